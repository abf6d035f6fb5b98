"""Decision diagrams of random logic against a list of all states, in exact fractions."""

import itertools
import math
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from relspec.numerics import logs
from relspec.numerics.bdd import diagram
from relspec.numerics.bdd.diagram import Diagram
from relspec.numerics.bdd.rules import Rule
from relspec.numerics.status import Status

CHANCES = {
    "common": ["0.5", "0.1", "0.25", "0.9", "0.01"],
    "rare": ["1e-3", "1e-9", "1e-14", "1e-20", "0.999999999999"],
    "extreme": ["1e-300", "1e-150", "1e-40", "0.5", "0", "1"],
}


def random_rules(draw: random.Random, variables: int, negation: float) -> list[Rule]:
    rules = []
    for number in range(variables, variables + draw.randint(3, 9)):
        inputs = [draw.randrange(number) for _ in range(draw.randint(1, 3))] + [number - 1] * draw.randint(0, 1)
        rules.append(
            Rule(draw.choice([1, len(inputs), draw.randint(1, len(inputs))]), inputs, draw.random() < negation)
        )
    return [*rules, Rule(2, range(variables + len(rules) - 3, variables + len(rules)))]


def holds(rules: list[Rule], state: tuple[bool, ...]) -> bool:
    values = list(state)
    for need, inputs, negated in rules:
        values.append((sum(values[n] for n in inputs) >= need) != negated)
    return values[-1]


def exact_log(x: Fraction) -> mpmath.mpf:
    return mpmath.log(mpmath.mpf(x.numerator) / x.denominator)


def as_log(numbers: list[Fraction]) -> logs.Log:
    with mpmath.workdps(400), np.errstate(all="ignore"):
        return logs.rounded(np.array([[float(exact_log(x))] for x in numbers]), 1e-300)


def assert_encloses(found: logs.Log, exact: Fraction) -> None:
    value, error = found.value.item(), found.error.item()
    if exact == 0:
        assert value == -math.inf
        return
    with mpmath.workdps(60):
        assert abs(value - exact_log(exact)) <= error + 1e-55
    assert error < 1e-9


@pytest.mark.parametrize("few_nodes", [0, 500], ids=["differences", "pivots"])
@pytest.mark.parametrize("negation", [0, 0.3])
@pytest.mark.parametrize("chances", CHANCES)
def test_every_figure_matches_the_list_of_states(monkeypatch, chances, negation, few_nodes):
    monkeypatch.setattr(diagram, "_FEW_NODES", few_nodes)
    for seed in range(12):
        draw = random.Random(f"{chances}{negation}{few_nodes}{seed}")
        count = draw.randint(3, 6)
        rules = random_rules(draw, count, negation)
        downs = [Fraction(draw.choice(CHANCES[chances])) for _ in range(count)]
        rates = [Fraction(draw.choice(["1", "1e-12", "0"]) if q or not negation else 0) for q in downs]
        members = Status(as_log([1 - q for q in downs]), as_log(downs), as_log(rates))
        states = {
            state: (math.prod(1 - q if up else q for q, up in zip(downs, state, strict=True)), holds(rules, state))
            for state in itertools.product([False, True], repeat=count)
        }
        built = Diagram(count, rules)
        whole, flux = built(members), Fraction(0)
        assert_encloses(whole.up, sum(chance for chance, up in states.values() if up))
        assert_encloses(whole.down, sum(chance for chance, up in states.values() if not up))
        for side in (True, False):
            given, decisive = built.given(members, works=side), built.decisive(members, brings_down=side)
            for n in range(count):
                cases = [
                    (chance, *(states[*state[:n], each, *state[n + 1 :]][1] for each in (side, not side)))
                    for state, (chance, _) in states.items()
                ]
                assert_encloses(given.up[n], sum(chance for chance, up, _ in cases if up))
                assert_encloses(given.down[n], sum(chance for chance, up, _ in cases if not up))
                assert_encloses(decisive[n], decides := sum(chance for chance, up, other in cases if up and not other))
                flux += decides * rates[n] * (1 - downs[n])
        assert_encloses(whole.flux, flux)


