"""Results on a limit, counts of failures at proof tests, and models that only just have an exact method."""

import mpmath as mp
import numpy as np
import pytest
from accuracy import assert_right
from scipy import sparse

import relspec
from relspec import progress
from relspec.numerics.chains import elimination

FIXED = "component a, b, c, d, e { reliability: 0.9 }\n"
BRIDGE = """network bridge {
  junctions: [s, x, y, t], from: s, to: t
  s -- x via a, s -- y via b, x -- y via c, x -- t via d, y -- t via e
}
"""
PRESS = "{ life: weibull(shape: 2, scale: 1000 h), repair: lognormal(mean: 20 h, sd: 10 h) }\n"


@pytest.mark.parametrize(
    ("measure", "limit"),
    [
        ("reliability(a)", "0.9"),
        ("availability(parallel(copies(2, a)))", "0.99"),
        ("unreliability(k_of_n(2, a, copies(2, b)))", "0.028"),
        ("pfd_avg(parallel(series(a, b), series(a, c)), 1 yr)", "0.109"),
        ("unreliability(bridge)", "0.02152"),
        ("unreliability(either)", "0.18"),
    ],
)
def test_fixed_probabilities_on_their_limit_have_a_verdict(measure, limit):
    requirements = "".join(f'require "{sign}": {measure} {sign} {limit}\n' for sign in (">=", "<=", ">"))
    results = relspec.loads(FIXED + BRIDGE + "fault either = xor(a, b)\n" + requirements).evaluate()
    assert [each.verdict for each in results.requirements] == ["met", "met", "not met"]


def test_a_common_cause_is_not_taken_for_its_member_in_fractions():
    model = relspec.loads(FIXED + "common_cause g { members: [a, b], beta: 0.5 }")
    assert_right(model.measure("reliability(parallel(a, b))"), mp.mpf("0.95") * (1 - mp.mpf("0.05") ** 2))


@pytest.mark.parametrize("block", ["series(parallel(t, sure), a)", "series(standby(sure, t, switch: 0.5), a)"])
def test_rare_failures_keep_their_digits_beside_a_likely_down_state(block):
    parts = (
        "component sure { unreliability: 1e-9 }\ncomponent t { life: exponential(mean: 30 h), test_interval: 9 h }\n"
    )
    model = relspec.loads(FIXED + parts)
    each_interval = mp.mpf("0.9e-9") * -mp.expm1(mp.mpf("-0.3")) / (2 if "standby" in block else 1)
    assert_right(model.measure(f"expected_failures({block}, 27 h)"), 3 * each_interval)
    assert_right(model.measure(f"failure_frequency({block})"), each_interval / 9)


def test_a_stopped_series_has_an_exact_long_run_for_any_times():
    belt = "component belt { life: exponential(mean: 500 h), repair: fixed(time: 10 h) }\n"
    line = "system line = series(belt, press, copies(2, series(press, belt)), belt) { while_down: stopped, crews: 1 }"
    model = relspec.loads(f"component press {PRESS}{belt}{line}")
    press = 1 / (1000 * mp.gamma(1.5))
    lost = 3 * (20 * press + mp.mpf(10) / 500)
    assert_right(model.measure("unavailability(line)"), lost / (1 + lost))
    assert_right(model.measure("mean_up_time(line)"), 1 / (3 * (press + mp.mpf(1) / 500)))
    assert model.measure("availability(line, 100 h)").error_kind == "confidence"


def test_like_parts_share_one_renewal_equation():
    def steps(structure):
        told = []
        with progress.watched(told.append):
            relspec.loads(f"component a, b, c {PRESS}").measure(f"availability({structure}, 300 h)")
        return len(told)

    assert steps("k_of_n(2, a, b, c)") == steps("a") > 0


def test_a_negated_fault_keeps_its_own_crews():
    units = "component a, b, c { life: exponential(rate: 0.1 /h), repair: exponential(rate: 0.4 /h) }\n"
    model = relspec.loads(units + "fault f = not a { crews: 1 }\nfault g = not f and b and c { crews: 2 }")
    assert_right(model.measure("unavailability(g)"), mp.mpf(1) / 125)


def test_a_list_of_parts_and_parameters_gets_no_warning():
    assert not relspec.loads(FIXED + "param spare_rate = 1 FIT").evaluate().warnings


def test_a_shared_load_has_an_exact_mean_however_many_failures_it_outlasts():
    model = relspec.loads("component u { life: uniform(max: 600 h) }\ncomponent f { life: fixed(time: 300 h) }")
    spans = sum(1 / mp.mpf(factor) for factor in range(1, 6))
    assert_right(model.measure("mttf(load_share(copies(5, u), factors: [1, 2, 3, 4, 5]))"), 100 * spans)
    assert_right(model.measure("mttf(load_share(u, f, factors: [1, 2]))"), mp.mpf(225 + (375 - 225) / 2))


@pytest.mark.parametrize("width", [3, 70, 199])
def test_elimination_in_blocks_keeps_the_digits_of_rare_states(width):
    """Rates that keep a detailed balance have a known long run."""
    size, draw = 200, np.random.default_rng(width)
    shares = 10.0 ** draw.uniform(-30, 0, size)
    flows = np.triu(draw.random((size, size)), 1) - np.triu(np.ones((size, size)), width + 1)
    flows = np.maximum(flows, 0.0) + np.outer(np.arange(size) == 0, np.arange(size) > 0)
    found = elimination.stationary(sparse.csr_array((flows + flows.T) / shares[:, None]), width)
    assert np.abs(found * shares.sum() / shares - 1).max() <= elimination.rounding(size)


def test_many_unlike_units_reach_the_limit_on_transitions_before_that_on_states():
    names = [f"c{number}" for number in range(16)]
    repaired = "component {} {{ life: exponential(mean: {} h), repair: exponential(mean: 50 h) }}\n"
    parts = "".join(repaired.format(name, 10 + number) for number, name in enumerate(names))
    model = relspec.loads(parts, max_states=100_000, samples=1000)
    assert model.measure(f"mttf(parallel({', '.join(names)}))").error_kind == "confidence"


def test_failures_that_a_proof_test_brings_about_are_counted():
    """At the first test of `b`, the fault comes to hold if both have failed."""
    tested = "{{ life: exponential(rate: 0.01 /h), test_interval: {} h }}\n".format
    model = relspec.loads(f"component a {tested(500)}component b {tested(100)}fault f = a and not b")
    early, late = 1 - mp.exp(-2), mp.exp(-1) * (1 - mp.exp(-1))
    figure = model.measure("expected_failures(f, 150 h)")
    assert abs(figure.value - ((early + late) / 2 + (1 - mp.exp(-1)) ** 2)) <= 2 * figure.error < 0.03


def test_an_infinite_density_at_a_kink_is_counted():
    late = "component w { life: weibull(shape: 0.5, scale: 100 h, location: 20 h) }\n"
    model = relspec.loads(late + "component t { life: exponential(rate: 0.01 /h), test_interval: 200 h }")
    figure = model.measure("expected_failures(series(w, t), 120 h)")
    assert_right(figure, 1 - mp.exp(-mp.mpf("2.2")), 1e-6)
