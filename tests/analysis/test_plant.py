"""Maintained plant, against closed forms, lists of all states, and the simulator."""

import itertools
import math
from collections import Counter

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate
from simulation.plant_models import PlantWriter
from simulation.whole_language import verdicts
from unsimulated import exact_only

import relspec

WEAR = "life: weibull(shape: 2.5, scale: 1000 h)"


def hazard(age):
    return (mp.mpf(age) / 1000) ** mp.mpf("2.5")


def assert_exact(text, expression, truth, within=1e-9):
    found = exact_only(text).measure(expression)
    assert abs(found.value - truth) <= found.error + 1e-15 * truth and found.error <= within * truth


def assert_simulated(text, expression, truth):
    found = relspec.loads(text, precision=0.02).measure(expression)
    assert "simulation" in found.method and abs(found.value - truth) <= 1.5 * found.error <= 0.06 * truth


def test_an_imperfect_overhaul_leaves_a_share_of_the_age():
    text = (
        f"component c {{ {WEAR} }}\nmaintenance m {{ of: [c], every: 300 h, takes: fixed(time: 20 h), restores: 60 % }}"
    )

    def survival(time, number=mp.mpf):
        def hazard(age):
            return (number(age) / 1000) ** 2.5

        total, age, now, running = 0, 0, 0, 300
        while now + running < time:
            total, age = total + hazard(age + running) - hazard(age), (age + running) * number("0.4")
            now, running = now + running + 20, 280
        return mp.exp(-total - hazard(age + max(time - now, 0)) + hazard(age))

    for time in (250, 310, 1000, 30_000):
        assert_exact(text, f"reliability(c, {time} h)", survival(time))
    edges = sorted({0, *range(300, 60_000, 300), *range(320, 60_000, 300)})
    mean = sum(
        integrate.fixed_quad(np.vectorize(lambda t: float(survival(t, float))), *pair, n=6)[0]
        for pair in itertools.pairwise(edges[1:])
    )
    assert exact_only(text).measure("mttf(c)").value == pytest.approx(mean + mp.quad(survival, [0, 300]), rel=1e-6)


def test_a_planned_stop_is_down_but_no_failure():
    text = f"component c {{ {WEAR} }}\nmaintenance m {{ of: [c], every: 500 h, takes: fixed(time: 50 h) }}"
    up = mp.quad(lambda age: mp.exp(-hazard(age)), [0, 450])
    assert_exact(text, "unavailability(c)", 1 - up / 500)
    assert_exact(text, "failure_frequency(c)", -mp.expm1(-hazard(450)) / 500)
    assert_exact(text, "unavailability(c, 520 h)", 1)


def test_staggered_stops_never_meet():
    text = """
    component c { life: exponential(rate: 1e-4 /h) }
    maintenance m { of: [c], every: 100 h, stagger: true, takes: fixed(time: 10 h) }
    system pair = parallel(copies(2, c))
    """

    def down(since):
        return -mp.expm1(-(since - 10) / 10_000) if since > 10 else 1

    truth = mp.quad(lambda t: down(t) * down(t + 50), [0, 10, 50]) / 50
    assert_exact(text, "unavailability(pair)", truth)
    assert exact_only(text.replace("true", "false")).measure("unavailability(pair)").value > 0.1


def test_block_replacement_counts_the_renewals_between_tasks():
    text = """
    component c { life: erlang(stages: 2, scale: 100 h), repair: fixed(time: 0), repair_cost: 5 }
    maintenance m { of: [c], every: 150 h, cost: 1 }
    """
    renewals = 0.75 - (1 - mp.exp(-3)) / 4
    assert_exact(text, "cost_rate(c)", (5 * renewals + 1) / 150, 1e-6)
    assert_exact(text, "maintenance_cost(c, 300 h)", 2 * (5 * renewals + 1), 1e-6)


def test_minimal_repair_alone_has_no_long_run():
    text = f"component c {{ {WEAR}, repair: fixed(time: 0), restores: 0 % }}"
    assert_exact(text, "expected_repairs(c, 3000 h)", hazard(3000))
    for model in (text, text.replace("time: 0", "time: 5 h")):
        with pytest.raises(relspec.ModelError, match="never settle"):
            relspec.loads(model).measure("failure_frequency(c)")


def test_a_repair_that_leaves_a_share_of_the_age_is_simulated():
    """With a life of 100 h and half the age left, failures come at 100, 150, 200 h and so on."""
    text = "component c { life: uniform(min: 99.9 h, max: 100.1 h), repair: fixed(time: 0), restores: 50 % }"
    assert_simulated(text, "expected_repairs(c, 320 h)", 5)


