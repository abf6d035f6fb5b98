"""Each effect is checked against a closed form, or against the model with that edit typed in."""

import math
import random

import pytest
from comparison.versions import compared, edited

import relspec
from relspec import limits
from relspec.comparison.differences import difference, shift
from relspec.comparison.mixing import Mixer
from relspec.results.change_tables import change_tables
from relspec.results.figures import Figure

PAIR = """component a { life: exponential(rate: 1e-3 /h) }
component b { life: exponential(rate: 3e-3 /h) }
system line = series(a, b)
measure life = mttf(line)
"""


def effects(changes, place=0):
    """By the names of what was edited."""
    return {
        " ".join(changes.edits[number - 1].name for number in effect.edits): effect.change and effect.change.value
        for effect in changes.results[place].effects
    }


def test_two_edits_and_their_interaction(tmp_path):
    old = PAIR + 'require "Lasts": life > 180 h\n'
    changes = compared(tmp_path, old, edited(old, ("1e-3", "2e-3"), ("3e-3", "7e-3")))
    (life,) = changes.results
    assert life.change.value == pytest.approx(1000 / 9 - 250, rel=1e-9)
    assert effects(changes) == pytest.approx({"a": -50, "b": -125}, rel=1e-9)
    assert life.interaction.value == pytest.approx(1000 / 9 - 75, rel=1e-9)
    assert [(each.flipped, each.flipped_by) for each in changes.verdicts] == [(True, ((2,),))]
    assert not changes.requirements_met


def test_edits_that_cancel_are_both_shown(tmp_path):
    changes = compared(tmp_path, PAIR, edited(PAIR, ("1e-3", "2e-3"), ("3e-3", "2e-3")))
    assert changes.results[0].status == "unchanged"
    assert effects(changes) == pytest.approx({"a": -50, "b": 1000 / 3 - 250}, rel=1e-9)


def test_an_edit_is_not_evaluated_for_results_that_others_leave_alone(tmp_path, monkeypatch):
    monkeypatch.delattr(Mixer, "compiled")
    old = edited(PAIR, ("measure life = mttf(line)", "measure x = mttf(a)\nmeasure y = mttf(b)"))
    changes = compared(tmp_path, old, edited(old, ("1e-3", "2e-3"), ("3e-3 /h)", '4e-3 /h), note: "New"')))
    assert [effects(changes, place) for place in (0, 1)] == [pytest.approx({"a": -500}), pytest.approx({"b": -250 / 3})]


def test_renaming_a_shared_part_moves_nothing(tmp_path):
    old = """component a, b, shared { reliability: 0.9 }
    system left = series(a, shared)
    system right = series(b, shared)
    measure r = reliability(parallel(left, right))
    """
    changes = compared(tmp_path, old, edited(old, ("shared", "common")))
    assert (changes.results[0].status, effects(changes), changes.results[0].interaction) == ("unchanged", {}, None)


def test_edits_that_compile_only_together_are_one_step(tmp_path):
    old = """param k = 2
    param n = 2
    component u { reliability: 0.9 }
    component v { reliability: 0.5 }
    measure r = reliability(series(v, k_of_n(k, copies(n, u))))
    """
    new = edited(old, ("k = 2", "k = 3"), ("n = 2", "n = 3"), ("reliability: 0.5", "unreliability: 0.4"))
    assert effects(compared(tmp_path, old, new)) == pytest.approx({"k n": 0.5 * (0.729 - 0.81), "v v": 0.081})


def test_a_state_goes_with_its_transitions(tmp_path):
    old = """markov m {
      state a, b up
      state c down
      initial: a
      a -> c at 1 /h
      a -> b at 1 /h
      b -> c at 4 /h
    }
    measure life = mttf(m)
    """
    new = edited(old, ("a, b", "a"), ("a -> b at 1 /h", ""), ("b -> c at 4 /h", ""), ("c at 1", "c at 3"))
    assert effects(compared(tmp_path, old, new)) == pytest.approx({"m m m": 1 - 0.625, "m": 0.3125 - 0.625})


