"""Random models with one general clock, against the simulator and against the Markov chain."""

import re
from collections import Counter

import pytest
from simulation.one_clock_models import OneCrew, writer
from simulation.whole_language import verdicts
from unsimulated import exact_only


@pytest.mark.parametrize("seed", range(6))
def test_the_simulator_agrees(seed):
    counts = Counter(verdict for _, verdict in verdicts(seed, samples=4000, writer=writer))
    assert counts["agrees"] >= 2 and not counts["disagrees"]


@pytest.mark.parametrize("seed", range(6))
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