def test_a_stock_without_spares_is_a_delay():
    text = """
    component c { life: weibull(shape: 2, scale: 100 h), repair: fixed(time: 5 h) }
    stock s { for: [c], count: 0, resupply: lognormal(mean: 30 h, sd: 10 h) }
    """
    assert_exact(text, "unavailability(c)", 35 / (35 + 50 * mp.sqrt(mp.pi)), 1e-8)


def test_a_battery_takes_the_short_outages_away():
    text = "component c { life: exponential(mean: 100 h), repair: exponential(mean: 4 h) }"
    assert_exact(text, "failure_frequency(ride_through(c, 2 h))", mp.exp(-0.5) / 104, 1e-8)
    simulated = text.replace("exponential(mean: 4 h)", "uniform(max: 8 h)")
    assert_simulated(simulated, "unavailability(ride_through(c, 2 h))", 6**2 / 16 / 104)


def test_each_start_may_fail():
    text = "component c { life: exponential(rate: 0.01 /h), start_failure: 0.2 }"
    assert_exact(text, "mttf(standby(copies(3, c)))", 100 * (1 + 2 * 0.8))


SIZES, DOWNS = (3, 5, 5, 7.5, 12), (0.1, 0.02, 1e-9, 0.3, 1e-7)
FLEET = "".join(
    f"component u{n} {{ life: exponential(rate: {down} /h), repair: exponential(rate: (1 - {down}) / 1 h)\n"
    f"capacity: {size} }}\n"
    for n, (size, down) in enumerate(zip(SIZES, DOWNS, strict=True))
)


@pytest.mark.parametrize("level", [1, 5, 10.5, 12])
def test_flow_is_as_a_list_of_all_states_gives_it(level):
    def flow(up):
        return min(sum(size * each for size, each in zip(SIZES[:4], up, strict=False)) * (sum(up[:4]) >= 2), 12 * up[4])

    short = reaches = falls = 0
    for up in itertools.product((0, 1), repeat=5):
        chance = math.prod(
            1 - mp.mpf(str(down)) if each else mp.mpf(str(down)) for down, each in zip(DOWNS, up, strict=True)
        )
        short, reaches = short + chance * max(1 - mp.mpf(flow(up)) / level, 0), reaches + chance * (flow(up) < level)
        after = [(down, (*up[:n], 0, *up[n + 1 :])) for n, down in enumerate(DOWNS)]
        falls += chance * sum(mp.mpf(str(rate)) for rate, state in after if flow(state) < level <= flow(up))
    text = FLEET + "system s = series(k_of_n(2, u0, u1, u2, u3), u4)"
    assert_exact(text, f"1 - production_availability(s, {level})", short)
    assert_exact(text, f"unavailability(at_capacity(s, {level}))", reaches)
    assert_exact(text, f"failure_frequency(at_capacity(s, {level}))", falls)


def test_flow_keeps_its_crews():
    text = """
    component c { life: exponential(rate: 0.1 /h), repair: exponential(rate: 1 /h), capacity: 50 % }
    system s = parallel(copies(3, c)) { crews: 1 }
    """
    weights = [1, 0.3, 0.06, 0.006]
    assert_exact(text, "1 - production_availability(s, 100 %)", (weights[2] / 2 + weights[3]) / sum(weights))


def test_a_large_fleet_lists_no_states():
    text = "component c { unreliability: 0.04, capacity: 7 }\nsystem s = parallel(copies(1000, c))"
    truth = mp.fsum(mp.binomial(1000, k) * mp.mpf("0.04") ** k * mp.mpf("0.96") ** (1000 - k) for k in range(101, 1001))
    assert_exact(text, "unavailability(at_capacity(s, 6300))", truth)


def test_random_plant_is_simulated_as_it_is_solved():
    found = [pair for seed in range(36) for pair in verdicts(seed, samples=4000, writer=PlantWriter)]
    assert not [told for told, verdict in found if verdict == "disagrees"]
    assert Counter(verdict for _, verdict in found)["agrees"] >= 50


@pytest.mark.parametrize("life", ["weibull(shape: 2.5, scale: 1000 h)", "lognormal(median: 700 h, sigma: 0.5)"])
def test_replacement_in_no_time_is_simulated_within_the_life(life):
    text = f"""
    component c {{ life: {life}, repair: fixed(time: 48 h) }}
    maintenance m {{ of: [c], at_age: 500 h }}
    """
    truth = exact_only(text).measure("unavailability(c)").value
    assert_simulated(text, "mean_unavailability(c, 300000 h)", truth)
