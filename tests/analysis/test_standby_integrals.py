"""Standby and shared loads with lives that age, against mpmath's integrals, closed forms and the chains."""

from functools import cache

import mpmath as mp
import pytest
from accuracy import assert_right

import relspec

TIMES = ["0.001", "900", "4500"]


class Weibull:
    def __init__(self, shape, scale=1000):
        self.shape, self.scale = mp.mpf(shape), scale

    def __str__(self):
        return f"weibull(shape: {self.shape}, scale: {self.scale} h)"

    def up(self, time):
        return mp.exp(-((time / self.scale) ** self.shape))

    def down(self, time):
        return -mp.expm1(-((time / self.scale) ** self.shape))

    def density(self, time):
        return self.shape / time * (time / self.scale) ** self.shape * self.up(time)

    def age_like(self, other, time):
        return self.scale * (time / other.scale) ** (other.shape / self.shape)


def over_splits(integrand, time):
    """Each half from its own end, and scaled to about 1, since mpmath's tolerance is absolute."""
    with mp.workdps(20):
        size = integrand(time / 2, time / 2)

        def both(root):
            near = time * root**2 / 2
            return root * (integrand(near, time - near) + integrand(time - near, near)) / size

        return mp.quad(both, [0, 0.5, 1]) * size * time


@cache
def loaded(text, max_states=1000):
    return relspec.loads(text, max_states=max_states)


def assert_curves(model, block, time, up, down, density=None):
    """One time is integrated afresh, and a row of them is read from the table."""
    for measure, truth in (("reliability", up), ("unreliability", down), ("density", density)):
        if truth is not None:
            assert_right(
                model.measure(f"{measure}({block}, {time} h)"), truth if truth < 0.5 else exact(up, down, truth), 1e-8
            )
            assert model.curve(measure, block, [float(time), 1.0]).values[0] == pytest.approx(
                float(truth), rel=1e-8, abs=0
            )


def exact(up, down, truth):
    """The likelier of the two has its digits from the other."""
    return 1 - down if truth is up else 1 - up if truth is down else truth


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("shape", ["0.5", "3"])
def test_a_warm_spare(shape, time):
    life, dormant, t = Weibull(shape), Weibull("1.5", 4000), mp.mpf(time)
    model = loaded(f"component u {{ life: {life}, dormant: {dormant} }}")
    up, down, density = (
        over_splits(lambda s, u, curve=curve: life.density(s) * curve(life.age_like(dormant, s) + u), t)
        for curve in (life.up, life.down, life.density)
    )
    density += life.density(t) * dormant.down(t)
    assert_curves(model, "standby(copies(2, u))", time, up + life.up(t), down, density)


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("shape", ["0.5", "3"])
def test_a_shared_load(shape, time):
    lives, t = (Weibull(shape), Weibull(2, 3000)), mp.mpf(time)
    model = loaded(f"component a {{ life: {lives[0]} }}\ncomponent b {{ life: {lives[1]} }}")

    def after_one(curve):
        def integrand(s, u):
            return sum(
                2 * first.density(2 * s) * curve(last, 2 * s, 2 * s + 3 * u) for first, last in (lives, lives[::-1])
            )

        return over_splits(integrand, t)

    up = lives[0].up(2 * t) * lives[1].up(2 * t) + after_one(lambda life, age, end: life.up(end))
    down = after_one(lambda life, age, end: life.down(end) - life.down(age))
    density = after_one(lambda life, age, end: 3 * life.density(end))
    assert_curves(model, "load_share(a, b, factors: [2, 3])", time, up, down, density)


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("shape", ["0.5", "3"])
def test_two_places_with_one_spare_and_a_switch(shape, time):
    life, t, switch = Weibull(shape), mp.mpf(time), 1 - mp.mpf("1e-20")
    model = loaded(f"component u {{ life: {life} }}")
    once, twice = (over_splits(lambda s, u, c=curve: life.density(s) * c(u), t) for curve in (life.up, life.down))
    up = life.up(t) * (life.up(t) + 2 * switch * once)
    down = life.down(t) ** 2 + 2 * life.up(t) * (twice + (1 - switch) * once)
    assert_curves(model, "standby(copies(3, u), need: 2, switch: 1 - 1e-20)", time, up, down)


@pytest.mark.parametrize(
    "life", ["lognormal(median: 800 h, sigma: 0.7)", "weibull(shape: 0.7, scale: 900 h, location: 200 h)"]
)
def test_spares_that_age_as_fast_while_they_wait_are_in_parallel(life):
    parts = f"component a, b {{ life: {life}, dormant: {life} }}\nsystem train = parallel(a, b)\n"
    model = loaded(parts + "system hot = standby(copies(2, train))\nsystem all = parallel(copies(4, a))")
    for time in (201, 1000, 20000):
        assert_same(model, model, f"unreliability(hot, {time} h)", f"unreliability(all, {time} h)")
        assert_same(model, model, f"density(hot, {time} h)", f"density(all, {time} h)")


def test_a_warm_spare_with_a_bounded_life_behind_a_fixed_one():
    spare = "component b { life: uniform(max: 100 h), dormant: uniform(max: 200 h) }\n"
    model = loaded(spare + "component a { life: fixed(time: 50 h) }\nsystem s = standby(a, b)")
    assert_right(model.measure("unreliability(s, 50 h)"), mp.mpf(1) / 4, 1e-8)
    assert_right(model.measure("reliability(s, 100 h)"), mp.mpf(1) / 4, 1e-8)
    assert_right(model.measure("mttf(s)"), 50 + mp.mpf(75) ** 2 / 200, 1e-8)


