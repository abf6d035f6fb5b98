import math

import mpmath as mp
import numpy as np
import pytest

from relspec.methods import Method
from relspec.numerics import integrals
from relspec.numerics.chains.chain_life import stages_in_turn
from relspec.numerics.estimates import Unsolvable
from relspec.numerics.lives.distributions import Chance, Exponential, Fixed, Uniform, Weibull
from relspec.numerics.lives.gamma import Gamma
from relspec.numerics.lives.gaussian import Lognormal, Normal
from relspec.numerics.lives.mixture import Mixture
from relspec.numerics.structure import Junction, StructureLife
from relspec.numerics.sums import convolved, sum_of_lives
from relspec.numerics.sums.convolved import Convolved

REFERENCE_ERROR = 1e-25
GEAR_PUMP = [(Normal(5000.0, 500.0), 1), (Normal(4500.0, 520.0), 1)]


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(30):
        yield


@pytest.fixture
def no_tables(monkeypatch):
    monkeypatch.setattr(convolved, "table_of", lambda life: pytest.fail("a table was built"))


def check(life, time, within=1e-8, **truths):
    status = life.at(np.array([float(time)]), True)
    for name, truth in truths.items():
        found = getattr(status, name)
        if truth in (0, math.inf):
            assert found.value[0] == mp.log(truth), name
        else:
            assert abs(found.value[0] - mp.log(truth)) <= found.error[0] + REFERENCE_ERROR, name
            assert found.error[0] <= within, name


def gamma_curves(shape, x):
    shape, x = mp.mpf(shape), mp.mpf(x)
    tail = mp.gammainc(shape, *((0, x) if x < shape else (x, mp.inf)), regularized=True)
    up, down = (1 - tail, tail) if x < shape else (tail, 1 - tail)
    density = x ** (shape - 1) * mp.exp(-x) / mp.gamma(shape)
    return {"up": up, "down": down, "flux": density, "rate": density / up}


@pytest.mark.parametrize(
    ("members", "times"),
    [
        ([(0.05, 1), (0.07, 1)], [1e-150, 1e-20, 0.01, 1, 30, 680, 2000]),
        ([(0.5, 2), (40, 1)], [1e-6, 3, 41, 800]),
        ([(1.5, 1000)], [520, 1400, 1500, 1600, 3300]),
    ],
)
def test_gammas_by_convolution(members, times):
    life = Convolved([(Gamma(shape, 1.0), count) for shape, count in members])
    for time in times:
        check(life, time, **gamma_curves(mp.fsum(mp.mpf(shape) * count for shape, count in members), time))


def test_irwin_hall():
    life = sum_of_lives([(Uniform(0.0, 1000.0), 3)])
    check(life, 250, down=mp.mpf(1) / 384)
    check(life, 1000, down=mp.mpf(1) / 6, flux=mp.mpf(1) / 2000)
    check(life, 2999, up=mp.mpf(10) ** -9 / 6, rate=3)
    check(life, 3000, up=0, down=1)
    assert list(life.kinks(3000)) == [1000, 2000, 3000]


@pytest.mark.parametrize(("shape", "time"), [(0.5, 1), (0.5, 5000), (2, 1), (2, 3000)])
def test_weibull_pair_against_quadrature(shape, time):
    def down(t):
        return -mp.expm1(-((t / 1000) ** shape))

    # With the first life's cumulative hazard as the variable, its density is not singular.
    last = (mp.mpf(time) / 1000) ** shape
    truth = mp.quad(lambda h: mp.exp(-h) * down(abs(time - 1000 * h ** (1 / shape))), [0, last / 2, last])
    check(sum_of_lives([(Weibull(shape, 1000.0), 1), (Weibull(shape, 1000.0), 1)]), time, down=truth, up=1 - truth)


@pytest.mark.parametrize("add", [sum_of_lives, Convolved])
def test_unequal_rates(add):
    life, slow, fast = add([(Exponential(1e-9), 1), (Exponential(1e3), 1)]), mp.mpf(1e-9), mp.mpf(1e3)
    with mp.workdps(100):
        for time in (1e-30, 1e-3, 1e9, 5e11):
            up = (fast * mp.exp(-slow * time) - slow * mp.exp(-fast * time)) / (fast - slow)
            check(life, time, up=up, down=1 - up)


