"""Gives a figure in another unit of the same kind."""

import re
from fractions import Fraction

from relspec.model.units import PLAIN, UNITS, Unit
from relspec.results.figures import Figure

_QUANTITY = re.compile(r"[-+]?[\d.]+(?:e[-+]?\d+)?\s*(/?\s*[A-Za-z]+)\b(?!\s*[-+*/^(])")


def unit_named(symbol: str) -> Unit | None:
    """Such as `yr`, `/yr` or `FIT`."""
    if not (unit := UNITS.get(symbol.lstrip("/ "))) or unit.dimension == PLAIN:
        return None
    return Unit(f"/{unit.symbol}", 1 / Fraction(unit.size), unit.dimension.power(-1)) if symbol[0] == "/" else unit


def written_unit(text: str) -> Unit | None:
    """Where the text begins with a number and its unit, which no arithmetic follows."""
    return unit_named(found[1]) if (found := _QUANTITY.match(text)) else None


def converted(figure: Figure, unit: Unit | None) -> Figure:
    """As it is, where the unit is of another kind."""
    own = unit_named(figure.unit)
    if not (unit and own) or own.dimension != unit.dimension or own == unit:
        return figure
    scale = float(own.size / unit.size)
    return figure.model_copy(update={"value": figure.value * scale, "error": figure.error * scale, "unit": unit.symbol})
