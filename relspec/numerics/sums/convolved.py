"""The life of a sum that has no closed form, read from a table that is built when it is first needed."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.distributions import INPUT_ERROR
from relspec.numerics.estimates import Array, Intractable, Unsolvable
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.status import Status, settled
from relspec.numerics.sums import bounds
from relspec.numerics.sums.convolution import convolve, repeat
from relspec.numerics.sums.features import NUDGE, nearest
from relspec.numerics.sums.overlap import Budget
from relspec.numerics.sums.panels import DENSITY, DOWN, UP
from relspec.numerics.sums.sampling import table_of
from relspec.numerics.sums.table import LAST_TIME, Table

Members = Sequence[tuple[Life, int]]

_MOST_KINDS = 200
_PIECES, _PIECES_A_KIND = 2_000_000, 50_000
_ANY_HAZARD = 700.0


class Convolved(Life):
    def __init__(self, members: Members) -> None:
        self.members = members
        self.methods = frozenset({Method.CONVOLUTION}).union(*(life.methods for life, _ in members))

    @cached_property
    def _outcome(self) -> Table | Unsolvable:
        """A refusal is kept too, so that each further measure does not wait for it again."""
        try:
            return _table_of_sum(self.members)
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
            found[inside] = self._read(times[inside])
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

    def _read(self, times: Array) -> Log:
        table, (earliest, latest) = self.table, self._support
        times = onto_jumps(times, table.features.jumps)
        found = bounds.give_or_take(table.at(np.minimum(times, LAST_TIME)), table.floor)
        if (late := times > LAST_TIME).any():
            found[late] = bounds.covering(found[late], self._ends[np.ones(late.sum(), dtype=int)])
        found[times < earliest * (1 - NUDGE)] = Log(np.array([0.0, -np.inf, -np.inf]), np.zeros(3))
        found[times >= latest] = self._ends[1:]
        return found

    @cached_property
    def _ends(self) -> Log:
        """The three curves at 0 and at infinity, by when it has failed only if every member has."""
        moments = np.array([0.0, np.inf])
        down, up = logs.filled(2, 0.0), logs.filled(2, -np.inf)
        for life, count in self.members:
            status = life.at(moments)
            every = status.down**count
            some = logs.where(status.up.value < -100, status.up * logs.of(count), every.complement())
            down, up = down * every, up + down * some
        curves = logs.stack([up, down, logs.filled(2, -np.inf)])
        return Log(curves.value.T, curves.error.T)

    @cached_property
    def _support(self) -> tuple[float, float]:
        supports = [(_support(life), count) for life, count in self.members]
        earliest, latest = (math.fsum(support[side] * count for support, count in supports) for side in (0, 1))
        return earliest, latest

    @cached_property
    def _first_density(self) -> Log:
        """The density starts as a power of time, so its limit at 0 is nothing, infinite or its first value."""
        early = self.table.at(self.table.start * np.array([1.0, 1e10]))[:, DENSITY]
        rise = early.value[1] - early.value[0]
        if early.value[0] == -np.inf or abs(rise) > 1e-6 + 2 * early.error.sum():
            return logs.filled((), np.inf if rise < 0 else -np.inf)
        return Log(early.value[0], early.error.sum() + abs(rise))

    def kinks(self, until: float) -> Array:
        return self.table.features.kinks

    def jumps(self, until: float) -> Array:
        return self.table.features.jumps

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


def _table_of_sum(members: Members) -> Table:
    if len(members) > _MOST_KINDS:
        raise Intractable(
            f"a standby group of more than {_MOST_KINDS} different lives is too large to add up",
            "write units that are alike as copies of one component",
        )
    budget = Budget(_PIECES + _PIECES_A_KIND * len(members))
    tables = [repeat(table_of(life), count, budget) for life, count in members]
    # Adding in a balanced tree keeps the chain of tables short, and each link costs a little of the far tails.
    while len(tables) > 1:
        tables = [*tables[2:], convolve(tables[0], tables[1], budget)]
    return tables[0]


def _support(life: Life) -> tuple[float, float]:
    """Times before which it cannot fail, and by which it must have."""
    kinks = np.append(0.0, life.kinks(LAST_TIME))
    too_early = life.at(kinks * (1 - NUDGE)).down.value == -np.inf
    too_late = life.at(kinks).up.value == -np.inf
    return kinks[too_early].max(initial=0.0), kinks[too_late].min(initial=np.inf)
