"""Sets numbers and quantities for print."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

from markupsafe import Markup, escape

from relspec.diagnostics import abridged, printable
from relspec.model.amounts import Amount
from relspec.model.specification import Claim
from relspec.model.terms import Constant
from relspec.model.units import TIME, UNITS, Unit, result_unit
from relspec.report import leeway
from relspec.results.conversion import converted, unit_named, written_unit
from relspec.results.digits import band_in_words, format_error, format_number, format_value, stated_error
from relspec.results.figures import ClaimResult, Comparison, Complement, Figure
from relspec.words import decimal, grouped, said, term, tr

USUAL_DIGITS = 6
FULL_DIGITS = 12

_MOST_DIGITS = 17
_LONGEST_LABEL = 100
_CALENDAR = ("yr", "month", "week", "day", "h", "min", "s")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNS = {">=": "≥", "<=": "≤", "==": "=", "!=": "≠"}


def power_of_ten(exponent: int | str) -> str:
    return "10" + str(exponent).translate(_RAISED)


def typeset(written: str) -> str:
    """`-4.26e-7` as `−4.26×10⁻⁷`, with no space that a line could break at."""
    raised = re.sub(r"e(-?\d+)", lambda found: "×" + power_of_ten(found[1]), written)
    return decimal(raised).replace("inf", "∞").replace("-", "−").replace(" ", "\u00a0")


def with_unit(text: str, unit: str) -> str:
    return f"{text}\u00a0{unit}" if unit else text


def number(value: float, unit: str = "", digits: int = FULL_DIGITS) -> str:
    return with_unit(typeset(format_number(value, digits)), unit)


def value(figure: Figure, digits: int = USUAL_DIGITS) -> str:
    text = typeset(format_value(figure, digits))
    if _has_leeway(figure):
        leeway.note(text, *(typeset(format_value(_shifted(figure, side), digits)) for side in (-2, 2)))
    return with_unit(text, figure.unit)


def _has_leeway(figure: Figure) -> bool:
    """A simulated figure comes again from its seed, and a rough one would lend its leeway to any like number."""
    return (
        leeway.is_recording()
        and figure.error_kind != "confidence"
        and figure.error <= 1e-4 * abs(figure.value) < math.inf
    )


def _shifted(figure: Figure, errors: float) -> Figure:
    gap = figure.complement and Complement(
        value=figure.complement.value + errors * figure.complement.error, error=figure.complement.error
    )
    return figure.model_copy(update={"value": figure.value + errors * figure.error, "complement": gap})


def places(value: float, count: int, sign: str = "") -> str:
    return typeset(f"{value:{sign}z.{count}f}")


def percentage(value: float, error: float) -> str:
    """A share with its error, which is rounded up and covers the rounding of the share."""
    share, reach = 100 * value, 100 * error
    scale = 10 ** (count := min(max(-math.floor(math.log10(reach or 1)), 0), 6))
    reach = math.ceil((reach + abs(round(share, count) - share)) * scale) / scale
    return f"{places(share, count)}\u00a0±\u00a0{places(reach, count)}\u00a0%"


def fixed(value: float, digits: int) -> str:
    """Without an exponent, so that a column can be read down."""
    count = max(digits - 1 - math.floor(math.log10(abs(value) or 1)), 0)
    return places(value, count) if count <= 8 else number(value, "", digits)


def interval(hours: float, clock: Unit) -> str:
    """In the largest unit of the calendar of which it is a whole number."""
    units = [UNITS[name] for name in _CALENDAR] if clock.dimension == TIME and hours else []
    unit = next((unit for unit in units if float(f"{hours / unit.size:.12g}") % 1 == 0), clock)
    return number(float(f"{hours / unit.size:.12g}"), unit.symbol, 10)


def frequency_like(written: Constant, clock: Unit) -> Callable[[Figure], str]:
    """Per year where its author gave that one so."""
    is_yearly = clock.dimension == TIME and re.search(r"\b(yr|years?)\b", written.span.text)
    return lambda figure: value(converted(figure, unit_named("/yr") if is_yearly else None), 4)


def band(figure: Figure) -> str:
    return term(band_in_words(figure))


def percent(share: Figure, complement: bool = False) -> str:
    return percentage(1 - share.value if complement else share.value, share.error)


def signed(figure: Figure, digits: int = 3) -> str:
    text = value(figure, digits)
    return f"+{text}" if figure.value > figure.error else text


def error(figure: Figure) -> str:
    if figure.one_sided:
        return tr("one-sided")
    if not (size := stated_error(figure)):
        return tr("exact")
    written = format_error(size)
    if _has_leeway(figure):
        leeway.note(
            *(
                "±" + typeset(format_error(size * factor))
                for factor in (1, 1 / leeway.ERRORS_AGREE, leeway.ERRORS_AGREE)
            )
        )
    return "±" + (number(float(written), figure.unit) if size >= 1e-3 else with_unit(typeset(written), figure.unit))


def operator(written: str) -> str:
    return _SIGNS.get(written, written)


def compared(comparison: Comparison) -> tuple[str, str]:
    """The result and the limit, with enough digits that rounding cannot hide which is the larger."""
    result, limit = comparison.result, comparison.limit
    limit_digits = FULL_DIGITS if limit.error <= abs(limit.value) * 1e-15 else USUAL_DIGITS
    for digits in range(USUAL_DIGITS, _MOST_DIGITS):
        if value(result, digits) != value(limit, digits):
            return value(result, digits), value(limit, max(digits, limit_digits))
    return value(result, FULL_DIGITS), value(limit, FULL_DIGITS)


def recomputed(claim: ClaimResult) -> str:
    """A claim's result, down to the digit that decides it."""
    size = abs(claim.result.value)
    if not (claim.tolerance and 0 < size < math.inf):
        return value(claim.result, FULL_DIGITS)
    deciding = math.floor(math.log10(size)) - math.floor(math.log10(2 * claim.tolerance)) + 1
    return value(claim.result, min(max(USUAL_DIGITS, deciding), _MOST_DIGITS))


