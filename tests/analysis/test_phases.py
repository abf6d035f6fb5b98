"""Phased missions."""

import itertools
import math
import random

import numpy as np
import pytest
from analysis.test_order import ABC, assert_exact, measure, warnings_of
from scipy.linalg import expm

import relspec
from relspec import ModelError


def random_mission(draw):
    names = list("abcde")
    lives = {name: (draw.choice([0.7, 1, 2.5]), draw.choice([40, 90, 300])) for name in names}
    phases = []
    for _ in range(draw.randint(2, 4)):
        groups = [draw.sample(names, draw.randint(1, 3)) for _ in range(draw.randint(1, 2))]
        votes = [(draw.randint(1, len(group)), group) for group in groups]
        phases.append((votes, draw.choice([0, 2, 7]), {name: draw.choice([0, 1, 1, 4]) for name in names}))
    return lives, phases


def by_listing(lives, phases, time):
    """Over the phase in which each unit fails."""
    starts = [0, *itertools.accumulate(duration for _, duration, _ in phases)]
    begun = [
        (votes, min(length, time - start), stress)
        for (votes, length, stress), start in zip(phases, starts, strict=False)
        if start <= time
    ]
    chances = []
    for name, (shape, scale) in lives.items():
        ages = [0, *itertools.accumulate(length * stress[name] for _, length, stress in begun)]
        left = [math.exp(-((age / scale) ** shape)) for age in ages]
        chances.append([*(one - other for one, other in itertools.pairwise(left)), left[-1]])
    lost = 0.0
    for ends in itertools.product(range(len(begun) + 1), repeat=len(lives)):
        end_of = dict(zip(lives, ends, strict=True))
        if any(
            sum(end_of[n] > phase for n in group) < need
            for phase, (votes, _, _) in enumerate(begun)
            for need, group in votes
        ):
            lost += math.prod(chance[end] for chance, end in zip(chances, ends, strict=True))
    return lost


@pytest.mark.parametrize("seed", range(25))
def test_unrepaired_parts_agree_with_a_list_of_all_cases(seed):
    lives, phases = random_mission(random.Random(seed))
    lines = [
        f"component {name} {{ life: weibull(shape: {k}, scale: {scale} h) }}" for name, (k, scale) in lives.items()
    ]
    for number, (votes, duration, stress) in enumerate(phases):
        block = ", ".join(f"k_of_n({need}, {', '.join(group)})" for need, group in votes)
        factors = ", ".join(f"{name}: {factor}" for name, factor in stress.items())
        lines.append(f"phase p{number} = series({block}) {{ duration: {duration} h, stress: [{factors}] }}")
    model = relspec.loads("\n".join([*lines, f"system m = phased({', '.join(f'p{n}' for n in range(len(phases)))})"]))
    for time in (1, 2, 8.5, 100):
        figure = model.measure(f"unreliability(m, {time} h)")
        assert figure.value == pytest.approx(by_listing(lives, phases, time), rel=1e-9, abs=1e-200)
        assert figure.error <= 1e-10 * figure.value + 1e-200
    assert (
        model.measure("unreliability(m)").value
        == model.measure("unavailability(m)").value
        == pytest.approx(figure.value)
    )
    slope = (by_listing(lives, phases, 1.001) - by_listing(lives, phases, 0.999)) / 0.002
    assert model.measure("density(m, 1 h)").value == pytest.approx(slope, rel=1e-5, abs=1e-200)


def test_repairs_go_on_through_the_phases():
    text = """component x, y { life: exponential(rate: 0.01 /h), repair: exponential(rate: 0.2 /h) }
    phase calm = parallel(x, y) { duration: 30 h }
    phase hard = series(x, y) { duration: 2 h, stress: 3 }
    system trip = phased(calm, hard, calm) { crews: 1 }"""
    calm = expm(30 * np.array([[-0.02, 0.02], [0.2, -0.21]]))
    assert_exact(measure(text, "reliability(trip)"), calm[0, 0] * math.exp(-0.12) * calm[0].sum(), 1e-9)


