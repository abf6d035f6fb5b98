"""A percentile or a mean of samples, with half its 99 % interval. Each row is an independent replicate."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from relspec.numerics.estimates import Array

REPLICATES = 16
_NORMAL = NormalDist()
_STUDENT = 2.9467
"""Its 99.5 % point, for one degree of freedom less than the replicates."""
_UNSEEN = 5.3
"""What would come so often among all the samples is missed by them one time in 200."""


class Samples(NamedTuple):
    values: Array
    errors: Array
    """Of computing each."""


class Interval(NamedTuple):
    value: float
    error: float
    """Infinite where the samples do not bound it."""


def percentile(samples: Samples, share: float) -> Interval:
    """The replicates tell how well the share below a value is known, and the order of the samples what that spans."""
    values, errors = samples
    value = _ranked(values, share)
    noise = max(_half_interval(below.mean(axis=1)) for below in (values < value, values <= value))
    reach = math.hypot(noise, _UNSEEN / values.size) + 1 / values.size
    if not reach < share < 1 - reach:
        return Interval(value, math.inf)
    low, high = _ranked(values - errors, share - reach), _ranked(values + errors, share + reach)
    if math.isinf(value):
        return Interval(value, 0.0 if low == high else math.inf)
    return Interval(value, max(high - value, value - low))


def mean(samples: Samples, is_probability: bool, lognormal: bool = False) -> Interval:
    """Replicates cannot show a tail that none of them reached, so the interval also holds a fitted one.

    That is a power law, unless the inputs are such that the tail is at worst `lognormal`.
    """
    values, errors = samples
    if np.isinf(values).any():
        return Interval(float(values[np.isinf(values)][0]), 0.0 if np.ptp(np.sign(values)) < 2 else math.inf)
    middle = float(np.median(values))
    unseen = _beyond(
        np.sort(np.abs(values - middle), axis=None), 1.0 if is_probability else abs(middle) or 1.0, lognormal
    )
    unseen = min(unseen, _UNSEEN / values.size) if is_probability else unseen
    means = (values - middle).mean(axis=1)
    return Interval(middle + float(means.mean()), math.hypot(_half_interval(means), unseen) + float(errors.mean()))


def weighted_mean(terms: Samples) -> Interval:
    """Of values times their weights. Many may be zero, so their sizes alone tell what may have been missed."""
    values, errors = terms
    sizes = np.sort(np.abs(values[values != 0]))
    if len(sizes) < REPLICATES:
        return Interval(float(values.mean()), math.inf)
    unseen = _beyond(sizes, 0.0, lognormal=False) * len(sizes) / values.size
    noise = math.hypot(_half_interval(values.mean(axis=1)), unseen)
    return Interval(float(values.mean()), noise + float(errors.mean()))


def chance(holds: Samples) -> Interval:
    """Of samples that are each 1 or 0."""
    values, errors = holds
    noise = math.hypot(_half_interval(values.mean(axis=1)), _UNSEEN / values.size)
    return Interval(float(values.mean()), noise + float(errors.mean()))


def _beyond(distances: Array, scale: float, lognormal: bool) -> float:
    """What the part of the tail that may have been missed would add to the mean. The distances are in order."""
    count, used = len(distances), math.isqrt(len(distances))
    threshold, missed = float(distances[-used - 1]), _UNSEEN / count
    if not threshold:
        return missed * max(float(distances[-1]), scale)
    heaviness = float(np.log(distances[-used:] / threshold).mean())  # Hill's: for a power law, 1 over its exponent
    if lognormal:
        start = -_NORMAL.inv_cdf(used / count)
        sigma = heaviness * (1 + 1 / math.sqrt(used)) / (_NORMAL.pdf(start) * count / used - start)
        if sigma < start + 1.5:  # further on, most of the mean would be unseen
            return threshold * math.exp(sigma**2 / 2 - sigma * start) * _NORMAL.cdf(sigma + _NORMAL.inv_cdf(missed))
    if heaviness * (1 + 2 / math.sqrt(used)) >= 1:
        return math.inf
    return float(missed * threshold * (used / _UNSEEN) ** heaviness / (1 - heaviness))


def _ranked(values: Array, share: float) -> float:
    return float(np.quantile(values, share, method="inverted_cdf"))


def _half_interval(estimates: Array) -> float:
    return _STUDENT * float(estimates.std(ddof=1)) / math.sqrt(REPLICATES)
