"""The long run of plant whose parts wear, and forget their start only after many years."""

import math

import numpy as np
import pytest

from relspec.simulation.basics import CutOff, seeded
from relspec.simulation.equilibrium import Residual
from relspec.simulation.laws import Weibull
from tests.simulation.test_engine import covers, simulator

PLANT = """
component vessel { life: weibull(shape: 3, scale: 4e6 h), repair: lognormal(mean: 900 h, sd: 500 h) }
component pump { life: weibull(shape: 2, scale: 1000 h), repair: lognormal(mean: 20 h, sd: 10 h) }
system plant = series(vessel, copies(3, pump)) { while_down: stopped }
"""


@pytest.mark.parametrize("shape", [0.6, 1, 3])
def test_a_residual_life_has_the_mean_of_renewal_theory(shape):
    lives = Residual(Weibull(shape, 10)).draw(seeded(1), 200_000)
    truth = 10 * math.gamma(1 + 2 / shape) / math.gamma(1 + 1 / shape) / 2
    assert abs(lives.mean() - truth) < 4 * lives.std() / np.sqrt(len(lives))


def test_a_part_that_lasts_for_centuries_needs_no_such_warm_up():
    odds = 900 / (4e6 * math.gamma(4 / 3)) + 3 * 20 / (1000 * math.gamma(1.5))
    found = simulator(PLANT, "unavailability(plant)")(portion=0.1)
    assert found.precise
    assert covers(found, odds / (1 + odds))


def test_a_long_run_out_of_reach_does_not_advise_the_long_run():
    with pytest.raises(CutOff, match="before they reach the long run") as refusal:
        simulator(PLANT, "unavailability(plant)")(portion=1e-4)
    assert "long run" not in refusal.value.args[1]
