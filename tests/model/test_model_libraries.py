import math
import os

import pytest

import relspec
from relspec.cli.tables import table_text

PUMPS = """
param rate = 1e-3 /h
component pump { life: exponential(rate: rate) }
component odd { life: weibull(shape: 100, scale: 2 h) }
system pair = parallel(copies(2, pump))
"""


@pytest.fixture
def load(tmp_path):
    def loaded(main, overrides=None, **libraries):
        for name, text in {"main": main, "pumps": PUMPS, **libraries}.items():
            path = tmp_path / f"{name.replace('__', '/')}.rel"
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8")
        return relspec.load(tmp_path / "main.rel", overrides=overrides)

    return loaded


def test_names_follow_the_alias_and_do_not_clash(load):
    model = load("""
        use "pumps.rel" as p
        param rate = 2 * p.rate
        component pump { life: exponential(rate: rate) }
        system line = series(pump, p.pump)
    """)
    assert model.measure("mttf(line)").value == pytest.approx(1000 / 3)
    assert model.measure("mttf(p.pair)").value == pytest.approx(1500)
    assert not model.warnings


def test_a_file_reached_twice_holds_the_same_units(load, tmp_path):
    (tmp_path / "link.rel").symlink_to("pumps.rel")
    main = 'use "link.rel" as a\nuse "sub/plant.rel" as b\nsystem both = parallel(a.pump, b.line, b.inner.pump)'
    model = load(main, sub__plant='use "../pumps.rel" as inner\nsystem line = series(inner.pump)')
    assert model.measure("mttf(both)").value == pytest.approx(1000)


def test_the_same_words_in_a_library_mean_its_own_parts_and_mission(load):
    library = "model { mission: 10 h }\ncomponent x { life: exponential(mean: 10 h) }\nmeasure r = reliability(x)"
    main = 'use "l.rel" as l\nmodel { mission: 2 h }\ncomponent x { life: exponential(mean: 4 h) }\n'
    results = load(main + "measure r = reliability(x)", l=library + '\nrequire "R": r > 0.5').evaluate()
    assert {name: figure.value for name, figure in results.measures.items()} == pytest.approx(
        {"l.r": math.exp(-1), "r": math.exp(-0.5)}
    )
    assert not results.requirements_met


def test_a_librarys_names_work_in_networks_causes_members_and_overrides(load):
    library = "param wear = weibull(shape: 2, scale: 9 h)\nparam q = 0.5\ncomponent a, b { unreliability: q }"
    main = """
        use "l.rel" as l
        network n { junctions: [s], from: s, to: l.b, s -- l.b via l.a }
        common_cause both { members: [l.a, l.b], beta: 100 % }
        measure r = reliability(n) * l.wear.shape
    """
    assert load(main, {"l.q": 0.1}, l=library).measure("r").value == pytest.approx(1.8)


@pytest.mark.parametrize("part", ["l.train[2].a", "l.train[2].l.a", "l.a"])
def test_importance_of_a_librarys_part(load, part):
    library = (
        "component a, b { reliability: 0.9 }\nsystem train = series(a, b)\nsystem all = parallel(copies(2, train))"
    )
    model = load('use "l.rel" as l', l=library + "\nmeasure own = birnbaum(all, train[1].b)")
    assert model.measure(f"birnbaum(l.all, {part})").value == pytest.approx(0.9 * 0.19)
    assert model.measure("l.own").value == pytest.approx(0.9 * 0.19)


@pytest.mark.parametrize(
    ("main", "libraries", "place", "words"),
    [
        ('use "a.rel"', {"a": 'use "b.rel"', "b": 'use "a.rel"'}, "b.rel:1:5", "a.rel → b.rel → a.rel"),
        ('use "main.rel"', {}, "main.rel:1:5", "use each other"),
        ('use "pumps.rel"\nparam rate = 1', {}, "main.rel:2:7", r"already declared at .*pumps.rel:2:7"),
        ('use "pumps.rel"\nuse "a.rel"', {"a": "param rate = 1"}, "main.rel:2:5", "declared both"),
        ('use "pumps.rel" as p\nuse "a.rel" as p', {"a": ""}, "main.rel:2:5", "after `as`"),
        ('use "pumps.rel" as p\nparam p = 1', {}, "main.rel:2:7", "already names a library"),
        ('use "pumps.rel" as p\nsystem s = series(p.pmp)', {}, "main.rel:2:19", "did you mean `p.pump`"),
        ('use "a.rel"\nparam x = 1', {"a": "param y = x"}, "a.rel:1:11", "does not use"),
        ('use "a.rel" as a\nparam x = a.y', {"a": "param y = = 1"}, "a.rel:1:11", "error"),
        ('use "pump.rel"', {}, "main.rel:1:5", "did you mean .*pumps.rel"),
        ('use "https://example.org/a.rel"', {}, "main.rel:1:5", "never a URL"),
        ('use "/parts/a.rel"', {}, "main.rel:1:5", "not relative"),
        ('use "valves.rel"', {}, "main.rel:1:5", "help: check the path"),
        ('import "pumps.rel"', {}, "main.rel:1:1", "read with `use"),
        ('use "pumps.rel", "b.rel"', {}, "main.rel:1:16", "names one file"),
        ('use "pumps.rel"\nsystem s = series(pumps.pump)', {}, "main.rel:2:19", "`pump` alone"),
        ('use "pumps.rel" as p\nsystem s = series(p)', {}, "main.rel:2:19", "`p` is a library"),
        ('use "notes.txt"', {}, "main.rel:1:5", "does not name a .rel file"),
    ],
)
def test_a_mistake_names_its_file(load, main, libraries, place, words):
    with pytest.raises(relspec.ModelError, match=words) as refusal:
        load(main, **libraries)
    (error,) = refusal.value.diagnostics
    assert repr(error.span).endswith(place)


