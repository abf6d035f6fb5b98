"""What is noted of each history. A trial gives rows of scores, with one score for each history."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from relspec.simulation.basics import Array, Mask, Random
from relspec.simulation.engine import Histories
from relspec.simulation.layout import Layout


class Weight:
    """A function of time that is straight between its points, from 0, and level beyond the last."""

    def __init__(self, times: Array, values: Array, doubt: float = 0.0) -> None:
        self.times, self.values, self.doubt = times, values, doubt
        """The doubt is its relative error."""
        self._areas = np.append(0, np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2))
        self._slopes = np.append(np.diff(values) / np.diff(times), 0)

    def at(self, times: Array) -> Array:
        return np.asarray(np.interp(times, self.times, self.values))

    def area(self, times: Array) -> Array:
        """From 0 to each."""
        points = np.searchsorted(self.times, times, "right") - 1 if len(self.times) > 1 else 0
        beyond = times - self.times[points]
        return np.asarray(self._areas[points] + beyond * (self.values[points] + self._slopes[points] * beyond / 2))


EVEN = Weight(np.zeros(1), np.ones(1))


class Trial(ABC):
    binned: ClassVar = False
    """Whether the scores are times, of which quantiles are wanted."""

    crowd: float = 1.0
    """How many histories are followed at once for each that is begun."""

    def begun(self, layout: Layout, random: Random, count: int, budget: float, worn: Mask | None) -> Histories:
        return Histories(layout, random, count, budget, worn)

    @abstractmethod
    def scores(self, histories: Histories) -> Array: ...


@dataclass(frozen=True)
class FailedBy(Trial):
    time: float

    def scores(self, histories: Histories) -> Array:
        return np.array([histories.first_failures(self.time) < np.inf], dtype=float)


@dataclass(frozen=True)
class DownAt(Trial):
    time: float

    def scores(self, histories: Histories) -> Array:
        down = np.zeros((1, histories.count))
        for changes in histories.changes(self.time):
            down[0, changes.histories] += changes.rises
        return down


class Lives(Trial):
    binned = True

    def scores(self, histories: Histories) -> Array:
        return histories.first_failures(math.inf)[None]


@dataclass(frozen=True)
class LifeBeyond(Trial):
    """Whether it never fails; whether it outlives the origin; by how much; and that less a centre, squared."""

    origin: float = 0.0
    weight: Weight = EVEN
    centre: float = 0.0

    def scores(self, histories: Histories) -> Array:
        until = math.inf if self.weight.values[-1] else float(self.weight.times[-1])
        lives = np.minimum(histories.first_failures(until), until)
        endless = lives == np.inf
        beyond = self.weight.area(np.where(endless, 0, np.maximum(lives - self.origin, 0)))
        return np.array([endless, lives > self.origin, beyond, (beyond - self.centre) ** 2])


@dataclass(frozen=True)
class FailsBeforeRenewal(Trial):
    """Whether it does, and how long it is followed."""

    after: float

    def scores(self, histories: Histories) -> Array:
        failed = histories.first_failures(math.inf, self.after) < np.inf
        return np.array([failed, histories.ends])


@dataclass(frozen=True)
class Totals(Trial):
    """The time spent down under each of some weights, and then the failures under each of others."""

    until: float
    timed: tuple[Weight, ...] = ()
    counted: tuple[Weight, ...] = ()

    def scores(self, histories: Histories) -> Array:
        return self.totals(histories, self.until)

    def totals(self, histories: Histories, until: float, resumed: bool = False) -> Array:
        """An outage is counted to the very end, and its return takes off what was too much."""
        totals = np.zeros((len(self.timed) + len(self.counted), histories.count))
        areas = [weight.area(np.array([self.until])) for weight in self.timed]
        for which, times, rises, counts in histories.changes(until, resumed=resumed):
            for row, weight, area in zip(totals, self.timed, areas, strict=False):
                row[which] += (area - weight.area(times)) * rises
            for row, weight in zip(totals[len(areas) :], self.counted, strict=True):
                row[which] += counts * weight.at(times)
        return totals


@dataclass(frozen=True)
class Renewals(Trial):
    """Up to the first moment after a time at which it is as new: the time spent down, the failures, and the length."""

    after: float

    def scores(self, histories: Histories) -> Array:
        spent, failures, level = np.zeros((3, histories.count))
        for which, times, rises, counts in histories.changes(math.inf, renewed_after=self.after):
            spent[which] -= times * rises
            failures[which] += counts
            level[which] += rises
        return np.array([spent + level * histories.ends, failures, histories.ends])
