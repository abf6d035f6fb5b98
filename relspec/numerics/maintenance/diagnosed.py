"""A proof-tested part with a constant failure rate and a fixed repair time, of whose failures a share shows at once.

From new it works with a probability U for which U'(t) = −λ U(t) + λ d U(t − r). That is a finite sum over the number
of repairs so far; a few repair times on, only its slowest exponential is left.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.status import Status, settled

MOST_LOAD = 0.25
"""Of the failure rate times the repair time."""
_SETTLING_REPAIRS = 20
"""Within that load, the faster exponentials have fallen by e^-60 after so many repair times."""
_GAMMA_ERROR = 5e-14


class UntilHidden(Life):
    """The time from new to the first failure that does not show. The repairs of those that do are part of it."""

    methods = frozenset({Method.CLOSED_FORM})

    def __init__(self, shown: float, hidden: float, repair: float) -> None:
        """The two rates of failure, and the repair time."""
        self._shown, self._hidden, self._repair = shown, hidden, repair
        self.rate, self.settled_by = shown + hidden, _SETTLING_REPAIRS * repair
        self.decay = hidden
        for _ in range(60):
            self.decay = hidden - shown * math.expm1(self.decay * repair)

    def kinks(self, until: float) -> Array:
        orders = np.arange(1.0, _SETTLING_REPAIRS)
        return self._repair * orders[(self._shown * self._repair) ** (orders - 1) * bool(self._shown) > 1e-14]

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        working, mending, lost = self.shares(times)
        return settled(working + mending, lost, working * logs.of(self._hidden) if rates else None)

    @logs.quiet
    def shares(self, ages: Array) -> tuple[Log, Log, Log]:
        """The probabilities of being at work, in repair, and failed unseen."""
        shown, repair, decay = self._shown, self._repair, self.decay
        scale = logs.of(1 / (1 + shown * repair * math.exp(decay * repair)), 16 * EPSILON)
        working = scale * logs.rounded(-decay * ages, 0.0, 16)
        mending = working * logs.of(shown * math.expm1(decay * repair) / decay, 16 * EPSILON)
        at_work, in_repair, lost_early = self._when_settled
        later = np.maximum(ages - self.settled_by, 0.0)
        lost = lost_early + (at_work + in_repair) * logs.of(-np.expm1(-decay * later), 16 * EPSILON)
        if (early := ages <= self.settled_by).any():
            working[early], mending[early], lost[early] = self._summed(ages[early])
        return working, mending, lost

    @cached_property
    def _when_settled(self) -> tuple[Log, Log, Log]:
        return self._summed(np.array([self.settled_by]))

    def _summed(self, ages: Array) -> tuple[Log, Log, Log]:
        repairs = np.arange(_SETTLING_REPAIRS + 1.0 if self._shown else 1.0)[:, None]
        share, worked = self._shown / self.rate, ages - repairs * self._repair
        exposure, before = (self.rate * np.maximum(time, 0.0) for time in (worked, worked - self._repair))
        weights = share**repairs
        working = (weights * exposure**repairs * np.exp(-exposure) / special.factorial(repairs)).sum(axis=0)
        failed, mended = ((weights * special.gammainc(repairs + 1, x)).sum(axis=0) for x in (exposure, before))
        return (
            logs.of(working, 64 * EPSILON),
            logs.of_underflowing(share * (failed - mended), 0.0, _GAMMA_ERROR * share * (failed + mended)),
            logs.of(self._hidden / self.rate * failed, _GAMMA_ERROR),
        )
