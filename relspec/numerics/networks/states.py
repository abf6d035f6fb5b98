"""All that the links passed so far mean for those to come, for many cases at once.

A set of frontier nodes is the bits of a signed integer. Each node that links can still leave has the set of its
feeders: the nodes that links can still enter, and from which it is reached. A failed node has none. A terminal that
has been met leaves its feeders as a demand, since one of them must be reached. What the source reaches has all bits
set, the sign too, so that a bitwise or spreads it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from relspec.numerics.estimates import Indices, Mask
from relspec.numerics.networks.graph import Graph
from relspec.numerics.networks.steps import Step

Sets = NDArray[np.signedinteger[Any]]
Numbers = NDArray[np.int32]

REACHED = -1
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class States:
    """Every array has an entry for each state."""

    def __init__(self, graph: Graph, places: dict[int, int]) -> None:
        self.count = 1
        self._source, self._unmet = graph.source, {graph.source, *graph.terminals}
        self._terminals = set(graph.terminals)
        self._bits = {node: 1 << place for node, place in places.items()}
        self._kind = np.min_scalar_type(-2 * max(self._bits.values()))
        self._feeders: dict[int, Sets] = {}
        self._demands: list[Sets] = []
        self._works: dict[int, Sets] = {}
        """All bits or none, for each member that is decided and will be met again."""

    @property
    def size(self) -> int:
        """In bytes."""
        return self.count * len(self._arrays()) * self._kind.itemsize

    def split(self, member: int) -> None:
        """Into a first half in which the member has failed, and a second in which it works."""
        self._replace([np.concatenate((array, array)) for array in self._arrays()])
        self._works[member] = np.repeat(np.array([0, -1], self._kind), self.count)
        self.count *= 2

    def take(self, step: Step) -> None:
        works = np.full(self.count, -1, self._kind) if step.member is None else self._works[step.member]
        if step.node is not None:
            self._meet(step.node, works)
        gains = [(self._bits[target], self._feeders[origin] & works) for origin, target in step.arcs]
        for node in step.last_out:
            del self._feeders[node]
        closed = sum(self._bits[node] for node in step.last_in)
        for sets in (*self._feeders.values(), *self._demands):
            for bit, gain in gains:
                sets |= gain * (sets & bit != 0)
            if closed:
                sets &= ~closed | (sets >> (8 * self._kind.itemsize - 1))
        if step.last_use and step.member is not None:
            del self._works[step.member]
        if len(self._demands) > 1:
            self._tidy_demands()

    def merge(self) -> Numbers:
        """Keeps one of each undecided state. Says what became of each: 0 down, 1 up, or 2 + its new place."""
        up, down = self._decided()
        fate = up.astype(np.int32)
        order = self._alike_together(np.flatnonzero(~(up | down)))
        arrays = [array.take(order) for array in self._arrays()]
        fresh = np.zeros(len(order), dtype=bool)
        fresh[:1] = True
        for array in arrays:
            fresh[1:] |= array[1:] != array[:-1]
        fate[order] = np.cumsum(fresh, dtype=np.int32) + 1
        kept = np.flatnonzero(fresh)
        self._replace([array.take(kept) for array in arrays])
        self.count = len(kept)
        return fate

    def _meet(self, node: int, works: Sets) -> None:
        self._feeders[node] = works & (REACHED if node == self._source else self._bits[node])
        self._unmet.discard(node)
        if node in self._terminals:
            self._demands.append(self._feeders[node].copy())

    def _tidy_demands(self) -> None:
        """A demand that holds another is met with it. The rest are sorted, so that equal states look equal."""
        demands = self._demands
        for one in demands:
            for other in demands:
                if other is not one:
                    one |= -(other & one == other).view(np.int8)
        for end in range(1, len(demands)):
            for place in range(end, 0, -1):
                pair = demands[place - 1], demands[place]
                demands[place - 1], demands[place] = np.minimum(*pair), np.maximum(*pair)
        self._demands = [demand for demand in demands if (demand != REACHED).any()]

    def _decided(self) -> tuple[Mask, Mask]:
        up = np.full(self.count, not self._unmet)
        down = np.full(self.count, self._source not in self._unmet)
        for feeders in self._feeders.values():
            down &= feeders != REACHED
        for demand in self._demands:
            up &= demand == REACHED
            down |= demand == 0
        return up, down

    def _alike_together(self, chosen: Indices) -> Indices:
        """Sorts by a hash, with the index in its low bits. A collision only leaves a state twice, for a while."""
        keys = np.zeros(self.count, dtype=np.uint64)
        for array in self._arrays():
            keys += array.view(f"u{array.itemsize}")
            keys *= _MIXER
            if array.itemsize > 2:
                keys ^= keys >> np.uint64(32)
        low = np.uint64((1 << self.count.bit_length()) - 1)
        keys = keys.take(chosen) & ~low | chosen.astype(np.uint64)
        keys.sort()
        order: Indices = (keys & low).astype(np.intp)
        return order

    def _arrays(self) -> list[Sets]:
        return [*self._feeders.values(), *self._works.values(), *self._demands]

    def _replace(self, arrays: list[Sets]) -> None:
        rest = iter(arrays)
        self._feeders = {node: next(rest) for node in self._feeders}
        self._works = {member: next(rest) for member in self._works}
        self._demands = list(rest)
