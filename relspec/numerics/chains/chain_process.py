"""A Markov chain as a block that goes up and down."""

from functools import cached_property

import numpy as np

from relspec.numerics import logs
from relspec.numerics.chains.chain import Chain
from relspec.numerics.chains.long_run import LongRun
from relspec.numerics.chains.transient import Transient
from relspec.numerics.estimates import Array, Methods
from relspec.numerics.logs import Log
from relspec.numerics.process import Process
from relspec.numerics.status import Status, settled


class ChainProcess(Process):
    def __init__(self, chain: Chain, origin: Methods = frozenset()) -> None:
        self.chain, self.origin = chain, origin
        self._transient = Transient(chain)
        self.methods = self._transient.methods | origin

    @cached_property
    def _limit(self) -> LongRun:
        return LongRun(self.chain)

    @cached_property
    def _rewards(self) -> Array:
        return np.array([self.chain.up, ~self.chain.up, self.chain.failure_rates])

    def expect(self, rewards: Array, time: float | None) -> tuple[Log, Methods]:
        """The mean of each row of rewards at a time, or in the long run."""
        if time is None:
            return self._limit.expect(rewards), self._limit.methods | self.origin
        return self.over_time(rewards, np.array([time]))[:, 0], self.methods

    def over_time(self, rewards: Array, times: Array) -> Log:
        return self._transient.expect(rewards, times, len(rewards))

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        forever = times == np.inf
        means = self._transient.expect(self._rewards, np.where(forever, 0.0, times), 2 + rates)
        if forever.any():
            means[:, forever] = self._limit.expect(self._rewards[: 2 + rates])[:, None]
        return settled(means[0], means[1], means[2] if rates else None)

    @logs.quiet
    def long_run(self) -> tuple[Status, Methods]:
        means = self._limit.expect(self._rewards)[:, None]
        return settled(means[0], means[1], means[2]), self._limit.methods | self.origin
