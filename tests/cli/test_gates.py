"""What a pipeline and a desk use: CSV, JUnit and `--watch`."""

import csv
import io
from pathlib import Path
from xml.etree import ElementTree

import pytest

import relspec
from relspec.cli import watching

MODEL = """param rate = 1e-3 /h
component pump { life: exponential(rate: rate) }
measure life = mttf(pump)
measure sure = reliability(pump, 1e-15 h)
require "=SUM(A1);@x, \\"<&]]>": life > 500 h
require "Twin": life > 500 h and -life < -2000 h
require "Twin": life >= 1 h
claim "Study": life == 1200 h
"""


def test_csv_has_every_digit_and_no_formula(run):
    status, output, _ = run("eval", "m.rel", "--csv")
    life, sure, first, both, _, negative, _, claim = csv.DictReader(io.StringIO(output))
    expected = relspec.load("m.rel").measure("life")
    assert (status, float(life["value"]), float(life["error"])) == (1, expected.value, expected.error)
    assert float(sure["complement"]) == pytest.approx(1e-18, rel=1e-9, abs=0)
    assert (first["name"], first["verdict"], first["limit"]) == ("'=SUM(A1);'@x, \"<&]]>", "met", "500.0")
    assert (both["kind"], both["verdict"], both["value"]) == ("requirement", "not met", "")
    assert (negative["kind"], negative["expression"], negative["limit"]) == ("comparison", "'-life", "-2000.0")
    assert (claim["verdict"], claim["stated"], claim["tolerance"]) == ("not confirmed", "1200.0", "0.5")


def outcomes():
    suite = ElementTree.parse("out.xml").find("testsuite")
    totals = [int(suite.get(total)) for total in ("tests", "failures", "errors", "skipped")]
    return totals, {case.get("name"): case[0] for case in suite}


def test_junit_fails_a_missed_requirement_and_never_a_claim(run):
    assert run("eval", "m.rel", "--junit", "out.xml")[0] == 1
    totals, cases = outcomes()
    assert totals == [4, 1, 0, 1]
    assert list(cases) == ['=SUM(A1);@x, "<&]]>', "Twin", "Twin #2", "Claim: Study"]
    assert cases["Twin"].tag == "failure"
    assert "result -1000 h" in cases["Twin"].text
    assert "limit < -2000 h" in cases["Twin"].text


def test_junit_fails_an_undecided_requirement(run):
    Path("m.rel").write_text('component a { life: weibull(shape: 1, scale: 9 h) }\nrequire "R": mttf(a) >= 9 h')
    run("eval", "m.rel", "--junit", "out.xml")
    assert (outcomes()[1]["R"].tag, outcomes()[1]["R"].get("type")) == ("failure", "undecided")


@pytest.mark.parametrize(
    "slip", [["none.rel"], ["m.rel", "--set", "rate=\x1b1"], ["m.rel", "--seed", "x"], ["m.rel", "-m", "life"], []]
)
def test_bad_input_leaves_no_earlier_pass(run, slip):
    Path("good.rel").write_text('require "R": 2 > 1')
    assert run("eval", "good.rel", "--junit", "out.xml")[0] == 0
    assert run("eval", *slip, "--junit", "out.xml")[0] == 2
    assert outcomes()[0] == [1, 0, 1, 0]


def test_junit_never_replaces_a_model(run):
    assert run("eval", "--junit", "m.rel")[0] == 2
    assert Path("m.rel").read_text() == MODEL


def test_watch_follows_every_file_through_errors(run, monkeypatch):
    def save(name, text):
        Path("draft").write_text(text)
        Path("draft").replace(name)

    def edits():
        assert not Path("r.html").exists()
        Path("parts").mkdir()
        save("parts/p.rel", 'component a "First" { reliability: 0.9 }')
        yield
        assert "First" in (good := Path("r.html").read_text(encoding="utf-8"))
        Path("parts/p.rel").write_text("component a {")
        yield
        Path("m.rel").unlink()
        yield
        assert Path("r.html").read_text(encoding="utf-8") == good
        save("m.rel", 'component a "Second" { reliability: 0.9 }\nrequire "R": reliability(a) > 0.95')
        yield
        assert "Second" in Path("r.html").read_text(encoding="utf-8")
        raise KeyboardInterrupt

    # An edit is built after two looks; the third finds nothing new.
    pauses = (pause for _ in edits() for pause in range(3))
    monkeypatch.setattr(watching.time, "sleep", lambda _: next(pauses))
    save("m.rel", 'use "parts/p.rel"\nsystem s = series(a)')
    status, _, messages = run("report", "m.rel", "-o", "r.html", "--watch")
    assert status == 0
    assert [messages.count(part) for part in ("watching", "error:", "wrote", "not met: R")] == [5, 3, 2, 1]
