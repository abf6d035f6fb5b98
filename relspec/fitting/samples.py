"""Records as arrays, sorted by kind; and a few thousand weighted ages that stand for very many."""

import math
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from relspec.fitting.records import Records

Array = NDArray[np.float64]

_MANY = 20_000
_NODES = chebyshev.chebpts1(8)
_TO_WEIGHTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_CELLS = {1: (400, 0.04), 2: (12, 0.4)}
"""By the number of ages in a record: the parts of equal count on each axis, and the widest part, in logarithms."""


def arrays(records: Records) -> Array:
    """The rows are `low`, `high`, `units` and `entry`."""
    table = np.fromiter(chain.from_iterable(records), float, 4 * len(records)).reshape(-1, 4).T.copy()
    table[0] = np.maximum(table[0], table[3])  # a unit worked when it was first watched
    return table


class Group(NamedTuple):
    ages: Array
    """A row of them; for intervals, a row of starts and a row of ends."""
    units: Array


@dataclass(frozen=True)
class Sample:
    """Its ages are divided by `typical`, so that no digit depends on their scale."""

    typical: float
    guesses: tuple[float, float]
    """Of the mean: that of a constant rate, and one near the data."""
    groups: tuple[Group, ...]
    """Failed at, running at, failed by, failed between, and entered at."""

    @classmethod
    def of(cls, records: Records) -> "Sample":
        low, high, units, entry = arrays(records)
        failed = high < math.inf
        typical = 2.0 ** round(np.average(np.log2(high[failed]), weights=units[failed]))
        low, high, entry, exact = low / typical, high / typical, entry / typical, low == high
        kinds = (exact, ~failed & (low > 0), failed & (low == 0), failed & (low > 0) & ~exact, entry > 0)
        rows = ([low], [low], [high], [low, high], [entry])
        groups = tuple(Group(np.array(ages)[:, kind], units[kind]) for ages, kind in zip(rows, kinds, strict=True))
        ages = np.where(failed, (low + high) / 2, low)
        return cls(typical, (float(units @ (ages - entry) / units[failed].sum()), 2 * float(ages.max())), groups)

    def condensed(self, fineness: float) -> "Sample":
        """With nearly the same sum of any smooth function of the ages. A small sample stands for itself."""
        if all(len(group.units) < _MANY for group in self.groups):
            return self
        groups = (group if len(group.units) < _MANY else _condensed(group, fineness) for group in self.groups)
        return replace(self, groups=tuple(groups))


def _condensed(group: Group, fineness: float) -> Group:
    """In each crowded cell a polynomial stands for the function, so that the units move to its Chebyshev nodes."""
    axes, (parts, width) = len(group.ages), _CELLS[len(group.ages)]
    logs, cells = np.log(np.diff(group.ages, axis=0, prepend=0)), np.zeros(len(group.units), np.int64)
    for row in logs:
        counted = np.sort(row)[:: int(len(row) / (parts * fineness))]
        edges = np.union1d(counted, np.arange(row.min(), row.max(), width / fineness))
        cells = cells * (len(edges) + 1) + np.searchsorted(edges, row, "right")
    order = np.argsort(cells, kind="stable")
    sizes = np.unique(cells, return_counts=True)[1]
    crowded = sizes > len(_NODES) ** axes
    moved, kept = order[np.repeat(crowded, sizes)], order[np.repeat(~crowded, sizes)]
    if not moved.size:
        return group
    logs, units, sizes = logs[:, moved], group.units[moved], sizes[crowded]
    starts = np.cumsum(sizes) - sizes
    least, most = np.minimum.reduceat(logs, starts, axis=1), np.maximum.reduceat(logs, starts, axis=1)
    middle, half = (least + most) / 2, np.maximum((most - least) / 2, 1e-14)
    places = (logs - np.repeat(middle, sizes, axis=1)) / np.repeat(half, sizes, axis=1)
    shares = [_TO_WEIGHTS.T @ chebyshev.chebvander(row, len(_NODES) - 1).T for row in places]
    ages, weights = [group.ages[:, kept]], [group.units[kept]]
    for node in product(range(len(_NODES)), repeat=axes):
        ages.append(np.cumsum(np.exp(middle + half * _NODES[list(node), None]), axis=0))
        share = math.prod((rows[place] for rows, place in zip(shares, node, strict=True)), start=units)
        weights.append(np.add.reduceat(share, starts))
    return Group(np.concatenate(ages, axis=1), np.concatenate(weights))
