"""Random networks written in the language, against a list of all the states of their components."""

import itertools
import random
from dataclasses import dataclass

import mpmath as mp
import pytest
from accuracy import assert_right

import relspec

PARTS = "abcde"
RATES = {name: mp.mpf(1 + place) / 1000 for place, name in enumerate(PARTS)}
REPAIRS = {name: mp.mpf(7 - place) / 100 for place, name in enumerate(PARTS)}
STATES = [frozenset(up) for size in range(len(PARTS) + 1) for up in itertools.combinations(PARTS, size)]
BLOCKS = {
    **{name: lambda up, name=name: name in up for name in PARTS},
    "both": lambda up: {"a", "b"} <= up,
    "either": lambda up: bool({"b", "c"} & up),
    "lost": lambda up: "d" in up or {"a", "e"} <= up,
}
SYSTEMS = "system both = series(a, b)\nsystem either = parallel(b, c)\nfault lost = d and (a or e)"


@dataclass
class Network:
    links: list
    source: str
    terminals: list

    def __str__(self):
        junctions = sorted({end for link in self.links for end in link[:2]} - set(BLOCKS))
        lines = [f"junctions: [{', '.join(junctions)}], from: {self.source}, to: [{', '.join(self.terminals)}]"]
        lines += [f"{a} {arrow} {b}{f' via {via}' if via else ''}" for a, b, arrow, via in self.links]
        return "network n {\n" + "\n".join(lines) + "\n}"

    def works(self, up):
        def sound(name):
            return name not in BLOCKS or BLOCKS[name](up)

        arcs = [(a, b) for a, b, _, via in self.links if sound(via)]
        arcs += [(b, a) for a, b, arrow, via in self.links if sound(via) and arrow == "--"]
        reached = set(filter(sound, [self.source]))
        for _ in arcs:
            reached |= {b for a, b in arcs if a in reached and sound(b)}
        return reached >= set(self.terminals)


def random_network(seed):
    """One that works when new, and fails in the end."""
    draw = random.Random(seed)
    blocks = list(BLOCKS if seed % 2 else PARTS)
    while True:
        nodes = ["s", "t", "u", *draw.sample(["v", "w", "x", *blocks], 2)]
        links = [
            (*draw.sample(nodes, 2), draw.choice(["--", "--", "->"]), draw.choice([None, *blocks]))
            for _ in range(draw.randint(4, 8))
        ]
        source, *terminals = draw.sample(nodes, draw.randint(2, 3))
        network = Network(links, source, terminals)
        if network.works(STATES[-1]) and not network.works(STATES[0]):
            return network


def figures(declarations, *measures, repaired=False):
    lines = [
        f"component {name} {{ life: exponential(rate: {float(RATES[name])} /h)"
        + f", repair: exponential(rate: {float(REPAIRS[name])} /h)" * repaired
        + " }"
        for name in PARTS
    ]
    lines += [SYSTEMS, str(declarations), *(f"measure m{i} = {measure}" for i, measure in enumerate(measures))]
    return list(relspec.loads("\n".join(lines)).evaluate().measures.values())


def chance(up, working):
    return mp.fprod(working[name] if name in up else 1 - working[name] for name in PARTS)


def total(holds, working):
    return mp.fsum(chance(up, working) for up in STATES if holds(up))


def surviving(time):
    return {name: mp.exp(-rate * time) for name, rate in RATES.items()}


def outflow(works, working):
    return mp.fsum(
        chance(up, working) * RATES[name] for up in filter(works, STATES) for name in up if not works(up - {name})
    )


def mean_life(works, repaired):
    place = {up: index for index, up in enumerate(filter(works, STATES))}
    matrix = mp.zeros(len(place))
    for up, row in place.items():
        for name in PARTS:
            rate = RATES[name] if name in up else REPAIRS[name] * repaired
            matrix[row, row] += rate
            if up ^ {name} in place:
                matrix[row, place[up ^ {name}]] -= rate
    return mp.lu_solve(matrix, mp.ones(len(place), 1))[place[STATES[-1]]]


