"""The age of a part over time, where only planned tasks make it younger: a saw-tooth that is level during stops."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relspec.numerics.estimates import Array, Indices, Intractable, Mask
from relspec.numerics.maintenance.schedules import MOST_TESTS, TIME_ERROR, Schedule, common_period

_MOST_TASKS = 5000
_MEND = "ask for a shorter time, or choose intervals that are small multiples of each other"


class Dates(NamedTuple):
    """Of one task."""

    schedule: Schedule
    stop: Fraction
    keeps: Fraction
    """The share of the age that it leaves."""


class Position(NamedTuple):
    stretches: Indices
    ages: Array
    doubts: Array
    """What the rounding of the time may do to the age."""
    repeats: Array
    """How often the last period has passed in full."""


class AgePath(NamedTuple):
    """In stretches of running or standing. The last period repeats for ever."""

    edges: tuple[Fraction, ...]
    starts: Array
    lengths: Array
    running: Mask
    ages: Array
    """At the start of each."""
    period: Fraction

    @property
    def repeating(self) -> int:
        """The first stretch of the last period."""
        return self.edges.index(self.edges[-1] - self.period)

    @property
    def final_ages(self) -> Array:
        return self.ages + self.lengths * self.running

    def steady(self) -> "AgePath":
        """As if it had always run."""
        first = self.repeating
        edges = [edge - self.edges[first] for edge in self.edges[first:]]
        return _path(edges, self.running[first:], self.ages[first:], self.period)

    def at(self, times: Array) -> Position:
        """A time within rounding of a task counts as just after it."""
        period, lead, slack = float(self.period), float(self.edges[-1] - self.period), TIME_ERROR * times
        repeats = np.maximum(np.floor((times + slack - lead) / period), 0)
        folded = times - repeats * period
        stretches = np.searchsorted(self.starts, folded + slack, "right") - 1
        stretches = np.where(repeats > 0, np.maximum(stretches, self.repeating), stretches)
        passed = folded - self.starts[stretches]
        is_rounded = (stretches > 0) | (repeats > 0)
        passed = np.where(is_rounded & (passed <= slack), 0.0, passed) * self.running[stretches]
        return Position(stretches, self.ages[stretches] + passed, 2 * slack * (is_rounded & (passed > 0)), repeats)

    def times_of(self, ages: Array, until: float) -> Array:
        """The edges of the stretches, and the times at which it passes these ages."""
        passed = np.unique(ages)[:, None] - self.ages
        inside = (passed > 0) & (passed < self.lengths) & self.running
        marks = np.concatenate([self.starts, (self.starts + passed)[inside]])
        period, repeated = float(self.period), marks[marks >= float(self.edges[-1] - self.period)]
        repeats = max(until - float(self.edges[-1]), 0.0) / period + 1
        if repeats * len(repeated) > MOST_TESTS:
            raise Intractable(f"this needs more than {MOST_TESTS:,} planned tasks to be followed", _MEND)
        later = repeated + period * np.arange(1, math.ceil(repeats) + 1)[:, None]
        return np.concatenate([marks[marks > 0], later.ravel()])


def age_path(tasks: Sequence[Dates]) -> AgePath:
    """Some task must take age away. It is followed until the start is forgotten."""
    period = common_period(task.schedule.interval for task in tasks)
    fading = sum(period / task.schedule.interval * -math.log(task.keeps) if task.keeps else math.inf for task in tasks)
    lead = math.ceil(max(task.schedule.first + task.stop for task in tasks) / period)
    end = period * (lead + 2 + math.ceil(40 / fading))
    if sum(end / task.schedule.interval for task in tasks) > _MOST_TASKS:
        raise Intractable(f"its age takes more than {_MOST_TASKS:,} planned tasks to repeat itself", _MEND)
    keeps: dict[Fraction, float] = {}
    stopping: dict[Fraction, int] = {}
    for (first, interval), stop, kept in tasks:
        for start in (first + n * interval for n in range(math.ceil((end - first) / interval))):
            keeps[start] = keeps.get(start, 1.0) * float(kept)
            stopping[start] = stopping.get(start, 0) + 1
            stopping[start + stop] = stopping.get(start + stop, 0) - 1
    edges = sorted({Fraction(0), end - period, end, *(edge for edge in stopping if edge < end)})
    age, stops, ages, running = 0.0, 0, [], []
    for start, finish in pairwise(edges):
        age, stops = age * keeps.get(start, 1.0), stops + stopping.get(start, 0)
        ages.append(age)
        running.append(not stops)
        age += 0.0 if stops else float(finish - start)
    return _path(edges, np.array(running), np.array(ages), period)


def _path(edges: Sequence[Fraction], running: Mask, ages: Array, period: Fraction) -> AgePath:
    lengths = np.array([float(finish - start) for start, finish in pairwise(edges)])
    return AgePath(tuple(edges), np.array(edges[:-1], dtype=float), lengths, running, ages, period)
