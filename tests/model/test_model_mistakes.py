import pytest
from model.compiling import errors, specification

# Each row is a text with ‸ before the place that is blamed, and a part of the message or of the mend.
VALUES = [
    ("1000 ‸hors", "did you mean `hours`"),
    ("5 ‸m", "`min`, `month` or `mi`"),
    ("1‸_000", "digits together"),
    ("1 h + ‸1 km", "must be a time"),
    ("1 h + ‸2", "1 h + 2 h"),
    ("‸1e-4 h^-1", "`1e-4 /h`"),
    ("‸3 h^2", "`3 * h^2`"),
    ("10^‸3 h", "1e3 h"),
    ("max(0.5, ‸0,95)", "write 0.95"),
    ("‸1 / 0", "division by zero"),
    ("if(true, ‸1 / 0, 1)", "division by zero"),
    ("if(true, 1 h, ‸1 km / 0)", "must be a time"),
    ("‸ln(0)", "above zero"),
    ("‸sqrt(-1)", "not negative"),
    ("‸(-8)^(1/3)", "base above zero"),
    ("exp(‸1 h)", "plain number"),
    ("‸log(2)", "`ln`"),
    ("‸floor(ln(8) / ln(2))", "uncertain"),
    ("‸sqrt(2)^2 == 2", "too close"),
    ("‸1e301", "limit"),
    ("‸1e-99999999999999999999", "limit"),
    ("‸" + "1" * 101, "limit"),
    ("‸1e-200 * 1e-200", "limit"),
    ("9^‸9^9^9", "limit"),
    ("‸0.5^1e300", "limit"),
    ("‸exp(1e300)", "limit"),
    ("‸(h^100)^100", "limit"),
    ("‸x + 1", "itself"),
    ("‸mttf(a)", "cannot be an input"),
    ("‸a", "`component`"),
    ("2 * ‸wear", "wear.shape"),
    ("wear.‸shap", "`shape`"),
    ('‸"5"', "remove the quotes"),
    ("‸[1, 2]", "single value"),
    ("if(‸1, 2, 3)", "condition is needed"),
]
COMPONENTS = [
    ("reliability: 0.9, ‸diagnostic_coverage: 90 %", "`diagnosed: 90 %`"),
    ("‸probability: 1e-3", "`unreliability: 1e-3`"),
    ("‸MTBF: 1500 h", "`life: exponential(mean: 1500 h)`"),
    ("life: wear, ‸MTTR: 8 h", "`repair: exponential(mean: 8 h)`"),
    ("life: wear, ‸partial_test_interval: 3 month", "without a `test_interval`"),
    ("life: wear, dormant: ‸10 %", "not a factor"),
    ("life: wear, ‸unreliability: 1 %", "failure to start"),
    ("life: ‸beta(a: 1, b: 2)", "uncertain probability"),
    ("life: wear, cost: 80‸k", "`e3`"),
    ("life: weibull(shape: 2, scale: ‸1000)", "scale: 1000 h)"),
    ("life: exponential(rate: ‸1E-4)", "rate: 1E-4 /h)"),
    ("life: exponential(mean: ‸1e-4 /h)", "upside down"),
    ("life: exponential(rate: ‸0)", "reliability: 1"),
    ("life: exponential(rate: ‸-1 /h)", "above zero"),
    ("life: exponential(rate: ‸1e-60 /h)", "limit"),
    ("life: ‸exponential(rate: 1 /h, mean: 1 h)", "cannot be given by"),
    ("life: weibull(‸2, 1000 h)", "shape: ..."),
    ("life: weibull(shape: ‸1,5, scale: 1 h)", "1.5"),
    ("life: weibull(‸beta: 2, eta: 1 h)", "`shape`"),
    ("life: weibull(shape: 2, ‸shape: 2)", "twice"),
    ("life: weibull(shape: ‸2 h, scale: 1 h)", "plain number"),
    ("life: weibull(shape: ‸2000, scale: 1 h)", "limit"),
    ("life: ‸wiebull(shape: 2, scale: 1 h)", "`weibull`"),
    ("life: erlang(stages: ‸2.5, rate: 1 /h)", "whole number"),
    ("life: uniform(min: 2 h, max: ‸1 h)", "above `min`"),
    ("life: lognormal(median: 1 h, error_factor: ‸1)", "above 1"),
    ("life: mixture([wear, wear], weights: ‸[0.5, 0.4])", "add up to 0.9"),
    ("life: mixture([wear, wear], weights: ‸[1])", "one weight for each"),
    ("life: competing(wear, ‸fixed(time: 1 km))", "same dimension"),
    ("life: ‸a", "`component`"),
    ("life: exponential(rate: 1 / ‸x)", "`component`"),
    ("life: ‸1e-4 /h", "exponential(rate: 1e-4 /h)"),
    ("life: ‸fixed(time: 1 km)", "duty: 30 km/h"),
    ("life: fixed(time: 1 km), duty: ‸40 %", "km/h"),
    ("life: wear, ‸reliability: 0.9", "keep one"),
    ("life: wear, ‸repiar: wear", "`repair`"),
    ("life: wear, source: ‸2019", "double quotes"),
    ("life: wear, ‸state s up", "`markov`"),
    ("‸mtbf: 5 yr", "exponential(mean: 5 yr)"),
    ("reliability: ‸95", "95 %"),
    ("unreliability: ‸1e-4 /h", "plain number"),
    ("reliability: 0.9, ‸duty: 40 %", "means nothing"),
]
SYSTEMS = [
    ("‸vote(2, a, b, q)", "`k_of_n(k, a, b, ...)`"),
    ("‸hot_standby(a, b)", "`parallel(a, b)`"),
    ("k_of_n(3, ‸4 * a)", "`copies(4, a)`"),
    ("standby(a, b, q, ‸k: 2)", "`need: 2`"),
    ("standby(a, b, need: ‸3)", "from 1 to 2"),
    ("standby(a, b, switch: ‸90)", "`switch`"),
    ("standby(a, b, ‸factors: [1, 2])", "no argument `factors`"),
    ("‸load_share(a, b)", "`factors: [1, 2]`"),
    ("load_share(a, b, factors: ‸[1])", "takes 2 factors"),
    ("load_share(a, b, factors: [1, ‸0])", "must lie between"),
    ("load_share(a, ‸a, factors: [1, 2])", "with itself"),
    ("series(a, ‸chian)", "did you mean `chain`"),
    ("series(a, ‸x)", "itself"),
    ("series(a, ‸wear)", "is a parameter"),
    ("series(‸[a, b])", "square brackets"),
    ("‸paralel(a, b)", "`parallel`"),
    ("‸a or b", "parallel(a, b)"),
    ("‸at_least(1, a, b)", "k_of_n"),
    ("k_of_n(‸3, a, b)", "from 1 to 2"),
    ("k_of_n(‸a, b)", "starts with the number"),
    ("k_of_n(2, ‸3, a)", "copies(3, a)"),
    ("standby(a, ‸a)", "its own spare"),
    ("‸copies(2, a)", "parallel(copies(2, a))"),
    ("series(‸copies(a, 2))", "count first"),
    ("‸series(copies(0, a))", "no members"),
    ("series(copies(‸1e12, a))", "limit"),
    ("series(‸copies(1e4, series(copies(1e4, a))))", "limit"),
    ("‸series(" + "copies(1e5, a), " * 11 + ")", "limit"),
]
CHAINS = [
    ("initial: u, u -> ‸e at 1 /h", "no state `e`"),
    ("initial: u, u -> d at ‸1", "1 /h"),
    ("initial: u, u -> d at ‸-1 /h", "zero or more"),
    ("initial: u, u -> d at ‸chain", "`markov`"),
    ("initial: u, ‸u -> d", "at RATE"),
    ("initial: u, ‸u -- d at 1 /h", "one way"),
    ("initial: u, ‸u -> u at 1 /h", "itself"),
    ("initial: u, state ‸u up", "already declared"),
    ("initial: u, state e ‸failed", "`up` or `down`"),
    ("initial: ‸[u: 0.5, d: 0.6]", "add up to 1.1"),
    ("initial: [u: 0.5, ‸u: 0.5]", "twice"),
]
DECLARATIONS = [
    ("measure m = ‸mttr(a)", "`mean_down_time(X)`"),
    ("measure m = ‸PFH(a)", "did you mean `pfh`"),
    ("common_cause c { members: [a, b], beta: 5 %, ‸beta_d: 2 % }", "`beta_diagnosed: 2 %`"),
    ("param x = 1\nmeasure ‸x = 2", "already declared on line 1"),
    ("param ‸h = 1", "is a unit"),
    ("param x, ‸y = 1", "one name at a time"),
    ("param ‸x", "has no value"),
    ("component ‸x", "how it fails"),
    ("component x = ‸wear", "attributes"),
    ("markov ‸m { state u up }", "initial: u"),
    ('model "A"\n‸model "B"', "already a `model`"),
    ("model { time_unit: ‸FIT }", "cannot be"),
    ("model { mission: ‸1000 }", "1000 h"),
    ("measure m = ‸reliability(a)", "`mission`"),
    ("measure m = reliability(a, ‸-1 h)", "zero or more"),
    ("measure m = reliability(a, ‸1,000 h)", "or 1000"),
    ("measure m = ‸mttf(a, 1 h)", "mttf(X)"),
    ("measure m = ‸MTTF(a)", "`mttf`"),
    ("measure m = b_life(a, ‸10)", "10 %"),
    ("measure m = b_life(a, ‸1)", "1 %"),
    ("measure m = probability(‸a, ok)", "Markov model"),
    ("measure m = probability(chain, ‸okay)", "`ok`"),
    ("markov x { state up, half up, initial: up }\nmeasure m = probability(x, ‸up)", "rename the state"),
    ("measure m = ‸mttf(a) > 1 h", "require"),
    ('require "r": ‸mttf(a)', "compare it"),
    ('require "r": mttf(a) > ‸1000', "1000 h"),
    ('claim "c": ‸mttf(a) > 1 h', "require"),
    ('claim "c": ‸mttf(a) == mttf(b)', "stated figure"),
    ('claim "c": hazard(a, 1 h) == ‸1 / 500 h', "within"),
    ('claim "c": mttf(a) == 5 h within ‸-1 %', "negative"),
    ('claim "c": mttf(a) == ‸h / 500', "within"),
    ('claim "c": mttf(a) == 1e300 h within ‸1e300 %', "100 %"),
]
WARNINGS = [
    ("param ‸x = 1", "never used"),
    ("component ‸x { life: wear }", "never used"),
    ("component x { reliability: ‸1e-5 }", "`unreliability`"),
    ("component x { life: wear, duty: ‸40 }", "`%`"),
    ("component x { life: competing(wear, ‸exponential(rate: 1e4 /h)) }", "times an hour"),
    ("component x { life: ‸weibull(shape: 2, scale: 1e-4 h) }", "not a rate"),
    ("component x { life: weibull(shape: ‸100, scale: 2 h) }", "unusual"),
    ("component x { life: normal(mean: 4 h, sd: ‸1 h) }", "cutting"),
    ("system x = parallel(a, ‸a)", "copies(2, a)"),
    ("markov m { state u up, state ‸d down, initial: u, u -> d at 0 }", "unreachable"),
    ("markov ‸m { state u up, initial: u }", "no down state"),
    ('measure m = unreliability(q)\nrequire "r": m <= ‸5 and true', "`%`"),
    ('require "r": true\n‸require "r": true', "same title"),
]


