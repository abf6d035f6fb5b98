"""The route on arrays against the ordinary solver, sample by sample."""

import random

import numpy as np
import pytest

from relspec.analysis.uncertainty.sampler import Sampler, tolerance
from relspec.model.builder import compile_model
from relspec.numerics.sampled import structures
from relspec.syntax.reading import text_source

INPUTS = """
param a = 1e-3 /h { uncertainty: lognormal(median: a, error_factor: 10) }
param b = 1e-3 /h { uncertainty: gamma(shape: 2, scale: 5e-4 /h) }
param m = 8 h { uncertainty: uniform(min: 2 h, max: 20 h) }
param p = 0.1 { uncertainty: uniform(min: 0.01, max: 0.3) }
param k = 1.5 { uncertainty: normal(mean: 1.5, sd: 0.2) }
"""
MENDED = "repair: exponential(mean: m)"
PARTS = f"""
component x {{ life: exponential(rate: a), {MENDED} }}
component y {{ life: exponential(rate: b), {MENDED} }}
component e {{ life: erlang(stages: 2, rate: a), repair: erlang(stages: 2, scale: m), duty: p }}
component sure {{ life: exponential(rate: 1e-3 /h), repair: exponential(mean: 3 h) }}
component warm {{ life: exponential(rate: a), dormant: exponential(rate: b / 10), {MENDED} }}
component hidden {{ life: exponential(rate: a / 10), test_interval: 300 h, test_offset: 100 h, test_coverage: 1 - p }}
component sensor {{ life: exponential(rate: b / 10), {MENDED}, test_interval: 400 h, diagnosed: p, test_coverage: 0.9 }}
component aged {{ life: weibull(shape: k, scale: 1 / a), repair: lognormal(median: m, sigma: 0.5) }}
markov drawn {{
  state both, one up
  state none, lost down
  initial: [both: 0.9, one: 0.1]
  both -> one at 2 * a
  one -> both at 1 / m
  one -> none at b
  none -> one at p / m
  none -> lost at 0 /h
}}
markov ends {{
  state new up
  state kept, mended up
  state lost down
  initial: new
  new -> kept at a
  new -> lost at b
  lost -> mended at 1 / m
  mended -> lost at a
}}
markov ruled {{
  var n in 0..4 = 4
  rule when n > 0 at n * a * if(n > 2, 1, k) do n = n - 1
  rule when n < 4 at min(4 - n, 2) / m do n = n + 1
  up: n >= 2
}}
system crewed = k_of_n(2, y, sure, e) {{ crews: 1 }}
system brake = series(standby(x, warm, switch: 0.9), y) {{ while_down: stopped }}
system pair = series(x, y)
system voted = k_of_n(2, copies(3, sensor))
"""
IN_SERVICE = [
    "unavailability({})",
    "availability({}, 20 h)",
    "mtbf({})",
    "downtime({}, 900 h)",
    "expected_failures({}, 50 h)",
]
TO_FAILURE = ["unreliability({}, 300 h)", "mttf({})", "hazard({}, 100 h)"]
TESTED = ["pfd_avg({}, 1000 h)", "unavailability({}, 800 h)", "expected_failures({}, 1000 h)"]
LIVES = [
    "life: exponential(rate: a)",
    "life: exponential(mean: 1 / (a + b)), duty: p",
    "life: weibull(shape: k, scale: 1 / b, location: 20 h)",
    "life: weibull(shape: 2, scale: 900 h)",
    "life: lognormal(mean: 100 * m, sd: 300 h)",
    "life: normal(mean: 100 * m, sd: 20 h)",
    "life: gamma(shape: k, rate: a)",
    "life: competing(exponential(rate: a), weibull(shape: 3, scale: 1 / b))",
    "life: mixture([exponential(rate: a), uniform(max: 900 h)], weights: [p, 1 - p])",
    "reliability: 1 - p^2",
]


def sampler(text, expression):
    compiled = compile_model(text_source("test.rel", INPUTS + text))
    return Sampler(compiled.specification, compiled.expression(expression), 10_000, 0)


def assert_routes_agree(text, expression):
    fast = sampler(text, expression)
    assert fast.work is not None
    inputs = next(fast._batches(0, 3))
    exact = [float(fast._answer(*fast._case(inputs, place)).amount) for place in range(3)]
    assert (np.abs(fast._on_arrays(inputs)[0] - exact) <= tolerance(np.array(exact))).all()


