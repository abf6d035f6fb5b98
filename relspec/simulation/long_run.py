"""The long-run share of time down, and frequency of failure, free of the start."""

from abc import abstractmethod
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from relspec.simulation.basics import Array, CutOff, seeded
from relspec.simulation.effort import Effort
from relspec.simulation.engine import Histories
from relspec.simulation.experiments import Experiment
from relspec.simulation.subjects import Subject
from relspec.simulation.tallies import Interval
from relspec.simulation.trials import Renewals, Totals, Weight

_SPAN = 6
"""Of a history, in warm-ups."""
_MOST_LENGTHENINGS = 8
_MEND = "ask at a given time, or raise `--samples`"


class LongRun(Experiment):
    @abstractmethod
    def intervals(self) -> tuple[Interval, Interval]: ...


def long_run(subject: Subject, effort: Effort) -> LongRun:
    subject.check_long_run()
    if subject.renewal_time:
        with suppress(CutOff):  # it is too seldom as new
            return _Regenerated(subject, subject.renewal_time, effort)
    return _WarmedUp(subject, effort)


class _Regenerated(LongRun):
    """Histories that end as they began are independent pieces of one endless history."""

    def __init__(self, subject: Subject, after: float, effort: Effort) -> None:
        subject.check_resolution(after)
        super().__init__(subject.layout, Renewals(after), effort)
        self._outage, self._count = subject.outage(), subject.largest_count

    def intervals(self) -> tuple[Interval, Interval]:
        down = self.tally.mean(0, self.effort.risk, self._outage, per=2)
        return down.widened(0, 1), self.tally.mean(1, self.effort.risk, self._count, per=2).widened(0)


@dataclass(frozen=True)
class _Windows(Totals):
    """Time down and failures in the late window; how the early one differs; and whether the warm-up fell short."""

    warm_up: float = 0.0

    def scores(self, histories: Histories) -> Array:
        totals = self.totals(histories, self.warm_up / 2, resumed=True)
        unsettled = np.full(histories.count, not histories.settled())
        totals += self.totals(histories, self.until)
        down, early_down, failures, early_failures = totals
        return np.array([down, failures, early_down - down, early_failures - failures, unsettled])


def _window(start: float, end: float, rise: float) -> Weight:
    """With an area of 1. It rises and falls smoothly, so that its ends do not cut a regular cycle unevenly."""
    shares = np.linspace(0, 1, 129)
    heights = 1 - np.cos(np.pi * np.minimum(np.minimum(shares, 1 - shares) / rise, 1))
    heights /= heights[1:].mean() * (end - start)
    return Weight(np.append(0, start + shares * (end - start)), np.append(0, heights))


def windows(subject: Subject, warm_up: float) -> tuple[Weight, Weight]:
    """The late one, over which the long run is averaged, and the early one that checks it."""
    rise = 1 / 8 if subject.is_irregular else 1 / 2
    return _window(warm_up, _SPAN * warm_up, rise), _window(warm_up / 2, 1.5 * warm_up, 1 / 2)


def _affordable_warm_up(subject: Subject, memory: float, budget: float) -> float:
    """Eight times the memory, or down to twice, so that the fewest histories take no more than about this work."""
    usual = max(8 * memory, 4 * subject.pace) or 1.0
    if _SPAN * usual <= 100 * subject.pace or not subject.pace:
        return usual
    probe = Histories(subject.layout, seeded(0), 128, budget)
    with suppress(CutOff):
        deque(probe.changes(20 * subject.pace), maxlen=0)
    return max(min(usual, budget / probe.work * 30 * subject.pace / _SPAN), 2 * memory, 4 * subject.pace)


class _WarmedUp(LongRun):
    """Each history is averaged after a warm-up, which grows until its own end looks like what follows."""

    def __init__(self, subject: Subject, effort: Effort) -> None:
        self._subject, self._whole_effort, self._lengthenings, self._wasted = subject, effort, 0, 0.0
        start, memory = subject.near_equilibrium
        self._start = start.layout
        self._warm_up = _affordable_warm_up(subject, memory, effort.budget / 4)
        try:
            self._begin()
        except CutOff:
            raise CutOff("its histories hold too many events before they reach the long run", _MEND) from None
        self._check()

    def _begin(self) -> None:
        warm_up, whole = self._warm_up, self._whole_effort
        self._subject.check_resolution(_SPAN * warm_up)
        weights = windows(self._subject, warm_up)
        self._height = float(weights[0].values.max())
        effort = whole.part(self._lengthenings, 1 - self._wasted / whole.budget)
        trial = _Windows(_SPAN * warm_up, weights, weights, warm_up)
        super().__init__(self._start, trial, effort, self._subject.worn)

    def _check(self) -> bool:
        """Whether it had to begin again."""
        before = self._lengthenings
        while self.tally.sums[4] or self._drifts(0) or self._drifts(1):
            self._warm_up, self._wasted = 4 * self._warm_up, self._wasted + self.work
            self._lengthenings += 1
            with suppress(CutOff):
                if self._lengthenings <= _MOST_LENGTHENINGS:
                    self._begin()
                    continue
            raise CutOff("its histories do not settle into a long run", _MEND)
        return self._lengthenings > before

    def _drifts(self, row: int) -> bool:
        low, drift, high = self.tally.mean(row + 2, 1e-4)
        return not low <= 0 <= high and abs(drift) > 2e-3 * self.tally.sums[row] / self.tally.count

    def grow(self, factor: float) -> bool:
        grown = super().grow(factor)
        return self._check() or grown

    def intervals(self) -> tuple[Interval, Interval]:
        """What is left of the start in the late window is far below what shows in the early one."""
        tally, risk = self.tally, self.effort.risk
        down_drift, failure_drift = np.abs(tally.sums[2:4]) / tally.count
        longest = min(self._subject.outage(in_long_run=True) * self._height, 1)
        down = tally.mean(0, risk, longest).widened(down_drift / 10, 1)
        return down, tally.mean(1, risk, self._height * self._subject.largest_count).widened(failure_drift / 10)
