"""Proof-tested parts, against closed forms and mpmath."""

from functools import cache

import mpmath as mp
import numpy as np
import pytest
from accuracy import assert_right
from unsimulated import exact_only

import relspec


def channel(attributes="", rate="1e-4"):
    return relspec.loads(f"component c {{ life: exponential(rate: {rate} /h), test_interval: 1000 h\n{attributes} }}")


def failed(rate, time):
    return -mp.expm1(-mp.mpf(rate) * time)


def downtime(rate, time):
    return time - failed(rate, time) / mp.mpf(rate)


@pytest.mark.parametrize("rate", ["1e-2", "1e-6", "1e-15"])
def test_one_channel(rate):
    model = channel(rate=rate)
    assert_right(model.measure("unavailability(c)"), downtime(rate, 1000) / 1000)
    assert_right(model.measure("downtime(c, 3400 h)"), 3 * downtime(rate, 1000) + downtime(rate, 400))
    assert_right(model.measure("expected_failures(c, 3400 h)"), 3 * failed(rate, 1000) + failed(rate, 400))
    assert_right(model.measure("unavailability(c, 2999 h)"), failed(rate, 999))
    assert model.measure("unavailability(c, 3000 h)").value == 0
    assert_right(model.measure("mttf(c)"), 1 / mp.mpf(rate))


@pytest.mark.parametrize(("offset", "spells"), [(300, [300, 1000, 1000, 700]), (2500, [2500, 500])])
def test_an_offset_moves_every_test(offset, spells):
    truth = sum(downtime("1e-4", spell) for spell in spells) / 3000
    assert_right(channel(f"test_offset: {offset} h").measure("pfd_avg(c, 3000 h)"), truth)


@pytest.mark.parametrize(("need", "count"), [(1, 2), (2, 2), (2, 3), (1, 3), (2, 4)])
def test_votes_of_channels_tested_together(need, count):
    def down(time):
        q = failed("1e-4", time)
        return sum(mp.binomial(count, up) * (1 - q) ** up * q ** (count - up) for up in range(need))

    model, vote, lost = channel(), f"k_of_n({need}, copies({count}, c))", mp.quad(down, [0, 1000])
    assert_right(model.measure(f"pfd_avg({vote}, 5000 h)"), lost / 1000)
    assert_right(model.measure(f"unavailability({vote})"), lost / 1000)
    assert_right(model.measure(f"failure_frequency({vote})"), down(1000) / 1000)
    assert_right(model.measure(f"reliability({vote}, 2300 h)"), (1 - down(1000)) ** 2 * (1 - down(300)))
    assert_right(model.measure(f"mttf({vote})"), (1000 - lost) / down(1000))


def test_staggered_channels():
    text = "component {} {{ life: exponential(rate: 1e-4 /h), test_interval: 1000 h, test_offset: {} h }}\n"
    model = relspec.loads(text.format("a", 0) + text.format("b", 500))
    truth = mp.quad(lambda time: failed("1e-4", time) * failed("1e-4", time + 500), [0, 500]) / 500
    assert_right(model.measure("unavailability(parallel(a, b))"), truth)


def test_uncovered_failures_are_never_found():
    model = channel("test_coverage: 90 %")
    assert_right(model.measure("availability(c, 7250 h)"), mp.exp(-mp.mpf("9e-5") * 250 - mp.mpf("1e-5") * 7250))
    assert model.measure("availability(c)").value == 0


def test_diagnosed_failures_are_repaired_at_once():
    flow = mp.matrix([[-100, 60, 40], [125_000, -125_000, 0], [0, 0, 0]]) / 10**6
    test = mp.matrix([[1, 0, 0], [0, 1, 0], [0, 1, 0]])
    working = ((mp.expm(1000 * flow) * test) ** 2 * mp.expm(5 * flow))[0, 0]
    model = channel("diagnosed: 60 %, repair: exponential(mean: 8 h)")
    assert_right(model.measure("unavailability(c, 2005 h)"), 1 - working)


def stepped_shares_down(diagnosed, steps_an_hour):
    """At each hour, for a rate of 0.004 /h, tests every 100 h and repairs of 8 h. Its error is a series in the step."""
    chance, delay = 0.004 / steps_an_hour, 8 * steps_an_hour
    returning, working, hidden, down = np.zeros(1100 * steps_an_hour), 1.0, 0.0, [0.0]
    for step in range(1, 1000 * steps_an_hour + 1):
        returning[step + delay] = working * chance * diagnosed
        hidden += working * chance * (1 - diagnosed)
        working += returning[step] - working * chance
        if step % (100 * steps_an_hour) == 0:
            returning[step + delay], hidden = returning[step + delay] + hidden, 0.0
        down.append(1 - working)
    return np.array(down[::steps_an_hour])


