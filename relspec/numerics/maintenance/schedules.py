"""When proof tests fall. A time within rounding of a test counts as just after it."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relspec.numerics.estimates import EPSILON, Array, Intractable

TIME_ERROR = 4 * EPSILON
MOST_TESTS = 2_000_000
_MOST_COUNTED = 1e12


class Schedule(NamedTuple):
    first: Fraction
    """Above 0: a test at the very start finds nothing."""
    interval: Fraction

    def times(self, until: float) -> Array:
        count = int(tests_so_far(np.array(until), float(self.first), float(self.interval))[0])
        if count > MOST_TESTS:
            raise too_many_tests(MOST_TESTS)
        return float(self.first) + float(self.interval) * np.arange(count, dtype=float)

    @property
    def steady(self) -> "Schedule":
        """As if it had always run."""
        return Schedule(self.first % self.interval or self.interval, self.interval)


def tests_so_far(times: Array, first: Array | float, interval: Array | float) -> tuple[Array, Array]:
    """How many, and the time since the last of them, or since the start."""
    count = np.maximum(np.floor((times * (1 + TIME_ERROR) - first) / interval) + 1, 0.0)
    if (count > _MOST_COUNTED).any():
        raise too_many_tests(_MOST_COUNTED)
    since = times - np.where(count > 0, first + (count - 1) * interval, 0.0)
    return count, np.where((count > 0) & (since <= TIME_ERROR * times), 0.0, since)


def common_period(periods: Iterable[Fraction]) -> Fraction:
    listed = list(periods)
    return Fraction(math.lcm(*(p.numerator for p in listed)), math.gcd(*(p.denominator for p in listed)))


def too_many_tests(limit: float) -> Intractable:
    return Intractable(
        f"this needs more than the limit of {limit:,.0f} proof tests to be followed",
        "ask for a shorter time; for the long run, choose intervals that are small multiples of each other",
    )
