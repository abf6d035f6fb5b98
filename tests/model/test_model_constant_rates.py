"""A distribution counts for what it is: one with a constant rate goes wherever an exponential does."""

import pytest

import relspec

MODEL = """
param life = {life}
component channel {{ life: life, repair: {repair}, test_interval: 1 yr, diagnosed: 60 %, test_coverage: 90 % }}
component pump {{ life: {life}, repair: {repair} }}
component twin {{ life: exponential(mean: 1e5 h), repair: exponential(mean: 8 h) }}
component wheel {{ life: {life}, dormant: {life}, duty: 50 % }}
common_cause channels {{ members: [channel], beta: 5 % }}
common_cause pumps {{ members: [pump, twin], beta: 5 % }}
measure pfd = pfd_avg(parallel(copies(2, channel)), 3 yr)
measure life_of_pumps = mttf(parallel(pump, twin))
measure wheels = reliability(standby(copies(4, wheel), need: 2), 10 yr)
"""
SPELLINGS = ["weibull(shape: 1, scale: {})", "gamma(shape: 2 - 1, scale: {})", "erlang(stages: 1, rate: 1 / {})"]


def measures(spelling):
    model = MODEL.format(life=spelling.format("1e5 h"), repair=spelling.format("8 h"))
    return relspec.loads(model).evaluate().measures


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_it_gives_the_figures_and_methods_of_the_exponential(spelling):
    assert measures(spelling) == measures("exponential(mean: {})")


def test_a_named_one_keeps_its_arguments():
    assert relspec.loads("param life = weibull(shape: 1, scale: 5 h)").measure("life.shape * life.scale").value == 5


@pytest.mark.parametrize("arguments", ["shape: 1, location: 1 h", "shape: doubtful"])
def test_a_delay_or_an_uncertain_shape_is_no_constant_rate(arguments):
    with pytest.raises(relspec.ModelError, match="splits a constant failure rate"):
        relspec.loads(
            "param doubtful = 1 { uncertainty: uniform(min: 0.9, max: 1.1) }\n"
            f"component a {{ life: weibull(scale: 1e5 h, {arguments}), test_interval: 1 yr, test_coverage: 90 % }}"
        )
