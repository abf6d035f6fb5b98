"""`after` in Markov models: against closed forms, against other constructs that say the same, and against histories."""

import math

import mpmath
import numpy as np
import pytest

from relspec import ModelError
from relspec.analysis.engines.monte_carlo import MonteCarlo
from relspec.analysis.evaluator import Evaluator
from relspec.methods import Method
from relspec.model.builder import compile_model
from relspec.simulation.effort import Effort
from relspec.simulation.expansion import expanded
from relspec.simulation.subjects import Subject
from relspec.syntax.reading import text_source

EFFORT = Effort(0.03, risk=1e-5)


def drawn(*lines, up="a", down="b"):
    return f"markov m {{\nstate {up} up\nstate {down} down\ninitial: a\n" + "\n".join(lines) + "\n}\n"


def ruled(*lines):
    return "markov m {\n" + "\n".join(lines) + "\n}\n"


def asked(text, measure, effort=None):
    model = compile_model(text_source("m.rel", f"{text}\nmeasure x = {measure}\n")).specification
    return Evaluator(model, effort=effort), model.measures["x"].term


def exact(text, measure):
    evaluator, term = asked(text, measure)
    return evaluator.answer(term)


def simulated(text, measure):
    evaluator, query = asked(text, measure)
    time = query.argument and query.argument.amount.value
    return MonteCarlo(evaluator.blocks, evaluator.planner, EFFORT).whole(query, time).amount


def assert_exact(text, measure, expected, within=1e-9):
    found = exact(text, measure).amount
    assert abs(float(found.value) - expected) <= float(found.error) + 1e-14 * expected
    assert found.error <= within * expected


def assert_simulated(text, measure, expected):
    found = simulated(text, measure)
    assert abs(float(found.value) - expected) <= float(found.error) + 1e-9 * expected
    assert found.error <= 0.08 * expected


def assert_both(text, measure, expected):
    assert_exact(text, measure, expected)
    assert_simulated(text, measure, expected)


REPLACED = drawn(
    "a -> b after weibull(shape: 2.5, scale: 100 h)",
    "a -> c after fixed(time: 70 h)",
    "b -> a after lognormal(median: 20 h, sigma: 0.5)",
    "c -> a after uniform(min: 2 h, max: 6 h)",
    down="b, c",
)


def test_age_replacement():
    lasts = math.exp(-(0.7**2.5))
    up = float(mpmath.quad(lambda t: mpmath.exp(-((t / 100) ** 2.5)), [0, 70]))
    broken = (1 - lasts) * 20 * math.exp(0.125)
    cycle = up + broken + 4 * lasts
    assert_both(REPLACED, "unavailability(m)", 1 - up / cycle)
    assert_both(REPLACED, "probability(m, b)", broken / cycle)
    assert_exact(REPLACED, "failure_frequency(m)", 1 / cycle)
    assert_exact(REPLACED, "mttf(m)", up)
    assert_exact(REPLACED, "probability(without_repair(m), c)", lasts)
    assert exact(REPLACED, "state_count(m)").amount.value == 3


@pytest.mark.parametrize("shape", [0.4, 1.7, 12])
def test_weibull_clocks_of_one_shape_win_in_proportion_to_their_hazards(shape):
    text = drawn(
        *(f"a -> {to} after weibull(shape: {shape}, scale: {s} h)" for to, s in (("b", 90), ("c", 700))), down="b, c"
    )
    hazards = np.array([90.0, 700.0]) ** -shape
    scale = hazards.sum() ** (-1 / shape)
    assert_exact(text, "probability(m, c)", hazards[1] / hazards.sum())
    assert_exact(text, "mttf(m)", scale * math.gamma(1 + 1 / shape))
    assert_exact(
        text, "life_sd(m)", scale * math.sqrt(math.gamma(1 + 2 / shape) - math.gamma(1 + 1 / shape) ** 2), 1e-7
    )


def test_a_move_to_the_same_state_starts_its_clocks_again():
    renewed = drawn("a -> b after uniform(max: 10 h)", "a -> a after fixed(time: 4 h)")
    assert_both(renewed, "mttf(m)", 3.2 / 0.4)
    assert_exact(renewed, "life_sd(m)", math.sqrt(16 * 0.6 / 0.16 + 16 / 12))
    assert_both(drawn("a -> b after fixed(time: 2 h)", "a -> a at 1 /h"), "mttf(m)", math.e**2 - 1)
    assert_both(drawn("a -> b after erlang(stages: 2, scale: 1 h)", "a -> a at 1 /h"), "mttf(m)", 3)


def test_a_chance_too_small_for_floats_spoils_nothing():
    text = REPLACED.replace("70 h", "1 yr")
    assert_exact(text, "mean_up_time(m)", 100 * math.gamma(1.4))
    assert_exact(text, "unreliability(m, 100 h)", -math.expm1(-1), 1e-6)