@pytest.mark.parametrize("negation", [0, 0.3])
@pytest.mark.parametrize("chances", CHANCES)
def test_without_a_second_diagram_birnbaums_measure_is_still_enclosed(monkeypatch, chances, negation):
    monkeypatch.setattr(diagram, "_FEW_NODES", 0)
    monkeypatch.setattr(diagram, "_MANY_NODES", 0)
    for seed in range(20):
        draw = random.Random(f"{chances}{negation}{seed}")
        rules, downs = random_rules(draw, 5, negation), [Fraction(draw.choice(CHANCES[chances])) for _ in range(5)]
        sides = Diagram(5, rules).birnbaum(Status(as_log([1 - q for q in downs]), as_log(downs), None))
        (harms, error), (helps, other_error) = (side.linear() for side in sides)
        for n in range(5):
            exact = sum(
                math.prod(1 - q if up else q for q, up in zip(downs, state, strict=True))
                * (
                    holds(rules, (*state[:n], True, *state[n + 1 :]))
                    - holds(rules, (*state[:n], False, *state[n + 1 :]))
                )
                for state in itertools.product([False, True], repeat=5)
            )
            stated = (error + other_error)[n, 0]
            assert abs(Fraction(harms[n, 0]) - Fraction(helps[n, 0]) - exact) <= stated
            assert stated <= (1e-11 if negation else 1e-9 * exact + 1e-98 * bool(exact))


def test_a_larger_diagram_agrees_with_itself_by_other_routes(monkeypatch):
    draw, count = random.Random(3), 30
    rules = [Rule(1, draw.sample(range(count), 3)) for _ in range(24)]
    built = Diagram(count, [*rules, Rule(24, range(count, count + 24))])
    assert len(built.table.high) > 1000
    down = np.array([draw.uniform(0.1, 1) for _ in range(count)])[:, None, None] * [[0, 1e-200, 1e-9], [1e-3, 0.5, 1]]
    with np.errstate(all="ignore"):
        members = Status(logs.of(down).complement(), logs.of(down), logs.filled(down.shape, 0.0))

    def assert_alike(first: logs.Log, second: logs.Log) -> None:
        error = first.error + second.error
        assert (np.isclose(first.value, second.value, rtol=0, atol=error) & (error < 1e-9)).all()

    given = built.given(members, works=False)
    for n in range(0, count, 7):
        failed = members[np.arange(count)]
        failed.up[n], failed.down[n] = logs.filled(1, -np.inf), logs.filled(1, 0.0)
        assert_alike(given.down[n], built(Status(failed.up, failed.down, None)).down)
    by_differences = built(members).flux, built.decisive(members[:, 1])
    monkeypatch.setattr(diagram, "_FEW_NODES", math.inf)
    assert_alike(by_differences[0], built(members).flux)
    assert_alike(by_differences[1], built.decisive(members[:, 1]))


@pytest.mark.parametrize("few_nodes", [0, 500], ids=["differences", "pivots"])
def test_an_infinite_rate_that_never_decides_is_undefined(monkeypatch, few_nodes):
    monkeypatch.setattr(diagram, "_FEW_NODES", few_nodes)
    new = Status(*(logs.filled((2, 1), value) for value in (0.0, -math.inf, math.inf)))
    assert np.isnan(Diagram(2, [Rule(1, [0, 1])])(new).rate.value)


def test_a_diagram_deeper_than_its_callers_stack():
    count = 8000
    rules = [Rule(1, range(count)), Rule(count, range(count), negated=True), Rule(2, [count, count + 1])]
    usual = threading.stack_size(256 << 10)
    with ThreadPoolExecutor(1) as pool:
        built = pool.submit(Diagram, count, rules)
    threading.stack_size(usual)
    assert len(built.result().table.high) == 2 * count + 1
