"""Proof-tested parts with any repair time, against a Markov chain, a march in small steps, and mpmath."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from accuracy import assert_right
from scipy import stats
from unsimulated import exact_only

from relspec.numerics.lives.gamma import Gamma
from relspec.numerics.maintenance import ageing, diagnosed, generations, polynomials
from relspec.numerics.maintenance.schedules import Schedule

TIMES = np.array([1e-9, 0.3, 29.0, 30.0, 30.001, 95.0, 130.0, 777.0, 6543.0])


def channel(life, repair, more=""):
    return exact_only(f"component c {{ life: {life}, repair: {repair}, test_interval: 100 h\n{more} }}")


def assert_as_in_chain(process, model):
    def agree(found, measure):
        (value, error), truth = np.ravel(found)[:2], model.measure(measure)
        assert abs(value - truth.value) <= error + truth.error, measure
        assert error <= 1e-7 * value, measure

    for time in TIMES:
        status = process.at(np.array([time]))
        agree(status.down.linear(), f"unavailability(c, {time} h)")
        agree(status.up.linear(), f"availability(c, {time} h)")
    agree(process.time_spent(450.0, up=False)[:2], "downtime(c, 450 h)")
    agree(process.failures(450.0)[:2], "expected_failures(c, 450 h)")
    agree(process.long_run()[0].down.linear(), "unavailability(c)")
    agree(process.long_run()[0].flux.linear(), "failure_frequency(c)")


@pytest.mark.parametrize(
    ("rate", "share", "scale"), [(1e-9, 0.99, 2), (1e-4, 0, 3), (1e-3, 0.6, 150), (0.05, 0.9, 20), (0.3, 0.1, 0.01)]
)
def test_a_repair_in_stages_gives_what_its_chain_does(rate, share, scale):
    part = diagnosed.UntilHidden(rate * share, rate * (1 - share), Gamma(3.0, scale))
    process = generations.TestedAndRepaired(part, Schedule(Fraction(30), Fraction(100)))
    more = f"test_offset: 30 h, diagnosed: {share}"
    assert_as_in_chain(process, channel(f"exponential(rate: {rate} /h)", f"erlang(stages: 3, scale: {scale} h)", more))


@pytest.mark.parametrize("scale", [2, 90])
def test_an_ageing_life_in_stages_gives_what_its_chain_does(scale):
    part = ageing.Ageing(Gamma(2.0, 200.0), Gamma(3.0, scale))
    process = generations.TestedAndRepaired(part, Schedule(Fraction(30), Fraction(100)))
    repair = f"erlang(stages: 3, scale: {scale} h)"
    assert_as_in_chain(process, channel("erlang(stages: 2, scale: 200 h)", repair, "test_offset: 30 h"))


def marched(lasting, rate, share, steps_an_hour, hours=700):
    """The chance of being down each hour. Failures are taken at the middle of their step."""
    step, count = 1 / steps_an_hour, hours * steps_an_hour
    grid = step * np.arange(count + 1)
    since_middle, since_test = lasting(grid + step / 2), lasting(grid)
    shown, from_tests, down, hidden, working = np.zeros(count + 1), np.zeros(count + 1), [0.0], 0.0, 1.0
    for now in range(1, count + 1):
        older = shown[1:now][::-1] @ since_middle[1:now]
        weight = rate * step / 2 * (1 - share + share * since_middle[0])
        after = (1 - hidden - older - from_tests[now] - weight * working) / (1 + weight)
        failed, working = rate * step * (working + after) / 2, after
        shown[now], hidden = share * failed, hidden + (1 - share) * failed
        if now % (100 * steps_an_hour) == 0:
            from_tests[now:] += hidden * since_test[: count + 1 - now]
            hidden = 0.0
        down.append(1 - working)
    return np.array(down[::steps_an_hour])


@pytest.mark.parametrize(
    ("repair", "lasting"),
    [
        ("lognormal(median: 20 h, sigma: 1.2)", stats.lognorm(1.2, scale=20).sf),
        ("weibull(shape: 3, scale: 140 h, location: 10 h)", stats.weibull_min(3, 10, 140).sf),
        ("uniform(min: 12 h, max: 260 h)", stats.uniform(12, 248).sf),
        ("fixed(time: 230 h)", lambda times: (1 + np.sign(230 - times)) / 2),
    ],
)
def test_any_repair_against_small_steps(repair, lasting):
    coarse, middle, fine = (marched(lasting, 0.004, 0.6, steps) for steps in (2, 4, 8))
    # A jump that falls on the grid leaves an error of the first order.
    truths = (8 * fine - 6 * middle + coarse) / 3 if "fixed" in repair else (4 * fine - middle) / 3
    model = channel("exponential(rate: 0.004 /h)", repair, "diagnosed: 0.6")
    for time in (5, 50, 103, 270, 345, 699):
        assert model.measure(f"unavailability(c, {time} h)").value == pytest.approx(truths[time], rel=1e-7)


@pytest.mark.parametrize(
    ("repair", "lasting", "mean"),
    [
        ("weibull(shape: 0.5, scale: 4 h)", lambda time: mp.exp(-mp.sqrt(time / 4)), 8),
        ("fixed(time: 200 h)", None, 200),
    ],
)
def test_the_long_run_from_the_mean_cycle(repair, lasting, mean):
    """From the test that finds a failure to the next: the repair, the wait for a test, and whole intervals."""
    rate, interval = mp.mpf("1e-3"), 100

    def up_or_mending(test):
        time = mp.mpf(test * interval)
        if lasting is None:
            return mp.exp(-rate * max(time - mean, 0))
        with mp.workdps(20):
            roots = [0, *(root for root in (4, 16, 64) if root**2 < time), mp.sqrt(time)]
            rest = mp.quad(lambda root: 2 * root * rate * lasting(root**2) * mp.exp(-rate * (time - root**2)), roots)
        return mp.exp(-rate * time) + rest

    early = [up_or_mending(test) for test in range(40 if lasting else 3)]
    cycle = interval * (sum(early) + early[-1] / mp.expm1(rate * interval))
    model = channel("exponential(rate: 1e-3 /h)", repair)
    assert_right(model.measure("mtbf(c)"), cycle)
    assert_right(model.measure("availability(c)"), 1 / rate / cycle)


@pytest.mark.parametrize("count", [1, 24, 25, 1000])
def test_a_few_nodes_sum_a_polynomial_over_whole_numbers(count):
    nodes, weights = polynomials.sum_rule(7.0, count)
    assert nodes**23 @ weights == pytest.approx(sum(number**23 for number in range(7, 7 + count)), rel=1e-12)
