"""What has no effect, and questions that are probably not the one meant. `‸` marks where the warning points."""

import random

import pytest

import relspec
from relspec.model.builder import compile_model
from relspec.syntax.reading import text_source

LIFE = "life: exponential(rate: 1e-3 /h)"
REPAIRED = f"{LIFE}, repair: exponential(mean: 100 h)"
DORMANT = "exponential(rate: 1e-5 /h)"
PARTS = f"""
model {{ mission: 1 yr }}
component a, b, c {{ {REPAIRED} }}
component u, v {{ {LIFE} }}
component p, q {{ unreliability: 0.01 }}
"""
PLANT = "system plant = k_of_n(2, a, b, c) { crews: 1 }\nmeasure whole = unavailability(plant)\n"
LINE = "system line = series(a, b, c) { while_down: stopped }\nmeasure whole = unavailability(line)\n"
WARM = f"component ‸w {{ {LIFE}, dormant: {DORMANT} }}\n"
QUIET_WARM = WARM.replace("‸", "")
SWEPT = "param n = 1\nmeasure r = mttf(parallel(copies(n, u)))\n"
CHAIN = "markov m { state ok up, state bad down, initial: ok, ok -> bad at 1 / yr"

DOUBTFUL = [
    (WARM + "system s = parallel(copies(2, w))", "in no `standby`"),
    (WARM + "system s = load_share(w, u, factors: [1, 2])", "in no `standby`"),
    (WARM + "system s = standby(w, u)", "never wait"),
    (f"param rest = {DORMANT}\ncomponent ‸w {{ {LIFE}, dormant: rest }}\nmeasure r = mttf(w)", "`dormant`"),
    ("measure x = ‸availability(series(a, u))", "long run, by when `u`"),
    ("measure x = ‸availability(parallel(a, u))", "long run, by when `u`"),
    ("measure x = ‸mtbf(u)", "long run"),
    ('require "R": ‸availability(without_repair(a)) > 0.9', "`without_repair`"),
    ("param n = 1\nsweep s { vary: n, over: 1..2, show: [‸availability(parallel(copies(n, u)))] }", "long run"),
    (f"component t {{ {LIFE}, test_interval: 1 yr, test_coverage: 0.9 }}\nmeasure x = ‸unavailability(t)", "coverage"),
    (CHAIN + " }\nmeasure x = ‸availability(m)", "long run"),
    ("measure x = ‸failure_frequency(parallel(p, q))", "long run"),
    ("measure x = ‸mttf(p)", "fixed probabilities"),
    ("measure x = ‸pfd_avg(parallel(a, b))", "`test_interval`"),
    (PLANT + "measure x = unavailability(‸a)", "crews that `plant` gives `a`"),
    (PLANT + "measure x = mttf(‸parallel(a, b))", "crews"),
    (PLANT + "fault f = a and b and c\nmeasure x = unavailability(‸f)", "crews"),
    (LINE + "measure x = availability(‸series(a, b))", "stops"),
    (
        "system s = parallel(copies(2, a))\nsystem t = series(s, b) { crews: 1 }\nmeasure x = availability(‸s)",
        "crews that `t` gives `s`",
    ),
    ("system s = series(a, p) { ‸crews: 1 }\nsystem t = parallel(copies(2, s))", "only one unit"),
    ("system s = parallel(a, b) { ‸crews: 3 }", "only 2 units"),
    ("system s = parallel(a, b) { crews: 1 }\nsystem t = series(s, p) { ‸crews: 1 }", "no unit"),
    ("system s = parallel(a, b) { ‸while_down: stopped }", "`while_down` has no effect"),
    ("system s = ‸standby(u, v, need: 2, switch: 0.9)", "`switch` has no effect"),
    ("system s = ‸standby(u)", "no spare"),
    ("system s = standby(u, v, ‸switch: 2 %)", "fails more often"),
    ("system s = load_share(p, q, ‸factors: [1, 2])", "`factors` has no effect"),
    ("system s = load_share(u, v, ‸factors: [1, 0.5])", "more slowly"),
    (f"component t {{ {LIFE}, test_interval: 1 yr, ‸test_offset: 6 yr }}", "`test_offset`"),
    (f"component t {{ {LIFE}, test_interval: 1 yr, ‸test_coverage: 0 }}", "finds nothing"),
    ("common_cause ‸g { members: [u, v], beta: 0.1 }\nmeasure x = mttf(a)", "no measured block"),
    ("common_cause ‸g { members: [u], beta: 0.1 }\nmeasure x = mttf(a)", "only one unit"),
    (f"component t {{ {LIFE}, test_interval: 5 yr }}\nmeasure x = ‸pfd_avg(series(t, a))", "`test_interval` of `t`"),
    (SWEPT + "sweep s { vary: ‸n, over: 1..3, show: [mttf(u)] }", "nothing depends on `n`"),
    (SWEPT + 'require "R": r > 1 h\nsweep s { vary: ‸n, over: 1..3, show: [mttf(u)] }', "nothing depends on `n`"),
    (SWEPT + "optimize s { choose: [‸n: 1..3], maximize: mttf(u) }", "nothing depends on `n`"),
]
SOUND = [
    QUIET_WARM + "system s = standby(u, series(w, v))\nsystem t = parallel(u, w)",
    QUIET_WARM + "measure x = mttf(standby(copies(2, w)))",
    QUIET_WARM + "param n = 1\nsystem s = standby(copies(n, w), switch: 0.9)",
    QUIET_WARM + f"component x {{ {LIFE}, dormant: {DORMANT} }}\nsystem s = standby(w, x)",
    f"component w {{ {REPAIRED}, dormant: {DORMANT} }}\nsystem s = standby(w, a, switch_back: false)",
    "measure x = availability(series(a, u), 1 yr) + mean_availability(u) + availability(series(a, p))",
    "measure x = reliability(p) + birnbaum(series(u, p), u)",
    "fault f = a and p\nmeasure x = failure_frequency(f)",
    "param fitted = false\nfault f = a or (u and fitted)\nmeasure x = unavailability(f)",
    CHAIN + ", bad -> ok at 1 / h }\nmeasure x = availability(m)",
    CHAIN + ", state safe up, ok -> safe at 1 / yr }\nmeasure x = availability(m) + probability(m, bad)",
    PLANT + "system free = k_of_n(2, a, b, c)\nmeasure x = unavailability(free)",
    PLANT + "measure x = unavailability(k_of_n(2, a, b, c))",
    PLANT + "measure x = mttf(series(a, b))\nmeasure y = mttf(without_repair(parallel(a, b)))",
    PLANT + "measure x = availability(series(plant, p)) + cut_set_count(parallel(a, b))",
    PLANT + "system pair = parallel(a, b) { crews: 2 }\nmeasure x = unavailability(pair)",
    LINE + "measure x = mttf(parallel(a, b))",
    "system s = parallel(copies(3, a)) { crews: 1 }\nmeasure x = availability(s) + availability(a)",
    "param n = 4\nsystem s = parallel(a, b) { crews: n }",
    "param n = 1\nsystem s = parallel(copies(n, a)) { crews: 2, while_down: stopped }",
    "system s = series(a, p) { crews: 1 }\nsystem t = series(s, b, c) { crews: 1 }",
    "system s = standby(a, b, switch: 0.9) { while_down: stopped }",
    "measure x = pfd_avg(parallel(u, v))",
    f"component t {{ {LIFE}, test_interval: 12 month }}\nmeasure x = pfd_avg(t) + mean_unavailability(t, 1 h)",
    SWEPT + "sweep s { vary: n, over: 1..3, show: [2 * r] }",
    SWEPT + 'require "R": r > 1 h\noptimize s { choose: [n: 1..3], maximize: mttf(u) }',
    "param f = 0.1\ncommon_cause g { members: [u, v], beta: f }\nsweep s { vary: f, over: [0, 0.1], show: [mttf(u)] }",
    "param k = 2\nparam w = weibull(shape: k, scale: 1 yr)\nsweep s { vary: k, over: 1..3, show: [w.shape] }",
    "param k = 2\nparam j = 1 { uncertainty: uniform(max: k) }\nsweep s {vary: k, over: 2..3, show: [expectation(j)]}",
]


