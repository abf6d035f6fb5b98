"""Chooses how a chain is followed over time, from its size and its stiffness."""

import math
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.chains.chain import Chain
from relspec.numerics.chains.dense_uniformisation import Squaring
from relspec.numerics.chains.sparse_uniformisation import OverBudget, Stepping, stepped
from relspec.numerics.estimates import EPSILON, Array, Intractable
from relspec.numerics.logs import Log

_ALWAYS_SQUARED = 300
_MOST_SQUARED = 2000
_MOST_WORK = 6e11
_MOST_STEPS = 1e6
_DENSE_SPEED = 20
"""How many multiplications of dense matrices take as long as one of a sparse matrix."""
_NUMBERS_AT_ONCE = 2_000_000


class Transient:
    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._squared = len(chain) <= _ALWAYS_SQUARED or not chain.rates.nnz
        self._steppings: dict[bytes, Stepping] = {}

    @property
    def methods(self) -> frozenset[Method]:
        return frozenset({Method.UNIFORMISATION if len(self._chain) <= _MOST_SQUARED else Method.STEPPING})

    @cached_property
    def _squaring(self) -> Squaring:
        return Squaring(self._chain)

    def expect(self, rewards: Array, times: Array, rows: int) -> Log:
        """The mean of each of the first rows of rewards, which are not negative, with a column for each time."""
        size = len(self._chain)
        if not self._squared:
            if (stepping := self._steppings.get(key := rewards.tobytes())) is None:
                stepping = self._steppings[key] = Stepping(self._chain, rewards)
            squarings = math.log2(stepping.steps_until(float(times.max())))
            budget = min(_MOST_WORK, _MOST_STEPS * stepping.step_cost)
            try:
                return stepping.expect(
                    times, rows, size**3 * squarings / _DENSE_SPEED if size <= _MOST_SQUARED else budget
                )
            except OverBudget:
                if size > _MOST_SQUARED:
                    raise Intractable(
                        f"this chain of {size:,} states is too stiff to be followed to so late a time",
                        "ask at an earlier time or for the long run, or leave out its fastest transitions",
                    ) from None
                self._squared = True
        chunks = np.array_split(times, 1 + len(times) * size // _NUMBERS_AT_ONCE)
        return logs.join([self._squaring.expect(rewards[:rows], chunk) for chunk in chunks], axis=1)


def distribution_at(chain: Chain, time: float) -> tuple[Array, float]:
    """The probability of each state, and the relative error of those."""
    ticks, size = float(chain.exits.max()) * time, len(chain)
    if not ticks:
        return chain.initial, 0.0
    if size <= _ALWAYS_SQUARED or (size <= _MOST_SQUARED and ticks * _DENSE_SPEED > size**2):
        moved = Squaring(chain).moved(chain.initial[:, None].copy(), np.array([time]))[:, 0]
        return moved / moved.sum(), 2 * EPSILON * (math.log2(2 + 8 * ticks) + 8) * (size + 100)
    if ticks > _MOST_STEPS or ticks * chain.rates.nnz > _MOST_WORK / 100:
        raise Intractable(f"this chain of {size:,} states is too stiff to be followed through its phase", "")
    return stepped(chain, time)
