"""Random sums against references that share no code with the tables. Pass a range of seeds to search further."""

import itertools
import math
import sys

import mpmath as mp
import numpy as np
import pytest
from scipy.special import log_ndtr

from relspec.numerics.estimates import Unsolvable
from relspec.numerics.lives.distributions import Chance, Fixed, Uniform, Weibull
from relspec.numerics.lives.gamma import Gamma
from relspec.numerics.lives.gaussian import Lognormal, Normal
from relspec.numerics.lives.mixture import Mixture
from relspec.numerics.sums.convolved import Convolved

SMALLEST = math.log(1e-300)
NEVER = Chance(0.0, -math.inf)


def spread(random, low, high):
    return math.exp(random.uniform(math.log(low), math.log(high)))


def times_across(life, random, count):
    """Mostly where survival and failure are both above the smallest that is promised."""
    edges = life.table.edges
    times = edges[:-1] * (edges[1:] / edges[:-1]) ** random.uniform(size=len(edges) - 1)
    status = life.at(times)
    usable = (np.minimum(status.up.value, status.down.value) > SMALLEST) & (times > 1e-100) & (times < 1e150)
    return random.permutation(times[usable & (edges[1:] > edges[:-1] * (1 + 1e-5))])[:count]


def worst_error(life, time, truths, slack=1e-26):
    """Asserts that each stated error covers the miss. The truths are ln R, ln F and ln f, good to `slack`."""
    status = life.at(np.array([time]), True)
    stated = [0.0]
    for name, found, truth in zip("RFf", (status.up, status.down, status.flux), truths, strict=True):
        value, error = found.value[0], found.error[0]
        if truth > SMALLEST:
            assert abs(value - truth) <= error + slack * (10 + abs(truth)), (name, time, value, truth, error)
            stated.append(error)
        else:
            assert value + error >= truth - 1e-6 or truth < -2000, (name, time, value, truth, error)
    return max(stated)


def smooth_life(random, scale):
    match random.integers(4):
        case 0:
            return Weibull(spread(random, 0.05, 1000), scale)
        case 1:
            return Weibull(spread(random, 0.4, 6), scale)
        case 2:
            return Lognormal(scale, spread(random, 0.01, 8))
    return Normal(scale, scale * spread(random, 1e-4, 2))


def log_curves(life, t):
    """ln R, ln F and ln f from the textbook, at times in extended precision."""
    if isinstance(life, Weibull):
        power = life.shape * np.log(t / life.scale)
        hazard = np.exp(np.minimum(power, 5000))
        return (
            -hazard,
            np.where(power < -50, power, np.log(-np.expm1(-hazard))),
            np.log(life.shape / t) + power - hazard,
        )
    if isinstance(life, Lognormal):
        z = np.log(t / life.median) / life.sigma
        bell = -z * z / 2 - np.log(t * life.sigma * math.sqrt(2 * math.pi))
        return log_ndtr(-z.astype(float)), log_ndtr(z.astype(float)), bell
    z, cut = (t - life.centre) / life.sd, life.centre / life.sd
    kept, below = log_ndtr(cut), log_ndtr(z.astype(float))
    down = below + np.log(-np.expm1(np.minimum(log_ndtr(-cut) - below, 0)))
    if (early := t / life.sd * (cut + 1) < 2).any():
        nodes, weights = np.polynomial.legendre.leggauss(16)
        steps = t[early, None] / life.sd * (nodes + 1) / 2
        area = np.exp(steps * (cut - steps / 2)) @ weights * t[early] / life.sd / 2
        down[early] = np.log(area / math.sqrt(2 * math.pi)) - cut * cut / 2
    return log_ndtr(-z.astype(float)) - kept, down - kept, -z * z / 2 - np.log(life.sd * math.sqrt(2 * math.pi)) - kept


@np.errstate(all="ignore")
def by_brute_force(first, second, time, nodes):
    """The tanh-sinh rule, between the middles of the two lives and of the range."""
    t = np.longdouble(time)
    u = np.linspace(-7, 7, nodes, dtype=np.longdouble)
    left, right = 1 / (1 + np.exp(-3 * np.sinh(u))), 1 / (1 + np.exp(3 * np.sinh(u)))
    weights = np.log(3 * np.cosh(u) * left * right * 14 / (nodes - 1))
    terms = []
    for near in (first, second):
        middles = [vars(life).get("scale") or vars(life).get("median") or life.centre for life in (first, second)]
        own, other = middles if near is first else middles[::-1]
        for start, end in itertools.pairwise(np.unique(np.clip([0, own, t - other, t / 2], 0, t / 2))):
            x = start + (end - start) * left
            s, rest = (x, t - x) if near is first else (t - x, x)
            terms.append(np.stack(log_curves(second, rest)) + log_curves(first, s)[2] + weights + np.log(end - start))
    terms = np.hstack(terms)
    top = terms.max(axis=1)
    up, down, density = top + np.log(np.exp(terms - top[:, None]).sum(axis=1))
    return np.array([np.logaddexp(up, log_curves(first, np.array([t]))[0][0]), down, density])


