import math

import mpmath as mp
import numpy as np
import pytest
from accuracy import assert_right

import relspec

PARTS = """
component e { life: exponential(mean: 100 h) }
component w { life: weibull(shape: 0.5, scale: 100 h) }
component timer { life: fixed(time: 0.1 h + 0.2 h) }
component flat { life: uniform(max: 10 h) }
component demand { reliability: 0.9 }
component dead { reliability: 0 }
"""


@pytest.mark.parametrize(
    ("expression", "truth"),
    [
        ("cumulative_hazard(e, 1e-30 h)", mp.mpf("1e-32")),
        ("cumulative_hazard(e, 1e8 h)", mp.mpf(10**6)),
        ("hazard(series(e, w), 1e8 h)", mp.mpf("0.010005")),
        ("hazard(w, 0)", mp.inf),
        ("hazard(e, 0)", mp.mpf("0.01")),
        ("density(flat, 20 h)", 0),
        ("reliability(timer, 0.3 h)", 0),
        ("reliability(timer, 0.2999 h)", 1),
        ("mttf(series(e, timer))", -100 * mp.expm1(mp.mpf("-0.003"))),
        ("mttf(series(e, demand))", mp.mpf(90)),
        ("life_sd(series(e, demand))", mp.sqrt(18000 - 8100)),
        ("mttf(parallel(e, demand))", mp.inf),
        ("life_sd(demand)", mp.inf),
        ("mttf(dead)", 0),
        ("b_life(demand, 5 %)", 0),
        ("b_life(demand, 50 %)", mp.inf),
        ("b_life(timer, 50 %)", mp.mpf("0.3")),
        ("b_life(e, 1 - 1e-40)", 4000 * mp.log(10)),
        ("availability(e)", 0),
        ("availability(parallel(e, demand))", mp.mpf("0.9")),
        ("mean_availability(e, 1e9 h)", mp.mpf("1e-7")),
        ("mean_unavailability(flat, 4 h)", mp.mpf("0.2")),
        ("mean_availability(demand)", mp.mpf("0.9")),
        ("downtime(timer, 1 h)", mp.mpf("0.7")),
        ("expected_failures(series(e, demand), 1e-9 h)", -mp.mpf("0.9") * mp.expm1(mp.mpf("-1e-11"))),
        ("failure_frequency(e)", 0),
        ("reliability(e, mttf(w))", mp.exp(-2)),
        ("sqrt(mttf(e) * mttf(w)) / 1 day", mp.sqrt(20000) / 24),
    ],
)
def test_measure(expression, truth):
    assert_right(relspec.loads(PARTS).measure(expression), truth)


@pytest.mark.parametrize(
    ("expression", "reason"),
    [
        ("hazard(timer, 0.3 h)", "no definite value"),
        ("hazard(flat, 11 h)", "no definite value"),
        ("residual_life(flat, 11 h)", "no life remains"),
        ("mtbf(e)", "ask for `mttf`"),
        ("b_life(series(timer, demand), 10 %)", "stays level"),
        ("reliability(e, mttf(demand))", "the time must lie"),
        ("reliability(e, 0 h - mttf(e))", "the time must lie"),
        ("mttf(demand) - mttf(demand)", "infinite"),
        ("1 / (mttf(w) - 200 h)", "zero"),
    ],
)
def test_refusal(expression, reason):
    with pytest.raises(relspec.ModelError, match=reason):
        relspec.loads(PARTS).measure(expression)


def test_results_are_in_the_model_s_unit():
    model = relspec.loads('model "m" { time_unit: yr }\ncomponent e { life: exponential(mean: 6 months), duty: 50 % }')
    life, rate = model.measure("mttf(e)"), model.measure("hazard(e, 1 h)")
    assert (life.unit, rate.unit) == ("yr", "/yr")
    assert_right(life, 1)
    assert_right(rate, 1)
    curve = model.curve("density", "e", [0, 2])
    np.testing.assert_allclose(curve.values, [1, math.exp(-2)], rtol=1e-13)


@pytest.mark.parametrize(
    ("condition", "verdict"),
    [
        ("mttf(w) > 199.9999 h", "met"),
        ("mttf(w) >= 200 h", "undecided"),
        ("mttf(w) >= 200 h and mttf(e) < 1 h", "not met"),
        ("mttf(w) >= 200 h or not mttf(e) < 1 h", "met"),
        ("reliability(e, 1e-20 h) < 1", "met"),
    ],
)
def test_verdict(condition, verdict):
    assert relspec.loads(f'{PARTS}require "r": {condition}').evaluate().requirements[0].verdict == verdict


def test_margin_is_positive_on_the_good_side_however_the_limit_is_written():
    results = relspec.loads(f'{PARTS}require "a": 90 h < mttf(e)\nrequire "b": not mttf(e) >= 110 h').evaluate()
    assert [round(requirement.comparisons[0].margin.value) for requirement in results.requirements] == [10, 10]


def test_a_claim_is_held_to_its_last_digit():
    claims = "\n".join(f'claim "{x}": reliability(e, 100 h) == {x}' for x in ("0.37", "0.370", "0.36 within 0.01"))
    verdicts = [claim.verdict for claim in relspec.loads(PARTS + claims).evaluate().claims]
    assert verdicts == ["confirmed", "not confirmed", "confirmed"]


def test_a_long_chain_of_measures():
    lines = ["measure m0 = mttf(e)", *(f"measure m{i + 1} = m{i} + 1 h" for i in range(1500))]
    assert_right(relspec.loads(PARTS + "\n".join(lines)).measure("m1500"), 1600)


def test_headline_figures_stand_in_when_nothing_is_asked():
    results = relspec.loads(f'model "m" {{ mission: 1 h }}{PARTS}system s = series(e, w)').evaluate()
    assert list(results.measures)[:3] == ["reliability(s, 1 h)", "unreliability(s, 1 h)", "mttf(s)"]
