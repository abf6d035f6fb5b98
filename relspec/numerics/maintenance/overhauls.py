"""A block under periodic preventive maintenance: its life, and its state where nothing else changes its age."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import integrals, logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, Methods
from relspec.numerics.lives.distributions import from_cumulative_hazard
from relspec.numerics.logs import Log
from relspec.numerics.maintenance.age_path import AgePath, Position
from relspec.numerics.maintenance.periodic import averaged
from relspec.numerics.process import Life, Process
from relspec.numerics.status import Status


class _AlongPath(Process):
    """`new` is the block from new and left alone. It fails at no set age."""

    def __init__(self, new: Process, path: AgePath) -> None:
        self._new, self._path, self.methods = new, path, new.methods | {Method.OVERHAULS}
        self._oldest = float(path.final_ages.max())

    def kinks(self, until: float) -> Array:
        return self._path.times_of(self._new.kinks(self._oldest), until)

    def landmarks(self, until: float) -> Array:
        return self._path.times_of(self._new.landmarks(self._oldest), until)

    def stops(self, until: float) -> Array:
        return self.kinks(until)

    def _at_ages(self, at: Position, rates: bool) -> Status:
        """With errors that cover the doubt in each age."""
        shifted = np.maximum(at.ages + at.doubts * np.array([[0], [-1], [1]]), at.ages / 2)
        status = self._new.at(shifted.ravel(), rates)

        def widened(log: Log) -> Log:
            values, errors = log.value.reshape(3, -1), log.error.reshape(3, -1)
            moved = np.where(values == values[0], 0.0, np.abs(values - values[0])).max(axis=0)
            return Log(values[0], errors[0] + np.where(np.isfinite(values[0]), np.minimum(moved, 2 * logs.LOST), 0.0))

        return Status(widened(status.up), widened(status.down), None if status.rate is None else widened(status.rate))

    def _summed(self, at: Position, by_stretch: Array, within: Array) -> Array:
        """Of rows of amounts: over the stretches that have passed, and what the present one has added."""
        before = np.concatenate([np.zeros((len(by_stretch), 1)), np.cumsum(by_stretch, axis=1)], axis=1)
        each_period = by_stretch[:, self._path.repeating :].sum(axis=1, keepdims=True)
        totals = before[:, at.stretches] + np.where(at.repeats > 0, at.repeats * each_period, 0.0) + within
        totals[1] += EPSILON * len(before[0]) * totals[0]
        return np.asarray(totals)


def _gained(earlier: Log, later: Log) -> Array:
    """The cumulative hazard between two survivals, and its error."""
    gain = np.where(later.value == -np.inf, np.inf, np.maximum(earlier.value - later.value, 0.0))
    return np.array([gain, earlier.error + later.error - 4 * EPSILON * np.nan_to_num(later.value, neginf=0.0)])


class Overhauled(_AlongPath, Life):
    """Until it fails its age is known, so its hazards add up along the path."""

    @cached_property
    def _hazards(self) -> tuple[Log, Array]:
        """The survival at the start of each stretch, and the hazard that this gathers."""
        first, last = (self._new.at(ages).up for ages in (self._path.ages, self._path.final_ages))
        return first, np.where(self._path.running, _gained(first, last), 0.0)

    @logs.quiet
    def cumulative_hazard(self, times: Array, rates: bool = False) -> tuple[Array, Log | None]:
        """With its error as a second row; and the hazard."""
        first, by_stretch = self._hazards
        status = self._at_ages(at := self._path.at(times), rates)
        has_aged = at.ages > self._path.ages[at.stretches]
        totals = self._summed(at, by_stretch, np.where(has_aged, _gained(first[at.stretches], status.up), 0.0))
        never = logs.filled(len(times), -math.inf)
        return totals, status.rate and logs.where(self._path.running[at.stretches], status.rate, never)

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        endless = times == np.inf
        (total, error), rate = self.cumulative_hazard(np.where(endless, float(self._path.edges[-1]), times), rates)
        if self._hazards[1][0, self._path.repeating :].any():
            total[endless] = np.inf
        return from_cumulative_hazard(logs.of_underflowing(total, 0.0, np.where(total < np.inf, error, 0.0)), rate)

    @cached_property
    @logs.quiet
    def mean(self) -> Estimate:
        """The periods that repeat make a geometric series."""
        path = self._path
        gain, error = self._hazards[1][:, path.repeating :].sum(axis=1)
        if not gain:
            return self.residual(0.0, given_survival=False)
        lead, end = float(path.edges[path.repeating]), float(path.edges[-1])
        early = self.time_spent(lead, up=True)
        late = integrals.over_time(self, lambda times: self.at(times).up, end, lead)
        failing = -math.expm1(-gain)
        doubt = late.error + late.value * (error * math.exp(-gain) / failing + 4 * EPSILON if gain < math.inf else 0)
        return Estimate(early.value + late.value / failing, early.error + doubt / failing, late.methods)


class Renewed(_AlongPath):
    """It is as the new block at its age, and down during the stops."""

    @property
    def period(self) -> Fraction:
        return self._path.period

    def pattern(self) -> Process:
        return type(self)(self._new, self._path.steady())

    def long_run(self) -> tuple[Status, Methods]:
        return averaged(self.pattern(), self.period)

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        status = self._while_running(at := self._path.at(times), rates)
        runs, never, always = self._path.running[at.stretches], *(logs.filled(len(times), x) for x in (-math.inf, 0.0))
        rate = status.rate and logs.where(runs, status.rate, never)
        return Status(logs.where(runs, status.up, never), logs.where(runs, status.down, always), rate)

    def _while_running(self, at: Position, rates: bool) -> Status:
        return self._at_ages(at, rates)

    def failures(self, until: float) -> Estimate:
        path, at = self._path, self._path.at(np.array([until]))
        spans = np.array([[*path.ages, *path.ages[at.stretches]], [*path.final_ages, *at.ages]])
        ages, places = np.unique(spans, return_inverse=True)
        counts = np.array([self._new.failures(float(age))[:2] for age in ages]).T
        first, last = (counts[:, each] for each in places.reshape(2, -1))
        gains = np.array([last[0] - first[0], last[1] + first[1]]) * (spans[1] > spans[0])
        value, error = self._summed(at, gains[:, :-1], gains[:, -1:])[:, 0]
        flux = np.nan_to_num(self.at(np.array([until]), True).flux.linear()[0][0], posinf=0.0)
        return Estimate(float(value), float(error + at.doubts[0] * flux), self.methods)


class MinimallyRepaired(Renewed):
    """Repair takes no time and no age away, so failures are a non-homogeneous Poisson process."""

    def _while_running(self, at: Position, rates: bool) -> Status:
        count = len(at.ages)
        return Status(logs.filled(count, 0.0), logs.filled(count, -math.inf), self._at_ages(at, rates).rate)

    def failures(self, until: float) -> Estimate:
        value, error = Overhauled(self._new, self._path).cumulative_hazard(np.array([until]))[0][:, 0]
        return Estimate(float(value), float(error), self.methods)
