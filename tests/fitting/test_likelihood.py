"""Fits against closed forms, and against the likelihood written again in mpmath."""

import math
import random
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from relspec.fitting.bands import confidence_band
from relspec.fitting.empirical import plotting_positions, positions, turnbull
from relspec.fitting.maximum import best_fit, least_scale
from relspec.fitting.records import PARAMETERS, NoFit, Record, merged

INF = math.inf
LAWS = {
    "exponential": (lambda t, r: r * mp.exp(-r * t), lambda t, r: mp.exp(-r * t)),
    "weibull": (
        lambda t, k, s: k / s * (t / s) ** (k - 1) * mp.exp(-((t / s) ** k)),
        lambda t, k, s: mp.exp(-((t / s) ** k)),
    ),
    "lognormal": (
        lambda t, m, s: mp.npdf(mp.log(t), mp.log(m), s) / t,
        lambda t, m, s: mp.ncdf(-mp.log(t / m) / s),
    ),
    "normal": (
        lambda t, m, s: mp.npdf(t, m, s) / mp.ncdf(m / s),
        lambda t, m, s: mp.ncdf((m - t) / s) / mp.ncdf(m / s),
    ),
    "gamma": (
        lambda t, k, s: (t / s) ** k * mp.exp(-t / s) / mp.gamma(k) / t,
        lambda t, k, s: mp.gammainc(k, t / s, regularized=True),
    ),
}


def records(*rows):
    return merged(Record(float(low), float(high), units, *map(float, entry)) for low, high, units, *entry in rows)


def exact(*ages):
    return [(age, age, 1) for age in ages]


def reference(fit):
    """Newton's correction to the estimates, their covariance, and the log-likelihood."""
    density, up = LAWS[fit.family]

    def height(*logs):
        values = ([mp.mpf(fit.shape)] if fit.shape else []) + [mp.exp(log) for log in logs]

        def chance(low, high):
            if low == high:
                return density(low, *values)
            return (up(low, *values) if low else 1) - (up(high, *values) if high < INF else 0)

        return sum(
            units * mp.log(chance(mp.mpf(low), mp.mpf(high)) / chance(mp.mpf(entry), INF))
            for low, high, units, entry in fit.records
        )

    with mp.workdps(70):
        at, step, unit = np.array([mp.mpf(x) for x in fit.estimates]), mp.mpf("1e-15"), np.eye(len(fit.estimates))
        moves = [row * step for row in unit.astype(object)]
        slopes = mp.matrix([(height(*(at + a)) - height(*(at - a))) / (2 * step) for a in moves])
        middle, ahead = height(*at), [height(*(at + a)) for a in moves]
        bends = [
            [ahead[i] + ahead[j] - middle - height(*(at + a + b)) for i, a in enumerate(moves)]
            for j, b in enumerate(moves)
        ]
        covariance = (mp.matrix(bends) / step**2) ** -1
        return float(mp.norm(covariance * slopes, mp.inf)), np.array(covariance.tolist(), float), float(middle)


def mixed(seed, scale):
    draw, rows = random.Random(seed), []
    for place in range(12):
        age = scale * draw.weibullvariate(1, 2.5)
        ends = [
            (age, age),
            (age, age),
            (0.8 * age, INF),
            (0.7 * age, 1.2 * age),
            (0, 1.5 * age),
            (age, age * 1.0000001),
        ]
        rows.append((*ends[place % 6], draw.randint(1, 5)))
    return records(*rows)


