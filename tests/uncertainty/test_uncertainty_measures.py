"""`uncertainty`, `percentile` and `expectation`, against closed forms."""

import math

import pytest
from scipy import integrate, stats

import relspec

RATE = "param r = 1e-4 /h { uncertainty: lognormal(median: r, error_factor: 3) }\n"
PUMP = RATE + "component a { life: exponential(rate: r) }\n"
SPREAD = stats.lognorm(math.log(3) / stats.norm.ppf(0.95), scale=1e-4)


def assert_holds(figure, truth, within=0.02):
    assert figure.error_kind == "confidence"
    assert abs(figure.value - truth) <= figure.error <= within * abs(truth)


@pytest.mark.parametrize(
    ("written", "peer"),
    [
        ("exponential(mean: 2 h)", stats.expon(scale=2)),
        ("weibull(shape: 2, scale: 2 h, location: 1 h)", stats.weibull_min(2, 1, 2)),
        ("normal(mean: 2 h, sd: 2 h)", stats.truncnorm(-1, math.inf, 2, 2)),
        ("lognormal(median: 2 h, sigma: 0.5)", stats.lognorm(0.5, scale=2)),
        ("gamma(shape: 3, rate: 2 /h)", stats.gamma(3, scale=0.5)),
        ("mixture([uniform(max: 1 h), uniform(min: 1 h, max: 4 h)], weights: [0.25, 0.75])", stats.uniform(0, 4)),
    ],
)
def test_each_family_as_an_uncertainty(written, peer):
    def model(point):
        return relspec.loads(f"param x = {point} h {{ uncertainty: {written} }}\nmeasure m = x")

    assert_holds(model(2).measure("percentile(m, 80 %)"), peer.ppf(0.8))
    assert_holds(model(2).measure("expectation(m)"), peer.mean())
    warned = [
        any("lies" in w and "99 %" in w for w in model(peer.ppf(s)).warnings) for s in (0.009, 0.011, 0.989, 0.991)
    ]
    assert warned == [True, False, False, True]


def test_a_shared_parameter_is_sampled_once_and_equal_ones_apart():
    text = PUMP + "param half = r / 2\ncomponent b { life: exponential(mean: 1 / half) }\n"
    text += RATE.replace("m r", "m twin").replace(": r", ": twin") + "component c { life: exponential(rate: twin) }"
    model = relspec.loads(text)
    assert_holds(model.measure("percentile(mttf(series(a, b)), 5 %)"), 1 / (1.5 * SPREAD.ppf(0.95)))
    failed = SPREAD.expect(lambda rate: -math.expm1(-1000 * rate), lb=0, ub=0.1, points=[1e-4, 1e-3])
    assert_holds(model.measure("expectation(unreliability(parallel(a, c), 1000 h))"), failed**2)


def test_digits_depend_on_the_seed_alone():
    lines = [
        *PUMP.splitlines(),
        "param p = 0.1 { uncertainty: uniform(min: 0.01, max: 0.2) }",
        "component b { unreliability: p }",
    ]
    asked = "percentile(unreliability(parallel(a, b), 100 h), 50 %)", "expectation(birnbaum(parallel(a, b), b, 1 h))"

    def figures(lines, **options):
        return relspec.loads("\n".join(lines), samples=112, **options).evaluate(*asked).measures

    idle = "param aa = 1 { uncertainty: uniform(max: 2) }"
    assert figures(lines) == figures([idle, *lines[::-1]], jobs=2) != figures(lines, seed=1)


def test_a_measure_that_arrays_cannot_give():
    model = relspec.loads(PUMP, samples=480)
    assert_holds(model.measure("percentile(life_sd(a), 50 %)"), 1e4, within=0.1)
    assert "after 480 samples" in model.warnings[0]


def test_a_complement_keeps_its_digits():
    model = relspec.loads(PUMP, samples=480)
    assert_holds(model.measure("percentile(1 - reliability(a, 1e-14 h), 50 %)"), 1e-18, within=0.1)


def test_requirements_and_the_chance_of_a_condition():
    text = PUMP + "measure life = mttf(a)\n"
    text += 'require "point": life > 5000 h\nrequire "sure": percentile(life, 5 %) > 5000 h\n'
    model = relspec.loads(text + 'require "edge": percentile(life, 50 %) > 10000 h')
    assert [each.verdict for each in model.evaluate().requirements] == ["met", "not met", "undecided"]
    assert_holds(model.measure("expectation(if(r < 2e-4 /h, 1, 0))"), SPREAD.cdf(2e-4))