def test_a_common_cause_acts_without_being_named(tmp_path):
    old = "component a, b { unreliability: 0.1 }\nparam w = 1\nmeasure q = w * unreliability(parallel(a, b))\n"
    group = "common_cause g { members: [a, b], beta: 10 % }\n"
    with_group = relspec.loads(old + group).evaluate().measures["q"].value
    doubled = edited(old, ("w = 1", "w = 2"))
    assert effects(compared(tmp_path, old, doubled + group)) == pytest.approx({"w": 0.01, "g": with_group - 0.01})
    assert effects(compared(tmp_path, old + group, doubled)) == pytest.approx({"w": with_group, "g": 0.01 - with_group})


def test_a_library_s_measure_keeps_its_own_mission(tmp_path):
    parts = "model { mission: 1 h }\ncomponent a { life: exponential(rate: 1 /h) }\nmeasure r = reliability(a)\n"
    model = 'use "p.rel" as p\nmodel { mission: 9 h }\nmeasure twice = 2 * p.r\n'
    new = {"n.rel": edited(model, ("9 h", "8 h")), "p.rel": edited(parts, ("1 h", "2 h"), ("1 /h", "3 /h"))}
    changes = compared(tmp_path, {"m.rel": model, "p.rel": parts}, new)
    assert effects(changes) == pytest.approx({"p.a": math.exp(-3) - 1 / math.e, "p.r": math.exp(-2) - 1 / math.e})


def test_another_unit_of_time_is_no_change(tmp_path):
    old = PAIR + "measure rate = hazard(line, 1 h)\n"
    changes = compared(tmp_path, old, "model { time_unit: yr }\n" + old)
    assert [(each.status, each.after.unit) for each in changes.results] == [("unchanged", "yr"), ("unchanged", "/yr")]
    changes = compared(tmp_path, old, "model { time_unit: day }\n" + edited(old, ("1e-3", "2e-3")))
    assert [effects(changes, 0), effects(changes, 1)] == [pytest.approx({"a": -50 / 24}), pytest.approx({"a": 0.024})]


def test_a_change_below_the_digits_of_a_float_is_seen(tmp_path):
    old = "component a { unreliability: 1e-20 }\nmeasure r = reliability(a)\n"
    assert compared(tmp_path, old, edited(old, ("1e-20", "3e-20"))).results[0].change.value / -2e-20 == pytest.approx(1)


@pytest.mark.parametrize(("value", "is_change"), [(10.9, False), (11.1, True), (8.9, True)])
def test_a_difference_within_the_errors_is_no_change(value, is_change):
    old, new = (Figure(value=each, unit="h", error=0.5, error_kind="confidence", method="") for each in (10, value))
    assert (difference(shift(old, new), old, new) is not None) == is_change


def test_results_that_come_go_or_cannot_be_compared(tmp_path):
    old = PAIR + "measure gone = 1\nmeasure x = mttf(a)\nmeasure y = mttf(a)\n"
    new = PAIR + "component k { reliability: 0.9 }\nmeasure x = reliability(k)\nmeasure y = mttf(k)\nmeasure come = 1\n"
    found = {each.name: each for each in compared(tmp_path, old, new).results}
    assert [found[name].status for name in ("gone", "x", "y", "come")] == [
        "removed",
        "incomparable",
        "changed",
        "added",
    ]
    assert found["y"].change.value == math.inf


def test_a_refusal_spoils_only_its_own_result(tmp_path):
    old = PAIR + 'param n = 1\nmeasure x = 1 / (cut_set_count(line) - n)\nrequire "X": x > 0\n'
    changes = compared(tmp_path, old, edited(old, ("n = 1", "n = 2")))
    assert [(each.status, each.refusal_after) for each in changes.results] == [
        ("unchanged", None),
        ("refused", "division by zero"),
    ]
    assert changes.verdicts[0].flipped
    assert not changes.requirements_met


def test_an_edit_that_is_refused_alone_has_no_effect_made_up(tmp_path):
    old = PAIR + "param n = 1\nparam m = 0\nmeasure x = 1 / (cut_set_count(line) - n - m)\n"
    x = compared(tmp_path, old, edited(old, ("n = 1", "n = 2"), ("m = 0", "m = 2"))).results[1]
    assert [(e.refusal, e.change and e.change.value) for e in x.effects] == [("division by zero", None), (None, -2)]
    assert x.interaction is None


