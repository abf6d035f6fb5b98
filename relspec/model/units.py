"""Dimensions, and the units that name them. Values are kept in hours, kilometres and cycles."""

from fractions import Fraction
from typing import NamedTuple


class Dimension(NamedTuple):
    time: int | Fraction = 0
    distance: int | Fraction = 0
    cycles: int | Fraction = 0

    def times(self, other: "Dimension") -> "Dimension":
        return Dimension(self.time + other.time, self.distance + other.distance, self.cycles + other.cycles)

    def power(self, exponent: int | Fraction) -> "Dimension":
        return Dimension(self.time * exponent, self.distance * exponent, self.cycles * exponent)

    def over(self, other: "Dimension") -> "Dimension":
        return self.times(other.power(-1))

    @property
    def symbol(self) -> str:
        """The base unit, as it is written after a number."""
        powers = list(zip(("h", "km", "cycles"), self, strict=True))
        above = "*".join(_raised(name, power) for name, power in powers if power > 0)
        return above + "".join(f"/{_raised(name, -power)}" for name, power in powers if power < 0)

    @property
    def noun(self) -> str:
        return _NOUNS.get(self) or f"a quantity in {self.symbol}"


def _raised(name: str, power: int | Fraction) -> str:
    return name if power == 1 else f"{name}^{power}" if power.denominator == 1 else f"{name}^({power})"


PLAIN = Dimension()
TIME = Dimension(time=1)
DISTANCE = Dimension(distance=1)
CYCLES = Dimension(cycles=1)
RATE = TIME.power(-1)
CLOCKS = (TIME, DISTANCE, CYCLES)

_NOUNS = {
    PLAIN: "a plain number",
    TIME: "a time",
    DISTANCE: "a distance",
    CYCLES: "a number of cycles",
    RATE: "a rate",
    DISTANCE.power(-1): "a rate per km",
    CYCLES.power(-1): "a rate per cycle",
}


class Unit(NamedTuple):
    symbol: str
    size: Fraction
    dimension: Dimension


_TABLE: tuple[tuple[str, Fraction | int, Dimension], ...] = (
    ("ms millisecond milliseconds", Fraction(1, 3_600_000), TIME),
    ("s sec secs second seconds", Fraction(1, 3600), TIME),
    ("min mins minute minutes", Fraction(1, 60), TIME),
    ("h hr hrs hour hours", 1, TIME),
    ("day days", 24, TIME),
    ("week weeks", 168, TIME),
    ("month months", 730, TIME),
    ("yr yrs year years", 8760, TIME),
    ("FIT FITs", Fraction(1, 10**9), RATE),
    ("FPMH", Fraction(1, 10**6), RATE),
    ("km kilometre kilometres kilometer kilometers", 1, DISTANCE),
    ("mi mile miles", Fraction("1.609344"), DISTANCE),
    ("cycles cycle", 1, CYCLES),
    ("% percent", Fraction(1, 100), PLAIN),
)

UNITS = {
    spelling: Unit(spellings.split()[0], Fraction(size), dimension)
    for spellings, size, dimension in _TABLE
    for spelling in spellings.split()
}


def result_unit(dimension: Dimension, clock: Unit) -> Unit:
    """The unit that results of a dimension are given in: the model's own for its times and rates."""
    if dimension == clock.dimension:
        return clock
    if dimension == clock.dimension.power(-1):
        return Unit(f"/{clock.symbol}", 1 / clock.size, dimension)
    return Unit(dimension.symbol, Fraction(1), dimension)
