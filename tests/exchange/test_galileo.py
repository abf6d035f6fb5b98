"""Galileo files, against closed forms and against a solver that follows Galileo's rules alone."""

import math
import random
from functools import cache

import pytest

import relspec
from relspec import ModelError
from relspec.exchange.galileo.exporting import export_galileo
from relspec.exchange.galileo.importing import import_galileo
from relspec.model.builder import compile_model
from relspec.syntax.reading import text_source


@pytest.fixture
def imported(tmp_path):
    def read(text):
        (path := tmp_path / "tree.dft").write_text(text)
        return import_galileo(path)[0]

    return read


def exported(text, block="top"):
    model = compile_model(text_source("m.rel", text)).specification
    return export_galileo(model, model.blocks[block])[0]


def chance_of_ever_failing(gates, events, dependencies, blocker):
    """For a tree whose gates are listed after their inputs. The top is the last, and races a clock of rate 1."""
    top, spares = list(gates)[-1], [name for name, (kind, _) in gates.items() if kind == "wsp"]
    module = {name: {name} for name in (*gates, *events)}
    for name, (kind, inputs) in gates.items():
        for each in inputs if kind != "wsp" else ():
            joined = module[name] | module[each]
            module.update(dict.fromkeys(joined, joined))
    members = {each for name in spares for each in gates[name][1]}
    first = {name for name in module if top in module[name] or not module[name] & members}

    def after(state, event):
        failed, spoilt, using, awake = set(state[0]) | {event}, set(state[1]), dict(state[2]), set(state[3])
        for name, (kind, inputs) in gates.items():
            down = [each in failed for each in inputs]
            if kind == "wsp" and using[name] in failed:
                using[name] = next((each for each in inputs if each not in failed and each not in using.values()), None)
            holds = {"and": all(down), "or": any(down), "pand": all(down), "por": down[0], "wsp": not using.get(name)}
            failed |= {name} if holds[kind] and name not in spoilt else set()
            if down != sorted(down, reverse=True) and kind in ("pand", "por"):
                spoilt |= {name} if kind == "pand" or not down[0] else set()
        for _ in spares:
            awake |= {each for name in spares if name in awake and using[name] for each in module[using[name]]}
        return frozenset(failed), frozenset(spoilt), frozenset(using.items()), frozenset(awake)

    def allowed(state):
        return not blocker or blocker[0] in state[0] or blocker[1] not in state[0]

    @cache
    def chance(state):
        if top in state[0]:
            return 1.0
        steps = {event: after(state, event) for event in events if event not in state[0]}
        steps = {event: following for event, following in steps.items() if allowed(following)}
        for trigger, dependent in dependencies:
            if trigger in state[0] and dependent in steps:
                return chance(steps[dependent])
        rates = {event: events[event][0] * (1 if event in state[3] else events[event][1]) for event in steps}
        return sum(rate * chance(steps[event]) for event, rate in rates.items() if rate) / (1 + sum(rates.values()))

    return chance(
        after((frozenset(), frozenset(), frozenset((name, gates[name][1][0]) for name in spares), first), None)
    )


def random_tree(draw):
    events = {f"E{n}": (draw.choice([0.5, 1, 2]), draw.choice([0, 0.5, 1])) for n in range(6)}
    gates, primaries = {}, set()
    for number in range(draw.randint(2, 5)):
        kind, inputs = draw.choice(["and", "or", "pand", "por", "wsp", "wsp", "wsp"]), draw.sample([*events, *gates], 2)
        kind = "or" if kind == "wsp" and inputs[0] in primaries else kind
        primaries |= {inputs[0]} if kind == "wsp" else set()
        gates[f"G{number}"] = kind, inputs
    gates["T"] = draw.choice(["and", "or"]), draw.sample(list(gates), 2)
    dependencies = [
        (draw.choice([*events, *gates]), draw.choice(list(events))) for _ in range(draw.choice([0, 0, 1, 2]))
    ]
    return gates, events, dependencies, draw.sample(list(events), 2) if draw.random() < 0.3 else None