def test_a_figure_that_hangs_on_the_ratio_of_two_such_chances_is_refused():
    rivals = (f"a -> {to} after lognormal(median: {median} h, sigma: 0.1)" for to, median in (("b", 1000), ("c", 900)))
    with pytest.raises(ModelError, match="too seldom"):
        exact(drawn("a -> a after fixed(time: 1 h)", *rivals, down="b, c"), "probability(m, b)")


@pytest.mark.parametrize("time", [0.01, 35, 69, 70])
def test_age_replacement_over_time(time):
    failed = -math.expm1(-((time / 100) ** 2.5))
    assert_exact(REPLACED, f"probability(without_repair(m), b, {time} h)", failed, 1e-6)
    assert_exact(REPLACED, f"unreliability(m, {time} h)", failed if time < 70 else 1, 1e-6)


def test_a_race_over_time_gives_what_a_chain_of_its_stages_gives():
    lines = ["a -> b after erlang(stages: 3, scale: 9 h)", "a -> c after erlang(stages: 2, scale: 20 h)"]
    lines += ["a -> a at 0.01 /h", "b -> a at 0.1 /h", "c -> a after gamma(shape: {}, scale: 3 h)"]
    staged, raced = (drawn(*lines, down="b, c").replace("{}", shape) for shape in ("2", "2.000000000001"))
    for measure in ("unavailability(m, 30 h)", "probability(m, c, 200 h)", "expected_failures(m, 100 h)"):
        expected, found = exact(staged, measure), exact(raced, measure)
        assert Method.MARKOV_RENEWAL in found.methods - expected.methods
        assert float(found.amount.value) == pytest.approx(float(expected.amount.value), rel=1e-8)


TIE = "mixture([fixed(time: 5 h), fixed(time: 9 h)], weights: [0.3, 0.7])"


def test_of_transitions_that_end_together_the_first_written_fires():
    lines = f"a -> b after {TIE}", f"a -> c after {TIE}"
    assert_both(drawn(*lines, down="b, c"), "probability(m, b)", 0.3 + 0.7 * 0.7)
    assert_both(drawn(*reversed(lines), down="b, c"), "probability(m, b)", 0.3 * 0.7)


def test_of_rules_that_end_together_on_paper_the_first_written_fires():
    tick = "rule when n < 3 and not late after fixed(time: 0.1 h) do n = n + 1"
    deadline = "rule when n < 3 and not late after fixed(time: 0.3 h) do late = true"
    end = "rule when n == 3 after fixed(time: 1 h) do late = true"
    for rules, life in (((tick, deadline), 1.3), ((deadline, tick), 0.3)):
        text = ruled("var n in 0..3 = 0", "var late = false", *rules, end, "up: not late")
        assert float(simulated(text, "mttf(m)").value) == pytest.approx(life)


def test_a_rule_whose_clock_ends_with_an_earlier_one_fires_too():
    rules = (f"rule when not {name} after fixed(time: 2 h) do {name} = true" for name in "xy")
    text = ruled("var x = false", "var y = false", *rules, "up: not (x and y)")
    assert float(simulated(text, "mttf(m)").value) == pytest.approx(2)


def pair(repair):
    return ruled(
        "var n in 0..2 = 0",
        "rule when n < 2 at (2 - n) / 50 h do n = n + 1",
        f"rule when n > 0 after {repair} do n = n - 1",
        "up: n < 2",
    )


def test_a_rule_s_clock_runs_on_through_other_firings_and_starts_again_after_its_own():
    spared = math.exp(-20 / 50)
    cycle = 20 + spared * 25
    assert_both(pair("fixed(time: 20 h)"), "unavailability(m)", (20 - 50 * (1 - spared)) / cycle)
    assert_both(pair("fixed(time: 20 h)"), "mttf(m)", 50 + 25 / (1 - spared))


def test_a_rule_s_clock_is_dropped_when_its_guard_fails():
    text = ruled(
        "var on = true",
        "var worn = false",
        "rule at 1 /h do on = not on",
        "rule when on after fixed(time: 1 h) do worn = true",
        "up: not worn",
    )
    assert_both(text, "mttf(m)", 2 * (math.e - 1))


def beside_a_weibull_life(repair):
    rules = "rule when x after weibull(shape: 2, scale: 30 h) do x = false", "rule when not x at 0.2 /h do x = true"
    others = "rule when y at 0.05 /h do y = false", f"rule when not y after {repair} do y = true"
    return ruled("var x = true", "var y = true", *rules, *others, "up: x or y")


BOTH_DOWN = 5 / (5 + 30 * math.gamma(1.5)) * 6 / 26


def test_a_clock_with_stages_may_run_beside_any_other():
    assert_exact(beside_a_weibull_life("erlang(stages: 2, scale: 3 h)"), "unavailability(m)", BOTH_DOWN)


