"""The members of a common cause that are restored separately, as tables from which its events are drawn."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from relspec.simulation.basics import Indices, Mask, Random
from relspec.simulation.blocks import Cause, Exposure, Item


class ShockGroup:
    """One grade from 0 to 1 says how hard an event is to find: what shows in one member shows in its like too."""

    def __init__(self, cause: Cause, modes: dict[int, Exposure], units: int) -> None:
        self._size, self._reach = len(cause.chances), np.cumsum(cause.chances)[:-1]
        self.member_of, self._grades = np.full(units, -1), np.zeros((2, units))
        count = 1 + max(mode.member for mode in modes.values())
        self._first, self._last = np.zeros((2, count, 1), dtype=np.intp)
        """The rows of each member's first and last failure mode."""
        self._shown, self._covered = np.zeros((2, count, 1))
        for row, (_, member, low, high, shown) in modes.items():
            self.member_of[row], self._grades[:, row] = member, (low, high)
            if low == 0:
                self._first[member], self._shown[member], self._covered[member] = row, shown, high
            if high == 1:
                self._last[member] = row

    def sizes(self, random: Random, count: int) -> Indices:
        """How many members each of so many failures involves."""
        return 1 + np.searchsorted(self._reach, random.random(count), "right")

    def events(self, random: Random, rows: Indices, sizes: Indices) -> tuple[Indices, Mask, Mask]:
        """By member and by event, each set off by one of these units: the row hit, if it is held, and if that hides."""
        low, high = self._grades[:, rows]
        grades = low + (high - low) * random.random(len(rows))
        targets = np.where(grades < self._covered, self._first, self._last)
        held = np.ones(targets.shape, dtype=bool)
        if (sizes < self._size).any():
            lots = random.random((self._size, len(rows)))
            lots[self.member_of[rows], np.arange(len(rows))] = -1
            held = (lots.argsort(axis=0).argsort(axis=0) < sizes)[: len(targets)]
        return targets, held, grades >= self._shown


def shock_groups(parts: Sequence[Item]) -> list[ShockGroup]:
    modes: dict[Cause, dict[int, Exposure]] = defaultdict(dict)
    for row, part in enumerate(parts):
        if part.exposure:
            modes[part.exposure.cause][row] = part.exposure
    return [ShockGroup(cause, its_modes, len(parts)) for cause, its_modes in modes.items()]