@pytest.mark.parametrize("seed", range(16))
def test_lives(seed):
    network = random_network(seed)
    late, early, density, mean = figures(
        network, "reliability(n, 9000 h)", "unreliability(n, 1e-4 h)", "density(n, 200 h)", "mttf(n)"
    )
    assert_right(late, total(network.works, surviving(9000)))
    assert_right(early, 1 - total(network.works, surviving(mp.mpf("1e-4"))))
    assert_right(density, outflow(network.works, surviving(200)))
    assert_right(mean, mean_life(network.works, repaired=False))


@pytest.mark.parametrize("seed", range(100, 116))
def test_repair(seed):
    network = random_network(seed)
    steady = {name: REPAIRS[name] / (RATES[name] + REPAIRS[name]) for name in PARTS}
    soon = {name: share + (1 - share) * mp.exp(-20 * (RATES[name] + REPAIRS[name])) for name, share in steady.items()}
    down, at_first, frequency, mean = figures(
        network, "unavailability(n)", "availability(n, 20 h)", "failure_frequency(n)", "mttf(n)", repaired=True
    )
    assert_right(down, 1 - total(network.works, steady))
    assert_right(at_first, total(network.works, soon))
    assert_right(frequency, outflow(network.works, steady))
    assert_right(mean, mean_life(network.works, repaired=True))


@pytest.mark.parametrize("seed", range(200, 212))
def test_a_network_as_a_block_and_as_an_event(seed):
    network, working = random_network(seed), surviving(300)
    text = f"{network}\nsystem top = k_of_n(2, n, either, e)\nfault alone = n and not a\nfault f = n and (a or d)"
    block, negated, twice, mean = figures(
        text,
        "reliability(top, 300 h)",
        "unavailability(alone, 300 h)",
        "unreliability(parallel(n, copies(2, n)), 300 h)",
        "mttf(f)",
    )
    assert_right(block, total(lambda up: network.works(up) + BLOCKS["either"](up) + ("e" in up) >= 2, working))
    assert_right(negated, total(lambda up: not network.works(up) and "a" in up, working))
    assert_right(twice, (1 - total(network.works, working)) ** 3)
    assert_right(mean, mean_life(lambda up: network.works(up) or {"a", "d"} <= up, repaired=False))


def test_a_negated_event_has_a_first_failure():
    (first,) = figures("fault f = a and not b", "unreliability(f, 500 h)")
    assert_right(first, (1 - mp.exp(-1.5)) / 3)


@pytest.mark.parametrize("seed", range(300, 308))
def test_the_first_failure_of_a_network_beside_a_negation(seed):
    network = random_network(seed)

    def works(up):
        return network.works(up) == ("a" in up) and up != {"d"}

    text = f"{network}\nfault f = xor(n, a) or (a and b and c and not d and e)"
    (mean,) = figures(text, "mttf(f)", repaired=True)
    assert_right(mean, mean_life(works, repaired=True))


@pytest.mark.parametrize("repaired", [False, True])
@pytest.mark.parametrize(
    ("links", "works"),
    [("s -- t", 1), ("t -> s", 0), ("s -- t, s -- t via a", 1), ("t -> s via a", 0), ("s -- a, b -- t", 0)],
)
def test_a_network_that_nothing_changes(links, works, repaired):
    text = f"network n {{ junctions: [s, t], from: s, to: t, {links} }}"
    measures = "reliability(n, 5 h)", "availability(n)", "mttf(n)", "reliability(series(n, c), 5 h)"
    alone, steady, mean, inside = figures(text, *measures, repaired=repaired)
    assert (alone.value, steady.value, mean.value) == (works, works, mp.inf if works else 0)
    assert_right(inside, works * surviving(5)["c"])


def test_a_network_past_the_limit_is_refused_at_the_measure():
    nodes = [f"j{node}" for node in range(70)]
    links = [f"{a} -- {b} via series(copies(1, a))" for a, b in itertools.combinations(nodes, 2)]
    text = f"network n {{ junctions: [{', '.join(nodes)}], from: j0, to: j1, {', '.join(links)} }}"
    with pytest.raises(relspec.ModelError, match="too densely meshed") as refusal:
        figures(text, "hazard(n, 1 h)")  # which cannot be simulated
    assert "hazard(n, 1 h)" in refusal.value.diagnostics[0].span.text
