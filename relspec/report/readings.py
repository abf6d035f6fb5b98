"""Sets a result for the cover and the summary: in the unit of its limit, and to the digits that its inputs bear."""

import math
from decimal import Context, Decimal
from typing import NamedTuple

from relspec.report import typography
from relspec.results.conversion import converted, unit_named, written_unit
from relspec.results.digits import format_number
from relspec.results.figures import Comparison, Figure, RequirementResult
from relspec.results.uncertainty import Chance, Spread, Uncertainty
from relspec.words import tr

_DOUBT = 0.05
"""The chance of the other verdict from which one is doubtful."""


class Reading(NamedTuple):
    text: str
    field: tuple[str, ...] = ()
    """That its mark ends in. A mark of the bare `value` promises fewer digits."""
    range: str = ""


class Row(NamedTuple):
    result: Reading
    limit: str
    margin: Reading
    figure: Figure
    """The result, in the row's unit."""


def is_doubtful(result: RequirementResult, chance: Chance | None) -> bool:
    if not chance or result.verdict == "undecided":
        return False
    return (1 - chance.figure.value if result.verdict == "met" else chance.figure.value) > _DOUBT


def spread_of(uncertainty: Uncertainty | None, label: str) -> Spread | None:
    return next((each for each in (uncertainty.spreads if uncertainty else ()) if each.expression == label), None)


def spread_around(uncertainty: Uncertainty | None, figure: Figure) -> Spread | None:
    """That of a result which is this very figure, under another name."""
    spreads = uncertainty.spreads if uncertainty else ()
    return next((each for each in spreads if each.point == figure), None)


def reading(figure: Figure, spread: Spread | None, limit: Figure | None = None) -> Reading:
    """With a limit, there are digits enough to show on which side of it the figure lies."""
    ends = [converted(spread.percentiles[end], unit_named(figure.unit)) for end in (0, -1)] if spread else []
    if not (ends and all(map(_is_plain, (figure, *ends))) and (width := _width(*ends))):
        return Reading(typography.value(figure))
    low, high = (_rounded(end, _digits(end, width)) for end in ends)
    text = tr("90\u00a0% range: {low} to {high}", low=low[1], high=typography.with_unit(high[1], figure.unit))
    for digits in range(_digits(figure, width), typography.USUAL_DIGITS):
        number, written = _rounded(figure, digits)
        if not limit or (number - Decimal(repr(limit.value))) * Decimal(figure.value - limit.value) > 0:
            return Reading(typography.with_unit(written, figure.unit), ("value",), text)
    return Reading(typography.value(figure), (), text)


def comparison_row(requirement: RequirementResult, comparison: Comparison, spread: Spread | None) -> Row:
    unit = written_unit(requirement.expression.partition(comparison.expression)[2].lstrip(" <>=!"))
    result, limit = converted(comparison.result, unit), converted(comparison.limit, unit)
    texts = typography.compared(comparison.model_copy(update={"result": result, "limit": limit}))
    shown, margin = reading(result, spread, limit), comparison.margin and converted(comparison.margin, unit)
    if not shown.field:
        return Row(
            shown._replace(text=texts[0]), texts[1], Reading(typography.signed(margin) if margin else "–"), result
        )
    rough = margin and _is_plain(margin) and typography.with_unit(_rounded(margin, 2)[1], margin.unit)
    signed = Reading("+" * (margin.value > 0) + rough, ("value",)) if margin and rough else Reading("–")
    return Row(shown, texts[1], signed, result)


def _is_plain(figure: Figure) -> bool:
    own = figure.complement or figure
    return not figure.one_sided and math.isfinite(figure.value) and abs(own.value) > own.error


def _width(low: Figure, high: Figure) -> float:
    return abs(
        low.complement.value - high.complement.value if low.complement and high.complement else high.value - low.value
    )


def _digits(figure: Figure, width: float) -> int:
    """Down to a tenth of the width's first digit."""
    size = Decimal(abs((figure.complement or figure).value)).adjusted()
    return min(max(size - Decimal(width).adjusted() + 2, 2), typography.FULL_DIGITS)


def _rounded(figure: Figure, digits: int) -> tuple[Decimal, str]:
    near = Context(prec=digits).plus(Decimal(repr((figure.complement or figure).value)))
    written = format_number(float(near), max(digits, typography.USUAL_DIGITS))
    if not figure.complement:
        return near, typography.typeset(written if "e" in written else f"{near:f}")
    return 1 - near, typography.typeset(f"1 - {written}" if near < Decimal("1e-7") else f"{1 - near:f}")
