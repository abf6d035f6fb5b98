"""The chains of standby and load-sharing groups, against a listing of their states and against closed forms."""

import mpmath as mp
import pytest
from accuracy import assert_right
from analysis.dense_solution import assert_all_right, service_measures
from analysis.listed_spares import random_group
from analysis.listed_states import model_text

import relspec

UNIT = "component u { life: exponential(rate: 0.01 /h) }\n"


@pytest.mark.parametrize("seed", range(40))
def test_a_random_group(seed):
    top, listing = random_group(seed, 20)
    truths = service_measures(listing, 30)
    asked = ("availability(X, T)", "unavailability(X, T)", "downtime(X, T)", "unavailability(X)")
    asked += ("failure_frequency(X)", "expected_failures(X, T)")
    assert_all_right(relspec.loads(model_text(top)), top, 30, {measure: truths[measure] for measure in asked})


@pytest.mark.parametrize(("member", "rate"), [("u", "0.01"), ("series(copies(2, u))", "0.02")])
def test_many_like_spares_are_counted(member, rate):
    model = relspec.loads(UNIT + f"system s = standby(copies(200, {member}), need: 150, switch: 0.99)", max_states=60)
    mean = 150 * mp.mpf(rate) * 20
    truth = sum(mp.exp(-mean) * (mean * mp.mpf("0.99")) ** used / mp.factorial(used) for used in range(51))
    assert_right(figure := model.measure("reliability(s, 20 h)"), truth)
    assert "generated chain" in figure.method


def test_a_markov_spare_rests_and_shows_its_first_state_on_demand():
    spare = "markov m {\nstate ok up\nstate bad down\ninitial: [ok: 0.75, bad: 0.25]\nok -> bad at 0.02 /h\n}\n"
    model = relspec.loads(UNIT + spare + "system s = standby(u, m, copies(1, u), switch: 0.5)")
    assert_right(model.measure("mttf(s)"), 100 + (mp.mpf("0.75") * 50 + 100 / mp.mpf(2)) / 2)


def test_a_place_stays_empty_after_a_failed_switch_until_a_repair():
    unit = "component u { life: exponential(rate: 0.01 /h), repair: exponential(rate: 0.5 /h) }\n"
    model = relspec.loads(unit + "system s = standby(copies(3, u), switch: 0)")
    assert_right(model.measure("unavailability(s)"), mp.mpf(1) / 51)


def test_a_member_of_a_shared_load_is_not_used_outside_its_group():
    group = "load_share(a, b, factors: [1, 2])"
    model = relspec.loads(f"component a, b {{ life: exponential(rate: 0.01 /h) }}\nsystem s = parallel(a, {group})")
    with pytest.raises(relspec.ModelError, match="also used outside") as refusal:
        model.measure("mttf(s)")
    assert not refusal.value.intractable


def test_a_spare_may_name_its_own_unit_twice():
    parts = "component a, b, c { life: exponential(rate: 0.01 /h) }\n"
    model = relspec.loads(parts + "system s = standby(a, series(b, parallel(b, c)), switch: 0.5)")
    assert_right(model.measure("mttf(s)"), mp.mpf(150))


def test_a_common_cause_fails_a_whole_switched_group():
    cause = "common_cause c { members: [u], beta: 0.1 }\n"
    model = relspec.loads(UNIT + cause + "system s = standby(copies(3, u), need: 2, switch: 0.9)")
    own = 2 * mp.mpf("0.009") * 50
    assert_right(model.measure("reliability(s, 50 h)"), mp.exp(-own - mp.mpf("0.05")) * (1 + mp.mpf("0.9") * own))


def test_a_repaired_common_cause_is_refused_behind_a_switch_that_may_fail():
    unit = "component u { life: exponential(rate: 0.01 /h), repair: exponential(rate: 0.5 /h) }\n"
    model = relspec.loads(unit + "common_cause c { members: [u], beta: 0.1 }")
    with pytest.raises(relspec.ModelError, match="switch"):
        model.measure("availability(standby(copies(2, u), switch: 0.9))")