def within(template, rows):
    return [(template.replace("…", text), expected) for text, expected in rows]


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        *within("param x = …", VALUES),
        *within("component x { … }", COMPONENTS),
        *within("system x = …", SYSTEMS),
        *within("markov m {\nstate u up\nstate d down\n…\n}", CHAINS),
        *DECLARATIONS,
    ],
)
def test_a_mistake_is_reported_once_with_its_mend(marked, expected):
    (error,) = errors(marked.replace("‸", ""))
    assert expected in f"{error.message} {error.hint}"
    assert error.span.start == marked.index("‸")


@pytest.mark.parametrize(("marked", "expected"), WARNINGS)
def test_warnings(marked, expected):
    warnings = specification(marked.replace("‸", "")).warnings
    assert any(each.span.start == marked.index("‸") and expected in f"{each.message} {each.hint}" for each in warnings)


def test_all_errors_come_in_one_run_and_none_follows_from_another():
    text = "system s = series(x, y, nil)\ncomponent x { reliability: 2 }\ncomponent y { life: * }\nmeasure m = mttf(s)"
    assert [error.span.line for error in errors(text)] == [1, 2, 3]


@pytest.mark.parametrize(
    ("line", "count", "last"),
    [
        ("system x{} = series(x{})", 600, "system x600 = a"),
        ("param x{0} = competing(x{1}, x{1})", 40, "param x40 = wear"),
    ],
)
def test_limits_hold_through_names(line, count, last):
    (error,) = errors("\n".join([*(line.format(i, i + 1) for i in range(count)), last]))
    assert "limit" in error.message
