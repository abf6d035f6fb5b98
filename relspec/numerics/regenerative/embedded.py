"""The long run and the mean life, from the chain that is seen where periods start. Nothing is subtracted."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from relspec.numerics import logs
from relspec.numerics.chains.chain import Chain, rate_matrix
from relspec.numerics.chains.chain_life import ChainLife
from relspec.numerics.chains.elimination import out_of_range
from relspec.numerics.chains.long_run import LongRun
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log
from relspec.numerics.regenerative.kernel import Kernel

_SLIGHT = 1e-9


class Embedded:
    """A Markov chain over the entries, which stays as long in each as its period lasts, and leaves it alike."""

    @logs.quiet
    def __init__(self, kernel: Kernel) -> None:
        self._kernel, periods = kernel, kernel.periods
        size, self._starts = len(periods.entries), np.tile(periods.starts, 2)
        self._lengths = np.bincount(periods.starts, kernel.totals[: kernel.pairs], size)
        self._stretch = np.bincount(periods.starts, kernel.doubts[: kernel.pairs], size) / self._lengths
        onward = periods.onward.tocoo()
        apart = self._starts[onward.row] != onward.col
        columns, targets, shares = onward.row[apart], onward.col[apart], onward.data[apart]
        origins = self._starts[columns]

        def rates_from(totals: Array) -> sparse.csr_array:
            return rate_matrix(origins, targets, totals[columns] * shares / self._lengths[origins], size)

        rates, doubts = rates_from(kernel.totals), rates_from(kernel.doubts).tocoo()
        initial, up = periods.chain.initial[periods.entries], periods.chain.up[periods.entries]
        self._chain = Chain(rates, initial, up)
        relative = doubts.data / np.asarray(rates[doubts.row, doubts.col]).ravel() if doubts.nnz else doubts.data
        worst = np.zeros(size)
        np.maximum.at(worst, doubts.row, np.where(relative < _SLIGHT, relative, 0.0))
        self.doubt = 2 * float((worst + self._stretch).sum())
        """Relative, of any result: each is a ratio of sums of products with one rate from each entry."""
        vague = ~(relative < _SLIGHT)
        self._widened = None
        """With the rates that are known less well than the others, mostly for being so small, at their upper ends."""
        if vague.any():
            extra = rate_matrix(doubts.row[vague], doubts.col[vague], doubts.data[vague], size)
            self._widened = Chain(sparse.csr_array(rates + extra), initial, up)

    @cached_property
    def _limits(self) -> list[LongRun]:
        return [LongRun(chain) for chain in (self._chain, self._widened) if chain is not None]

    def expect(self, rewards: Array) -> Log:
        """The long-run mean of each row, which has a reward for the time in each pair and for a firing in each."""
        kernel, limit = self._kernel, self._limits[0]
        errors = limit.errors + 4 * np.abs(self._limits[-1].shares - limit.shares)
        starts, doubts = ((each / self._lengths)[self._starts] for each in (limit.shares, errors))
        floor = rewards @ (starts * kernel.doubts + doubts * (kernel.totals + kernel.doubts))
        return logs.of_underflowing(rewards @ (starts * kernel.totals), self.doubt + 64 * EPSILON, floor)

    def mean_life(self) -> tuple[float, float]:
        """With its error, for a chain that is sure to end in its one down state."""
        means = [ChainLife(chain).mean for chain in (self._chain, self._widened) if chain is not None]
        value, error, _ = means[0]
        if value == math.inf:
            raise out_of_range()
        return value, error + value * self.doubt + 4 * abs(means[-1].value - value)
