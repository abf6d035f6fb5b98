"""The steady state: where a chain spends its time in the long run, class by class."""

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.chains import balance
from relspec.numerics.chains.chain import Chain
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log


class LongRun:
    def __init__(self, chain: Chain) -> None:
        self.shares, self.errors = np.zeros(len(chain)), np.zeros(len(chain))
        methods: set[Method] = set()
        passing, closed = chain.classes
        arrivals, doubts = chain.initial.copy(), 4 * EPSILON * chain.initial
        if len(closed) > 1 and passing.size:
            times, leaving = balance.sojourns(*chain.within(passing), chain.initial[passing]), chain.rates[passing]
            arrivals, doubts = arrivals + times.values @ leaving, doubts + times.errors @ leaving
            methods |= times.methods
        for states in closed:
            weight, doubt = (arrivals[states].sum(), doubts[states].sum()) if len(closed) > 1 else (1.0, 0.0)
            if len(states) == 1:
                self.shares[states], self.errors[states] = weight, doubt
                continue
            inside = balance.shares(chain.within(states)[0])
            self.shares[states] = inside.values * weight
            self.errors[states] = inside.errors * (weight + doubt) + inside.values * doubt
            methods |= inside.methods
        self.methods = frozenset(methods or {Method.ELIMINATION})

    def expect(self, rewards: Array) -> Log:
        """The long-run mean of each row of rewards, which are not negative."""
        return logs.of_underflowing((rewards * self.shares).sum(axis=1), 32 * EPSILON, rewards @ self.errors)
