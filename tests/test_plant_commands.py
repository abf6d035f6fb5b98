"""Every command handles a maintained plant, or refuses it by name."""

import pytest
from typer.testing import CliRunner

import relspec
from relspec.cli.commands import app

PLANT = """\
model { mission: 3 yr }
param spares = 1
param lead = 500 h
component pump {
  life: exponential(mean: 2000 h), delay: exponential(mean: 10 h), repair: exponential(mean: 30 h)
  capacity: 50 %, repair_cost: 4
}
component seal { life: exponential(mean: 50000 h) }
stock shelf { for: [pump], count: spares, resupply: exponential(mean: lead), cost: 10 }
maintenance renewal { of: [seal], every: 1000 h, takes: fixed(time: 5 h), cost: 2 }
system pumps = parallel(copies(3, pump)) { crews: 1 }
system line = series(pumps, seal)
measure lost = 1 - production_availability(line, 100 %)
measure spent = cost_rate(line)
"""


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "plant.rel").write_text(PLANT)
    return path


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def test_a_sweep_and_a_search_vary_the_stock():
    studies = "sweep shelves { vary: spares, over: [0, 1, 2], show: [lost] }\n"
    studies += "optimize best { choose: [spares: 0..4], minimize: cost(line) + 1000 * lost }"
    results = relspec.loads(PLANT + studies).evaluate()
    alone = [relspec.loads(PLANT, overrides={"spares": n}).measure("cost(line) + 1000 * lost").value for n in range(5)]
    assert results.optimizations["best"].value == pytest.approx(min(alone), rel=1e-12)


def test_the_best_age_is_found_in_a_continuous_range():
    text = """
    param age = 500 h
    component c { life: weibull(shape: 2.5, scale: 1000 h), repair: fixed(time: 0), repair_cost: 5 }
    maintenance swap { of: [c], at_age: age, cost: 1 }
    optimize best { choose: [age: between(100 h, 1000 h)], minimize: cost_rate(c) }
    """
    best = relspec.loads(text).evaluate().optimizations["best"]
    assert best.value == pytest.approx(0.00346204, rel=2e-6) and best.verdict == "not proven"
    assert "493.047" in best.model_dump_json()


def test_an_uncertain_resupply_bears_on_the_result():
    text = PLANT.replace("lead = 500 h", "lead = 500 h { uncertainty: uniform(min: 100 h, max: 900 h) }")
    found = relspec.loads(text, precision=0.05).measure("percentile(unavailability(pumps), 90 %)")
    truth = relspec.loads(PLANT, overrides={"lead": "820 h"}).measure("unavailability(pumps)").value
    assert abs(found.value - truth) <= found.error < 0.2 * truth


def test_diff_names_the_task_that_moved_a_result(path):
    (later := path.with_name("later.rel")).write_text(PLANT.replace("every: 1000 h", "every: 2000 h"))
    output = run("diff", path, later).stdout
    assert "renewal" in output and "2000 h" in output and "spent" in output


def test_a_task_is_in_the_fingerprint_and_its_layout_is_not(path):
    def fingerprint():
        return relspec.load(path).fingerprint

    before = fingerprint()
    assert run("fmt", path).exit_code == 0 and fingerprint() == before
    path.write_text(path.read_text().replace("cost: 2", "cost: 3"))
    assert fingerprint() != before


@pytest.mark.parametrize("target", ["open-psa", "prism"])
def test_the_exporters_refuse_it_by_name(path, target):
    refusal = run("export", path, "--to", target, "--block", "pumps").exception
    assert isinstance(refusal, relspec.ModelError) and "`delay` of `pump`" in str(refusal)


def test_the_report_shows_the_plant_and_verifies(path):
    outcome = run("report", path, "-o", report := path.with_suffix(".html"), "--samples", 2000)
    assert outcome.exit_code == 0, outcome.stderr
    text = report.read_text()
    for words in (
        "Distribution of flow",
        "Production lost by item",
        "Year by year",
        "calendar of planned",
        "Use of the crews",
        "Time empty",
        "Cost by cause",
        "Planned tasks",
    ):
        assert words in text
    assert run("verify", report).exit_code == 0
