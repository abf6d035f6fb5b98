"""The nodes of a zero-suppressed decision diagram (ZDD), or of a BDD, in the making.

They are not OxiDD's: it cannot remove supersets, and one of its operations can run for minutes and make no node, so
that no count could stop it. Here every step is counted.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from relspec import progress
from relspec.numerics.bdd.table import Table
from relspec.numerics.cuts.work_budget import Work


class Store:
    """For a diagram with the variable order of a given table. A node's height is its level, counted from the bottom."""

    def __init__(self, source: Table, work: Work) -> None:
        work.spend(len(source.high))
        self._source, self._work = source, work
        self.high, self.low, self.height = [0, 1], [0, 1], [0, 0]
        self._unique: dict[int, int] = {}
        self._results: dict[int, int] = {}
        self._most = work.left

    def source_rows(self) -> Iterator[tuple[int, int, int, int, int]]:
        """Children first: each with its variable and height, and then itself, its high and its low."""
        source = self._source
        for height, (variable, rows) in enumerate(source.levels, 1):
            progress.tell("finding cut sets")
            for row, high, low in zip(
                rows.tolist(), source.high[rows].tolist(), source.low[rows].tolist(), strict=True
            ):
                yield variable, height, row, high, low

    def spend(self, steps: int) -> None:
        self._work.spend(steps)
        self._most -= steps

    def table(self, roots: Sequence[int]) -> Table:
        """Of the nodes that these lead to."""
        self._work.spend(len(self._results))
        high, low, height = np.array(self.high), np.array(self.low), np.array(self.height)
        order = np.argsort(height, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(height[order])) + 1)[1:]
        needed = np.zeros(len(high), dtype=bool)
        needed[[0, 1, *roots]] = True
        for nodes in reversed(groups):
            needed[high[nodes[needed[nodes]]]] = needed[low[nodes[needed[nodes]]]] = True
        row = np.cumsum(needed) - 1
        levels = [
            (self._source.levels[height[nodes[0]] - 1][0], row[nodes[needed[nodes]]])
            for nodes in groups
            if needed[nodes].any()
        ]
        return Table(row[high[needed]], row[low[needed]], levels, row[list(roots)])

    def _node(self, height: int, high: int, low: int) -> int:
        node = self._unique.setdefault((height << 32 | high) << 32 | low, len(self.high))
        if node == len(self.high):
            self.high.append(high)
            self.low.append(low)
            self.height.append(height)
        return node

    def _remembered(self, pair: int, result: int) -> int:
        if len(self._results) >= self._most:
            raise self._work.refusal()
        self._results[pair] = result
        return result


class Sets(Store):
    """Zero-suppressed: high leads to the rest of the sets that hold the variable. 0 has no set, and 1 the empty one."""

    negates = True
    """Without negation a set contains one of the others only by being it, which is quicker to find."""

    def node(self, height: int, high: int, low: int) -> int:
        return self._node(height, high, low) if high else low

    def without(self, sets: int, others: int) -> int:
        """Those of the sets that contain none of the others. Neither has a set that contains another of its own."""
        if sets < 2:
            return 0 if others == 1 else sets
        high, low, height = self.high, self.low, self.height[sets]
        while self.height[others] > height:
            others = low[others]
        if others < 2 or sets == others:
            return 0 if others else sets
        if (known := self._results.get(pair := sets << 32 | others)) is not None:
            return known
        holding = high[sets]
        if self.height[others] == height:
            holding, others = self.without(holding, high[others]), low[others]
        if self.negates:
            holding = self.without(holding, others)
        return self._remembered(pair, self.node(height, holding, self.without(low[sets], others)))


class Decisions(Store):
    """An ordinary diagram: 1 is up, and high is where the variable works."""

    def node(self, height: int, high: int, low: int) -> int:
        return low if high == low else self._node(height, high, low)

    def both(self, first: int, second: int) -> int:
        if first < second:
            first, second = second, first
        if second < 2 or first == second:
            return first if second else 0
        if (known := self._results.get(pair := first << 32 | second)) is not None:
            return known
        high, low, ours, theirs = self.high, self.low, self.height[first], self.height[second]
        if ours == theirs:
            result = self.node(ours, self.both(high[first], high[second]), self.both(low[first], low[second]))
        elif ours > theirs:
            result = self.node(ours, self.both(high[first], second), self.both(low[first], second))
        else:
            result = self.node(theirs, self.both(first, high[second]), self.both(first, low[second]))
        return self._remembered(pair, result)
