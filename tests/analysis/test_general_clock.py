"""Dependent units with one general clock, against Laplace transforms and the machine-repair formula of Takács."""

import mpmath as mp
import pytest
from accuracy import assert_right
from unsimulated import exact_only

import relspec

CLOCKS = {
    "fixed(time: 8 h)": lambda s: mp.exp(-8 * s),
    "uniform(min: 2 h, max: 14 h)": lambda s: (mp.exp(-2 * s) - mp.exp(-14 * s)) / (12 * s),
    "gamma(shape: 0.5, scale: 16 h)": lambda s: (1 + 16 * s) ** -0.5,
    "gamma(shape: 2.5, scale: 3.2 h)": lambda s: (1 + s * 16 / 5) ** -2.5,
    "mixture([fixed(time: 4 h), exponential(mean: 12 h)], weights: [0.5, 0.5])": lambda s: (
        (mp.exp(-4 * s) + 1 / (1 + 12 * s)) / 2
    ),
}
"""Each has a mean of 8 h, and is given with its transform."""
FIXED, _, _, SMOOTH, _ = CLOCKS


def pair(rate, repair, rules="{ crews: 1 }"):
    return exact_only(
        f"component c {{ life: exponential(rate: {rate} /h), repair: {repair} }}\n"
        f"system s = parallel(copies(2, c)) {rules}"
    )


@pytest.mark.parametrize("repair", CLOCKS)
@pytest.mark.parametrize("rate", ["0.3", "1e-3", "1e-12"])
def test_a_pair_with_one_crew(rate, repair):
    model, rate = pair(rate, repair), mp.mpf(rate)
    mended = CLOCKS[repair](rate)
    cycle, down = 8 + mended / (2 * rate), 8 - (1 - mended) / rate
    assert_right(model.measure("unavailability(s)"), down / cycle, 1e-8)
    assert_right(model.measure("failure_frequency(s)"), (1 - mended) / cycle, 1e-8)
    assert_right(model.measure("mean_down_time(s)"), down / (1 - mended), 1e-8)
    assert_right(model.measure("mttf(s)"), (1 + 1 / (2 - 2 * mended)) / rate, 1e-8)


@pytest.mark.parametrize("repair", CLOCKS)
def test_the_crew_of_twelve_machines_is_idle_as_takacs_says(repair):
    rate, mended = mp.mpf("0.01"), CLOCKS[repair]
    odds = [mp.fprod(1 / mended(i * rate) - 1 for i in range(1, k + 1)) for k in range(12)]
    idle = 1 / (1 + 12 * rate * 8 * mp.fsum(mp.binomial(11, k) * odds[k] for k in range(12)))
    model = exact_only(
        f"component c {{ life: exponential(rate: 0.01 /h), repair: {repair} }}\n"
        "system s = series(copies(12, c)) { crews: 1 }"
    )
    assert_right(model.measure("availability(s)"), idle, 1e-8)


def test_a_cold_spare_may_wear_if_its_repair_is_exponential():
    model = exact_only(
        "component c { life: weibull(shape: 2, scale: 100 h), repair: exponential(mean: 5 h) }\n"
        "system s = standby(copies(2, c)) { crews: 1 }"
    )
    mean = 50 * mp.sqrt(mp.pi)
    too_late = 1 - 10 * mp.sqrt(mp.pi) * mp.exp(100) * mp.erfc(10)
    assert_right(model.measure("mttf(s)"), mean * (1 + 1 / too_late), 1e-8)
    assert_right(model.measure("unavailability(s)"), 5 * too_late / (mean + 5 * too_late), 1e-8)


def test_a_common_cause_fails_both_and_one_crew_mends_them_in_turn():
    model = exact_only(
        f"component c {{ life: exponential(rate: 1e-3 /h), repair: {FIXED} }}\n"
        "common_cause both { members: [c], beta: 0.1, restored: separately }\n"
        "system s = parallel(copies(2, c)) { crews: 1 }"
    )
    rate = mp.mpf("1e-3")
    mended, first, together = mp.exp(-8 * rate), rate * 19 / 10, mp.mpf(1) / 19
    down = 8 - (1 - mended) / rate + mended * together * 8
    assert_right(model.measure("unavailability(s)"), down / (8 + mended * (1 / first + together * 8)), 1e-8)


