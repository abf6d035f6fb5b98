"""The diagram of a network, against a list of all states and closed forms."""

import itertools
import math
import random

import numpy as np
import pytest

from relspec.numerics.estimates import Unsolvable
from relspec.numerics.networks import frontier, states
from relspec.numerics.networks.frontier import network_table
from relspec.numerics.networks.graph import Edge, Graph


def random_graph(seed):
    draw = random.Random(seed)
    size, members, one_way = draw.randint(2, 8), draw.randint(1, 11), draw.choice([0, 0.3, 1])
    dealt = itertools.cycle(range(members))

    def member(chance):
        return next(dealt) if draw.random() < chance else None

    edges = [
        Edge(draw.randrange(size), draw.randrange(size), draw.random() >= one_way, member(0.85))
        for _ in range(draw.randint(size, 3 * size))
    ]
    failing = draw.choice([0, 0.4])
    terminals = draw.sample(range(size), draw.choice([1, 1, 2, draw.randint(1, size)]))
    return Graph([member(failing) for _ in range(size)], edges, draw.randrange(size), terminals), members


def every_state(members):
    return (np.arange(2**members) >> np.arange(members)[:, None] & 1).astype(bool)


def looked_up(table, members, up):
    holds = np.zeros((len(table.high), up.shape[1]), dtype=bool)
    holds[1] = True
    for variable, rows in table.levels:
        holds[rows] = np.where(up[members[variable]], holds[table.high[rows]], holds[table.low[rows]])
    return holds


def chance(graph, p):
    table, _ = network_table(graph)
    value = np.zeros(len(table.high))
    value[1] = 1
    for _, rows in table.levels:
        value[rows] = p * value[table.high[rows]] + (1 - p) * value[table.low[rows]]
    return value[table.roots[0]]


def shuffled(pairs, source, terminals, both_ways=True, seed=0):
    """A member for each link, with nodes and links in no useful order."""
    draw = random.Random(seed)
    nodes = sorted({node for pair in pairs for node in pair}, key=str)
    number = dict(zip(nodes, draw.sample(range(len(nodes)), len(nodes)), strict=True))
    edges = [Edge(number[a], number[b], both_ways, i) for i, (a, b) in enumerate(draw.sample(pairs, len(pairs)))]
    return Graph([None] * len(nodes), edges, number[source], [number[node] for node in terminals])


def grid(rows, columns):
    across = [((r, c), (r, c + 1)) for r in range(rows) for c in range(columns - 1)]
    return across + [((r, c), (r + 1, c)) for r in range(rows - 1) for c in range(columns)]


def complete(size):
    return list(itertools.combinations(range(size), 2))


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_random_graphs_give_the_reduced_diagram_of_their_states(first):
    for seed in range(first, first + 100):
        graph, count = random_graph(seed)
        up = every_state(count)
        table, members = network_table(graph)
        holds = looked_up(table, members, up)
        assert (holds[table.roots[0]] == graph.connects(up)).all(), seed
        assert len({row.tobytes() for row in holds}) == len(holds), seed
        assert {*table.high, *table.low, *table.roots} == set(range(len(holds))), seed
        assert len(set(members)) == len(members)
        variables = [variable for variable, _ in table.levels]
        assert variables == sorted(set(variables), reverse=True)


def test_colliding_hashes_change_nothing(monkeypatch):
    graph = shuffled(grid(3, 3), (0, 0), [(2, 2), (0, 2)])
    expected, _ = network_table(graph)
    monkeypatch.setattr(states, "_MIXER", np.uint64(0))
    table, _ = network_table(graph)
    assert np.array_equal([table.high, table.low], [expected.high, expected.low])


@pytest.mark.parametrize("width", [6, 7, 8, 15, 16, 31, 32, 61])
def test_wide_frontiers_of_links_that_cannot_fail(width):
    """Every width of integer, up to its sign bit."""
    edges = [Edge(a, b, True, None) for a, b in complete(width)]
    edges += [Edge(width, 0, True, 0), Edge(width, 1, True, 1), Edge(width - 1, width + 1, True, 2)]
    assert chance(Graph([None] * (width + 2), edges, width, [width + 1]), 0.9) == pytest.approx(0.99 * 0.9, rel=1e-14)


