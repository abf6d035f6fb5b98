"""Orders a network's links so that few nodes stand between those already passed and those still to come."""

import heapq
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, count

from relspec.numerics.networks.graph import Edge, Graph
from relspec.numerics.networks.pruning import distances_from

Neighbours = dict[int, list[int]]

_STATES_A_LINK = 2000
"""Trying one more order takes, for each link, about a tenth of the time of this many states."""
_MOST_LINKS_TRIED = 30_000
_LEAST_TRIES = 6


def narrow_order(graph: Graph, links: Sequence[Edge]) -> list[Edge]:
    """The best of several sweeps. The search goes on only while it is cheap beside the work that it may save."""
    best, least = list(links), float("inf")
    for tries, nodes in enumerate(_sweeps(graph, links), 1):
        order = _links_along(nodes, links)
        if (states := _likely_states(graph, order)) < least:
            best, least = order, states
        tried = tries * len(links)
        if least < _STATES_A_LINK * tried or (tried > _MOST_LINKS_TRIED and tries >= _LEAST_TRIES):
            break
    return best


def _sweeps(graph: Graph, links: Sequence[Edge]) -> Iterator[list[int]]:
    """Orders of the nodes, without end: from the source, from the far side, then from anywhere."""
    pairs = [(link.origin, link.target) for link in links]
    plain, ties = _neighbours(pairs), _ties_by_member(graph, links)
    views = [plain, _neighbours(pairs + ties)] if ties else [plain]
    draw, nodes = random.Random(0), sorted(plain)
    for turn in count():
        for neighbours in views:
            start = graph.source if turn < 2 else draw.choice(nodes)
            if turn % 2:
                start = list(distances_from([start], neighbours))[-1]
            distances = distances_from([start], neighbours)
            yield _greedy(neighbours, start, distances)
            yield _greedy(neighbours, start, dict.fromkeys(distances, 0))
            yield list(distances)
            for listed in neighbours.values():
                draw.shuffle(listed)


def _neighbours(pairs: Sequence[tuple[int, int]]) -> Neighbours:
    found: defaultdict[int, set[int]] = defaultdict(set)
    for one, other in pairs:
        found[one].add(other)
        found[other].add(one)
    return {node: sorted(others - {node}) for node, others in found.items()}


def _ties_by_member(graph: Graph, links: Sequence[Edge]) -> list[tuple[int, int]]:
    """What stands on one member is best passed together."""
    places = defaultdict(list)
    for link in links:
        places[link.member].append(link.origin)
    for node in {end for link in links for end in (link.origin, link.target)}:
        places[graph.nodes[node]].append(node)
    return [(nodes[0], node) for member, nodes in places.items() if member is not None for node in nodes[1:]]


def _greedy(neighbours: Neighbours, start: int, rank: dict[int, int]) -> list[int]:
    """Takes the node that widens the frontier least; then that of lowest rank, most links back, and latest met."""
    ahead = {node: len(others) for node, others in neighbours.items()}
    closes: Counter[int] = Counter()
    taken: dict[int, None] = {}
    heap, clock = [(0, 0, 0, 0, start)], count()
    while heap:
        if (node := heapq.heappop(heap)[-1]) in taken:
            continue
        taken[node] = None
        changed = [other for other in neighbours[node] if other not in taken]
        for other in neighbours[node]:
            ahead[other] -= 1
        for other in (node, *neighbours[node]):
            if other in taken and ahead[other] == 1:
                last = next(n for n in neighbours[other] if n not in taken)
                closes[last] += 1
                changed.append(last)
        # A node's score only falls, so its stale entries come too late to matter.
        for other in changed:
            growth = (ahead[other] > 0) - closes[other]
            heapq.heappush(heap, (growth, rank[other], ahead[other] - len(neighbours[other]), -next(clock), other))
    return list(taken)


def _links_along(nodes: Sequence[int], links: Sequence[Edge]) -> list[Edge]:
    """Each node brings its links to earlier ones: first to those that have the least still to come."""
    place = {node: index for index, node in enumerate(nodes)}
    spans = [sorted((place[link.origin], place[link.target])) for link in links]
    last = [0] * len(nodes)
    for early, late in spans:
        last[early] = max(last[early], late)
    keys = [(late, last[early], early) for early, late in spans]
    return [links[index] for index in sorted(range(len(links)), key=keys.__getitem__)]


def _likely_states(graph: Graph, order: Sequence[Edge]) -> float:
    """A guess from the widths: a node on the frontier triples the states, and a member held in mind doubles them."""
    first: dict[int, int] = {}
    sends: dict[int, int] = {}
    receives: dict[int, int] = {}
    uses: defaultdict[int | None, list[int]] = defaultdict(list)
    for step, link in enumerate(order):
        uses[link.member].append(step)
        for node in (link.origin, link.target):
            if first.setdefault(node, step) == step:
                uses[graph.nodes[node]].append(step)
        for origin, target in link.arcs:
            sends[origin] = receives[target] = step
    spans = [(first[node], step, 0.8) for last in (sends, receives) for node, step in last.items()]
    spans += [(steps[0], steps[-1], 1.0) for member, steps in uses.items() if member is not None]
    spans += [(min(first[node] for node in ends), len(order), 1.5) for ends in ([graph.source], graph.terminals)]
    change = [0.0] * (len(order) + 1)
    for begin, end, bits in spans:
        change[begin] += bits
        change[end] -= bits
    return sum(2.0 ** min(bits, 900.0) for bits in accumulate(change))