def test_a_chain_as_a_member():
    life = sum_of_lives([(stages_in_turn([1.0] * 3), 2), (Gamma(0.5, 1.0), 1)])
    for time in (1e-30, 0.1, 6, 630):
        check(life, time, **gamma_curves(6.5, time))


def test_a_structure_as_a_member():
    # The later of two exponential lives is the sum of one at twice the rate and one at the rate.
    pair = StructureLife(Junction([Exponential(1.0)], [2], need=1))
    life = sum_of_lives([(pair, 1), (Exponential(3.0), 1)])
    for time in map(mp.mpf, (0.01, 2, 600)):
        down = (-mp.expm1(-time)) ** 3
        check(life, time, down=down, up=3 * mp.exp(-time) - 3 * mp.exp(-2 * time) + mp.exp(-3 * time))


def test_a_sum_within_a_structure_within_a_sum():
    inner = StructureLife(Junction([Convolved([(Gamma(0.7, 1.0), 2)]), Chance(0.0, -math.inf)], [1, 1], need=2))
    life = sum_of_lives([(inner, 1), (Exponential(1.0), 1)])
    for time in (1e-50, 2, 600):
        check(life, time, **gamma_curves(2 * mp.mpf(0.7) + 1, time))


def test_stages_of_one_scale_need_no_table(no_tables):
    life = sum_of_lives([(Exponential(0.5), 3), (Gamma(1.5, 2.0), 2), (Weibull(1.0, 2.0, 10.0), 1), (Fixed(4.0), 2)])
    truths = gamma_curves(7, 3)
    check(life, 24, up=truths["up"], down=truths["down"], rate=truths["rate"] / 2)
    check(life, 17, up=1, down=0, rate=0)
    assert Method.SUM_OF_LIVES in life.methods
    assert Method.CONVOLUTION not in life.methods


def test_moments_need_no_table(no_tables):
    life = sum_of_lives([(Weibull(0.5, 1000.0), 100_000), (Uniform(0.0, 6.0), 1)])
    assert abs(life.mean.value - 200_000_003) <= life.mean.error < 1e-4
    assert abs(life.variance.value - 2_000_000_000_003) <= life.variance.error < 1
    assert Method.SUM_OF_LIVES in life.mean.methods
    assert Method.CONVOLUTION in life.methods


def cut_normals_density(members, time):
    (first, _), (second, _) = members
    sd = mp.hypot(first.sd, second.sd)
    centre = first.centre + (first.sd / sd) ** 2 * (time - first.centre - second.centre)
    narrow = first.sd * second.sd / sd
    inside = mp.ncdf(time, centre, narrow) - mp.ncdf(0, centre, narrow)
    kept = mp.ncdf(mp.mpf(first.centre) / first.sd) * mp.ncdf(mp.mpf(second.centre) / second.sd)
    return mp.npdf(time, first.centre + second.centre, sd) * inside / kept


def test_the_gear_pump_needs_no_table(no_tables):
    life = sum_of_lives(GEAR_PUMP)
    check(life, 8500, flux=cut_normals_density(GEAR_PUMP, 8500))
    check(life, 0, up=1, down=0, rate=0)
    check(life, math.inf, up=0, down=1)
    assert life.at(np.array([8500.0])).up.linear()[0] == pytest.approx(0.917159740001791, rel=1e-13)


@pytest.mark.parametrize("members", [GEAR_PUMP, [(Normal(250.0, 250.0), 1), (Normal(900.0, 200.0), 1)]])
def test_normals_where_the_cut_matters(members):
    life = sum_of_lives(members)
    for time in (1, 1000, 4000, 6000, 12_000):
        check(life, time, flux=cut_normals_density(members, time))
    check(life, 100, down=mp.quad(lambda t: 1e30 * cut_normals_density(members, t), [0, 100]) / 1e30)


def test_fixed_times_add_up_despite_rounding():
    life = sum_of_lives([(Fixed(0.1), 1), (Fixed(0.2), 1)])
    check(life, 0.3, up=0, down=1)
    check(life, 0.2999999, up=1, down=0)
    assert life.jumps(1) == pytest.approx([0.3])


