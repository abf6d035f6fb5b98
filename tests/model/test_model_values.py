import math
from fractions import Fraction

import pytest
from model.compiling import compiled, errors, specification

from relspec import limits
from relspec.diagnostics import ModelError
from relspec.model.terms import Copies, Gate, Part, Standby


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("90 min", "1.5", "h"),
        ("3600000 ms + 3600 s", "2", "h"),
        ("1 yr - 12 months + 1 week - 6 days", "24", "h"),
        ("2000 FIT + 1 FPMH", "3e-6", "/h"),
        ("1 / 500 h", "0.002", "/h"),
        ("1 / 500 /h", "0.002", "/h"),
        ("1/2 h", "0.5", "/h"),
        ("4.2E−6/h", "4.2e-6", "/h"),
        ("4.2 * 10^-6 /h", "4.2e-6", "/h"),
        ("1e-4 * h^-1", "1e-4", "/h"),
        ("5 % / 1000 h", "5e-5", "/h"),
        ("8.76 / yr", "0.001", "/h"),
        ("10 mi / h", "16.09344", "km/h"),
        ("48 cycles / day", "2", "cycles/h"),
        ("8 h / day", "1/3", ""),
        ("99.8%", "0.998", ""),
        (".5 + 5. + 007", "12.5", ""),
        ("1 - 0.999999999999", "1e-12", ""),
        ("floor(0.29 * 100) + ceil(-1.5)", "28", ""),
        ("-2^2 + 2^3^2", "508", ""),
        ("sqrt((3 h)^2 + (4 h)^2)", "5", "h"),
        ("min(5 min, 1 h) + max(0, -1 h) + abs(-55 min)", "1", "h"),
        ("max(0,5)", "5", ""),
        ("exp(0) + ln(1)", "1", ""),
        ("if(1 day > 23 h and not false, 1, 2)", "1", ""),
        ("if(0 > 0, 1 h / 0, 2 h)", "2", "h"),
        ("if(0 == 0 or 1 / 0 > 1, 1, ln(0))", "1", ""),
        ("wear.scale / wear.shape + wear.location", "4380", "h"),
    ],
)
def test_a_constant_is_exact(text, value, unit):
    found = specification(f"param x = {text}").parameters["x"].value
    assert (found.amount, found.dimension.symbol) == ((Fraction(value), 0), unit)


@pytest.mark.parametrize(
    ("text", "value"),
    [("1 - exp(-1e-200)", 1e-200), ("ln(1 + 1e-90)", 1e-90), ("sqrt(1 + 1e-90) - 1", 5e-91), ("8^(1/3)", 2)],
)
def test_cancellation_loses_nothing(text, value):
    assert float(specification(f"param x = {text}").parameters["x"].value.amount) == value


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("exponential(mean: 1 yr)", {"rate": 1 / 8760}),
        ("wear", {"shape": 2, "scale": 8760, "location": 0}),
        ("weibull(scale: 1 day, location: 0, shape: 3)", {"shape": 3, "scale": 24, "location": 0}),
        ("normal(mean: 1 week, sd: 1 day)", {"mean": 168, "sd": 24}),
        ("lognormal(median: 5 h, error_factor: 3)", {"median": 5, "sigma": math.log(3) / 1.6448536269514727}),
        ("lognormal(mean: 4 h, sd: 3 h)", {"median": 3.2, "sigma": math.sqrt(math.log(25 / 16))}),
        ("gamma(shape: 2.5, rate: 1 / 4 h)", {"shape": 2.5, "scale": 4}),
        ("erlang(stages: 3, scale: 2 h)", {"shape": 3, "scale": 2}),
        ("uniform(max: 1 day)", {"min": 0, "max": 24}),
        ("fixed(time: 30 min)", {"time": 0.5}),
    ],
)
def test_a_distribution_takes_its_standard_form(text, expected):
    life = specification(f"component x {{ life: {text} }}").blocks["x"].life
    assert {key: float(each.amount) for key, each in life.parameters.items()} == pytest.approx(expected, rel=1e-15)


def test_a_mixture_keeps_its_parts_and_weights():
    text = "component x { life: mixture([wear, competing(wear, fixed(time: 1 h))], weights: [1/3, 2/3]) }"
    life = specification(text).blocks["x"].life
    assert [part.family for part in life.parts] == ["weibull", "competing"]
    assert [weight.value for weight in life.weights] == [Fraction(1, 3), Fraction(2, 3)]


def test_a_reliability_near_one_keeps_its_complement():
    block = specification("component x { reliability: 99.99999999999999999999 % }").blocks["x"]
    assert block.unreliability.value == Fraction(1, 10**22)


