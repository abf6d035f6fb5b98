"""A life cut into independent stretches, one for each run of phases, through which it ages at their stresses."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Methods
from relspec.numerics.process import Life, Stackable
from relspec.numerics.status import Status


@dataclass(frozen=True, eq=False)
class Ageing:
    life: Life
    times: Array
    """0, and the end of each phase."""
    ages: Array
    stresses: Array

    @classmethod
    def of(cls, life: Life, ends: Sequence[Fraction], stresses: Sequence[float]) -> "Ageing":
        times = [Fraction(0), *ends]
        gains = ((end - start) * Fraction(stress) for start, end, stress in zip(times, ends, stresses, strict=False))
        return cls(
            life, np.array(times, dtype=float), np.array([0, *accumulate(gains)], dtype=float), np.array(stresses)
        )

    def times_at(self, ages: Array) -> Array:
        """At which each is first reached, if the mission lasts so long."""
        ages = ages[(ages > 0) & (ages <= self.ages[-1])]
        phase = np.searchsorted(self.ages, ages) - 1
        return np.asarray(self.times[phase] + (ages - self.ages[phase]) / self.stresses[phase])


@dataclass(frozen=True)
class Stretch(Life, Stackable):
    """The chance of lasting from the start of one phase up to that of a later one, given that it has lasted so far."""

    ageing: Ageing
    first: int
    until: int

    @property
    def methods(self) -> Methods:  # type: ignore[override]
        return self.ageing.life.methods | {Method.PHASES}

    @classmethod
    def stacked(cls, alike: Sequence["Stretch"]) -> Any:
        return _Stretches(alike)

    def at(self, times: Array, rates: bool = False) -> Status:
        return _Stretches([self]).at(times, rates)[0]

    def _within(self, times: Array) -> Array:
        return np.compress((times > self.ageing.times[self.first]) & (times <= self.ageing.times[self.until]), times)

    def kinks(self, until: float) -> Array:
        own = self.ageing.times_at(self.ageing.life.kinks(self.ageing.ages[-1]))
        return self._within(np.append(own, self.ageing.times))

    def jumps(self, until: float) -> Array:
        return self._within(self.ageing.times_at(self.ageing.life.jumps(self.ageing.ages[-1])))

    def landmarks(self, until: float) -> Array:
        return self._within(self.ageing.times_at(self.ageing.life.landmarks(self.ageing.ages[-1])))


class _Stretches:
    """Those of one life are evaluated together."""

    def __init__(self, stretches: Sequence[Stretch]) -> None:
        self._rows: dict[Ageing, list[int]] = {}
        for row, stretch in enumerate(stretches):
            self._rows.setdefault(stretch.ageing, []).append(row)
        self._first, self._until = np.array([(stretch.first, stretch.until) for stretch in stretches]).T

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        shape = len(self._first), len(times)
        now, before = Status(*(logs.filled(shape, 0.0) for _ in range(3))), logs.filled((shape[0], 1), 0.0)
        for ageing, rows in self._rows.items():
            phase = np.clip(np.searchsorted(ageing.times, times, "right") - 1, 0, len(ageing.stresses) - 1)
            ages = (
                ageing.ages[phase]
                + (np.minimum(times, ageing.times[-1]) - ageing.times[phase]) * ageing.stresses[phase]
            )
            status = ageing.life.at(np.append(ages, ageing.ages), rates)
            first, until = self._first[rows, None], self._until[rows, None]
            is_early, is_late = times < ageing.times[first], times >= ageing.times[until]
            columns = np.where(
                is_early, len(times) + first, np.where(is_late, len(times) + until, np.arange(len(times)))
            )
            found = status[columns]
            if found.rate is not None:
                pace = logs.of(np.where(is_early | is_late, 0.0, ageing.stresses[phase]))
                found = Status(found.up, found.down, logs.where(pace.value == -np.inf, pace, found.rate * pace))
            now[rows], before[rows] = found, status.up[len(times) + first]
            idle = (first > 0) & (np.append(ages, ageing.ages)[columns] == ageing.ages[first])
            now.up.value[rows] = np.where(idle, np.nan, now.up.value[rows])
        is_first = (self._first == 0)[:, None]
        # Where no time has passed it is up for sure; and where it has failed before, it makes no difference.
        untouched = ~is_first & (np.isnan(now.up.value) | (before.value == -np.inf))
        ratio = now.up / before
        up = logs.where(untouched, logs.filled((), 0.0), logs.Log(np.minimum(ratio.value, 0.0), ratio.error))
        down = logs.where(untouched, logs.filled((), -np.inf), up.complement())
        return Status(
            logs.where(is_first, now.up, up), logs.where(is_first, now.down, down), now.rate if rates else None
        )
