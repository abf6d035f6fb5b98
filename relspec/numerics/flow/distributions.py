"""Distributions of flow in whole units, with a column of probabilities for each time. Nothing is subtracted."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relspec.numerics.estimates import Intractable

Shares = NDArray[Any]
"""Real, or complex where the imaginary part carries the rate of falling."""
Amounts = NDArray[np.int64]

_MOST_CELLS, _MOST_WORK = 8_000_000, 4e9
_DENSER = 30
"""Sorting costs about so many times as much as adding to a grid."""


class Flows(NamedTuple):
    down: Shares
    amounts: Amounts
    """That it passes while it is up, in rising order."""
    shares: Shares

    @property
    def up(self) -> Shares:
        return np.asarray(self.shares.sum(axis=0))


def gathered(down: Shares, amounts: Amounts, shares: Shares) -> Flows:
    """From amounts in any order, which may repeat."""
    order = np.argsort(amounts, kind="stable")
    amounts = amounts[order]
    firsts = np.flatnonzero(np.diff(amounts, prepend=-1))
    return Flows(down, amounts[firsts], np.add.reduceat(shares[order], firsts) if firsts.size else shares)


def capped(flows: Flows, cap: int) -> Flows:
    below = int(np.searchsorted(flows.amounts, cap))
    if below == len(flows.amounts):
        return flows
    shares = np.vstack([flows.shares[:below], flows.shares[below:].sum(axis=0)])
    return Flows(flows.down, np.append(flows.amounts[:below], cap), shares)


def least(first: Flows, second: Flows) -> Flows:
    def beside(flows: Flows, other: Flows, side: Any) -> Shares:
        beyond = np.cumsum(np.vstack([0 * other.down, other.shares[::-1]]), axis=0)[::-1]
        return np.asarray(flows.shares * beyond[np.searchsorted(other.amounts, flows.amounts, side)])

    shares = np.vstack([beside(first, second, "left"), beside(second, first, "right")])
    return gathered(first.down + first.up * second.down, np.append(first.amounts, second.amounts), shares)


class Adder:
    """Sums flows up to a ceiling, within a budget of work."""

    def __init__(self, ceiling: int) -> None:
        self._ceiling, self.work, self.widest = ceiling, 0.0, 1

    def total(self, members: Sequence[Flows], need: int) -> Flows:
        if need > 1:
            return self._voted(members, need)
        alike: dict[bytes, list[Flows]] = defaultdict(list)  # their sums take few values, so they are added first
        for member in members:
            alike[member.amounts.tobytes()].append(member)
        return reduce(self._either, (reduce(self._either, each) for _, each in sorted(alike.items())))

    def _either(self, first: Flows, second: Flows) -> Flows:
        both, down = self._sum(first, _with_nothing(second)), first.down * second.down
        return _mixed(down, both, second._replace(shares=second.shares * first.down))

    def _voted(self, members: Sequence[Flows], need: int) -> Flows:
        """By how many members are up, as far as that can still matter."""
        none = 0 * members[0].down
        down, by_count = none, {0: Flows(none, np.zeros(1, dtype=np.int64), (none + 1)[None])}
        for left, member in zip(range(len(members) - 1, -1, -1), members, strict=True):
            grown: dict[int, list[Flows]] = defaultdict(list)
            for count, flows in by_count.items():
                grown[min(count + 1, need)].append(self._sum(flows, member))
                if count + left >= need:
                    grown[count].append(flows._replace(shares=flows.shares * member.down))
                else:
                    down = down + flows.up * member.down
            by_count = {count: _mixed(none, *each) for count, each in grown.items()}
        return by_count[need]._replace(down=down)

    def _sum(self, *pair: Flows) -> Flows:
        """With both up."""
        few, many = sorted(pair, key=lambda flows: len(flows.amounts))
        if not few.amounts.size:
            return few
        columns, span = len(few.down), int(many.amounts[-1] - many.amounts[0]) + 1
        whole, pairs = span + int(few.amounts[-1] - few.amounts[0]), len(few.amounts) * len(many.amounts)
        is_dense = len(many.amounts) > 64 and whole < _DENSER * len(many.amounts)
        self.work += columns * (span * len(few.amounts) if is_dense else _DENSER * pairs) + 2e4
        self.widest = max(self.widest, whole if is_dense else pairs)
        if self.work > _MOST_WORK or self.widest * columns > _MOST_CELLS:
            raise Intractable("its flow takes too many different values", "round the capacities to fewer digits")
        if not is_dense:
            shares = (few.shares[:, None] * many.shares).reshape(-1, columns)
            return capped(gathered(few.down, np.add.outer(few.amounts, many.amounts).ravel(), shares), self._ceiling)
        grid, total = (np.zeros((rows, columns), dtype=few.shares.dtype) for rows in (span, whole))
        grid[many.amounts - many.amounts[0]] = many.shares
        for shift, share in zip(few.amounts - few.amounts[0], few.shares, strict=True):
            total[shift : shift + span] += grid * share
        taken = np.flatnonzero(total.any(axis=1))
        return capped(Flows(few.down, taken + few.amounts[0] + many.amounts[0], total[taken]), self._ceiling)


def _with_nothing(flows: Flows) -> Flows:
    """With being down as passing nothing."""
    return gathered(flows.down, np.append(0, flows.amounts), np.vstack([flows.down, flows.shares]))


def _mixed(down: Shares, *cases: Flows) -> Flows:
    return gathered(down, np.concatenate([case.amounts for case in cases]), np.vstack([case.shares for case in cases]))
