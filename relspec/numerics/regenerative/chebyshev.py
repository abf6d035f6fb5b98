"""Polynomials on [0, 1], known by their values at Chebyshev points that include both ends."""

import numpy as np
from numpy.polynomial import chebyshev

from relspec.numerics.estimates import Array

SIZE = 17
NODES = np.sin(np.pi * np.arange(SIZE) / (2 * SIZE - 2)) ** 2


def basis(places: Array) -> Array:
    """The Chebyshev polynomials at each place, along a new last axis."""
    rows = np.empty((SIZE, *places.shape))
    rows[0], rows[1] = 1.0, np.clip(2 * places - 1, -1.0, 1.0)
    twice = 2 * rows[1]
    for degree in range(2, SIZE):
        np.multiply(twice, rows[degree - 1], out=rows[degree])
        rows[degree] -= rows[degree - 2]
    return np.ascontiguousarray(np.moveaxis(rows, 0, -1))


TO_SERIES = np.linalg.inv(basis(NODES))
WEIGHTS = 1 / (1 - np.arange(0, SIZE, 2) ** 2.0) @ TO_SERIES[::2]
SLOPES = 2 * basis(NODES)[:, :-1] @ chebyshev.chebder(TO_SERIES)
"""From the values at the nodes to the derivatives there."""


def neglected(values: Array) -> Array:
    """An estimate of how far the polynomial is from the function, for nodes along the last axis but one."""
    return np.asarray(np.abs(TO_SERIES[-2:] @ values).sum(axis=-2))
