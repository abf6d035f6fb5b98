"""Adaptive Clenshaw–Curtis integration in logarithmic time, of a function that is given as a logarithm.

Panels include their ends, so a step between two nodes always shows in the values.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Intractable, Mask
from relspec.numerics.logs import Log

Integrand = Callable[[Array], Log]

NUDGE = 32 * EPSILON
"""How far a panel's end nodes lie inside it, so that each sees its own side of a jump."""

_ORDER = 32
_TOLERANCE = 1e-12
MOST_PANELS = 100_000
_MOST_ROUNDS = 200
_PANELS_AT_ONCE = 4000
_UNDERFLOW, _GROWTH = 1e-280, 2.0


@cache
def rule() -> tuple[Array, Array, Array]:
    """Nodes and weights on [0, 1], and the matrix that gives the last Chebyshev coefficients."""
    degrees = np.arange(_ORDER + 1)
    angles = np.pi * degrees / _ORDER
    halved = np.where(degrees % _ORDER, 1.0, 0.5)
    transform = np.cos(np.outer(degrees, angles)) * np.outer(halved, halved) * 2 / _ORDER
    weights = 1 / (1 - degrees[::2] ** 2.0) @ transform[::2]
    return np.sin(angles / 2) ** 2, weights, transform[-6:]


def ladder(first: float, last: float, step: float) -> Array:
    """From first to last in equal factors of at most e^step."""
    edges = np.geomspace(first, last, 2 + int((math.log(last) - math.log(first)) / step))
    edges[0], edges[-1] = first, last
    return edges


@logs.quiet
def integrate(integrand: Integrand, starts: Array, ends: Array, kinks: Array) -> Log:
    """The integral over the panels."""
    # A row a panel: start, end, ln of the scale, and in that scale the integral, the rule's error, the integrand's.
    panels = _measure(integrand, starts, ends, kinks)
    for _ in range(_MOST_ROUNDS):
        scale = panels[:, 2].max()
        if scale == -math.inf:
            return logs.filled((), -math.inf)
        value, neglected, inherited = (panels[:, 3:] * np.exp(panels[:, 2:3] - scale)).T
        if not np.isfinite(value).all():
            break
        allowed = _TOLERANCE * value.sum() + inherited.sum()
        coarse = (neglected > allowed / len(panels)) & (neglected > 4 * inherited)
        coarse &= panels[:, 1] > panels[:, 0] * (1 + 16 * NUDGE)
        if neglected.sum() <= allowed or not coarse.any():
            error = neglected.sum() + inherited.sum() + 64 * EPSILON * value.sum()
            return logs.of_underflowing(np.asarray(value.sum()), 0.0, error) * logs.rounded(np.asarray(scale), 0.0)
        if len(panels) > MOST_PANELS:
            break
        first, last = panels[coarse, 0], panels[coarse, 1]
        middle = _split_points(first, last, kinks)
        halves = _measure(integrand, np.concatenate([first, middle]), np.concatenate([middle, last]), kinks)
        panels = np.concatenate([panels[~coarse], halves])
    raise Intractable("the integral over time does not converge", "ask for a shorter time, or for a value at one time")