@pytest.mark.parametrize("diagnosed", [0, 0.6])
def test_a_fixed_repair_against_small_steps(diagnosed):
    coarse, middle, fine = (stepped_shares_down(diagnosed, steps) for steps in (2, 4, 8))
    truths = (8 * fine - 6 * middle + coarse) / 3
    model = relspec.loads(
        "component c { life: exponential(rate: 0.004 /h), repair: fixed(time: 8 h)\n"
        f"test_interval: 100 h, diagnosed: {diagnosed} }}"
    )
    for time in (5, 50, 103, 108, 112, 270, 950):
        assert model.measure(f"unavailability(c, {time} h)").value == pytest.approx(truths[time], rel=1e-8)
    settled = model.measure("(downtime(c, 1000 h) - downtime(c, 900 h)) / 100 h")
    assert model.measure("unavailability(c)").value == pytest.approx(settled.value, rel=1e-9)


@pytest.mark.parametrize("delay", [0, 8])
def test_a_part_that_passes_a_test_goes_on_ageing(delay):
    def survival(age):
        return mp.exp(-((mp.mpf(max(age, 0)) / 250) ** mp.mpf("2.5")))

    def births(tests):
        return [(0, 1), *((100 * test + delay, found(test)) for test in range(1, tests + 1))]

    @cache
    def found(test):
        return sum(
            p * (survival(100 * test - 100 - born) - survival(100 * test - born)) for born, p in births(test - 1)
        )

    repair = f"repair: fixed(time: {delay} h)" * bool(delay)
    model = relspec.loads(f"component c {{ life: weibull(shape: 2.5, scale: 250 h), test_interval: 100 h\n{repair} }}")
    assert_right(model.measure("availability(c, 730 h)"), sum(p * survival(730 - born) for born, p in births(7)))
    cycle = 100 * sum(survival(100 * test - delay) for test in range(30))
    assert_right(model.measure("mtbf(c)"), cycle)
    assert_right(model.measure("availability(c)"), 250 * mp.gamma(mp.mpf("1.4")) / cycle)


def test_a_life_in_stages_may_span_any_number_of_tests():
    model = relspec.loads("component c { life: erlang(stages: 2, scale: 1e7 h), test_interval: 1 h }")
    x = mp.mpf("1e-7")
    assert_right(model.measure("mtbf(c)"), 1 / -mp.expm1(-x) + x * mp.exp(-x) / mp.expm1(-x) ** 2)


def test_a_failure_at_the_moment_of_another_part_s_test_is_not_miscounted():
    text = """component c { life: exponential(rate: 1e-4 /h), test_interval: 1000 h }
    component d { life: mixture([fixed(time: TIME h), fixed(time: 1e6 h)], weights: [0.2, 0.8]) }"""
    question = "expected_failures(series(c, d), 1500 h)"
    with pytest.raises(relspec.ModelError, match="very same moment"):
        relspec.loads(text.replace("TIME", "1000")).measure(question)
    truth = failed("1e-4", 1000) + (4 * failed("1e-4", 500) + 1) / 5
    assert_right(relspec.loads(text.replace("TIME", "1001")).measure(question), truth)


@pytest.mark.parametrize(
    ("pfd", "band"),
    [
        ("0.2", "above the SIL 1 band"),
        ("0.099", "in the SIL 1 band"),
        ("0.0099", "in the SIL 2 band"),
        ("0.001", "in the SIL 2 band"),
        ("exp(ln(0.001))", "on the edge of the SIL 2 band"),
        ("2e-4", "in the SIL 3 band"),
        ("2e-5", "in the SIL 4 band"),
        ("2e-6", "below the SIL 4 band"),
    ],
)
def test_sil_bands(pfd, band):
    assert relspec.loads(f"component c {{ unreliability: {pfd} }}").measure("pfd_avg(c, 1 yr)").sil_band == band


def test_intervals_with_a_vast_common_period_are_refused_in_the_long_run():
    text = "component {} {{ life: exponential(rate: 1e-4 /h), test_interval: {} h }}\n"
    with pytest.raises(relspec.ModelError, match="proof tests"):
        exact_only(text.format("a", 1000) + text.format("b", 1000.0001)).measure("availability(parallel(a, b))")
