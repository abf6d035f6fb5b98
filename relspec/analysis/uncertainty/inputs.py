"""The inputs of a model in each of a batch of samples."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from scipy.special import ndtri

from relspec.diagnostics import mistake
from relspec.model.amounts import Amount, Range, Undefined, Varying
from relspec.model.terms import Distribution
from relspec.model.variation import with_origins
from relspec.numerics.estimates import Array, Mask
from relspec.numerics.sampled.formulas import FORMULAS

_MEND = "keep what it is computed from within range, with `min` or `max`"

OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
    "abs": np.abs,
    "exp": np.exp,
    "ln": np.log,
    "sqrt": np.sqrt,
    "floor": np.floor,
    "ceil": np.ceil,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "normal": ndtri,
}


class Inputs:
    def __init__(self, amounts: Sequence[Varying], count: int, draw: Callable[[str], Array]) -> None:
        """`draw` gives the random numbers of one name."""
        self._amounts, self.count, self.draw = amounts, count, draw
        self._values: dict[str, Array] = {}
        self.outside: dict[str, Mask] = {}
        """By the key of each input that has a range, which samples lay outside it."""
        self._prepare(amounts)

    @property
    def moved(self) -> Counter[str]:
        return Counter({key: int(np.count_nonzero(mask)) for key, mask in self.outside.items()})

    def __call__(self, amount: Amount) -> Array:
        """A row of samples, or of one number that holds for all."""
        if not isinstance(amount, Varying):
            return np.full((1, 1), float(amount))
        if amount.key not in self._values:
            self._prepare([amount])
        return self._values[amount.key]

    def _prepare(self, amounts: Iterable[Amount]) -> None:
        with np.errstate(all="ignore"):
            for key, amount in with_origins(amounts).items():
                if key not in self._values:
                    self._values[key] = self._computed(amount)

    def exactly(self, sample: int) -> dict[str, Amount]:
        return {amount.key: self._exact(amount, sample) for amount in self._amounts}

    def _exact(self, amount: Varying, sample: int) -> Amount:
        value = float(self(amount)[0, sample])
        if math.isnan(value):
            raise Undefined("this has no value in some samples of the uncertain inputs", _MEND)
        return Amount(value if math.isinf(value) else Fraction(value))

    def _computed(self, amount: Varying) -> Array:
        operands = [self(operand) for operand in amount.operands]
        if isinstance(amount.detail, str):
            return self.draw(amount.detail)[None]
        if isinstance(amount.detail, Distribution):
            return self._drawn(_name_of(amount), amount.detail, operands[0])
        if isinstance(amount.detail, Range):
            return self._held(amount.key, amount.detail, *operands)
        return np.asarray(OPERATIONS[amount.operation](*operands))

    def _drawn(self, name: str, spread: Distribution, shares: Array) -> Array:
        return self._quantile(spread, shares)

    def _quantile(self, spread: Distribution, shares: Array) -> Array:
        """In a mixture, the number first picks a kind, and its place within that kind's share is as good as new."""
        if not spread.parts:
            given = {name: self(parameter.amount) for name, parameter in spread.parameters.items()}
            return FORMULAS[spread.family].quantile(shares, **given)
        found, start = np.zeros_like(shares), np.zeros((1, 1))
        for part, weight in zip(spread.parts, map(self, spread.weights), strict=True):
            within = np.clip((shares - start) / weight, 2.0**-53, 1 - 2.0**-53)
            found, start = (
                np.where((shares >= start) & (weight > 0), self._quantile(part, within), found),
                start + weight,
            )
        return found

    def _held(self, key: str, place: Range, values: Array, low: Array, high: Array) -> Array:
        if np.isnan(values).any():
            message = f"{place.role} has no value in some samples of the uncertain inputs"
            raise mistake(place.span, message, _MEND)
        held = np.clip(values, low, high)
        self.outside[key] = (held != values)[0]
        if place.strict and self.outside[key].any():
            message = f"{place.role} is {values[held != values][0]:.6g} in a sample of the uncertain inputs"
            raise mistake(place.span, message, "write the last as 1 less the others")
        return held


def _name_of(quantile: Varying) -> str:
    draw = quantile.operands[0]
    assert isinstance(draw, Varying)
    return str(draw.detail)


def spreads_in(amounts: Iterable[Amount]) -> dict[str, Distribution]:
    """The `uncertainty` of each parameter behind them, in the order of the names."""
    origins = with_origins(amounts).values()
    found = {_name_of(each): each.detail for each in origins if isinstance(each.detail, Distribution)}
    return {name: found[name] for name in sorted(found)}


def kinds_of(spread: Distribution, inputs: Inputs) -> Iterator[tuple[Distribution, Array]]:
    """The plain distributions in it, through all mixtures, each with its chance."""
    if not spread.parts:
        yield spread, np.ones((1, 1))
    for part, weight in zip(spread.parts, spread.weights, strict=True):
        yield from ((kind, inputs(weight) * chance) for kind, chance in kinds_of(part, inputs))
