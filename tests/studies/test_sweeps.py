"""Costs and sweeps, against sums and formulas done here."""

import json
import math

import pytest

import relspec
from relspec.cli.spreadsheet import print_csv
from relspec.cli.study_tables import study_texts
from relspec.cli.tables import json_text

PARTS = """component a { reliability: 0.9, cost: 1 }
component b { reliability: 0.9, cost: 10 }
component c { reliability: 0.9, cost: 100 }
component bare { reliability: 0.9 }
system train = series(a, parallel(copies(2, b)))
"""
VOTE = """param n = 3
param t = 1000 h
component unit { life: exponential(rate: 1e-4 /h), cost: 2.5 }
system top = k_of_n(2, copies(n, unit))
measure r = reliability(top, t)
"""


@pytest.mark.parametrize(
    ("structure", "cost"),
    [
        ("parallel(series(a, b), series(a, c))", 111),
        ("series(train, parallel(train, c))", 121),
        ("series(a, copies(3, train))", 64),
        ("series(copies(2, c), copies(3, c), c)", 600),
        ("without_repair(standby(a, copies(2, b)))", 21),
        ("series(a, copies(0, bare))", 1),
    ],
)
def test_each_physical_unit_is_paid_for_once(structure, cost):
    found = relspec.loads(PARTS).measure(f"cost({structure})")
    assert (found.value, found.error) == (cost, 0)


def test_a_missing_cost_is_never_silent():
    model = relspec.loads(PARTS + "measure price = cost(series(train, c, bare))")
    assert "leaves out `bare`" in model.warnings[0]
    with pytest.raises(relspec.ModelError, match="nothing in `bare` has a `cost`"):
        model.measure("cost(bare)")
    asked = relspec.loads(PARTS + "system all = series(train, c, bare)")
    assert "leaves out `bare`" in asked.evaluate("cost(all)").warnings[0].message


def test_a_sweep_gives_plain_rows_and_marks_an_invalid_point(capsys):
    results = relspec.loads(VOTE + "sweep s { vary: n, over: [1..3, 5], show: [r, cost(top)] }").evaluate()
    invalid, *rows = json.loads(json_text(results))["sweeps"]["s"]
    assert invalid == {"n": 1, "r": None, "cost(top)": None}
    p = math.exp(-0.1)
    for row, n in zip(rows, (2, 3, 5), strict=True):
        exact = 1 - (1 - p) ** n - n * p * (1 - p) ** (n - 1)
        assert row == {"n": n, "r": pytest.approx(exact, rel=1e-12), "cost(top)": 2.5 * n}
        assert isinstance(row["n"], int)
    assert "invalid: `k_of_n` needs 2 working" in next(study_texts(results))
    print_csv(results)
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("sweep")]
    assert len(lines) == 8 and "invalid" in lines[0] and repr(rows[0]["r"]) in lines[2]


@pytest.mark.parametrize(
    ("over", "hours"),
    [("1 yr..2 yr", [8760, 17520]), ("[t / 2, 1 day]", [500, 24]), ("11 month..1 yr", [8030, 8760])],
)
def test_values_keep_their_units_and_see_what_is_set(over, hours):
    model = relspec.loads(VOTE + f"sweep s {{ vary: t, over: {over}, show: r }}", overrides={"n": 2})
    expected = [{"t": t, "r": pytest.approx(math.exp(-2e-4 * t), rel=1e-12)} for t in hours]
    assert model.evaluate().sweeps["s"] == expected


def test_truths_distributions_and_infinity_are_values_too():
    text = """param spare = false
        param wear = exponential(mean: 10 h)
        component unit { life: wear }
        component sure { reliability: 1 }
        measure life = mttf(parallel(unit, copies(if(spare, 1, 0), sure)))
        sweep a { vary: spare, over: [false, true], show: life }
        sweep b { vary: wear, over: [fixed(time: 2 h), uniform(max: 8 h)], show: life }"""
    found = json.loads(json_text(relspec.loads(text).evaluate()))["sweeps"]
    assert found["a"] == [{"spare": False, "life": pytest.approx(10)}, {"spare": True, "life": "inf"}]
    assert [row["life"] for row in found["b"]] == pytest.approx([2, 4])
    assert found["b"][0]["wear"] == "fixed(time: 2 h)"


def test_a_refusal_spoils_one_figure_only():
    results = relspec.loads(VOTE + "sweep s { vary: n, over: 2..3, show: [r, 1 / (cost(top) - 5)] }").evaluate()
    first, second = results.sweep_details["s"].points
    assert first.problem == "refused: division by zero"
    assert [bool(figure) for figure in first.figures.values()] == [True, False]
    assert second.problem is None


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("component x { reliability: 0.9, cost: ‸-1 }", "negative"),
        ("component x { reliability: 0.9, cost: ‸1 h }", "plain number"),
        ("sweep ‸s { vary: n, show: r }", "no `over`"),
        ("sweep s { vary: ‸unit, over: 1..2, show: r }", "only a parameter"),
        ("sweep s { vary: t, over: ‸1..2, show: r }", "needs a unit"),
        ("sweep s { vary: n, over: ‸0.5..2, show: r }", "whole number"),
        ("sweep s { vary: n, over: ‸3..2, show: r }", "empty"),
        ("sweep s { vary: n, over: ‸[], show: r }", "no values"),
        ("sweep s { vary: n, over: [2, ‸1..3], show: r }", "twice"),
        ("sweep s { vary: n, over: ‸1..1e200, show: r }", "10,000"),
        ("sweep s { vary: n, over: 2..3, show: ‸r > 0 }", "condition"),
        ("optimize ‸o { choose: [n: 2..3] }", "exactly one"),
        ("optimize o { choose: ‸[n], minimize: r }", "each with its values"),
        ("optimize o { choose: [n: 2..3, ‸n: 4], minimize: r }", "twice"),
        ("optimize o { choose: [‸n[1]: 2..3], minimize: r }", "only a name"),
        ("optimize o { choose: ‸[n: 1..1000, t: 1 h..101 h], minimize: r }", "100,000 choices"),
    ],
)
def test_a_mistake_is_located(marked, words):
    with pytest.raises(relspec.ModelError) as refusal:
        relspec.loads(VOTE + marked.replace("‸", ""))
    (error,) = refusal.value.diagnostics
    assert (error.span.line, error.span.column) == (6, marked.index("‸") + 1)
    assert words in error.message and error.hint
