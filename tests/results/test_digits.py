import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relspec.results.digits import format_error, format_number, format_value, stated_error
from relspec.results.figures import Complement, Figure


def near_one(gap, error):
    complement = Complement(value=gap, error=error)
    return Figure(value=1 - gap, unit="", error=2e-16, error_kind="bound", method="", complement=complement)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1280.500758, 1e-7, "1280.5"),
        (1280.500758, 0.3, "1281"),
        (1280.500758, 30, "1.3e3"),
        (4.26e-7, 0, "4.26e-7"),
        (0.00426, 0, "0.00426"),
        (-0.00426, 0, "-0.00426"),
        (1200.0, 1e-9, "1200"),
        (123456789.0, 0, "123456789"),
        (123456789.0, 1e-3, "1.23457e8"),
        (999999.7, 0, "1e6"),
        (5e-324, 0, "5e-324"),
        (1e-20, 1e-19, "0"),
        (-0.0, 0, "0"),
        (9, 0, "9"),
        (np.float64(0.25), np.float64(1e-9), "0.25"),
        (math.inf, 0, "inf"),
        (-math.inf, 0, "-inf"),
        (math.nan, 0, "nan"),
    ],
)
def test_a_number_keeps_the_digits_that_its_error_supports(value, error, text):
    assert format_number(value, error=error) == text


@pytest.mark.parametrize(("value", "text"), [(0.99999996, "0.99999996"), (1 - 3.2e-12, "0.999999999997")])
def test_a_number_certainly_below_one_is_not_rounded_to_one(value, text):
    assert format_number(value, error=1e-15) == text


@pytest.mark.parametrize(
    ("gap", "error", "text"),
    [
        (1.0357e-3, 1e-18, "0.998964"),
        (1.0357e-6, 1e-18, "0.99999896"),
        (1.0357e-6, 4e-7, "0.999999"),
        (2e-18, 1e-30, "1 - 2e-18"),
        (0.0, 3e-300, "> 1 - 3e-300"),
        (0.0, 0.0, "1"),
    ],
)
def test_a_probability_near_one_keeps_its_complement(gap, error, text):
    assert format_value(near_one(gap, error)) == text
    assert stated_error(near_one(gap, error)) == error


@pytest.mark.parametrize(
    ("error", "text"), [(0, "0"), (1.01e-7, "2e-7"), (9.5e-7, "1e-6"), (3.0, "3"), (2e10, "2e10"), (math.inf, "inf")]
)
def test_an_error_is_rounded_up_to_one_digit(error, text):
    assert format_error(error) == text


@given(st.floats(1e-300, 1e300), st.floats(1e-17, 1e-2), st.integers(1, 17))
def test_the_last_digit_is_supported_and_rightly_rounded(value, relative_error, digits):
    error = value * relative_error
    written = Decimal(format_number(value, digits, error)).normalize()
    last_unit = Decimal(1).scaleb(written.as_tuple().exponent)
    assert abs(written - Decimal(repr(value))) <= last_unit / 2
    assert error <= float(last_unit) * 0.500001 or written < 1 <= written + 9 * last_unit


@given(st.floats(1e-300, 0.1), st.integers(1, 17))
def test_no_probability_below_one_prints_as_one(gap, digits):
    text = format_value(near_one(gap, gap * 1e-12), digits)
    assert text.startswith("1 - ") or Decimal(text) < 1
