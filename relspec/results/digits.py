"""Writes a figure with no more digits than its error supports."""

import math
from decimal import ROUND_CEILING, Context, Decimal

from relspec.results.figures import Figure

_MOST_NINES = 6


def format_number(value: float, digits: int = 6, error: float = 0.0) -> str:
    """Such as `1280.5` or `4.26e-7`. The error is at most half a unit of the last digit, if any digit survives it."""
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    if abs(value) <= error or value == 0:
        return "0"
    exact = Decimal(repr(value))
    if error:
        digits = max(1, min(digits, exact.adjusted() + 1 - math.ceil(math.log10(2 * error))))
    elif value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    rounded = Context(prec=digits).plus(exact).normalize()
    if -4 < rounded.adjusted() < digits:
        return f"{rounded:f}"
    return f"{rounded:e}".replace("e+", "e")


def format_value(figure: Figure, digits: int = 6) -> str:
    """A probability near 1 keeps the digits of its complement: `0.9998964`, or `1 - 2e-18`."""
    if figure.complement is None:
        return format_number(figure.value, digits, figure.error)
    gap, error = figure.complement.value, figure.complement.error
    if gap <= error:
        return f"> 1 - {format_error(gap + error)}"
    nines = -Decimal(gap).adjusted() - 1
    if nines > _MOST_NINES:
        return f"1 - {format_number(gap, digits, error)}"
    return f"{1 - Decimal(format_number(gap, max(digits - nines, 3), error)):f}"


def format_error(error: float) -> str:
    """One digit, rounded up."""
    return (
        f"{Context(prec=1, rounding=ROUND_CEILING).plus(Decimal(repr(error))):e}".replace("e+", "e").removesuffix("e0")
        if error
        else "0"
    )


def stated_error(figure: Figure) -> float:
    """The error of what `format_value` writes."""
    return figure.complement.error if figure.complement else figure.error
