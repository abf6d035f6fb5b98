"""Curves as Chebyshev series of their logarithms, in the logarithm of the time since the last kink.

A time is an origin and an offset, so that an infinite density after a kink keeps all its mass.
"""

from dataclasses import dataclass, replace

import numpy as np

from relspec.numerics.estimates import EPSILON, Array, Indices
from relspec.numerics.logs import Log

SAME = 128 * EPSILON
"""Origins that differ by a smaller share are one, reached by different sums."""
TERMS = 21
FIRST = np.zeros(1, dtype=np.intp)

_HEAD_SPAN = 100.0
_ANGLES = np.linspace(np.pi, 0, TERMS)
_HALVED = np.where(np.arange(TERMS) % (TERMS - 1), 1.0, 0.5)
NODES = np.cos(_ANGLES)
TRANSFORM = np.cos(np.outer(np.arange(TERMS), _ANGLES)) * np.outer(_HALVED, _HALVED) * 2 / (TERMS - 1)


@dataclass(frozen=True)
class Panels:
    origins: Array
    lows: Array
    """Zero for the head that follows each origin: a plain power of the offset, fitted just below its high end."""
    highs: Array
    centres: Array
    reaches: Array
    series: Array
    """By panel, curve and degree. A constant term of −inf is a zero."""
    errors: Array
    """By panel and curve, as are the next two."""
    tops: Array
    """The logarithm of an upper end."""
    masses: Array
    """The logarithm of an upper end of the integral."""

    @staticmethod
    def flat(origin: float, low: float, high: float) -> "Panels":
        """One panel on which one curve is 1."""
        first = low or high / _HEAD_SPAN
        frame = origin, low, high, np.sqrt(first) * np.sqrt(high), np.log1p((high - first) / first) / 2
        zero = np.zeros((1, 1))
        origins, lows, highs, centres, reaches = np.array(frame)[:, None]
        return Panels(origins, lows, highs, centres, reaches, np.zeros((1, 1, TERMS)), zero, zero, zero + np.log(high))

    def filled(self, series: Array, errors: Array) -> "Panels":
        """The one panel with other curves."""
        values, reach = series @ _DENSE_BASIS, self.reaches[0]
        margins = errors + 0.1 + 0.01 * np.nan_to_num(np.ptp(values, axis=1))
        tops = values.max(axis=1) + margins
        masses = (values + reach * _DENSE).max(axis=1) + margins + np.log(2 * reach * self.centres[0])
        if not self.lows[0]:
            tops, masses = np.where(series[:, 1] < -1e-3, np.inf, tops + 1), masses + 5
        return replace(self, series=series[None], errors=errors[None], tops=tops[None], masses=masses[None])

    def __len__(self) -> int:
        return len(self.origins)

    def __add__(self, other: "Panels") -> "Panels":
        return Panels(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def starts(self) -> Array:
        return self.origins + self.lows

    @property
    def ends(self) -> Array:
        return self.origins + self.highs

    def curves(self, chosen: slice) -> "Panels":
        names = "series", "errors", "tops", "masses"
        return replace(self, **{name: getattr(self, name)[:, chosen] for name in names})

    def offsets(self, index: Indices, places: Array) -> Array:
        """By panel and place."""
        offsets = self.centres[index, None] * np.exp(self.reaches[index, None] * places)
        return np.clip(offsets, self.lows[index, None], self.highs[index, None])

    def places(self, index: Indices, offsets: Array, below: Array | float = 0.0) -> Array:
        """Where offsets × e^−below lie between −1 and 1, for a row of offsets in each of the given panels."""
        places = (np.log(offsets / self.centres[index, None]) - below) / self.reaches[index, None]
        return np.clip(places, np.where(self.lows[index, None] > 0, -1.0, -1e4), 1.0)

    def along(self, index: Indices, places: Array) -> Array:
        """By panel, curve and place."""
        series = self.series[index]
        values: Array = series[:, :, 1:] @ basis(places)[1:].transpose(1, 0, 2) + series[:, :, :1]
        return values

    def at(self, index: Indices, offsets: Array) -> Log:
        """By offset and curve, for one offset in each of the given panels."""
        return Log(self.along(index, self.places(index, offsets[:, None]))[:, :, 0], self.errors[index])


def basis(places: Array) -> Array:
    """The Chebyshev polynomials, along a new first axis."""
    terms, twice = np.empty((TERMS, *places.shape)), 2 * places
    terms[0], terms[1] = 1.0, places
    for degree in range(2, TERMS):
        np.multiply(twice, terms[degree - 1], out=terms[degree])
        terms[degree] -= terms[degree - 2]
    return terms


_DENSE = np.cos(np.linspace(np.pi, 0, 3 * TERMS))
_DENSE_BASIS = basis(_DENSE)
