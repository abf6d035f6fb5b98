"""Chebyshev series on [−1, 1], fitted at Radau's nodes. These include the right end, which damps a stiff equation."""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from relspec.numerics.estimates import EPSILON, Array

ORDER = 24
NODES = np.cos(2 * np.pi * np.arange(ORDER)[::-1] / (2 * ORDER - 1))
SHARES = (NODES + 1) / 2
"""The nodes on [0, 1]."""
GAUSS_NODES, GAUSS_WEIGHTS = legendre.leggauss(ORDER)


def terms(places: Array) -> Array:
    """Each polynomial at each place, along a new last axis."""
    return np.asarray(chebyshev.chebvander(np.clip(places, -1.0, 1.0), ORDER - 1))


FIT = np.linalg.inv(terms(NODES))
"""From values at the nodes to a series."""
MEAN = FIT @ (GAUSS_WEIGHTS / 2 @ terms(np.outer(SHARES, GAUSS_NODES + 1) - 1))
"""From a series to that of its mean since the left end. An integral that is kept so has all its digits near there."""


def misfit(series: Array) -> Array:
    """What series along the last axis leave out, to judge by their last terms."""
    return np.asarray(2 * np.abs(series[..., -3:]).sum(axis=-1))


def rounding(series: Array) -> Array:
    return np.asarray(8 * EPSILON * np.abs(series).sum(axis=-1))


def steepest(series: Array) -> Array:
    """A bound on the slope over [0, 1]."""
    return np.asarray(np.abs(series) @ (2 * np.arange(ORDER) ** 2.0))


def sum_rule(first: float, count: float) -> tuple[Array, Array]:
    """Nodes and weights that give the sum of any such series over so many whole numbers (Gauss's rule, by Gram)."""
    if count <= ORDER:
        return first + np.arange(count), np.ones(int(count))
    degrees = np.arange(1.0, ORDER // 2)
    beside = degrees * np.sqrt((1 - (degrees / count) ** 2) / (16 * degrees**2 - 4))
    nodes, vectors = np.linalg.eigh(np.diag(beside, -1))
    return first + (count - 1) / 2 + count * nodes, count * vectors[0] ** 2
