import mpmath as mp
import numpy as np
import pytest
from accuracy import assert_log_right, assert_right

from relspec.numerics import integrals, logs
from relspec.numerics.lives.distributions import Exponential, Fixed, Uniform, Weibull
from relspec.numerics.lives.gamma import Gamma
from relspec.numerics.lives.gaussian import Lognormal, Normal
from relspec.numerics.lives.mixture import Mixture
from relspec.numerics.quantiles import quantile


def truth(life, t):
    """R, F and f."""
    t = mp.mpf(t)
    match life:
        case Exponential(rate):
            return mp.exp(-rate * t), -mp.expm1(-rate * t), rate * mp.exp(-rate * t)
        case Weibull(shape, scale, location):
            hazard = ((t - location) / scale) ** shape
            return mp.exp(-hazard), -mp.expm1(-hazard), shape * hazard / (t - location) * mp.exp(-hazard)
        case Normal(centre, sd):
            with mp.workdps(400):
                kept, z = mp.ncdf(mp.mpf(centre) / sd), (t - centre) / sd
                return mp.ncdf(-z) / kept, (mp.ncdf(z) - mp.ncdf(-mp.mpf(centre) / sd)) / kept, mp.npdf(z) / sd / kept
        case Lognormal(median, sigma):
            z = mp.log(t / median) / sigma
            return mp.ncdf(-z), mp.ncdf(z), mp.npdf(z) / sigma / t
        case Gamma(shape, scale):
            x = t / scale
            density = mp.exp((shape - mp.mpf(1)) * mp.log(x) - x - mp.loggamma(shape))
            if x > shape + 1:
                upper = density * mp.quad(
                    lambda s: (1 + s / x) ** (shape - mp.mpf(1)) * mp.exp(-s), [0, 30, 300, 3000, mp.inf]
                )
                return upper, 1 - upper, density / scale
            lower = density * x / shape * mp.hyp1f1(1, shape + mp.mpf(1), x, maxterms=10**6)
            return 1 - lower, lower, density / scale
        case Uniform(low, high):
            width = mp.mpf(high) - low
            return (high - t) / width, (t - low) / width, 1 / width


def random_life(random):
    scale = 10 ** random.uniform(-3, 9)
    return [
        Exponential(1 / scale),
        Weibull(10 ** random.uniform(-1, 1.5), scale),
        Normal(scale, scale * 10 ** random.uniform(-3, 1)),
        Lognormal(scale, 10 ** random.uniform(-2, 0.7)),
        Gamma(10 ** random.uniform(-1.2, 3.5), scale),
    ][random.integers(5)]


@pytest.mark.parametrize("seed", range(40))
def test_both_tails_and_the_hazard_agree_with_mpmath(seed):
    random = np.random.default_rng(seed)
    life = random_life(random)
    mean, sd = life.mean.value, life.variance.value**0.5
    times = np.abs([*(mean * 10 ** random.uniform(-12, 1, 3)), *(mean + sd * random.uniform(-60, 60, 2)), mean])
    status = life.at(times, rates=True)
    for index, time in enumerate(times):
        up, down, density = truth(life, time)
        assert_log_right(status.up[index], up)
        assert_log_right(status.down[index], down)
        assert_log_right(status.rate[index], density / up)


@pytest.mark.parametrize(
    ("life", "time"),
    [
        (Weibull(2, 1000, 100), 100.01),
        (Uniform(2, 5), 2.001),
        (Uniform(2, 5), 4.999),
        (Gamma(3, 1), 1e-200),
        (Gamma(3, 1), 1e6),
    ],
)
def test_edges_of_the_support(life, time):
    status, (up, down, density) = life.at(np.array([time]), rates=True), truth(life, time)
    assert_log_right(status.up, up)
    assert_log_right(status.down, down)
    assert_log_right(status.rate, density / up)


@pytest.mark.parametrize(
    "life",
    [
        *(random_life(np.random.default_rng(seed)) for seed in range(12)),
        *(Weibull(0.05, 3), Weibull(2, 1000, 100), Weibull(300, 7), Uniform(2, 5), Lognormal(3, 8), Gamma(1e4, 2)),
    ],
    ids=str,
)
def test_moments_by_quadrature_agree_with_the_formulas(life):
    for formula, integral in ((life.mean, life.residual(0.0, False)), (life.variance, integrals.variance(life))):
        assert abs(formula.value - integral.value) <= formula.error + integral.error <= 1e-9 * formula.value


def test_a_rare_long_lived_kind_is_not_missed():
    life = Mixture([Exponential(1.0), Fixed(1e20)], [1 - 1e-15, 1e-15])
    assert_right(life.residual(0.0), mp.mpf(1 - 1e-15) + mp.mpf(1e-15) * mp.mpf(1e20))


def test_residual_life_far_in_the_tail():
    assert_right(Weibull(2, 1).residual(30.0), mp.sqrt(mp.pi) / 2 * mp.erfc(30) * mp.exp(900))


@pytest.mark.parametrize("share", [1e-30, 0.1, 0.5, 0.999])
def test_quantile_of_a_weibull(share):
    failed = logs.of(share)
    assert_right(quantile(Weibull(0.7, 50), failed, failed.complement()), 50 * (-mp.log1p(-share)) ** (1 / mp.mpf(0.7)))


def test_stacked_lives_answer_as_they_do_alone():
    lives, times = [Normal(5, 1), Normal(1, 3)], np.array([0, 1e-3, 4, 50])
    together = Normal.stacked(lives).at(times, rates=True)
    for row, life in enumerate(lives):
        np.testing.assert_allclose(together.down.value[row], life.at(times).down.value, rtol=1e-14)
