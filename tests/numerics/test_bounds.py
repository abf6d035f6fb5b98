"""Bounds for logic whose diagram is too large, on logic whose exact value is known."""

import random

import numpy as np
import pytest

import relspec
from relspec import ModelError
from relspec.numerics.bdd import bounding, building
from relspec.numerics.bdd.rules import Rule


def random_logic(draw, variables, negating):
    rules = []
    for number in range(variables, variables + 25):
        inputs = [*draw.sample(range(number - 4, number), 2), draw.randrange(variables)]
        rules.append(Rule(draw.randint(1, 3), inputs, negating and draw.random() < 0.2))
    return rules


def by_listing(rules, down):
    rows = list((np.arange(2 ** len(down)) >> np.arange(len(down))[:, None]) & 1 == 1)
    weights = np.prod([np.where(up, 1 - chance, chance) for up, chance in zip(rows, down, strict=True)], axis=0)
    for rule in rules:
        rows.append((np.sum([rows[each] for each in rule.inputs], axis=0) >= rule.need) != rule.negated)
    return weights[~rows[-1]].sum()


@pytest.mark.parametrize("negating", [False, True])
def test_bounds_hold_at_any_width_and_close_in(negating, monkeypatch):
    monkeypatch.setattr(building, "_LARGEST_PART", 6)
    monkeypatch.setattr(bounding, "_FIRST_WIDTH", 4)
    loose = 0
    for seed in range(25):
        draw = random.Random(seed)
        rules, down = (
            random_logic(draw, 14, negating),
            np.array(draw.choices([0, 1e-3, 0.05, 0.3, 0.9, 1], [1, 4, 4, 4, 2, 1], k=14)),
        )
        truth = by_listing(rules, down)
        for work in (0, 1e4, 1e9):
            monkeypatch.setattr(bounding, "_MOST_WORK", work)
            found = bounding.bounds(rules, 1 - down, down)
            assert found.low <= truth * (1 + 1e-13) and truth * (1 - 1e-13) <= found.high
            loose += found.high - found.low > 0.01 * truth
        assert found.high - found.low <= 1e-4 * truth + 1e-12
    assert loose >= 3


def test_a_tree_past_the_limit_gets_the_middle_of_its_bounds(monkeypatch):
    draw, names = random.Random(1), [f"e{number}" for number in range(40)]
    cuts = " or ".join(f"({' and '.join(draw.sample(names, 3))})" for _ in range(60))
    text = f"component {', '.join(names)} {{ life: exponential(mean: 50 h) }}\nfault top = {cuts}\n"
    text += "measure p = unreliability(top, 1 h)\n"
    truth = relspec.loads(text).measure("p").value
    monkeypatch.setattr(building, "MOST_NODES", 2000)
    monkeypatch.setattr(bounding, "_MOST_WORK", 0)
    monkeypatch.setattr(building, "_LARGEST_PART", 6)
    monkeypatch.setattr(bounding, "_FIRST_WIDTH", 10)
    results = (
        model := relspec.loads(
            text.replace("fault top = ", f"fault top = ({cuts.split(' or ')[0][1:-1]} and e39 and e0) or ")
        )
    ).evaluate()
    figure = results.measures["p"]
    assert (figure.error_kind, "guaranteed bounds" in figure.method) == ("bound", True)
    assert 0.01 * truth < figure.error <= figure.value * (1 + 1e-12) and abs(figure.value - truth) <= figure.error
    assert "the true value lies between" in results.warnings[-1].message
    with pytest.raises(ModelError, match="only its probability at one time"):
        model.measure("unavailability(top)")
