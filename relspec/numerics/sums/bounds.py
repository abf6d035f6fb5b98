"""Logarithms of which only a range, or only an upper end, is known."""

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Indices
from relspec.numerics.logs import Log

_WIDE = 1e4


def upper(log: Log) -> Array:
    return log.value + log.error


def lower(log: Log) -> Array:
    return np.where(log.error < _WIDE / 2, log.value - log.error, -np.inf)


def at_most(high: Array) -> Log:
    return Log(high - _WIDE, np.where(high > -np.inf, _WIDE + 4 * EPSILON * (_WIDE + np.abs(high)), 0.0))


def between(low: Array, high: Array) -> Log:
    return logs.where(high - low < 2, logs.rounded((low + high) / 2, (high - low) / 2), at_most(high))


def covering(*samples: Log) -> Log:
    stacked = logs.stack(samples)
    return between(lower(stacked).min(axis=0), upper(stacked).max(axis=0))


def give_or_take(log: Log, amount: Array | float) -> Log:
    """With an absolute error of e^amount besides."""
    share = np.exp(amount - log.value + log.error)
    widened = logs.where(
        share < 0.5, Log(log.value, log.error - np.log1p(-share)), at_most(np.logaddexp(upper(log), amount))
    )
    return logs.where(np.asarray(amount == -np.inf) | (share == 0), log, widened)


def scaled(scale: Array, value: Array, error: Array) -> Log:
    """e^scale × (value ± error), where the error is how far the upper end lies above the value."""
    known = logs.rounded(scale + np.log(value), np.log1p(error / value) + 2 * EPSILON)
    return logs.where(error < 4 * value, known, at_most(scale + np.log(np.maximum(value, 0.0) + error)))


def unscaled(log: Log, scale: Array) -> tuple[Array, Array]:
    """The inverse of `scaled`, for a scale that is no lower than the upper end."""
    shifted = log.value - np.where(scale > -np.inf, scale, 0.0)
    return np.exp(shifted), -np.exp(shifted + log.error) * np.expm1(-log.error)


def grouped_total(terms: Log, groups: Indices, count: int) -> Log:
    """The sum of the rows in each of `count` groups."""
    scale = np.full((count, *terms.value.shape[1:]), -np.inf)
    np.maximum.at(scale, groups, upper(terms))
    totals = np.zeros((2, *scale.shape))
    for total, part in zip(totals, unscaled(terms, scale[groups]), strict=True):
        np.add.at(total, groups, part)
    return scaled(scale, totals[0], totals[1] + 8 * EPSILON * totals[0])


def _difference(larger: Log, smaller: Log) -> Log:
    scale = np.maximum(upper(larger), upper(smaller))
    (high, high_error), (low, low_error) = unscaled(larger, scale), unscaled(smaller, scale)
    value, error = high - low, high_error + low_error + 2 * EPSILON * high
    return between(scale + np.log(np.maximum(value - error, 0.0)), scale + np.log(np.abs(value) + error))


def mass_between(before: Log, after: Log) -> Log:
    """The probability of failing between two times, from rows that begin with survival and failure at each."""
    by_survival, by_failure = _difference(before[:, 0], after[:, 0]), _difference(after[:, 1], before[:, 1])
    return logs.where(upper(before[:, 0]) < upper(after[:, 1]), by_survival, by_failure)
