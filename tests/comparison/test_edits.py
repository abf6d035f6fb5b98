"""An edit is told in the model's own terms."""

from pathlib import Path

import pytest
from comparison.versions import compared, edited

from relspec.comparison.edits import topics_of
from relspec.comparison.wording import described
from relspec.diagnostics import Source
from relspec.model.builder import compile_model

MODEL = """model "Plant" { mission: 1 yr }
assume "Switching is instant."
param mu = 1 /h
component pump, twin "Pump" { life: exponential(rate: 1e-4 /h), source: "Survey #1" }
component valve { life: weibull(shape: 2, scale: 3 yr) }
component key { reliability: 0.9 }
system line = series(standby(pump, twin), k_of_n(2, copies(3, valve)))
fault top = (pump and twin) or key
common_cause both { members: [pump, twin], beta: 10 % }
network net {
  junctions: [s, t]
  from: s
  to: t
  s -- t via pump
}
markov pair {
  state a, b up
  state c down
  initial: a
  a -> b at 2 /h
  b -> c at 1 /h
  b -> a at mu
}
markov pool {
  var n in 0..3 = 3
  rule "Fails" when n > 0 at n * mu do n = n - 1
  rule when n < 3 at 5 /h do n = n + 1
  up: n > 0
}
require "REQ-1": reliability(line) >= 97 %
claim "Paper": mttf(pump) == 1e4 h
"""


def texts(old, new):
    topics, _ = topics_of(*(compile_model(Source("m.rel", text)) for text in (old, new)))
    return [described(edit, 1).text for topic in topics for edit in topic.edits]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("shape: 2", "shape: 2.5", ["`valve`: life's shape 2 → 2.5"]),
        ("mu = 1 /h", "mu = 2 /h", ["`mu`: 1 /h → 2 /h"]),
        ("#1", "#2", [f'`{name}`: source "Survey #1" → "Survey #2"' for name in ("pump", "twin")]),
        (
            "rate: 1e-4 /h",
            "mean: 1 yr",
            [f"`{n}`: life exponential(rate: 1e-4 /h) → exponential(mean: 1 yr)" for n in ("pump", "twin")],
        ),
        ("series(", "series(key, ", ["`line`: `key` added to `series`"]),
        ("standby(pump, twin)", "standby(twin, pump)", ["`line`: order in `standby` now twin, pump"]),
        ("standby(pump, twin)", "standby(pump, key)", ["`line`: `twin` replaced by `key` in `standby`"]),
        ("2, copies(3", "3, copies(4", ["`line`: k 2 → 3; number of copies of valve 3 → 4"]),
        (" or key", " or key or valve", ["`top`: `valve` added to `or`"]),
        ("[pump, twin]", "[twin, pump]", ["`both`: order in members now twin, pump"]),
        ("s -- t via pump", "t -- s via key", ["`net`: link `t` -- `s` via pump → key"]),
        ("  b -> a at mu\n", "", ["`pair`: transition `b` -> `a` removed (at mu)"]),
        ("state a, b up", "state a up\n state b down", ["`pair`: state `b` up → down"]),
        ("n * mu", "mu", ['`pool`: rule "Fails": rate n * mu → mu']),
        ("n < 3 at", "n < 2 at", ["`pool`: the rule that does n = n + 1: condition n < 3 → n < 2"]),
        ("at mu", "after fixed(time: 2 h)", ["`pair`: transition `b` -> `a` at mu → after fixed(time: 2 h)"]),
        ("at n * mu", "after fixed(time: 2 h)", ['`pool`: rule "Fails" at n * mu → after fixed(time: 2 h)']),
        ("0..3 = 3", "0..3 = 2", ["`pool`: variable `n`'s start 3 → 2"]),
        ("97 %", "98 %", ['requirement "REQ-1": limit 97 % → 98 %']),
        ("REQ-1", "REQ-9", ['requirement "REQ-9": title "REQ-1" → "REQ-9"']),
        ("1e4 h", "1.0e4 h", ['claim "Paper": stated figure 1e4 h → 1.0e4 h']),
        ("mission: 1 yr", "mission: 2 yr", ["header: mission 1 yr → 2 yr"]),
        ("fault top = (pump and twin) or key", "system top = series(key)", ["`top`: fault tree → system"]),
        ('assume "Switching is instant."', "", ['assumption "Switching is instant." removed']),
        ("param mu", "param x = 3\nparam mu", ["parameter `x` added: 3"]),
        ("reliability: 0.9", 'reliability: 0.9, note: "Old"', ['`key`: note added ("Old")']),
    ],
)
def test_wording(old, new, expected):
    assert texts(MODEL, edited(MODEL, (old, new))) == expected


