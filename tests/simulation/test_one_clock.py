"""Random models with one general clock, against the simulator and against the Markov chain."""

import math
import re
from collections import Counter

import pytest
from simulation.one_clock_models import OneCrew, writer
from simulation.whole_language import verdicts
from unsimulated import exact_only


@pytest.mark.parametrize("seed", [1, 5, 6, 10, 17, 24, 36])
def test_the_simulator_agrees(seed):
    counts = Counter(verdict for _, verdict in verdicts(seed, samples=4000, writer=writer))
    assert counts["agrees"] >= 2 and not counts["disagrees"]


def test_a_failure_at_a_fixed_time_counts_in_a_larger_system():
    text = """
    component spare { life: fixed(time: 20 h), repair: exponential(mean: 10 h) }
    component other { life: exponential(rate: 1e-12 /h) }
    """
    found = exact_only(text).measure("expected_failures(series(standby(copies(2, spare)), other), 50 h)")
    assert found.value == pytest.approx(math.exp(-2), rel=1e-8)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_repair_that_nearly_has_stages_gives_what_the_chain_does(seed):
    def results(shape):
        text = re.sub(r"repair: .*\)", f"repair: gamma(shape: {shape}, scale: 9 h)", OneCrew(seed).model())
        return exact_only(text).evaluate().measures.values()

    pairs = list(zip(results("2"), results("2.00000000000001"), strict=True))
    assert any("regenerative" in clocked.method for _, clocked in pairs)
    for staged, clocked in pairs:
        assert "regenerative" not in staged.method
        assert abs(staged.value - clocked.value) <= staged.error + clocked.error + 1e-13 * staged.value
        assert clocked.error <= (1e-6 if "renewal equation" in clocked.method else 1e-8) * staged.value
