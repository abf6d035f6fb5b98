"""The table of any life, from nothing but its answers at chosen times."""

from functools import lru_cache, partial

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array
from relspec.numerics.lives.mixture import Mixture
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.status import Status
from relspec.numerics.sums import bounds
from relspec.numerics.sums.features import NUDGE, Features, distinct, nearest, peaks_among
from relspec.numerics.sums.fitting import POOR, UNDERFLOWING
from relspec.numerics.sums.panels import DENSITY, UP
from relspec.numerics.sums.table import LAST_TIME, UNBOUNDED, Table
from relspec.numerics.sums.tabled import Tabled
from relspec.numerics.sums.tabulation import Curves, tabulate

_STARTS = np.logspace(-250, -70, 181)
_RUNGS = np.append(0.0, np.logspace(-50, 70, 121))


def table_of(life: Life) -> Table:
    return life.table if isinstance(life, Tabled) else _sampled(life)


def first_known(life: Life) -> float:
    """The first time at which its density is known."""
    return table_of(life).start


@lru_cache(maxsize=64)
@logs.quiet
def _sampled(life: Life) -> Table:
    curves = _capped_curves(life)
    start = _start(curves)
    kinks, jumps, landmarks = (
        times[(times > start) & (times < LAST_TIME)]
        for times in (life.kinks(LAST_TIME), life.jumps(LAST_TIME), life.landmarks(LAST_TIME))
    )
    kinks = distinct(kinks)
    jumps = kinks[np.unique(nearest(kinks, jumps))]
    features = Features(kinks, jumps, _masses(life, jumps), life.at(np.zeros(1)).down, peaks_among(landmarks))
    probes = np.concatenate([landmarks * (1 + 1e-13), kinks * (1 + 1e-9), features.probes()])
    return tabulate(curves, features, np.array([start, LAST_TIME]), probes, -np.inf)


def _curves(life: Life, times: Array) -> Log:
    return curves_of(life.at(times, True))


def curves_of(status: Status) -> Log:
    """By time and curve."""
    flux = logs.where(status.flux.value < np.inf, status.flux, bounds.at_most(np.array(UNBOUNDED)))
    found = logs.stack([status.up, status.down, flux])
    return Log(found.value.T, found.error.T)


def _capped_curves(life: Life) -> Curves:
    """A chain's bound on a survival that has underflowed loosens with time, but the earlier bounds still hold."""
    ceilings = np.minimum.accumulate(bounds.upper(life.at(_RUNGS).up))

    def curves(times: Array) -> Log:
        found = _curves(life, times)
        uppers = bounds.upper(found)
        up = np.minimum(uppers[:, UP], ceilings[np.searchsorted(_RUNGS, times, side="right") - 1])
        gone = (found.error[:, UP] > 1) & (up < UNDERFLOWING)
        # The hazard is unknown there, but no such tail falls by e in a millionth of its time.
        density = np.minimum(uppers[:, DENSITY], up + 14 - np.log(times))
        found[gone, UP], found[gone, DENSITY] = bounds.at_most(up[gone]), bounds.at_most(density[gone])
        return found

    return curves


def _start(curves: Curves) -> float:
    """A life that holds a table of its own does not know its density before that begins."""
    density = curves(_STARTS[:-1])[:, DENSITY]
    unknown = (density.error > POOR) & (bounds.upper(density) > UNDERFLOWING)
    return float(_STARTS[1:][unknown].max(initial=_STARTS[0]))


def _masses(life: Life, jumps: Array) -> Log:
    if not len(jumps):
        return logs.filled(0, 0.0)
    if isinstance(life, Mixture):
        # Kind by kind, a rare one's jump is not lost in the rounding of the whole.
        masses = logs.stack([_masses(kind, jumps) for kind in life.kinds])
        return logs.total(logs.of(np.array(life.weights)[:, None]) * masses)
    own = np.isin(np.arange(len(jumps)), nearest(jumps, life.jumps(LAST_TIME)))
    return logs.where(own, masses_at(partial(_curves, life), jumps), logs.filled((), -np.inf))


def masses_at(curves: Curves, jumps: Array) -> Log:
    before, after = curves(jumps * (1 - NUDGE)), curves(jumps * (1 + NUDGE))
    flowing = np.maximum(bounds.upper(before), bounds.upper(after))[:, DENSITY] + np.log(2 * NUDGE * jumps)
    return bounds.give_or_take(bounds.mass_between(before, after), flowing)
