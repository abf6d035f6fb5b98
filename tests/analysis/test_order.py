"""Priority gates, shared spares and supports, dependencies and restrictions."""

import math

import mpmath as mp
import numpy as np
import pytest
from analysis.dynamic_models import dynamic_model

import relspec
from relspec import ModelError
from relspec.analysis.chains import order_places
from relspec.analysis.engines.monte_carlo import MonteCarlo
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.structures import blocks
from relspec.analysis.structures.logic import Phased, beneath
from relspec.model import amounts
from relspec.model.builder import compile_model
from relspec.simulation.effort import Effort
from relspec.syntax.reading import text_source

ABC = "".join(f"component {name} {{ life: exponential(rate: {rate}e-3 /h) }}\n" for rate, name in enumerate("abc", 1))


def measure(text, expression):
    return relspec.loads(text).measure(expression)


def assert_exact(figure, truth, relative=1e-9):
    assert "simulation" not in figure.method
    assert abs(figure.value - truth) <= figure.error + 1e-15 * truth and figure.error <= relative * truth


def warnings_of(text):
    return [warning.message for warning in compile_model(text_source("m.rel", text)).specification.warnings]


def solved(seed, question):
    try:
        model = compile_model(text_source("m.rel", f"{dynamic_model(seed)}measure m = {question}")).specification
        evaluator, query = Evaluator(model), model.measures["m"].term
        return evaluator, query, evaluator.answer(query).amount
    except ModelError:
        return None


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_random_models_agree_with_the_simulator(first):
    found = [
        solved(seed, f"{'unreliability' if seed % 3 else 'unavailability'}(top, 55 h)")
        for seed in range(first, first + 20)
    ]
    assert sum(map(bool, found)) >= 10
    for evaluator, query, exact in filter(None, found):
        effort = Effort(0.03, samples=30_000, risk=1e-6, overtime=1)
        simulated = MonteCarlo(evaluator.blocks, evaluator.planner, effort).whole(query, 55).amount
        assert amounts.compare("==", exact, simulated) is not False


@pytest.mark.parametrize("first", range(1000, 1120, 30))
def test_clusters_and_forgetting_agree_with_one_chain_of_all_states(first, monkeypatch):
    compared = 0
    for seed in range(first, first + 30):
        if not (found := solved(seed, "unreliability(top, 55 h)")):
            continue
        evaluator, query, _ = found
        if any(isinstance(node, Phased) for node in beneath(evaluator.node(query.subject))):
            continue
        quick = evaluator.planner.life(evaluator.node(query.subject))
        with monkeypatch.context() as patch:
            patch.setattr(order_places, "_FORGETFUL", ())
            patch.setattr(blocks, "with_fewest_bonds", lambda top: top)
            plain = Evaluator(evaluator.specification)
            try:
                whole = plain.planner.chains.whole(plain.node(query.subject), first_failure=True).life
            except ModelError:
                continue
        compared += 1
        ours, theirs = (life.at(np.array([0.0, 0.01, 55.0, 900.0]), rates=True) for life in (quick, whole))
        for side in ("up", "down", "flux"):
            (value, error), (other, doubt) = (getattr(each, side).linear() for each in (ours, theirs))
            assert (np.abs(value - other) <= error + doubt + 1e-300)[side == "flux" :].all(), (seed, side)
            assert error[2] <= 1e-9 * value[2] + 1e-14, (seed, side)
        assert quick.mean.value == pytest.approx(whole.mean.value, rel=1e-9), seed
    assert compared >= 10


LIVES = {
    "weibull(shape: 0.6, scale: 700 h)": lambda t: 1 - mp.exp(-((t / 700) ** mp.mpf("0.6"))),
    "weibull(shape: 4, scale: 900 h)": lambda t: 1 - mp.exp(-((t / 900) ** 4)),
    "lognormal(median: 500 h, sigma: 0.5)": lambda t: mp.ncdf(mp.log(t / 500) * 2),
}


@pytest.mark.parametrize("time", [150, 1000, 5000])
def test_priority_gates_over_any_lives_agree_with_mpmath(time):
    text = "".join(f"component {name} {{ life: {life} }}\n" for name, life in zip("abc", LIVES, strict=True))
    a, b, c = LIVES.values()
    cuts = [0, time / 4, time / 2, time]
    in_turn = mp.quad(lambda s: a(s) * mp.diff(b, s) * (c(mp.mpf(time)) - c(s)), cuts)
    ahead = mp.quad(lambda s: (1 - a(s)) * mp.diff(b, s) * (1 - c(s)), cuts)
    for gate, truth in (("priority_and(a, b, c)", in_turn), ("priority_or(b, a, c)", ahead)):
        figure = measure(f"{text}fault top = {gate}", f"unreliability(top, {time} h)")
        assert "priority integral" in figure.method
        assert figure.value == pytest.approx(float(truth), rel=1e-10) and figure.error < 1e-9 * truth


