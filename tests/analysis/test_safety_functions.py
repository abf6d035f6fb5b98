"""The measures of a safety function, against formulas and a chain that are written out here."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from accuracy import assert_right
from scipy.linalg import expm

import relspec
from relspec.analysis import iec_formulas

VOTED = """
model {{ mission: 10 yr }}
component channel {{
  life: exponential(rate: 2.5e-6 /h), diagnosed: {dc}, repair: exponential(mean: 8 h), test_interval: {hours} h
}}
common_cause group {{ members: [channel], beta: {beta}, beta_diagnosed: {beta} / 2 }}
system voted = k_of_n({need}, copies({count}, channel))
"""


def value(text, expression):
    return relspec.loads(text).measure(expression).value


@pytest.mark.parametrize(("need", "count"), [(1, 2), (2, 2), (2, 3), (1, 3)])
@pytest.mark.parametrize(("dc", "beta", "hours"), [(0.9, 0.02, 8760), (0.6, 0.2, 4380), (0.99, 0.02, 730)])
def test_exact_figures_lie_near_the_formulas_of_iec_61508_6(need, count, dc, beta, hours):
    model = relspec.loads(VOTED.format(dc=dc, beta=beta * (need < count), hours=hours, need=need, count=count))
    channel = iec_formulas.Channel(2.5e-6 * (1 - dc), 2.5e-6 * dc, hours, 1, 8, beta, beta / 2)
    for name in ("pfd_avg", "pfh"):
        simplified = getattr(iec_formulas, name)(need, count, channel, 87600)
        assert model.measure(f"{name}(voted)").value == pytest.approx(simplified, rel=0.02)
    assert model.measure("fault_tolerance(voted)").value == count - need


def test_the_formulas_give_the_standard_s_pair():
    hidden, detected, beta = 1e-6, 1.5e-6, 0.1
    channel_down, pair_down = (0.4 * (8760 / n + 8) + 0.6 * 8 for n in (2, 3))
    own = (1 - beta) * hidden + (1 - beta / 2) * detected
    wanted = 2 * own**2 * channel_down * pair_down + beta / 2 * detected * 8 + beta * hidden * (8760 / 2 + 8)
    channel = iec_formulas.Channel(hidden, detected, 8760, 1, 8, beta, beta / 2)
    assert iec_formulas.pfd_avg(1, 2, channel, 87600) == pytest.approx(wanted, rel=1e-12)


@pytest.mark.parametrize(("rate", "repair"), [(1e-9, 8), (1e-6, 8), (1e-3, 300), (1e-2, 100), (0.5, 2000)])
def test_a_tested_and_repaired_part_follows_its_three_states(rate, repair):
    text = f"""component c {{
      life: exponential(rate: {rate} /h), diagnosed: 25 %, repair: exponential(mean: {repair} h)
      test_interval: 1000 h, test_offset: 300 h
    }}"""
    rate, mend = mp.mpf(str(rate)), 1 / mp.mpf(repair)
    moves = mp.matrix([[-rate, 0.75 * rate, 0.25 * rate], [0, 0, 0], [mend, 0, -mend]])
    test, state = mp.matrix([[1, 0, 0], [0, 0, 1], [0, 0, 1]]), mp.matrix([[1, 0, 0]])
    for span in (300, 1000, 1000):
        state = state * mp.expm(moves * span) * test
    state *= mp.expm(moves * 150)
    assert_right(relspec.loads(text).measure("unavailability(c, 2450 h)"), state[1] + state[2])


def test_a_partial_test_finds_its_share_sooner():
    text = """component v {
      life: exponential(rate: 1e-5 /h), test_interval: 4000 h, test_coverage: 90 %
      partial_test_interval: 1000 h, partial_test_coverage: 60 %
    }"""

    def down(t):
        return -mp.expm1(-(6 * (t % 1000) + 3 * (t % 4000) + t) / 10**6)

    truth = sum(mp.quad(lambda s, k=k: down(k + s), [0, 1000 - mp.mpf(10) ** -40]) for k in range(0, 8000, 1000)) / 8000
    assert_right(relspec.loads(text).measure("pfd_avg(v, 8000 h)"), truth)


def test_pfh_of_a_pair_with_one_crew_counts_only_hidden_failures():
    """Each of two unlike units is up, hidden or known. A state lists the known ones in their order of repair."""
    rates, shown, mend = (1e-3, 2e-3), 0.4, 1 / 50
    states = [(h, q) for q in [(), (0,), (1,), (0, 1), (1, 0)] for h in [(), (0,), (1,), (0, 1)] if not {*h} & {*q}]
    moves, test = np.zeros((2, len(states) + 1, len(states) + 1))
    for (place, (hidden, queue)), unit in itertools.product(enumerate(states), (0, 1)):
        if unit not in hidden + queue:
            moves[place, states.index((hidden, (*queue, unit)))] += shown * rates[unit]
            moves[place, states.index((tuple(sorted((*hidden, unit))), queue))] += (1 - shown) * rates[unit]
        elif queue[:1] == (unit,):
            moves[place, states.index((hidden, queue[1:]))] += mend
        test[place, states.index(((), queue + hidden))] = 1
    moves -= np.diag(moves.sum(axis=1))
    for place, (hidden, queue) in enumerate(states):
        if len(down := hidden + queue) == 1:
            moves[place, -1] = (1 - shown) * rates[1 - down[0]]
    test[-1, -1] = 1
    counted = np.linalg.matrix_power(expm(moves * 500) @ test, 4)[0, -1]
    upkeep = "diagnosed: 40 %, repair: exponential(mean: 50 h), test_interval: 500 h"
    text = "".join(f"component c{n} {{ life: exponential(rate: {rates[n]} /h), {upkeep} }}\n" for n in (0, 1))
    text += "system pair = parallel(c0, c1) { crews: 1 }"
    assert value(text, "pfh(pair, 2000 h)") == pytest.approx(counted / 2000, rel=1e-9)


@pytest.mark.parametrize("repair", ["exponential(mean: 9 h)", "fixed(time: 9 h)", "lognormal(median: 9 h, sigma: 0.5)"])
@pytest.mark.parametrize("tests", ["", ", test_interval: 400 h"])
@pytest.mark.parametrize("measure", ["unavailability({})", "mean_unavailability({}, 900 h)"])
def test_a_contribution_is_what_goes_with_the_part(repair, tests, measure):
    text = f"component a, b, c {{ life: exponential(mean: 800 h), repair: {repair}{tests} }}"
    whole, rest = measure.format("series(a, parallel(b, c))"), measure.format("parallel(b, c)")
    assert value(text, f"contribution({whole}, a)") == pytest.approx(1 - value(text, f"{rest} / {whole}"), rel=1e-6)


def test_a_contribution_of_one_copy_of_all_copies_and_of_a_cause():
    text = "component a { unreliability: 0.1 }\ncomponent b { unreliability: 0.2 }\n"
    text += "common_cause g { members: [b], beta: 0.5 }\nsystem s = series(copies(2, a), parallel(copies(2, b)))"
    up = {"": 0.81 * 0.99 * 0.9, "a[1]": 0.9 * 0.99 * 0.9, "a": 0.99 * 0.9, "g": 0.81 * 0.99, "b": 0.81}
    for part in filter(None, up):
        wanted = 1 - (1 - up[part]) / (1 - up[""])
        assert value(text, f"contribution(unreliability(s), {part})") == pytest.approx(wanted, rel=1e-12)


def test_systems_like_another_have_units_of_their_own():
    text = "component p { unreliability: 0.1 }\ncomponent q = like(p) { reliability: 0.8 }\n"
    text += "system train = series(p, q)\nsystem a, b = like(train)"
    assert value(text, "unreliability(parallel(a, b, train))") == pytest.approx(0.28**3, rel=1e-12)
    assert value(text, "unreliability(parallel(a, a.p))") == pytest.approx(0.1, rel=1e-12)


TESTED = "component v {{ life: exponential(rate: 1 FPMH), test_interval: 1 yr, {} }}"
TREE = "component a, b {{ unreliability: 0.1 }}\nevent_tree e {{ initiator: 1 / yr, barriers: [a, b], outcomes: [{}] }}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TESTED.format("partial_test_interval: 5 month, partial_test_coverage: 0.5"), "between the full ones"),
        (TESTED.format("partial_test_interval: 3 month"), "needs a `partial_test_coverage`"),
        (TESTED.format("test_coverage: 0.5, partial_test_interval: 3 month, partial_test_coverage: 0.6"), "more than"),
        (TESTED.format("cost: 1") + "\nmeasure m = spurious_trip_rate(v)", "nothing in `v` has a safe failure"),
        ("component w { life: weibull(shape: 2, scale: 9 h) }\nmeasure m = sff(w)", "no constant failure rate"),
        (
            "component p { unreliability: 0.1 }\nsystem t = series(p)\nsystem a = like(t)\n"
            "common_cause c { members: [p], beta: 0.1 }\nsystem s = parallel(a, copies(2, t))",
            "which `like` has made",
        ),
        (TREE.format("x: a, y: b, z: not a and not b"), "both hold where a and b"),
        (TREE.format("x: a, z: not a and not b"), "no outcome holds where not a and b"),
        (TREE.format("x: a, y: not a") + "\nmeasure m = frequency(e, z)", "no outcome of `e`"),
    ],
)
def test_what_would_be_misread_is_refused(text, words):
    with pytest.raises(relspec.ModelError, match=words):
        relspec.loads(text).evaluate()


def test_outcomes_with_a_shared_part_match_a_list_of_all_states():
    chances = {"air": 0.1, "s": 0.2, "d": 0.3, "r": 0.4}
    outcomes = {"safe": "not trip", "cooled": "trip and not cool", "vented": "trip and cool and not r"}
    outcomes["burst"] = "trip and cool and r"
    text = "".join(f"component {name} {{ unreliability: {q} }}\n" for name, q in chances.items())
    text += "fault trip = s or air\nfault cool = d or air\nevent_tree e { initiator: 2 / h, barriers: [trip, cool, r]\n"
    model = relspec.loads(text + f"outcomes: [{', '.join(map(': '.join, outcomes.items()))}] }}")
    for name, condition in outcomes.items():
        truth = sum(
            np.prod([q if down else 1 - q for q, down in zip(chances.values(), (air, s, d, r), strict=True)])
            for air, s, d, r in itertools.product((False, True), repeat=4)
            if eval(condition, {"trip": s or air, "cool": d or air, "r": r})
        )
        assert model.measure(f"frequency(e, {name})").value == pytest.approx(2 * truth, rel=1e-12)
