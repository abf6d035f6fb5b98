"""Simulation in place of a refusal, and as a second opinion, through the public interface."""

import json
import math
import runpy
from collections import Counter
from pathlib import Path

import pytest
from typer.testing import CliRunner

import relspec
from relspec.analysis import measures, point_values
from relspec.analysis.dossier.survey import compile_dossier
from relspec.analysis.engines import ENGINES, regenerative
from relspec.cli.commands import app
from relspec.model import amounts
from relspec.results.digits import format_value
from relspec.simulation.rare import ways

e = math.exp
MODEL = """
component a, b { life: exponential(mean: 100 h), repair: fixed(time: 20 h) }
component rare { life: exponential(rate: 1e-9 /h), repair: exponential(rate: 0.1 /h) }
component plain { life: exponential(mean: 500 h) }
component sound { life: exponential(rate: 1e-9 /h), repair: fixed(time: 1 h) }
system pair = standby(a, b) { crews: 1 }
system safe = standby(copies(2, sound)) { crews: 1 }
"""
DOWN, FREQUENCY = 1 - 1 / (0.2 + e(-0.2)), (1 - e(-0.2)) / (20 + 100 * e(-0.2))


@pytest.fixture(autouse=True)
def without_the_regenerative_engine(monkeypatch):
    """It would solve the pairs, which are here because they have closed forms."""
    monkeypatch.setattr(point_values, "ENGINES", [each for each in ENGINES if each is not regenerative.ENGINE])


def life_beside(rate):
    """Of the pair in series with a constant rate, from the Laplace transform of the pair's life."""
    running, mended = 0.01 / (0.01 + rate), e(-20 * (0.01 + rate))
    return (1 - running * running * (1 - mended) / (1 - running * mended)) / rate


@pytest.mark.parametrize(
    ("question", "truth"),
    [
        ("unavailability(parallel(pair, rare))", DOWN * 1e-8),
        ("unavailability(parallel(copies(4, pair)))", DOWN**4),
        ("failure_frequency(parallel(pair, rare))", FREQUENCY * 1e-8 + DOWN * 1e-9),
        ("mttf(series(pair, plain))", life_beside(1 / 500)),
        ("8760 * unavailability(pair)", 8760 * DOWN),
        ("unreliability(series(pair, plain), 10 h)", 1 - 1.1 * e(-0.1) * e(-0.02)),
        ("downtime(parallel(pair, plain), 10 h)", 2.351920538e-4),
        ("expected_failures(series(pair, plain), 10 h)", 1 - 1.1 * e(-0.12)),
    ],
)
def test_only_the_module_is_simulated(question, truth):
    """Before the first repair ends, the pair's life has two exponential stages."""
    figure = relspec.loads(MODEL, precision=0.04).measure(question)
    assert (figure.error_kind, figure.one_sided) == ("confidence", None)
    assert "simulation" in figure.method
    assert abs(figure.value - truth) <= 1.3 * figure.error <= 1.3 * 0.04 * figure.value


def test_a_rare_exact_part_in_series_is_not_lost_in_noise():
    model = relspec.loads(MODEL + "component seal { unreliability: 1e-3 }", samples=200_000)
    figure = model.measure("pfd_avg(series(safe, seal), 1 yr)")
    assert figure.value == pytest.approx(1e-3, rel=1e-9)
    assert figure.error < 1e-5


@pytest.fixture
def unforced(monkeypatch):
    monkeypatch.setattr(ways, "_MOST_UNITS", 0)


def test_no_failure_gives_a_bound_and_a_warning(unforced):
    text = """
    measure q = unreliability(safe, 1 yr)
    measure r = reliability(safe, 1 yr)
    measure scaled = 1000 * q
    require "loose": q < 1e-3
    require "tight": q < 1e-6
    claim "unseen": q == 1e-9
    """
    results = relspec.loads(MODEL + text, samples=10_000).evaluate()
    q, r, scaled = results.measures.values()
    assert q.value == pytest.approx(1 - 0.005 ** (1 / 10_000))
    assert [format_value(figure) for figure in (q, r, scaled)] == ["< 5.3e-4", "> 1 - 5.3e-4", "< 0.53"]
    assert [each.verdict for each in (*results.requirements, *results.claims)] == ["met", "undecided", "not confirmed"]
    assert "after 10,000 histories" in results.warnings[-1].message


def test_a_limit_inside_the_interval_is_undecided():
    text = f'require "edge": unavailability(pair) < {DOWN:.9f}\nrequire "clear": unavailability(pair) < 0.03'
    results = relspec.loads(MODEL + text, precision=0.05).evaluate()
    assert [requirement.verdict for requirement in results.requirements] == ["undecided", "met"]