def warnings(text):
    found = compile_model(text_source("m.rel", text + PARTS)).specification.warnings
    return [each for each in found if "never used" not in each.message]


@pytest.mark.parametrize(("marked", "words"), DOUBTFUL)
def test_a_likely_slip_gets_one_warning_with_a_mend(marked, words):
    (found,) = warnings(marked.replace("‸", ""))
    assert words in found.message
    assert found.hint
    assert found.span.start == marked.index("‸")


@pytest.mark.parametrize("text", SOUND)
def test_a_sound_model_is_quiet(text):
    assert warnings(text) == []


def test_a_library_may_offer_more_than_is_used(tmp_path):
    library = f"component w, x {{ {REPAIRED}, dormant: {DORMANT} }}\nsystem train = series(w, x) {{ crews: 1 }}"
    (tmp_path / "parts.rel").write_text(library)
    (tmp_path / "m.rel").write_text('use "parts.rel"\nmeasure r = availability(w)')
    assert relspec.load(tmp_path / "parts.rel").warnings == []
    assert relspec.load(tmp_path / "m.rel").warnings == []


def test_the_values_of_a_sweep_are_tried_on_purpose():
    text = f"""
    param n = 2
    component w {{ {REPAIRED}, dormant: {DORMANT} }}
    system s = standby(copies(n, w), switch: 0.9) {{ crews: 1 }}
    sweep spares {{ vary: n, over: 1..3, show: [availability(s)] }}
    """
    results = relspec.loads(text).evaluate()
    assert not results.warnings
    assert not results.sweep_details["spares"].notes


def test_an_expression_from_outside_the_model_is_doubted_too():
    model = relspec.loads(f"component u {{ {LIFE} }}\nmeasure r = mttf(u)")
    assert ["long run" in each.message for each in model.evaluate("availability(u)").warnings] == [True]
    assert len(model.warnings) == 1
    assert not model.evaluate("availability(u, 1 h)").warnings


@pytest.mark.parametrize("rule", ["crews: 1", "crews: 4", "while_down: stopped"])
def test_what_is_said_to_have_no_effect_has_none(rule):
    rng, said = random.Random(1), 0
    for _ in range(25):
        x, y, z = rng.sample(["a", "b", "c", "p", "u"], 3)
        outer, inner = rng.choices(["series", "parallel", "parallel", "standby"], k=2)
        block = f"{outer}({x}, {inner}({y}, {z}))"
        text = f"system s = {block} {{ {rule} }}"
        if any("no effect" in each.message for each in warnings(text)):
            said += 1
            ruled, free = (relspec.loads(text + PARTS).measure(f"unavailability({s}, 900 h)") for s in ("s", block))
            assert ruled.value == pytest.approx(free.value, rel=1e-9), text
    assert said
