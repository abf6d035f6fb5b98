"""The life of a phased mission as a chain for each phase, whose state probabilities pass on to the next."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.chains.chain import Chain, Matrix, reachable_part
from relspec.numerics.chains.chain_process import ChainProcess
from relspec.numerics.chains.transient import distribution_at
from relspec.numerics.estimates import Array, Indices
from relspec.numerics.lives.distributions import INPUT_ERROR
from relspec.numerics.process import Life
from relspec.numerics.status import Status


class _Leg(NamedTuple):
    process: ChainProcess
    states: Indices
    doubt: float
    """The relative error of its first probabilities."""


class PhasedChain(Life):
    def __init__(self, chain: Chain, changes: Matrix, ends: Sequence[float]) -> None:
        """A state tells its phase, and `changes` leads from each to those of the next. The down state is final."""
        self._chain, self._times = chain, np.array([0.0, *ends])
        self._changes = changes + sparse.diags_array(1.0 * ~chain.up)
        self._legs = [self._leg(chain.initial, 0.0)]
        self.methods = self._legs[0].process.methods | {Method.GENERATION, Method.PHASES}

    def _leg(self, initial: Array, doubt: float) -> _Leg:
        chain, states = reachable_part(self._chain.rates, initial, self._chain.up)
        return _Leg(ChainProcess(chain), states, doubt)

    def _leg_of(self, phase: int) -> _Leg:
        while len(self._legs) <= phase:
            last, number = self._legs[-1], len(self._legs)
            shares = np.zeros(len(self._chain))
            shares[last.states], doubt = distribution_at(
                last.process.chain, self._times[number] - self._times[number - 1]
            )
            self._legs.append(self._leg(shares @ self._changes, last.doubt + doubt))
        return self._legs[phase]

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        starts = self._times[:-1]
        phases = np.searchsorted(starts * (1 - INPUT_ERROR), times, "right") - 1
        up, down, rate = (logs.filled(len(times), -math.inf) for _ in range(3))
        for phase in np.unique(phases).tolist():
            leg, chosen = self._leg_of(phase), phases == phase
            since = np.clip(times[chosen], starts[phase], self._times[phase + 1]) - starts[phase]
            found = leg.process.at(since, rates)
            up[chosen] = logs.rounded(found.up.value, found.up.error + leg.doubt * np.minimum(-2 * found.up.value, 1))
            down[chosen] = logs.rounded(found.down.value, found.down.error + leg.doubt)
            if found.rate is not None:
                rate[chosen] = logs.rounded(found.rate.value, found.rate.error + 2 * leg.doubt)
        return Status(
            up, down, logs.where(times < self._times[-1], rate, logs.filled((), -math.inf)) if rates else None
        )

    def kinks(self, until: float) -> Array:
        return self._times[1:]

    def jumps(self, until: float) -> Array:
        return self._times[1:-1]
