"""Guesses how a long, thin state space goes on, so that it need not be explored one state at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from relspec.numerics.chains.exploration import States

_LEVELS = 12
"""A pattern is seen if it repeats after a number of frontiers that divides this."""
_WIDEST = 500
_FIRST_LEAP = 1000


class Leaps:
    def __init__(
        self, ranges: tuple[Sequence[int], Sequence[int]], reached: Callable[[States], int], most: int
    ) -> None:
        """`reached` proves how many of the guessed states, from the first on, can be reached."""
        self._lows, self._highs = (np.array(ends)[:, None] for ends in ranges)
        self._reached, self._most, self._size = reached, most, min(_FIRST_LEAP, most)
        self._pause = self._due = 4 * _LEVELS

    def beyond(self, frontiers: list[States]) -> States | None:
        """States that can be reached, and carry on the last frontiers. Some may be known already."""
        if len(frontiers) < self._due or frontiers[-1].shape[1] > _WIDEST:
            return None
        guess = self._guess(frontiers)
        count = self._reached(guess) if guess.size else 0
        if count > self._size / 2:
            self._size, self._pause = min(4 * self._size, self._most), 2 * _LEVELS + 2
        else:
            self._size, self._pause = max(self._size // 8, min(_FIRST_LEAP, self._most)), min(2 * self._pause, 1000)
        self._due = len(frontiers) + self._pause
        return guess[:, :count] if count else None

    def _guess(self, frontiers: list[States]) -> States:
        earlier, last = np.hstack(frontiers[-2 * _LEVELS : -_LEVELS]), np.hstack(frontiers[-_LEVELS:])
        if earlier.shape != last.shape:
            return last[:, :0]
        repeats = np.arange(max(2, self._size // last.shape[1]))[:, None]
        guess = (last[:, None] + repeats * (last.astype(np.int64) - earlier)[:, None]).reshape(len(last), -1)
        inside = ((guess >= self._lows) & (guess <= self._highs)).all(axis=0)
        return np.asarray(guess[:, : np.argmin(np.append(inside, False))], dtype=last.dtype)