def test_two_other_clocks_at_once_are_simulated():
    text = beside_a_weibull_life("fixed(time: 6 h)")
    assert_simulated(text, "unavailability(m)", BOTH_DOWN)
    with pytest.raises(ModelError, match="lines 4 and 7 run at once"):
        exact(text, "unavailability(m)")


def test_the_warm_up_of_a_simulation_outlasts_the_beat_of_two_fixed_times():
    rules = (f"rule after fixed(time: {time} h) do {name} = not {name}" for name, time in (("x", 100), ("y", 101)))
    evaluator, query = asked(ruled("var x = true", "var y = true", *rules, "up: x or y"), "unavailability(m)")
    assert Subject(expanded(evaluator.specification, query.subject)).memory >= 100 * 101


STAGES = "mixture([erlang(stages: 3, scale: 4 h), exponential(mean: 30 h)], weights: [0.6, 0.4])"


@pytest.mark.parametrize("measure", ["unavailability(m)", "unavailability(m, 40 h)", "unreliability(m, 90 h)"])
def test_clocks_with_stages_give_what_components_give(measure):
    parts = f"component c {{ life: exponential(mean: 50 h), repair: {STAGES} }}\n"
    expected = float(exact(parts + "system m = parallel(copies(2, c)) { crews: 1 }", measure).amount.value)
    assert_both(pair(STAGES), measure, expected)
    assert exact(pair(STAGES), "state_count(m)").amount.value == 3


@pytest.mark.parametrize(
    "system", ["parallel(copies(3, m))", "standby(copies(2, m))", "series(copies(2, without_repair(m)))"]
)
@pytest.mark.parametrize("life", ["erlang(stages: 2, scale: 20 h)", "weibull(shape: 2, scale: 45 h)"])
def test_in_a_system_it_is_as_the_component_that_it_draws(system, life):
    repair, measure = "erlang(stages: 3, scale: 10 h)", f"unreliability({system}, 80 h)"
    text = drawn(f"a -> b after {life}", f"b -> a after {repair}")
    evaluator, term = asked(text, measure, EFFORT)
    found, expected = evaluator.answer(term), simulated(f"component m {{ life: {life}, repair: {repair} }}", measure)
    assert abs(found.amount.value - expected.value) <= found.amount.error + expected.error
    assert Method.SIMULATION not in found.methods or "weibull" in life


def test_copies_that_keep_step_are_not_taken_as_independent():
    text = drawn("a -> b after fixed(time: 6 h)", "b -> a after fixed(time: 2 h)")
    assert_exact(text, "unavailability(m)", 0.25)
    evaluator, term = asked(text, "unavailability(parallel(copies(2, m)))", EFFORT)
    assert float(evaluator.answer(term).amount.value) == pytest.approx(0.25, rel=1e-3)


TIMES = [
    "weibull(shape: 0.7, scale: {} h)",
    "weibull(shape: 3, scale: {} h, location: 2 h)",
    "fixed(time: {} h)",
    "uniform(min: 1 h, max: {} h)",
    "lognormal(median: {} h, sigma: 0.5)",
    "erlang(stages: 2, scale: {} h)",
    "competing(fixed(time: 9 h), gamma(shape: 1.5, scale: {} h))",
    "exponential(mean: {} h)",
]


def random_drawing(seed):
    random = np.random.default_rng(seed)
    arrows = ["a -> c", "c -> b", "b -> d", "d -> a", "a -> d", "c -> a", "b -> a"]
    lines = [f"{arrow} after {random.choice(TIMES).format(random.integers(5, 15))}" for arrow in arrows]
    return drawn(*lines, "a -> b at 0.02 /h", up="a, c", down="b, d")


@pytest.mark.parametrize("seed", range(6))
def test_random_drawings_agree_with_their_histories(seed):
    text = random_drawing(seed)
    for measure in ("unavailability(m)", "mttf(m)", "life_sd(m)"):
        found = exact(text, measure).amount
        assert found.error < 1e-8 * found.value
        assert_simulated(text, measure, float(found.value))


@pytest.mark.parametrize(
    ("measure", "within"), [("failure_frequency(m)", 1e-8), ("mttf(m)", 1e-8), ("unavailability(m, 23 h)", 1e-6)]
)
@pytest.mark.parametrize("seed", range(3))
def test_random_rules_agree_with_their_histories(seed, measure, within):
    random = np.random.default_rng(seed)
    repair, absence = (random.choice(TIMES).format(random.integers(5, 15)) for _ in range(2))
    text = ruled(
        "var n in 0..3 = 0",
        "var away = false",
        f"rule when n < 3 at (3 - n) / {random.integers(15, 40)} h do n = n + 1",
        f"rule when n > 0 and not away after {repair} do n = n - 1",
        "rule when not away at 0.05 /h do away = true",
        f"rule when away after {absence} do away = false",
        "rule when n == 3 after erlang(stages: 2, scale: 9 h) do n = 0",
        "up: n < 2",
    )
    found = exact(text, measure).amount
    assert found.error < within * found.value
    assert_simulated(text, measure, float(found.value))
