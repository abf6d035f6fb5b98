"""Forced failures and splitting, against exact answers."""

import numpy as np
import pytest
from simulation.rare_models import CASES, part, trials

import relspec
from relspec.model.builder import compile_model
from relspec.simulation.effort import Effort
from relspec.simulation.expansion import expanded
from relspec.simulation.rare.experiments import RareExperiment
from relspec.simulation.rare.prospects import Goal
from relspec.simulation.subjects import Subject
from relspec.simulation.trials import EVEN
from relspec.syntax.reading import text_source


@pytest.mark.parametrize("name", CASES)
def test_each_kind_of_model_is_reached_however_rare(name):
    [trial] = trials(name, CASES[name].questions.split()[0], 300, [Effort(precision=0.1, risk=1e-4)])
    assert trial.found.precise and trial.found.effective_size
    assert abs(trial.miss) <= 1


@pytest.mark.parametrize("question", CASES["vote"].questions.split())
def test_each_measure_is_reached(question):
    [trial] = trials("vote", question, 100, [Effort(precision=0.1, risk=1e-4)])
    assert trial.found.precise and abs(trial.miss) <= 1


@pytest.mark.parametrize(("name", "slow"), [("unbalanced", 3), ("crew", 10_000), ("unbalanced", 100)])
def test_intervals_cover_as_often_as_they_say(name, slow):
    efforts = [Effort(precision=0.1, risk=0.1, seed=seed) for seed in range(30)]
    misses = np.array([trial.miss for trial in trials(name, "unreliability:2000", slow, efforts)])
    assert (np.abs(misses) <= 1).sum() >= 23  # 27 are expected
    assert abs(misses.mean()) < 0.35


def test_a_branch_born_during_an_outage_scores_only_from_its_birth():
    text = (
        part("u", "erlang(stages: 2, scale: 25 h)", 40)
        + "system s = k_of_n(2, copies(3, u))\nmeasure m = downtime(s, 100 h)"
    )
    model = relspec.loads(text)
    written = compile_model(text_source("m.rel", text)).specification
    subject = Subject(expanded(written, written.measures["m"].term.subject))
    with np.errstate(all="ignore"):
        (experiment := RareExperiment(subject, Goal(100.0, (EVEN,)), Effort(risk=1e-4))).grow(600)
    low, _, high = experiment.mean(0)
    assert low < model.evaluate().measures["m"].value < high < 1.03 * low
