"""Reads a written number and its unit, exactly."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from relspec import limits
from relspec.diagnostics import mistake, suggest
from relspec.model.amounts import Amount
from relspec.model.terms import Constant
from relspec.model.units import UNITS, Unit
from relspec.syntax import tree

_UNIT_HINTS = {
    "per": "write `/`, as in `1e-4 /h`",
    "x": "multiply with `*`, and write powers of ten as in 4.2e-6",
    "m": "write `min`, `month` or `mi`; give a length in `km`",
    "d": "write `day`",
    "y": "write `yr`",
    "a": "write `yr`",
    "e": "write the exponent without spaces, as in 4.2e-6",
    "k": "write `e3` after the digits",
    **dict.fromkeys(("EUR", "USD", "GBP"), "a cost is a plain number; name the currency in a `note`"),
    "ppm": "write `e-6` after the digits",
}


def compile_number(node: tree.Number) -> Constant:
    if len(node.digits) > limits.NUMBER_CHARACTERS:
        message = f"this number is longer than the limit of {limits.NUMBER_CHARACTERS} characters"
        raise mistake(node.span, message, "round it, and use an exponent as in 1.5e-9")
    if (amount := _amount(node.digits)) is None:
        message = f"this number lies outside the limits of 1e-{limits.NUMBER_EXPONENT} and 1e{limits.NUMBER_EXPONENT}"
        raise mistake(node.span, message, "check the exponent")
    if node.unit is None:
        return Constant(span=node.span, amount=amount)
    unit = _unit(node.unit)
    if unit.size != 1:
        amount = Amount(amount.value * unit.size)
    return Constant(span=node.span, amount=amount, dimension=unit.dimension)


@lru_cache(maxsize=256)
def _amount(digits: str) -> Amount | None:
    exponent = digits.lower().partition("e")[2]
    if exponent and abs(int(exponent)) > 1000:  # Decimal refuses exponents of many digits
        return None
    number = Decimal(digits)
    return None if abs(number.adjusted()) > limits.NUMBER_EXPONENT else Amount(Fraction(*number.as_integer_ratio()))


def _unit(name: tree.Name) -> Unit:
    if unit := UNITS.get(name.name):
        return unit
    if name.name.startswith("_"):
        raise mistake(name.span, "a number cannot hold `_`", "write its digits together")
    symbols = " ".join(dict.fromkeys(unit.symbol for unit in UNITS.values()))
    hint = _UNIT_HINTS.get(name.name) or suggest(name.name, UNITS, f"the units are {symbols}; to multiply, write `*`")
    raise mistake(name.span, f"`{name.name}` is not a unit", hint)
