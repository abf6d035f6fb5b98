"""Means that lie where even samples do not go, and means that do not exist."""

import math

import mpmath
import pytest

import relspec
from relspec.analysis.uncertainty.estimates import Samplers

PARTS = """
component a { life: exponential(rate: x * 1e-4 /h) }
component b { life: exponential(rate: y * 1e-4 /h) }
component fixed_rate { life: exponential(rate: 1e-10 /h) }
component mended { life: exponential(rate: x * 1e-4 /h), repair: exponential(mean: 10 h) }
component chancy { reliability: 0.9 * x }
component sound_a { life: exponential(rate: x * 1e-15 /h) }
component sound_b { life: exponential(rate: y * 1e-15 /h) }
"""
NEAR_ONE = "uniform(min: 0.9, max: 1.1)"


def around(middle):
    return f"uniform(min: {0.9 * middle}, max: {1.1 * middle})"


def rarely(part, weight, usual=NEAR_ONE):
    return f"mixture([{usual}, {part}], weights: [1 - {weight}, {weight}])"


def model(x, y=NEAR_ONE, more="", **options):
    inputs = f"param x = 1 {{ uncertainty: {x} }}\nparam y = 1 {{ uncertainty: {y} }}"
    return relspec.loads(inputs + PARTS + more, **options)


RARE, FLAT = rarely(around(6e4), 1e-6), "uniform(max: 2)"
MEANS = [
    (RARE, NEAR_ONE, "unreliability(sound_a, 1 h)", 1.059999e-15),
    (rarely(around(1e20), 1e-19), NEAR_ONE, "x", 11),
    (rarely(around(1e-7), 1e-6), NEAR_ONE, "mttf(a)", 1e4 * math.log(1.1 / 0.9) / 0.2 * (11 - 1e-6)),
    (rarely(rarely(around(1e8), 1e-4), 1e-3), NEAR_ONE, "x", 11),
    (RARE, rarely(around(1e9), 1e-8), "unreliability(parallel(sound_a, sound_b), 1 h)", 1.059999 * 11e-30),
    (rarely(around(10), 1e-4), rarely(around(10), 1e-4), "if(x > 5 and y > 5, 1, 0)", 1e-8),
    (rarely("lognormal(median: 1e4, sigma: 3)", 1e-6), NEAR_ONE, "x", 1 + 0.01 * math.exp(4.5)),
    ("lognormal(median: 1, sigma: 4.5)", NEAR_ONE, "x", math.exp(4.5**2 / 2)),
    ("lognormal(median: 1, sigma: 4)", NEAR_ONE, "unreliability(sound_a, 1e-3 h)", math.exp(8) * 1e-18),
    ("lognormal(median: 1e-5, sigma: 4.5)", FLAT, "x + y", 1 + 1e-5 * math.exp(4.5**2 / 2)),
    ("gamma(shape: 1.5, scale: 1)", NEAR_ONE, "mttf(a)", 2e4),
    ("weibull(shape: 2, scale: 1)", NEAR_ONE, "mttf(a)", 1e4 * math.sqrt(math.pi)),
    (FLAT, NEAR_ONE, "mttf(series(a, fixed_rate))", 5e3 * math.log1p(2e6)),
    (FLAT, NEAR_ONE, "1 / sqrt(x)", math.sqrt(2)),
    (FLAT, NEAR_ONE, "(x^2 - 0.49) / (x - 0.7)", 1.7),
    ("gamma(shape: 3, scale: 1)", NEAR_ONE, "mttf(parallel(copies(2, mended)))", 1.5e4 / 2 + 5e6 / 2),
    ("exponential(mean: 1)", NEAR_ONE, "reliability(a, 1e4 h)", 0.5),
    ("exponential(mean: 1)", NEAR_ONE, "1 / reliability(a, 5e3 h)", 2),
]


@pytest.mark.parametrize(("x", "y", "asked", "truth"), MEANS)
def test_a_mean_is_right_and_within_its_error(x, y, asked, truth):
    figure = model(x, y, samples=20_000).measure(f"expectation({asked})")
    assert abs(figure.value - truth) <= figure.error <= 0.02 * truth


@pytest.mark.parametrize(
    ("x", "y", "asked", "truth"),
    [
        ("lognormal(median: 1, sigma: 3)", "lognormal(median: 1, sigma: 3)", "x * y", math.exp(9)),
        (FLAT, FLAT, "mttf(series(a, b))", 1e4 * math.log(2)),
    ],
)
def test_a_tail_that_two_inputs_make_together_needs_the_usual_samples(x, y, asked, truth):
    figure = model(x, y).measure(f"expectation({asked})")
    assert abs(figure.value - truth) <= figure.error <= 0.02 * truth


def test_a_normal_rate_in_series_with_a_fixed_one():
    figure = model("normal(mean: 1, sd: 0.3)", samples=10_000).measure("expectation(mttf(series(a, fixed_rate)))")
    area = mpmath.quad(lambda x: mpmath.npdf(x, 1, 0.3) * 1e4 / (x + 1e-6), [0, 1e-6, 1e-4, 1e-2, 0.3, 1, 5])
    assert abs(figure.value - area / mpmath.ncdf(1 / 0.3)) <= figure.error <= 0.01 * figure.value


def test_a_rare_part_with_an_uncertain_weight():
    weight = "param w = 1e-7 { uncertainty: uniform(min: 0.5e-7, max: 3.5e-7) }"
    figure = model(rarely(around(1e7), "w"), more=weight).measure("expectation(x)")
    assert abs(figure.value - 3) <= figure.error <= 0.03