def test_a_standby_group_of_any_lives_keeps_its_state_through_the_phases():
    text = """component a, b { life: weibull(shape: 2, scale: 50 h) }\ncomponent c { life: exponential(mean: 500 h) }
    system pair = standby(a, b)
    phase one = series(pair, c) { duration: 10 h, stress: 3 }\nphase two = parallel(pair, c) { duration: 20 h }"""
    early, late = (measure(text, f"reliability(pair, {age} h)").value for age in (30, 50))
    first, last = math.exp(-30 / 500), math.exp(-50 / 500)
    figure = measure(text, "reliability(phased(one, two))")
    assert figure.value == pytest.approx(early * first - (early - late) * (first - last), rel=1e-9)
    assert "simulation" not in figure.method


def test_proof_tests_within_phases_are_simulated():
    text = """component v { life: exponential(mean: 100 h), test_interval: 8 h }\ncomponent on { reliability: 1 }
    phase wait = parallel(v, on) { duration: 20 h }\nphase demand = series(v) { duration: 0 h }"""
    figure = measure(text, "unreliability(phased(wait, demand))")
    assert "simulation" in figure.method and abs(figure.value + math.expm1(-0.04)) <= figure.error


def test_a_phased_system_is_a_block_with_copies_and_likes():
    text = f"""{ABC}
    phase p = series(a, b) {{ duration: 10 h, stress: [a: 5] }}\nphase q = series(b) {{ duration: 20 h }}
    system one = phased(p, q)\nsystem two = like(one)"""
    lost = -math.expm1(-0.05 - 0.06)
    assert_exact(measure(text, "unreliability(parallel(two, copies(2, one)))"), lost**3)


PHASES = "phase p = series(a) { duration: 1 h }\nphase q = parallel(a, b) { duration: 2 h }\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("system top = series(p, c)", "is a phase"),
        ("system top = phased(p, c)", "is not one"),
        ("phase r = series(a)\nsystem top = phased(r)", "has no `duration`"),
        ("phase r = series(a) { duration: 1 h, stress: -1 }\nsystem top = phased(r)", "a stress is 0"),
        ("phase r = series(a) { duration: 1 h, stress: [2] }\nsystem top = phased(r)", "needs the name"),
        ("system top = series(phased(p, q), a)", "also used outside"),
        ("system top = parallel(phased(p), phased(q))", "also used outside"),
        ("system top = standby(c, phased(p, q))", "own timetable"),
        ("phase r = phased(p, q) { duration: 1 h }\nsystem top = phased(r)", "cannot be a part of a phase"),
        (
            "phase r = series(copies(2, c)) { duration: 1 h }\nphase s = parallel(copies(2, c)) { duration: 1 h }\n"
            "system top = phased(r, s)",
            "other units than the copies",
        ),
        (
            "phase r = standby(a, c) { duration: 1 h }\nphase s = standby(a, c) { duration: 1 h }\n"
            "system top = phased(r, s)",
            "if they are one group",
        ),
        (
            "maintenance m { of: [a], every: 1 h, takes: fixed(time: 1 min) }\nsystem top = phased(p, q)",
            "no meaning in a phase",
        ),
    ],
)
def test_what_has_no_one_meaning_is_refused(text, words):
    with pytest.raises(ModelError, match=words):
        measure(ABC + PHASES + text, "unreliability(top, 1 h)")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("measure m = mttf(phased(p, q)) + mttf(c)", "nothing fails after the last phase"),
        ("phase r = standby(c, b) { duration: 1 h }\nmeasure m = reliability(phased(p, q, r))", "never waits"),
        (
            "phase r = series(b) { duration: 1 h, stress: [c: 2] }\nmeasure m = reliability(phased(p, q, r))",
            "has no effect",
        ),
        ("measure m = reliability(phased(q)) * reliability(c, 1 h)", "`p` is never used"),
    ],
)
def test_a_doubtful_mission_is_warned_of(text, words):
    [message] = warnings_of(ABC + PHASES + text)
    assert words in message
