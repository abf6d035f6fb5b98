"""The local and global kernels: what a period is doing at each age, as polynomials on panels of that age.

There are two columns for each pair: the probability of being in it, and the density of the clock's end in it.
"""

import math
from typing import NamedTuple

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Intractable
from relspec.numerics.lives.mixture import Mixture
from relspec.numerics.process import Life
from relspec.numerics.quadrature import NUDGE, ladder
from relspec.numerics.regenerative import chebyshev
from relspec.numerics.regenerative.periods import Periods, too_large

NEVER = 1e300
MOST_TABLED = 1500
"""The most pairs whose polynomials are kept. For more there are only the totals."""

_TOLERANCE = 1e-12
_FLOOR = 1e-48
_GONE = 200.0
"""A period is followed until its survival is below e to minus this."""
_SLIGHT_TAIL = 1e-20
_FIRST_AGE, _FIRST_SHARE = 1e-8, 1e-7
_NARROWEST = 1e-11
_MOST_PANELS = 1500
_NUMBERS_AT_ONCE = 2_000_000


class _Panels(NamedTuple):
    starts: Array
    ends: Array
    areas: Array
    doubts: Array
    """Of the areas."""
    roughness: Array
    """The part of the doubts that narrower panels would remove."""
    series: Array


def _between(clock: Life, first: Array, last: Array) -> Array:
    """The probability that it ends after the first times and by the last."""
    if isinstance(clock, Mixture):
        shares = [weight * _between(kind, first, last) for kind, weight in zip(clock.kinds, clock.weights, strict=True)]
        return np.asarray(np.sum(shares, axis=0))
    before, after = clock.at(first), clock.at(last)
    rise, fall = np.exp(after.down.value) - np.exp(before.down.value), np.exp(before.up.value) - np.exp(after.up.value)
    return np.maximum(np.where(after.down.value < logs.HALF, rise, fall), 0.0)


def atoms_of(clock: Life) -> list[tuple[float, float]]:
    """The times at which it ends with a probability of their own, and those probabilities."""
    if isinstance(clock, Mixture):
        kinds = zip(clock.kinds, clock.weights, strict=True)
        return [(time, weight * mass) for kind, weight in kinds for time, mass in atoms_of(kind)]
    if not (times := np.unique(clock.jumps(_end_of(clock)))).size:
        return []
    return list(zip(times.tolist(), _between(clock, times * (1 - NUDGE), times).tolist(), strict=True))


def _end_of(clock: Life) -> float:
    if math.isfinite(clock.mean.value) and clock.at(np.zeros(1)).down.value[0] == -math.inf:
        for first in range(0, 200, 20):
            times = clock.mean.value * 2.0 ** np.arange(first, first + 20)
            survival = clock.at(times).up
            if (gone := survival.value + survival.error < -_GONE).any():
                return float(times[gone][0])
    raise Intractable("a clock here may end at once, or as good as never", "give it a distribution of times above 0")


