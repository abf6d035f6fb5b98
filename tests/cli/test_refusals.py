"""`explain`, what `check` foresees, and results beside refusals."""

import csv
import json

import pytest
from typer.testing import CliRunner

import relspec
from relspec.cli.commands import app
from relspec.verification.agreement import as_refused, differences

PLANT = """\
component pump { life: weibull(shape: 2, scale: 500 h), repair: fixed(time: 80 h) }
component valve { life: exponential(rate: 1e-4 /h), repair: exponential(mean: 10 h) }
system pumps = parallel(copies(2, pump)) { crews: 1 }
system valves = k_of_n(2, copies(3, valve)) { crews: 1 }
system plant = series(pumps, valves)
"""
ASKED = """\
measure rate = hazard(pumps, 100 h)
measure life = mttf(valves)
require "Both": life > 1000 h and rate < 1e-3 /h
require "Long": life > 1000 h
claim "Rate": rate == 1e-5 /h
claim "Life": life == 1.675e6 h
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, *arguments, text=PLANT + ASKED):
        (tmp_path / "m.rel").write_text(text)
        return CliRunner().invoke(app, [command, "m.rel", *arguments])

    return run


def test_a_refusal_costs_only_what_rests_on_it(run):
    done = run("eval", "--json")
    results = json.loads(done.stdout)
    assert done.exit_code == 2 and done.stderr.count("m.rel:1:11: error") == 1
    assert results["measures"].keys() == {"life"} and results["measures"]["life"]["value"] == pytest.approx(1.675e6)
    assert [each["verdict"] for each in results["requirements"]] == ["undecided", "met"]
    assert [each["title"] for each in results["claims"]] == ["Life"]
    assert [(each["kind"], each["name"], each["place"]) for each in results["refusals"]] == [
        ("measure", "rate", 0),
        ("requirement", "Both", 0),
        ("claim", "Rate", 0),
    ]


def test_each_format_names_a_refusal_in_its_place(run, tmp_path):
    assert run("eval").stdout.splitlines()[2].split() == ["rate", "refused"]
    rows = list(csv.DictReader(run("eval", "--csv", "--junit", "out.xml").stdout.splitlines()))
    assert [(row["name"], row["verdict"]) for row in rows if row["note"]] == [
        ("rate", "refused"),
        ("Both", "undecided"),
        ("Rate", "refused"),
    ]
    assert 'errors="3"' in (tmp_path / "out.xml").read_text()


def test_python_raises_unless_a_part_will_do():
    model = relspec.loads(PLANT + ASKED)
    with pytest.raises(relspec.ModelError, match="exponential stages"):
        model.evaluate()
    assert not model.evaluate(partial=True).requirements_met


def test_a_report_with_refusals_says_so_and_verifies(run, tmp_path):
    assert run("report", "-o", "m.html", "--precision", "20%").exit_code == 2
    page = (tmp_path / "m.html").read_text(encoding="utf-8")
    assert "This report is incomplete: 3" in page and page.count("<b>Refused</b>") == 3
    assert page.count("Modules and methods: valves") == 1
    assert CliRunner().invoke(app, ["verify", "m.html"]).exit_code == 0


def test_what_a_later_release_can_answer_is_no_difference():
    stored = relspec.loads(PLANT + ASKED).evaluate(partial=True).model_dump(mode="json")
    fresh = relspec.loads(PLANT + ASKED.replace("hazard(pumps", "hazard(valves")).evaluate().model_dump(mode="json")
    assert list(differences(stored, fresh)) and not list(differences(stored, as_refused(stored, fresh)))
    stored["requirements"][1]["verdict"] = "not met"
    assert list(differences(stored, as_refused(stored, fresh)))


def test_explain_gives_each_module_and_the_cause_of_its_method(run):
    done = run("explain", "-m", "unavailability(plant)", "--json", "--precision", "20%")
    ((plan,),) = (result["plans"] for result in json.loads(done.stdout)["results"])
    steps = {step["modules"][0]: step for step in plan["steps"]}
    assert {name: step["method"] for name, step in steps.items()} == {
        "plant": "structure function",
        "valves": "Markov chain",
        "pumps": "Monte Carlo simulation",
    }
    assert steps["valves"]["size"] == {"states": 4, "transitions": 6}
    causes = [(each["code"], each["line"]) for each in steps["pumps"]["passed_over"]]
    assert causes[:2] == [("dependent", 3), ("not_phase_type", 1)]


def test_explain_names_refusals_and_needs_no_declared_measure(run):
    done = run("explain")
    assert done.exit_code == 2 and "rate\n  refused: no exact method fits" in done.stdout
    text = "component a, b { life: exponential(mean: 9 h) }\nsystem s = parallel(series(a, b), a)"
    assert "mttf(s) = 9 h" in run("explain", text=text).stdout


@pytest.mark.parametrize(
    ("asked", "status", "words"),
    [
        ("measure m = hazard(pumps, 9 h)", 2, "not made of exponential stages"),
        ("measure m = unavailability(plant)", 0, ""),
        ("measure m = if(mttf(valves) > 9 h, 0 /h, hazard(pumps, 9 h))", 0, "if this is needed"),
        ("measure m = birnbaum(plant, pump[3], 9 h)", 2, "pump[3]"),
        ("measure m = percentile(mttf(valves), 5 %)", 2, "no uncertain input"),
        ("common_cause c { members: [valve], beta: 0.1 }\nmeasure m = mttf(valves)", 2, "crews"),
        ("common_cause c { members: [valve], beta: 0.1 }", 2, "crews"),
        ("measure m = availability(series(valve, without_repair(valve)), 9 h)", 2, "with and without repair"),
    ],
)
def test_check_foresees_refusals(run, asked, status, words):
    done = run("check", text=PLANT + asked)
    assert done.exit_code == status and words in done.stderr and bool(done.stderr) == bool(words)
