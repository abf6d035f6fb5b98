"""Books amounts to accounts, such as periods or parts, for each history, and gives their means with intervals."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from relspec.simulation.basics import Array, Indices
from relspec.simulation.tallies import Interval, Tally


@dataclass(frozen=True)
class Ledger:
    """Unlike a tally, it grows only in step with its accounts: each is compared with their total alone."""

    count: int
    sums: Array
    """By account, and last for the total."""
    squares: Array
    times_total: Array
    largest: Array

    @classmethod
    def of(cls, amounts: Array) -> "Ledger":
        """From a row for each account, and a column for each history."""
        rows = np.vstack([amounts, amounts.sum(axis=0)])
        moments = (each.sum(axis=1) for each in (rows, rows**2, rows * rows[-1]))
        return cls(rows.shape[1], *moments, rows.max(axis=1))  # type: ignore[call-arg]

    def __add__(self, other: "Ledger") -> "Ledger":
        moments = self.sums + other.sums, self.squares + other.squares, self.times_total + other.times_total
        return Ledger(self.count + other.count, *moments, np.maximum(self.largest, other.largest))

    def mean(self, account: int, risk: float, unseen: float) -> Interval:
        """`unseen` is how large an amount may be that no history has shown yet."""
        return self._beside_total(account).mean(0, risk, unseen).widened(0)

    def total(self, risk: float, unseen: float) -> Interval:
        return self.mean(-1, risk, unseen)

    def share(self, account: int, risk: float, unseen: float) -> Interval:
        """Of the total."""
        return self._beside_total(account).mean(0, risk, unseen, per=1).widened(0, 1)

    def _beside_total(self, account: int) -> Tally:
        pair, crossed = [account, -1], self.times_total[account]
        products = np.array([[self.squares[account], crossed], [crossed, self.squares[-1]]])
        return Tally(self.count, self.sums[pair], products, self.largest[pair], Counter())


def book(table: Array, accounts: Indices, histories: Indices, amounts: Array) -> None:
    """The table has a row for each account, and a column for each history."""
    np.add.at(table.reshape(-1), accounts * table.shape[1] + histories, amounts)


def cut_at(edges: Array, starts: Array, ends: Array) -> tuple[Indices, Indices, Array]:
    """Cuts spells at the edges of periods. Of each piece within those: its spell, its period and its length."""
    first = np.searchsorted(edges, starts, "right") - 1
    counts = np.maximum(np.minimum(np.searchsorted(edges, ends), len(edges) - 1) - first, 0)
    spells = np.repeat(np.arange(len(starts)), counts)
    periods = first[spells] + np.arange(len(spells)) - (np.cumsum(counts) - counts)[spells]
    return spells, periods, np.minimum(ends[spells], edges[periods + 1]) - np.maximum(starts[spells], edges[periods])