def test_a_rare_part_one_by_one():
    figure = model(rarely(around(1e-7), 1e-6), samples=320).measure("expectation(life_sd(a))")
    assert abs(figure.value - 11e4 * math.log(1.1 / 0.9) / 0.2) <= figure.error <= 0.2 * figure.value


def test_many_mixtures():
    text = "".join(f"param k{n} = 1 {{ uncertainty: {rarely(around(1e7), 1e-6)} }}\n" for n in range(20))
    figure = relspec.loads(text, samples=20_000).measure(f"expectation({' + '.join(f'k{n}' for n in range(20))})")
    assert abs(figure.value - 220) <= figure.error <= 15


@pytest.mark.parametrize(("x", "truth"), [(RARE, 1.059999), ("lognormal(median: 1, sigma: 4)", math.exp(8))])
def test_the_intervals_cover(x, truth):
    text = f"param x = 1 {{ uncertainty: {x} }}"
    figures = [relspec.loads(text, seed=seed, samples=1600).measure("expectation(x)") for seed in range(30)]
    assert sum(abs(each.value - truth) > each.error for each in figures) <= 2
    assert max(each.error for each in figures) < 0.2 * truth


def test_percentiles_and_chances_allow_for_a_rare_part():
    figure = model(RARE).measure("percentile(x, 99 %)")
    assert abs(figure.value - 1.098) <= figure.error < 0.001
    figure = model(RARE).measure("expectation(if(x < 2, 1, 0))")
    assert abs(figure.value - (1 - 1e-6)) <= figure.error < 0.001
    with pytest.raises(relspec.ModelError, match="too far out"):
        model(RARE).measure("percentile(x, 99.99995 %)")


NO_MEANS = [
    *(
        (x, NEAR_ONE, "mttf(a)")
        for x in (
            "normal(mean: 1, sd: 0.3)",
            "normal(mean: 1, sd: 0.1)",
            FLAT,
            "exponential(mean: 1)",
            "gamma(shape: 0.5, scale: 2)",
            "weibull(shape: 1, scale: 1)",
            rarely(FLAT, 1e-9),
        )
    ),
    ("gamma(shape: 3, scale: 1)", NEAR_ONE, "x^-3"),
    ("normal(mean: 1, sd: 0.2)", NEAR_ONE, "1 / unavailability(mended)"),
    ("normal(mean: 1, sd: 0.2)", NEAR_ONE, "mtbf(mended)"),
    ("normal(mean: 1, sd: 0.2)", NEAR_ONE, "b_life(a, 10 %)"),
    ("normal(mean: 1, sd: 0.2)", NEAR_ONE, "mttf(parallel(a, b))"),
    ("gamma(shape: 2, scale: 1)", NEAR_ONE, "mttf(parallel(copies(2, mended)))"),
    ("gamma(shape: 4, scale: 1)", NEAR_ONE, "mttf(parallel(copies(4, mended)))"),
    ("gamma(shape: 0.5, scale: 1)", "gamma(shape: 0.5, scale: 1)", "mttf(series(a, b))"),
    (FLAT, "gamma(shape: 0.5, scale: 1)", "mttf(series(b, parallel(copies(2, mended))))"),
    (NEAR_ONE, NEAR_ONE, "1 / (1.1 - x)"),
    ("normal(mean: 1, sd: 0.03)", NEAR_ONE, "1 / (1.2 - x)"),
    ("normal(mean: 1, sd: 0.015)", NEAR_ONE, "1 / unreliability(chancy)"),
    (FLAT, NEAR_ONE, "1 / abs(x - 0.7)"),
    ("lognormal(median: 1, sigma: 0.7)", NEAR_ONE, "1 / reliability(a, 1000 h)"),
]


@pytest.mark.parametrize(("x", "y", "asked"), NO_MEANS)
def test_no_mean_is_refused_at_the_measure(x, y, asked):
    with pytest.raises(relspec.ModelError, match=r"(?s):10:13:.*has no mean.*percentile"):
        model(x, y, f"measure m = expectation({asked})", samples=160).evaluate()


@pytest.mark.parametrize(
    ("x", "asked"), [("lognormal(median: 1, sigma: 8)", "x"), (FLAT, "1 / abs(hazard(a, 1 h) - 7e-5 /h)")]
)
def test_a_mean_that_no_sample_bounds_is_refused(x, asked):
    with pytest.raises(relspec.ModelError, match="may have no mean"):
        model(x, samples=10_000).measure(f"expectation({asked})")


@pytest.mark.parametrize(
    "life", ["weibull(shape: x, scale: 1 h)", 'fit(lognormal, data: "lives.csv", unit: h)'], ids=["shape", "fit"]
)
def test_a_mean_that_only_the_limit_of_an_input_keeps_finite_is_refused(life, tmp_path):
    (tmp_path / "lives.csv").write_text("hours\n120\n340\n560\n910\n1500\n")
    text = f"param x = 2 {{ uncertainty: normal(mean: 2, sd: 0.35) }}\ncomponent w {{ life: {life} }}"
    (tmp_path / "model.rel").write_text(text)
    with pytest.raises(relspec.ModelError, match="may have no mean"):
        relspec.load(tmp_path / "model.rel", samples=10_000).measure("expectation(mttf(w))")


@pytest.mark.parametrize(
    ("x", "asked"), [("lognormal(median: 1, error_factor: 3)", "mttf(a)"), ("gamma(shape: 1.5, scale: 1)", "mttf(a)")]
)
def test_a_value_that_weighted_samples_bear_out_keeps_its_digits(x, asked, monkeypatch):
    checked = model(x, samples=10_000).measure(f"expectation({asked})")
    monkeypatch.setattr(Samplers, "_corrected", lambda *given: None)
    even = model(x, samples=10_000).measure(f"expectation({asked})")
    assert checked.value == even.value
    assert checked.error <= even.error
