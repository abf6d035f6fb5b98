"""A number with its error and its methods, and the refusal to give one."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relspec.methods import Method

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Methods = frozenset[Method]

EPSILON = 2.0**-52


class Unsolvable(Exception):
    """No method gives this to a known accuracy. Its arguments are the message and the mend."""


class Intractable(Unsolvable):
    """The question has an answer, which lies beyond the exact methods. Simulation may still give it."""


class TooManyNodes(Unsolvable):
    """A decision diagram is too large."""


class Estimate(NamedTuple):
    value: float
    error: float
    methods: Methods

    def using(self, *methods: Method) -> "Estimate":
        return self._replace(methods=self.methods.union(methods))


def closed_form(value: float, roundings: float = 8) -> Estimate:
    return Estimate(
        value, abs(value) * roundings * EPSILON if value < math.inf else 0.0, frozenset({Method.CLOSED_FORM})
    )


def weighted_sum(terms: Iterable[tuple[Estimate, float]]) -> Estimate:
    """Of terms that are not negative, with weights above zero."""
    listed = list(terms)
    value = math.fsum(term.value * weight for term, weight in listed)
    error = math.fsum(term.error * weight for term, weight in listed) + 2 * EPSILON * value
    return Estimate(value, error if value < math.inf else 0.0, frozenset().union(*(term.methods for term, _ in listed)))
