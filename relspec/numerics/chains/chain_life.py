"""The time until a Markov chain first goes down."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics.chains import balance
from relspec.numerics.chains.chain import Chain, rate_matrix
from relspec.numerics.chains.chain_process import ChainProcess
from relspec.numerics.estimates import Array, Estimate, Methods
from relspec.numerics.process import Life

_GRAPH_ALONE = frozenset({Method.ELIMINATION})


class ChainLife(ChainProcess, Life):
    def __init__(self, chain: Chain, origin: Methods = frozenset()) -> None:
        super().__init__(chain.to_first_failure(), origin)
        self._working = np.flatnonzero(self.chain.up)

    def _sojourns(self, initial: Array) -> balance.Weights:
        return balance.sojourns(*self.chain.within(self._working), initial)

    @cached_property
    def _times(self) -> balance.Weights:
        return self._sojourns(self.chain.initial[self._working])

    @cached_property
    def mean(self) -> Estimate:
        if any(self.chain.up[states[0]] for states in self.chain.classes[1]):
            return Estimate(math.inf, 0.0, _GRAPH_ALONE)
        if not self._working.size:
            return Estimate(0.0, 0.0, _GRAPH_ALONE)
        return Estimate(
            float(self._times.values.sum()), float(self._times.errors.sum()), self._times.methods | self.origin
        )

    @cached_property
    def variance(self) -> Estimate:
        """Half the second moment is the mean time from a start that is weighted by the time spent in each state."""
        mean, doubt, methods = self.mean
        if mean in (0, math.inf):
            return self.mean
        again, inherited = self._sojourns(self._times.values), self._sojourns(self._times.errors)
        error = 2 * (again.errors.sum() + 1.1 * inherited.values.sum() + 1.1 * mean * doubt)
        return Estimate(2 * float(again.values.sum()) - mean**2, float(error), methods | again.methods)


def stages_in_turn(rates: Sequence[float]) -> Life:
    """The sum of exponential times."""
    states = np.arange(len(rates) + 1)
    matrix = rate_matrix(states[:-1], states[1:], rates, len(states))
    return ChainLife(Chain(matrix, 1.0 * (states == 0), states < len(rates)))
