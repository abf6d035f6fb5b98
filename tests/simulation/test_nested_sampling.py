"""Percentiles of a simulated result."""

import math

import pytest

import relspec

MODEL = """
param mend = 20 h { uncertainty: uniform(min: 10 h, max: 40 h) }
component w { life: weibull(shape: 2, scale: 100 h), repair: lognormal(mean: mend, sd: 5 h) }
system pair = standby(copies(2, w)) { crews: 1 }
param scale = 100 h { uncertainty: uniform(min: 50 h, max: 200 h) }
component a, b { life: exponential(mean: scale), repair: exponential(mean: 1e9 h) }
system both = standby(a, b) { crews: 1 }
"""


def test_a_percentile_holds_the_result_at_that_percentile_of_its_one_input():
    found = relspec.loads(MODEL, max_states=1, samples=160).measure("percentile(unavailability(both, 100 h), 25 %)")
    failures = 100 / (50 + 0.75 * 150)
    truth = 1 - (1 + failures) * math.exp(-failures)
    assert "simulation" in found.method and "sampled uncertainty" in found.method
    assert abs(found.value - truth) < found.error < truth


def test_a_mean_is_refused_by_check_as_by_eval():
    with pytest.raises(relspec.ModelError, match="ask for a `percentile`"):
        relspec.loads(MODEL).measure("expectation(unavailability(pair))")