def test_a_wait_that_barely_lets_a_bounded_spare_reach_its_end():
    """It has run out by t after any wait s with 1 − exp(−√s) + t − s > 1, which here is a sliver."""
    spare = "component b { life: uniform(max: 1 h), dormant: weibull(shape: 0.5, scale: 1 h) }\n"
    model = loaded(spare + "component a { life: exponential(rate: 1 /h) }")
    turn = mp.findroot(lambda root: 2 * root - mp.exp(-root), 0.3) ** 2
    t = mp.mpf(mp.nstr(turn + mp.exp(-mp.sqrt(turn)) + 1e-6, 12))
    first, last = (mp.findroot(lambda s: s + mp.exp(-mp.sqrt(s)) - t, turn + side) for side in (-1e-3, 1e-3))
    density = 1 - mp.exp(-t) - mp.exp(-first) + mp.exp(-last) - mp.exp(-t) * mp.expm1(-mp.sqrt(t))
    assert_right(model.measure(f"density(standby(a, b), {mp.nstr(t, 12)} h)"), density, 1e-8)


def test_places_far_beyond_their_lives():
    parts = "component a { life: fixed(time: 0.5 h) }\ncomponent b { life: weibull(shape: 8, scale: 1 h) }"
    curve = loaded(parts).curve("unreliability", "standby(a, copies(2, b), need: 2)", [10.0**n for n in range(1, 20)])
    assert all(value == 1 for value in curve.values)


def test_many_spares_behind_a_switch():
    model = loaded(
        "component u { life: gamma(shape: 0.5, scale: 10 h) }\nsystem s = standby(copies(19, u), switch: 0.9)"
    )
    switch = mp.mpf("0.9")
    weights = [switch**used * (1 - switch if used < 18 else 1) for used in range(19)]
    for time in ("1e-5", "60", "2000"):
        up, down = (
            sum(w * mp.gammainc(mp.mpf(n) / 2, *ends, regularized=True) for n, w in enumerate(weights, 1))
            for ends in ((mp.mpf(time) / 10, mp.inf), (0, mp.mpf(time) / 10))
        )
        assert_curves(model, "s", time, up, down)


STAGED = """
component a { life: erlang(stages: 2, scale: 50 h), dormant: erlang(stages: 2, scale: 200 h) }
component b { life: exponential(mean: 80 h), dormant: exponential(mean: 300 h) }
component c { life: erlang(stages: 3, scale: 40 h) }
component d { life: exponential(mean: 150 h) }
component q { reliability: 0.9 }
"""


def assert_same(model, other, measure, its_measure=None):
    found, truth = model.measure(measure), other.measure(its_measure or measure)
    assert abs(found.value - truth.value) <= found.error + truth.error
    assert found.error <= 1e-8 * truth.value
    return found, truth


@pytest.mark.parametrize(
    "group",
    [
        "standby(c, b, d, copies(1, b))",
        "standby(d, series(q, copies(1, d)), b, a, switch: 0.8)",
        "standby(c, parallel(series(b, q), d))",
        "standby(d, standby(b, c))",
        "standby(c, d, b, need: 2, switch: 0.8)",
        "standby(d, copies(4, series(d, q)), need: 3, switch: 0.8)",
        "standby(c, copies(3, d), series(q, copies(1, c)), switch: 0.8)",
        "load_share(copies(3, c), d, need: 3, factors: [0.5, 4])",
        "load_share(copies(2, standby(copies(2, d))), factors: [3, 1])",
    ],
)
def test_the_integrals_agree_with_the_chain(group):
    models = loaded(STAGED, max_states=1), loaded(STAGED)
    for measure in (
        "unreliability(X, 0.01 h)",
        "hazard(X, 90 h)",
        "reliability(X, 3000 h)",
        "mttf(X)",
        "b_life(X, 0.3)",
    ):
        integrated, chained = assert_same(*models, measure.replace("X", group))
        assert "generated chain" in chained.method and "generated chain" not in integrated.method


def test_a_load_that_outlasts_two_failures_agrees_with_the_chain():
    group = "load_share(copies(2, a), d, factors: [1, 3, 2])"
    for measure in ("unreliability(X, 0.01 h)", "density(X, 90 h)", "reliability(X, 900 h)", "mttf(X)"):
        assert_same(loaded(STAGED, max_states=1), loaded(STAGED), measure.replace("X", group))


@pytest.mark.parametrize(
    ("group", "reason"),
    [
        ("standby(copies(4, warm), need: 2)", "several spares age"),
        ("standby(copies(3, cold), exact, need: 2)", "not alike"),
        ("standby(cold, warm, exact, switch: 0.5)", "`fixed` life"),
        ("standby(cold, standby(copies(2, warm), switch: 0.5))", "a group of its own"),
        ("load_share(copies(4, cold), factors: [1, 2, 3, 4])", "more than two failures"),
        ("load_share(cold, exact, factors: [1, 2])", "fail together"),
        ("load_share(cold, standby(copies(2, warm)), factors: [1, 2])", "warm spares inside"),
        ("standby(copies(2, unlike))", "different pace"),
    ],
)
def test_what_no_exact_method_fits_is_left_to_simulation(group, reason):
    text = f"""
        component cold {{ life: {Weibull(2)} }}
        component warm {{ life: {Weibull(2)}, dormant: {Weibull(2, 5000)} }}
        component exact {{ life: fixed(time: 100 h) }}
        component unlike {{
          life: erlang(stages: 2, scale: 50 h), dormant: exponential(mean: 90 h), repair: exponential(mean: 40 h)
        }}
    """
    model = relspec.loads(f"{text}system s = {group}", samples=1000)
    assert model.measure("reliability(s, 1000 h)").method.startswith("simulation")
    with pytest.raises(relspec.ModelError, match=reason):
        model.measure("density(s, 900 h)")
