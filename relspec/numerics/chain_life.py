"""The time until a Markov chain first goes down."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relspec.numerics import elimination, logs
from relspec.numerics.chain import Chain, rate_matrix
from relspec.numerics.chain_process import ChainProcess
from relspec.numerics.estimates import Array, Estimate
from relspec.numerics.integrals import estimate
from relspec.numerics.process import Life
from relspec.results.methods import Method

_ELIMINATION = frozenset({Method.ELIMINATION})


class ChainLife(ChainProcess, Life):
    def __init__(self, chain: Chain) -> None:
        super().__init__(chain.to_first_failure())
        self._working = np.flatnonzero(self.chain.up)
        self._rounding = elimination.rounding(len(self.chain))

    @cached_property
    def _may_last(self) -> bool:
        return any(self.chain.up[states[0]] for states in self.chain.classes[1])

    @cached_property
    def _sojourns(self) -> elimination.Sojourns:
        rates, leaks = self.chain.within(self._working)
        return elimination.Sojourns(rates.toarray(), leaks)

    @cached_property
    def _mean_from(self) -> Array:
        """For each working state."""
        return self._sojourns.from_each(np.ones(len(self._working)))

    @cached_property
    def mean(self) -> Estimate:
        if self._may_last or not self._working.size:
            return Estimate(math.inf if self._may_last else 0.0, 0.0, _ELIMINATION)
        mean = float(self.chain.initial[self._working] @ self._mean_from)
        return Estimate(mean, mean * self._rounding, _ELIMINATION)

    @cached_property
    def variance(self) -> Estimate:
        if self.mean.value in (0, math.inf):
            return self.mean
        second = 2 * float(self.chain.initial[self._working] @ self._sojourns.from_each(self._mean_from))
        return Estimate(second - self.mean.value**2, 4 * second * self._rounding, _ELIMINATION)

    @logs.quiet
    def residual(self, time: float, given_survival: bool = True) -> Estimate:
        if self._may_last:
            return self.mean
        if not (given_survival and self._working.size):
            return super().residual(time, given_survival)
        rewards = np.zeros((2, len(self.chain)))
        rewards[0, self._working], rewards[1, self._working] = self._mean_from, 1.0
        means, methods = self.expect(rewards, time)
        return estimate(means[0] / means[1] * logs.of(1.0, self._rounding), methods | _ELIMINATION)


def stages_in_turn(rates: Sequence[float]) -> Life:
    """The sum of exponential times."""
    states = np.arange(len(rates) + 1)
    matrix = rate_matrix(states[:-1], states[1:], rates, len(states))
    return ChainLife(Chain(matrix, 1.0 * (states == 0), states < len(rates)))
