"""The simulator alone, against closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest

from relspec.model.builder import compile_model
from relspec.simulation.basics import CutOff, Unreached
from relspec.simulation.effort import Effort
from relspec.simulation.estimates import estimate
from relspec.simulation.expansion import expanded
from relspec.simulation.subjects import Subject
from relspec.syntax.reading import text_source

e = math.exp
EXP = "life: exponential(mean: 100 h)"
PAIR = f"component a, b {{ {EXP}, repair: fixed(time: 20 h) }}\nsystem s = standby(a, b) {{ crews: 1 }}"
PAIR_LIFE, PAIR_DOWN = 100 + 100 / (1 - e(-0.2)), 1 - 1 / (0.2 + e(-0.2))


def simulator(text, question):
    compiled = compile_model(text_source("model.rel", text), {})
    query = compiled.expression(question)
    subject = Subject(expanded(compiled.specification, query.subject, query.condition))
    argument = Fraction(query.argument.amount.value) if query.argument else None
    return lambda **effort: estimate(query.measure, subject, argument, Effort(**effort))


def covers(found, truth):
    return found.amount.ends[0] <= truth <= found.amount.ends[1]


@pytest.mark.parametrize(
    ("text", "question", "truth"),
    [
        (PAIR, "mttf(s)", PAIR_LIFE),
        (PAIR, "unavailability(s)", PAIR_DOWN),
        (PAIR, "failure_frequency(s)", (1 - e(-0.2)) / (20 + 100 * e(-0.2))),
        ("component a { life: weibull(shape: 2, scale: 10 h) }", "life_sd(a)", 10 * math.sqrt(1 - math.pi / 4)),
        ("component a { life: uniform(min: 2 h, max: 12 h), duty: 50 % }", "b_life(a, 10 %)", 6),
        ("component a { life: uniform(max: 10 h) }", "residual_life(a, 4 h)", 3),
        ("component a { life: normal(mean: 1e-9 h, sd: 1 h) }", "mttf(a)", math.sqrt(2 / math.pi)),
        (f"component a {{ {EXP} }}", "cumulative_hazard(a, 70 h)", 0.7),
        (f"component a {{ {EXP}, test_interval: 50 h }}", "pfd_avg(a, 200 h)", 1 - 2 * (1 - e(-0.5))),
        (f"component a {{ {EXP}, test_interval: 50 h }}", "unavailability(a)", 1 - 2 * (1 - e(-0.5))),
        (f"component a {{ {EXP}, test_interval: 50 h }}", "expected_failures(a, 200 h)", 4 * (1 - e(-0.5))),
        (f"component a {{ {EXP} }}", "mttf(load_share(copies(2, a), factors: [1, 4]))", 75),
        (f"component a {{ {EXP} }}", "mttf(standby(copies(3, a), switch: 0.5))", 175),
        (f"component a {{ {EXP}, dormant: exponential(mean: 300 h) }}", "mttf(standby(copies(2, a)))", 175),
        (
            f"component a {{ {EXP} }}\ncommon_cause c {{ members: [a], beta: 0.5 }}",
            "mttf(parallel(copies(2, a)))",
            400 / 3,
        ),
        (
            "component a, b { life: weibull(shape: 2, scale: 10 h), repair: lognormal(median: 1 h, sigma: 1) }\n"
            "system s = series(a, b) { while_down: stopped }",
            "availability(s)",
            1 / (1 + 2 * e(0.5) / (5 * math.sqrt(math.pi))),
        ),
        (
            "markov m {\n var n in 0..2 = 0\n rule when n < 2 at 1 /h do n = n + 1\n"
            " rule when n > 0 at 2 /h do n = n - 1\n up: n < 2\n}",
            "probability(m, n * 0.1 == 0.1)",
            2 / 7,
        ),
    ],
)
def test_estimate_is_within_its_interval_of_the_closed_form(text, question, truth):
    found = simulator(text, question)(precision=0.03, risk=1e-4)
    assert found.precise
    assert covers(found, truth)


@pytest.mark.parametrize(
    ("text", "question", "truth"),
    [
        (
            "component a, b { life: fixed(time: 1 h), repair: fixed(time: 1 h) }",
            "expected_failures(standby(a, b), 9 h)",
            0,
        ),
        ("component a { life: fixed(time: 0.1 h) }", "unreliability(standby(copies(3, a)), 0.3 h)", 1),
        ("component a { life: fixed(time: 5 h), test_interval: 5 h }", "downtime(a, 12 h)", 5),
        (
            "component a, b { life: fixed(time: 2 h), test_interval: 3 h }\nfault f = xor(a, b)",
            "unreliability(f, 9 h)",
            0,
        ),
        (
            "component a { life: fixed(time: 1 h) }\ncomponent b { unreliability: 1 }\n"
            "component c { life: fixed(time: 2 h) }",
            "mttf(standby(a, b, c))",
            3,
        ),
        (
            "component a { life: fixed(time: 2 h), repair: fixed(time: 1 h), test_interval: 5 h }\n"
            "component b { life: fixed(time: 1 h), repair: fixed(time: 3 h), test_interval: 5 h }\n"
            "system s = parallel(a, b) { crews: 1 }",
            "downtime(s, 7 h)",
            4,
        ),
    ],
)
def test_events_at_one_time_count_as_one(text, question, truth):
    found = simulator(text, question)(samples=10_000)
    assert covers(found, truth)
    assert float(found.amount) == pytest.approx(truth, abs=5e-4)


@pytest.mark.parametrize(
    ("text", "question", "truth"),
    [
        (f"component a {{ {EXP} }}", "unreliability(a, 2 h)", 1 - e(-0.02)),
        ("component a { life: weibull(shape: 0.8, scale: 1 h) }", "mttf(a)", math.gamma(2.25)),
        (f"component a {{ {EXP} }}", "b_life(a, 50 %)", 100 * math.log(2)),
        (
            "component a { life: exponential(rate: 1e-3 /h), repair: exponential(rate: 1 /h) }",
            "downtime(a, 20 h)",
            1e-3 / 1.001 * (20 - (1 - e(-20.02)) / 1.001),
        ),
        (
            f"component a {{ {EXP}, repair: lognormal(median: 9 h, sigma: 1) }}",
            "availability(a)",
            1 / (1 + 0.09 * e(0.5)),
        ),
        ("component a { life: uniform(max: 8 h), repair: fixed(time: 1 h) }", "unavailability(a)", 0.2),
    ],
)
def test_intervals_cover_as_often_as_they_say(text, question, truth):
    """At 80 %, where a fault shows in few runs; and they are not needlessly wide."""
    simulate = simulator(text, question)
    runs = [simulate(samples=128, seed=seed, risk=0.2) for seed in range(100)]
    assert sum(covers(found, truth) for found in runs) >= 72
    assert np.median([found.amount.error for found in runs]) < 5 * np.std([float(found.amount) for found in runs])


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        (
            "component a { life: uniform(max: 8 h), repair: fixed(time: 1 h) }\n"
            "component b { life: exponential(rate: 1e-9 /h) }\nsystem s = parallel(a, b)",
            0.2,
        ),
        ("component s { life: fixed(time: 97 h), repair: fixed(time: 3 h) }", 0.03),
        (
            "component a { life: fixed(time: 3 h), repair: fixed(time: 1 h) }\n"
            "component b { life: fixed(time: 5 h), repair: fixed(time: 1 h) }\nsystem s = parallel(a, b)",
            1 / 12,
        ),
        (
            "markov s {\n state a, safe up\n state lost down\n initial: a\n"
            " a -> safe at 1e-9 /h\n a -> lost at 3e-9 /h\n}",
            0.75,
        ),
    ],
)
def test_long_run_forgets_its_start(text, truth):
    found = simulator(text, "unavailability(s)")(precision=0.02, risk=1e-4)
    assert found.precise
    assert covers(found, truth)


def test_a_trap_that_no_history_meets_is_not_overlooked():
    text = (
        "markov m {\n var n in 0..9 = 0\n rule when n < 9 at 1 /h do n = n + 1\n"
        " rule when n > 0 and n < 9 at 100 /h do n = n - 1\n up: n < 2\n}"
    )
    with pytest.raises(CutOff, match="do not settle"):
        simulator(text, "unavailability(m)")(portion=0.05)


def test_a_mean_life_is_infinite_if_one_history_never_fails_and_refused_if_one_might():
    def mean_life(reliability):
        text = f"component a {{ {EXP} }}\ncomponent b {{ reliability: {reliability} }}"
        return simulator(text, "mttf(parallel(a, b))")(samples=10_000)

    assert mean_life(0.1).amount.infinite
    with pytest.raises(Unreached, match="may be infinite"):
        mean_life(1e-9)


def test_a_rare_long_life_widens_the_mean():
    text = "component a { life: mixture([fixed(time: 1 h), fixed(time: 1e7 h)], weights: [1 - 1e-8, 1e-8]) }"
    assert covers(simulator(text, "mttf(a)")(samples=10_000), 1.1)


def test_histories_that_are_cut_off_give_no_mean_life():
    text = "component a, b { life: uniform(min: 5 h, max: 6 h), repair: fixed(time: 1 h) }"
    with pytest.raises(CutOff, match="cut off"):
        simulator(text, "mttf(standby(a, b))")(portion=0.02)