class Kernel:
    @logs.quiet
    def __init__(self, periods: Periods) -> None:
        self.periods, self.pairs = periods, len(periods.states)
        self.clocks = [part.clock for part in periods.clocked]
        plain = periods.plain_rates[periods.plain_rates > 0]
        self._ends = [min(_end_of(part.clock), part.horizon) for part in periods.clocked]
        left_out = self._left_out()
        paces = [max(part.fastest, 1 / part.clock.mean.value) for part in periods.clocked]
        fastest = max([*plain, *paces], default=1.0)
        self.first = _FIRST_AGE / fastest
        """An age so small that nothing before it needs resolving."""
        while any(clock.at(np.array([self.first])).down.value[0] > math.log(_FIRST_SHARE) for clock in self.clocks):
            if (smaller := self.first / 100) < 1e-100 / fastest:
                raise Intractable("a clock here ends almost at once too often", "give it a larger shape")
            self.first = smaller
        last = max([*self._ends, *(_GONE / plain)], default=1.0)
        clocks = list(zip(self.clocks, self._ends, strict=True))
        kinks = np.unique(np.concatenate([[], *(clock.kinks(end) for clock, end in clocks)]))
        self.kinks = kinks[(kinks > 0) & (kinks <= last)]
        marks = np.concatenate([ladder(self.first, last, 1.1), *(clock.landmarks(end) for clock, end in clocks)])
        clear = (np.abs(marks[:, None] - self.kinks) > 1e-6 * marks[:, None]).all(axis=1)
        horizons = [part.horizon for part in periods.clocked if part.horizon <= last]
        edges = np.unique([0.0, *marks[clear & (marks >= self.first) & (marks <= last)], *self.kinks, *horizons])
        self.atoms = self._atoms()
        """Each an age, and in the columns, the probabilities of a firing at it."""
        self._final = np.pad(periods.plain_rates == 0, (0, 2 * self.pairs - len(periods.plain_rates)))
        panels = self._refined(edges)
        self.totals = self._totals(panels)
        """Over all ages: the mean time in each pair, and the probability of a firing in it."""
        self.doubts = panels.doubts.sum(axis=0) + 32 * EPSILON * self.totals
        self.doubts[: self.pairs] += math.exp(-_GONE) * last
        self.doubts[self.pairs + len(periods.plain_rates) :] += math.exp(-_GONE)
        self.doubts += left_out
        self.doubts[: len(periods.plain_rates)] = 32 * EPSILON * self.totals[: len(periods.plain_rates)]
        order = np.argsort(panels.starts)
        self.edges = np.append(panels.starts[order], [edges[-1], NEVER])
        beyond = np.outer(np.eye(chebyshev.SIZE)[0], self._final)[None, :, : panels.series.shape[2]]
        self.series = np.concatenate([panels.series[order], beyond])
        """Chebyshev coefficients by panel, degree and column."""
        self.reach = NEVER if self._final.any() else float(edges[-1])

    def _left_out(self) -> Array:
        """For each column, the most that lies beyond its clock's horizon."""
        tails = [np.zeros((2, len(self.periods.plain_rates)))]
        for part, end in zip(self.periods.clocked, self._ends, strict=True):
            tails.append(np.zeros((2, len(part.states))))
            if end == part.horizon:
                survival = float(np.sum(part.clock.at(np.array([end])).up.linear()))
                if survival > (_FLOOR if self.pairs <= MOST_TABLED else _SLIGHT_TAIL):
                    raise too_large()
                time = part.clock.residual(end, given_survival=False)
                tails[-1] += [[time.value + time.error], [survival]]
        return np.hstack(tails).ravel()

    def _totals(self, panels: _Panels) -> Array:
        totals: Array = panels.areas.sum(axis=0) + sum(masses for _, masses in self.atoms)
        rates = self.periods.plain_rates
        totals[: len(rates)] = 1 / np.where(rates > 0, rates, 1.0)  # any time will do for a state that is never left
        return totals

    def _atoms(self) -> list[tuple[float, Array]]:
        found: dict[float, Array] = {}
        column = self.pairs + len(self.periods.plain_rates)
        for part in self.periods.clocked:
            for age, mass in atoms_of(part.clock):
                masses = found.setdefault(age, np.zeros(2 * self.pairs))
                masses[column : column + len(part.states)] += mass * part.at(np.array([age]))[0]
            column += len(part.states)
        return sorted(found.items())

    def _refined(self, edges: Array) -> _Panels:
        panels = self._measured(edges[:-1], edges[1:])
        while len(panels.starts) < _MOST_PANELS:
            widths = panels.ends - panels.starts
            totals = self._totals(panels)
            coarse = panels.roughness > np.maximum(_TOLERANCE / 100 * totals, 1e-290)
            if self.pairs <= MOST_TABLED:  # over time, each age counts on its own
                floors = np.hstack([np.outer(widths, np.ones(self.pairs)), np.ones((len(widths), self.pairs))])
                coarse |= panels.roughness > _FLOOR * floors
            split = (coarse & (panels.roughness > _TOLERANCE * panels.areas)).any(axis=1)
            if not split.any():
                return panels
            starts, ends = panels.starts[split], panels.ends[split]
            middles = (starts + ends) / 2
            halves = self._measured(np.append(starts, middles), np.append(middles, ends))
            panels = _Panels(*(np.concatenate([old[~split], new]) for old, new in zip(panels, halves, strict=True)))
        raise Intractable("the integrals over a clock's time do not converge", "give it a smoother distribution")

    def _measured(self, starts: Array, ends: Array) -> _Panels:
        if len(starts) > 1 and len(starts) * chebyshev.SIZE * self.pairs > _NUMBERS_AT_ONCE:
            halves = map(self._measured, np.array_split(starts, 2), np.array_split(ends, 2))
            return _Panels(*map(np.concatenate, zip(*halves, strict=True)))
        widths = (ends - starts)[:, None]
        ages = starts[:, None] + widths * chebyshev.NODES
        inside = np.clip(ages, starts[:, None] * (1 + NUDGE), ends[:, None] * (1 - NUDGE))
        # Where the density may be infinite, the panel's probability is spread evenly over it.
        lumped = (starts == 0) | (ends - starts < _NARROWEST * ends)
        plain = np.exp(-ages[:, :, None] * self.periods.plain_rates)
        none = np.zeros_like(plain)
        staying, firing, stay_noise, fire_noise = [plain], [none], [none], [none]
        for part, end in zip(self.periods.clocked, self._ends, strict=True):
            status = part.clock.at(inside.ravel(), True)
            up, up_error, flux, flux_error = (
                each.reshape(*ages.shape, 1) for log in (status.up, status.flux) for each in log.linear()
            )
            if lumped.any():
                last = np.where(np.isin(ends, [age for age, _ in self.atoms]), inside[:, -1], ends)
                flux[lumped] = (_between(part.clock, starts[lumped], last[lumped]) / widths[lumped, 0])[:, None, None]
                flux_error[lumped] = 0.0
            shares, running = np.zeros((*ages.shape, len(part.states))), starts < end
            shares[running] = part.at(ages[running].ravel()).reshape(-1, chebyshev.SIZE, len(part.states))
            staying.append(shares * up)
            firing.append(shares * flux)
            stay_noise.append(shares * up_error)
            fire_noise.append(shares * flux_error)
        values = np.concatenate(staying + firing, axis=2)
        # An end node within rounding of a kink states a vast error. What it is really off by shows as roughness.
        noise = np.concatenate(stay_noise + fire_noise, axis=2)[:, 1:-1].max(axis=1)
        neglected = chebyshev.neglected(values)
        neglected[lumped] = np.ptp(values[lumped], axis=1)
        rough = np.where(lumped[:, None] | (neglected < 16 * noise), 0.0, neglected)
        series = chebyshev.TO_SERIES @ (values if self.pairs <= MOST_TABLED else values[:, :, :0])
        areas = widths * (chebyshev.WEIGHTS @ values)
        return _Panels(starts, ends, areas, widths * (neglected + noise), widths * rough, series)

    def at(self, ages: Array, sides: Array) -> Array:
        """The columns at each age. At an edge, the panel is that of the age moved by its side."""
        panels = np.maximum(np.searchsorted(self.edges, ages + sides, side="right") - 1, 0)
        places = (ages - self.edges[panels]) / (self.edges[panels + 1] - self.edges[panels])
        return np.asarray((chebyshev.basis(places)[:, None] @ self.series[panels])[:, 0])
