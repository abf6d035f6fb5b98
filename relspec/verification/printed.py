"""Whether a printed text is a fair rounding of a figure. It reads the text back, so that print may change."""

import math
import re
from decimal import Decimal
from fractions import Fraction

from relspec.results.conversion import converted, unit_named
from relspec.results.digits import stated_error
from relspec.results.figures import Figure
from relspec.words import tr

_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−,", "-0123456789-.", " \u00a0\u2060")
_NUMBER = re.compile(r"(?P<bound>[<>])?(?P<gap>1-)?(?P<digits>-?[0-9]{1,40}(?:\.[0-9]{1,40})?(?:e-?[0-9]{1,3})?)")


def shows_value(text: str, figure: Figure, least_digits: int) -> bool:
    """Trailing zeros are not printed, so `0.9` claims `least_digits` digits unless the error allows fewer."""
    figure = _in_unit_of(text, figure)
    plain = _plain(text, figure.unit).removeprefix("+")
    if not math.isfinite(figure.value):
        return plain == str(figure.value).replace("inf", "∞")
    if not (found := _NUMBER.fullmatch(plain)) or not math.isfinite(stated_error(figure)):
        return False
    digits, error = Decimal(found["digits"]), _exact(stated_error(figure))
    value = 1 - _exact(figure.complement.value) if figure.complement else _exact(figure.value)
    printed, true = Fraction(digits), 1 - value if found["gap"] else value
    if found["bound"]:
        fits = found["bound"] == (">" if found["gap"] else "<") and bool(figure.one_sided or true <= error)
        return fits and true * (1 - Fraction(1, 10**9)) <= printed <= 2 * (max(true, Fraction(0)) + error)
    if figure.one_sided:
        return False
    if not printed:
        return abs(true) <= error
    last, least = (
        Fraction(10) ** n / 2 for n in (int(digits.as_tuple().exponent), digits.adjusted() + 1 - least_digits)
    )
    return abs(printed - true) <= min(last, max(least, 10 * error))


def shows_rounded(text: str, figure: Figure) -> bool:
    """Where uncertain inputs set the digits. Zeros at the end claim nothing."""
    figure = _in_unit_of(text, figure)
    if not (found := _NUMBER.fullmatch(_plain(text, figure.unit).removeprefix("+"))) or found["bound"]:
        return False
    digits, value = (
        Decimal(found["digits"]).normalize(),
        1 - _exact(figure.complement.value) if figure.complement else _exact(figure.value),
    )
    last = min(int(digits.as_tuple().exponent), digits.adjusted() - 1)
    return abs(Fraction(digits) - (1 - value if found["gap"] else value)) <= Fraction(10) ** last / 2


def _in_unit_of(text: str, figure: Figure) -> Figure:
    """A requirement's row is in the unit of its limit."""
    return converted(figure, unit_named(text.split()[-1])) if text.split() else figure


def shows_error(text: str, figure: Figure) -> bool:
    """An error is rounded up, to one digit."""
    if figure.one_sided:
        return text == tr("one-sided")
    error, plain = stated_error(figure), _plain(text, figure.unit)
    if not error or not math.isfinite(error):
        return text == tr("exact") if not error else plain == "±∞"
    found = _NUMBER.fullmatch(plain.removeprefix("±"))
    return bool(found and found.group() == found["digits"] and error <= float(found["digits"]) <= 2 * error)


def shows_number(text: str, number: float, unit: str) -> bool:
    """For what a claim states. It is printed from its exact value, and stored as a float."""
    figure = Figure(value=number, unit=unit, error=0, error_kind="bound", method="")
    found = _NUMBER.fullmatch(_plain(text, unit))
    if found and not found["bound"]:
        printed = 1 - float(found["digits"]) if found["gap"] else float(found["digits"])
        if math.isclose(printed, number, rel_tol=1e-14):
            return True
    return shows_value(text.removeprefix("±"), figure, 6) or (not number and text.removeprefix("±") == "0")


def _plain(text: str, unit: str) -> str:
    """Empty where the unit is not the figure's."""
    text, unit = ("".join(each.split()) for each in (text, unit))
    return text.removesuffix(unit).replace("×10", "e").translate(_PLAIN) if text.endswith(unit) else ""


def _exact(number: float) -> Fraction:
    return Fraction(repr(number))
