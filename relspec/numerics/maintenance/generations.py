"""One proof-tested part with any repair time, as a discrete renewal process over the tests that find it failed.

A generation runs from new, or from a test that starts a repair, to the next hidden failure. The status is a sum over
the lag: how many tests ago the present generation began. Most lags are smooth from one test to the next, and are
summed into one polynomial; so a time costs the same however many tests lie before it.
"""

from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Mask, Methods
from relspec.numerics.maintenance.periodic import OnSchedule
from relspec.numerics.maintenance.polynomials import FIT, MEAN, ORDER, SHARES, misfit, rounding, steepest, terms
from relspec.numerics.maintenance.schedules import TIME_ERROR, Schedule, tests_so_far, too_many_tests
from relspec.numerics.status import Status, settled

_MOST_TESTS = 20_000
_TIMES_AT_ONCE = 4000
_MOST_TIMES_KEPT = 40_000
_TIMES_A_CALL = 200
"""What keeping an answer costs, besides its times."""
_UP, _MENDING, _FLUX, _HIDING = range(4)


class Generations(Protocol):
    """By age, for one that starts new or, if `mended`, in repair. Results hold values and errors on the first axis."""

    methods: Methods

    def shares(self, mended: bool, ages: Array, doubts: Array) -> Array:
        """Being at work, being in repair, the flux of all failures, and that of hidden ones."""

    def lost(self, mended: bool, young: Array, old: Array, doubts: Array) -> Array:
        """The probability that its hidden failure falls between two ages."""

    def kinks(self, mended: bool) -> Array: ...

    def landmarks(self, mended: bool) -> Array: ...

    def all_lags(self, interval: float) -> tuple[Array, Array]:
        """Lags and weights that stand for a sum over all whole numbers."""


class _Lags(NamedTuple):
    ages: Array
    """At the test."""
    rough: Mask
    rows: Array
    """By lag and curve, a series and then its error; zero for a rough lag. Hidden failures are kept as a mean flux."""
    ending: Array
    """The probability that the next test finds a failure, and its error."""


