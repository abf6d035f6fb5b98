"""A Markov chain in each of whose states at most one clock of any distribution runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from relspec.numerics.chains.chain import Chain, Matrix, rate_matrix
from relspec.numerics.chains.reach import reached_from
from relspec.numerics.estimates import Array, Indices, Mask
from relspec.numerics.process import Life

NO_CLOCK = -1


@dataclass(frozen=True, eq=False)
class ClockedChain:
    """The clock of the first state starts at 0. Every firing starts the clock of the state that it leads to anew."""

    rates: Matrix
    """Exponential transitions. Between two states of one clock it runs on; otherwise the target's clock starts."""
    restarts: Matrix
    """Exponential transitions that start the target's clock anew in any case. These may lie on the diagonal."""
    firings: Matrix
    """The probabilities of where each state goes when its clock ends. The row of a state without one is empty."""
    clock_of: Indices
    """For each state, a place in `clocks`, or `NO_CLOCK`."""
    clocks: Sequence[Life]
    initial: Array
    up: Mask

    def __len__(self) -> int:
        return len(self.initial)

    @cached_property
    def graph(self) -> Chain:
        """Which states lead to which. Its numbers are no rates."""
        arrows = (self.rates + self.restarts + self.firings).tocoo()
        apart = arrows.row != arrows.col
        links = rate_matrix(arrows.row[apart], arrows.col[apart], np.ones(apart.sum()), len(self))
        return Chain(links, self.initial, self.up)

    @cached_property
    def continuing(self) -> Matrix:
        """The rates of the transitions through which a clock runs on."""
        return self._rates_where(runs_on=True)

    @cached_property
    def interrupting(self) -> Matrix:
        """The rates of all the others."""
        return sparse.csr_array(self._rates_where(runs_on=False) + self.restarts)

    def _rates_where(self, runs_on: bool) -> Matrix:
        arrows = self.rates.tocoo()
        before, after = self.clock_of[arrows.row], self.clock_of[arrows.col]
        kept = (((before == after) & (before != NO_CLOCK)) == runs_on) & (arrows.row != arrows.col)
        return rate_matrix(arrows.row[kept], arrows.col[kept], arrows.data[kept], len(self))

    @cached_property
    def failure_rates(self) -> Array:
        return np.asarray((self.rates + self.restarts) @ (1.0 * ~self.up) * self.up)

    @cached_property
    def failing_firings(self) -> Array:
        """For each state, the probability that the end of its clock is a failure."""
        return np.asarray(self.firings @ (1.0 * ~self.up) * self.up)

    def reachable_part(self) -> tuple["ClockedChain", Indices]:
        """The chain of the states that can be reached, and their places among all the states."""
        kept = reached_from(self.graph.rates, np.flatnonzero(self.initial))
        rates, restarts, firings = (each[kept][:, kept] for each in (self.rates, self.restarts, self.firings))
        clock_of, initial, up = self.clock_of[kept], self.initial[kept], self.up[kept]
        return ClockedChain(rates, restarts, firings, clock_of, self.clocks, initial, up), kept

    def to_first_failure(self) -> "ClockedChain":
        """With all the down states made one final state."""
        working = np.flatnonzero(self.up)
        size = len(working) + 1
        places = np.where(self.up, np.cumsum(self.up) - 1, size - 1)

        def merged(matrix: Matrix) -> Matrix:
            arrows = matrix[working].tocoo()
            return rate_matrix(arrows.row, places[arrows.col], arrows.data, size)

        return ClockedChain(
            merged(self.rates),
            merged(self.restarts),
            merged(self.firings),
            np.append(self.clock_of[working], NO_CLOCK),
            self.clocks,
            np.bincount(places, self.initial, size).astype(float),
            np.arange(size) < len(working),
        ).reachable_part()[0]
