"""Where a chain spends its time in the long run, class by class."""

import numpy as np

from relspec.numerics import elimination, logs
from relspec.numerics.chain import Chain
from relspec.numerics.estimates import Array
from relspec.numerics.logs import Log
from relspec.results.methods import Method

_UNDERFLOW = 1e-300


class LongRun:
    def __init__(self, chain: Chain) -> None:
        self.methods = frozenset({Method.ELIMINATION})
        self._error = 2 * elimination.rounding(len(chain))
        self._shares = np.zeros(len(chain))
        passing, closed = chain.classes
        self._lasting = np.concatenate(closed)
        arrivals = chain.initial.copy()
        if len(closed) > 1 and passing.size:
            rates, leaks = chain.within(passing)
            arrivals += elimination.Sojourns(rates.toarray(), leaks).in_each(arrivals[passing]) @ chain.rates[passing]
        for states in closed:
            inside = elimination.stationary(chain.within(states)[0].toarray()) if len(states) > 1 else 1.0
            self._shares[states] = inside * (arrivals[states].sum() if len(closed) > 1 else 1.0)

    def expect(self, rewards: Array) -> Log:
        """The long-run mean of each row of rewards, which are not negative."""
        lasting = rewards[:, self._lasting]
        return logs.of_underflowing(rewards @ self._shares, self._error, _UNDERFLOW * lasting.sum(axis=1))
