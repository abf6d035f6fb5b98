"""Chebyshev series in ln t for the logarithms of survival, failure and density, one set to a panel of time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relspec.numerics.estimates import Array, Indices, Mask
from relspec.numerics.logs import Log

UP, DOWN, DENSITY = range(3)
DEGREE = 24
CELLS = 16
"""The error is kept for each of so many equal parts of a panel, lest a tail's spread to the bulk."""

_ANGLES = np.pi * np.arange(DEGREE, -1, -1) / DEGREE
NODES = np.cos(_ANGLES)
AT_NODES = np.cos(np.outer(np.arange(DEGREE + 1), _ANGLES))
_HALVED = np.where(np.arange(DEGREE + 1) % DEGREE, 1.0, 0.5)
_TRANSFORM = (AT_NODES * np.outer(_HALVED, _HALVED) * 2 / DEGREE).T
_CELL_EDGES = np.linspace(-1, 1, CELLS + 1)
_AROUND_CELL = (np.append(NODES[1:], 2) > _CELL_EDGES[:-1, None]) & (np.append(-2, NODES[:-1]) < _CELL_EDGES[1:, None])


@dataclass(frozen=True)
class Panels:
    starts: Array
    ends: Array
    series: Array
    """By panel, curve and degree. A constant term of −inf is a zero."""
    errors: Array
    """By panel, curve and cell."""
    rough: Mask
    """Where the density is too steep to follow. Its series is zero there, and the mass counts as one lump."""

    def __getitem__(self, index: Indices | Mask) -> "Panels":
        return Panels(*(column[index] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.starts)

    @staticmethod
    def in_order(batches: Sequence["Panels"]) -> "Panels":
        columns = zip(*(vars(batch).values() for batch in batches), strict=True)
        joined = Panels(*(np.concatenate(column) for column in columns))
        return joined[np.argsort(joined.starts)]

    def find(self, times: Array) -> Indices:
        return np.maximum(np.searchsorted(self.starts, times, side="right") - 1, 0)

    def along(self, index: Indices, times: Array, curves: slice = slice(0, 3)) -> Log:
        """By panel, curve and time, for a row of times in each of the given panels."""
        centres, reaches = _frame(self.starts[index], self.ends[index])
        x = np.clip(np.log(times / centres) / reaches, -1.0, 1.0)
        basis = np.empty((DEGREE, *x.shape))
        twice = 2 * x
        basis[0], basis[1] = x, twice * x - 1
        for degree in range(2, DEGREE):
            np.multiply(twice, basis[degree - 1], out=basis[degree])
            basis[degree] -= basis[degree - 2]
        series = self.series[index, curves]
        cells = np.minimum(((x + 1) * (CELLS / 2)).astype(np.intp), CELLS - 1)
        rows = CELLS * (3 * index[:, None] + np.arange(3)[curves])
        value = series[:, :, 1:] @ basis.transpose(1, 0, 2) + series[:, :, :1]
        return Log(value, self.errors.take(rows[:, :, None] + cells[:, None, :]))

    def at(self, index: Indices, times: Array) -> Log:
        """By time and curve, for one time in each of the given panels."""
        return self.along(index, times[:, None])[:, :, 0]


def _frame(starts: Array, ends: Array) -> tuple[Array, Array]:
    # Measured from each panel's own centre, ln t keeps all the digits of t.
    return (np.sqrt(starts) * np.sqrt(ends))[:, None], np.log1p((ends - starts) / starts)[:, None] / 2


def spread_over(starts: Array, ends: Array, nodes: Array) -> Array:
    """The times in each panel that stand for nodes between −1 and 1."""
    centres, reaches = _frame(starts, ends)
    return centres * np.exp(reaches * nodes)


def series_through(values: Array) -> Array:
    middle = values[..., DEGREE // 2]
    series: Array = (values - middle[..., None]) @ _TRANSFORM
    series[..., 0] += middle
    return series


def by_cell(errors: Array) -> Array:
    """The largest of the errors at the nodes in and beside each cell."""
    largest: Array = np.where(_AROUND_CELL, errors[..., None, :], 0.0).max(axis=-1)
    return largest
