"""The periods between regenerations: where each can start, and the chain that runs on beneath its clock."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from relspec.numerics.chains.chain import Chain, Matrix
from relspec.numerics.chains.dense_uniformisation import Squaring
from relspec.numerics.estimates import Array, Indices, Intractable
from relspec.numerics.process import Life
from relspec.numerics.regenerative.clocked_chain import NO_CLOCK, ClockedChain

MOST_PAIRS = 20_000
_MOST_JUMPS = 500.0
"""The mean number of jumps up to which their Poisson series is summed. Beyond it, a matrix is squared."""
_MOST_SQUARED = 2e7


def too_large() -> Intractable:
    return Intractable(
        "too many states can be passed through while one clock runs", "use fewer units, or fewer kinds of unit"
    )


class Subordinated:
    """The states of one clock, as a chain that loses whatever interrupts the clock."""

    def __init__(self, clock: Life, rates: Matrix, leaks: Array, entries: Indices) -> None:
        self.clock, self._rates, self._leaks, self._entries = clock, rates, leaks, entries
        exits = rates.sum(axis=1) + leaks
        self.fastest = float(exits.max())
        self._pace = 1.125 * self.fastest or 1.0
        self._jumps = sparse.csr_array((rates + sparse.diags_array(self._pace - exits)) / self._pace)
        size = len(entries)
        self._latest = sparse.csr_array((np.ones(size), (np.arange(size), entries)), shape=(size, len(leaks)))
        reached, self._depth = sparse.csr_array(self._latest > 0), 0
        while (further := sparse.csr_array(reached @ self._jumps > 0)).nnz > reached.nnz:
            if further.nnz > MOST_PAIRS:
                raise too_large()
            reached, self._depth = further, self._depth + 1
        self.starts, self.states = reached.tocoo().coords
        """Each pair of an entry and a state that it leads to."""
        self._terms: list[Array] = []

    def at(self, ages: Array) -> Array:
        """For each age of the clock and each pair, the probability of being in its state, had the clock no end."""
        if not self._rates.nnz:
            return np.asarray(np.exp(-np.outer(ages, self._leaks[self.states])))
        found, early = np.empty((len(ages), len(self.states))), ages * self._pace <= _MOST_JUMPS
        if early.any():
            found[early] = self._series(ages[early] * self._pace)
        if not early.all():
            found[~early] = self._squared(ages[~early])
        return found

    def _series(self, jumps: Array) -> Array:
        count = int(jumps.max() + 10 * math.sqrt(jumps.max())) + 20 + self._depth
        while len(self._terms) < count:
            self._terms.append(np.asarray(self._latest[self.starts, self.states]).ravel())
            self._latest = self._latest @ self._jumps
        factors = np.column_stack([np.exp(-jumps), jumps[:, None] / np.arange(1, count)])
        return np.asarray(np.cumprod(factors, axis=1) @ np.array(self._terms[:count]))

    @property
    def horizon(self) -> float:
        """The greatest age that can be afforded."""
        small = (len(self._leaks) + 1) ** 2 * len(self._entries) <= _MOST_SQUARED
        return math.inf if small or not self._rates.nnz else _MOST_JUMPS / self._pace * (1 - 1e-9)

    @cached_property
    def _squaring(self) -> Squaring:
        size = len(self._leaks) + 1
        kept = sparse.hstack([self._rates, sparse.csr_array(self._leaks[:, None])])
        closed = sparse.csr_array(sparse.vstack([kept, sparse.csr_array((1, size))]))
        return Squaring(Chain(closed, np.eye(size)[0], np.ones(size, dtype=bool)))

    def _squared(self, ages: Array) -> Array:
        squaring, count = self._squaring, len(self._entries)
        shares = np.tile(np.eye(len(self._leaks) + 1)[:, self._entries], len(ages))
        moved = squaring.moved(shares, np.repeat(ages, count)).reshape(-1, len(ages), count)
        return moved[self.states, :, self.starts].T


class Periods:
    """A period starts in an entry. A pair is an entry with a state in which its period can be.

    A state without a clock is an entry and a pair of its own. Those pairs come first, then each clock's.
    """

    def __init__(self, chain: ClockedChain) -> None:
        self.chain = chain
        unclocked = np.flatnonzero(chain.clock_of == NO_CLOCK)
        entered = (chain.initial > 0) | ((chain.interrupting + chain.firings).sum(axis=0) > 0)
        entered[unclocked] = True
        self.entries = np.flatnonzero(entered)
        leaks = chain.interrupting.sum(axis=1)
        self.plain_rates = leaks[unclocked]
        self.clocked: list[Subordinated] = []
        starts, states = [unclocked], [unclocked]
        for number, clock in enumerate(chain.clocks):
            if (own := np.flatnonzero(chain.clock_of == number)).size:
                entries = np.flatnonzero(entered[own])
                self.clocked.append(part := Subordinated(clock, chain.continuing[own][:, own], leaks[own], entries))
                starts.append(own[entries[part.starts]])
                states.append(own[part.states])
        self.starts = np.searchsorted(self.entries, np.concatenate(starts))
        """For each pair, a place in `entries`."""
        self.states = np.concatenate(states)
        if len(self.states) > MOST_PAIRS:
            raise too_large()

    @cached_property
    def onward(self) -> Matrix:
        """From the time spent in each pair, and then the firings in each, to the entries that they lead to."""
        chain = self.chain
        moves = sparse.vstack([chain.interrupting[self.states], chain.firings[self.states]], format="csr")
        return sparse.csr_array(moves[:, self.entries])

    @cached_property
    def failing(self) -> Array:
        """From the same to failures."""
        return np.concatenate([self.chain.failure_rates[self.states], self.chain.failing_firings[self.states]])
