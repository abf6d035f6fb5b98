"""From a BDD to the ZDD of its minimal cut sets (Rauzy), and back."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from relspec.numerics.bdd.table import Table
from relspec.numerics.cuts.work_budget import Work
from relspec.numerics.cuts.zdd import Decisions, Sets


@contextmanager
def _room_to_descend(table: Table) -> Iterator[None]:
    depth = sys.getrecursionlimit()
    sys.setrecursionlimit(depth + len(table.levels))
    try:
        yield
    finally:
        sys.setrecursionlimit(depth)


def minimal_sets(table: Table, negates: bool, work: Work) -> Table:
    """Those where the variable works; and with it, those where it has failed that contain none of the first."""
    store, sets = Sets(table, work), [1, *[0] * (len(table.high) - 1)]
    store.negates = negates
    with _room_to_descend(table):
        for _, height, row, high, low in store.source_rows():
            sets[row] = store.node(height, store.without(sets[low], sets[high]), sets[high])
    return store.table([sets[table.roots[0]]])


def completions(sets: Table, wanted: Sequence[int], work: Work, whole: bool = False) -> Table:
    """A root for each wanted variable, which is down where all the rest of some set that holds it are.

    With `whole`, a last root is down where all of any set are.
    """
    store, asked = Decisions(sets, work), set(wanted)
    up = [1, *[0] * (len(sets.high) - 1)]
    rest: list[dict[int, int]] = [{}] * len(sets.high)
    needs_up = _beneath(sets, asked, whole)
    with _room_to_descend(sets):
        for variable, height, row, high, low in store.source_rows():
            if needs_up[row]:
                up[row] = store.node(height, up[low], store.both(up[low], up[high]))
            store.spend(len(rest[high]) + len(rest[low]) // 32)
            rest[row] = mine = rest[low].copy()
            for other, holding in rest[high].items():
                without = mine.get(other, 1)
                mine[other] = store.node(height, without, store.both(without, holding))
            if variable in asked:
                mine[variable] = up[high]
    root = sets.roots[0]
    return store.table([*(rest[root].get(variable, 1) for variable in wanted), *[up[root]] * whole])


def _beneath(sets: Table, variables: set[int], whole: bool) -> list[bool]:
    """For each row, whether it lies in the rest of a set that holds one of these."""
    marked = np.full(len(sets.high), whole)
    for variable, rows in reversed(sets.levels):
        inside = rows[marked[rows]]
        marked[sets.high[rows if variable in variables else inside]] = marked[sets.low[inside]] = True
    return list(marked.tolist())