def test_many_like_events_fail_in_a_given_order_once_in_factorial_times():
    names = ", ".join(f"e{number}" for number in range(8))
    text = f"component {names} {{ life: weibull(shape: 1.7, scale: 10 h) }}\nfault top = priority_and({names})"
    assert_exact(measure(text, "unreliability(top, 4 h)"), (-math.expm1(-(0.4**1.7))) ** 8 / math.factorial(8))


@pytest.mark.parametrize(
    ("gate", "truth"),
    [
        ("priority_and(x, y)", 1),
        ("priority_and(x, y, strict: true)", 0),
        ("priority_or(x, y)", 1),
        ("priority_or(x, y, strict: true)", 0),
        ("priority_and(p, q)", 0.06),
        ("priority_and(p, q, strict: true)", 0),
        ("priority_or(p, q, strict: true)", 0.14),
        ("priority_and(p, x, strict: true)", 0.2),
        ("priority_and(a, x)", -math.expm1(-0.005)),
        ("priority_or(a, x)", -math.expm1(-0.005)),
    ],
)
def test_failures_at_one_moment_are_in_order_unless_the_gate_is_strict(gate, truth):
    text = "component x, y { life: fixed(time: 5 h) }\ncomponent p { unreliability: 0.2 }\n"
    text += f"component q {{ unreliability: 0.3 }}\n{ABC}fault top = {gate}\nmeasure m = unreliability(top, 9 h)"
    model = compile_model(text_source("m.rel", text)).specification
    evaluator, query = Evaluator(model), model.measures["m"].term
    assert float(evaluator.answer(query).amount) == pytest.approx(truth, rel=1e-11, abs=1e-200)
    simulated = MonteCarlo(evaluator.blocks, evaluator.planner, Effort(0.1, samples=50_000)).whole(query, 9).amount
    assert abs(simulated.value - truth) <= simulated.error + 1e-12


def test_a_priority_gate_that_cannot_be_spoilt_has_a_finite_mean_life():
    text = "component a { life: weibull(shape: 2, scale: 9 h) }\ncomponent b { reliability: 1 }"
    assert_exact(measure(f"{text}\nfault top = priority_or(a, b)", "mttf(top)"), 9 * math.gamma(1.5))


def test_a_dependency_over_any_lives_is_exact_and_fails_every_copy():
    text = """component fan { life: weibull(shape: 2, scale: 100 h) }
    component board { life: weibull(shape: 3, scale: 80 h) }
    dependency heat { trigger: fan, fails: [board], probability: 40 % }
    system rack = parallel(copies(3, board))"""
    struck, own = -0.4 * math.expm1(-0.25), -math.expm1(-((50 / 80) ** 3))
    assert_exact(measure(text, "unreliability(rack, 50 h)"), struck + (1 - struck) * own**3)
    assert measure(text, "cut_set_count(rack)").value == 2
    assert_exact(
        measure(text, "contribution(unreliability(rack, 50 h), fan)"), 1 - own**3 / (struck + (1 - struck) * own**3)
    )
    assert measure(text, "contribution(unreliability(rack, 50 h), board)").value == 1


def test_the_uncertainty_of_a_trigger_reaches_the_result():
    text = """param p = 0.2 { uncertainty: uniform(min: 0.1, max: 0.5) }
    component fan { unreliability: p }\ncomponent board { reliability: 1 }
    dependency heat { trigger: fan, fails: [board] }"""
    figure = measure(text, "expectation(unreliability(board))")
    assert abs(figure.value - 0.3) <= figure.error < 0.01


def test_a_restricted_unit_does_not_age_while_it_waits():
    text = """component seal { life: weibull(shape: 2, scale: 50 h) }
    component bearing { life: weibull(shape: 3, scale: 20 h) }\nrestriction wet { order: [seal, bearing] }"""
    figure = measure(text, "mttf(bearing)")
    assert abs(figure.value - 50 * math.gamma(1.5) - 20 * math.gamma(4 / 3)) <= figure.error < 0.011 * figure.value


def test_a_repaired_shared_spare_agrees_with_a_chain_drawn_by_hand():
    text = """component x, y { life: exponential(mean: 10 h), repair: exponential(mean: 2 h) }
    component s { reliability: 1 }
    system both = series(standby(x, s, switch_back: true), standby(y, s, switch_back: true))"""
    assert_exact(measure(text, "unavailability(both)"), 1 / 36)
    assert_exact(measure(text, "mttf(both)"), (3 * 0.1 + 0.5) / (2 * 0.01))


def test_a_support_inside_both_members_runs_throughout():
    inside, outside = "standby(series(c, a), series(c, b))", "series(c, standby(a, b))"
    assert_exact(measure(ABC, f"mttf({inside})"), measure(ABC, f"mttf({outside})").value)


