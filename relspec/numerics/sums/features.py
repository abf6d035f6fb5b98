"""The places where a life does something that evenly spread samples would miss, and where those of a sum lie."""

from dataclasses import dataclass

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Indices, Intractable
from relspec.numerics.logs import Log
from relspec.numerics.sums import bounds

NUDGE = 16 * EPSILON
"""How far from a kink its two sides are sampled."""

_MOST_PAIRS = 1_000_000
_MOST_FEATURES = 5000
_WIDEST_PEAK = 0.3


def too_intricate() -> Intractable:
    return Intractable(
        "the life of this group has too many steps and corners to be computed to a known accuracy",
        "use fewer spares, or give them smooth lives in place of fixed times, locations and narrow mixed kinds",
    )


@dataclass(frozen=True)
class Features:
    kinks: Array
    """In order, with the jumps among them."""
    jumps: Array
    masses: Log
    """The probability of each jump."""
    at_zero: Log
    """The probability of being down from the start, as a row of one."""
    peaks: Array
    """A row of time and width for each narrow peak of the density."""

    def __add__(self, other: "Features") -> "Features":
        corners = _pair_sums(np.append(0.0, self.kinks), np.append(0.0, other.kinks))
        kinks = distinct(corners[1:])
        moments = _pair_sums(np.append(0.0, self.jumps), np.append(0.0, other.jumps))[1:]
        both = logs.join([self.at_zero, self.masses])[:, None] * logs.join([other.at_zero, other.masses])
        terms = Log(both.value.ravel()[1:], both.error.ravel()[1:])
        masses = bounds.grouped_total(terms, nearest(kinks, moments), len(kinks))
        real = masses.value > -np.inf
        ours, theirs = self._narrow_places(), other._narrow_places()
        peaks = _thinned(_pair_sums(ours[:, 0], theirs[:, 0]), np.hypot.outer(ours[:, 1], theirs[:, 1]).ravel())
        if len(kinks) + len(peaks) > _MOST_FEATURES:
            raise too_intricate()
        return Features(kinks, kinks[real], masses[real], self.at_zero * other.at_zero, peaks)

    def _narrow_places(self) -> Array:
        corners = np.append(0.0, self.kinks)
        return np.concatenate([self.peaks, np.column_stack([corners, np.zeros_like(corners)])])

    def probes(self) -> Array:
        """Times at which a table must be checked, because something may hide there between its nodes."""
        around = self.peaks[:, :1] + self.peaks[:, 1:] * np.array([-0.7, 0.01, 0.7])
        return np.concatenate([around.ravel(), (self.kinks[:-1] + self.kinks[1:]) / 2])


def distinct(times: Array) -> Array:
    """In order, and without those that differ only by rounding."""
    times = np.sort(times)
    return times[np.diff(times, prepend=0.0) > 4 * NUDGE * times]


def nearest(kinks: Array, times: Array) -> Indices:
    return np.searchsorted((kinks[:-1] + kinks[1:]) / 2, times)


def peaks_among(landmarks: Array) -> Array:
    """Landmarks crowd around a peak, so one lies wherever they are closest together."""
    times = distinct(landmarks)
    gaps = np.diff(times, prepend=-np.inf, append=np.inf)
    widths = np.maximum(gaps[:-1], gaps[1:])
    beside = np.concatenate([[np.inf], widths, [np.inf]])
    closest = widths <= 1.2 * np.minimum(beside[:-2], beside[2:])
    return _thinned(times[closest], widths[closest])


def _pair_sums(first: Array, second: Array) -> Array:
    if len(first) * len(second) > _MOST_PAIRS:
        raise too_intricate()
    return np.add.outer(first, second).ravel()


def _thinned(times: Array, widths: Array) -> Array:
    """One of each cluster of narrow peaks that are alike in time and width."""
    peaks = np.column_stack([times, widths])[(widths > 0) & (widths < _WIDEST_PEAK * times)]
    octaves = np.floor(np.log2(peaks[:, 1]))
    _, first = np.unique(octaves + 1j * np.round(peaks[:, 0] / 2**octaves), return_index=True)
    return peaks[first]
