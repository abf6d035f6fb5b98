"""Times that have a probability of their own."""

from typing import NamedTuple

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.renewal.marks import FOREVER, too_intricate
from relspec.numerics.renewal.panels import SAME
from relspec.numerics.sums.bounds import grouped_total

_MOST_PAIRS = 200_000
_NEGLIGIBLE = -100.0


class Atoms(NamedTuple):
    times: Array
    masses: Log

    def then(self, other: "Atoms") -> "Atoms":
        """Those of the sum of the two times."""
        if len(self.times) * len(other.times) > _MOST_PAIRS:
            raise too_intricate()
        both = self.masses[:, None] * other.masses
        return _merged(np.add.outer(self.times, other.times).ravel(), Log(both.value.ravel(), both.error.ravel()))

    def repeated(self, cycle: "Atoms", until: float) -> "Atoms":
        """These, and the same after any number of cycles, by doubling."""
        found = self
        while len((cycle := cycle._before(until)).times):
            later = found.then(cycle)._before(until)
            found = _merged(np.append(found.times, later.times), logs.join([found.masses, later.masses]))
            cycle = cycle.then(cycle)
        return found

    def at(self, times: Array) -> Log:
        """The probability of each time."""
        row, atom = np.nonzero(np.abs(times[:, None] - self.times) <= 2 * SAME * self.times)
        return grouped_total(self.masses[atom], row, len(times))

    def _before(self, until: float) -> "Atoms":
        kept = (self.times <= until) & (self.masses.value + self.masses.error > _NEGLIGIBLE)
        return Atoms(self.times[kept], self.masses[kept])


def of_life(life: Life) -> Atoms:
    delay, rest = life.without_delay()
    times = np.unique(rest.jumps(FOREVER))
    times = times[times > 0]
    before, after = rest.at(times * (1 - 16 * EPSILON), True), rest.at(times)
    early = after.down.value < before.up.value
    high, high_error = logs.where(early, after.down, before.up).linear()
    low, low_error = logs.where(early, before.down, after.up).linear()
    error = high_error + low_error + 32 * EPSILON * times * before.flux.linear()[0]
    masses = logs.join([rest.at(np.zeros(1)).down, logs.of_underflowing(np.maximum(high - low, 0.0), EPSILON, error)])
    real = masses.value > -np.inf
    return _merged(delay + np.append(0.0, times)[real], masses[real])


def _merged(times: Array, masses: Log) -> Atoms:
    order = np.argsort(times)
    fresh = np.diff(times[order], prepend=-1.0) > SAME * times[order]
    return Atoms(times[order][fresh], grouped_total(masses[order], np.cumsum(fresh) - 1, int(fresh.sum())))
