"""Several places that draw on one stock of like spares. Their failures are independent, so their counts add."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log
from relspec.numerics.process import Composite, Life
from relspec.numerics.standby.integrated import aged
from relspec.numerics.status import Status, settled
from relspec.numerics.sums import bounds
from relspec.numerics.votes import multiply

Place = Sequence[Life]
"""The time until it falls vacant for the first time, the second, and so on, if it has all the spares to itself."""


class _Count(NamedTuple):
    """By the number of spares used, and time."""

    exactly: Log
    flux: Log | None
    """Of the next failure."""
    beyond: Log
    """By time: the probability of more failures than there are spares."""

    def plus(self, other: "_Count") -> "_Count":
        length, flux = len(self.exactly), None
        if self.flux is not None and other.flux is not None:
            flux = multiply(self.flux, other.exactly, length) + multiply(self.exactly, other.flux, length)
        too_many = logs.running_total(logs.join([other.beyond[None], other.exactly[:0:-1]]))
        return _Count(
            multiply(self.exactly, other.exactly, length), flux, self.beyond + logs.total(self.exactly * too_many)
        )

    def times(self, count: int) -> "_Count":
        if count == 1:
            return self
        half = self.times(count // 2)
        return half.plus(half).plus(self) if count % 2 else half.plus(half)


class Places(Composite, Life):
    def __init__(self, places: Sequence[tuple[Place, int]], switch: Fraction) -> None:
        self._places, self._switch = places, switch
        self.parts = [life for place, _ in places for life in place]
        self.methods = frozenset({Method.SPARE_COUNTS}).union(*(life.methods for life in self.parts))

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        total = reduce(_Count.plus, (_count(place, times, rates).times(count) for place, count in self._places))
        chances = [self._switch**used for used in range(len(total.exactly))]
        switched, failed, ending = (
            logs.of(np.array([[float(share)] for share in shares]), EPSILON)
            for shares in (
                chances,
                [1 - chance for chance in chances],
                [*(chance * (1 - self._switch) for chance in chances[:-1]), chances[-1]],
            )
        )
        return settled(
            logs.total(total.exactly * switched),
            total.beyond + logs.total(total.exactly * failed),
            None if total.flux is None else logs.total(_unless_never(total.flux, ending)),
        )


def _unless_never(flux: Log, share: Log) -> Log:
    """Even an infinite flux adds nothing where its share is none."""
    return logs.where(share.value == -np.inf, share, flux * share)


def _count(place: Place, times: Array, rates: bool) -> _Count:
    """The differences may cancel, but only to an error that is small beside the terms that they are added to."""
    found = [aged(life, times) for life in place]
    up, down = logs.stack([status.up for status in found]), logs.stack([status.down for status in found])
    both = logs.join([up[:, None], down[:, None]], axis=1)
    exactly = logs.join([up[:1], bounds.mass_between(both[1:], both[:-1])])
    return _Count(exactly, logs.stack([status.flux for status in found]) if rates else None, down[-1])
