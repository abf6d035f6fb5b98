"""Fits series to samples of the three curves, and judges for each panel whether the fit will do."""

from typing import NamedTuple

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Mask
from relspec.numerics.logs import Log
from relspec.numerics.sums import bounds
from relspec.numerics.sums.panels import AT_NODES, DENSITY, DOWN, UP, Panels, by_cell, series_through

DEEPEST = -3000.0
"""The logarithm below which a tail is left out."""
UNDERFLOWING = -500.0
"""The logarithm below which a life may know no more than an upper end."""
POOR = 1e-3
"""An error so large that a closer fit is of no use."""

_SLIVER, _ROUGH_SLIVER = 1e-12, 1e-10
"""Relative widths at which splitting stops. Nearer an infinite density, rounded times would blur its mass."""
_WIDEST_LUMP = 1e-6


class Stretches(NamedTuple):
    starts: Array
    ends: Array
    after_kink: Mask
    before_kink: Mask
    around_kink: Mask


class Fit(NamedTuple):
    panels: Panels
    good: Mask
    floors: Array
    """The logarithm of the most that each panel leaves out."""
    leaning: Array
    """−1 or 1 where the misfit sits at a kink at the start or the end of the panel, and otherwise 0."""
    blurred: Array
    """The same for a panel that fits, but whose sample at a kink has an error that would spoil a whole cell."""


def faint_level(floor: float) -> float:
    """Curves that were cut off at the floor are ragged just above it, so the next cut is a little higher."""
    return max(DEEPEST, min(floor + 60, max(floor + 3, -720.0)))


def fit(stretches: Stretches, times: Array, samples: Log, floor: float) -> Fit:
    """The samples are by panel, curve and node."""
    widths = (stretches.ends - stretches.starts) / stretches.starts
    highest = bounds.upper(samples).max(axis=2)
    poor = ((samples.error > POOR) | (samples.value == -np.inf)).all(axis=2)
    faint = (highest < faint_level(floor)) | (poor & (highest < UNDERFLOWING) & (widths > _WIDEST_LUMP)[:, None])

    series = series_through(samples.value)
    inherited = samples.error + _from_rounded_times(times, samples.value)
    misfit, smooth = _misfit(series, samples.value, inherited.min(axis=2) + np.exp(floor - highest))
    smooth &= (samples.error < 1).all(axis=2) & ~faint
    # A kink inside makes the terms fall slowly, so the last ones say less about the rest.
    caution = np.where(stretches.around_kink, 12.0, 2.0)[:, None]
    errors = by_cell(inherited) + (caution * misfit + 2 * EPSILON * np.abs(series).sum(axis=2))[:, :, None]
    leaning = _leaning(np.where((smooth | faint)[:, :, None], 0.0, series))
    leaning *= np.where(leaning < 0, stretches.after_kink, stretches.before_kink)

    level, rough = _level(samples, stretches)
    level = logs.where(faint, logs.filled((), -np.inf), level)
    series[~smooth] = 0.0
    series[~smooth, 0], errors[~smooth] = level.value[~smooth], level.error[~smooth, None]
    rough &= ~(smooth | faint)[:, DENSITY]
    fitted = (smooth | faint | poor).all(axis=1) & ~(rough & (widths > _WIDEST_LUMP))
    blurred = np.where(fitted, _blurred_end(np.where(smooth[:, :, None], inherited, 0.0), stretches), 0.0)
    good = (fitted & (blurred == 0)) | (widths < np.where(rough, _ROUGH_SLIVER, _SLIVER))
    series[rough, DENSITY, 0], errors[rough, DENSITY] = -np.inf, 0.0
    panels = Panels(stretches.starts, stretches.ends, series, errors, rough)
    return Fit(panels, good, _left_out(samples, faint, stretches), leaning, blurred)


def _from_rounded_times(times: Array, values: Array) -> Array:
    steps = np.maximum(np.log(times[:, 1:] / times[:, :-1]), EPSILON)[:, None]
    slopes = np.abs(np.diff(values)) / steps
    padded = np.concatenate([slopes[..., :1], slopes, slopes[..., -1:]], axis=2)
    steepest: Array = np.maximum(padded[..., :-1], padded[..., 1:])
    return 3 * EPSILON * steepest


def _misfit(series: Array, values: Array, noise: Array) -> tuple[Array, Mask]:
    """The size of the last terms, and whether it is small beside rounding and the samples' own errors."""
    last, earlier = np.abs(series[..., -4:]).sum(axis=2), np.abs(series[..., -10:-6]).sum(axis=2)
    # Terms that have stopped falling are noise, which narrower panels would not lessen.
    allowed = 6 * EPSILON * (8 + np.abs(values).min(axis=2)) + noise * np.where(last > earlier / 4, 1.0, 0.03)
    return last, last <= allowed


def _leaning(series: Array) -> Array:
    ripple = np.abs(np.nan_to_num(series[..., -10:], posinf=0.0, neginf=0.0) @ AT_NODES[-10:]).sum(axis=1)
    first, middle, last = ripple[:, 0], ripple[:, 6:-6].max(axis=1), ripple[:, -1]
    return np.where(np.maximum(first, last) > 3 * middle, np.sign(last - first), 0.0)


def _blurred_end(errors: Array, stretches: Stretches) -> Array:
    first, last = (
        (errors[..., end] > 10 * errors[..., beside] + 1e-10).any(axis=1) for end, beside in ((0, 1), (-1, -2))
    )
    return np.where(first & stretches.after_kink, -1.0, 1.0 * (last & stretches.before_kink))


def _level(samples: Log, stretches: Stretches) -> tuple[Log, Mask]:
    """One value for the whole of each panel, and whether the density may rise beyond any."""
    uppers = bounds.upper(samples)
    low, high = bounds.lower(samples).min(axis=2), uppers.max(axis=2)
    steady = high - low < 0.01
    # Between a kink and the first node, a power as low as 0.05 still moves three times as far as over the nodes.
    unseen = np.where(stretches.after_kink[:, None], 8 * np.nan_to_num(high - low), 0.0)
    rising = uppers[:, :, 0] >= high
    high = high + np.where(rising | steady, unseen, 0.0)
    high[:, DENSITY] += np.where(steady[:, DENSITY], 0.0, 1.0)
    high[:, :DENSITY] = np.minimum(high[:, :DENSITY], 0.0)
    useless = high[:, DENSITY] + np.log(stretches.ends - stretches.starts) > 0
    rough = ~steady[:, DENSITY] & ((stretches.after_kink & rising[:, DENSITY]) | useless)
    return bounds.between(np.where(steady, low - unseen, -np.inf), high), rough


def _left_out(samples: Log, faint: Mask, stretches: Stretches) -> Array:
    highest, lowest = bounds.upper(samples).max(axis=2), bounds.lower(samples).min(axis=2)
    mass = np.minimum(highest[:, DENSITY] + np.log(stretches.ends), np.minimum(highest[:, UP], highest[:, DOWN]))
    # Mass that is lost in the rounding of both survival and failure is lost in that of any sum too.
    counts = faint[:, DENSITY] & (mass > np.minimum(lowest[:, UP], lowest[:, DOWN]) - 45)
    floors: Array = np.where(faint, highest, -np.inf).max(axis=1)
    return np.where(counts, np.maximum(floors, mass), floors)
