"""What a block answers for many samples at once."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from relspec.numerics.estimates import Array
from relspec.numerics.process import NO_TIMES, Process
from relspec.numerics.sampled import integrals
from relspec.numerics.sampled.integrals import OneByOne
from relspec.numerics.status import Status

_CALL = 50
"""The work of a formula, for one time and one sample."""


class Shares(NamedTuple):
    """A row for each time and a column for each sample, or one that stands for all."""

    up: Array
    down: Array
    flux: Array
    """Zero unless asked for."""


NO_FLUX: Array = np.zeros((1, 1))


class Sampled(ABC):
    pace = 0.0
    """The fastest rate at which it settles after the start or a test."""
    work = 0.0
    """Done so far for each sample, counted in about nanoseconds, so that every machine takes as many samples."""

    def at(self, times: Array, rates: bool = False) -> Shares:
        """The times are a column for all the samples, or a row with one for each."""
        self.work += _CALL * len(times)
        return self._at(times, rates)

    @abstractmethod
    def _at(self, times: Array, rates: bool) -> Shares: ...

    def long_run(self) -> Shares:
        raise OneByOne

    def kinks(self, until: float) -> Array:
        return NO_TIMES

    def total(self, until: float, of: str) -> Array:
        """The integral of one of its shares."""
        return integrals.up_to(
            lambda times: getattr(self.at(times, of == "flux"), of), until, self.kinks(until), self.pace
        )

    def mean(self) -> Array:
        """Of a life."""
        return integrals.for_ever(lambda times: self.at(times).up, self.kinks)


class Certain(Sampled):
    """The same in every sample."""

    def __init__(self, process: Process, pace: float) -> None:
        self._process, self.pace = process, pace

    def _at(self, times: Array, rates: bool) -> Shares:
        return _plain(self._process.at(times.ravel(), rates), times.shape)

    def long_run(self) -> Shares:
        if self._process.period:
            raise OneByOne
        return _plain(self._process.long_run()[0], (1, 1))

    def kinks(self, until: float) -> Array:
        return np.concatenate([self._process.kinks(until), self._process.landmarks(until)])


def _plain(status: Status, shape: tuple[int, ...]) -> Shares:
    flux = NO_FLUX if status.rate is None else np.exp(status.flux.value).reshape(shape)
    return Shares(np.exp(status.up.value).reshape(shape), np.exp(status.down.value).reshape(shape), flux)
