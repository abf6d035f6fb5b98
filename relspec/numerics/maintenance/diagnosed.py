"""A part with a constant failure rate and any repair time, up to the first failure that does not show at once.

With the rates s of failures that show and h of those that hide, and the survival Ḡ of the repair, it is at work with
the probability W and in repair with N:

    W + N + h ∫ W = 1        N = s Ḡ ∗ W, and Ḡ more if it starts in repair

This Volterra equation is solved by collocation, one panel of ages after another.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Indices, Intractable
from relspec.numerics.maintenance import polynomials
from relspec.numerics.maintenance.polynomials import FIT, MEAN, ORDER, SHARES, misfit, rounding, terms
from relspec.numerics.process import Life

_TOLERANCE = 3e-14
_GONE = 1e-30
_NARROWEST = 1e-10
"""Of a panel, against its age or the repair time. One at an infinite density keeps the error that it then has."""
_MOST_PANELS = 400
_MOST_KINKS = 100
_PLACES = np.append(0.0, SHARES)
"""The left end is no node, and so tests the fit."""
_AT_PLACES = terms(2 * _PLACES - 1)
_INTEGRAL = _PLACES[:, None] * (_AT_PLACES @ MEAN)


class _Panel(NamedTuple):
    series: Array
    """By start (new, or in repair), then W and N. From new, N is divided by the age, to keep its early digits."""
    errors: Array
    repair: Array
    """The series of Ḡ."""
    repair_error: float
    drift: Array
    """By start, the relative error that all later panels inherit."""
    good: bool


class _March:
    def __init__(self, shown: float, hidden: float, repair: Life, stops: Array) -> None:
        self._shown, self._hidden, self._repair = shown, hidden, repair
        self._jumps = repair.jumps(np.inf)
        self.edges = np.zeros(1)
        self.series, self.errors = np.empty((0, 2, 2, ORDER)), np.empty((0, 2, 2))
        self._repairs, self._repair_errors = np.empty((0, ORDER)), np.empty(0)
        self._left, self._drift, self._repair_time = np.ones(2), np.zeros(2), 0.0
        scale = width = 1 / (shown + hidden)
        while scale > _GONE * width and repair.at(np.array([scale])).up.value[0] < logs.HALF:
            scale /= 4
        width = scale = scale if scale > _GONE * width else width
        while self._left.max() > 100 * _GONE:
            if len(self.edges) > _MOST_PANELS:
                raise Intractable("its repairs follow each other too closely in step", "give the `repair` more spread")
            start = self.edges[-1]
            stop = stops[stops > start].min(initial=np.inf)
            end, shrinking = stop if stop < start + 1.2 * width else start + width, 2.0
            while not (panel := self._solved(start, end)).good and end - start > _NARROWEST * max(start, scale):
                width = (end - start) / shrinking
                end, shrinking = start + width, min(2 * shrinking, 16.0)
            self._keep(panel, end)
            width = width if end == stop else min((3 if shrinking == 2 else 1.5) * width, 1.7 * end)

    def _keep(self, panel: _Panel, end: float) -> None:
        width = end - self.edges[-1]
        self.edges = np.append(self.edges, end)
        self.series, self.errors = np.vstack([self.series, [panel.series]]), np.vstack([self.errors, [panel.errors]])
        self._repairs = np.vstack([self._repairs, panel.repair])
        self._repair_errors = np.append(self._repair_errors, panel.repair_error)
        self._repair_time += width * _INTEGRAL[-1] @ panel.repair
        self._left = self._left - self._hidden * width * panel.series[:, 0] @ _INTEGRAL[-1]
        self._drift = panel.drift

    def _solved(self, start: float, end: float) -> _Panel:
        width, left = end - start, np.abs(self._left)
        ages = np.append(start + width * _PLACES[:-1], end)
        before_jump = end * (1 - 8 * EPSILON * (end in self._jumps))
        lasting, noise = self._repair.at(np.minimum(ages, before_jump)).up.linear()
        repair, noise = FIT @ lasting[1:], noise[1:-1].max()
        repair_misfit = max(misfit(repair), abs(_AT_PLACES[0] @ repair - lasting[0]))
        own, earlier, inherited, unsure = self._in_repair(ages, repair, repair_misfit + noise)
        earlier[:, 1] += lasting
        equation = _AT_PLACES + self._hidden * width * _INTEGRAL + own
        working = np.linalg.solve(equation[1:] @ FIT, (self._left - earlier)[1:]).T @ FIT.T
        mending = (earlier + own @ working.T).T
        residual = np.maximum(misfit(working), np.abs(working @ _AT_PLACES[0] + mending[:, 0] - self._left))
        # Ḡ is inexact, and so is each age.
        jitter = EPSILON * end * (self._hidden * np.abs(working[:, 0]) + np.ptp(earlier, axis=0) / width)
        doubt = np.array([0.0, noise]) + unsure.max(axis=0)
        fresh = (residual + doubt) * min(1.0, (self._shown + self._hidden) * width) + 2 * EPSILON * left
        drift = self._drift + np.minimum(fresh / np.maximum(left, _GONE), 1.0)
        working_error = residual + doubt + drift * left
        inherited += unsure + np.outer(np.abs(own[:, 0]), working_error)
        mending[0, 1:], inherited[1:, 0] = mending[0, 1:] / ages[1:], inherited[1:, 0] / ages[1:]
        series = mending[:, 1:] @ FIT.T
        good = (
            (residual <= _TOLERANCE * left + 8 * (doubt + jitter) + _GONE).all()
            and misfit(series[0]) <= _TOLERANCE * abs(series[0, 0]) + inherited[1:, 0].max() + _GONE / end
            and repair_misfit <= _TOLERANCE * max(lasting[0], self._repair_time / end / 10) + 8 * noise
        )
        errors = np.column_stack([working_error, misfit(series) + inherited[1:].max(axis=0)])
        errors[1, 1] += repair_misfit + noise
        both = np.stack([working, series], axis=1)
        return _Panel(both, errors + rounding(both), repair, repair_misfit + noise, drift, bool(good))

    def _in_repair(self, ages: Array, repair: Array, repair_error: float) -> tuple[Array, Array, Array, Array]:
        """s Ḡ ∗ W by age: a matrix on the new series, what earlier panels give, and the errors from W and from Ḡ."""
        own, (earlier, errors, unsure) = np.zeros((len(ages), ORDER)), np.zeros((3, len(ages), 2))
        if not self._shown:
            return own, earlier, errors, unsure
        edges, column = np.append(self.edges, ages[-1]), ages[:, None]
        repairs, repair_errors = np.vstack([self._repairs, repair]), np.append(self._repair_errors, repair_error)
        matters = np.abs(repairs).sum(axis=1) > 1e-22 * np.abs(self._left).max()
        reach = np.minimum(column, edges[1:][matters].max(initial=0.0))
        cuts = np.sort(np.clip(np.hstack([np.tile(edges, (len(ages), 1)), column - edges]), 0.0, reach))
        owner, place = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
        first, last = cuts[owner, place], cuts[owner, place + 1]
        lasted = first[:, None] + np.outer(last - first, (polynomials.GAUSS_NODES + 1) / 2)
        near, far = _panel_of(edges, (first + last) / 2), _panel_of(edges, ages[owner] - (first + last) / 2)
        weights = (terms(_within(edges, near, lasted)) @ repairs[near][:, :, None])[:, :, 0]
        weights *= self._shown * np.outer(last - first, polynomials.GAUSS_WEIGHTS / 2)
        moments = (weights[:, None] @ terms(_within(edges, far, column[owner] - lasted)))[:, 0]
        new = far == len(self.series)
        np.add.at(own, owner[new], moments[new])
        np.add.at(earlier, owner[~new], (self.series[far[~new], :, 0] @ moments[~new, :, None])[:, :, 0])
        np.add.at(errors, owner[~new], self.errors[far[~new], :, 0] * np.abs(moments[~new, :1]))
        heights = np.vstack([np.abs(self.series[:, :, 0]).sum(axis=2), np.abs(self._left)])[far]
        np.add.at(unsure, owner, heights * (self._shown * (last - first) * repair_errors[near])[:, None])
        return own, earlier, errors, unsure


def _panel_of(edges: Array, ages: Array) -> Indices:
    return np.clip(np.searchsorted(edges, ages, side="right") - 1, 0, len(edges) - 2)


def _within(edges: Array, panels: Indices, ages: Array) -> Array:
    """Each row of ages as places in its panel."""
    return 2 * (ages - edges[panels, None]) / (edges[panels + 1] - edges[panels])[:, None] - 1


class UntilHidden:
    """The `Generations` of such a part."""

    def __init__(self, shown: float, hidden: float, repair: Life) -> None:
        self._shown, self._hidden, self._repair = shown, hidden, repair
        self.methods = repair.methods

    def kinks(self, mended: bool) -> Array:
        return self._sums_of_kinks(2 if self._shown else int(mended))

    def landmarks(self, mended: bool) -> Array:
        return self._repair.landmarks(np.inf) if mended or self._shown else np.empty(0)

    def _sums_of_kinks(self, most: int) -> Array:
        """Each further repair leaves a fainter and smoother kink."""
        found = latest = own = np.unique(self._repair.kinks(np.inf) if most else [])
        for order in range(1, most):
            latest = np.unique(np.add.outer(latest, own))
            if not 0 < len(latest) <= _MOST_KINKS or min(1.0, self._shown * own[-1]) ** order < 1e-15:
                break
            for kink in latest:
                found = found if np.isclose(found, kink, 1e-12, 0.0).any() else np.append(found, kink)
        return found[found > 0]

    @cached_property
    @logs.quiet
    def _table(self) -> tuple[Array, Array, Array]:
        """Edges; series by start and panel, of W, N and the mean of W; and errors. The last panel is only a bound."""
        stops = np.append(self._sums_of_kinks(12), self._repair.landmarks(np.inf))
        march = _March(self._shown, self._hidden, self._repair, stops)
        series = np.vstack([march.series, np.zeros((1, 2, 2, ORDER))]).swapaxes(0, 1)
        errors = np.vstack([march.errors, np.full((1, 2, 2), 100 * _GONE)]).swapaxes(0, 1)
        edges = np.append(march.edges, 10 * march.edges[-1])
        errors[0, -1, 1] /= edges[-2]
        return edges, np.concatenate([series, series[:, :, :1] @ MEAN.T], axis=2), errors

    def _read(self, mended: bool, ages: Array, curves: slice, doubts: Array | float = 0.0) -> tuple[Indices, Array]:
        edges, series, _ = self._table
        panels = _panel_of(edges, ages + doubts)
        places = terms(_within(edges, panels, ages[:, None])[:, 0])
        return panels, np.einsum("nk,nck->cn", places, series[int(mended), :, curves][panels])

    def shares(self, mended: bool, ages: Array, doubts: Array) -> Array:
        edges, series, errors = self._table
        panels, values = self._read(mended, ages, slice(2), doubts)
        slopes = polynomials.steepest(series[int(mended), :, :2]) / np.diff(edges)[:, None]
        found = np.array([values, errors[int(mended), panels].T + np.minimum(slopes[panels].T * doubts, 1.0)])
        if not mended:
            found[:, 1] *= ages
        if (start := ages == 0).any():
            status = self._repair.at(np.zeros(1))
            shares = [status.down.linear(), status.up.linear()] if mended else np.eye(2)[:, :, None] * [[[1]], [[0]]]
            found[:, :, start] = np.swapaxes(shares, 0, 1)
        working = found[:, :1]
        return np.hstack([found, working * (self._shown + self._hidden), working * self._hidden])

    def lost(self, mended: bool, young: Array, old: Array, doubts: Array) -> Array:
        distinct, places = np.unique(young, return_inverse=True)
        (before, early_error), (after, error) = self._worked(mended, distinct)[:, places], self._worked(mended, old)
        error = np.abs(error - early_error) + 8 * EPSILON * after + doubts
        return np.where(old > young, self._hidden * np.array([np.maximum(after - before, 0.0), error]), 0.0)

    def _worked(self, mended: bool, ages: Array) -> Array:
        """∫ W and its error."""
        edges, series, errors = self._table
        ages = np.minimum(ages, edges[-1])
        panels, means = self._read(mended, ages, slice(2, 3))
        heights = np.array([series[int(mended), :, 2].sum(axis=1), errors[int(mended), :, 0]])
        whole = np.hstack([np.zeros((2, 1)), np.cumsum(heights * np.diff(edges), axis=1)])
        return np.asarray(whole[:, panels] + (ages - edges[panels]) * np.array([means[0], heights[1, panels]]))

    def all_lags(self, interval: float) -> tuple[Array, Array]:
        # Those that lie within one panel are summed as the polynomial that they are.
        across = np.unique(np.floor(self._table[0] / interval))
        rules = [polynomials.sum_rule(first + 1, count - 1) for first, count in zip(across, np.diff(across))]  # noqa: B905
        lags, weights = zip((across, np.ones(len(across))), *rules, strict=True)
        return np.concatenate(lags), np.concatenate(weights)