def test_only_regular_model_files_are_read(load, tmp_path):
    os.mkfifo(tmp_path / "pipe.rel")
    (tmp_path / "notes.txt").write_text("private")
    (tmp_path / "notes.rel").symlink_to("notes.txt")
    for name, words in (("pipe", "not a regular file"), ("notes", "does not name")):
        with pytest.raises(relspec.ModelError, match=words):
            load(f'use "{name}.rel"')


MODEL = """
use "pumps.rel"
model "Plant" { mission: 10 h, id: "A" }
component a, b { life: weibull(shape: 2, scale: 100 h), repair: exponential(rate: 0.5 /h) }
system line = series(pump, standby(a, b))
claim "C": mttf(pump) == 1000 h
"""
SAME_MODEL = """# laid out otherwise\r
claim "C": mttf( pump )==1000 hours\r
system line = series(\r
  pump, (standby(a, b)),  # a comment\r
)\r
component b { repair: exponential(rate: .50 / hour), life: weibull(scale: 1e2 h, shape: 2) }\r
component a { life: weibull(shape: 2, scale: 100 h), repair: exponential(rate: 0.5 /h) }\r
model "Plant" { id: "A"\r\n mission: 10 h }\r
use "./pumps.rel"
"""


def test_the_fingerprint_ignores_layout_order_and_what_is_not_used(load):
    expected = load(MODEL).fingerprint
    assert load(SAME_MODEL).fingerprint == expected
    assert load(MODEL, pumps=PUMPS.replace("shape: 100", "shape: 3")).fingerprint == expected
    assert load(MODEL, {"rate": "0.001 /h"}).fingerprint == expected
    assert expected == "f3ab974357e469538170bcf5f829f750c94577af7df54470fb5d2f55f0de76cb", "stored reports carry it"


@pytest.mark.parametrize(
    ("old", "new"),
    [("1e-3", "2e-3"), ("(a, b)", "(b, a)"), ("1000 h", "1e3 h"), ('"A"', '"B"'), ("10 h", "10 s")],
)
def test_the_fingerprint_follows_the_meaning(load, old, new):
    changed = load(MODEL.replace(old, new), pumps=PUMPS.replace(old, new)).fingerprint
    assert changed != load(MODEL).fingerprint != load(MODEL, {"rate": "1 /yr"}).fingerprint


@pytest.mark.parametrize("before", ["", "param n = 2\n", "model { mission: 1 yr }\n"])
def test_import_for_use_is_the_only_error(load, before):
    with pytest.raises(relspec.ModelError) as raised:
        load(before + 'import "pumps.rel"\nsystem line = series(pump, odd)')
    (error,) = raised.value.diagnostics
    assert "`use " in error.hint


def test_rows_name_the_library_that_they_come_from(load):
    asks = 'component u { life: exponential(mean: 5 h) }\nrequire "Life": mttf(u) > 1 h\n'
    results = load('use "part.rel" as p\n' + asks, part=asks).evaluate(cross_check=True)
    assert {check.expression for check in results.cross_checks} == {"mttf(u)", "mttf(u) in part.rel"}
    assert table_text(results).count("Life in part.rel") == 1


def test_a_file_that_may_be_a_library_has_one_warning_for_its_idle_parts(load):
    parts = "component a, b, c { reliability: 0.9 }\nsystem s = parallel(copies(2, a))\n"
    (warning,) = load(parts).warnings
    assert "`b` and `c` are never used in this file" in warning and "fine in a library" in warning
    assert len(load(parts + "measure r = reliability(s)").warnings) == 2
