"""What moves a requirement, against formulas, and what the report says of it."""

import html
import math
import re
from statistics import NormalDist

import pytest

import relspec
from relspec.analysis.dossier.survey import compile_dossier
from relspec.studies import sensitivity

MODEL = """model { mission: 1000 h }
param n = 10
param rate = 1e-4 /h
param doubled = 2 * rate
param idle = 3.5 h
component a { life: exponential(rate: doubled) }
component b { reliability: 0.99 }
component c { life: weibull(shape: 2, scale: 1e4 h) }
component other { life: exponential(mean: idle) }
system top = series(a, copies(n, b), c)
require "<u>R": reliability(top) >= 0.725
"""


def reliability(rate=1e-4, p=0.99, shape=2, scale=1e4):
    return math.exp(-2000 * rate - (1000 / scale) ** shape) * p**10


def found_in(text, **options):
    model = relspec.loads(text, **options)
    dossier = compile_dossier(model._evaluator, model.evaluate())
    return model._studies.for_report(dossier, model._evaluator).sensitivity


def ends(text, **options):
    bars = found_in(text, **options).tornadoes[0].bars
    return {bar.label: pytest.approx((bar.low.figure.value, bar.high.figure.value), rel=1e-9) for bar in bars}


def test_each_input_moves_as_stated():
    assert ends(MODEL) == {
        "rate": (reliability(rate=0.9e-4), reliability(rate=1.1e-4)),
        "b: reliability": (reliability(p=0.989), reliability(p=0.991)),
        "c: life shape": (reliability(shape=1.8), reliability(shape=2.2)),
        "c: life scale": (reliability(scale=9000), reliability(scale=11000)),
    }
    found = found_in(MODEL)
    assert found.counts == ("n",)
    verdicts = [(bar.label, bar.low.verdict, bar.high.verdict) for bar in found.tornadoes[0].bars]
    assert verdicts[:2] == [("rate", None, "not met"), ("b: reliability", None, None)]


def test_a_verdict_that_changes_through_a_limit_or_another_comparison_is_not_said_to_stand():
    text = """param need = 0.95 h
        component a { life: exponential(mean: 1 h) }
        component b { life: exponential(mean: 5 h) }
        require "Both": mttf(a) > 0.95 h and mttf(b) > 1 h
        require "Limit": mttf(b) > 5 * need"""
    found = [(each.stands, [bar.label for bar in each.bars if bar.flips]) for each in found_in(text).tornadoes]
    assert found == [(False, ["a: life mean"]), (False, []), (False, ["b: life mean", "need"])]


def test_a_set_parameter_moves_about_its_new_value():
    assert ends(MODEL, overrides={"rate": "2e-4 /h"})["rate"] == (reliability(1.8e-4), reliability(2.2e-4))


def test_an_uncertain_parameter_goes_through_its_range():
    text = MODEL.replace("= 1e-4 /h", "= 1e-4 /h { uncertainty: lognormal(median: 1e-4 /h, error_factor: 4) }")
    assert ends(text)["rate"] == (reliability(0.25e-4), reliability(4e-4))


@pytest.mark.parametrize("family", ["exponential", "weibull, shape: 1", "gamma, shape: 1"])
def test_a_fitted_rate_goes_through_its_range(tmp_path, monkeypatch, family):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d.csv").write_text("time,status\n" + "100,failed\n" * 4, encoding="utf-8")
    text = f'component a {{ life: fit({family}, data: "d.csv", unit: h) }}\nrequire "M": mttf(a) > 50 h'
    (bar,), factor = found_in(text).tornadoes[0].bars, math.exp(NormalDist().inv_cdf(0.95) / 2)
    factor **= 1 if family == "exponential" else -1  # the input is then the scale
    assert (bar.low.figure.value, bar.high.figure.value) == pytest.approx((100 * factor, 100 / factor), rel=1e-5)


def test_figures_in_transitions_and_rules_are_inputs():
    text = """markov m {
          state ok up
          state out down
          initial: ok
          ok -> out at 1 / 500 h
        }
        markov pool {
          var n in 0..2 = 2
          rule "Fails" when n > 0 at n * 1 /h do n = n - 1
          up: n > 0
        }
        require "M": mttf(m) + mttf(pool) > 1 h"""
    assert ends(text) == {
        "m: ok → out": (500 / 0.9 + 1.5, 500 / 1.1 + 1.5),
        "pool: Fails at 1": (500 + 1.5 / 0.9, 500 + 1.5 / 1.1),
    }


def test_like_members_move_together_and_shares_keep_their_sum():
    text = """component a { unreliability: 0.01 }
        component b { unreliability: 0.01 }
        common_cause g { members: [a, b], beta: 10 % }
        component c { life: mixture([fixed(time: 1 h), fixed(time: 11 h)], weights: [0.2, 0.8]) }
        require "Q": unreliability(parallel(a, b)) + mttf(c) / 1 h > 1"""

    def total(q=0.01, beta=0.1, mean=9):
        return 1 - (1 - beta * q) * (1 - ((1 - beta) * q) ** 2) + mean

    found = ends(text)
    assert found["a, b: unreliability"] == (total(q=0.009), total(q=0.011))
    assert found["g: beta"] == (total(beta=0.09), total(beta=0.11))
    assert found["c: life weights 1"] == (total(mean=9.2), total(mean=8.8))


def test_a_tight_budget_keeps_the_most_critical_and_names_the_rest(monkeypatch):
    monkeypatch.setattr(sensitivity, "_MOST_WORK", 40)
    parts = "".join(f"component p{n} {{ unreliability: {n}e-3 }}\n" for n in range(1, 10))
    found = found_in(parts + f'require "R": reliability(series({", ".join(f"p{n}" for n in range(1, 10))})) > 0.9')
    moved = [bar.label for bar in found.tornadoes[0].bars]
    assert 0 < len(moved) < 9
    assert moved == [f"p{9 - n}: unreliability" for n in range(len(moved))]
    assert f"{9 - len(moved)} of 9 inputs are not moved" in found.omissions[0]


def test_noise_is_not_sensitivity():
    text = """component a { life: weibull(shape: 2, scale: 100 h), repair: fixed(time: 30 h) }
        component rare { life: exponential(rate: 1e-9 /h), repair: fixed(time: 1 h) }
        system top = parallel(copies(2, series(a, rare))) { crews: 1 }
        require "U": unavailability(top, 300 h) < 0.5"""
    (tornado,) = found_in(text, precision=0.05).tornadoes
    assert tornado.comparison.result.error_kind == "confidence"
    real = {bar.label for bar in tornado.bars if bar.low.is_real or bar.high.is_real}
    assert "a: life scale" in real
    assert not any(label.startswith("rare") for label in real) and len(tornado.bars) == 5


def test_the_report_shows_every_study_and_keeps_text_as_text(tmp_path):
    studies = """sweep s "<i>S" { vary: n, over: [-1, 1, 2], show: [reliability(top), n * 2] }
        optimize o { choose: [n: 8..12], maximize: n }"""
    relspec.loads(MODEL + studies).report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<u>R" not in page and "<i>S" not in page
    words = " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())
    for expected in (
        "The verdict “met” changes with rate",
        "✗ not met",
        "limit: reliability(top) ≥ 0.725",
        "invalid: the number of copies is negative",
        "reliability(top) against n",
        "The proven best choice is n = 11",
        "best: n = 11",
    ):
        assert expected in words
