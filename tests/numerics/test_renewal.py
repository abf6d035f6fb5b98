"""A part that alternates between any life and any repair, on each of the solver's routes."""

import mpmath as mp
import numpy as np
import pytest
from accuracy import assert_right
from numerics import counted_cycles as counted
from scipy import stats

import relspec
from relspec.numerics.renewal.fourier import Fourier
from relspec.numerics.renewal.tail import Tail


def part(life, repair):
    return relspec.loads(f"component c {{ life: {life}, repair: {repair} }}")


def assert_counts_agree(pair, times):
    model = part(pair.life, pair.repair)
    for time in times:
        for measure, truth in pair.truth(time)._asdict().items():
            assert_right(model.measure(f"{measure}(c, {time} h)"), truth, 1e-6)


@pytest.fixture
def routes(monkeypatch):
    """Those that were read, beside the table."""
    taken = set()
    for route in (Tail, Fourier):

        def at(self, times, route=route, read=route.at):
            taken.add(route)
            return read(self, times)

        monkeypatch.setattr(route, "at", at)
    return taken


def test_counting_cycles_gives_the_closed_form_for_constant_rates():
    truth = counted.gammas(1, 1, 100).truth(130)
    closed_form = -mp.expm1(-mp.mpf(26) / 10) / 2
    assert mp.almosteq(truth.unavailability, closed_form, 1e-40)
    assert mp.almosteq(truth.downtime, 65 - 50 * closed_form, 1e-40)


@pytest.mark.parametrize(
    ("pair", "times"),
    [
        (counted.gammas(0.5, 0.7, 100), [1e-30, 1e-3, 130]),
        (counted.weibull_and_fixed(0.6, 100, 20, 8), [21, 70]),
        (counted.uniform_and_fixed(500, 1500, 8), [700, 1520]),
        (counted.gamma_and_two_repairs(2, 50, 3, 20), [3, 23, 90]),
        (counted.capped_exponential_and_fixed(200, 100, 7), [100, 107]),
    ],
    ids=["infinite densities", "a delay", "a bounded life", "atoms in the repair", "atoms in both"],
)
def test_early_times_are_marched_to(pair, times, routes):
    assert_counts_agree(pair, times)
    assert not routes


@pytest.mark.parametrize(
    ("pair", "times"),
    [(counted.gammas(2.5, 0.3, 100), [12_000]), (counted.normals((1000, 100), (10, 0)), [8100, 3_000_000])],
    ids=["level", "in waves"],
)
def test_a_curve_that_settles_is_read_from_its_tail(pair, times, routes):
    assert_counts_agree(pair, times)
    assert routes == {Tail}


@pytest.mark.parametrize(
    ("pair", "times"),
    [
        (counted.normals((1000, 5), (10, 1)), [50_500, 3_000_005]),
        (counted.gamma_and_fixed(1.5, 4, 100, as_life=False), [5000]),
    ],
    ids=["narrow", "a fixed life"],
)
def test_a_regular_cycle_is_followed_by_fourier_series(pair, times, routes):
    assert_counts_agree(pair, times)
    assert routes == {Fourier}


def test_a_trough_between_regular_peaks_is_all_up_but_has_no_figure_for_down():
    model = part("normal(mean: 1000 h, sd: 5 h)", "normal(mean: 10 h, sd: 1 h)")
    truth = counted.normals((1000, 5), (10, 1)).truth(51_000).unavailability
    assert_right(model.measure("availability(c, 51000 h)"), 1 - truth, 1e-6)
    with pytest.raises(relspec.ModelError, match="useful accuracy"):
        model.measure("unavailability(c, 51000 h)")


def test_weibull_life_and_lognormal_repair_against_a_transform_on_a_grid():
    life, repair = stats.weibull_min(6, scale=100), stats.lognorm(0.4, scale=10)
    truths = counted.unavailability_on_grid(life.pdf, repair.pdf, 0.05, 2**18)
    model = part("weibull(shape: 6, scale: 100 h)", "lognormal(median: 10 h, sigma: 0.4)")
    for time in (60, 105, 160, 420, 1500):
        assert model.measure(f"unavailability(c, {time} h)").value == pytest.approx(truths[20 * time], rel=1e-7)
    use, mend = 100 * mp.gamma(mp.mpf(7) / 6), 10 * mp.exp(mp.mpf("0.08"))
    assert_right(model.measure("unavailability(c)"), mend / (use + mend))
    assert_right(model.measure("mtbf(c)"), use + mend)


@pytest.mark.parametrize(
    ("time", "down", "downtime", "failures"),
    [(89, 0, 0, 0), (91, 1, 1, 1), (100, 0, 10, 1), (295, 1, 25, 3), (1_000_050, 0, 100_000, 10_000)],
)
def test_fixed_times_give_a_square_wave(time, down, downtime, failures):
    model = part("fixed(time: 90 h)", "fixed(time: 10 h)")
    assert model.measure(f"unavailability(c, {time} h)").value == down
    assert model.measure(f"downtime(c, {time} h)").value == pytest.approx(downtime, rel=1e-12)
    assert model.measure(f"expected_failures(c, {time} h)").value == failures


def test_failures_that_fall_together_with_repairs_are_not_miscounted_in_a_structure():
    model = part("fixed(time: 10 h)", "mixture([fixed(time: 1 h), fixed(time: 11 h)], weights: [0.75, 0.25])")
    assert_right(model.measure("expected_failures(c, 25 h)"), mp.mpf("1.75"))
    with pytest.raises(relspec.ModelError, match="very same moment"):
        model.measure("expected_failures(series(copies(2, c)), 25 h)")


def test_renewing_parts_combine_through_the_structure():
    pair, times = counted.gammas(2.5, 0.3, 100), [40, 130, 900]
    curve = part(pair.life, pair.repair).curve("unavailability", "parallel(copies(2, c))", times)
    np.testing.assert_allclose(curve.values, [float(pair.truth(time).unavailability ** 2) for time in times], 1e-9)
