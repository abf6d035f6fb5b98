"""The two things that every block is: a process that is up or down over time, and a life to its first failure."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from relspec.numerics import integrals
from relspec.numerics.estimates import Array, Estimate, Methods
from relspec.numerics.status import Status

NO_TIMES: Array = np.empty(0)


class Process(ABC):
    methods: Methods
    """Those behind `at`."""

    @abstractmethod
    def at(self, times: Array, rates: bool = False) -> Status:
        """For a row of finite times from 0 up, in any order. The errors allow for a few roundings of each time.

        At a jump, the status is the one after it.
        """

    @abstractmethod
    def long_run(self) -> tuple[Status, Methods]:
        """The averages over all time, with the rate, each as a row of one."""

    def kinks(self, until: float) -> Array:
        """The times above 0 at which the status is not smooth. Any beyond `until` may be left out."""
        return NO_TIMES

    def jumps(self, until: float) -> Array:
        """The kinks at which it may fail with a probability of its own."""
        return NO_TIMES

    def stops(self, until: float) -> Array:
        """The kinks at which it may go down by plan, which is no failure."""
        return NO_TIMES

    def revivals(self, times: Array) -> Array:
        """A lower end for the probability that it comes back up at each of these very times."""
        return integrals.revivals(self, times)

    def landmarks(self, until: float) -> Array:
        """Times around any peak of the flux that is narrow enough to be stepped over."""
        return NO_TIMES

    @property
    def period(self) -> Fraction | None:
        """Of the pattern that it repeats in the long run, if it does not come to rest."""
        return None

    def pattern(self) -> "Process":
        """For one with a period: as if it had always run, in the same phase."""
        return self

    def time_spent(self, until: float, up: bool) -> Estimate:
        return integrals.time_spent(self, until, up)

    def failures(self, until: float) -> Estimate:
        return integrals.failures(self, until)


@dataclass(frozen=True)
class Stackable(Process):
    """Its fields may also be columns, so that many are evaluated as one matrix."""

    @classmethod
    def stacked(cls, alike: Sequence[Self]) -> Self:
        return cls(*(np.array([[getattr(one, field.name)] for one in alike], dtype=float) for field in fields(cls)))


class Composite(Process):
    """Made of other processes, and no rougher than they are."""

    parts: Sequence[Process]

    def kinks(self, until: float) -> Array:
        return np.concatenate([part.kinks(until) for part in self.parts])

    def jumps(self, until: float) -> Array:
        return np.concatenate([part.jumps(until) for part in self.parts])

    def stops(self, until: float) -> Array:
        return np.concatenate([part.stops(until) for part in self.parts])

    def landmarks(self, until: float) -> Array:
        return np.concatenate([part.landmarks(until) for part in self.parts])


class Life(Process):
    """Once down, it stays down. It may be down at 0, and may never fail. `at` also takes an infinite time."""

    def long_run(self) -> tuple[Status, Methods]:
        end = self.at(np.array([math.inf]))
        return Status(end.up, end.down, integrals.NO_RATE), self.methods

    @cached_property
    def mean(self) -> Estimate:
        return self.residual(0.0, given_survival=False)

    @cached_property
    def variance(self) -> Estimate:
        return integrals.variance(self)

    def residual(self, time: float, given_survival: bool = True) -> Estimate:
        return integrals.residual_life(self, time, given_survival)

    def failures(self, until: float) -> Estimate:
        return integrals.first_failures(self, until)

    def without_delay(self) -> tuple[float, "Life"]:
        """A time before which it cannot fail, and its life from then on."""
        return 0.0, self
