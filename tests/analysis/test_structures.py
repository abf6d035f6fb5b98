"""Random structures with shared parts and copies, against a list of all their states."""

import itertools
import random

import mpmath as mp
import pytest
from accuracy import assert_right

import relspec


def random_structure(draw, depth):
    if depth == 0 or draw.random() < 0.25:
        return draw.choice("abcde")
    members = [random_structure(draw, depth - 1) for _ in range(draw.randint(1, 3))]
    if draw.random() < 0.3:
        members.append((draw.randint(1, 3), random_structure(draw, draw.randint(0, 1))))
    size = sum(member[0] if isinstance(member, tuple) else 1 for member in members)
    return [draw.choice([1, size, draw.randint(1, size), (size + 1) // 2]), *members]


def written(node):
    if isinstance(node, str):
        return node
    return f"{'copies' if isinstance(node, tuple) else 'k_of_n'}({node[0]}, {', '.join(map(written, node[1:]))})"


def failure_chance(node, failed):
    """Lists the states of the named units. Copies are independent of them, so they are tallied."""

    def given(node, state):
        if isinstance(node, str):
            return mp.mpf(state[node])
        tally = [mp.mpf(1)]
        for member in node[1:]:
            copied = isinstance(member, tuple)
            down = copy_chance[id(member)] if copied else given(member, state)
            for _ in range(member[0] if copied else 1):
                tally = [a * down + b * (1 - down) for a, b in zip([*tally, 0], [0, *tally], strict=True)]
        return sum(tally[: node[0]])

    def copies_in(node):
        return (
            [node]
            if isinstance(node, tuple)
            else []
            if isinstance(node, str)
            else [c for m in node[1:] for c in copies_in(m)]
        )

    copy_chance = {id(copy): failure_chance(copy[1], failed) for copy in copies_in(node)}
    names = sorted(set(written(node).replace("copies", "")) & set(failed))
    return sum(
        mp.fprod(failed[name] if down else 1 - failed[name] for name, down in zip(names, state, strict=True))
        * given(node, dict(zip(names, state, strict=True)))
        for state in itertools.product((0, 1), repeat=len(names))
    )


@pytest.mark.parametrize("seed", range(40))
def test_probability_and_density_agree_with_a_list_of_all_states(seed):
    draw = random.Random(seed)
    rates = {name: f"{10 ** draw.uniform(-9, 1):.4g}" for name in "abcde"}
    top = random_structure(draw, 3)
    lines = [f"component {name} {{ life: exponential(rate: {rate} /h) }}" for name, rate in rates.items()]
    model = relspec.loads("\n".join([*lines, f"system top = {written(top)}"]))
    with mp.workdps(200):
        step = mp.mpf(10) ** -50
        down, later = (
            failure_chance(top, {name: -mp.expm1(-mp.mpf(rate) * time) for name, rate in rates.items()})
            for time in (2, 2 + step)
        )
        assert_right(model.measure("unreliability(top, 2 h)"), down)
        assert_right(model.measure("reliability(top, 2 h)"), 1 - down)
        assert_right(model.measure("density(top, 2 h)"), (later - down) / step)


@pytest.mark.parametrize(("need", "count"), [(2, 3), (900, 1000), (500, 1000), (3, 2000), (99_000, 100_000)])
def test_mean_life_of_a_vote_among_copies(need, count):
    model = relspec.loads(
        f"component c {{ life: exponential(mean: 1 h) }}\nsystem s = k_of_n({need}, copies({count}, c))"
    )
    assert_right(model.measure("mttf(s)"), mp.harmonic(count) - mp.harmonic(need - 1))


def test_two_large_groups_vote_like_one():
    model = relspec.loads("component c, d { life: exponential(mean: 1 h) }")
    split = "k_of_n(250, copies(200, c), d, copies(99, d))"
    assert_right(model.measure(f"mttf({split})"), mp.harmonic(300) - mp.harmonic(249))
    down = -mp.expm1(mp.mpf(-1) / 100)
    assert_right(
        model.measure(f"hazard({split}, 0.01 h)"),
        250 * mp.binomial(300, 50) * down**50 * (1 - down) ** 250 / mp.betainc(250, 51, 0, 1 - down, regularized=True),
    )


def test_a_probability_near_one_keeps_its_complement():
    model = relspec.loads("component c { unreliability: 1e-10 }\nsystem s = parallel(copies(3, c))")
    assert_right(model.measure("1 - reliability(s)"), mp.mpf(10) ** -30)
    assert_right(model.measure("reliability(s)").complement, mp.mpf(10) ** -30)


def test_systems_nested_to_the_limit():
    lines = ["component c0 { reliability: 0.999 }", "system s0 = c0"]
    for level in range(1, 249):
        lines += [
            f"component c{level} {{ reliability: 0.999 }}",
            f"system s{level} = series(s{level - 1}, c{level}, c0)",
        ]
    assert_right(relspec.loads("\n".join(lines)).measure("reliability(s248)"), mp.mpf("0.999") ** 249)


def test_a_spare_that_also_runs_elsewhere_never_waits():
    model = relspec.loads("component a, b { life: exponential(mean: 1 h) }\nsystem s = parallel(standby(a, b), b)")
    assert model.measure("mttf(s)").value == pytest.approx(1.5, rel=1e-9)
