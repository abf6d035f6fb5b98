"""Uniformisation with scaling and squaring: a small chain's state probabilities over time, however stiff it is.

Every term is non-negative, and each square's columns are scaled to add up to 1, so the relative error of an entry
grows with the number of squarings and not with the number of steps.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from relspec.numerics import logs
from relspec.numerics.chains.chain import Chain
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log

_UNDERFLOW = 1e-305


class Powers:
    """Of a matrix of probabilities with a column for each origin."""

    def __init__(self, matrix: Array) -> None:
        self._squares = [matrix]
        self._settled = False

    def apply(self, shares: Array, counts: Array) -> Array:
        """Moves each column on by its own count of steps, in place."""
        level = 0
        while counts.any():
            counts, odd = np.divmod(counts, 2.0)
            if (moving := odd > 0).any():
                shares[:, moving] = self._square(level) @ shares[:, moving]
            level += 1
        return shares

    def _square(self, level: int) -> Array:
        while len(self._squares) <= level and not self._settled:
            last = self._squares[-1]
            square = last @ last
            square /= square.sum(axis=0)
            square[square < _UNDERFLOW] = 0.0
            self._settled = bool((np.abs(square - last) <= 16 * EPSILON * square).all())
            self._squares.append(square)
        return self._squares[min(level, len(self._squares) - 1)]


class Squaring:
    def __init__(self, chain: Chain) -> None:
        self._initial = chain.initial
        fastest = chain.exits.max() or 1.0
        self._step = 2.0 ** math.floor(math.log2(0.25 / fastest))
        self._jumps = sparse.csr_array((chain.rates + sparse.diags_array(2 * fastest - chain.exits)).T * self._step)

    @cached_property
    def _powers(self) -> Powers:
        return Powers(self._series(np.eye(len(self._initial)), 1.0))

    def expect(self, rewards: Array, times: Array) -> Log:
        """The mean of each row of rewards, which are not negative, with a column for each time."""
        return self.means(rewards, self.moved(np.repeat(self._initial[:, None], len(times), axis=1), times), times)

    def moved(self, shares: Array, times: Array) -> Array:
        """Each column of probabilities, its own time later."""
        steps, part = np.divmod(times / self._step, 1.0)
        return self._powers.apply(self._series(shares, part), steps)

    @logs.quiet
    def means(self, rewards: Array, shares: Array, times: Array, products: float = 0, doubt: Array | float = 0) -> Log:
        """For shares that took these times, and any further products, to reach. `doubt` is a further absolute error."""
        means = rewards @ (shares / shares.sum(axis=0))
        largest, steps = rewards.max(axis=1, keepdims=True), times / self._step
        error = 2 * EPSILON * (np.log2(2 + steps) + 8 + products) * (len(shares) + np.log(largest / means))
        floor = _UNDERFLOW * len(shares) * largest * np.minimum(1 + steps, 1e40) * (times > 0)
        return logs.of_underflowing(means, error, floor + doubt)

    def _series(self, start: Array, length: Array | float) -> Array:
        """Each column moved on by a part of one step. The series runs until even the smallest entry stands still."""
        result, term, order = start.copy(), start, 0
        while (term > result * (EPSILON / 8) + _UNDERFLOW).any():
            order += 1
            term = self._jumps @ term * (length / order)
            result += term
        return np.asarray(result / result.sum(axis=0))
