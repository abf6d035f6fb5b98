"""Simulated common causes whose members are restored separately."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from simulation.shocked_models import ShockWriter
from simulation.whole_language import verdicts

from relspec.analysis.engines.monte_carlo import MonteCarlo
from relspec.analysis.evaluator import Evaluator
from relspec.model.builder import compile_model
from relspec.simulation.effort import Effort
from relspec.syntax.reading import text_source

WEAR = "weibull(shape: 3, scale: 100 h)"


def assert_simulated(text, time, truth, doubt=0.0):
    model = compile_model(text_source("m.rel", text)).specification
    evaluator = Evaluator(model)
    simulator = MonteCarlo(evaluator.blocks, evaluator.planner, Effort(0.02, risk=1e-4))
    found = simulator.whole(model.measures["m"].term, time).amount
    assert abs(found.value - truth) <= found.error + doubt < 0.04 * truth


@pytest.mark.parametrize("structure", ["parallel(copies(3, a))", "standby(copies(3, a))"])
def test_unrepaired_members_that_wear_fail_by_independent_events(structure):
    """Spares that age as fast as they would running are as good as parallel, while one of each event runs."""
    factors = "beta: 0.3" if "standby" in structure else "mgl: [0.3, 0.5]"
    text = f"""
        component a {{ life: {WEAR}, dormant: {WEAR} }}
        common_cause all {{ members: [a], {factors}, restored: separately }}
        measure m = unreliability({structure}, 90 h)
    """
    one, two, three = (1, 1.7, 2.4) if "standby" in structure else (1, 1.775, 2.475)
    truth = 1 - 3 * math.exp(-one * 0.729) + 3 * math.exp(-two * 0.729) - math.exp(-three * 0.729)
    assert_simulated(text, 90, truth)


def test_a_cold_spare_is_struck_at_the_age_of_the_unit_that_runs():
    text = f"""
        component a {{ life: {WEAR} }}
        common_cause all {{ members: [a], beta: 0.3, restored: separately }}
        measure m = unreliability(standby(copies(2, a)), 120 h)
    """

    def failed(age):
        return -math.expm1(-((age / 100) ** 3))

    second = quad(lambda age: 3e-6 * age**2 * (1 - failed(age)) * failed(120 - age), 0, 120)[0]
    assert_simulated(text, 120, 0.3 * failed(120) + 0.7 * second)


def test_members_of_unlike_ages_against_small_steps_of_time():
    text = f"""
        component a {{ life: {WEAR}, repair: fixed(time: 10 h) }}
        component b {{ life: {WEAR}, repair: fixed(time: 60 h) }}
        common_cause all {{ members: [a, b], beta: 0.5, restored: separately }}
        measure m = mean_unavailability(parallel(a, b), 400 h)
    """
    random, step, count = np.random.default_rng(1), 0.5, 20_000
    ages, down = np.zeros((2, count)), np.zeros(count)  # an age below 0 is the repair that is left
    for _ in range(800):
        up = ages >= 0
        hazards = up * 3e-6 * (ages + step / 2) ** 2 * step
        lots = random.random((3, count))
        common = lots[2] < 0.5 * hazards.sum(axis=0) / np.maximum(up.sum(axis=0), 1)
        down += ~up.any(axis=0) / 800
        ages = np.where(up & (common | (lots[:2] < 0.5 * hazards)), [[-10], [-60]], ages + step)
    assert_simulated(text, 400, down.mean(), 4 * down.std() / math.sqrt(count))


@pytest.mark.parametrize("first", range(0, 20, 5))
def test_random_models_are_simulated_as_they_are_solved(first):
    found = [each for seed in range(first, first + 5) for each in verdicts(seed, writer=ShockWriter)]
    assert not [told for told, verdict in found if verdict == "disagrees"]
    assert any("agrees" in verdict for _, verdict in found)
