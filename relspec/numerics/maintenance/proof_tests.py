"""One part whose failures stay hidden until a proof test."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Methods
from relspec.numerics.lives.distributions import from_cumulative_hazard
from relspec.numerics.maintenance.periodic import OnSchedule, averaged
from relspec.numerics.maintenance.schedules import TIME_ERROR, Schedule, tests_so_far, too_many_tests
from relspec.numerics.process import Life, Process, Stackable
from relspec.numerics.status import Status, settled

_MOST_RESTARTS = 1000
_MOST_AGES = 2**14
_GONE = -60.0
"""The logarithm of a survival that no longer counts."""


@dataclass(frozen=True)
class Tested(Stackable):
    """With a constant rate, and restored at the test."""

    rate: float
    first: Fraction
    interval: Fraction
    steady: bool = False
    methods = frozenset({Method.CLOSED_FORM, Method.PROOF_TESTS})

    @property
    def period(self) -> Fraction:
        return self.interval

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        first, interval = np.asarray(self.first, dtype=float), np.asarray(self.interval, dtype=float)
        count, since = tests_so_far(times, first, interval)
        since = since + np.where(count == 0, (interval - first) * self.steady, 0.0)
        hazard = logs.of(self.rate) * logs.of(
            since, -np.log1p(-np.minimum(TIME_ERROR * (times + interval * self.steady) / since, 0.9))
        )
        return from_cumulative_hazard(hazard, logs.of(np.broadcast_to(self.rate, since.shape)) if rates else None)

    def kinks(self, until: float) -> Array:
        return Schedule(self.first, self.interval).times(until)

    def pattern(self) -> Process:
        return replace(self, first=Schedule(self.first, self.interval).steady.first, steady=True)

    def long_run(self) -> tuple[Status, Methods]:
        return averaged(replace(self, first=self.interval), self.interval)


class TestedAgeing(OnSchedule):
    """With any life that has no jump. One that passes a test goes on ageing; one that fails is new after `delay`."""

    def __init__(self, life: Life, schedule: Schedule, delay: float) -> None:
        super().__init__(schedule)
        self._life, self._delay = life, delay
        self.methods = life.methods | {Method.PROOF_TESTS}

    def kinks(self, until: float) -> Array:
        return self._after_restarts(np.append(self._life.kinks(until), [0.0, -self._delay]), until)

    def landmarks(self, until: float) -> Array:
        return self._after_restarts(self._life.landmarks(until), until)

    def _after_restarts(self, ages: Array, until: float) -> Array:
        restarts = np.append(self._first - self._interval, self._schedule.times(until)) + self._delay
        later = np.add.outer(restarts, (ages + self._delay) % self._interval - self._delay).ravel()
        return np.append(later, [] if self._steady else ages)

    @cached_property
    def _found_in_long_run(self) -> Array:
        weights = np.ones(tests_outlived(self._life, self._interval, self._delay) + 1)
        ages = np.maximum(np.arange(len(weights)) * self._interval - self._delay, 0.0)
        spanned, error = (float((part * weights).sum()) for part in self._life.at(ages).up.linear())
        return np.outer([1 / spanned, (2 * error / spanned + 64 * EPSILON) / spanned], np.append(0.0, weights[::-1]))

    def _found(self, tests: int) -> Array:
        """The probability that each test finds a failure, and its error. Column 0 is the start."""
        if tests > _MOST_RESTARTS:
            raise too_many_tests(_MOST_RESTARTS)
        steps = np.arange(-1.0, tests)
        ends = np.maximum(self._first + steps * self._interval, 0.0) * (steps >= 0)
        found = np.column_stack([(1.0, 0.0), self._failing(ends[:-1], ends[1:])])
        ends = np.maximum((steps + 1) * self._interval - self._delay, 0.0)
        again = self._failing(ends[:-1], ends[1:])
        for test in range(2, tests + 1):
            found[:, test] += _weighted(found[:, 1:test], again[:, test - 2 :: -1])
        return found

    def _failing(self, young: Array, old: Array) -> Array:
        after = self._life.at(old)
        return np.where(old > young, failing_between(self._life.at(young), after, after), 0.0)

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        counts, since = tests_so_far(times, self._first, self._interval)
        if self._steady:
            since = np.where(counts == 0, since + (self._interval - self._first), since)
            found = self._found_in_long_run
            counts = np.full(len(times), found.shape[1] - 1.0)
        else:
            found = self._found(int(counts.max()))
        doubts = TIME_ERROR * (times + self._interval * self._steady) * (since > 0) * (counts > 0)
        sums = np.zeros((3, 2, len(times)))
        for count in np.unique(counts).astype(int):
            rows = np.flatnonzero(counts == count)
            for chunk in np.array_split(rows, 1 + len(rows) * count // 500_000):
                sums[:, :, chunk] = self._since_test(found[:, : count + 1], since[chunk], doubts[chunk], rates)
        up, down, flux = (logs.of_underflowing(value, 0.0, error) for value, error in sums)
        return settled(up, down, flux if rates else None)

    def _since_test(self, found: Array, since: Array, doubts: Array, rates: bool) -> Array:
        """Up, down and flux, each with its error, summed over when the unit now in place was new."""
        tests = found.shape[1] - 1
        at_test = np.arange(tests, -1, -1.0) * self._interval - self._delay
        at_test[0] = self._first + (tests - 1) * self._interval if tests else 0.0
        ages = np.add.outer(since, at_test)
        in_place = ages >= -doubts[:, None]
        old, doubt = np.maximum(ages, 0.0).ravel(), np.repeat(doubts, tests + 1)
        young, tiled = np.maximum(at_test, 0.0), np.tile(np.arange(tests + 1), len(since))
        now, later = self._life.at(old, rates), self._life.at(old + doubt, rates)
        down = np.where(old > young[tiled], failing_between(self._life.at(young)[tiled], now, later), 0.0)
        down = down.reshape(2, *ages.shape)
        down[0, ~in_place] = 1.0

        def in_doubt(value: logs.Log, moved: logs.Log) -> Array:
            (first, error), second = value.linear(), moved.linear()[0]
            error = np.where(first < math.inf, error + 2 * np.abs(second - first), 0.0)
            return np.where(in_place, np.array([first, error]).reshape(down.shape), 0.0)

        flux = in_doubt(now.flux, later.flux) if rates else np.zeros_like(down)
        return np.array([_weighted(found, terms) for terms in (in_doubt(now.up, later.up), down, flux)])


def tests_outlived(life: Life, interval: float, delay: float = 0.0) -> int:
    """A number of tests that no life which counts can span."""
    count = 16
    while life.at(np.array([count * interval - delay])).up.value[0] > _GONE:
        if (count := 2 * count) > _MOST_AGES:
            raise too_many_tests(_MOST_AGES)
    return count


def failing_between(before: Status, after: Status, later: Status) -> Array:
    """The probability of a failure between two ages, and its error. The second age may be as late as a third."""
    early = after.down.value < logs.HALF
    high, high_error = logs.where(early, after.down, before.up).linear()
    low, low_error = logs.where(early, before.down, after.up).linear()
    moved = np.abs(logs.where(early, later.down, later.up).linear()[0] - np.where(early, high, low))
    return np.array([np.maximum(high - low, 0.0), high_error + low_error + 2 * moved])


def _weighted(weights: Array, terms: Array) -> Array:
    """A sum of products along the last axis, where the first axis holds values and errors."""
    used = weights.any(axis=0)
    weights, terms = weights[:, used], terms[..., used]
    value = (terms[0] * weights[0]).sum(axis=-1)
    return np.array([value, terms[1] @ weights.sum(axis=0) + terms[0] @ weights[1] + 16 * EPSILON * value])
