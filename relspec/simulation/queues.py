"""Units that wait their turn for a crew or a spare, first come first served."""

from typing import NamedTuple

import numpy as np

from relspec.simulation.basics import Indices, Mask


class Pools(NamedTuple):
    sizes: Indices
    pool_of: Indices
    """By unit; −1 for none."""
    clients: Indices


class Queues:
    def __init__(self, pools: Pools, count: int) -> None:
        self._pools = pools
        self.idle = np.repeat(pools.sizes[:, None], count, axis=1)
        """By pool and history. Below 0, by as many units as wait."""
        self._tickets = np.full((len(pools.pool_of) * bool(pools.sizes.size), count), np.inf)
        self._ticket = 0

    def keep(self, columns: Indices) -> None:
        self.idle, self._tickets = self.idle.take(columns, axis=1), self._tickets.take(columns, axis=1)

    def join(self, rows: Indices, columns: Indices) -> Mask:
        """Whether each has to wait."""
        served, idle = self._count(self._pools.pool_of.take(rows), columns, -1)
        waits = np.zeros(len(rows), dtype=bool)
        waits[waiting := served[idle < 0]] = True
        self._ticket += 1
        self._tickets[rows[waiting], columns[waiting]] = self._ticket
        return waits

    def supply(self, pools: Indices, columns: Indices) -> tuple[Indices, Indices]:
        """One more to each of these pools. Gives those of them that a unit waited for, and these units."""
        served, idle = self._count(pools, columns, 1)
        if not (awaited := served[idle <= 0]).size:
            return awaited, awaited
        clients, columns = self._pools.clients[pools[awaited]], columns[awaited]
        first = self._tickets.take(clients * self.idle.shape[1] + columns[:, None]).argmin(axis=1)
        rows = clients[np.arange(len(first)), first]
        self._tickets[rows, columns] = np.inf
        return awaited, rows

    def _count(self, pools: Indices, columns: Indices, change: int) -> tuple[Indices, Indices]:
        served = np.flatnonzero(pools >= 0)
        cells = pools[served] * self.idle.shape[1] + columns[served]
        self.idle.put(cells, idle := self.idle.take(cells) + change)
        return served, idle
