"""Writes a figure with no more digits than its error supports."""

import math
from decimal import ROUND_CEILING, Context, Decimal

from relspec.results.figures import Figure
from relspec.words import phrase

_MOST_NINES = 6
_EXACT = Context(prec=60)
_BANDS = {
    "below the SIL 4 band": phrase("is better than the SIL 4 band"),
    "above the SIL 1 band": phrase("falls short of SIL 1"),
    **{f"in the SIL {n} band": phrase("lies in the SIL {level} band", level=n) for n in range(1, 5)},
    **{
        f"on the edge of the SIL {n} band": phrase("lies on the edge of the SIL {level} band", level=n)
        for n in range(1, 5)
    },
}


def format_number(value: float, digits: int = 6, error: float = 0.0) -> str:
    """Such as `1280.5` or `4.26e-7`. The error is at most half a unit of the last digit, if any digit survives it."""
    if not math.isfinite(value):
        return str(float(value))
    if abs(value) <= error:
        return "0"
    exact = _decimal(value)
    if error:
        digits = max(1, min(digits, exact.adjusted() + 1 - math.ceil(math.log10(2 * error))))
    elif value == int(value) and abs(value) < 1e15:
        return str(int(value))
    rounded = Context(prec=digits).normalize(exact)
    if rounded == 1 and 1 - value > error:  # it may be a probability, and is certainly not 1
        return f"{_EXACT.subtract(1, Context(prec=1).subtract(1, exact)):f}"
    return f"{rounded:f}" if -4 < rounded.adjusted() < digits else _scientific(rounded)


def format_value(figure: Figure, digits: int = 6) -> str:
    """A probability near 1 keeps the digits of its complement: `0.99999896`, or `1 - 2e-18`."""
    if figure.one_sided:
        return _one_sided(figure)
    error = stated_error(figure)
    if figure.error_kind == "confidence" and error and error < abs((figure.complement or figure).value):
        error = 0.49 * 10 ** _decimal(error).adjusted()  # up to the error's first digit, as the rounding is not in it
    if figure.complement is None:
        return format_number(figure.value, digits, error)
    gap = figure.complement.value
    if gap <= error:
        return f"> 1 - {format_error(max(gap, 0) + error)}" if error else "1"
    nines = -_decimal(gap).adjusted() - 1
    if nines > _MOST_NINES:
        return f"1 - {format_number(gap, digits, error)}"
    return f"{_EXACT.subtract(1, Decimal(format_number(gap, max(digits - nines, 3), error))):f}"


def _one_sided(figure: Figure) -> str:
    """Two digits, rounded outwards."""
    outwards = Context(prec=2, rounding=ROUND_CEILING)
    if figure.one_sided == "upper":
        return f"< {format_number(float(outwards.plus(_decimal(figure.value))))}"
    gap = figure.complement.value if figure.complement else 1 - figure.value
    return f"> 1 - {format_number(float(outwards.plus(_decimal(gap))))}"


def format_error(error: float) -> str:
    """One digit, rounded up."""
    if not error or math.isinf(error):
        return format_number(error)
    return _scientific(Context(prec=1, rounding=ROUND_CEILING).plus(_decimal(error))).removesuffix("e0")


def stated_error(figure: Figure) -> float:
    """The error of what `format_value` writes, before its rounding."""
    return figure.complement.error if figure.complement else figure.error


def _decimal(value: float) -> Decimal:
    return Decimal(repr(float(value)))  # the repr of a numpy scalar names its type


def _scientific(value: Decimal) -> str:
    return f"{value:e}".replace("e+", "e")


def band_in_words(figure: Figure) -> str:
    """Stored results keep the bare `sil_band`, in which the best of all reads like a failure."""
    return _BANDS[figure.sil_band] if figure.sil_band else ""
