"""What the records alone say of the share that has failed, with no family assumed."""

import math
from typing import NamedTuple

import numpy as np

from relspec.fitting.families import family_of
from relspec.fitting.records import Fit, Record, Records
from relspec.fitting.samples import Array, arrays

_MOST_ITERATIONS, _MOST_WORK = 20_000, 20_000_000
_MOST_INTERVALS, _GRID = 5000, 50
_SETTLED = 1e-9


class _Watch(NamedTuple):
    """A stretch of ages through which some unit was always watched."""

    start: float
    ages: Array
    """Of its failures."""
    hazards: Array
    """At each, the failures over the units that were watched."""
    failures: int


class Positions(NamedTuple):
    ages: Array
    heights: Array
    """Shares failed; for a trend, failures per machine."""
    anchor: float = 0.0
    """Before this age the records say nothing, and the fit stands in for them."""
    left_out: int = 0
    """Failures."""


def positions(fit: Fit) -> Positions:
    """With late entries, the middles of Kaplan and Meier's steps; for a trend, the tops of Nelson's."""
    if not (fit.is_trend or fit.late_entries):
        return Positions(*plotting_positions(fit.records))
    watch, before = _longest_watch(fit.records, fit.is_trend), 0.0
    if watch.start:
        with np.errstate(all="ignore"):
            before = -family_of(fit.family, fit.shape).up(np.array([watch.start]), *np.exp(fit.estimates))[0]
    if fit.is_trend:
        heights = before + np.cumsum(watch.hazards)
    else:
        left = math.exp(-before) * np.cumprod(np.concatenate([[1], 1 - watch.hazards]))
        heights = 1 - (left[:-1] + left[1:]) / 2
    return Positions(watch.ages, heights, watch.start, fit.counts.failures - watch.failures)


def plotting_positions(records: Records) -> tuple[Array, Array]:
    """Ages and shares failed: the middle of each step at a known age, and the top of one within an interval.

    All units are watched from new.
    """
    starts, ends, steps = turnbull(_coarsened(records))
    shares = np.cumsum(steps) - steps / 2 * (starts == ends)
    shown = (steps > 1e-4 * steps.max()) | (starts == ends)
    shown &= shares < 1 - 1e-9
    return ends[shown], shares[shown]


def _longest_watch(records: Records, repaired: bool) -> _Watch:
    """By its failures. Across a break the records say nothing. An interval counts as its middle."""
    low, high, units, entry = arrays(records)
    failed = high < math.inf
    low[failed] = high[failed] = (low + high)[failed] / 2
    ages, places = np.unique([entry, low], return_inverse=True)
    entries, exits = places.reshape(2, -1)
    failures = np.bincount(exits, units * failed, len(ages))
    change = np.bincount(entries, units, len(ages)) - np.bincount(exits, units, len(ages))
    watched = np.cumsum(change) - change
    if not repaired:  # a unit that failed as it entered was watched at that age
        watched += np.bincount(exits, units * (entry == high), len(ages))
    ends = (watched == 0) if repaired else (watched == failures)
    stretches = np.cumsum(ends) - ends
    best = np.argmax(np.bincount(stretches, failures * (watched > 0)))
    inside = stretches == best
    steps = inside & (failures > 0) & (watched > 0)
    start = float(ages[max(int(np.argmax(inside)) - 1, 0)])
    return _Watch(start, ages[steps], failures[steps] / watched[steps], int(failures[steps].sum()))


def _coarsened(records: Records) -> Records:
    """Very many intervals are widened to a grid, on which Turnbull's iteration can settle."""
    low, high, units, _ = arrays(records)
    failed = high < math.inf
    if len(records) <= _MOST_INTERVALS or (low == high)[failed].all():
        return records
    evenly, early = np.linspace(0, 1, _GRID), np.geomspace(1 / len(records), 1, _GRID)
    marks = [np.quantile(ages, [evenly, early], method="lower").ravel() for ages in (high[failed], low)]
    grid = np.unique(np.concatenate([[0, math.inf], *marks]))
    starts = np.where(low == high, np.searchsorted(grid, low), np.searchsorted(grid, low, "right")) - 1
    cells, places = np.unique(starts * len(grid) + np.searchsorted(grid, high), return_inverse=True)
    counts = map(int, np.bincount(places, units))
    return tuple(map(Record, grid[cells // len(grid)].tolist(), grid[cells % len(grid)].tolist(), counts))


def turnbull(records: Records) -> tuple[Array, Array, Array]:
    """The intervals in which failures most likely lie, and the share of all units in each.

    Failures are shared out over the intervals that they cover, and Kaplan and Meier's product gives new shares.
    Where all failures have known ages, the first product is the answer.
    """
    low, high, units, _ = arrays(records)
    # Each age has an even rank, and the odd rank above it stands for "just after".
    ages = np.unique([low, high])
    first, last = 2 * np.searchsorted(ages, low) + (low < high), 2 * np.searchsorted(ages, high)
    closes, opens = np.unique(last), np.unique(first)
    opens = opens[np.searchsorted(opens, closes, "right") - 1]
    innermost = (opens > np.concatenate([[-1], closes[:-1]])) & (ages[closes // 2] < math.inf)
    opens, closes, failed = opens[innermost], closes[innermost], high < math.inf
    begin, stop = np.asarray(np.searchsorted(opens, first)), np.asarray(np.searchsorted(closes, last, "right"))
    size = len(opens) + 1
    running = np.cumsum(np.bincount(begin[~failed], units[~failed], size)[::-1])[::-1][1:]
    begin, stop, units = begin[failed], stop[failed], units[failed]
    steps, single = np.full(size - 1, 1 / size), stop == begin + 1
    certain = np.bincount(begin[single], units[single], size - 1)
    begin, stop, units = begin[~single], stop[~single], units[~single]
    for _ in range(min(_MOST_ITERATIONS, _MOST_WORK // len(records) + 1)):
        below = np.concatenate([[0], np.cumsum(steps)])
        weights = units / (below[stop] - below[begin])
        cover = np.cumsum(np.bincount(begin, weights, size) - np.bincount(stop, weights, size))[:-1]
        failures = certain + steps * np.maximum(cover, 0)
        hazards = failures / np.maximum(np.cumsum(failures[::-1])[::-1] + running, 1e-300)
        before, steps = steps, hazards * np.cumprod(np.concatenate([[1], 1 - hazards[:-1]]))
        if np.abs(steps - before).max() < _SETTLED * steps.max():
            break
    return ages[opens // 2], ages[closes // 2], steps
