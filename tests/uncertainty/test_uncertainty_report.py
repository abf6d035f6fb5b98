"""What a report says of uncertain inputs, unasked."""

import math
import re

import numpy as np
import pytest
from scipy import stats

import relspec
from relspec.analysis.dossier.survey import compile_dossier
from relspec.report.charts.bands import chance_text
from relspec.studies.uncertainty import survey_uncertainty

MODEL = """
model { mission: 1 yr, time_unit: yr }
param r "<Rate>" = 1 /yr { uncertainty: lognormal(median: r, sigma: 0.5) }
param p = 0.5 { uncertainty: uniform(max: 1.25) }
component a { life: exponential(rate: r) }
component b { unreliability: p }
component c { life: weibull(shape: 2, scale: 1 / r) }
measure life = mttf(a)
measure sure = 3
measure spare = reliability(standby(c, c2))
component c2 { life: weibull(shape: 3, scale: 1 yr) }
require "<one>": 0.5 yr < life
require "both": life > 0.5 yr and unreliability(b) < 0.25
require "taken": percentile(life, 5 %) > 0.1 yr
"""
RATE = stats.lognorm(0.5)


@pytest.fixture(scope="module")
def found():
    model = relspec.loads(MODEL)
    return survey_uncertainty(model._compiled, model._evaluator, compile_dossier(model._evaluator))


def test_inputs_chances_and_spreads(found):
    assert found.inputs["r"] == pytest.approx(RATE.ppf([0.05, 0.5, 0.95]))
    assert list(found.chances) == [0, 1]
    for chance, truth in zip(found.chances.values(), (RATE.cdf(2), 0.2 * RATE.cdf(2)), strict=True):
        assert abs(chance.figure.value - truth) <= chance.figure.error < 0.01
    spreads = {spread.expression: spread for spread in found.spreads}
    assert set(spreads) == {"life", "unreliability(b)"}
    for figure, truth in zip(spreads["life"].percentiles, 1 / RATE.ppf([0.95, 0.5, 0.05]), strict=True):
        assert abs(figure.value - truth) <= figure.error < 0.02 * truth


def test_the_band_is_the_curve_at_the_percentiles_of_its_one_input(found):
    (band,) = (band for band in found.bands if band.subject == "a")
    assert band.low == pytest.approx(np.exp(-RATE.ppf(0.95) * band.times), abs=0.005)
    assert band.high == pytest.approx(np.exp(-RATE.ppf(0.05) * band.times), abs=0.005)


def test_what_is_moved_or_left_out_is_said(found):
    assert any("outside its range in 20 %" in note for note in found.notes)
    assert any("leaves out `spare`" in note for note in found.notes)


def test_the_page(tmp_path):
    text = "\n".join(line for line in MODEL.splitlines() if not re.search(r"spare|component c|taken", line))
    relspec.loads(text).report(tmp_path / "m.html")
    html = (tmp_path / "m.html").read_text()
    shown = re.findall(r"chance: ([\d.]+)\s±\s([\d.]+)", html)
    one, both = 100 * RATE.cdf(2), 20 * RATE.cdf(2)
    for (value, error), truth in zip(shown, (both, one, one, both), strict=True):  # the cover puts the unmet first
        assert abs(float(value) - truth) <= float(error)
    assert 'id="method-sampling"' in html and "Reliability R(t): a" in html
    assert "<one>" not in html and "<Rate>" not in html


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(1, 5.3e-4, "above 99.94 %"), (0, 0.0104, "below 2 %"), (1 / math.e, 0.004, "36.8 ± 0.5 %")],
)
def test_a_chance_is_never_shown_as_certain(value, error, text):
    assert chance_text(value, error).replace("\u00a0", " ") == text


def test_samples_that_a_statistic_took_cost_the_report_nothing(monkeypatch):
    monkeypatch.setattr("relspec.studies.uncertainty._BUDGET", 0)
    model = relspec.loads(MODEL)
    found = survey_uncertainty(model._compiled, model._evaluator, compile_dossier(model._evaluator))
    assert list(found.chances) == [0]
    assert abs(found.chances[0].figure.value - RATE.cdf(2)) <= found.chances[0].figure.error
