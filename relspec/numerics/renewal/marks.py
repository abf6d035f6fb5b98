"""The places where a curve may do something that its samples would miss. A row holds a time and a width."""

import numpy as np

from relspec.numerics.estimates import Array, Intractable
from relspec.numerics.process import Life
from relspec.numerics.renewal.panels import SAME
from relspec.numerics.sums.features import peaks_among

FOREVER = 1e200

_WIDEST_PEAK = 0.3
_MOST_PAIRS = 100_000


def too_intricate() -> Intractable:
    return Intractable(
        "this part's availability has too many peaks and corners before this time to be followed to a known accuracy",
        "ask for an earlier time or for the long run, or give its life and repair smoother distributions",
    )


def of_life(life: Life) -> Array:
    """Kinks have no width. The bulk counts as a peak, which it is when it follows a far longer time."""
    delay, rest = life.without_delay()
    kinks = delay + np.append(0.0, rest.kinks(FOREVER))
    peaks = np.vstack([peaks_among(rest.landmarks(FOREVER)), [rest.mean.value, rest.mean.value / 2]])
    return distinct(np.vstack([np.column_stack([kinks, np.zeros_like(kinks)]), peaks + np.array([delay, 0.0])]))


def added(first: Array, second: Array) -> Array:
    """The marks of a sum of two times."""
    if len(first) * len(second) > _MOST_PAIRS:
        raise too_intricate()
    times, widths = np.add.outer(first[:, 0], second[:, 0]), np.hypot.outer(first[:, 1], second[:, 1])
    return distinct(np.column_stack([times.ravel(), widths.ravel()]))


def distinct(marks: Array) -> Array:
    """In order of time, and with one of each cluster that is alike in time and width."""
    kinks, peaks = np.sort(marks[marks[:, 1] == 0, 0]), marks[marks[:, 1] > 0]
    kinks = kinks[np.diff(kinks, prepend=-1.0) > SAME * kinks]
    octaves = np.floor(np.log2(peaks[:, 1]))
    _, first = np.unique(octaves + 1j * np.round(peaks[:, 0] / 2**octaves), return_index=True)
    marks = np.vstack([np.column_stack([kinks, np.zeros_like(kinks)]), peaks[first]])
    return marks[np.argsort(marks[:, 0], kind="stable")]


def narrow(marks: Array) -> Array:
    return marks[marks[:, 1] < _WIDEST_PEAK * marks[:, 0]]
