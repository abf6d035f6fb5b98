"""Finds all the states that can be reached, a whole frontier at a time. A state is a column of whole numbers."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relspec import progress
from relspec.numerics.chains.chain import Matrix, rate_matrix
from relspec.numerics.chains.leaps import Leaps
from relspec.numerics.estimates import Array, Indices

States = NDArray[np.signedinteger[Any]]

BYTES_PER_STATE = 300
"""Times the limit on states, this limits the memory of the states themselves."""

_DIRECT_KEYS = 50_000_000
_BYTES_AT_ONCE = 40_000_000


class Steps(NamedTuple):
    origins: Indices
    """Places in the batch that was asked about."""
    targets: States
    weights: Array
    channel: int = 0
    """0 where the weights are rates; otherwise the number of the event whose probabilities they are."""


class TooManyStates(Exception):
    def __init__(self, sample: States) -> None:
        self.sample = sample


@dataclass(frozen=True)
class Space:
    states: States
    initial: Array
    matrices: list[Matrix]
    """One for each channel."""


class _Numbering:
    """Gives each new state the next number: through a table of every combination where that fits."""

    def __init__(self, lows: Sequence[int], highs: Sequence[int]) -> None:
        sizes = [high - low + 1 for low, high in zip(lows, highs, strict=True)]
        self._varying = np.flatnonzero(np.array(sizes) > 1)
        self._known: dict[Any, int] = {}
        self._strides = self._table = None
        if (combinations := math.prod(sizes)) < 2**62:
            self._strides = np.cumprod([1, *sizes[:-1]])[self._varying]
            self._base = np.array(lows)[self._varying] @ self._strides
        if combinations <= _DIRECT_KEYS:
            self._table = np.zeros(combinations, dtype=np.int32)
        self.count = 0

    def _keys(self, states: States) -> NDArray[Any]:
        rows = states[self._varying]
        if self._strides is None:
            return np.ascontiguousarray(rows.T).view(f"V{len(rows) * rows.itemsize}").ravel()
        return np.asarray(self._strides @ rows - self._base)

    def reached(self, states: States, steps: Iterable[Steps]) -> int:
        """How many, from the first on, are each known already or one step from an earlier one."""
        keys = self._keys(states)
        proved = (
            self._table[keys] > 0 if self._table is not None else np.array([k in self._known for k in keys.tolist()])
        )
        distinct, firsts = np.unique(keys, return_index=True)
        for step in steps:
            targets = self._keys(step.targets)
            places = firsts[np.minimum(np.searchsorted(distinct, targets), len(distinct) - 1)]
            proved[places[(keys[places] == targets) & (step.origins < places)]] = True
        return int(np.argmin(np.append(proved, False)))

    def __call__(self, states: States, in_order: bool = False) -> tuple[NDArray[np.int32], Indices]:
        """The number of each, and the place of each one that is new."""
        keys = self._keys(states)
        if self._table is None:
            known = self._known
            numbers = np.array([known.setdefault(key, len(known)) for key in keys.tolist()], dtype=np.int32)
            unseen = np.flatnonzero(numbers >= self.count)
            new = unseen[np.unique(numbers[unseen], return_index=True)[1]]
        else:
            unseen = np.flatnonzero(self._table[keys] == 0)
            new = unseen[np.unique(keys[unseen], return_index=True)[1]]
            new = np.sort(new) if in_order else new
            self._table[keys[new]] = self.count + 1 + np.arange(len(new))
            numbers = self._table[keys] - 1
        self.count += len(new)
        return numbers, new


def smallest_type(lows: Sequence[int], highs: Sequence[int]) -> np.dtype[Any]:
    return np.min_scalar_type(-1 - max(-min(lows), max(highs)))


def explore(
    start: Steps,
    successors: Callable[[States], Iterable[Steps]],
    ranges: tuple[Sequence[int], Sequence[int]],
    limit: int,
    fan_out: int,
    channels: int = 1,
    probe: Callable[[States], Iterable[Steps]] | None = None,
    transitions_per_state: int = 15,
) -> Space:
    """States are numbered by their distance from the start. `fan_out` is the most steps that one state can take.

    `probe` is like `successors`, for states that are only guessed: it may leave steps out, but never fails.
    The transitions are limited to `transitions_per_state` times the limit on states.
    """
    numbering = _Numbering(*ranges)
    numbers, new = numbering(start.targets)
    initial = np.bincount(numbers, start.weights)
    found = [start.targets[:, new]]
    state_bytes = start.targets[:, 0].nbytes
    batch_size = max(1, _BYTES_AT_ONCE // (max(fan_out, 1) * (state_bytes + 32)))
    edges: list[list[tuple[Any, Any, Array]]] = [[] for _ in range(channels)]
    done = transitions = 0
    leaps = probe and Leaps(ranges, lambda guess: numbering.reached(guess, probe(guess)), min(batch_size, 1 + limit))
    for frontier in found:  # grows as it is read
        for first in range(0, frontier.shape[1], batch_size):
            batch = frontier[:, first : first + batch_size]
            if steps := [step for step in successors(batch) if len(step.origins)]:
                targets = np.concatenate([step.targets for step in steps], axis=1)
                numbers, new = numbering(targets)
                if len(new):
                    found.append(targets[:, new])
                origins = (np.concatenate([step.origins for step in steps]) + done).astype(np.int32)
                weights = np.concatenate([step.weights for step in steps])
                channel = np.repeat([step.channel for step in steps], [len(step.origins) for step in steps])
                for number, listed in enumerate(edges):
                    kept = (channel == number) & ((origins != numbers) | bool(number))
                    listed.append((origins[kept], numbers[kept], weights[kept]))
                transitions += len(origins)
            done += batch.shape[1]
            size = max(
                numbering.count, transitions / transitions_per_state, numbering.count * state_bytes / BYTES_PER_STATE
            )
            if numbering.count > limit or size > max(limit, 100_000):
                raise TooManyStates(np.concatenate([part[:, :: 1 + part.shape[1] // 200] for part in found], axis=1))
            progress.tell(f"{numbering.count:,} states found")
        if leaps and numbering.count - done == found[-1].shape[1] and (ahead := leaps.beyond(found)) is not None:
            new = numbering(ahead, in_order=True)[1]
            found += [ahead[:, new]] if len(new) else []
    matrices = [_joined(listed, done) for listed in edges]
    return Space(np.concatenate(found, axis=1), np.append(initial, np.zeros(done - len(initial))), matrices)


def _joined(edges: list[tuple[Any, Any, Array]], size: int) -> Matrix:
    if not edges:
        return rate_matrix([], [], [], size)
    origins, targets, weights = map(np.concatenate, zip(*edges, strict=True))
    return rate_matrix(origins, targets, weights, size)
