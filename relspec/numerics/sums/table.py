"""A life as a table of survival, failure and density, which is cheap to read and can be convolved with another."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array
from relspec.numerics.logs import Log
from relspec.numerics.sums import bounds
from relspec.numerics.sums.features import Features
from relspec.numerics.sums.panels import DENSITY, DOWN, UP, Panels

LAST_TIME = 1e200
UNBOUNDED = 2000.0
"""Stands for the logarithm of a density that may be infinite."""

_NOT_YET = np.array([0.0, -np.inf, -np.inf])
_READ_IN_ONE_GO = 8192


class Lumps(NamedTuple):
    """Probability that the density leaves out, each somewhere in a very short stretch of time."""

    starts: Array
    ends: Array
    masses: Log


@dataclass(frozen=True)
class Table:
    panels: Panels
    features: Features
    floor: float
    """Tails too faint to matter are kept as zeros, so each curve may also be off by e^floor."""

    @property
    def start(self) -> float:
        return float(self.panels.starts[0])

    @cached_property
    def edges(self) -> Array:
        return np.append(self.panels.starts, self.panels.ends[-1])

    @logs.quiet
    def at(self, times: Array) -> Log:
        """By time and curve, without the floor, for any times up to the last. Before 0 it has not failed."""
        index, inside = self.panels.find(times), np.maximum(times, self.start)
        batches = [slice(first, first + _READ_IN_ONE_GO) for first in range(0, len(times) or 1, _READ_IN_ONE_GO)]
        found = logs.join([self.panels.at(index[batch], inside[batch]) for batch in batches])
        found[self.panels.rough[index], DENSITY] = bounds.at_most(np.array(UNBOUNDED))
        if (early := times < self.start).any():
            found[early] = self._before_start
            found[times < 0] = Log(_NOT_YET, np.zeros(3))
        return found

    @cached_property
    def _before_start(self) -> Log:
        first, at_zero = self.at(self.edges[:1]), self.features.at_zero
        up, down = bounds.covering(first[:, UP], at_zero.complement()), bounds.covering(first[:, DOWN], at_zero)
        return logs.join([up, down, bounds.at_most(np.where(first.value[:, DENSITY] > -np.inf, UNBOUNDED, -np.inf))])

    @cached_property
    @logs.quiet
    def lumps(self) -> Lumps:
        """The jumps, and each run of rough panels together with any jump in it."""
        panels, jumps = self.panels, self.features.jumps
        steps = np.diff(panels.rough.astype(int), prepend=0, append=0)
        first, beyond = np.flatnonzero(steps > 0), np.flatnonzero(steps < 0)
        starts, ends = self.edges[first], self.edges[beyond]
        before, after = (
            panels.at(np.maximum(first - 1, 0), starts),
            panels.at(np.minimum(beyond, len(panels) - 1), ends),
        )
        apart = np.searchsorted(starts, jumps, side="right") == np.searchsorted(ends, jumps)
        masses = logs.join([bounds.mass_between(before, after), self.features.masses[apart]])
        return Lumps(np.append(starts, jumps[apart]), np.append(ends, jumps[apart]), masses)

    @cached_property
    def multiples(self) -> dict[int, "Table"]:
        """The sums of its copies that are known so far, by their number."""
        return {1: self}

    @cached_property
    def bulk(self) -> float:
        """Roughly the time by which half of its failures have come."""
        failed = self.at(self.edges).value[:, DOWN]
        return float(self.edges[np.argmax(failed >= np.logaddexp(failed[0], failed[-1]) + logs.HALF - 1e-9)])
