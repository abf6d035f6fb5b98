"""The minimal sets of a decision diagram."""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from relspec.numerics.bdd.sweeps import chances, enclosed
from relspec.numerics.bdd.table import Table
from relspec.numerics.cuts import minimal
from relspec.numerics.cuts.family import Choice, Family, last_bits
from relspec.numerics.cuts.work_budget import Work, product_steps
from relspec.numerics.estimates import Indices
from relspec.numerics.logs import Log
from relspec.numerics.status import Status, settled


class DiagramSets(Family):
    def __init__(self, table: Table, up_when_new: Sequence[bool], negates: bool) -> None:
        high, low, root = table.high.copy(), table.low.copy(), table.roots[:1]
        for variable, rows in table.levels:
            if not up_when_new[variable]:
                high[rows], low[rows] = low[rows], high[rows]
        self.up_when_new = _end(high, int(root[0])) == 1
        if not self.up_when_new:
            high, low, root = (np.where(rows < 2, 1 - rows, rows) for rows in (high, low, root))
        self._table = Table(high, low, table.levels, root)
        """Up while the gate is as when new, and high where a member is."""
        self._negates = negates
        self._sets: Table | None = None

    def least(self, orders: Sequence[float]) -> float:
        """The shortest way down, which needs no diagram of the sets."""
        table = self._table
        order = np.full(len(table.high), math.inf)
        order[0] = 0
        for variable, rows in table.levels:
            order[rows] = np.minimum(order[table.high[rows]], orders[variable] + order[table.low[rows]])
        return float(order[table.roots[0]])

    def total(self, weights: Sequence[int], bits: int | None, work: Work) -> int:
        sets = self._minimal(work)
        totals = np.zeros(len(sets.high), dtype=object)
        totals[1] = longest = 1
        for variable, rows in sets.levels:
            work.spend(len(rows) * (product_steps(longest + weights[variable].bit_length()) - 0.75))
            found = totals[sets.low[rows]] + totals[sets.high[rows]] * weights[variable]
            totals[rows] = found = found if bits is None else found & ((1 << bits) - 1)
            longest = max(longest, found.max().bit_length())
        return last_bits(totals[sets.roots[0]], bits)

    def alone(self, work: Work) -> list[int]:
        sets = self._minimal(work)
        tested, row, found = _tested(sets), int(sets.roots[0]), []
        while row > 1:
            if sets.high[row] == 1:
                found.append(tested[row])
            row = sets.low[row]
        return sorted(found)

    def best(self, scores: Sequence[float], most: int, work: Work) -> list[Choice]:
        """Each next set leaves the path of an earlier one at some row, and goes the best way from there."""
        sets = self._minimal(work)
        reach = np.full(len(sets.high), -math.inf)
        reach[1] = 0
        for variable, rows in sets.levels:
            reach[rows] = np.maximum(reach[sets.low[rows]], scores[variable] + reach[sets.high[rows]])
        tested = _tested(sets)
        found: list[Choice] = []
        queue: list[tuple[float, tuple[int, ...], int, float]] = [(-reach[sets.roots[0]], (), sets.roots[0], 0.0)]
        while queue and queue[0][0] < math.inf and len(found) < most:
            _, held, row, score = heapq.heappop(queue)
            while row > 1:
                work.spend(4 + len(held) / 50)
                high, low, more = sets.high[row], sets.low[row], score + scores[tested[row]]
                ways = (-more - reach[high], (*held, tested[row]), high, more), (-score - reach[low], held, low, score)
                heapq.heappush(queue, max(ways))
                _, held, row, score = min(ways)
            found.append([(member, 0) for member in sorted(held)])
        return found

    def any_complete(self, members: Status, work: Work) -> Status:
        table = minimal.completions(self._minimal(work), [], work, whole=True)
        return settled(*(_chance(table, members, up)[0] for up in (True, False)))

    def completed_by(self, wanted: Sequence[int], members: Status, work: Work) -> Log:
        return _chance(minimal.completions(self._minimal(work), wanted, work), members, up=False)

    def _minimal(self, work: Work) -> Table:
        self._sets = self._sets or minimal.minimal_sets(self._table, self._negates, work)
        return self._sets


def _end(ways: Indices, row: int) -> int:
    while row > 1:
        row = ways[row]
    return int(row)


def _tested(table: Table) -> list[int]:
    """The variable of each row."""
    variables = np.zeros(len(table.high), dtype=int)
    for variable, rows in table.levels:
        variables[rows] = variable
    return list(variables.tolist())


def _chance(table: Table, members: Status, up: bool) -> Log:
    return enclosed(members, lambda weights: chances(table, weights, up)[table.roots], 2 * len(table.levels))
