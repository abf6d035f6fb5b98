"""Integrals over time for many samples, on panels that they share, refined until every sample is resolved."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from relspec.numerics.estimates import Array

Height = Callable[[Array], Array]
"""From a column of times to a row for each, with a column for each sample."""

_NODES, _WEIGHTS = legendre.leggauss(10)
_LAST_TERMS = (legendre.legvander(_NODES, 9)[:, -2:] * _WEIGHTS[:, None] * [8.5, 9.5]).T
_RESOLVED = 2e-6
"""Of the whole, for a panel's last Legendre terms. The rule is exact up to twice their degree."""
_MOST_PANELS, _PANELS_AT_ONCE = 6000, 150
_RATIO = 4.0
_PROBES: Array = np.ldexp(1.0, np.arange(-40, 100, 2))


class OneByOne(Exception):
    """This cannot be done on arrays, so each sample must go through the ordinary solver."""


def up_to(height: Height, until: float, kinks: Array, pace: float) -> Array:
    """After each kink the panels start as narrow as the fastest change, which would otherwise be stepped over."""
    starts = np.unique(np.append(kinks[kinks < until], 0.0))
    ends = np.append(starts[1:], until)
    graded = starts[:, None] + _PROBES[_PROBES * pace > 0.5]
    return _integral(height, np.unique([*starts, until, *graded[graded < ends[:, None]]]))


def for_ever(survival: Height, kinks: Callable[[float], Array]) -> Array:
    areas = survival(_PROBES[:, None]) * _PROBES[:, None]
    matters = np.flatnonzero((areas > 1e-11 * areas.max(axis=0)).any(axis=1))
    if not matters.size or matters[-1] == len(_PROBES) - 1:
        raise OneByOne
    first = np.flatnonzero((areas > 1e-2 * areas.max(axis=0)).any(axis=1))[0]
    ladder = _PROBES[first : matters[-1] + 2]
    inner = kinks(float(ladder[-1]))
    return _integral(survival, np.unique([0.0, *ladder, *inner[inner < ladder[-1]]]))


def _integral(height: Height, breaks: Array) -> Array:
    starts, ends, used = breaks[:-1], breaks[1:], 0
    done: Array = np.zeros(1)
    while len(starts):
        if (used := used + len(starts)) > _MOST_PANELS:
            raise OneByOne
        blocks = np.array_split(np.arange(len(starts)), 1 + len(starts) // _PANELS_AT_ONCE)
        areas, doubts = np.concatenate([_panels(height, starts[block], ends[block]) for block in blocks], axis=1)
        loose = (doubts > _RESOLVED * (done + areas.sum(axis=0))).any(axis=1)
        done = done + areas[~loose].sum(axis=0)
        starts, ends = starts[loose], ends[loose]
        middles = np.where(starts > 0, (starts + ends) / 2, ends / _RATIO)
        starts, ends = np.append(starts, middles), np.append(middles, ends)
    return done[None]


def _panels(height: Height, starts: Array, ends: Array) -> Array:
    halves = (ends - starts)[:, None] / 2
    times = (starts[:, None] + halves * (1 + _NODES)).reshape(-1, 1)
    found = height(times)
    heights = np.broadcast_to(found, (len(times), found.shape[-1])).reshape(len(starts), len(_NODES), -1)
    return np.array([halves * (_WEIGHTS @ heights), halves * np.abs(_LAST_TERMS @ heights).sum(axis=1)])