def check_smooth_pair(seed):
    random = np.random.default_rng(seed)
    scale = spread(random, 1e-6, 1e9)
    first, second = (
        smooth_life(random, scale),
        smooth_life(random, scale * spread(random, 0.1, 10) ** random.choice([1, 8])),
    )
    life, stated = Convolved([(first, 1), (second, 1)]), []
    for time in times_across(life, random, 5):
        coarse, fine = (by_brute_force(first, second, time, nodes) for nodes in (2501, 4001))
        if np.abs(coarse - fine).max() < 1e-13:
            stated.append(worst_error(life, time, fine, slack=1e-15))
    return stated


def shifted_gammas(random, scale):
    """A mixture, and its kinds as weight, delay and number of stages, which add up in closed form."""
    kinds = []
    for _ in range(random.integers(1, 4)):
        delay, shape = scale * spread(random, 0.01, 100), spread(random, 0.05, 300)
        choices = [(Gamma(shape, scale), 0, shape)] * 4 + [
            (Fixed(delay), delay, 0),
            (Weibull(1, scale, delay), delay, 1),
        ]
        kinds.append([*choices, (Fixed(0.0), 0, 0), (NEVER, math.inf, 0)][random.integers(8)])
    kinds.append((Gamma(shape, scale), 0, shape))
    weights = [2.0 ** -int(random.choice([2, 3, 12, 45])) for _ in kinds[1:]]
    weights.append(1 - sum(weights))
    return Mixture([kind[0] for kind in kinds], weights), [
        (w, *kind[1:]) for w, kind in zip(weights, kinds, strict=True)
    ]


@mp.workdps(30)
def check_mixed_triple(seed):
    random = np.random.default_rng(seed)
    scale = spread(random, 1e-3, 1e6)
    members = [shifted_gammas(random, scale) for _ in range(random.integers(2, 4))]
    life, stated = Convolved([(mixture, 1) for mixture, _ in members]), []
    for time in times_across(life, random, 4):
        up = down = density = mp.mpf(0)
        for kinds in itertools.product(*(kinds for _, kinds in members)):
            weights, delays, shapes = zip(*kinds, strict=True)
            weight, x, shape = mp.fprod(weights), (time - mp.fsum(delays)) / scale, mp.fsum(shapes)
            if x < 0 or not shape:
                up, down = up + weight * (x < 0), down + weight * (x > 0)
                continue
            tail = mp.gammainc(shape, *((0, x) if x < shape else (x, mp.inf)), regularized=True)
            up += weight * (1 - tail if x < shape else tail)
            down += weight * (tail if x < shape else 1 - tail)
            density += weight * x ** (shape - 1) * mp.exp(-x) / mp.gamma(shape) / scale
        stated.append(worst_error(life, time, [mp.log(up), mp.log(down), mp.log(density)]))
    return stated


@mp.workdps(700)
def check_uniforms(seed):
    random = np.random.default_rng(seed)
    widths = [spread(random, 0.03, 30) ** random.choice([1, 3]) for _ in range(random.integers(2, 5))]
    life, stated, count = Convolved([(Uniform(0.0, width), 1) for width in widths]), [], len(widths)
    for time in times_across(life, random, 10):
        corners = [corner for size in range(count + 1) for corner in itertools.combinations(widths, size)]
        down, density = (
            mp.fsum((-1) ** len(corner) * max(time - mp.fsum(corner), 0) ** power for corner in corners)
            / (mp.fprod(widths) * math.factorial(power))
            for power in (count, count - 1)
        )
        stated.append(worst_error(life, time, [mp.log(1 - down), mp.log(down), mp.log(density)]))
    return stated


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="the reference needs extended precision")
@pytest.mark.parametrize("seed", range(8))
def test_smooth_pairs(seed):
    assert max(check_smooth_pair(seed)) < 1e-8


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_mixtures_with_jumps_delays_and_units_that_never_fail(seed):
    assert max(check_mixed_triple(seed)) < 1e-8


def test_unequal_uniforms():
    assert max(check_uniforms(1)) < 1e-8


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        for check in (check_smooth_pair, check_mixed_triple, check_uniforms):
            try:
                print(check.__name__, seed, f"{max(check(seed), default=0):.1e}", flush=True)
            except (AssertionError, Unsolvable) as fault:
                print(check.__name__, seed, repr(fault), flush=True)
