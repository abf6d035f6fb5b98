"""A continuous-time Markov chain (CTMC), and the classes that its graph falls into."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from relspec.numerics.chains.reach import class_labels, reached_from
from relspec.numerics.estimates import Array, Indices, Mask

Matrix = sparse.csr_array


@dataclass(frozen=True, eq=False)
class Chain:
    """Every state can be reached from the start. The rates are above zero, and none lies on the diagonal."""

    rates: Matrix
    initial: Array
    up: Mask

    def __len__(self) -> int:
        return len(self.initial)

    @cached_property
    def exits(self) -> Array:
        return self.rates_into(np.ones(len(self), dtype=bool))

    def rates_into(self, targets: Mask) -> Array:
        return np.asarray(self.rates @ targets.astype(float))

    @cached_property
    def failure_rates(self) -> Array:
        return self.rates_into(~self.up) * self.up

    @cached_property
    def recovers(self) -> bool:
        return bool(self.rates_into(self.up)[~self.up].any())

    @cached_property
    def classes(self) -> tuple[Indices, list[Indices]]:
        """The states that are left for good, and each class that is never left."""
        labels = class_labels(self.rates)
        if (labels == labels[0]).all():
            return np.empty(0, dtype=np.intp), [np.arange(len(self))]
        origins = np.repeat(labels, np.diff(self.rates.indptr))
        passing = np.isin(labels, origins[origins != labels[self.rates.indices]])
        closed = np.flatnonzero(~passing)
        closed = closed[np.argsort(labels[closed], kind="stable")]
        return np.flatnonzero(passing), np.split(closed, np.flatnonzero(np.diff(labels[closed])) + 1)

    def within(self, states: Indices) -> tuple[Matrix, Array]:
        """The rates among these states, and the rate at which each leaves them."""
        if len(states) == len(self):
            return self.rates, np.zeros(len(self))
        outside = np.ones(len(self), dtype=bool)
        outside[states] = False
        return self.rates[states][:, states], self.rates_into(outside)[states]

    def to_first_failure(self) -> "Chain":
        """With all the down states made one final state."""
        working = np.flatnonzero(self.up)
        rates, failing = self.within(working)
        merged = sparse.hstack([rates, sparse.csr_array(failing[:, None])], format="csr")
        merged = sparse.vstack([merged, sparse.csr_array((1, len(working) + 1))], format="csr")
        initial = np.append(self.initial[working], self.initial[~self.up].sum())
        return reachable_part(merged, initial, np.arange(len(initial)) < len(working))[0]


def rate_matrix(origins: ArrayLike, targets: ArrayLike, rates: ArrayLike, size: int) -> Matrix:
    """Rates between the same two states add up."""
    places = (np.asarray(origins, dtype=np.int32), np.asarray(targets, dtype=np.int32))
    matrix = sparse.csr_array((np.asarray(rates, dtype=float), places), shape=(size, size))
    matrix.eliminate_zeros()
    return matrix


def reachable_part(rates: Matrix, initial: Array, up: Mask) -> tuple[Chain, Indices]:
    """The chain of the states that can be reached, and their places among all the states."""
    kept = reached_from(rates, np.flatnonzero(initial))
    return Chain(rates if len(kept) == len(up) else rates[kept][:, kept], initial[kept], up[kept]), kept
