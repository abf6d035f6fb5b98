"""Takes out the links that lie on no path from the source to a terminal."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from relspec.numerics.networks.graph import Edge, Graph


def useful_links(graph: Graph) -> list[Edge]:
    """Some useless one-way links may stay: to find them all is as hard as the whole problem."""
    onward, back = defaultdict(list), defaultdict(list)
    for origin, target in (arc for edge in graph.edges for arc in edge.arcs):
        onward[origin].append(target)
        back[target].append(origin)
    between = distances_from([graph.source], onward).keys() & distances_from(graph.terminals, back).keys()
    links = [edge for edge in graph.edges if edge.origin != edge.target and {edge.origin, edge.target} <= between]
    kept = _outside_dead_ends(graph, links)
    return [edge for edge in links if {edge.origin, edge.target} <= kept]


def distances_from(starts: Iterable[int], onward: Mapping[int, Sequence[int]]) -> dict[int, int]:
    """Of all that can be reached, in breadth-first order."""
    distances = dict.fromkeys(starts, 0)
    for node in (queue := list(distances)):
        for neighbour in onward[node]:
            if neighbour not in distances:
                distances[neighbour] = distances[node] + 1
                queue.append(neighbour)
    return distances


def _outside_dead_ends(graph: Graph, links: Sequence[Edge]) -> set[int]:
    """A dead end holds no terminal and hangs on a single node, which the low points of a depth-first tree show."""
    neighbours = defaultdict(list)
    for link in links:
        neighbours[link.origin].append(link.target)
        neighbours[link.target].append(link.origin)
    parents: dict[int, int] = {}
    pending = [(graph.source, graph.source)]
    while pending:
        node, parent = pending.pop()
        if node not in parents:
            parents[node] = parent
            pending += [(neighbour, node) for neighbour in neighbours[node]]
    rank = {node: place for place, node in enumerate(parents)}
    low = {node: min((rank[neighbour] for neighbour in neighbours[node]), default=0) for node in parents}
    needed = set(graph.terminals)
    for node, parent in reversed(parents.items()):
        low[parent] = min(low[parent], low[node])
        if node in needed:
            needed.add(parent)
    kept = {graph.source}
    for node, parent in parents.items():
        if parent in kept and (node in needed or low[node] < rank[parent]):
            kept.add(node)
    return kept
