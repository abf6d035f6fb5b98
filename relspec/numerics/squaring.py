"""A small chain's state probabilities over time, however stiff it is: one short step, squared again and again.

Every term is non-negative, and each square's rows are scaled to add up to 1, so the relative error of an entry
grows with the number of squarings and not with the number of steps.
"""

import math

import numpy as np
from scipy import sparse

from relspec.numerics import logs
from relspec.numerics.chain import Chain
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log
from relspec.results.methods import Method

_UNDERFLOW = 1e-305


class Squaring:
    methods = frozenset({Method.UNIFORMISATION})

    def __init__(self, chain: Chain) -> None:
        self._initial = chain.initial
        fastest = chain.exits.max() or 1.0
        self._step = 2.0 ** math.floor(math.log2(0.25 / fastest))
        self._jumps = sparse.csr_array((chain.rates + sparse.diags_array(2 * fastest - chain.exits)).T * self._step)
        self._powers: list[Array] = []
        self._settled = False

    @logs.quiet
    def expect(self, rewards: Array, times: Array) -> Log:
        """The mean of each row of rewards, which are not negative, with a column for each time."""
        steps, part = np.divmod(times / self._step, 1.0)
        levels = np.log2(2 + steps)
        shares = self._series(np.repeat(self._initial[:, None], len(times), axis=1), part)
        level = 0
        while steps.any():
            steps, odd = np.divmod(steps, 2.0)
            if (moving := odd > 0).any():
                shares[:, moving] = self._power(level) @ shares[:, moving]
            level += 1
        means = rewards @ (shares / shares.sum(axis=0))
        largest = rewards.max(axis=1, keepdims=True)
        rarity = np.log(largest / means)
        error = 2 * EPSILON * (levels + 8) * (len(self._initial) + rarity)
        floor = _UNDERFLOW * len(self._initial) * largest * np.minimum(1 + times / self._step, 1e40) * (times > 0)
        return logs.of_underflowing(means, error, floor)

    def _series(self, start: Array, length: Array | float) -> Array:
        """Each column moved on by a part of one step. The series runs until even the smallest entry stands still."""
        result, term, order = start.copy(), start, 0
        while (term > result * (EPSILON / 8) + _UNDERFLOW).any():
            order += 1
            term = self._jumps @ term * (length / order)
            result += term
        return np.asarray(result / result.sum(axis=0))

    def _power(self, level: int) -> Array:
        """The transition probabilities over 2^level steps, with a column for each origin."""
        if not self._powers:
            self._powers.append(self._series(np.eye(len(self._initial)), 1.0))
        while len(self._powers) <= level and not self._settled:
            last = self._powers[-1]
            square = last @ last
            square /= square.sum(axis=0)
            square[square < _UNDERFLOW] = 0.0
            self._settled = bool((np.abs(square - last) <= 16 * EPSILON * square).all())
            self._powers.append(square)
        return self._powers[min(level, len(self._powers) - 1)]
