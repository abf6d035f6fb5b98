"""Mistakes in repair, proof tests, crews and rules. ‸ stands before the place that is blamed."""

import pytest
from model.compiling import errors

RATE = "life: exponential(rate: 1e-4 /h)"
MENDED = f"component r {{ {RATE}, repair: exponential(mean: 8 h) }}\n"
POOL = "markov m {\nvar n in 0..2 = 2\nvar job in [idle, busy] = idle\nvar ok = true\nup: n > 0\n…\n}"

COMPONENTS = [
    ("life: wear, repair: ‸8 h", "exponential(mean: 8 h)"),
    ("life: wear, repair: ‸exponential(mean: 8 km)", "model's time"),
    ("life: wear, repair: ‸mixture([fixed(time: 0), wear], weights: [0.5, 0.5])", "no time"),
    ("reliability: 0.9, ‸repair: wear", "means nothing"),
    ("life: wear, ‸test_coverage: 90 %", "test_interval"),
    ("life: wear, test_interval: ‸1", "needs a unit"),
    ("life: wear, test_interval: ‸0 h", "above zero"),
    ("life: wear, test_interval: 1 yr, ‸test_coverage: 90 %", "constant failure rate"),
    (f"{RATE}, test_interval: 1 yr, ‸diagnosed: 60 %", "needs a `repair`"),
    (f"{RATE}, test_interval: 1 yr, test_coverage: ‸90", "90 %"),
]
SYSTEMS = [
    ("parallel(a, b) { ‸crews: 1 }", "no component"),
    ("parallel(a, r) { crews: ‸0 }", "without_repair"),
    ("parallel(a, r) { crews: ‸1.5 }", "whole number"),
    ("parallel(a, r) { while_down: ‸stoped }", "`stopped`"),
    ("parallel(a, b) { ‸while_down: stopped }", "means nothing"),
    ("series(r, chain) { ‸while_down: stopped }", "cannot be stopped"),
]
RULES = [
    ("‸state s up", "not both"),
    ("var ‸n = true", "already declared"),
    ("var ‸h = true", "a unit"),
    ("var ‸k = 3", "needs a range"),
    ("var k in ‸3..1 = 2", "empty"),
    ("var k in 0..1 = ‸2", "outside 0..1"),
    ("var k in [x, y] = ‸z", "not one of"),
    ("rule when ‸n at 1 /h do n = 0", "compare it"),
    ("rule when ‸job at 1 /h do n = 0", "job == idle"),
    ("rule when job == ‸bussy at 1 /h do n = 0", "`busy`"),
    ("rule when ‸nn > 0 at 1 /h do n = 0", "`n`"),
    ("rule at ‸n do n = 0", "needs a unit"),
    ("rule at 1 /h do ‸k = 0", "no variable `k`"),
    ("rule at 1 /h do n = 0, ‸n = 1", "twice"),
    ("rule at 1 /h do ok = ‸1", "condition is needed"),
    ("rule at 1 /h do job = ‸1", "not a value"),
]


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        *((f"component x {{ {text} }}", expected) for text, expected in COMPONENTS),
        *((f"{MENDED}system x = {text}", expected) for text, expected in SYSTEMS),
        *((POOL.replace("…", text), expected) for text, expected in RULES),
        ("markov ‸m {\nvar ok = true\n}", "when it is up"),
        (POOL.replace("…", "") + "\nmeasure l = mttf(a)\nmeasure z = probability(m, n * 1 h > ‸l)", "measure"),
    ],
)
def test_a_mistake_is_reported_once_with_its_mend(marked, expected):
    (error,) = errors(marked.replace("‸", ""))
    assert expected in f"{error.message} {error.hint}"
    assert error.span.start == marked.index("‸")