class TestedAndRepaired(OnSchedule):
    def __init__(self, generations: Generations, schedule: Schedule) -> None:
        super().__init__(schedule)
        self._generations = generations
        self.methods = generations.methods | {Method.CLOSED_FORM, Method.PROOF_TESTS}
        self._course: tuple[_Lags, Array] | None = None
        self._sums: dict[int, Array] = {}
        self._latest: dict[tuple[bytes, bool], Status] = {}

    def _always_run(self, schedule: Schedule) -> Self:
        other = super()._always_run(schedule)
        other._latest = {}
        return other

    def kinks(self, until: float) -> Array:
        return self._after_tests(self._generations.kinks(False), np.append(0.0, self._generations.kinks(True)), until)

    def landmarks(self, until: float) -> Array:
        return self._after_tests(self._generations.landmarks(False), self._generations.landmarks(True), until)

    def _after_tests(self, from_new: Array, from_test: Array, until: float) -> Array:
        tests, from_test = self._schedule.times(until), from_test[from_test >= 0]
        if self._steady:
            return np.ravel(np.append(self._first - self._interval, tests)[:, None] + from_test % self._interval)
        return np.append(from_new, np.add.outer(tests, from_test))

    def _lags(self, lags: Array) -> _Lags:
        generations, interval = self._generations, self._interval
        ages = lags * interval
        nodes = np.add.outer(ages, interval * SHARES).ravel()
        batches = np.array_split(nodes, 1 + len(nodes) // _TIMES_AT_ONCE)
        found = np.concatenate([generations.shares(True, batch, 0 * batch) for batch in batches], axis=2)
        values, errors = found.reshape(2, 4, len(lags), ORDER).swapaxes(1, 2)
        series, noise = values @ FIT.T, errors.max(axis=2)
        at_test = generations.shares(True, ages, 0 * ages)[0].T
        unfitted = np.maximum(misfit(series), np.abs(series @ terms(-np.ones(1))[0] - at_test))
        allowed = 4 * noise + 1e-13 * np.abs(series[:, :, 0]) + 1e-30 * np.array([1, 1, 1 / interval, 1 / interval])
        marks = np.sort(np.concatenate([[0.0], generations.kinks(True), generations.landmarks(True)]))
        marked = np.searchsorted(marks, ages * (1 - 1e-12)) < np.searchsorted(marks, (ages + interval) * (1 + 1e-12))
        rough = (marked | ~(unfitted <= allowed).all(axis=1)) & (lags == np.floor(lags))
        errors = unfitted + 3 * noise + rounding(series)
        series[:, _HIDING] = series[:, _HIDING] @ MEAN.T
        rows = np.where(rough[:, None, None], 0.0, np.dstack([series, errors]))
        ending = interval * np.array([rows[:, _HIDING, :-1].sum(axis=1), rows[:, _HIDING, -1]])
        ending[:, rough] = generations.lost(True, ages[rough], ages[rough] + interval, 0 * ages[rough])
        return _Lags(ages, rough, rows, ending)

    def _up_to(self, tests: int) -> tuple[_Lags, Array]:
        """The lags, and the probability that each test finds a failure, with its error."""
        if self._course is None or len(self._course[0].ages) < tests:
            if tests > _MOST_TESTS:
                raise too_many_tests(_MOST_TESTS)
            steps = np.arange(float(min(max(32, 1 << tests.bit_length()), _MOST_TESTS)))
            lags, ends = self._lags(steps), self._first + steps * self._interval
            found = self._generations.lost(False, np.append(0.0, ends[:-1]), ends, 0 * ends)
            ending = lags.ending[:, ::-1].copy()
            for test in range(1, len(steps)):
                (value, error), (inherited, _) = found[:, :test] @ ending[:, -test:].T
                found[:, test] += value, error + inherited + 4 * EPSILON * value
            self._course, self._sums = (lags, found), {}
        return self._course

    @cached_property
    def _settled(self) -> tuple[_Lags, Array, Array]:
        """The lags, the probability of each with its error, and the sum of the smooth ones."""
        numbers, weights = self._generations.all_lags(self._interval)
        lags = self._lags(numbers)
        spanned, error = self._generations.shares(True, lags.ages, 0 * lags.ages)[:, :_FLUX].sum(axis=1) @ weights
        found = np.outer([1 / spanned, (2 * error / spanned + 64 * EPSILON) / spanned], weights)
        return lags, found, _summed(found, lags.rows)

    def at(self, times: Array, rates: bool = False) -> Status:
        # Each variant of a model asks for the same nodes of the same integral.
        if len(times) > _MOST_TIMES_KEPT:
            return self._status(times, rates)
        key = times.tobytes(), rates
        status = self._latest.pop(key, None) or self._status(times, rates)
        self._latest[key] = status
        while sum(_TIMES_A_CALL + len(kept.up.value) for kept in self._latest.values()) > _MOST_TIMES_KEPT:
            del self._latest[next(iter(self._latest))]
        return status[np.arange(len(times))]

    @logs.quiet
    def _status(self, times: Array, rates: bool) -> Status:
        counts, since = tests_so_far(times, self._first, self._interval)
        if self._steady:
            since = np.where(counts == 0, since + (self._interval - self._first), since)
        elif counts.any():
            self._up_to(int(counts.max()))
        doubts = TIME_ERROR * (times + self._interval * self._steady) * (since > 0)
        sums = np.empty((2, 4, len(times)))
        for start in range(0, len(times), _TIMES_AT_ONCE):
            batch = slice(start, start + _TIMES_AT_ONCE)
            total = self._in_long_run if self._steady else self._from_new
            sums[:, :, batch] = total(counts[batch], since[batch], doubts[batch])
        sums[:, _MENDING] += sums[:, _HIDING]
        up, down, flux = (logs.of_underflowing(np.maximum(sums[0, row], 0.0), 0.0, sums[1, row]) for row in range(3))
        return settled(up, down, flux if rates else None)

    def _in_long_run(self, _: Array, since: Array, doubts: Array) -> Array:
        lags, found, smooth = self._settled
        total = self._smooth(smooth[None], np.zeros(len(since), dtype=int), since, doubts)
        for lag in np.flatnonzero(lags.rough):
            total += _times(found[:, lag, None], self._one(True, np.full(len(since), lags.ages[lag]), since, doubts))
        return total

    def _from_new(self, counts: Array, since: Array, doubts: Array) -> Array:
        total = self._one(False, np.where(counts > 0, self._first + (counts - 1) * self._interval, 0.0), since, doubts)
        if not counts.any():
            return total
        lags, found = self._up_to(int(counts.max()))
        distinct, places = np.unique(counts.astype(int), return_inverse=True)
        for count in set(distinct.tolist()) - self._sums.keys():
            self._sums[count] = _summed(found[:, :count][:, ::-1], lags.rows[:count])
        total += self._smooth(np.array([self._sums[count] for count in distinct]), places, since, doubts)
        for lag in np.flatnonzero(lags.rough[: distinct[-1]]):
            rows = np.flatnonzero(counts > lag)
            one = self._one(True, np.full(len(rows), lags.ages[lag]), since[rows], doubts[rows])
            total[:, :, rows] += _times(found[:, counts[rows].astype(int) - 1 - lag], one)
        return total

    def _one(self, mended: bool, at_test: Array, since: Array, doubts: Array) -> Array:
        found = self._generations.shares(mended, at_test + since, doubts)
        found[:, _HIDING] = self._generations.lost(mended, at_test, at_test + since, doubts)
        return found

    def _smooth(self, sums: Array, chosen: np.ndarray, since: Array, doubts: Array) -> Array:
        series = sums[:, :, :-1]
        values = np.einsum("nk,nck->cn", terms(2 * since / self._interval - 1), series[chosen])
        errors = sums[chosen, :, -1].T + steepest(series)[chosen].T * doubts / self._interval
        errors[_HIDING] = errors[_HIDING] * since + np.abs(values[_HIDING]) * doubts
        values[_HIDING] *= since
        return np.array([values, errors])


def _summed(found: Array, rows: Array) -> Array:
    total, doubt = np.tensordot(np.ascontiguousarray(found), rows, 1)
    total[:, -1] += np.abs(doubt).sum(axis=1) + 2 * rounding(total[:, :-1])
    return np.asarray(total)


def _times(weights: Array, found: Array) -> Array:
    """Both hold values and errors. An infinite flux has no error, and counts for nothing where it has no weight."""
    error = weights.sum(axis=0) * found[1] + (weights[1] + 4 * EPSILON * weights[0]) * np.abs(found[0])
    product = np.array([weights[0] * found[0], np.where(found[0] < np.inf, error, 0.0)])
    return np.where(weights.any(axis=0), product, 0.0)
