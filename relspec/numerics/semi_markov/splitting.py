"""Splits each state of a semi-Markov process by the clock that will win in it, which leaves one clock at a time."""

from functools import cache

import numpy as np

from relspec.numerics.chains.chain import Matrix, rate_matrix
from relspec.numerics.estimates import Indices
from relspec.numerics.process import Life
from relspec.numerics.regenerative.clocked_chain import NO_CLOCK, ClockedChain
from relspec.numerics.semi_markov.process import SemiMarkovKernel
from relspec.numerics.semi_markov.winner import winners


def with_one_clock(kernel: SemiMarkovKernel) -> tuple[ClockedChain, Indices]:
    """With the state that each of its states is a part of."""
    raced = cache(lambda lives: winners(list(lives)))
    numbers: dict[Life, int] = {}
    rows = []
    for state in range(len(kernel.up)):
        if clocks := kernel.clocks.get(state):
            for place, chance, life in raced(tuple(life for life, _ in clocks)):
                rows.append((state, chance, numbers.setdefault(life, len(numbers)), clocks[place][1]))
        else:
            rows.append((state, 1.0, NO_CLOCK, state))
    states, chances, clock_of, targets = map(np.array, zip(*rows, strict=True))
    size = len(states)
    entering: Matrix = Matrix((chances, (states, np.arange(size))), shape=(len(kernel.up), size))
    firings: Matrix = Matrix(entering[targets].multiply((clock_of != NO_CLOCK)[:, None]))
    firings.eliminate_zeros()
    none, restarts = rate_matrix([], [], [], size), kernel.rates[states] @ entering
    whole = ClockedChain(none, restarts, firings, clock_of, list(numbers), kernel.initial @ entering, kernel.up[states])
    chain, kept = whole.reachable_part()
    return chain, states[kept]
