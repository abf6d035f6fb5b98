"""A finished decision diagram as arrays, evaluated level by level."""

from dataclasses import dataclass

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Indices
from relspec.numerics.logs import Log
from relspec.numerics.status import Status


@dataclass(frozen=True, eq=False)
class Table:
    """Rows 0 and 1 are the constants down and up. A node goes `high` where its variable works."""

    high: Indices
    low: Indices
    levels: list[tuple[int, Indices]]
    """Each variable that is tested, with its rows. Children come first, and variables are in any order."""
    roots: Indices

    def probability(self, members: Status, of: bool) -> Log:
        chance = logs.filled((len(self.high), *members.up.value.shape[1:]), -np.inf)
        chance.value[int(of)] = 0.0
        for variable, nodes in self.levels:
            chance[nodes] = (
                members.up[variable] * chance[self.high[nodes]] + members.down[variable] * chance[self.low[nodes]]
            )
        return chance