@pytest.mark.parametrize("first", range(0, 240, 60))
def test_random_trees_mean_what_galileo_says_or_are_refused(first, imported):
    solved = returned = 0
    for seed in range(first, first + 60):
        gates, events, dependencies, blocker = tree = random_tree(random.Random(seed))
        lines = ["toplevel T", *(f"{name} {kind} {' '.join(inputs)}" for name, (kind, inputs) in gates.items())]
        lines += [f"{name} lambda={rate} dorm={dorm}" for name, (rate, dorm) in events.items()]
        lines += [f"F{n} fdep {' '.join(pair)}" for n, pair in enumerate(dependencies)]
        lines += [f"Q seq {' '.join(blocker)}"] if blocker else []

        def won(text):
            race = "component clock { life: exponential(rate: 1 /h) }\nmeasure won = 1 - mttf(series(top, clock)) / 1 h"
            figure = relspec.loads(text + race).measure("won")
            assert "simulation" not in figure.method
            return figure.value

        try:
            text = imported(";\n".join(lines) + ";")
        except ModelError as refusal:
            assert "has no like" in str(refusal), seed
            continue
        solved += 1
        assert won(text) == pytest.approx(truth := chance_of_ever_failing(*tree), abs=1e-9), seed
        try:
            again = imported(exported(text))
        except ModelError as refusal:
            assert "cannot say when" in str(refusal), seed
            continue
        returned += 1
        assert won(again) == pytest.approx(truth, abs=1e-9), seed
    assert solved >= 35 and returned >= 25


@pytest.mark.parametrize(
    ("tree", "truth"),
    [
        ('toplevel "a b"; "a b" lambda = 2.0E-1;', -math.expm1(-0.2)),
        ("toplevel T; /* a\n; */ T 2of3 A B C; // D\nA prob=0.1; B prob=.2; C prob=0;", 0.02),
        ("toplevel T; T vot1 A; A lambda=1 phases=2;", 1 - 2 / math.e),
        ("toplevel T; T or A; A rate=2 shape=3;", -math.expm1(-1 / 8)),
        ("toplevel T; T or A; A mean=0 stddev=2;", 0.5),
        ("toplevel T; T csp P S; P lambda=1; S lambda=1;", math.expm1(-1) ** 2),
        ("toplevel T; T pand< G H; G or X; H or X; X lambda=1;", 0),
        ("toplevel T; T pand<= G H; G or X; H or X; X lambda=1;", -math.expm1(-1)),
        ("toplevel T; T and A B F; F pdep=0.5 X A B; X lambda=1; A lambda=0; B lambda=0;", -math.expm1(-1) / 2),
        ("toplevel T; T and A B; M mutex A B; A lambda=1; B lambda=1;", 0),
        ("toplevel top; top or and h 1x; and prob=0.5; h prob=0.5; 1x prob=0.5;", 0.875),
    ],
)
def test_each_form_is_read_and_written_back(tree, truth, imported):
    text = imported(tree)
    for each in (text, imported(exported(text))):
        assert relspec.loads(each).measure("top_probability").value == pytest.approx(truth, rel=1e-12, abs=1e-200)


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        ("T or A; A lambda=1;", "no top event"),
        ("toplevel T; T or A; A lambda=1", "no `;`"),
        ("toplevel T; T or A B; A lambda=1;", "1:20: error: `B` is not defined"),
        ("toplevel T; T or A; A or T;", "input of itself"),
        ("toplevel T; T or A; A lambda=1; A lambda=2;", "already defined"),
        ("toplevel T; T 2of4 A A A; A lambda=1;", "has 3 inputs"),
        ("toplevel T; T or A; A lambda=x;", "not a number"),
        ("toplevel T; T or A; A lambda=1 prob=0.1;", "exactly one way"),
        ("toplevel T; T or A; A lambda=1 repair=2;", "`repair` is not read"),
        ("toplevel T; T or A; A prob=2;", "1:21: error: `unreliability` is a probability"),
        ("toplevel T; T xor A; A lambda=1;", "`xor` is not read"),
        ('toplevel T; T or "A; A lambda=1;', "never closed"),
    ],
)
def test_a_mistake_is_located(tree, words, imported):
    with pytest.raises(ModelError, match=words):
        imported(tree)


@pytest.mark.parametrize(
    ("top", "words"),
    [
        ("standby(a, b, need: 2)", "`need`"),
        ("standby(a, b, switch: 0.9)", "`switch`"),
        ("not a", "`not a`"),
        ("standby(series(a), series(c, b)) or standby(series(a), series(c, d))", "when `b` runs"),
    ],
)
def test_what_galileo_cannot_say_is_refused_by_name(top, words):
    with pytest.raises(ModelError, match=words):
        exported(f"component a, b, c, d {{ life: exponential(mean: 9 h) }}\nfault top = {top}")
