"""Makes a table of any three curves, splitting panels until each fits."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array, Mask
from relspec.numerics.logs import Log
from relspec.numerics.sums.features import NUDGE, Features, too_intricate
from relspec.numerics.sums.fitting import Stretches, faint_level, fit
from relspec.numerics.sums.panels import DENSITY, NODES, Panels, spread_over
from relspec.numerics.sums.table import Table

Curves = Callable[[Array], Log]
"""Survival, failure and density, by time and curve."""

_MOST_PANELS = 6000
_TOWARDS_KINK = np.array([1 / 27, 1 / 9, 1 / 3])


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
        after_kink, before_kink = np.isin(starts, kinks), np.isin(ends, kinks)
        around_kink = np.searchsorted(kinks, ends) > np.searchsorted(kinks, starts, side="right")
        times = spread_over(starts, ends, NODES)
        times = np.clip(
            times, (starts * (1 + NUDGE * after_kink))[:, None], (ends * (1 - NUDGE * before_kink))[:, None]
        )
        found = curves(times.ravel())
        samples = Log(*(part.reshape(*times.shape, 3).transpose(0, 2, 1) for part in (found.value, found.error)))
        panels, good, floors, leaning = fit(Stretches(starts, ends, after_kink, around_kink), times, samples, floor)
        good &= ~_contradicted(panels, probes, probed, np.maximum(floors, faint_level(floor)))
        kept.append(panels[good])
        left_out = max(left_out, floors[good].max(initial=-np.inf))
        leaning *= np.where(leaning < 0, after_kink, before_kink)
        pieces = [
            piece
            for start, end, side in zip(starts[~good], ends[~good], leaning[~good], strict=True)
            for piece in pairwise([start, *_cuts(start, end, side, kinks), end])
        ]
        starts, ends = np.array(pieces).reshape(-1, 2).T
    panels = Panels.in_order(kept)
    # Between its nodes, a faint density may peak a little higher than at them.
    return Table(panels, _shown(features, panels), float(np.logaddexp(floor, left_out + 1)))


def _contradicted(panels: Panels, probes: Array, probed: Log, faint: Array) -> Mask:
    index = panels.find(probes)
    inside = (probes >= panels.starts[index]) & (probes < panels.ends[index]) & ~panels.rough[index]
    index, truth = index[inside], probed[inside]
    fitted = panels.at(index, probes[inside])
    agrees = np.abs(fitted.value - truth.value) <= fitted.error + truth.error
    agrees |= np.maximum(fitted.value, truth.value) <= faint[index, None]
    wide = panels.ends > panels.starts * (1 + 64 * NUDGE)
    return np.isin(np.arange(len(panels)), index[~agrees.all(axis=1)]) & wide


def _cuts(start: float, end: float, leaning: float, kinks: Array) -> list[float]:
    middle = np.sqrt(start) * np.sqrt(end)
    inside = kinks[np.searchsorted(kinks, start, side="right") : np.searchsorted(kinks, end)]
    if len(inside):
        return [inside[np.argmin(np.abs(np.log(inside / middle)))]]
    if not leaning:
        return [middle]
    shares = _TOWARDS_KINK if leaning < 0 else 1 - _TOWARDS_KINK[::-1]
    return list(start * np.exp(shares * np.log(end / start)))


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