SAMPLES = {
    "mixed": mixed(1, 1000),
    "tiny": mixed(2, 1e-20),
    "huge": mixed(3, 1e25),
    "heavily censored": records(*exact(400, 610, 800, 930), (1000, INF, 10**6), (300, INF, 10**6)),
    "ties": records((10, 10, 500), (20, 20, 700), (20, INF, 300)),
    "inspections": records((0, 100, 2), (100, 200, 9), (200, 300, 21), (300, INF, 40)),
    "seen once": records((0, 1, 1), (1, INF, 19), (0, 2, 8), (2, INF, 12), (0, 3, 17), (3, INF, 3)),
    "one age of failure": records((900, 900, 1), (1500, INF, 3), (400, INF, 2)),
    "late entries": merged(
        record._replace(entry=record.low * (0, 0.3, 0.8, 1, 0.5)[place % 5])
        for place, record in enumerate(mixed(4, 50))
    ),
    "all entered late": records((7, 7, 1, 2), (9, 9, 2, 5), (10, 12, 2, 6), (13, 13, 1, 4), (11, INF, 3, 8)),
    "narrow": records(*exact(990, 996, 1001, 1003, 1012), (1005, INF, 2)),
}


@pytest.mark.parametrize("family", PARAMETERS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_the_estimates_lie_at_the_maximum(sample, family):
    fit = best_fit(SAMPLES[sample], family)
    distance, covariance, height = reference(fit)
    assert distance <= fit.error < 1e-9
    assert np.linalg.eigvalsh(covariance)[0] > 0
    assert np.array(fit.covariance) == pytest.approx(covariance, rel=1e-5, abs=0)
    assert fit.log_likelihood == pytest.approx(height, rel=1e-11)


@pytest.mark.parametrize(("family", "shape"), [("weibull", 0.3), ("weibull", 12.0), ("gamma", 0.5), ("gamma", 40.0)])
@pytest.mark.parametrize("sample", SAMPLES)
def test_the_scale_lies_at_the_maximum_for_a_held_shape(sample, family, shape):
    fit = best_fit(SAMPLES[sample], family, shape)
    distance, covariance, height = reference(fit)
    assert distance <= fit.error < 1e-9
    assert np.array(fit.covariance) == pytest.approx(covariance, rel=1e-5, abs=0)
    assert fit.log_likelihood == pytest.approx(height, rel=1e-11)


@pytest.mark.parametrize("shape", [0.05, 1.0, 2.5, 100.0, 1000.0])
def test_weibayes_needs_only_one_failure(shape):
    fit = best_fit(records((900, 900, 1), (800, INF, 3, 700)), "weibull", shape)
    scale = 900 * (1 + 3 * ((8 / 9) ** shape - (7 / 9) ** shape)) ** (1 / shape)
    assert fit.parameters(fit.estimates) == {"scale": pytest.approx(scale, rel=1e-9)}
    assert fit.covariance[0][0] == pytest.approx(shape**-2, rel=1e-6)


def test_the_least_scale_makes_no_failure_as_likely_as_is_asked():
    running = records((100, INF, 5), (300, INF, 2, 200))
    assert least_scale(running, "weibull", 2, 0.95) == pytest.approx(math.sqrt(15e4 / math.log(20)), rel=1e-8)
    up = stats.gamma(3, scale=least_scale(running, "gamma", 3, 0.95)).sf
    assert up(100) ** 5 * (up(300) / up(200)) ** 2 == pytest.approx(0.05, rel=1e-7)


def spans(*machines):
    """Of machines watched from new, each given by its ages at failure and then the end of its watch."""
    rows = [(age, age, 1, last) for ages in machines for last, age in pairwise([0, *ages[:-1]])]
    return records(*rows, *((ages[-1], INF, 1, [0, *ages][-2]) for ages in machines))


def test_the_power_law_has_crow_s_closed_form():
    machines = [[12, 40, 40, 77, 95, 100], [55, 81, 100], [100]]
    ages = [age for machine in machines for age in machine[:-1]]
    shape = len(ages) / sum(math.log(100 / age) for age in ages)
    fit = best_fit(spans(*machines), "power_law")
    assert np.exp(fit.estimates) == pytest.approx([shape, 100 * (3 / len(ages)) ** (1 / shape)], rel=1e-10)
    assert fit.covariance[0][0] == pytest.approx(1 / len(ages), rel=1e-6)
    fitted, _, high = confidence_band(fit, np.array([100.0]), 2)
    assert (*fitted, *high) == pytest.approx((7 / 3, 7 / 3 * math.exp(2 / math.sqrt(7))), rel=1e-5)


def test_a_trend_is_plotted_by_nelson_s_mean_cumulative_function():
    plotted = positions(best_fit(spans([10, 30, 30, 35], [20, 50, 60], [25]), "power_law"))
    assert list(plotted.ages) == [10, 20, 30, 50]
    assert plotted.heights == pytest.approx(np.cumsum([1 / 3, 1 / 3, 2 / 2, 1]))
    assert (plotted.anchor, plotted.left_out) == (0, 0)


def test_late_entries_are_plotted_among_those_that_were_watched():
    rows = [(2, 2, 1), (9, INF, 2), (4, 4, 1, 3), (6, 6, 1, 4), (8, INF, 1, 5)]
    left = np.cumprod([1, 2 / 3, 2 / 3, 3 / 4])
    assert positions(best_fit(records(*rows), "weibull")).heights == pytest.approx(1 - (left[1:] + left[:-1]) / 2)


def test_the_plot_starts_from_the_fit_after_a_break_in_the_watch():
    plotted = positions(best_fit(records((1, 1, 1), (6, 6, 1, 5), (7, 7, 1, 5), (8, INF, 2, 5)), "exponential"))
    assert (list(plotted.ages), plotted.anchor, plotted.left_out) == ([6, 7], 5, 1)
    assert plotted.heights == pytest.approx(1 - math.exp(-5 * 3 / 10) * np.array([7 / 8, 5 / 8]))


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_a_condensed_sample_has_the_maximum_of_the_whole(family):
    draw = np.random.default_rng(5)
    lives = 100 * draw.weibull(1.7, 75_000)
    low, high = lives * np.resize([1, 0.8, 0.7], len(lives)), lives * np.resize([1, INF, 1.3], len(lives))
    entry = low * draw.uniform(size=len(lives)) * (draw.uniform(size=len(lives)) < 0.5)
    fit = best_fit(merged(map(Record, low.tolist(), high.tolist(), [1] * len(lives), entry.tolist())), family)

    def height(logs):
        first, second = np.exp(logs)
        law = stats.weibull_min(first, scale=second) if family == "weibull" else stats.lognorm(second, scale=first)
        between = np.where(low < 50, law.cdf(high) - law.cdf(low), law.sf(low) - law.sf(high))
        return math.fsum(np.log(np.where(low == high, law.pdf(low), between) / law.sf(entry)))

    def rise(step):
        return np.array([height(fit.estimates + move) - height(fit.estimates - move) for move in step * np.eye(2)])

    slopes = (8 * rise(5e-4) - rise(1e-3)) / 6e-3
    assert np.abs(fit.covariance @ slopes).max() <= fit.error < 1e-8
    assert fit.log_likelihood == pytest.approx(height(fit.estimates), rel=1e-12)


def test_a_gamma_fit_holds_a_unit_whose_chance_no_float_can():
    fit = best_fit(records((90, 90, 10**5), (110, 110, 10**5), (2000, INF, 1)), "gamma")
    assert reference(fit)[0] <= fit.error


def test_a_normal_fit_far_from_a_constant_rate():
    fit = best_fit(records(*exact(3, 5, 6, 7), (8, INF, 10**5)), "normal")
    assert reference(fit)[0] <= fit.error


def test_closed_forms():
    rate = best_fit(records(*exact(10, 30, 50), (100, INF, 4)), "exponential")
    assert rate.parameters(rate.estimates) == {"rate": pytest.approx(3 / 490, rel=1e-12)}
    assert rate.covariance[0][0] == pytest.approx(1 / 3, rel=1e-7)
    logs = np.log(ages := [1e-3, 2.0, 5.0, 70.0, 4e4])
    fit = best_fit(records(*exact(*ages)), "lognormal")
    assert np.exp(fit.estimates) == pytest.approx([math.exp(logs.mean()), logs.std()], rel=1e-11)


@pytest.mark.parametrize("seed", range(12))
def test_no_optimiser_finds_a_more_likely_weibull(seed):
    draw = np.random.default_rng(seed)
    lives = draw.weibull(10 ** draw.uniform(-0.6, 1.3), 40)
    end = np.quantile(lives, draw.uniform(0.1, 1))
    failed, running = lives[lives <= end], np.full((lives > end).sum(), end)
    fit = best_fit(records(*exact(*failed), (end, INF, len(running))), "weibull")
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(failed, right=running), floc=0)
    theirs = stats.weibull_min(shape, scale=scale)
    assert -1e-9 < fit.log_likelihood - theirs.logpdf(failed).sum() - theirs.logsf(running).sum() < 1e-3


