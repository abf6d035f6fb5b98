"""What the records alone say of the share that has failed, with no family assumed."""

import math

import numpy as np

from relspec.fitting.families import Array
from relspec.fitting.records import Records

_MOST_ITERATIONS, _MOST_WORK = 20_000, 20_000_000
_SETTLED = 1e-9


def plotting_positions(records: Records) -> tuple[Array, Array]:
    """Ages and shares failed: the middle of each step at a known age, and the top of one within an interval."""
    starts, ends, steps = turnbull(records)
    shares = np.cumsum(steps) - steps / 2 * (starts == ends)
    shown = (steps > 1e-4 * steps.max()) | (starts == ends)
    shown &= shares < 1 - 1e-9
    return ends[shown], shares[shown]


def turnbull(records: Records) -> tuple[Array, Array, Array]:
    """The intervals in which failures most likely lie, and the share of all units in each.

    Failures are shared out over the intervals that they cover, and Kaplan and Meier's product gives new shares.
    Where all failures have known ages, the first product is the answer.
    """
    low, high, units, _ = np.array(records, dtype=float).T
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
    for _ in range(min(_MOST_ITERATIONS, _MOST_WORK // len(records))):
        below = np.concatenate([[0], np.cumsum(steps)])
        weights = units / (below[stop] - below[begin])
        cover = np.cumsum(np.bincount(begin, weights, size) - np.bincount(stop, weights, size))[:-1]
        failures = certain + steps * np.maximum(cover, 0)
        hazards = failures / np.maximum(np.cumsum(failures[::-1])[::-1] + running, 1e-300)
        before, steps = steps, hazards * np.cumprod([1, *(1 - hazards[:-1])])
        if np.abs(steps - before).max() < _SETTLED * steps.max():
            break
    return ages[opens // 2], ages[closes // 2], steps
