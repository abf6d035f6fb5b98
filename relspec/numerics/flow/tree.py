"""How a flow follows from those of its sources. Amounts are exact fractions, and None is any amount."""

from collections.abc import Iterator
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from relspec.numerics.estimates import Array, Mask

_SAME_FLOW = 1 - 1e-12


class Source(NamedTuple):
    place: int
    cap: Fraction | None


class Merge(NamedTuple):
    """Passes the least of its members; or else their sum, while `need` of them are up."""

    members: tuple["Source | Merge", ...]
    need: int | None
    cap: Fraction | None


Tree = Source | Merge


def branches(tree: Tree) -> Iterator[Tree]:
    yield tree
    for member in tree.members if isinstance(tree, Merge) else ():
        yield from branches(member)


def reaches(tree: Tree, level: Fraction, up: Mask) -> Mask:
    """From a row for each source."""

    def passed(tree: Tree) -> Array:
        """NaN where it is down."""
        cap = float(level if tree.cap is None else tree.cap)
        if isinstance(tree, Source):
            return np.where(up[tree.place], cap, np.nan)
        flows = np.array([passed(member) for member in tree.members])
        if tree.need is None:
            return np.asarray(np.minimum(flows.min(axis=0), cap))
        return np.where((flows >= 0).sum(axis=0) >= tree.need, np.minimum(np.nansum(flows, axis=0), cap), np.nan)

    return passed(tree) >= float(level) * _SAME_FLOW


def possible_flows(tree: Tree, level: Fraction, most: int) -> set[Fraction] | None:
    """Up to the level, with 0. None if there are more than so many."""

    def of(tree: Tree) -> set[Fraction]:
        cap = level if tree.cap is None else min(tree.cap, level)

        def joined(some: set[Fraction], more: set[Fraction]) -> set[Fraction]:
            if len(some) > most or len(more) > most:
                raise OverflowError
            sums = isinstance(tree, Merge) and tree.need is not None
            return {min(a + b if sums else min(a, b), cap) for a in some for b in more}

        if isinstance(tree, Source):
            return {Fraction(0), cap}
        return {min(flow, cap) for flow in reduce(joined, map(of, tree.members))}

    try:
        return flows if len(flows := of(tree)) <= most else None
    except OverflowError:
        return None
