"""A life whose curves are integrals: one time is integrated afresh, and many are read from a table."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property, partial

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array
from relspec.numerics.logs import Log
from relspec.numerics.process import NO_TIMES, Life
from relspec.numerics.status import Status
from relspec.numerics.sums import bounds
from relspec.numerics.sums.convolution import first_edges, reconciled
from relspec.numerics.sums.features import NUDGE, Features, distinct, peaks_among
from relspec.numerics.sums.fitting import UNDERFLOWING, faint_level
from relspec.numerics.sums.overlap import Budget
from relspec.numerics.sums.panels import DENSITY, DOWN, UP
from relspec.numerics.sums.sampling import masses_at, table_of
from relspec.numerics.sums.table import LAST_TIME, UNBOUNDED, Table
from relspec.numerics.sums.tabled import Tabled, onto_jumps
from relspec.numerics.sums.tabulation import Curves, tabulate

_TIMES_IN_ONE_GO = 200
_LOST = -1e5
_LATE = np.exp(0.3 * 1.3 ** np.arange(28))
_FIT = 1e-11
"""A closer fit than this would only follow the noise of the integrals."""


def faded(status: Status, ages: Array) -> Status:
    """Of a tail that has underflowed only a bound is kept, since its logarithm may have an error of any size."""
    assert status.rate is not None
    upper = bounds.upper(status.up)
    lost = (upper < _LOST) | ((status.up.error > 1) & (upper < UNDERFLOWING))
    if not (lost := lost & (upper > -np.inf)).any():
        return status
    up, rate = bounds.at_most(np.maximum(upper, _LOST)), Log(_steepest(ages), np.zeros_like(ages))
    return Status(logs.where(lost, up, status.up), status.down, logs.where(lost, rate, status.rate))


def aged(life: Life, ages: Array) -> Status:
    return faded(life.at(ages, True), ages)


def floor_of(lives: Iterable[Life]) -> float:
    """For an integral that asks these lives themselves, whose answers are ragged just above their own floors."""
    return max((table_of(life).floor for life in lives), default=-np.inf) + 30


def _steepest(times: Array) -> Array:
    """No remote tail falls by e in a millionth of its time."""
    return 14 - np.log(times)


class Integrated(Tabled):
    _pieces = 250_000
    """How much work its table may take."""

    @abstractmethod
    def _integrals(self, times: Array, budget: Budget) -> Log:
        """By time and curve, without the floor."""

    @property
    @abstractmethod
    def _range(self) -> tuple[float, float, float]:
        """The first time that can be integrated, a time in the bulk of the life, and the floor."""

    @property
    @abstractmethod
    def _lasts(self) -> bool:
        """Whether it may never fail."""

    @property
    def _at_zero(self) -> Log:
        """The probability of being down from the start, as a row of one."""
        return logs.filled(1, -np.inf)

    def _peaks(self) -> Array:
        return NO_TIMES

    def _curves(self, times: Array, budget: Budget) -> Log:
        batches = np.array_split(times, 1 + len(times) // _TIMES_IN_ONE_GO)
        return reconciled(logs.join([self._integrals(batch, budget) for batch in batches]))

    def _for_table(self, times: Array, budget: Budget) -> Log:
        return self._curves(times, budget)

    @logs.quiet
    def _tabulated(self) -> Table:
        (start, bulk, floor), exact = self._range, partial(self._for_table, budget=Budget(self._pieces))

        end, last = self._end(exact)

        def curves(times: Array) -> Log:
            found = bounds.at_most(bounds.upper(last)[0, UP] + np.outer(_steepest(times), np.arange(3) == DENSITY))
            found[:, DOWN] = found[:, UP].complement()
            if (inside := self._lasts | (times <= end * (1 + NUDGE))).any():
                found[inside] = exact(times[inside])
            return logs.rounded(found.value, found.error + _FIT)

        kinks, jumps = distinct(self.kinks(LAST_TIME)), self.jumps(LAST_TIME)
        kinks = np.union1d(jumps, onto_jumps(kinks[(kinks > start) & (kinks < LAST_TIME)], jumps))
        masses = masses_at(exact, jumps) if len(jumps) else logs.filled(0, 0.0)
        features = Features(kinks, jumps, masses, self._at_zero, peaks_among(self._peaks()))
        edges = first_edges(start, bulk)
        return tabulate(curves, features, np.union1d(edges[edges < end], [end, LAST_TIME]), features.probes(), floor)

    def _end(self, curves: Curves) -> tuple[float, Log]:
        """When survival, or the density of a life that may last, has grown too faint to matter; and the curves then."""
        _, bulk, floor = self._range
        for time in np.append(bulk * _LATE[bulk * _LATE < LAST_TIME], LAST_TIME):
            found = curves(np.array([time]))
            if bounds.upper(found)[0, DENSITY if self._lasts else UP] < faint_level(floor) - 15 + min(np.log(time), 0):
                break
        return time, found

    def _read(self, times: Array) -> Log:
        times = onto_jumps(times, self.jumps(LAST_TIME))
        if len(times) > 1:
            return bounds.give_or_take(self.table.at(times), self.table.floor)
        start, _, floor = self._range
        found = self._curves(np.maximum(times, start), Budget(self._pieces))
        if times[0] < start:
            found = bounds.covering(found, self._ends[:1])
            found[:, DENSITY] = bounds.at_most(np.array(UNBOUNDED))
        return bounds.give_or_take(found, floor)

    def _earliest(self) -> Log:
        return self._curves(self._range[0] * np.array([1e30, 1e40]), Budget(self._pieces))

    @cached_property
    @logs.quiet
    def _ends(self) -> Log:
        ends = logs.filled((2, 3), -np.inf)
        ends[:1, UP], ends[:1, DOWN] = self._at_zero.complement(), self._at_zero
        ends[1:, :DENSITY] = self._read(np.array([LAST_TIME]))[:, :DENSITY] if self._lasts else logs.of(np.eye(2)[1], 0)
        return ends
