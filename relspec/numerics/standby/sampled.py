"""A chain's life read from a table, since an integrand asks for millions of times."""

from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics.estimates import Array
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.sums import bounds
from relspec.numerics.sums.sampling import curves_of, table_of
from relspec.numerics.sums.table import LAST_TIME, Table
from relspec.numerics.sums.tabled import Tabled


def quick(life: Life) -> Life:
    slow = life.methods & {Method.UNIFORMISATION, Method.STEPPING} and not isinstance(life, Tabled)
    return _Sampled(life) if slow and not life.kinks(LAST_TIME).size else life


class _Sampled(Tabled):
    def __init__(self, life: Life) -> None:
        self._life, self.methods = life, life.methods

    def _tabulated(self) -> Table:
        return table_of(self._life)

    def _read(self, times: Array) -> Log:
        return bounds.give_or_take(self.table.at(times), self.table.floor)

    @cached_property
    def _ends(self) -> Log:
        return curves_of(self._life.at(np.array([0.0, np.inf]), True))
