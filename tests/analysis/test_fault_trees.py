"""Random fault trees against a list of all their states, and trees whose size needs simplifying or a good order."""

import itertools
import math
import random
from fractions import Fraction

import mpmath as mp
import pytest
from accuracy import assert_right
from unsimulated import exact_only

import relspec
from relspec.numerics.bdd import building

GATES = {
    "and": all,
    "or": any,
    "not": lambda failed: not failed[0],
    "xor": lambda failed: failed[0] != failed[1],
    "at_least": lambda failed: sum(failed) >= 2,
}
CHANCES = [["0.5", "0.1", "0.93", "0.02"], ["1e-3", "1e-9", "0.999999999999", "1e-15"], ["1e-300", "1e-100", "0.3"]]


def random_tree(draw, events, kinds):
    gates, unused = {}, list(events)
    for number in range(draw.randint(4, 14)):
        kind = draw.choice(kinds)
        pool = [*events, *gates, *unused * 4, *["true", "false"] * (draw.random() < 0.2)]
        inputs = draw.choices(pool, k={"not": 1, "xor": 2}.get(kind) or draw.randint(2, 4))
        gates[f"g{number}"] = kind, inputs
        unused = [*(name for name in unused if name not in inputs), f"g{number}"]
    return gates | {"top": (draw.choice(["and", "or", "at_least"]), [*unused, draw.choice(list(gates))])}


def written(gates):
    forms = {"not": "not {}", "xor": "xor({})", "at_least": "at_least(2, {})"}
    return "".join(
        f"fault {name} = {forms[kind].format(', '.join(inputs)) if kind in forms else f' {kind} '.join(inputs)}\n"
        for name, (kind, inputs) in gates.items()
    )


def listed_states(gates, chances):
    """For each state of the events, its probability and whether the top event holds."""
    states = {}
    for state in itertools.product([False, True], repeat=len(chances)):
        failed = dict(zip(chances, state, strict=True)) | {"true": True, "false": False}
        for name, (kind, inputs) in gates.items():
            failed[name] = GATES[kind]([failed[each] for each in inputs])
        states[state] = math.prod(q if failed[name] else 1 - q for name, q in chances.items()), failed["top"]
    return states


def exactly(number):
    return mp.mpf(number.numerator) / number.denominator


def kinds_for(seed):
    return ["and", "or"] * 3 + ["at_least"] + ["not", "xor"] * (seed % 2)


@pytest.mark.parametrize("seed", range(90))
def test_probability_agrees_with_a_list_of_all_states(seed):
    draw = random.Random(seed)
    events = {f"e{n}": draw.choice(CHANCES[seed % 3]) for n in range(draw.randint(4, 8))}
    gates = random_tree(draw, events, kinds_for(seed))
    model = relspec.loads(
        "".join(f"component {e} {{ unreliability: {q} }}\n" for e, q in events.items()) + written(gates)
    )
    states = listed_states(gates, {name: mp.mpf(chance) for name, chance in events.items()}).values()
    for measure, holds in (("unreliability", True), ("reliability", False)):
        assert_right(model.measure(f"{measure}(top)"), mp.fsum(chance for chance, down in states if down == holds))


@pytest.mark.parametrize("seed", range(40))
def test_frequency_counts_every_failure_and_repair_that_brings_the_top_event(seed):
    draw = random.Random(seed)
    rates = {
        f"e{n}": (draw.choice(["1e-9", "1e-3", "2"]), draw.choice(["0.1", "5"])) for n in range(draw.randint(3, 6))
    }
    gates = random_tree(draw, rates, kinds_for(seed))
    parts = "".join(
        f"component {name} {{ life: exponential(rate: {a} /h), repair: exponential(rate: {b} /h) }}\n"
        for name, (a, b) in rates.items()
    )
    exact = {name: (Fraction(a), Fraction(b)) for name, (a, b) in rates.items()}
    states = listed_states(gates, {name: a / (a + b) for name, (a, b) in exact.items()})
    frequency = sum(
        chance * pair[state[n]]
        for state, (chance, down) in states.items()
        for n, pair in enumerate(exact.values())
        if not down and states[*state[:n], not state[n], *state[n + 1 :]][1]
    )
    assert_right(relspec.loads(parts + written(gates)).measure("failure_frequency(top)"), exactly(frequency))


def events(count, chance):
    return f"component {', '.join(f'e{n}' for n in range(count))} {{ unreliability: {chance} }}\n"


def test_a_wide_gate_whose_inputs_share_one_event():
    tree = " or ".join(f"(e0 and e{n})" for n in range(1, 1001))
    q = mp.mpf("1e-4")
    assert_right(
        relspec.loads(f"{events(1001, 1e-4)}fault top = {tree}").measure("unreliability(top)"), q - q * (1 - q) ** 1000
    )


@pytest.mark.parametrize("count", [200, 1500])
def test_a_ring_of_neighbours_written_in_any_order(count):
    pairs = random.Random(count).sample([f"(e{n} and e{(n + 1) % count})" for n in range(count)], count)
    model = relspec.loads(f"{events(count, 0.01)}fault top = {' or '.join(pairs)}")
    q = mp.mpf("0.01")
    steps = mp.matrix([[1 - q, q], [1 - q, 0]]) ** count
    assert_right(model.measure("reliability(top)"), steps[0, 0] + steps[1, 1])


def test_a_diagram_past_the_limit_gives_way_to_bounds(monkeypatch):
    draw = random.Random(1)
    tree = " or ".join("(e{} and e{} and e{})".format(*draw.sample(range(36), 3)) for _ in range(110))
    text = f"{events(36, 0.1)}fault top = {tree}"
    with monkeypatch.context() as lowered:
        lowered.setattr(building, "MOST_NODES", 20_000)
        bounded = exact_only(text).measure("unreliability(top)")
    exact = exact_only(text).measure("unreliability(top)")
    assert "guaranteed bounds" in bounded.method and "bounds" not in exact.method
    assert abs(bounded.value - exact.value) <= bounded.error < 0.01 * exact.value