def test_house_events_still_choose_between_two_designs_of_one_group():
    text = f"{ABC}param new = true\nfault top = (new and standby(a, b)) or (not new and standby(a, c))"
    model = compile_model(text_source("m.rel", f"{text}\nmeasure m = mttf(top)")).specification
    evaluator, query = Evaluator(model), model.measures["m"].term
    assert float(evaluator.answer(query).amount) == pytest.approx(1500)
    simulated = MonteCarlo(evaluator.blocks, evaluator.planner, Effort(0.03)).whole(query, None).amount
    assert abs(simulated.value - 1500) <= simulated.error


def test_ties_go_to_the_first_written_and_that_order_is_in_the_fingerprint():
    groups = ["system one = standby(series(c, a), s)\n", "system two = standby(series(c, b), s)\n"]
    rest = "fault top = one and not two\nmeasure m = unavailability(top, 300 h)\n"
    first, second = (
        relspec.loads(f"{ABC}component s {{ reliability: 1 }}\n{''.join(each)}{rest}")
        for each in (groups, groups[::-1])
    )
    assert first.measure("m").value < 0.5 * second.measure("m").value
    assert first.fingerprint != second.fingerprint
    assert any("both need `s` when `c` fails members of both" in each.message for each in first.evaluate().warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("dependency d { trigger: c, fails: [a, b] }\nfault top = priority_and(a, b)", "their order may decide"),
        ("dependency d { trigger: c, fails: [a, b] }\nfault top = a and b", ""),
        ("dependency d { trigger: c, fails: [a, b] }\nfault top = standby(a, b)", ""),
        ("dependency d { trigger: a, fails: [b] }\nfault top = priority_and(a, b) or c", ""),
        ("fault top = standby(a, series(c)) or standby(b, series(c))", "may serve both at once"),
        ("system l = standby(a, c)\nfault top = l or standby(b, c)\nmeasure n = mttf(l)", "could take its spare"),
        ("system l = standby(a, c)\nsystem top = standby(b, c)\nmeasure n = mttf(l)", ""),
    ],
)
def test_only_a_doubtful_order_is_warned_of(text, words):
    found = warnings_of(f"{ABC}{text}\nmeasure m = unreliability(top, 1 h)")
    assert len(found) == bool(words) and all(words in message for message in found)


REPAIRED = "component r { life: exponential(mean: 9 h), repair: exponential(mean: 1 h) }\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{REPAIRED}fault top = priority_and(a, r)", "no meaning over `r`"),
        (f"{REPAIRED}dependency d {{ trigger: r, fails: [a] }}\nfault top = a", "no meaning over `r`"),
        (f"{REPAIRED}dependency d {{ trigger: a, fails: [r] }}\nfault top = r", "no meaning over `r`"),
        (f"{REPAIRED}restriction s {{ order: [r, a] }}\nfault top = a", "no meaning over `r`"),
        ("fault top = priority_and(a, not b)", "may cease to hold"),
        ("fault top = priority_and(a)", "two events or more"),
        ("system top = priority_and(a, b)", "belongs in a `fault`"),
        ("fault top = pand(a, b)", "write `priority_and"),
        ("fault top = standby(a, b) or standby(a, c)", "runs from the start in this group"),
        ("system other = a\nfault top = standby(a, other)", "cannot be its own spare"),
        ("dependency d { trigger: a, fails: [b] }\nsystem top = parallel(copies(2, series(a, b)))", "only copies"),
        ("system g = series(a, b)\ndependency d { trigger: c, fails: [g] }\nfault top = g", "fails components"),
        ("restriction s { order: [a, standby(b, c)] }\nfault top = b", "cannot hold back"),
        ("restriction s { order: [a, b], exclusive: [a, c] }\nfault top = b", "exactly one"),
        ("component p, q { unreliability: 0.1 }\nrestriction s { exclusive: [p, q] }\nfault top = p", "which wins"),
        ("system t = series(a)\nsystem top = like(t)\ndependency d { trigger: c, fails: [a] }", "`like` has made"),
    ],
)
def test_what_has_no_one_meaning_is_refused(text, words):
    with pytest.raises(ModelError, match=words):
        measure(ABC + text, "unreliability(top, 1 h)")


def test_without_repair_gives_order_a_meaning():
    text = f"{ABC}{REPAIRED}dependency d {{ trigger: r, fails: [a] }}"
    assert_exact(measure(text, "mttf(without_repair(a))"), 1 / (1e-3 + 1 / 9))


@pytest.mark.parametrize(
    "top", ["priority_and(a, b)", "standby(a, c) or standby(b, c)", "b\nrestriction s { order: [a, b] }"]
)
def test_cut_sets_that_would_ignore_the_order_are_refused(top):
    with pytest.raises(ModelError, match="do not know"):
        measure(f"{ABC}fault top = {top}", "cut_set_count(top)")


def test_the_new_words_are_still_names():
    text = "component phase, dependency, restriction { reliability: 0.9 }\n"
    text += "system phased = series(phase, dependency, restriction)"
    assert measure(f"{text}\nfault priority_and = phased", "reliability(priority_and)").value == pytest.approx(0.729)
