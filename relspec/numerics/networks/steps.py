"""A sweep over a network as a list of steps, each knowing what may be forgotten after it."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field

from relspec.numerics.networks.graph import Edge, Graph


@dataclass(slots=True)
class Step:
    """Meets a node for the first time, or passes a link."""

    member: int | None
    node: int | None = None
    arcs: Sequence[tuple[int, int]] = ()
    last_use: bool = False
    """Of its member."""
    last_out: list[int] = field(default_factory=list)
    """The nodes that no later link leaves."""
    last_in: list[int] = field(default_factory=list)
    """The nodes that no later link enters."""


def steps_along(graph: Graph, links: Sequence[Edge]) -> list[Step]:
    steps: list[Step] = []
    last_out: dict[int, Step] = {}
    last_in: dict[int, Step] = {}
    for link in links:
        for node in (link.origin, link.target):
            if node not in last_out:
                steps.append(Step(graph.nodes[node], node))
                last_out[node] = last_in[node] = steps[-1]
        steps.append(Step(link.member, arcs=link.arcs))
        for origin, target in steps[-1].arcs:
            last_out[origin] = last_in[target] = steps[-1]
    for node in last_out:
        last_out[node].last_out.append(node)
        last_in[node].last_in.append(node)
    for step in {step.member: step for step in steps}.values():
        step.last_use = True
    return steps


def bit_places(steps: Sequence[Step]) -> dict[int, int]:
    """A place for each node, which it holds while links can still enter it."""
    places: dict[int, int] = {}
    free = list(range(len(steps)))
    for step in steps:
        if step.node is not None:
            places[step.node] = heapq.heappop(free)
        for node in step.last_in:
            heapq.heappush(free, places[node])
    return places
