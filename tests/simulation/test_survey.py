"""One set of histories gives a block's figures, its course over time, and the parts to blame."""

import itertools
import math

import numpy as np
import pytest

import relspec
from relspec.analysis.dossier.survey import compile_dossier
from relspec.model.builder import compile_model
from relspec.model.terms import Part
from relspec.options import Workplace
from relspec.simulation.blame import Blame
from relspec.simulation.effort import Effort
from relspec.simulation.expansion import expanded
from relspec.simulation.ledgers import cut_at
from relspec.simulation.logic import Given
from relspec.simulation.subjects import Subject
from relspec.simulation.survey import survey
from relspec.simulation.survey_readings import Readings
from relspec.syntax.reading import text_source
from relspec.verification.checks import verify_report

PARTS = "component a, b, c, d { life: exponential(mean: 100 h), repair: exponential(mean: 20 h) }\n"
EFFORT = Effort(precision=0.05, samples=8000, risk=1e-4)


def subject_of(text):
    model = compile_model(text_source("m.rel", text), {}).specification
    return Subject(expanded(model, Part(span=model.blocks["top"].span, name="top")))


def readings(text, edges):
    subject = subject_of(text)
    return Readings(subject, survey(subject, np.array(edges, dtype=float), EFFORT), EFFORT.risk)


def covers(found, truth, width=0.15):
    return found.low <= truth <= found.high < found.low + 2 * width * truth


def charged(structure, failed):
    layout = subject_of(PARTS + structure).layout
    states = layout.logic.when_new(1)
    states[: layout.size, 0] = [unit.name not in failed for unit in layout.units]
    layout.logic.update(states, Given(np.random.default_rng(0), np.zeros(0)))
    names = [*(unit.name for unit in layout.units), ""]
    shares = zip(names, Blame(layout).shares(states, np.zeros(0))[:, 0], strict=True)
    return None if states[layout.logic.top, 0] else {name: share for name, share in shares if share}


BRIDGE = """network top {
  from: s, to: t, junctions: [s, m, n, t]
  s -- m via a
  m -- t via b
  m -- t via c
  m -- n via d
}"""


@pytest.mark.parametrize(
    ("structure", "failed", "shares"),
    [
        ("system top = series(a, parallel(b, c))", "ab", {"a": 1}),
        ("system top = series(a, parallel(b, c))", "abc", {"a": 0.5, "b": 0.25, "c": 0.25}),
        ("system top = parallel(series(a, b), series(a, c))", "ab", {"a": 0.75, "b": 0.25}),
        ("system top = standby(a, b, switch: 0)", "a", {"a": 1}),
        ("fault top = a and not b", "a", {"a": 0.5, "": 0.5}),
        ("fault top = not (not a or not b)", "ab", {"a": 0.5, "b": 0.5}),
        (BRIDGE, "abd", {"a": 1}),
        (BRIDGE, "bcd", {"b": 0.5, "c": 0.5}),
    ],
)
def test_only_what_holds_a_block_down_is_charged(structure, failed, shares):
    assert charged(structure, failed) == shares


@pytest.mark.parametrize("structure", [BRIDGE, "fault top = at_least(2, a, xor(b, c), not d, a or b) or false"])
def test_the_shares_of_every_state_add_up_to_one(structure):
    found = [charged(structure, "".join(failed)) for n in range(5) for failed in itertools.combinations("abcd", n)]
    assert sum(map(bool, found)) > 4
    assert all(sum(shares.values()) == pytest.approx(1) for shares in found if shares is not None)


def test_spells_are_cut_at_the_edges_of_periods():
    pieces = cut_at(np.array([0.0, 10, 20, 30]), np.array([2.0, 10, 5, 30]), np.array([3.0, 20, 30, 30]))
    assert list(zip(*pieces, strict=True)) == [(0, 0, 1), (1, 1, 10), (2, 0, 5), (2, 1, 10), (2, 2, 10)]


