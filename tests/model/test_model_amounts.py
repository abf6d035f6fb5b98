import math
import operator
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relspec.model import amounts
from relspec.model.amounts import INFINITY, ONE, ZERO, Amount, Undefined

quick = settings(derandomize=True, max_examples=60, deadline=None, database=None)
EXACT = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
EXACT |= {"min": min, "max": max, "abs": abs, "floor": math.floor, "ceil": math.ceil}
COMPARISONS = dict(zip(amounts.COMPARISONS, ("eq", "ne", "lt", "le", "gt", "ge"), strict=True))


@st.composite
def uncertain(draw):
    """An amount, and a true value somewhere within its error."""
    value = draw(st.integers(-999, 999)) * Fraction(10) ** draw(st.sampled_from([-120, -20, -3, -2, 0])) / 7
    value += draw(st.sampled_from([0, 1]))
    error = abs(float(value)) * draw(st.sampled_from([0, 1e-15, 1e-6, 0.5]))
    return Amount(value, error), value + Fraction(error) * draw(st.sampled_from([-1, Fraction(1, 3), 1]))


def real(value):
    return mpmath.mpf(value.numerator) / value.denominator


def outcome(name, *arguments):
    try:
        return (amounts.ARITHMETIC | amounts.FUNCTIONS)[name](*arguments)
    except Undefined:
        return None


@quick
@given(uncertain(), uncertain())
def test_the_error_of_a_rational_operation_covers_the_truth(first, second):
    for name, exact in EXACT.items():
        arguments, truths = zip(*([first] if name in ("abs", "floor", "ceil") else [first, second]), strict=True)
        if (result := outcome(name, *arguments)) is None:
            assert name == "/" and second[0].value == 0
        else:
            assert abs(result.value - exact(*truths)) <= result.error, name


@quick
@given(uncertain(), uncertain())
def test_the_error_of_a_real_function_covers_the_truth(first, second):
    for name, exact in {"exp": mpmath.exp, "ln": mpmath.ln, "sqrt": mpmath.sqrt, "^": mpmath.power}.items():
        arguments, truths = zip(*([first, second] if name == "^" else [first]), strict=True)
        if (result := outcome(name, *arguments)) is not None:
            with mpmath.workdps(600):
                truth = exact(*map(real, truths))
                assert abs(real(result.value) - truth) <= result.error + abs(truth) * mpmath.mpf("1e-590"), name


@quick
@given(uncertain(), uncertain())
def test_a_decided_comparison_is_true(first, second):
    for sign, name in COMPARISONS.items():
        for (a, true_a), (b, true_b) in ((first, second), (first, (Amount(first[1]), first[1]))):
            verdict = amounts.compare(sign, a, b)
            assert verdict == getattr(operator, name)(true_a, true_b) or (verdict is None and (a.error or b.error))


def test_a_long_product_is_rounded_within_its_error():
    base = Fraction(999_999, 1_000_000)
    result = amounts.power(Amount(base), Amount(Fraction(2000)))
    assert abs(result.value - base**2000) <= result.error < 1e-300


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("/", (ONE, INFINITY), ZERO),
        ("+", (INFINITY, Amount(Fraction(1), 0.1)), INFINITY),
        ("*", (INFINITY, Amount(Fraction(1), 0.1)), INFINITY),
        ("min", (INFINITY, ONE), ONE),
        ("sqrt", (INFINITY,), INFINITY),
        ("exp", (amounts.negate(INFINITY),), ZERO),
        ("-", (INFINITY, INFINITY), None),
        ("*", (INFINITY, ZERO), None),
        ("/", (INFINITY, INFINITY), None),
        ("/", (ONE, Amount(Fraction(1), 1.0)), None),
    ],
)
def test_infinity_and_zero(name, arguments, expected):
    assert outcome(name, *arguments) == expected
