"""A life that has no closed form, read from a table that is built when it is first needed."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array, Unsolvable
from relspec.numerics.lives.distributions import INPUT_ERROR
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.status import Status, settled
from relspec.numerics.sums import bounds
from relspec.numerics.sums.features import nearest
from relspec.numerics.sums.panels import DENSITY, DOWN, UP
from relspec.numerics.sums.table import LAST_TIME, Table

_ANY_HAZARD = 700.0


class Tabled(Life):
    @abstractmethod
    def _tabulated(self) -> Table: ...

    @abstractmethod
    def _read(self, times: Array) -> Log:
        """By time and curve, for times above 0 and up to the last."""

    @property
    @abstractmethod
    def _ends(self) -> Log:
        """The three curves at 0 and at infinity."""

    @cached_property
    def _outcome(self) -> Table | Unsolvable:
        """A refusal is kept too, so that each further measure does not wait for it again."""
        try:
            return self._tabulated()
        except Unsolvable as refusal:
            return refusal

    @property
    def table(self) -> Table:
        if isinstance(self._outcome, Unsolvable):
            raise self._outcome
        return self._outcome

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        found = logs.filled((len(times), 3), -np.inf)
        if (inside := (times > 0) & (times < np.inf)).any():
            found[inside] = self._read(np.minimum(times[inside], LAST_TIME))
        if (late := inside & (times > LAST_TIME)).any():
            found[late] = bounds.covering(found[late], self._ends[np.ones(late.sum(), dtype=int)])
        for moment, ends in ((0.0, self._ends[:1]), (np.inf, self._ends[1:])):
            found[times == moment] = ends
        if rates and (times == 0).any():
            found[times == 0, DENSITY] = self._first_density
        status = settled(found[:, UP], found[:, DOWN])
        if not rates:
            return status
        rate = found[:, DENSITY] / status.up
        lost = (status.up.error > 1) | (status.up.value == -np.inf) | (bounds.upper(rate) > _ANY_HAZARD)
        rate = logs.where(lost & (rate.value != np.inf), bounds.at_most(np.array(_ANY_HAZARD)), rate)
        return Status(status.up, status.down, rate)

    def _earliest(self) -> Log:
        """The curves at two very early times that lie far apart."""
        return self.table.at(self.table.start * np.array([1.0, 1e10]))

    @cached_property
    def _first_density(self) -> Log:
        """The density starts as a power of time, so its limit at 0 is nothing, infinite or its first value."""
        early = self._earliest()[:, DENSITY]
        rise = early.value[1] - early.value[0]
        if early.value[0] == -np.inf or abs(rise) > 1e-6 + 2 * early.error.sum():
            return logs.filled((), np.inf if rise < 0 else -np.inf)
        return Log(early.value[0], early.error.sum() + abs(rise))

    def landmarks(self, until: float) -> Array:
        panels, peaks = self.table.panels, self.table.features.peaks
        narrow = (panels.ends < 1.5 * panels.starts) & (panels.series[:, DENSITY, 0] > -np.inf)
        around = peaks[:, :1] + peaks[:, 1:] * np.array([-3.0, -1, 0, 1, 3])
        return np.concatenate([panels.starts[narrow], panels.ends[narrow], around.ravel()])


def onto_jumps(times: Array, jumps: Array) -> Array:
    """A time that differs from a jump only by rounding is the time of that jump."""
    if not len(jumps):
        return times
    closest = jumps[nearest(jumps, times)]
    return np.where(np.abs(times - closest) <= 2 * INPUT_ERROR * closest, closest, times)
