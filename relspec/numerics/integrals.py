"""Means, spreads and totals of a process, as integrals of its status over time."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, Intractable, Methods, Unsolvable
from relspec.numerics.logs import Log
from relspec.numerics.quadrature import MOST_PANELS, NUDGE, Integrand, integrate, ladder

if TYPE_CHECKING:
    from relspec.numerics.process import Life, Process

NO_RATE = logs.filled(1, -math.inf)

_STEP = 4.0
_NEGLIGIBLE = -36.0
_GONE = -500.0
"""No life within the limits on scales and shapes has a mean or a variance that a survival of e^-500 adds to."""
_FIRST_TIME, _LAST_TIME = 1e-280, 1e200
STEEPEST_START = 25.0
"""F(t) ≤ 25 t f(t) near 0, within the limit on shapes."""
_INSTANT = 1e-70
"""Too short for any repair within the limit on rates."""
_BESIDE = 1e-9


def estimate(log: Log, methods: Methods) -> Estimate:
    value, error = log.linear()
    if Method.BOUNDS in methods:  # the middle of the two ends, not of their logarithms
        low, high = np.exp(log.value - log.error), np.minimum(value + error, 1.0)
        value, error = (high + low) / 2, (high - low) / 2 + EPSILON * high
    return Estimate(value.item(), error.item(), methods)


@logs.quiet
def residual_life(life: "Life", time: float, given_survival: bool) -> Estimate:
    """∫ R from `time` on, over R(time) if survival is given."""
    now, end = (life.at(np.array([moment])).up for moment in (time, math.inf))
    if now.value[0] == -math.inf:
        if given_survival:
            raise Unsolvable("it has certainly failed by this time, so no life remains", "ask at an earlier time")
        return Estimate(0.0, 0.0, life.methods)
    if end.value[0] > -math.inf:
        return Estimate(math.inf, 0.0, life.methods)
    area = _under_survival(life, time, now.value[0], None)
    return estimate(area / now if given_survival else area, life.methods | {Method.QUADRATURE})


@logs.quiet
def variance(life: "Life") -> Estimate:
    """2 ∫ (m − t) F up to the mean m, and 2 ∫ (t − m) R beyond it: nothing is subtracted."""
    mean = life.mean
    if mean.value in (0, math.inf):
        return mean

    def lever(times: Array) -> Log:
        distance = np.abs(times - mean.value)
        return logs.of(2 * distance, np.log1p(4 * EPSILON * times / distance))

    late = _under_survival(life, mean.value, 0.0, lever)
    edges = ladder(mean.value * 1e-40, mean.value, _STEP)
    early = _monotone(lambda times: life.at(times).down, edges, life, lever)
    spread = estimate(early + late, mean.methods | life.methods | {Method.QUADRATURE})
    return spread._replace(error=spread.error + mean.error**2 + 2e-40 * mean.value**2)


def _under_survival(life: "Life", start: float, log_survival: float, lever: Integrand | None) -> Log:
    def survival(times: Array) -> Log:
        return life.at(times).up

    rungs = np.exp(_STEP * np.arange(1, 5))
    edges = np.array([start or 1.0])
    curve = survival(edges)
    while not _is_gone(curve[-1], log_survival):
        if edges[-1] > _LAST_TIME:
            raise Unsolvable("this life is too long to be integrated", "check the rates and their units")
        edges = np.append(edges, edges[-1] * rungs[0])
        curve = logs.join([curve, survival(edges[-1:])])
    if start:
        return _monotone(survival, edges, life, lever, curve)

    # Before the first edge, R lies between its value there and 1.
    while edges[0] > _FIRST_TIME and (
        math.log(edges[0]) + (failed := curve[:1].complement()).value[0]
        > (np.log(edges) + curve.value).max() + _NEGLIGIBLE
    ):
        edges = np.append(edges[0] / rungs[::-1], edges)
        curve = logs.join([survival(edges[:4]), curve])
    failed = curve[:1].complement()
    area = _monotone(survival, edges, life, None, curve) + logs.of(edges[0]) * curve[0]
    return Log(area.value, area.error + np.exp(math.log(edges[0]) + failed.value[0] - area.value))


def _is_gone(survival: Log, log_start: float) -> bool:
    """A survival that has underflowed counts too; its error is in the integral."""
    upper = float(survival.value + survival.error)
    return upper < log_start + _GONE or (upper < _GONE and float(survival.error) > logs.LOST)


def _monotone(
    function: Integrand, edges: Array, life: "Life", lever: Integrand | None, curve: Log | None = None
) -> Log:
    """∫ function × lever, both monotone. Panels that their ends show to be negligible are only bounded."""
    curve = function(edges) if curve is None else curve
    reach = np.zeros(len(edges)) if lever is None else lever(edges).value
    widths = np.log(np.diff(edges))
    highest = _ends(np.maximum, curve.value + curve.error) + _ends(np.maximum, reach) + widths
    lowest = _ends(np.minimum, curve.value - curve.error) + _ends(np.minimum, reach) + widths
    kept = highest > lowest.max(initial=-math.inf) + _NEGLIGIBLE
    if not kept.any():
        return logs.filled((), -math.inf)
    integrand = function if lever is None else lambda times: function(times) * lever(times)
    area = integrate(integrand, edges[:-1][kept], edges[1:][kept], _kinks(life, edges[1:][kept][-1]))
    return logs.rounded(area.value, area.error + np.exp(highest[~kept] - area.value).sum())


def _ends(choose: Callable[[Array, Array], Array], values: Array) -> Array:
    return choose(values[:-1], values[1:])


def _kinks(process: "Process", until: float) -> Array:
    kinks = np.unique(process.kinks(until))
    return kinks[(kinks > 0) & (kinks <= until * (1 + NUDGE))]


def _edges(process: "Process", until: float) -> Array:
    first = _INSTANT * min(until, 1.0)
    steps = [ladder(first, until * 1e-14, 3 * _STEP), ladder(until * 1e-14, until, _STEP / 2)] if until < 1e55 else []
    edges = np.unique(np.concatenate([[first, until], *steps, process.landmarks(until), _kinks(process, until)]))
    if len(edges) > MOST_PANELS:
        message = f"this curve has more than {MOST_PANELS:,} kinks, such as proof tests, up to the time needed"
        raise Intractable(message, "ask for a shorter time; for the long run, choose intervals that divide each other")
    return edges[(edges >= first) & (edges <= until)]


def time_spent(process: "Process", until: float, up: bool) -> Estimate:
    def share(times: Array) -> Log:
        status = process.at(times)
        return status.up if up else status.down

    return over_time(process, share, until)


@logs.quiet
def over_time(process: "Process", height: Integrand, until: float, start: float = 0.0) -> Estimate:
    """The integral of a bounded function that is as smooth as the process."""
    if until <= start:
        return Estimate(0.0, 0.0, process.methods)
    edges = _edges(process, until)
    edges = np.append(start, edges[edges > start]) if start else edges
    area = estimate(integrate(height, edges[:-1], edges[1:], np.empty(0)), process.methods | {Method.QUADRATURE})
    return area._replace(error=area.error + (edges[0] - start) * height(np.array([start, edges[0]])).linear()[0].sum())


@logs.quiet
def failures(process: "Process", until: float) -> Estimate:
    """The integral of the flux. Around 0 and each kink, where the flux may be infinite, the rise of `down` instead."""
    if not until:
        return Estimate(0.0, 0.0, process.methods)
    edges, kinks = _edges(process, until), _kinks(process, until)
    before, after = kinks * (1 - NUDGE), np.minimum(kinks * (1 + NUDGE), until)
    edges = np.unique(np.concatenate([edges, before, after]))
    starts, ends = edges[:-1], edges[1:]
    middles = (starts + ends) / 2
    smooth = np.searchsorted(before, middles) == np.searchsorted(after, middles)
    flowing = integrate(lambda times: process.at(times, True).flux, starts[smooth], ends[smooth], np.empty(0))
    area = estimate(flowing, process.methods | {Method.QUADRATURE})
    rise, error = _rise(process, np.append(0.0, before), np.append(edges[0], after))
    if (ceiling := STEEPEST_START * edges[0] * np.sum(process.at(edges[:1], True).flux.linear())) < error[0]:
        rise[0], error[0] = 0.0, ceiling
    if kinks.size:  # a recovery beside a kink hides as many failures from the rise
        beside = process.at(np.minimum(np.outer([1 - _BESIDE, 1 + _BESIDE], kinks), until).ravel(), True).flux
        fluxes = np.nan_to_num(beside.linear()[0], posinf=0.0).reshape(2, -1)
        error[1:] += (after - before) * fluxes.max(axis=0)
        # Where no failure falls on the kink itself, the flux bounds them more closely than a difference does.
        ceilings = STEEPEST_START * (after - before) * (sum(process.at(after, True).flux.linear()) + fluxes.max(axis=0))
        sudden, planned = (
            np.searchsorted(times, before) < np.searchsorted(times, kinks * (1 + 2 * NUDGE))
            for times in (np.sort(process.jumps(until)), np.sort(process.stops(until)))
        )
        if (sudden & planned).any():
            raise Intractable("a failure may fall at the very moment of a planned task", "move one of them a little")
        calm = planned | ~sudden & (ceilings < error[1:]) & (rise[1:] <= error[1:])
        rise[1:][calm], error[1:][calm] = 0.0, ceilings[calm]
    return Estimate(area.value + float(np.maximum(rise, 0).sum()), area.error + float(error.sum()), area.methods)


@logs.quiet
def refuse_crossings(process: "Process", parts: Sequence["Process"], until: float) -> None:
    """Where one part may fail at the very moment at which another comes back, the rise of `down` misses failures."""
    jumps = np.unique(process.jumps(until))
    if not (jumps := jumps[(jumps > 0) & (jumps <= until * (1 + NUDGE))]).size:
        return
    first, last = process.at(jumps * (1 - NUDGE)), process.at(jumps * (1 + NUDGE))
    crossing = np.minimum.reduce([share.linear()[0] for share in (first.up, first.down, last.up, last.down)])
    if any((np.minimum(part.revivals(jumps), crossing) > _BESIDE * first.down.linear()[0]).any() for part in parts):
        raise Unsolvable(
            "a failure and a restoration may fall at the very same moment here, so failures cannot be counted",
            "move the fixed time, or the test, a little earlier or later",
        )


@logs.quiet
def revivals(process: "Process", times: Array) -> Array:
    rise, error = _rise(process, times * (1 - NUDGE), times * (1 + NUDGE))
    return np.asarray(-rise - error)


def first_failures(life: "Life", until: float) -> Estimate:
    rise, error = _rise(life, np.zeros(1), np.array([until]))
    if rise[0] < 1e11 * error[0] and life.at(np.zeros(1)).down.value[0] > -math.inf:
        # Starting down may be far likelier than failing; the integral then keeps more digits.
        return min(Estimate(rise[0], error[0], life.methods), failures(life, until), key=lambda found: found.error)
    return Estimate(rise[0], error[0], life.methods)


def _rise(process: "Process", first: Array, last: Array) -> tuple[Array, Array]:
    """How much likelier it is to be down at the last times than at the first, and the error of that."""
    before, after = process.at(first), process.at(last)
    mostly_up = after.down.value < logs.HALF
    high, high_error = logs.where(mostly_up, after.down, before.up).linear()
    low, low_error = logs.where(mostly_up, before.down, after.up).linear()
    return high - low, high_error + low_error + EPSILON * np.abs(high - low)