def test_structures():
    found = specification("system s = series(k_of_n(n - 1, copies(n, a), copies(0, q)), standby(a, b), q)\nparam n = 3")
    match found.blocks["s"].structure:
        case Gate(need=3, members=[Gate(need=2, members=[Copies(count=3)]), Standby(members=[_, _]), Part(name="q")]):
            assert found.top_level == ("s", "chain")
        case other:
            pytest.fail(repr(other))


def test_a_markov_model():
    text = "markov m {\n s -> h at 24 /day\n initial: [s: 90 %, h: 0.1]\n state s, at up\n state h down\n}"
    chain = specification(text).blocks["m"]
    assert [(state.name, state.up) for state in chain.states] == [("s", True), ("at", True), ("h", False)]
    assert {name: float(share) for name, share in chain.initial.items()} == {"s": 0.9, "h": 0.1}
    assert [(each.origin, each.target, each.rate.amount.value) for each in chain.transitions] == [("s", "h", 1)]


@pytest.mark.parametrize(
    ("text", "hours"),
    [("reliability(a)", 48), ("hazard(a, 1 week)", 168), ("reliability(a, 0)", 0), ("availability(chain)", None)],
)
def test_the_time_of_a_measure(text, hours):
    argument = specification(f"measure m = {text}\nmodel {{ mission: 2 days }}").measures["m"].term.argument
    assert (argument and argument.amount.value) == hours


@pytest.mark.parametrize(
    ("text", "tolerance"),
    [
        ("mttf(a) == 1375.4 h", "0.05"),
        ("1.50 yr == mttf(a)", "43.8"),
        ("hazard(a, 1 h) == 1.2e-4 /h", "5e-6"),
        ("reliability(q) == 99.8 %", "5e-4"),
        ("mttf(a) == 200 h within 1 %", "2"),
        ("mttf(a) == 200 h within 30 min", "0.5"),
        ("reliability(q) == 0.5 within 1 %", "0.01"),
    ],
)
def test_the_tolerance_of_a_claim(text, tolerance):
    assert specification(f'claim "c": {text}').claims[0].tolerance.value == Fraction(tolerance)


@pytest.mark.parametrize("original", ["1 h", "0"])
def test_an_override_reaches_what_depends_on_it(original):
    found = specification(f"param y = 2 * x\nparam x = {original}", {"x": "1 day"}).parameters
    assert (found["y"].value.amount.value, found["x"].overridden, found["y"].overridden) == (48, True, False)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"rte": "1 /h"}, "did you mean `rate`"),
        ({"a": "1"}, "no parameter `a`"),
        ({"rate": "1e-3"}, "needs a unit"),
        ({"rate": "1 h"}, "must be a rate"),
        ({"rate": "2 * rate"}, "itself"),
        ({"rate": "0,5 /h"}, "0.5"),
        ({"rate": ""}, "empty"),
        ({"wear": "5 h"}, "a distribution is needed"),
    ],
)
def test_a_wrong_override_is_refused(overrides, expected):
    (error,) = errors("param rate = 1e-4 /h", overrides)
    assert str(error).startswith("--set")
    assert expected in str(error)


def test_an_expression_is_understood_in_the_model():
    model = compiled("component pump { life: fixed(time: 1 h) }")
    with pytest.raises(ModelError, match="did you mean `pump`"):
        model.expression("mttf(pmup)")
    assert model.expression("1 / mttf(pump)").dimension.symbol == "/h"


@pytest.mark.parametrize(("kind", "last"), [("param", "1"), ("measure", "reliability(q)")])
def test_a_long_chain_of_names_needs_no_recursion(kind, last):
    text = "".join(f"{kind} x{i} = x{i + 1} + 1\n" for i in range(3000))
    assert not errors(f"{text}{kind} x3000 = {last}")


@pytest.mark.parametrize(
    ("start", "opening", "core"),
    [("measure", "abs(", "mttf(a)"), ("system", "series(", "a"), ("param", "competing(", "wear"), ("param", "(", "1")],
)
def test_nesting_up_to_the_limit_is_accepted(start, opening, core):
    levels = limits.EXPRESSION_DEPTH - 2
    assert not errors(f"{start} x = {opening * levels}{core}{')' * levels}")


def test_shared_systems_count_once_towards_the_limit_on_units():
    text = "".join(f"system s{i} = series(s{i + 1}, parallel(s{i + 1}, q))\n" for i in range(60))
    assert not errors(text + "system s60 = a")
