"""The long run and the mean life of a block that seldom fails, from windows of time after a warm-up."""

import math
from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np

from relspec.simulation.basics import Array, CutOff, Mask, Unreached
from relspec.simulation.blocks import Item, Unit
from relspec.simulation.effort import Effort
from relspec.simulation.laws import NEVER, Chance
from relspec.simulation.long_run import windows
from relspec.simulation.rare.experiments import RareExperiment
from relspec.simulation.rare.prospects import Goal, Prospects
from relspec.simulation.rare.ways import Unsuited
from relspec.simulation.subjects import Subject
from relspec.simulation.tallies import Interval
from relspec.simulation.trials import EVEN, Weight

_MOST_LENGTHENINGS = 4
_WARM_UP_FAILURES = 30
"""A warm-up with more failures of units is cut from eight times the memory, down to twice."""


class _Windowed(RareExperiment, ABC):
    """The warm-up grows until an early window agrees with the late one."""

    def __init__(self, subject: Subject, memory: float, effort: Effort, worn: Mask | None) -> None:
        self._subject, self._whole_effort, self._worn = subject, effort, worn
        self._lengthenings, self._wasted = 0, 0.0
        self.warm_up = max(min(8 * memory, _WARM_UP_FAILURES * subject.pace or math.inf), 2 * memory) or 1.0
        self._begin()

    @abstractmethod
    def _goal(self, until: float, late: Weight, early: Weight) -> Goal: ...

    @abstractmethod
    def _pairs(self) -> list[tuple[int, float]]:
        """Each late row, which the early one follows, and what that is to be multiplied by to be compared."""

    def _begin(self) -> None:
        warm_up, whole = self.warm_up, self._whole_effort
        self._subject.check_resolution(6 * warm_up)
        goal = self._goal(6 * warm_up, *windows(self._subject, warm_up))
        effort = whole.part(self._lengthenings, 1 - self._wasted / whole.budget)
        super().__init__(self._subject, goal, effort, self._worn)

    def _drift(self, row: int, factor: float) -> Interval:
        return self.tally.difference(row + 1, factor, row).mean(0, 1e-4)

    def _drifts(self, row: int, factor: float) -> bool:
        low, drift, high = self._drift(row, factor)
        return not low <= 0 <= high and abs(drift) > 2e-3 * self.tally.sums[row] / self.tally.count

    def grow(self, factor: float) -> bool:
        grown = super().grow(factor)
        if not any(self._drifts(*pair) for pair in self._pairs()):
            return grown
        self.warm_up, self._wasted = 4 * self.warm_up, self._wasted + self.work
        self._lengthenings += 1
        if self._lengthenings > _MOST_LENGTHENINGS or self._wasted > 0.9 * self._whole_effort.budget:
            raise CutOff("its histories do not settle into a long run", "")
        self._begin()
        return True

    def _settled(self) -> list[Interval]:
        """What is left of the start in the late window is far below what shows in the early one."""
        return [self.mean(row).widened(abs(self._drift(row, factor).value) / 10) for row, factor in self._pairs()]


class RareLongRun(_Windowed):
    def __init__(self, subject: Subject, effort: Effort, of_cycle: bool) -> None:
        self._of_cycle = of_cycle
        if not all(_is_steady(unit) or worn for unit, worn in zip(subject.layout.units, subject.worn, strict=True)):
            raise Unsuited("a part may fail for good at any time")
        start, memory = subject.near_equilibrium
        super().__init__(start, max(memory, subject.pace / 16), effort, subject.worn)

    def _goal(self, until: float, late: Weight, early: Weight) -> Goal:
        return Goal(until, (late, early), (late, early) * self._of_cycle)

    def _pairs(self) -> list[tuple[int, float]]:
        return [(0, 1.0), (2, 1.0)][: 1 + self._of_cycle]

    def intervals(self) -> tuple[Interval, ...]:
        down, *frequency = self._settled()
        return down.widened(0, 1), *frequency


class RareLife(_Windowed):
    """Once the start is forgotten, those that have not failed do so at a constant rate (quasi-stationarity)."""

    def __init__(self, subject: Subject, effort: Effort, weight: Weight) -> None:
        self._weight = weight
        if not all(
            _is_steady(unit) and not isinstance(getattr(unit, "life", None), Chance) for unit in subject.layout.units
        ):
            raise Unsuited("its rate of failure does not settle")
        super().__init__(subject, subject.memory, effort, None)

    def _goal(self, until: float, late: Weight, early: Weight) -> Goal:
        """Beside the failures: what they take from each window; those in the warm-up; and what they take from that."""
        times, ends = np.linspace(0, self.warm_up, 257), np.array([0, self.warm_up, self.warm_up * (1 + 1e-9)])
        rest = [_remainder(late, late.times), _remainder(early, early.times)]
        warming = Weight(ends, np.array([1.0, 1.0, 0.0])), _remainder(self._weight, times)
        return Goal(until, counted=(late, early, *rest, *warming), first_only=True)

    def _pairs(self) -> list[tuple[int, float]]:
        late, early = 1 - self.tally.sums[2:4] / self.tally.count
        return [(0, float(late / early))]

    def intervals(self) -> list[Interval]:
        """The arguments of `life`."""
        if (missed := self.mean(2)).high > 0.9:
            raise Unsuited("it fails before its start is forgotten")
        return [*self._settled(), missed, self.mean(4).widened(0, 1), self.mean(5)]

    def life(self, failures: float, missed: float, failed: float, lost: float) -> float:
        """The mean of the weight's area up to the first failure."""
        weight, rate = self._weight, failures / (1 - missed)
        if not rate:
            return math.inf
        times = np.append(self.warm_up, weight.times[weight.times > self.warm_up])
        values, widths = weight.at(times), rate * np.diff(times)
        # By parts, since the weight is straight between its points. Each term is the change over one stretch.
        fading = np.exp(-rate * (times[:-1] - self.warm_up)) * np.expm1(-widths) / -widths
        if rate * times[-1] > 1e-6 or values[-1]:
            later = (values[0] + (np.diff(values) * fading).sum()) / rate
        else:
            later = np.diff(weight.area(times[[0, -1]]))[0]
        return float(weight.area(times[:1])[0] - lost + (1 - failed) * later)


def outlasts_budget(subject: Subject, effort: Effort, weight: Weight) -> bool:
    """Whether plain histories are too long to give the mean life, which they would take the budget to show."""
    until = math.inf if weight.values[-1] else float(weight.times[-1])
    if not subject.pace:
        return False

    def too_long(life: float) -> bool:
        histories = (2 / effort.precision) ** 2 if life < until else 0
        return 2 * min(life, until) / subject.pace * (500 + histories / 3) > effort.budget

    with suppress(Unreached):
        span = 48 * subject.memory or 1.0
        if too_long(10 * span / Prospects(subject, Goal(span, counted=(EVEN,), first_only=True)).score):
            pilot = RareLife(subject, effort, EVEN)
            failures, missed, *_ = pilot.intervals()
            return too_long((1 - missed.high) / failures.high)
    return False


def _is_steady(unit: Unit) -> bool:
    return not isinstance(unit, Item) or unit.recovers or unit.life == NEVER or isinstance(unit.life, Chance)


def _remainder(weight: Weight, times: Array) -> Weight:
    """Its area from each moment to the last of these times."""
    areas = weight.area(times)
    return Weight(times, areas[-1] - areas)