@pytest.mark.parametrize("seed", range(4))
def test_a_grid_stays_narrow_however_it_is_written(seed, monkeypatch):
    monkeypatch.setattr(frontier, "MOST_STATES", 10_000)
    graph = shuffled(grid(6, 6), (0, 0), [(5, 5)], seed=seed)
    assert chance(graph, 0.9) == pytest.approx(0.9756449952852, rel=1e-12)


def test_a_long_ring():
    size, p = 2000, 0.999
    ring = [(node, (node + 1) % size) for node in range(size)]
    assert chance(shuffled(ring, 0, [700]), p) == pytest.approx(1 - (1 - p**700) * (1 - p**1300), rel=1e-11)
    whole = p**size + size * p ** (size - 1) * (1 - p)
    assert chance(shuffled(ring, 0, range(1, size)), p) == pytest.approx(whole, rel=1e-11)


def test_a_long_ring_survives_any_one_cut():
    graph = shuffled([(node, (node + 1) % 3001) for node in range(3001)], 0, range(1, 3001))
    cuts = np.arange(3001)[:, None] >= [0, 1, 2, 3001]
    assert graph.connects(cuts).tolist() == [True, True, False, False]


def test_a_long_ladder():
    rungs, p, q = 700, 0.99, 0.01
    both, one = p, q
    for _ in range(rungs - 1):
        single = 2 * p * q * both + p * one
        both, one = p * p * both + p * single, q * single
    graph = shuffled(grid(2, rungs), (0, 0), [(0, rungs - 1), (1, rungs - 1)])
    # Both ends are reached through the last rung or along both rails, which the recursion counts as `both`.
    assert chance(graph, p) == pytest.approx(both, rel=1e-11)


def test_many_paths_side_by_side():
    pairs = [pair for middle in range(300) for pair in (("s", middle), (middle, "t"))]
    assert chance(shuffled(pairs, "s", ["t"]), 0.05) == pytest.approx(1 - (1 - 0.05**2) ** 300, rel=1e-12)


def test_a_tree_of_terminals():
    pairs = [(node // 2, node) for node in range(2, 512)]
    assert chance(shuffled(pairs, 1, range(256, 512)), 0.999) == pytest.approx(0.999**510, rel=1e-12)


def test_a_complete_graph_holds_together_as_gilbert_found():

    whole = [0.0, 1.0]
    for n in range(2, 10):
        whole.append(1 - sum(math.comb(n - 1, k - 1) * whole[k] * 0.6 ** (k * (n - k)) for k in range(1, n)))
    assert chance(shuffled(complete(9), 0, range(1, 9)), 0.4) == pytest.approx(whole[9], rel=1e-12)


def test_two_routes_in_the_same_ducts():
    size = 200
    routes = [[0, *range(start, start + size - 1), 1] for start in (2, size + 1)]
    edges = [Edge(a, b, True, duct) for route in routes for duct, (a, b) in enumerate(itertools.pairwise(route))]
    assert chance(Graph([None] * 2 * size, edges, 0, [1]), 0.999) == pytest.approx(0.999**size, rel=1e-12)


def test_a_dense_dead_end_costs_nothing():
    graph = shuffled([*complete(70), ("s", 0), (0, "t")], "s", ["t"])
    assert chance(graph, 0.9) == pytest.approx(0.81, rel=1e-14)


@pytest.mark.parametrize(
    ("size", "limit", "words"),
    [(70, "WIDEST", "63 nodes"), (12, "MOST_STATES", "63 states"), (12, "_MOST_LEVEL_BYTES", "at one link")],
)
def test_a_dense_network_is_refused_with_a_mend(size, limit, words, monkeypatch):
    monkeypatch.setattr(frontier, limit, 63)
    with pytest.raises(Unsolvable, match=f"{words}.*leave out links"):
        network_table(shuffled(complete(size), 0, [1]))
