"""Non-negative numbers kept as logarithms, so that no tail underflows, each with the error of its logarithm."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from relspec.numerics.estimates import EPSILON, Array, Mask

_P = ParamSpec("_P")
_R = TypeVar("_R")

HALF = -math.log(2)
LOST = 1000.0
"""An error past which nothing but an upper end is known."""
_WIDE = 1e4
_SMALLEST_FLOAT = 5e-324
_SUMMED_IN_ONE_GO = 16


def quiet(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Here ln 0 is −inf by design, and an undefined value is a NaN that the caller refuses."""

    @wraps(function)
    def quietly(*arguments: _P.args, **keywords: _P.kwargs) -> _R:
        with np.errstate(all="ignore"):
            return function(*arguments, **keywords)

    return quietly


@dataclass(frozen=True, slots=True)
class Log:
    """ln x lies within `error` of `value`; the operators act on x. A value of −inf is an exact zero."""

    value: Array
    error: Array

    def __getitem__(self, index: Any) -> "Log":
        return Log(self.value[index], self.error[index])

    def __setitem__(self, index: Any, other: "Log") -> None:
        self.value[index], self.error[index] = other.value, other.error

    def __len__(self) -> int:
        return len(self.value)

    def __mul__(self, other: "Log") -> "Log":
        return rounded(self.value + other.value, self.error + other.error)

    def __truediv__(self, other: "Log") -> "Log":
        return rounded(self.value - other.value, self.error + other.error)

    def __pow__(self, count: Array | float) -> "Log":
        return rounded(np.where(count == 0, 0.0, self.value * count), self.error * count)

    def __add__(self, other: "Log") -> "Log":
        upper = np.logaddexp(self.value + self.error, other.value + other.error)
        return _between(np.logaddexp(self.value, other.value), upper, 1)

    def complement(self) -> "Log":
        """1 − x."""
        value = _log_one_less(self.value)
        error = 1.01 * self.error / np.expm1(-self.value)
        if (wide := self.error > 1e-3 * np.minimum(1.0, -self.value)).any():
            error = np.where(wide, value - _log_one_less(self.value + self.error), error)
            if (vanishing := error == np.inf).any():
                return where(vanishing, at_most(_log_one_less(self.value - self.error)), rounded(value, error, 2))
        return rounded(value, error, 2)

    @quiet
    def linear(self) -> tuple[Array, Array]:
        """x and its absolute error."""
        value = np.exp(self.value)
        error = np.where(self.error < 1, value * np.expm1(self.error), np.exp(self.value + self.error))
        inexact = np.isfinite(self.value) & ((self.value != 0) | (self.error != 0))
        return value, np.where(inexact, error + EPSILON * value + 2 * _SMALLEST_FLOAT, 0.0)


def rounded(value: Array, error: Array | float, roundings: float = 1) -> Log:
    """Adds the rounding of the logarithm itself to its error."""
    return Log(value, np.where(np.isinf(value), 0.0, error + roundings * EPSILON * np.abs(value)))


def filled(shape: int | tuple[int, ...], value: float) -> Log:
    return Log(np.full(shape, value), np.zeros(shape))


@quiet
def of(x: Array | float, relative_error: Array | float = EPSILON) -> Log:
    return rounded(np.log(np.asarray(x, dtype=float)), relative_error)


@quiet
def of_underflowing(x: Array, relative_error: Array | float, floor: Array | float) -> Log:
    """For an x that may also be off by `floor`. Where that swamps it, only its upper end is known."""
    known = of(x, relative_error + 2 * floor / x)
    return where((x > 4 * floor) | (floor == 0), known, at_most(np.log(2 * (x + floor))))


def at_most(upper: Array) -> Log:
    """Of which only the logarithm's upper end is known."""
    return rounded(np.minimum(upper, 0.0) - _WIDE, _WIDE + np.maximum(upper, 0.0))


def where(condition: Mask, a: Log, b: Log) -> Log:
    return Log(np.where(condition, a.value, b.value), np.where(condition, a.error, b.error))


def stack(logs: Sequence[Log]) -> Log:
    return Log(np.stack([log.value for log in logs]), np.stack([log.error for log in logs]))


def join(logs: Sequence[Log], axis: int = 0) -> Log:
    return Log(np.concatenate([log.value for log in logs], axis), np.concatenate([log.error for log in logs], axis))


def total(terms: Log) -> Log:
    """The sum along the first axis."""
    if len(terms) == 1:
        return terms[0]
    return _between(_log_sum(terms.value), _log_sum(terms.value + terms.error), _roundings(len(terms)))


def running_total(terms: Log) -> Log:
    upper = np.logaddexp.accumulate(terms.value + terms.error)
    value = np.logaddexp.accumulate(terms.value)
    return rounded(value, upper - value + 2 * EPSILON * len(terms), len(terms))


def product(factors: Log) -> Log:
    """The product of probabilities along the first axis."""
    return rounded(_pairwise_sum(factors.value), factors.error.sum(axis=0), _roundings(len(factors)))


def products_of_others(factors: Log) -> Log:
    """For each probability along the first axis, the product of all the rest, without dividing."""

    def others(x: Array) -> Array:
        result = np.zeros_like(x)
        result[1:] = np.cumsum(x[:-1], axis=0)
        result[:-1] += np.cumsum(x[:0:-1], axis=0)[::-1]
        return result

    return rounded(others(factors.value), others(factors.error), len(factors) / 2)


def _log_one_less(value: Array) -> Array:
    value = np.minimum(value, 0.0)
    return np.where(value > HALF, np.log(-np.expm1(value)), np.log1p(-np.exp(value)))


def _between(value: Array, upper: Array, roundings: float) -> Log:
    # The logarithm of a sum is convex, so its true value lies no further below than `upper` lies above.
    return rounded(value, upper - value + (2 + roundings) * EPSILON, 2)


def _log_sum(values: Array) -> Array:
    largest = values.max(axis=0)
    shift = np.where(np.isfinite(largest), largest, 0.0)
    result: Array = np.log(_pairwise_sum(np.exp(values - shift))) + shift
    return result


def _pairwise_sum(values: Array) -> Array:
    """numpy adds pairwise only along the last axis; along the first its rounding grows with the count."""
    while len(values) > _SUMMED_IN_ONE_GO:
        half = len(values) // 2
        values = np.concatenate([values[:half] + values[half : 2 * half], values[2 * half :]])
    result: Array = values.sum(axis=0)
    return result


def _roundings(count: int) -> float:
    return (min(count, _SUMMED_IN_ONE_GO) + math.log2(count)) / 2
