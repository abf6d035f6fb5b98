"""The life of a unit drawn from a population of several kinds."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array, Estimate, weighted_sum
from relspec.numerics.process import Composite, Life
from relspec.numerics.status import Status, settled


class Mixture(Composite, Life):
    def __init__(self, kinds: Sequence[Life], weights: Sequence[float]) -> None:
        """The weights are above zero and add up to 1."""
        self.parts = self.kinds = kinds
        self.weights = weights
        self.methods = frozenset().union(*(kind.methods for kind in kinds))

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        found = [kind.at(times, rates) for kind in self.kinds]
        weights = logs.of(np.array(self.weights)[:, None])
        return settled(
            logs.total(weights * logs.stack([status.up for status in found])),
            logs.total(weights * logs.stack([status.down for status in found])),
            logs.total(weights * logs.stack([status.flux for status in found])) if rates else None,
        )

    @cached_property
    def mean(self) -> Estimate:
        return weighted_sum(zip((kind.mean for kind in self.kinds), self.weights, strict=True))