def test_a_sample_outside_its_range_is_moved_and_reported():
    model = relspec.loads("param p = 0.5 { uncertainty: uniform(max: 1.25) }\ncomponent a { unreliability: p }")
    assert_holds(model.measure("expectation(unreliability(a))"), 0.8 * 0.5 + 0.2)
    assert ":2:30:" in model.warnings[0] and "outside its range in 20 % of the samples" in model.warnings[0]


def test_a_fit_brings_its_covariance(tmp_path):
    ages = stats.weibull_min(2, scale=1000).ppf([(n + 0.5) / 30 for n in range(30)])
    (tmp_path / "ages.csv").write_text("time,status\n" + "".join(f"{age},F\n" for age in ages))
    (tmp_path / "m.rel").write_text('param wear = fit(weibull, data: "ages.csv", unit: h)\ncomponent a { life: wear }')
    model = relspec.load(tmp_path / "m.rel")
    fit = model._compiled.specification.parameters["wear"].value.fit
    (shape, scale), ((own, shared), (_, other)) = fit.estimates, fit.covariance
    figure = model.measure("percentile(b_life(a, 10 %), 5 %)")

    def below(z):  # given the shape, the logarithm of the B-life is normal
        centre = scale + shared / math.sqrt(own) * z + math.log(-math.log(0.9)) / math.exp(shape + math.sqrt(own) * z)
        return stats.norm.pdf(z) * stats.norm.cdf(math.log(figure.value), centre, math.sqrt(other - shared**2 / own))

    assert integrate.quad(below, -8, 8)[0] == pytest.approx(0.05, abs=0.002)


NUMBER = "param n = 2 { uncertainty: uniform(min: 1, max: 3) }\n"
REFUSED = [
    (NUMBER + "system s = parallel(copies(floor(n), a))", "cannot be uncertain"),
    (NUMBER + "component b { life: erlang(stages: n, rate: r) }", "cannot be uncertain"),
    (NUMBER + "markov m { var x in 0..3 = 3\nrule when x > n at r do x = x - 1\nup: x > 0 }", "cannot be uncertain"),
    (NUMBER + "param x = if(n > 1, 1, 2)", "cannot depend on an uncertain value"),
    (NUMBER + "param x = (1 h)^n", "exact constant power"),
    ("param x = 2 * r { uncertainty: uniform(max: 1 /h) }", "would replace"),
    ("param x = 1 /h { uncertainty: uniform(max: 2 h) }", "upside down"),
    ("param x = 1 h { uncertainty: uniform(max: 2) }", "needs a unit"),
    ("param w = uniform(max: 2 h)\nparam x = 1 { uncertainty: w }", "distribution of a time"),
    ("param x = 1 h { uncertainty: 10 % }", "takes a distribution"),
    ("param x = 1 h { uncertainty: fixed(time: 1 h) }", "not an uncertainty"),
    ("param x = true { uncertainty: uniform(max: 2) }", "not a quantity"),
    ("param x = 1 { uncertainty: uniform(max: y) }\nparam y = 2 * x", "in terms of itself"),
    ("param x = expectation(r)", "cannot be an input"),
    ("measure m = percentile(r, 95)", "95 %"),
    ("measure m = percentile(r, 100 %)", "between 0 and 1"),
    ("measure m = expectation(r > 0)", "if(r > 0, 1, 0)"),
    ("measure m = expectation(r)\nmeasure k = percentile(2 * m, 5 %)", "already"),
    ("component b { life: exponential(rate: 1 /h) }\nmeasure m = expectation(mttf(b))", "no uncertain input"),
    ("component b { life: exponential(rate: 1e-4 /h) }\ncommon_cause g { members: [a, b], beta: 0.1 }", "uncertainty"),
    ("measure m = percentile(r, 99.99999 %)", "too far out"),
    ("param x = 1 { uncertainty: exponential(mean: 1) }\nmeasure m = expectation(1 / x)", "has no mean"),
    (NUMBER + "measure m = expectation(sqrt(n - 1.5))", "no value in some samples"),
    (
        NUMBER + "component b { life: mixture([uniform(max: 1 h), uniform(max: 2 h)], weights: [n / 4, 0.5]) }\n"
        "measure m = expectation(mttf(b))",
        "the sum of the weights",
    ),
]


@pytest.mark.parametrize(("text", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_refusals(text, words):
    with pytest.raises(relspec.ModelError) as refusal:
        relspec.loads(PUMP + text).evaluate()
    assert words in str(refusal.value)