def first_failure(rate, mended, s):
    return 2 * rate**2 * (1 - mended(s + rate)) / (s + rate) / (s + 2 * rate - 2 * rate * mended(s + rate))


def inverted(transform, time, degree=50):
    return mp.invertlaplace(transform, time, degree=degree)


@pytest.mark.parametrize(("rate", "time"), [("1e-2", "0.01"), ("1e-2", 300), ("1e-9", 5), ("1e-9", 10**6)])
def test_a_pair_over_time(rate, time):
    model, rate, mended = pair(rate, SMOOTH), mp.mpf(rate), CLOCKS[SMOOTH]

    def repairs(s):
        """The rate at which they start."""
        return 2 * rate / (s + 2 * rate) / (1 - mended(s) + mended(s + rate) * s / (s + 2 * rate))

    def down(s):
        return repairs(s) * ((1 - mended(s)) / s - (1 - mended(s + rate)) / (s + rate))

    for measure, transform in {
        "unreliability": lambda s: first_failure(rate, mended, s) / s,
        "density": lambda s: first_failure(rate, mended, s),
        "unavailability": down,
        "downtime": lambda s: down(s) / s,
        "expected_failures": lambda s: repairs(s) * rate * (1 - mended(s + rate)) / (s + rate) / s,
    }.items():
        assert_right(model.measure(f"{measure}(s, {time} h)"), inverted(transform, mp.mpf(time)), 1e-6)


@pytest.mark.parametrize("time", [3, 8, 9, 16, 30])
def test_a_fixed_repair_without_a_crew_is_followed_through_its_kinks(time):
    """The transform is a power series in the delay, of which only so many terms have begun."""
    rate = mp.mpf("0.05")

    def term(n):
        def transform(s):
            again = 2 * rate / (s + 2 * rate)
            return rate / (s + rate) / s * again**n * (again - (n > 0))

        return mp.exp(-8 * rate * n) * inverted(transform, time - 8 * n)

    truth = mp.fsum(term(n) for n in range(time) if 8 * n < time)
    assert_right(pair("0.05", FIXED, "").measure(f"unreliability(s, {time} h)"), truth, 1e-6)


def test_the_far_tail_the_spread_and_a_quantile_of_a_life():
    model, rate, mended = pair("0.05", SMOOTH), mp.mpf("0.05"), CLOCKS[SMOOTH]

    def density(s):
        return first_failure(rate, mended, s)

    def survival(time):
        return inverted(lambda s: (1 - density(s)) / s, time, degree=140)

    assert survival(2500) < 1e-20
    assert_right(model.measure("reliability(s, 2500 h)"), survival(2500), 1e-6)
    assert_right(model.measure("life_sd(s)"), mp.sqrt(mp.diff(density, 0, 2) - mp.diff(density, 0) ** 2), 1e-6)
    assert float(survival(model.measure("b_life(s, 10 %)").value)) == pytest.approx(0.9, rel=1e-7)


TWO = "component a, b { life: exponential(mean: 90 h), repair: fixed(time: 8 h) }\n"
WEARING = "component w { life: weibull(shape: 2, scale: 90 h), repair: exponential(mean: 8 h) }\n"


@pytest.mark.parametrize(
    ("question", "code", "words"),
    [
        ("mttf(parallel(copies(3, a)))", "two_clocks", "two repairs of `a`"),
        ("mttf(parallel(a, b, a2))", "two_clocks", "the repair of `a` and the repair of `b`"),
        ("mttf(parallel(copies(2, w)))", "two_clocks", "two lives of `w`"),
        ("mttf(k_of_n(1, a, w, a2))", "two_clocks", "the repair of `a` and the life of `w`"),
        ("mttf(load_share(w, a2, factors: [1, 2]))", "not_phase_type", "change its pace"),
    ],
)
def test_a_second_clock_is_named(question, code, words):
    model = exact_only(TWO + WEARING + "component a2 { life: exponential(mean: 90 h), repair: exponential(mean: 8 h) }")
    with pytest.raises(relspec.ModelError) as refusal:
        model.measure(question)
    (cause,) = (each for each in refusal.value.diagnostics[0].causes if "regenerative" in each.method)
    assert cause.code == code and words in cause.message
