"""A network whose links and nodes stand on numbered members."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relspec.numerics.estimates import Mask


class Edge(NamedTuple):
    origin: int
    target: int
    both_ways: bool
    member: int | None
    """None cannot fail. A member may carry several links and nodes."""


@dataclass(frozen=True, eq=False)
class Graph:
    nodes: Sequence[int | None]
    """The member that each stands on."""
    edges: Sequence[Edge]
    source: int
    terminals: Sequence[int]

    def connects(self, up: Mask) -> Mask:
        """`up` has a row for each member, and a column for each case."""

        def works(member: int | None) -> Mask | np.bool_:
            return np.True_ if member is None else up[member]

        arcs = [(edge.origin, edge.target, edge.member) for edge in self.edges]
        arcs += [(edge.target, edge.origin, edge.member) for edge in self.edges if edge.both_ways]
        reached = np.zeros((len(self.nodes), up.shape[1]), dtype=bool)
        reached[self.source], before = works(self.nodes[self.source]), 0
        while (count := np.count_nonzero(reached)) > before:
            before = int(count)
            for origin, target, member in arcs:
                reached[target] |= reached[origin] & works(member) & works(self.nodes[target])
            arcs.reverse()
        connected: Mask = np.logical_and.reduce(reached[list(self.terminals)])
        return connected
