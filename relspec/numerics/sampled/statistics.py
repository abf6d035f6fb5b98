"""A percentile or a mean of samples, with half its 99 % interval. Each row is an independent replicate."""

import math
from typing import NamedTuple

import numpy as np

from relspec.numerics.estimates import Array

REPLICATES = 16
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


def mean(samples: Samples, is_probability: bool) -> Interval:
    """Replicates cannot show a tail that none of them reached, so the interval also holds a power law fitted to it."""
    values, errors = samples
    if np.isinf(values).any():
        return Interval(float(values[np.isinf(values)][0]), 0.0 if np.ptp(np.sign(values)) < 2 else math.inf)
    middle = float(np.median(values))
    unseen = _beyond(np.sort(np.abs(values - middle), axis=None), abs(middle) or 1.0, is_probability)
    means = (values - middle).mean(axis=1)
    return Interval(middle + float(means.mean()), math.hypot(_half_interval(means), unseen) + float(errors.mean()))


def chance(holds: Samples) -> Interval:
    """Of samples that are each 1 or 0."""
    values, errors = holds
    noise = math.hypot(_half_interval(values.mean(axis=1)), _UNSEEN / values.size)
    return Interval(float(values.mean()), noise + float(errors.mean()))


def _beyond(distances: Array, scale: float, is_probability: bool) -> float:
    """What the part of the tail that may have been missed would add to the mean. The distances are in order."""
    count, used = len(distances), math.isqrt(len(distances))
    threshold, largest = float(distances[-used - 1]), float(distances[-1])
    if not threshold:
        return _UNSEEN * max(largest, scale) / count
    heaviness = float(np.log(distances[-used:] / threshold).mean())  # Hill's: from 1 up there is no mean
    if heaviness * (1 if is_probability else 1 + 2 / math.sqrt(used)) >= 1:
        return _UNSEEN / count if is_probability else math.inf
    fitted = _UNSEEN / count * threshold * (used / _UNSEEN) ** heaviness / (1 - heaviness)
    return min(fitted, _UNSEEN / count) if is_probability else fitted


def _ranked(values: Array, share: float) -> float:
    return float(np.quantile(values, share, method="inverted_cdf"))


def _half_interval(estimates: Array) -> float:
    return _STUDENT * float(estimates.std(ddof=1)) / math.sqrt(REPLICATES)
