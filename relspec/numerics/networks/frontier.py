"""The decision diagram of a network, made a level at a time by sweeping a frontier over its links."""

from collections.abc import Sequence

import numpy as np

from relspec.numerics.bdd.table import Table
from relspec.numerics.estimates import Indices, Intractable
from relspec.numerics.networks.graph import Graph
from relspec.numerics.networks.ordering import narrow_order
from relspec.numerics.networks.pruning import useful_links
from relspec.numerics.networks.states import Numbers, States
from relspec.numerics.networks.steps import Step, bit_places, steps_along

MOST_STATES = 10_000_000
WIDEST = 63
_MOST_LEVEL_BYTES = 40_000_000
_MEND = "leave out links that add little, which gives a lower bound, or write a part of it as one block"


def network_table(graph: Graph) -> tuple[Table, list[int]]:
    """The reduced diagram of "every terminal is reached", and the member that each of its variables stands for."""
    steps = _steps(graph)
    met = [*(step.member for step in steps), *graph.nodes, *(edge.member for edge in graph.edges)]
    members = [member for member in dict.fromkeys(met) if member is not None]
    return _reduced(_sweep(graph, steps)), members


def _steps(graph: Graph) -> list[Step]:
    links = useful_links(graph)
    if not {graph.source, *(end for link in links for end in (link.origin, link.target))} >= set(graph.terminals):
        return []
    if not links:
        return [Step(graph.nodes[graph.source], graph.source, last_out=[graph.source], last_in=[graph.source])]
    return steps_along(graph, narrow_order(graph, links))


def _sweep(graph: Graph, steps: Sequence[Step]) -> list[Numbers]:
    """What becomes of the one state at the start, and then of each level's states as its member fails or works."""
    if not steps:
        return [np.zeros(1, dtype=np.int32)]
    places = bit_places(steps)
    width = 1 + max(places.values())
    if width > WIDEST:
        raise _too_meshed(f"the limit of {WIDEST} nodes abreast")
    states, fates, decided, total = States(graph, places), [], set(), 0
    for step in steps:
        if step.member is not None and step.member not in decided:
            fates.append(states.merge())
            total += states.count
            if total > MOST_STATES:
                raise _too_meshed(f"the limit of {MOST_STATES:,} states")
            if states.size > _MOST_LEVEL_BYTES:
                raise _too_meshed(f"the limit of {_MOST_LEVEL_BYTES // 10**6} MB for the states at one link")
            decided.add(step.member)
            states.split(step.member)
        states.take(step)
    return [*fates, states.merge()]


def _too_meshed(limit: str) -> Intractable:
    return Intractable(f"the network is too densely meshed: its best order of links passes {limit}", _MEND)


def _reduced(fates: list[Numbers]) -> Table:
    """From the last level up, drops the tests that decide nothing and joins the states that go the same ways."""
    constants = np.arange(2)
    highs, lows, rows, size = [constants], [constants], constants, 2
    levels: list[tuple[int, Indices]] = []
    while len(fates) > 1:
        low, high = rows.take(fates.pop()).reshape(2, -1)
        tested = np.flatnonzero(low != high)
        pairs, which = np.unique(high.take(tested) << 32 | low.take(tested), return_inverse=True)
        low[tested] = size + which
        rows = np.concatenate((constants, low))
        if len(pairs):
            highs.append(pairs >> 32)
            lows.append(pairs & 0xFFFFFFFF)
            levels.append((len(fates) - 1, np.arange(size, size + len(pairs))))
            size += len(pairs)
    return Table(np.concatenate(highs), np.concatenate(lows), levels, rows.take(fates[0]))
