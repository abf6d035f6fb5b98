"""Common-cause shocks in a Petri net (Marshall and Olkin): one timed step that moves the tokens of several places."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relspec.numerics.chains.exploration import States, Steps
from relspec.numerics.estimates import Array


class Target(NamedTuple):
    """Like members that are up, and where those that are struck go."""

    origin: int
    end: int
    capacity: int
    pace: Callable[[States], Array]
    """Of their ageing while they run, and otherwise 0."""


@dataclass(frozen=True)
class Shock:
    """An event comes at its share of the mean rate of its members that run, and fails all of them that are up."""

    targets: Sequence[Target]
    rate: float
    size: int
    shares: dict[int, float]
    """Of one event of so many given members, from two up."""

    @property
    def _strikes_all(self) -> bool:
        return set(self.shares) <= {self.size}

    @property
    def fan_out(self) -> int:
        return 1 if self._strikes_all else min(math.prod(t.capacity + 1 for t in self.targets), 2**self.size)

    @cached_property
    def _choices(self) -> Array:
        counts = range(self.size + 1)
        return np.array([[math.comb(among, chosen) for chosen in counts] for among in counts], dtype=float)

    @cached_property
    def _completions(self) -> Array:
        """The share of all events that hold just j given members of those that are up, by how many are not, and j."""
        table = np.zeros((self.size + 1, self.size + 1))
        for count, share in self.shares.items():
            table[:, : count + 1] += share * self._choices[:, count::-1]
        return table

    def steps(self, states: States) -> Steps:
        origins, tokens = np.arange(states.shape[1]), states[[target.origin for target in self.targets]].astype(np.intp)
        if self._strikes_all:
            struck, weights = tokens, np.full(len(origins), self.shares[self.size])
        else:
            origins, struck, weights = self._subsets(tokens)
        paces = np.array([target.pace(states) for target in self.targets])[:, origins]
        running = (struck * (paces > 0)).sum(axis=0)
        weights = self.rate * weights * (struck * paces).sum(axis=0) / np.maximum(running, 1)
        occurs = np.flatnonzero(weights)
        after = states[:, origins[occurs]]
        for target, lost in zip(self.targets, struck[:, occurs].astype(after.dtype), strict=True):
            after[target.origin] -= lost
            after[target.end] += lost
        return Steps(origins[occurs], after, weights[occurs])

    def _subsets(self, tokens: States) -> tuple[np.ndarray, States, Array]:
        """Each way to take some tokens from each target, with the share of the events that do."""
        others = self.size - tokens.sum(axis=0)
        origins = np.flatnonzero(others >= 0)  # a guessed state may hold too many
        struck, ways = np.zeros((0, len(origins)), dtype=np.intp), np.ones(len(origins))
        for held in tokens:
            columns, taken = np.nonzero(np.arange(self.size + 1) <= held[origins, None])
            origins, struck = origins[columns], np.vstack([struck[:, columns], taken])
            ways = ways[columns] * self._choices[held[origins], taken]
        return origins, struck, ways * self._completions[others[origins], struck.sum(axis=0)]
