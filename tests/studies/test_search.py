"""Searches, against a list of all choices in exact fractions."""

import math
import random
from fractions import Fraction
from itertools import product

import pytest

import relspec
from relspec import api
from relspec.studies.front import front_of
from relspec.syntax.stores import on_disk

LINE = """param n = 2
component line { reliability: 0.8, cost: 10 }
system top = parallel(copies(n, line))
measure r = reliability(top)
"""


def optimum(text, **options):
    return relspec.loads(text, **options).evaluate().optimizations["o"]


def vote(k, n, p):
    return sum(math.comb(n, j) * p**j * (1 - p) ** (n - j) for j in range(k, n + 1))


@pytest.mark.parametrize("seed", range(16))
def test_the_optimum_and_the_front_are_those_of_all_choices(seed):
    draw = random.Random(seed)
    p, q = (Fraction(draw.randint(55, 98), 100) for _ in "pq")
    a, b, least, budget = draw.randint(1, 9), draw.randint(1, 9), draw.choice([701, 901, 991]), draw.randint(8, 60)
    goal = draw.choice(["minimize: price", "maximize: r"])
    # Each further valve also adds a way to leak, so more is not always better.
    model = relspec.loads(f"""param n = 2
        param k = 1
        param m = 1
        component pump {{ reliability: {p}, cost: {a} }}
        component valve {{ reliability: {q}, cost: {b} }}
        component seal {{ reliability: 0.997, cost: 0 }}
        system top = series(k_of_n(k, copies(n, pump)), parallel(copies(m, valve)), copies(m, seal))
        measure r = reliability(top)
        measure price = cost(top) - k
        require "R": r >= {least / 1000}
        require "C": price <= {budget}
        optimize o {{ choose: [n: 1..4, k: 1..2, m: 1..4], {goal} }}""")
    table = {
        (n, k, m): (n * a + m * b - k, vote(k, n, p) * vote(1, m, q) * Fraction(997, 1000) ** m)
        for k, m, n in product(range(1, 3), range(1, 5), range(1, 5))
        if k <= n
    }
    feasible = {key: (c, r) for key, (c, r) in table.items() if c <= budget and r >= Fraction(least, 1000)}
    found = model.evaluate().optimizations["o"]
    assert (found.choices, found.invalid) == (32, 4)
    if feasible:
        best = min(feasible, key=lambda key: feasible[key][0] if "price" in goal else -feasible[key][1])
        assert (tuple(found.choice.values()), found.verdict) == (best, "proven")
        assert found.value == pytest.approx(float(feasible[best]["price" not in goal]), rel=1e-12)
    else:
        misses = {
            key: max(Fraction(c, budget), (1 - r) / Fraction(1000 - least, 1000)) for key, (c, r) in table.items()
        }
        assert (found.choice, found.value, found.verdict) == (None, None, "infeasible")
        assert misses[tuple(found.closest.choice.values())] == min(misses.values())
    points = set(table.values())
    unbeaten = {(c, r) for c, r in points if not any(d <= c and s >= r for d, s in points - {(c, r)})}
    front = front_of(model._studies._searches["o"])
    assert {table[tuple(trade.choice.choice.values())] for trade in front.trades if trade.leads} == unbeaten


def test_dearer_choices_go_unsolved():
    found = optimum(LINE + 'require "R": r >= 0.99\noptimize o { choose: [n: 1..200], minimize: cost(top) }')
    assert (found.choice, found.value, found.solved, found.verdict) == ({"n": 3}, 30, 3, "proven")


def test_a_cheaper_undecided_choice_spoils_the_proof():
    found = optimum(LINE + 'require "R": r >= exp(ln(0.992))\noptimize o { choose: [n: 1..5], minimize: cost(top) }')
    assert (found.choice, found.verdict) == ({"n": 4}, "not proven")
    assert "May be better, but a requirement is undecided: `n = 3`." in found.notes


def test_a_cheaper_refused_choice_spoils_the_proof():
    text = 'require "R": r / (cost(top) - 10) > 0\noptimize o { choose: [n: 1..3], minimize: cost(top) }'
    found = optimum(LINE + text)
    assert (found.choice, found.verdict) == ({"n": 2}, "not proven")
    assert "could not be computed: `n = 1`" in found.notes[-1]


@pytest.mark.parametrize("choose", ["n: 1..3, m: 1..3", "m: 1..3, n: 1..3"])
def test_a_tie_is_named_and_broken_alike_in_any_order(choose):
    text = f'param m = 1\nrequire "Three": n + m >= 3\noptimize o {{ choose: [{choose}], minimize: n + m }}'
    found = optimum(LINE + text)
    assert (found.choice, found.verdict) == ({"m": 1, "n": 2}, "proven")
    assert found.notes[-1].startswith("Equally good")


def test_objectives_that_the_errors_cannot_part_are_said_to_be_so():
    found = optimum(LINE + "param x = 0\noptimize o { choose: [x: [0, 1e-30]], maximize: r + x }")
    assert (found.choice, found.verdict) == ({"x": 0}, "not proven")
    assert found.notes[-1].startswith("Equal within the errors: `x = 1e-30`")


def test_names_of_libraries_serve_in_every_study(tmp_path):
    (tmp_path / "lines.rel").write_text(LINE + "sweep own { vary: n, over: 1..2, show: r }", encoding="utf-8")
    (tmp_path / "m.rel").write_text(
        """use "lines.rel" as lib
        require "R": lib.r >= 0.99
        sweep s { vary: lib.n, over: 1..2, show: [lib.r] }
        optimize o { choose: [lib.n: 1..5], minimize: cost(lib.top) }""",
        encoding="utf-8",
    )
    results = relspec.load(tmp_path / "m.rel").evaluate()
    assert results.sweeps["s"][1] == {"lib.n": 2, "lib.r": pytest.approx(0.96)}
    assert results.sweeps["lib.own"][0] == {"lib.n": 1, "r": pytest.approx(0.8)}
    assert results.optimizations["o"].choice == {"lib.n": 3}


def test_diff_and_verify_see_studies(tmp_path):
    from relspec.verification.agreement import differences

    text = LINE + 'require "R": r > 0.99\nsweep s { vary: n, over: 1..2, show: r }\n'
    text += "optimize o { choose: [n: 1..5], minimize: cost(top) }"
    (tmp_path / "old.rel").write_text(text, encoding="utf-8")
    new = relspec.loads(text.replace("0.8", "0.95"))
    found = {each.name: each for each in api.changes_since(on_disk(tmp_path / "old.rel"), new, ("a", "b")).results}
    assert found["s: r at n = 1"].change.value == pytest.approx(0.15)
    assert found["o: cost(top)"].change.value == -10
    assert found["o: cost(top) at n = 2 (proven)"].status == "added"
    dumps = [model.evaluate().model_dump(mode="json") for model in (relspec.loads(text), new)]
    said = " ".join(differences(*dumps))
    assert "sweep `s`" in said and "optimization `o`, choice, n" in said
