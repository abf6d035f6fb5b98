"""The life of a sum that has no closed form."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Intractable
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.sums import bounds
from relspec.numerics.sums.convolution import convolve, repeat
from relspec.numerics.sums.features import NUDGE
from relspec.numerics.sums.overlap import Budget
from relspec.numerics.sums.sampling import table_of
from relspec.numerics.sums.table import LAST_TIME, Table
from relspec.numerics.sums.tabled import Tabled, onto_jumps

Members = Sequence[tuple[Life, int]]

_MOST_KINDS = 200
_PIECES, _PIECES_A_KIND = 2_000_000, 50_000


class Convolved(Tabled):
    def __init__(self, members: Members) -> None:
        self.members = members
        self.methods = frozenset({Method.CONVOLUTION}).union(*(life.methods for life, _ in members))

    def _tabulated(self) -> Table:
        return _table_of_sum(self.members)

    def _read(self, times: Array) -> Log:
        table, (earliest, latest) = self.table, self._support
        times = onto_jumps(times, table.features.jumps)
        found = bounds.give_or_take(table.at(times), table.floor)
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

    def kinks(self, until: float) -> Array:
        return self.table.features.kinks

    def jumps(self, until: float) -> Array:
        return self.table.features.jumps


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
