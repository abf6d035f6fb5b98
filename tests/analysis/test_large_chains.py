"""The sparse solvers, against product forms and dense solutions, and their refusals."""

import mpmath as mp
import numpy as np
import pytest
from accuracy import assert_right
from unsimulated import exact_only

import relspec
from relspec.numerics.chains import elimination, iteration, transient
from relspec.numerics.chains.chain import Chain, rate_matrix
from relspec.numerics.chains.dense_uniformisation import Squaring
from relspec.numerics.chains.sparse_uniformisation import Stepping
from relspec.numerics.estimates import Unsolvable


def pools(count, size, failure="0.01", most_down=3):
    """Independent pools in one chain. Pool i has rates i times those of the first."""
    lines = [f"up: {' + '.join(f'n{i}' for i in range(1, count + 1))} <= {most_down}"]
    for i in range(1, count + 1):
        lines += [
            f"var n{i} in 0..{size} = 0",
            f"rule when n{i} < {size} at ({size} - n{i}) * {i} * {failure} /h do n{i} = n{i} + 1",
            f"rule when n{i} > 0 at n{i} * {i} / 1 h do n{i} = n{i} - 1",
        ]
    return "markov m {\n" + "\n".join(lines) + "\n}"


def pools_down(count, size, failure, time):
    shares, rate = np.array([mp.mpf(1)]), mp.mpf(failure)
    for i in range(1, count + 1):
        q = rate / (1 + rate) * -mp.expm1(-i * (1 + rate) * time)
        shares = np.convolve(shares, [mp.binomial(size, n) * q**n * (1 - q) ** (size - n) for n in range(size + 1)])
    return shares[4:].sum()


@pytest.mark.parametrize("failure", ["0.3", "1e-7"])
@pytest.mark.parametrize(("count", "size"), [(4, 7), (6, 3)])
def test_pools_in_one_chain_have_their_product_form(count, size, failure):
    model = relspec.loads(pools(count, size, failure))
    long_run = model.measure("unavailability(m)")
    assert "sparse iteration" in long_run.method
    assert_right(long_run, pools_down(count, size, failure, mp.inf), 1e-8)
    for time in ("0.01", "2", "1e7"):
        figure = model.measure(f"unavailability(m, {time} h)")
        assert "sparse uniformisation" in figure.method
        assert_right(figure, pools_down(count, size, failure, mp.mpf(time)), 1e-8)


def random_rates(seed, size, decades):
    """A ring, which joins all the states, and short cuts across it."""
    draw, ring = np.random.default_rng(seed), np.arange(size)
    origins = np.concatenate([ring, draw.integers(size, size=2 * size)])
    targets = (origins + np.append(np.ones(size, dtype=int), draw.integers(1, size, 2 * size))) % size
    return rate_matrix(origins, targets, 10 ** draw.uniform(-decades, 0, 3 * size), size)


@pytest.mark.parametrize("factorise", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_iteration_bounds_the_error_of_each_state(seed, factorise):
    rates = random_rates(seed, 150, decades=1 + seed // 2)
    truths = elimination.stationary(rates, 150)
    shares, errors = iteration.bounded_shares(rates, factorise)
    assert (np.abs(shares - truths) <= errors).all()
    assert (errors <= 1e-8 * truths).all()


@pytest.mark.parametrize("rounds", [1, 2, 4, 8, 16])
def test_an_iteration_that_is_cut_short_is_right_or_refused(rounds, monkeypatch):
    monkeypatch.setattr(iteration, "_MOST_ROUNDS", rounds)
    rates = random_rates(0, 150, decades=2)
    try:
        shares, errors = iteration.bounded_shares(rates, factorise=False)
    except Unsolvable:
        assert rounds < 16
    else:
        assert (np.abs(shares - elimination.stationary(rates, 150)) <= errors).all()


def test_no_convergence_is_an_error_and_not_a_number(monkeypatch):
    monkeypatch.setattr(iteration, "_MOST_ROUNDS", 1)
    with pytest.raises(relspec.ModelError, match="does not converge"):
        exact_only(pools(7, 3, "0.3")).measure("availability(m)")


@pytest.mark.parametrize("seed", range(8))
def test_stepping_agrees_with_squaring(seed):
    """Odd seeds leak slowly into a final state."""
    size = 60
    arrows = random_rates(seed, size, decades=2).tocoo()
    leak = 10.0**-seed * (seed % 2)
    rates = rate_matrix([*arrows.row, 7], [*arrows.col, size], [*arrows.data, leak], size + 1)
    states = np.arange(size + 1)
    chain = Chain(rates, 1.0 * (states == 0), states < size - 5 * (not leak))
    rewards, times = np.array([chain.up, ~chain.up, chain.failure_rates]), np.geomspace(1e-3, 1e3 * 10**seed, 9)
    found, error = Stepping(chain, rewards).expect(times, 3, 1e10).linear()
    truths, doubt = Squaring(chain).expect(rewards, times).linear()
    assert (np.abs(found - truths) <= error + doubt).all()
    assert (error <= 1e-8 * truths + 1e-240).all()


def test_a_large_chain_too_stiff_to_follow_is_refused(monkeypatch):
    monkeypatch.setattr(transient, "_MOST_STEPS", 2000)
    slow = "var worn = false\nrule at 1e-6 /h do worn = not worn\n}"
    with pytest.raises(relspec.ModelError, match="too stiff"):
        relspec.loads(pools(3, 10).replace("}", slow)).measure("availability(m, 1e6 h)")


def unlike_units(count):
    text = "component c{0} {{ life: exponential(mean: 9{0} h), repair: exponential(mean: 1 h) }}\n"
    return "".join(map(text.format, range(count))) + f"system m = k_of_n(2, {', '.join(f'c{i}' for i in range(count))})"


STAGED = "component c { life: erlang(stages: 30, scale: 9 h), repair: exponential(mean: 1 h) }\n"


@pytest.mark.parametrize(
    ("text", "measure", "cause"),
    [
        (pools(4, 50), "availability", r"`n1` \(\d+ values so far\)"),
        (unlike_units(14) + " { crews: 1 }", "availability", "14 kinds of unit queue for the crews"),
        (unlike_units(40), "mttf", "40 unlike units(?s:.*)ask for availability instead"),
        (STAGED + "system m = parallel(copies(9, c)) { crews: 1 }", "availability", "9 × `c` with 30 stages"),
    ],
    ids=["variables", "queue", "first failure", "stages"],
)
def test_growth_past_the_limit_names_its_cause(text, measure, cause):
    with pytest.raises(relspec.ModelError, match=f"limit of 5,000 states.*{cause}(?s:.*)--max-states"):
        exact_only(text, max_states=5000).measure(f"{measure}(m)")


def test_the_limit_counts_states_exactly():
    assert relspec.loads(pools(2, 9), max_states=100).measure("state_count(m)").value == 100
    with pytest.raises(relspec.ModelError, match="limit of 99 states"):
        relspec.loads(pools(2, 9), max_states=99).measure("state_count(m)")
