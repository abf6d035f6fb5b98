"""Do the 99 % intervals hold the truth as often as they say?"""

import math

import numpy as np
import pytest
from scipy.special import ndtri

from relspec.numerics.sampled import statistics
from relspec.numerics.sampled.points import coordinate
from relspec.numerics.sampled.statistics import REPLICATES, Samples

TRIALS = 100


def sampled(function, dimensions, size, seed):
    random = np.random.default_rng(seed)
    points = [[coordinate(place, size, random) for _ in range(REPLICATES)] for place in range(dimensions)]
    values = function(np.array(points))
    return Samples(values, np.zeros_like(values))


def lognormal(sigma):
    return lambda points: np.exp(sigma * ndtri(points).sum(axis=0) / math.sqrt(len(points)))


@pytest.mark.parametrize(("dimensions", "size", "sigma"), [(1, 64, 1.4), (1, 625, 2.8), (3, 64, 1.0)])
def test_the_intervals_cover(dimensions, size, sigma):
    misses, widths = np.zeros(3), []
    for seed in range(TRIALS):
        samples = sampled(lognormal(sigma), dimensions, size, seed)
        found = (
            statistics.mean(samples, False, lognormal=True),
            *(statistics.percentile(samples, share) for share in (0.5, 0.95)),
        )
        truths = math.exp(sigma**2 / 2), 1, math.exp(sigma * ndtri(0.95))
        misses += [abs(each.value - truth) > each.error for each, truth in zip(found, truths, strict=True)]
        widths.append([each.error / truth for each, truth in zip(found, truths, strict=True)])
    assert np.median(widths, axis=0).max() < 1
    assert misses.max() <= 4  # five or more would come by chance once in 300


def test_a_mean_that_does_not_exist_is_not_bounded():
    assert statistics.mean(sampled(lambda points: 1 / points[0], 1, 625, 0), False).error == math.inf


def test_an_event_that_no_sample_shows_may_still_happen():
    samples = sampled(lambda points: 0 * points[0], 1, 64, 0)
    assert (1 - statistics.mean(samples, False).error) ** samples.values.size < 0.005


@pytest.mark.parametrize("place", [0, 2, 30, 500])
def test_each_point_is_uniform_and_together_they_are_even(place):
    random = np.random.default_rng(place)
    points = np.array([coordinate(place, 250, random) for _ in range(400)])
    assert np.abs(np.sort(points[:, 77]) - np.arange(400) / 400).max() < 0.09
    assert points.mean(axis=1).std() < 0.2 * math.sqrt(1 / 12 / 250)