def test_comments_layout_and_order_are_no_edits():
    new = edited(
        MODEL,
        ("param mu = 1 /h\n", ""),
        ("claim", "param  mu=(1.0/hour) # again\nclaim"),
        ("shape: 2, scale: 3 yr", "scale: 3 years,\n shape: 2"),
        ("state a, b up", "state b up\n state a up"),
        ("s -- t", "t -- s"),
        ("  a -> b at 2 /h\n  b -> c at 1 /h", "  b -> c at 1 /h\n  a -> b at 2 /h"),
    )
    assert texts(MODEL, new) == []


def test_any_two_examples_differ_in_words(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2] / "specs")  # where their data files are
    models = [path.read_text(encoding="utf-8") for path in sorted(Path().glob("*.rel"))]
    for old, new in zip(["", *models], [*models, ""], strict=True):
        found = texts(old, new)
        assert found
        assert not any(text.endswith(": ") for text in found)
        assert texts(new, new) == []


def test_a_library_s_edits_say_so_and_its_unused_parts_are_counted(tmp_path):
    parts = "component a { reliability: 0.9 }\ncomponent b { reliability: 0.8 }\n"
    model = 'use "lib/parts.rel" as p\nmeasure r = reliability(p.a)\n'
    new = edited(parts, ("0.9", "0.7"), ("0.8", "0.6")) + "param c = 1\n"
    changes = compared(tmp_path, {"m.rel": model, "lib/parts.rel": parts}, {"m.rel": model, "lib/parts.rel": new})
    assert [(e.text, e.library, e.line) for e in changes.edits] == [
        ("`p.a`: reliability 0.9 → 0.7", "lib/parts.rel", 1)
    ]
    assert changes.unused_library_edits == 2


def test_changed_data_are_named_inside_a_list(tmp_path):
    model = """param x = exponential(rate: 1 /h)
sweep s { vary: x, over: [fit(exponential, data: "d.csv", unit: h)], show: [x.mean] }
"""
    changes = compared(tmp_path, *({"m.rel": model, "d.csv": f"time\n{age}\n"} for age in (5, 6)))
    assert [edit.text for edit in changes.edits] == ['`s`: the data in "d.csv" changed']


def test_an_override_is_not_blamed_on_the_library(tmp_path):
    files = {"m.rel": 'use "p.rel"\nmeasure twice = 2 * x\n', "p.rel": "param x = 1\n"}
    changes = compared(tmp_path, files, files, overrides={"x": 4})
    assert [(edit.text, edit.library) for edit in changes.edits] == [("`x`: 1 → 4 (by `--set`)", None)]
    assert changes.results[0].effects[0].change.value == 6


def test_the_order_of_clocks_is_an_edit_of_its_own():
    head = "markov m {\nstate a, c up\nstate b down\ninitial: a\n"
    first, second = "a -> b after fixed(time: 2 h)\n", "a -> c after fixed(time: 2 h)\n"
    old, new = (f"{head}{lines}}}\nmeasure x = unavailability(m)\n" for lines in (first + second, second + first))
    assert texts(old, new) == ["`m`: the order of its clocks changed, which decides between those that end together"]
    assert texts(old, old.replace("2 h", "3 h", 1)) == ["`m`: transition `a` -> `b`: clock's time 2 h → 3 h"]
