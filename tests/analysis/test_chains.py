"""Drawn Markov models, against mpmath's linear algebra."""

import random

import mpmath as mp
import pytest
from accuracy import assert_right

import relspec

PAIR = """markov m {
  state ok up
  state bad down
  initial: ok
  ok -> bad at 0.01 /h
  bad -> ok at 2 /h
}
"""


def random_chain(seed):
    """Stiff, and often reducible. The first state is up and the last is down."""
    draw = random.Random(seed)
    size = draw.randint(2, 6)
    up = [True, *(draw.random() < 0.6 for _ in range(size - 2)), False]
    lines = [f"state s{i} {'up' if up[i] else 'down'}" for i in range(size)]
    generator = mp.zeros(size)
    for i, j in [(0, size - 1), *(draw.sample(range(size), 2) for _ in range(draw.randint(1, 3 * size)))]:
        rate = f"{10 ** draw.uniform(-8, 2):.3g}"
        lines.append(f"s{i} -> s{j} at {rate} /h")
        generator[i, j] += mp.mpf(rate)
        generator[i, i] -= mp.mpf(rate)
    return (
        relspec.loads("component never { reliability: 1 }\nmarkov m {\ninitial: s0\n" + "\n".join(lines) + "\n}"),
        generator,
        up,
    )


@pytest.mark.parametrize("seed", range(25))
def test_measures_of_a_random_chain(seed):
    with mp.workdps(130):
        model, generator, up = random_chain(seed)
        size, time = len(up), 10 ** (seed % 8 - 2)
        down = mp.matrix([int(not working) for working in up])
        failing = mp.matrix([(generator[i, :] * down)[0] * up[i] for i in range(size)])
        final = mp.diag([int(working) for working in up]) * generator

        def check(expression, value):
            figure = model.measure(expression)
            if abs(value) < 1e-70:
                assert figure.value < 1e-70
            else:
                assert_right(figure, value)

        def total(reward):
            widened = mp.zeros(size + 1)
            widened[:size, :size], widened[:size, size] = generator, reward
            return mp.expm(widened * mp.mpf(str(time)))[0, size]

        check(f"unavailability(m, {time} h)", (mp.expm(generator * mp.mpf(str(time))) * down)[0])
        check(f"unreliability(m, {time} h)", (mp.expm(final * mp.mpf(str(time))) * down)[0])
        check(f"density(m, {time} h)", (mp.expm(final * mp.mpf(str(time))) * failing)[0])
        check(f"downtime(m, {time} h)", total(down))
        check(f"expected_failures(m, {time} h)", total(failing))

        # Discounting at a rate far below the chain's own gives the long run and the mean life of any chain.
        slow = mp.mpf(10) ** -100
        with mp.workdps(260):
            for i in range(size):
                generator[i, i] = 0
                generator[i, i] = -sum(generator[i, :])
                final[i, i] = generator[i, i] * up[i]
            limit = slow * mp.inverse(slow * mp.eye(size) - generator)
            life = (mp.inverse(slow * mp.eye(size) - final) * (mp.ones(size, 1) - down))[0]
        check("unavailability(m)", (limit * down)[0])
        check("failure_frequency(m)", (limit * failing)[0])
        check("mttf(m)", life if life < 1e60 else mp.inf)
        check("mttf(series(m, never))", life if life < 1e60 else mp.inf)


def test_long_run_of_a_chain_that_starts_in_its_rarest_state():
    lines = [f"state s{i} up\ns{i} -> s{i + 1} at 1e4 /h\ns{i + 1} -> s{i} at 1 /h" for i in range(120)]
    model = relspec.loads("markov m {\ninitial: s0\nstate s120 down\n" + "\n".join(lines) + "\n}")
    assert_right(model.measure("availability(m)"), mp.mpf("1e-4"))


def test_mean_life_of_two_stiff_chains_in_series():
    text = """markov m {
      state both, one up
      state none down
      initial: both
      both -> one at 2e-9 /h
      one -> both at 1 /h
      one -> none at 1e-9 /h
    }"""
    alone = mp.matrix([[-2, 2], [10**9, -(10**9) - 1]]) / 10**9
    joint = mp.matrix(4)
    for a, b, c, d in ((a, b, c, d) for a in (0, 1) for b in (0, 1) for c in (0, 1) for d in (0, 1)):
        joint[2 * a + b, 2 * c + d] = alone[a, c] * (b == d) + alone[b, d] * (a == c)
    assert_right(relspec.loads(text).measure("mttf(series(copies(2, m)))"), mp.lu_solve(-joint, mp.ones(4, 1))[0])


def test_availabilities_of_independent_chains_combine():
    model, down = relspec.loads(PAIR), mp.mpf(1) / 201
    assert_right(model.measure("unavailability(parallel(copies(2, m)))"), down**2)
    assert_right(model.measure("mean_down_time(parallel(copies(2, m)))"), mp.mpf(1) / 4)
    assert_right(model.measure("mttf(without_repair(parallel(copies(2, m))))"), mp.mpf(150))


@pytest.mark.parametrize(
    ("life", "survival"),
    [
        ("fixed(time: 30 h)", lambda t: mp.mpf(t < 30)),
        ("normal(mean: 30 h, sd: 0.001 h)", lambda t: mp.ncdf((30 - t) * 1000)),
        ("weibull(shape: 0.3, scale: 30 h)", lambda t: mp.exp(-((t / 30) ** mp.mpf("0.3")))),
    ],
)
def test_expected_failures_beside_a_part_that_is_not_repaired(life, survival):
    """By parts: N = ∫ λ A R dt − ∫ A dR = 1 − A(T) R(T) + ∫ (λ A + A') R dt, and λ A + A' = μ (1 − A)."""
    model = relspec.loads(f"{PAIR}component c {{ life: {life} }}")
    with mp.workdps(25):
        points = [0, 1e-6, 1e-3, 1, 5, 29.9, 29.99, 30, 30.01, 30.1, 50]
        repairs = mp.quad(lambda t: 2 * -mp.expm1(-t * mp.mpf("2.01")) / 201 * survival(t), points)
        truth = 1 - (1 + mp.expm1(-50 * mp.mpf("2.01")) / 201) * survival(mp.mpf(50)) + repairs
    assert_right(model.measure("expected_failures(series(m, c), 50 h)"), truth)


def test_spread_and_residual_life_of_two_stages():
    model = relspec.loads("markov m {\nstate a, b up\nstate c down\ninitial: a\na -> b at 1 /h\nb -> c at 1 /h\n}")
    assert_right(model.measure("life_sd(m)"), mp.sqrt(2))
    assert_right(model.measure("residual_life(m, 3 h)"), mp.mpf(5) / 4)
    assert_right(model.measure("probability(m, b or c, 1 h)"), 1 - mp.exp(-1))
    assert model.measure("state_count(m)").value == 3


def test_a_hazard_after_the_survival_has_underflowed_is_refused():
    with pytest.raises(relspec.ModelError, match="hazard"):
        relspec.loads(PAIR).measure("hazard(m, 1e6 h)")