def _has_kink(starts: Array, ends: Array, kinks: Array) -> tuple[Mask, Array]:
    """Whether each panel has a kink inside, and the middle one of them."""
    first = np.searchsorted(kinks, starts * (1 + 2 * NUDGE))
    beyond = np.searchsorted(kinks, ends * (1 - 2 * NUDGE))
    return beyond > first, np.append(kinks, 0.0)[(first + beyond) // 2]


def _split_points(starts: Array, ends: Array, kinks: Array) -> Array:
    kinked, kink = _has_kink(starts, ends, kinks)
    return np.where(kinked, kink, np.sqrt(starts) * np.sqrt(ends))


def _measure(integrand: Integrand, starts: Array, ends: Array, kinks: Array) -> Array:
    if len(starts) > _PANELS_AT_ONCE:
        halves = zip(np.array_split(starts, 2), np.array_split(ends, 2), strict=True)
        return np.concatenate([_measure(integrand, *half, kinks) for half in halves])
    nodes, weights, last_coefficients = rule()
    widths = np.log1p((ends - starts) / starts)
    times = starts[:, None] * np.exp(widths[:, None] * nodes)
    nudge = np.minimum(NUDGE, widths / 4)[:, None]
    times = np.clip(times, starts[:, None] * (1 + nudge), ends[:, None] * (1 - nudge))
    found = integrand(times.ravel())
    value, error = found.value.reshape(times.shape), found.error.reshape(times.shape)
    scale = (value + error + np.log(times)).max(axis=1)
    shift = np.where(scale > -np.inf, scale, 0.0)[:, None]
    heights, errors = logs.rounded(
        value + np.log(times) - shift, error + 2 * EPSILON * (abs(shift) + abs(np.log(times)))
    ).linear()
    # A kink inside makes the coefficients fall slowly, so the last ones say less about the rest.
    caution = np.where(_has_kink(starts, ends, kinks)[0], 100.0, 2.0)
    neglected = caution * widths * np.abs(heights @ last_coefficients.T).sum(axis=1)
    inherited = widths * (np.minimum(errors, 2.0) @ weights) + NUDGE * np.abs(np.diff(heights)).sum(axis=1)
    return np.column_stack([starts, ends, scale, widths * (heights @ weights), neglected, inherited])


class RunningIntegral:
    """From the first edge up to any time. It is kept as a polynomial on each panel, so integrals can be nested."""

    @logs.quiet
    def __init__(self, integrand: Integrand, edges: Array) -> None:
        nodes, _, _ = rule()
        starts, ends, done = edges[:-1], edges[1:], np.empty((0, 3 + _ORDER + 2))
        for _ in range(_MOST_ROUNDS):
            widths = np.log1p((ends - starts) / starts)
            nudge = np.minimum(NUDGE, widths / 4)[:, None]
            times = starts[:, None] * np.exp(widths[:, None] * nodes)
            times = np.clip(times, starts[:, None] * (1 + nudge), ends[:, None] * (1 - nudge))
            heights, doubts = (each.reshape(times.shape) * times for each in integrand(times.ravel()).linear())
            heights = np.nan_to_num(heights, posinf=0.0)
            terms = heights @ _to_chebyshev().T
            neglected = widths * (2 * np.abs(terms[:, -6:]).sum(axis=1) + 16 * EPSILON * heights.max(axis=1))
            inherited = widths * np.nan_to_num(doubts, posinf=0.0).max(axis=1)
            primitives = np.polynomial.chebyshev.chebint(terms, lbnd=-1, axis=1) * widths[:, None] / 2
            panels = np.concatenate([done, np.column_stack([starts, ends, neglected + inherited, primitives])])
            order = np.argsort(panels[:, 0])
            areas = np.maximum(panels[order, 3:].sum(axis=1), 0.0)
            before = np.empty(len(panels))
            before[order] = np.append(0.0, np.cumsum(areas)[:-1])
            own = before[len(done) :]
            allowed = _TOLERANCE / 4 * np.where(own > 0, own, primitives.sum(axis=1)) + _UNDERFLOW
            # A panel's error holds from its very start, so the integral must not grow much within it.
            steep = (own > _UNDERFLOW) & (primitives.sum(axis=1) > _GROWTH * own)
            coarse = (steep | ((neglected > allowed) & (neglected > 4 * inherited))) & (
                ends > starts * (1 + 64 * NUDGE)
            )
            if not coarse.any():
                self._panels, self._before = panels[order], before[order]
                self._errors = np.cumsum(self._panels[:, 2])
                return
            if len(panels) > _PANELS_AT_ONCE * 5:
                break
            done = panels[np.append(np.ones(len(done), dtype=bool), ~coarse)]
            middles = np.sqrt(starts[coarse]) * np.sqrt(ends[coarse])
            starts, ends = np.append(starts[coarse], middles), np.append(middles, ends[coarse])
        raise Intractable("the integral over time does not converge", "give the lives a wider spread")

    @logs.quiet
    def __call__(self, times: Array) -> tuple[Array, Array]:
        """With its error."""
        panels = self._panels
        place = np.maximum(np.searchsorted(panels[:, 0], times) - 1, 0)
        starts, ends = panels[place, 0], panels[place, 1]
        share = np.log1p((np.clip(times, starts, ends) - starts) / starts) / np.log1p((ends - starts) / starts)
        part = np.polynomial.chebyshev.chebval(2 * share - 1, panels[place, 3:].T, tensor=False)
        value, begun = np.maximum(self._before[place] + part, 0.0), times > panels[0, 0]
        return value * begun, (self._errors[place] + 16 * EPSILON * value) * begun


@cache
def _to_chebyshev() -> Array:
    """From the values at the rule's nodes."""
    return np.asarray(np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * rule()[0] - 1, _ORDER)), dtype=float)
