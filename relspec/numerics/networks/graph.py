"""A network whose links and nodes stand on numbered members."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from relspec.numerics.estimates import Mask


class Edge(NamedTuple):
    origin: int
    target: int
    both_ways: bool
    member: int | None
    """None cannot fail. A member may carry several links and nodes."""

    @property
    def arcs(self) -> list[tuple[int, int]]:
        return [(self.origin, self.target), (self.target, self.origin)][: 1 + self.both_ways]


@dataclass(frozen=True, eq=False)
class Graph:
    nodes: Sequence[int | None]
    """The member that each stands on."""
    edges: Sequence[Edge]
    source: int
    terminals: Sequence[int]

    def connects(self, up: Mask) -> Mask:
        """`up` has a row for each member, and a column for each case."""
        cases = up.shape[1]
        # A set of cases is the bits of one integer, which is as quick for one case as it is compact for millions.
        works: dict[int | None, int] = {None: (1 << cases) - 1}
        for member, row in enumerate(np.packbits(up, axis=1, bitorder="little")):
            works[member] = int.from_bytes(row.tobytes(), "little")
        onward = defaultdict(list)
        for edge in self.edges:
            for origin, target in edge.arcs:
                onward[origin].append((target, works[edge.member] & works[self.nodes[target]]))
        reached = [0] * len(self.nodes)
        reached[self.source] = works[self.nodes[self.source]]
        grown = {self.source: None}
        while grown:
            origins, grown = grown, {}
            for origin in origins:
                for target, passable in onward[origin]:
                    if (more := reached[target] | reached[origin] & passable) != reached[target]:
                        reached[target], grown[target] = more, None
        connected = reduce(and_, (reached[terminal] for terminal in self.terminals))
        packed = np.frombuffer(connected.to_bytes(cases // 8 + 1, "little"), dtype=np.uint8)
        return np.unpackbits(packed, count=cases, bitorder="little").view(bool)