def test_a_mean_life_with_no_failure_seen_is_refused_with_its_least_value(unforced):
    with pytest.raises(relspec.ModelError, match=r"nor can `mttf` be simulated.*above \d"):
        relspec.loads(MODEL, samples=1000).measure("mttf(safe)")


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ("hazard(pair, 5 h)", "no exact method fits"),
        ("availability(parallel(load_share(a, b, factors: [1, 2]), a))", "also used outside"),
    ],
)
def test_what_has_no_estimate_or_no_meaning_stays_refused(question, message):
    with pytest.raises(relspec.ModelError, match=message):
        relspec.loads(MODEL).measure(question)


def test_the_seed_decides_the_digits_and_the_workers_do_not():
    alone, shared, other = (
        relspec.loads(MODEL, precision=0.012, seed=seed, jobs=jobs).measure("unreliability(pair, 40 h)")
        for seed, jobs in ((7, 1), (7, 2), (8, 1))
    )
    assert alone == shared != other


@pytest.mark.parametrize(
    "setting", [{"precision": 1}, {"precision": math.nan}, {"samples": 1e6}, {"seed": -1}, {"jobs": 0}]
)
def test_a_bad_setting_is_refused(setting):
    with pytest.raises(relspec.ModelError, match=next(iter(setting))):
        relspec.loads(MODEL, **setting)


CHECKED = """
measure life = 2 * mttf(plain)
measure rate = hazard(plain, 1 h)
measure simulated = unreliability(pair, 100 h)
require "rare": unreliability(rare, 1 h) < 1e-6
"""


@pytest.fixture
def checked(tmp_path):
    (path := tmp_path / "checked.rel").write_text(MODEL + CHECKED)
    return str(path)


def test_cross_check_gives_each_exact_result_a_verdict(checked):
    run = CliRunner().invoke(app, ["eval", checked, "--cross-check", "--json", "--precision", "2%"])
    assert run.exit_code == 0
    assert {check["expression"]: check["verdict"] for check in json.loads(run.stdout)["cross_checks"]} == {
        "mttf(plain)": "agrees",
        "hazard(plain, 1 h)": "cannot be simulated",
        "unreliability(rare, 1 h)": "agrees",
    }


def test_cross_check_is_loud_about_a_wrong_result(checked, monkeypatch, tmp_path):
    right = measures.ANSWERS["mttf"]

    def wrong(question):
        return right(question)._replace(amount=amounts.measured(1.05 * float(right(question).amount), 0))

    monkeypatch.setitem(measures.ANSWERS, "mttf", wrong)
    for command in (["eval"], ["report", "-o", str(report := tmp_path / "checked.html")]):
        run = CliRunner().invoke(app, [*command, checked, "--cross-check"])
        assert run.exit_code == 1
        assert "the cross-check disagrees on `mttf(plain)`" in run.stderr
    assert report.read_text().count("disagrees") >= 2  # in the summary too


def test_random_models_over_the_whole_language_agree(monkeypatch):
    monkeypatch.undo()  # with every engine
    verdicts = runpy.run_path(str(Path(__file__).with_name("whole_language.py")))["verdicts"]
    found = [pair for seed in range(16) for pair in verdicts(seed, samples=4000)]
    assert not [told for told, verdict in found if verdict == "disagrees"]
    counts = Counter(verdict for _, verdict in found)
    assert counts["agrees"] >= 10
    assert counts["mixed fall-back agrees"] >= 3


def test_a_simulated_figure_gives_its_complement_and_its_inverse_as_headlines():
    model = relspec.loads(MODEL + "measure up = availability(pair)\nmeasure often = failure_frequency(pair)")
    subjects = compile_dossier(model._evaluator, model.evaluate()).subjects
    shown = {each.measure: each.figure for subject in subjects if subject.label == "pair" for each in subject.headlines}
    for measure, truth in (("unavailability", DOWN), ("mtbf", 1 / FREQUENCY)):
        assert abs(shown[measure].value - truth) <= shown[measure].error < 0.05 * truth
        assert shown[measure].error_kind == "confidence"


def test_a_note_says_which_part_forced_a_simulation(tmp_path):
    (file := tmp_path / "m.rel").write_text(MODEL + "measure up = availability(pair)\nmeasure life = mttf(plain)")
    model = relspec.load(file, precision=0.1)
    results = model.report(page := tmp_path / "m.html")
    (note,) = results.notes
    assert "for `availability(pair)`, since" in note and "the repair of `a" in note
    assert "Simulation is used for" in page.read_text(encoding="utf-8")
    assert f"note: {note}" in CliRunner().invoke(app, ["eval", str(file), "--precision", "0.1"]).stderr
    assert not model.evaluate("mttf(plain)").notes
