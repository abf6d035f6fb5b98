"""From a decision diagram to the zero-suppressed diagram of its minimal cut sets (Rauzy), and back.

In a table of sets, `high` leads to the rest of those that hold the variable and `low` to those without it. Row 0 has
no set, and row 1 the empty one.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Generic, TypeVar

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from relspec import progress
from relspec.numerics.cuts.work import Work
from relspec.numerics.cuts.export import exported
from relspec.numerics.diagrams.table import Table

_Manager = TypeVar("_Manager", BDDManager, ZBDDManager)
_STEPS_A_CALL = 2
_MOST_CACHE = 1 << 22


class _Sweep(Generic[_Manager]):
    """Builds a new diagram on the rows of a table, children first, and counts the work."""

    def __init__(self, kind: type[_Manager], table: Table, work: Work) -> None:
        self._table, self._work = table, work
        self._order = [variable for variable, _ in reversed(table.levels)]
        # With room to spare nothing is ever collected, so the count of nodes is the same on every run.
        room = 2 * (work.left + len(self._order)) + 1000
        self.manager: _Manager = kind(room, min(_MOST_CACHE, 64 * len(table.high)), 1)
        self.manager.add_vars(len(self._order))

    def levels(self) -> Iterator[tuple[int, int, Iterator[tuple[int, int, int]]]]:
        """Each variable, its number in the manager, and its rows with their high and low."""
        table, nodes = self._table, 0
        self._work.spend(_STEPS_A_CALL * len(table.high))
        for height, (variable, rows) in enumerate(table.levels, 1):
            progress.tell("finding cut sets")
            ways = zip(rows.tolist(), table.high[rows].tolist(), table.low[rows].tolist(), strict=True)
            yield variable, len(table.levels) - height, ways
            before, nodes = nodes, self.manager.num_inner_nodes()
            self._work.spend(nodes - before)

    def finished(self, roots: Sequence[object]) -> Table:
        table = exported(self.manager, roots)
        self._work.spend(len(table.high))
        return Table(table.high, table.low, [(self._order[n], rows) for n, rows in table.levels], table.roots)


@contextmanager
def _sweep(kind: type[_Manager], table: Table, work: Work) -> Iterator[_Sweep[_Manager]]:
    try:
        yield _Sweep(kind, table, work)
    except DDMemoryError:
        work.spend(work.left)
        raise work.refusal() from None


def coherent(table: Table, work: Work) -> Table:
    """Down wherever the failure of only some of the failed variables would bring it down. It has the same cut sets."""
    with _sweep(BDDManager, table, work) as sweep:
        up = [sweep.manager.false(), *[sweep.manager.true()] * (len(table.high) - 1)]
        for _, number, ways in sweep.levels():
            works = sweep.manager.var(number)
            for row, high, low in ways:
                up[row] = works.ite(up[high], up[high] & up[low])
        return sweep.finished([up[table.roots[0]]])


def minimal_sets(table: Table, work: Work) -> Table:
    """Of a coherent table: those where the variable works, and with it those that only its failure makes cut sets."""
    with _sweep(ZBDDManager, table, work) as sweep:
        sets = [sweep.manager.base(), *[sweep.manager.empty()] * (len(table.high) - 1)]
        for _, number, ways in sweep.levels():
            variable = sweep.manager.singleton(number)
            for row, high, low in ways:
                sets[row] = variable.make_node(sets[low] - sets[high], sets[high])
        return sweep.finished([sets[table.roots[0]]])


def remainders(sets: Table, wanted: Sequence[int], work: Work) -> Table:
    """A root for each wanted variable, which is down where all the rest of some set that holds it are."""
    asked = set(wanted)
    with _sweep(BDDManager, sets, work) as sweep:
        true = sweep.manager.true()
        up = [true, *[sweep.manager.false()] * (len(sets.high) - 1)]
        rest: list[dict[int, BDDFunction]] = [{}] * len(sets.high)
        needs_whole = _beneath(sets, asked)
        for variable, number, ways in sweep.levels():
            works = sweep.manager.var(number)
            for row, high, low in ways:
                if needs_whole[row]:
                    up[row] = works.ite(up[low], up[low] & up[high])
                without, held = rest[low], rest[high]
                work.spend(_STEPS_A_CALL * len(held) + len(without) / 8)
                rest[row] = mine = without.copy()
                for other, function in held.items():
                    known = without.get(other, true)
                    mine[other] = works.ite(known, known & function)
                if variable in asked:
                    mine[variable] = up[high]
        return sweep.finished([rest[sets.roots[0]].get(variable, true) for variable in wanted])


def _beneath(sets: Table, variables: set[int]) -> list[bool]:
    """For each row, whether it is a part of the rest of a set that holds one of these."""
    marked = np.zeros(len(sets.high), dtype=bool)
    for variable, rows in reversed(sets.levels):
        inside = rows[marked[rows]]
        marked[sets.high[rows if variable in variables else inside]] = marked[sets.low[inside]] = True
    return list(marked.tolist())
