"""Makes a table of any three curves, splitting panels until each fits."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array, Mask
from relspec.numerics.logs import Log
from relspec.numerics.sums.features import NUDGE, Features, too_intricate
from relspec.numerics.sums.fitting import Fit, Stretches, faint_level, fit
from relspec.numerics.sums.panels import DENSITY, NODES, Panels, spread_over
from relspec.numerics.sums.table import Table

Curves = Callable[[Array], Log]
"""Survival, failure and density, by time and curve."""

_MOST_PANELS = 6000
_TOWARDS_KINK = np.array([1 / 27, 1 / 9, 1 / 3])
_BESIDE_KINK = 1 / 500


@logs.quiet
def tabulate(curves: Curves, features: Features, edges: Array, probes: Array, floor: float) -> Table:
    """Starts from the given edges. The curves may be off by e^floor besides their errors."""
    kinks = features.kinks
    edges = np.union1d(edges, features.jumps[features.jumps > edges[0]])
    probes = np.unique(probes[(probes > edges[0]) & (probes < edges[-1])])
    probed = curves(probes) if len(probes) else logs.filled((0, 3), 0.0)
    starts, ends = edges[:-1], edges[1:]
    kept: list[Panels] = []
    left_out, tried = -np.inf, 0
    while len(starts):
        if (tried := tried + len(starts)) > _MOST_PANELS:
            raise too_intricate()
        found = fit(*_sampled(curves, starts, ends, kinks), floor)
        good = found.good & ~_contradicted(found.panels, probes, probed, np.maximum(found.floors, faint_level(floor)))
        kept.append(found.panels[good])
        left_out = max(left_out, found.floors[good].max(initial=-np.inf))
        pieces = [piece for index in np.flatnonzero(~good) for piece in pairwise(_split(found, int(index), kinks))]
        starts, ends = np.array(pieces).reshape(-1, 2).T
    panels = Panels.in_order(kept)
    # Between its nodes, a faint density may peak a little higher than at them.
    return Table(panels, _shown(features, panels), float(np.logaddexp(floor, left_out + 1)))


def _sampled(curves: Curves, starts: Array, ends: Array, kinks: Array) -> tuple[Stretches, Array, Log]:
    around_kink = np.searchsorted(kinks, ends) > np.searchsorted(kinks, starts, side="right")
    stretches = Stretches(starts, ends, np.isin(starts, kinks), np.isin(ends, kinks), around_kink)
    first, last = starts * (1 + NUDGE * stretches.after_kink), ends * (1 - NUDGE * stretches.before_kink)
    times = np.clip(spread_over(starts, ends, NODES), first[:, None], last[:, None])
    found = curves(times.ravel())
    value, error = (part.reshape(*times.shape, 3).transpose(0, 2, 1) for part in (found.value, found.error))
    return stretches, times, Log(value, error)


def _contradicted(panels: Panels, probes: Array, probed: Log, faint: Array) -> Mask:
    index = panels.find(probes)
    inside = (probes >= panels.starts[index]) & (probes < panels.ends[index]) & ~panels.rough[index]
    index, truth = index[inside], probed[inside]
    fitted = panels.at(index, probes[inside])
    agrees = np.abs(fitted.value - truth.value) <= fitted.error + truth.error
    agrees |= np.maximum(fitted.value, truth.value) <= faint[index, None]
    wide = panels.ends > panels.starts * (1 + 64 * NUDGE)
    return np.isin(np.arange(len(panels)), index[~agrees.all(axis=1)]) & wide


def _split(found: Fit, index: int, kinks: Array) -> list[float]:
    start, end = found.panels.starts[index], found.panels.ends[index]
    middle = np.sqrt(start) * np.sqrt(end)
    inside = kinks[np.searchsorted(kinks, start, side="right") : np.searchsorted(kinks, end)]
    if len(inside):
        return [start, inside[np.argmin(np.abs(np.log(inside / middle)))], end]
    if side := found.blurred[index]:
        shares = np.array([max(_BESIDE_KINK, 32 * NUDGE * start / (end - start))])
    elif side := found.leaning[index]:
        shares = _TOWARDS_KINK
    else:
        return [start, middle, end]
    return [start, *(start * np.exp((shares if side < 0 else 1 - shares[::-1]) * np.log(end / start))), end]


def _shown(features: Features, panels: Panels) -> Features:
    """What left no mark on the table is within its error, and stays so in any further sum."""
    index = panels.find(features.peaks[:, 0])
    marked = (panels.ends - panels.starts)[index] < 100 * features.peaks[:, 1]
    marked &= panels.series[index, DENSITY, 0] > -np.inf
    kinks = features.kinks[np.isin(features.kinks, panels.starts)]
    real = np.isin(features.jumps, kinks) & (features.masses.value > -np.inf)
    return replace(
        features, kinks=kinks, jumps=features.jumps[real], masses=features.masses[real], peaks=features.peaks[marked]
    )