def test_time_down_by_period_and_by_part_agrees_with_integrals():
    found = readings(PARTS + "system top = series(a, parallel(b, c))", [0, 20, 50, 300])
    times = np.linspace(0, 300, 30_001)[:-1] + 0.005
    q = (1 - np.exp(-0.06 * times)) / 6
    down, of_a = 1 - (1 - q) * (1 - q * q), q * (1 - q * q / 2)
    for share, (start, end) in zip(found.down_by_period()[1], [(0, 20), (20, 50), (50, 300)], strict=True):
        assert covers(share, down[(times > start) & (times < end)].mean())
    first, second, _ = found.charges()
    assert first.part == "a"
    assert covers(first.down_time, 300 * of_a.mean())
    assert covers(second.down_share, (1 - of_a.sum() / down.sum()) / 2)
    by_a, by_pair = 0.01 * (1 - q) * (1 - q * q), 0.02 * (1 - q) ** 2 * q
    assert covers(found.measure("expected_failures", 300), 300 * (by_a + by_pair).mean())
    assert covers(first.failure_share, by_a.sum() / (by_a + by_pair).sum())
    assert found.measure("mttf", 0) is None  # some histories had not yet failed


def test_a_block_that_never_recovers_is_followed_to_its_end():
    text = "component a { life: exponential(mean: 100 h) }\ncomponent b { life: exponential(mean: 300 h) }\n"
    found = readings(text + "system top = series(a, b)", [])
    assert covers(found.measure("mttf", 0), 75)
    assert covers(found.measure("life_sd", 0), 75)
    assert covers(found.measure("b_life", 0.5), 75 * math.log(2))
    assert covers(found.measure("unreliability", 75), 1 - math.exp(-1))
    assert covers(found.charges()[0].failure_share, 0.75)


WEARING = """
model { mission: 2000 h }
component pump "Feed <b>pump</b>" { life: weibull(shape: 2, scale: 500 h), repair: lognormal(mean: 30 h, sd: 10 h) }
component motor { life: weibull(shape: 1.5, scale: 900 h), repair: lognormal(mean: 10 h, sd: 5 h) }
system top = series(copies(2, pump), motor) { while_down: stopped }
"""


def test_a_chapter_keeps_what_is_exact_and_simulates_the_rest():
    model = relspec.loads(WEARING, samples=3000, precision=0.05)
    (subject,) = compile_dossier(model._evaluator, model.evaluate()).subjects
    shown = {each.measure: each.figure for each in subject.headlines}
    assert not subject.omissions
    assert shown["unavailability"].error_kind == shown["mttf"].error_kind == "estimate"
    assert shown["downtime"].error_kind == "confidence"
    assert subject.curves["reliability"].band is None
    low, high = subject.curves["unavailability"].band
    assert (
        (low[-30:] < shown["unavailability"].value).mean() > 0.8 < (high[-30:] > shown["unavailability"].value).mean()
    )
    assert [(row.event.name, row.event.alike) for row in subject.culprits.rows] == [("pump", 2), ("motor", 1)]
    total = sum(row.down_time.value for row in subject.culprits.rows)
    assert total == pytest.approx(shown["downtime"].value)


def test_a_simulated_report_verifies(tmp_path):
    text = WEARING.replace("while_down: stopped", "crews: 1") + "measure worth = risk_reduction(top, motor)"
    relspec.loads(text, samples=1000, precision=0.1).report(page := tmp_path / "m.html")
    html = page.read_text(encoding="utf-8")
    assert "The parts that bring it down" in html and "Unavailability U(t), simulated" in html
    assert "<b>pump</b></span>" not in html
    assert verify_report(page, None, Workplace()).agrees


def test_histories_without_failures_give_no_curve_and_no_ranking():
    text = WEARING.replace("500 h", "5e7 h").replace("900 h", "9e9 h").replace("while_down: stopped", "crews: 1")
    model = relspec.loads(text, samples=300, precision=0.3)
    (subject,) = compile_dossier(model._evaluator, model.evaluate()).subjects
    assert subject.culprits is None and "unavailability" not in subject.curves
    assert any("too few of 300 simulated histories" in each for each in subject.omissions)
