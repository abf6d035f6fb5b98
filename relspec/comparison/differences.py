"""Subtracts figures exactly, in whatever units they are given."""

from fractions import Fraction

from relspec.model import amounts
from relspec.model.amounts import Amount
from relspec.model.units import UNITS
from relspec.results.changes import Difference
from relspec.results.figures import Figure
from relspec.results.studies import amount_of

_ROUNDED_UP = 1 + 2.0**-48


def shift(before: Figure, after: Figure) -> Amount | None:
    """In hours, kilometres and cycles. None for figures of different dimensions."""
    if _unit(before)[1] != _unit(after)[1]:
        return None
    old, new = _amount(before), _amount(after)
    return amounts.ZERO if old.infinite and old.value == new.value else amounts.subtract(new, old)


def remainder(total: Amount, shifts: list[Amount]) -> Amount | None:
    if any(each.infinite for each in shifts):
        return None
    for each in shifts:
        total = amounts.subtract(total, each)
    return total


def difference(amount: Amount | None, before: Figure, after: Figure) -> Difference | None:
    """In the new result's unit. None where the errors could account for it."""
    if amount is None or amounts.absolute(amount).value <= amount.error:
        return None
    if amount.infinite:
        return Difference(value=amount.value, unit=after.unit, error=0, relative=None)
    size, old = _unit(after)[0], amounts.absolute(_amount(before))
    exact = Fraction(amount.value) / size
    error = float(Fraction(amount.error) / size + abs(exact - Fraction(float(exact)))) * _ROUNDED_UP
    has_share = not old.infinite and old.value > max(old.error, amounts.absolute(amount).value / 10**300)
    share = float(amount.value / old.value) if has_share else None
    return Difference(value=float(exact), unit=after.unit, error=error, relative=share)


def _unit(figure: Figure) -> tuple[Fraction, str]:
    """Its size, and the symbol of its dimension."""
    if unit := UNITS.get(figure.unit.removeprefix("/")):
        power = -1 if figure.unit.startswith("/") else 1
        return unit.size**power, unit.dimension.power(power).symbol
    return Fraction(1), figure.unit


def _amount(figure: Figure) -> Amount:
    given = amount_of(figure)
    return given if figure.complement or given.infinite else amounts.multiply(given, Amount(_unit(figure)[0]))