CASES = [
    *(m.format(s) for s in ("x", "crewed", "brake", "drawn", "ruled") for m in IN_SERVICE + TO_FAILURE),
    *(m.format(s) for s in ("hidden", "voted", "parallel(hidden, x, sure)") for m in TESTED),
    *(m.format("k_of_n(2, series(x, y), series(x, drawn), copies(2, ruled), e)") for m in IN_SERVICE),
    *(m.format("parallel(drawn, y)") for m in TO_FAILURE),
    *(m.format("without_repair(series(standby(x, copies(2, y)), ruled, drawn))") for m in TO_FAILURE),
    "unreliability(voted, 1000 h)",
    "unreliability(parallel(copies(3, pair)), 1000 h)",
    "mean_down_time(parallel(aged, x))",
    "b_life(without_repair(parallel(aged, x)), 10 %)",
    "reliability(without_repair(aged), 10 * m)",
    "probability(ends, kept)",
    "probability(ruled, n == 3, 10 h)",
    "unavailability(x) * state_count(ruled) + a * m",
]


@pytest.mark.parametrize("expression", CASES)
def test_each_kind_of_block(expression):
    assert_routes_agree(PARTS, expression)


@pytest.mark.parametrize("factors", ["beta: p", "mgl: [p, 2 * p]", "alpha: [0.9 - p, p, 0.1]"])
@pytest.mark.parametrize(
    ("failure", "measure"),
    [
        ("unreliability: p", "unreliability(s)"),
        ("life: weibull(shape: k, scale: 1 / a)", "unreliability(s, 100 h)"),
        (f"life: exponential(rate: a), {MENDED}", "unreliability(s, 100 h)"),
        ("life: exponential(rate: a), test_interval: 100 h, test_coverage: 1 - p", "pfd_avg(s, 300 h)"),
    ],
)
def test_common_causes(factors, failure, measure):
    text = f"component u {{ {failure} }}\nsystem s = k_of_n(2, copies(3, u))\n"
    if "repair" in failure and "beta" not in factors:
        measure = "unavailability(s)"
    assert_routes_agree(text + f"common_cause g {{ members: [u], {factors} }}", measure)


def random_structure(chosen, depth):
    if not depth:
        return f"u{chosen.randrange(6)}"
    members = list({random_structure(chosen, chosen.randrange(depth)): None for _ in range(3)})
    members += [f"copies({chosen.randint(2, 4)}, u6)"] * (depth == 3)
    return f"k_of_n({chosen.randint(1, len(members))}, {', '.join(members)})"


@pytest.mark.parametrize("seed", range(12))
def test_random_structures_of_lives(seed):
    chosen = random.Random(seed)
    measure = chosen.choice([*TO_FAILURE, "b_life({}, 30 %)", "mean_unavailability({}, 500 h)"])
    lives = LIVES if "reliability" in measure else LIVES[:-1]
    text = "".join(f"component u{n} {{ {chosen.choice(lives if n < 6 else lives[:3])} }}\n" for n in range(7))
    assert_routes_agree(text, measure.format(random_structure(chosen, 3)))


@pytest.mark.parametrize(
    "expression",
    ["unreliability(standby(x, y, switch: 1 - p), 100 h)", "birnbaum(parallel(x, y), x, 10 h)", "life_sd(brake)"],
)
def test_what_arrays_cannot_do_goes_one_by_one(expression):
    assert sampler(PARTS, expression).on_arrays(2) is None


@pytest.mark.parametrize(
    "chain",
    [
        "state on up\nstate off down\ninitial: on\non -> off at b\noff -> on at max(a - 2e-3 /h, 0)",
        "var on = true\nrule when on at b do on = false\nup: on\nrule at if(a > 2e-3 /h, a, 0) do on = true",
    ],
)
def test_a_rate_that_is_zero_in_the_typical_sample_alone(chain):
    fast = sampler(f"markov c {{ {chain} }}", "availability(c, 500 h)")
    fast._agrees = lambda *arguments: True
    assert fast.on_arrays(8) is None


def test_a_route_that_is_wrong_only_in_the_tail_is_caught(monkeypatch):
    right = structures._voted

    def wrong(*arguments):
        found = right(*arguments)
        return found._replace(down=np.where(found.down > 0.2, found.down * 1.001, found.down))

    expression = "unreliability(without_repair(parallel(x, y)), 300 h)"
    assert sampler(PARTS, expression).on_arrays(20) is not None
    monkeypatch.setattr(structures, "_voted", wrong)
    faulty = sampler(PARTS, expression)
    assert faulty.work is not None and faulty.on_arrays(20) is None