def test_jumps_add_up_binomially():
    life = sum_of_lives([(Mixture([Fixed(0.1), Fixed(0.3)], [0.25, 0.75]), 20), (Fixed(1.0), 1)])
    for long_ones in (0, 1, 7, 19):
        down = mp.fsum(mp.binomial(20, k) * mp.mpf(3) ** k for k in range(long_ones + 1)) / 4**20
        check(life, 3 + 0.2 * long_ones, down=down, up=1 - down, flux=0)
    check(life, 2.99, down=0)
    check(life, 7, up=0)
    assert len(life.jumps(10)) == 21


def test_down_from_the_start_or_never():
    life = sum_of_lives([(Chance(math.log(0.25), math.log(0.75)), 2), (Exponential(1.0), 1)])
    check(life, 0, down=0, up=1, rate=mp.mpf(9) / 16)
    check(life, 2, down=-mp.expm1(-2) * 9 / 16)
    for time in (1e100, 1e250, math.inf):
        check(life, time, up=mp.mpf(7) / 16)
    assert life.mean.value == math.inf


@pytest.mark.parametrize(("shape", "density"), [(0.3, math.inf), (0.5, math.pi / 4000), (0.7, 0)])
def test_density_at_zero(shape, density):
    check(sum_of_lives([(Weibull(shape, 1000.0), 2)]), 0, flux=density, down=0)


def test_a_narrow_kind_of_tiny_weight_is_not_stepped_over():
    weight = mp.mpf(2) ** -50
    lot = Mixture([Normal(5.0, 1e-6), Exponential(1.0)], [2.0**-50, 1 - 2.0**-50])
    life = sum_of_lives([(lot, 1), (Normal(3.0, 1e-6), 1)])
    smooth = (1 - weight) * mp.exp(-5 + mp.mpf(1e-6) ** 2 / 2)
    check(life, 8, within=1e-7, flux=smooth + weight * mp.npdf(0, 0, mp.sqrt(2) * 1e-6))


@pytest.mark.parametrize(("shape", "within"), [(2, 1e-8), (0.5, 1e-8), (0.1, 1e-4)])
def test_a_delayed_start_inside_a_member(shape, within):
    hidden = Mixture([Weibull(shape, 100.0, 50.0)], [1.0])
    life, plain = (
        sum_of_lives([(first, 1), (Weibull(2.0, 80.0), 1)]) for first in (hidden, Weibull(shape, 100.0, 50.0))
    )
    times = np.array([60.0, 150, 900])
    found, truth = life.at(times, True), plain.at(times, True)
    for ours, theirs in ((found.up, truth.up), (found.down, truth.down), (found.rate, truth.rate)):
        assert (np.abs(ours.value - theirs.value) <= ours.error + theirs.error).all()
        assert (ours.error < within).all()


@pytest.mark.parametrize(
    "members",
    [
        [(Weibull(0.05, 1.0), 1), (Lognormal(1e6, 8.0), 1)],
        [(stages_in_turn([1e-10, 4e-7, 3e-9]), 2), (Exponential(1e-9), 1)],
        [(Weibull(1000.0, 1e3), 2), (Weibull(0.7, 1e-3, 50.0), 1)],
    ],
)
def test_the_area_under_survival_is_the_sum_of_the_means(members):
    life = sum_of_lives(members)
    area = integrals.residual_life(life, 0.0, given_survival=False)
    assert abs(area.value - life.mean.value) <= area.error + life.mean.error < 1e-8 * area.value


def test_beyond_the_table_only_bounds_are_given():
    status = sum_of_lives([(Weibull(2.0, 1.0), 2)]).at(np.array([1e3, 1e250]), True)
    assert (status.up.value + status.up.error < -2000).all()
    assert (status.flux.value + status.flux.error < -1000).all()
    assert (status.rate.error > 1000).all()


def test_too_many_steps_are_refused():
    lots = [(Mixture([Fixed(1.0), Fixed(1 + math.sqrt(k))], [0.5, 0.5]), 1) for k in range(2, 26)]
    with pytest.raises(Unsolvable, match="too many steps"):
        sum_of_lives(lots).at(np.array([50.0]))


def test_a_member_that_loses_mass_is_refused():
    class Leaking(Weibull):
        def at(self, times, rates=False):
            status = super().at(times, rates)
            if rates:
                status.rate.value[:] -= 1e-9
            return status

    with pytest.raises(Unsolvable, match="do not add up"):
        sum_of_lives([(Leaking(2.0, 1.0), 2)]).at(np.array([1.0]))