def test_with_nothing_declared_the_headlines_are_compared(tmp_path):
    old = "model { mission: 100 h }\n" + edited(PAIR, ("measure life = mttf(line)", ""))
    changes = compared(tmp_path, old, edited(old, ("100 h", "200 h"), ("1e-3", "2e-3")))
    assert changes.results[0].name == "reliability(line, 200 h)"
    start = math.exp(-0.4)
    assert effects(changes) == pytest.approx({"": math.exp(-0.8) - start, "a": math.exp(-0.5) - start})


def test_among_very_many_edits_the_large_one_is_found(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EDITS_TRIED", 16)
    names = [f"p{place}" for place in range(60)]
    old = "".join(f"param {name} = 1\n" for name in names) + f"measure total = {' + '.join(names)}\n"
    changes = compared(tmp_path, old, edited(old, ("= 1\n", "= 2\n"), ("p37 = 2", "p37 = 1001")))
    found = effects(changes)
    assert (next(iter(found.items())), sum(found.values())) == (("p37", 1000), 1059)
    assert len(found) <= 16
    assert "bundles" in change_tables(changes)[-1].notes[-1]


SPOTS = [
    ("lam = 1e-3", "lam = 4e-3"),
    ("mean: 5 h", "mean: 50 h"),
    ("rate: 2e-3 /h", "mean: 100 h"),
    ("parallel(p.a, b)", "parallel(p.a, b, p.spare)"),
    ("mission: 100 h", "mission: 300 h"),
    ("x -> y at 2 * p.lam", "x -> y at 3 * p.lam"),
    ("y -> x at 0.1 /h", ""),
    ("series(duo, m)", "series(duo, m, b)"),
]
FILES = {
    "m.rel": """use "parts.rel" as p
model { mission: 100 h }
component b { life: exponential(rate: 2e-3 /h) }
system duo = parallel(p.a, b)
markov m {
  state x, y up
  state z down
  initial: x
  x -> y at 2 * p.lam
  y -> x at 0.1 /h
  y -> z at 0.01 /h
}
measure down = unavailability(series(duo, m), 50 h) + unreliability(duo)
""",
    "parts.rel": """param lam = 1e-3 /h
component a { life: exponential(rate: lam), repair: exponential(mean: 5 h) }
component spare { life: exponential(rate: 3 * lam) }
""",
}


@pytest.mark.parametrize("seed", range(5))
def test_each_effect_is_that_of_the_edit_typed_in_alone(tmp_path, seed):
    def version(spots):
        return {name: edited(text, *(spot for spot in spots if spot[0] in text)) for name, text in FILES.items()}

    chosen = random.Random(seed).sample(SPOTS, 4)
    (result,) = compared(tmp_path, FILES, version(chosen)).results
    alone = [compared(tmp_path, FILES, version([spot])).results[0].after.value - result.before.value for spot in chosen]
    assert sorted(effect.change.value for effect in result.effects) == pytest.approx(sorted(alone), rel=1e-7)
    assert sum(alone) + result.interaction.value == pytest.approx(result.after.value - result.before.value, rel=1e-7)


def test_a_reordering_that_decides_a_tie_is_an_edit(tmp_path):
    units = "component a, b, t { life: exponential(rate: 1 /h) }\nmeasure p = unreliability(top, 1 h)\n"
    ties = ["dependency one { trigger: t, fails: [a] }\n", "dependency two { trigger: t, fails: [b] }\n"]
    units += "fault top = priority_and(a, b)\n"
    (tmp_path / "old.rel").write_text(units + "".join(ties))
    new = relspec.loads(units + "".join(reversed(ties)))
    changes = new._changes_since(tmp_path / "old.rel")
    assert [(edit.name, "written earlier" in edit.text) for edit in changes.edits] == [("two", True)]
    assert changes.results[0].effects[0].change == changes.results[0].change