def amount(given: Amount, unit: Unit | None = None, digits: int = 10) -> str:
    """An input. A probability near 1 is written through its complement, which a float would lose."""
    symbol, size = (unit.symbol, unit.size) if unit else ("", 1)
    exact = given.value / size
    near_one = not symbol and Fraction(9, 10) < exact < 1
    complement = Complement(value=float(1 - exact), error=0) if near_one else None
    figure = Figure(value=float(exact), unit=symbol, error=0, error_kind="bound", method="", complement=complement)
    return value(figure, digits)


def unit_of(constant: Constant, clock: Unit) -> Unit:
    """The one that its author wrote, or else that of the results."""
    written = written_unit(constant.span.one_line)
    return written if written and written.dimension == constant.dimension else result_unit(constant.dimension, clock)


def quantity(constant: Constant, clock: Unit) -> str:
    """A time keeps the unit that its author wrote. A rate gets that of the results, in which all can be compared."""
    is_time = constant.dimension == clock.dimension
    return amount(constant.amount, unit_of(constant, clock) if is_time else result_unit(constant.dimension, clock))


def duration(time: Amount, written: str, clock: Unit) -> str:
    unit = written_unit(written)
    return amount(time, unit) if unit and unit.dimension == clock.dimension else interval(float(time), clock)


def in_both_units(constant: Constant, clock: Unit) -> str:
    """In the unit that its author wrote, and in that of the results where it differs: `15 yr (131400 h)`."""
    written, used = (amount(constant.amount, unit, 7) for unit in (unit_of(constant, clock), clock))
    return used if written == used else f"{written} ({used})"


def stated(claim: Claim, clock: Unit) -> str:
    return amount(claim.stated.amount, result_unit(claim.stated.dimension, clock), _MOST_DIGITS - 2)


def some(names: Sequence[str], most: int = 8) -> str:
    return term(abridged(names, most))


def chain_name(label: str) -> str:
    """That of a generated chain is its structure's text, which may list thousands of units."""
    label = said(label)
    return label if len(label) <= _LONGEST_LABEL else f"{label[:50]} … {label[-40:]}"


def with_code(message: str) -> Markup:
    return Markup(code_set(str(escape(said(message)))))


def code_set(markup: str) -> str:
    """With what stands between backquotes set as code."""
    return re.sub("`([^`]*)`", r"<code>\1</code>", markup)


def css_string(text: str) -> Markup:
    """Only letters, digits and spaces stand for themselves, so no text can end the string or the stylesheet."""
    escaped = re.sub(r"[^\w ]", lambda found: f"\\{ord(found.group()):06x} ", printable(text.replace("\n", " ")))
    return Markup(f'"{escaped}"')


def whole(count: int) -> str:
    """A count of any size."""
    return grouped(count) if count < 10**12 else "≈\u00a0" + typeset(f"{Decimal(count):.3e}".replace("e+", "e"))