@pytest.mark.parametrize(
    ("rows", "family", "reason"),
    [
        ([(5, INF, 9)], "weibull", "no failure"),
        ([(5, 5, 3), (4, INF, 4)], "gamma", "no spread"),
        ([(0, 5, 3), (9, INF, 4)], "weibull", "no clear maximum"),
        ([(0, 5, 3), (0, 9, 4)], "exponential", "first seen"),
        ([(1, 5, 3), (4, 9, 4), (2, INF, 1)], "lognormal", "no spread"),
        ([(0, 1, 9), (1, INF, 1), (0, 2, 1), (2, INF, 9)], "weibull", "does not grow with their age"),
        ([(0, 1, 5), (1, INF, 5), (0, 2, 5), (2, INF, 5)], "lognormal", "no clear maximum"),
        (exact(1, 2, 4, 30, 900), "normal", "mean above zero"),
    ],
)
def test_data_that_support_no_fit(rows, family, reason):
    with pytest.raises(NoFit, match=reason):
        best_fit(records(*rows), family)


def test_plotting_positions_are_the_middles_of_kaplan_and_meier_s_steps():
    failed, running = [1, 3, 3, 4, 9], [0.5, 2, 3, 5, 5, 12]
    ages, shares = plotting_positions(records(*exact(*failed), *((age, INF, 1) for age in running)))
    curve = stats.ecdf(stats.CensoredData(failed, right=running)).cdf
    assert list(ages) == [1, 3, 4, 9]
    assert shares == pytest.approx((curve.evaluate(ages) + curve.evaluate(ages - 1e-6)) / 2)


@pytest.mark.parametrize("seed", range(5))
def test_no_age_deserves_more_weight_than_turnbull_gives_it(seed):
    data = mixed(seed, 1)
    low, high, units, _ = np.array(data).T
    _, ends, steps = turnbull(data)

    def holds(ages):
        return ((ages[:, None] > low) | (low == high)) & (ages[:, None] >= low) & (ages[:, None] <= high)

    chances = np.append(steps, 1 - steps.sum()) @ holds(np.append(ends, INF))
    assert (holds(high) @ (units / chances)).max() == pytest.approx(units.sum(), rel=1e-6)


def test_the_band_of_an_exponential_is_that_of_its_rate():
    fit, ages = best_fit(records(*exact(10, 30, 50, 70), (120, INF, 2)), "exponential"), np.array([1.0, 100.0])
    expected = [-np.expm1(-ages * 0.01 * math.exp(deviations / 2)) for deviations in (0, -2, 2)]
    assert np.array(confidence_band(fit, ages, 2)) == pytest.approx(np.array(expected), rel=1e-6)


def test_the_band_of_a_complete_lognormal_sample():
    logs, z = np.array([1.0, 2.0, 2.5, 4.0, 4.5]), np.array([-2.0, 0.0, 1.0])
    fit = best_fit(records(*exact(*np.exp(logs))), "lognormal")
    _, low, _ = confidence_band(fit, np.exp(logs.mean() + z * logs.std()), 2)
    assert low == pytest.approx(stats.norm.cdf(z - 2 * np.sqrt((1 + z * z / 2) / 5)), rel=1e-5)
