"""Plots a subject's curves as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from relspec.model.catalogue import MEASURES
from relspec.report.canvas import PAGE_WIDTH
from relspec.report.charts.axes import Axis, linear_axis, logarithmic_axis
from relspec.report.charts.chart import Chart, in_rows, unbroken_runs
from relspec.report.typography import number
from relspec.results.curves import Curve, Limit
from relspec.words import term, tr

SYMBOLS = {
    "reliability": "R",
    "unreliability": "F",
    "density": "f",
    "hazard": "h",
    "cumulative_hazard": "H",
    "availability": "A",
    "unavailability": "U",
}
_NARROW_WIDTH, _HEIGHT = 320, 172
_TOP, _RIGHT = 20, 22
_MOST_LIMITS, _FURTHEST = 3, 3
_MOST_DECADES, _TIME_DECADES = 12, 4
_FLAT, _TINY = 1e-9, 1e-280

_Values = NDArray[np.float64]


@dataclass(frozen=True)
class Plot:
    caption: str
    svg: Markup


def plots(
    curves: dict[str, Curve], time_unit: str, mission: float | None, limits: Sequence[Limit] = ()
) -> list[list[Plot]]:
    drawable = [name for name in SYMBOLS if name in curves and len(np.unique(_known(curves[name])[0])) > 1]
    rows = in_rows(drawable)
    return [
        [_plot(name, curves[name], time_unit, mission, limits_on(name, limits), len(row) == 1) for name in row]
        for row in rows
    ]


def limits_on(measure: str, limits: Sequence[Limit]) -> list[Limit]:
    """A limit holds for the complement too. Only the first few are drawn."""
    own = [
        each if each.measure == measure else replace(each, level=1 - each.level)
        for each in limits
        if measure in (each.measure, MEASURES[each.measure].complement)
    ]
    return own[:_MOST_LIMITS]


def with_limits(axis: Axis, limits: Sequence[Limit]) -> Axis:
    """Widened, where that leaves the curve a fair part of it."""
    near = [
        each.level for each in limits if each.level > 0 and -_FURTHEST < axis.shares([each.level])[0] < 1 + _FURTHEST
    ]
    low, high = min([axis.low, *near]), max([axis.high, *near])
    if (low, high) == (axis.low, axis.high):
        return axis
    return logarithmic_axis(low, high) if axis.logarithmic else linear_axis(low, high)


def choose_axes(measure: str, curve: Curve) -> tuple[Axis, Axis]:
    """Time, and the value."""
    times, values = _known(curve)
    if curve.band:  # a simulation resolves no decades
        low, high = float(curve.band[0].min()), float(curve.band[1].max())
        return linear_axis(0, times[-1], widen=False), _value_axis(low, high, probability=True)
    resolved = (times > 0) & (values > np.maximum(curve.errors[np.isfinite(curve.values)], _TINY))
    resolved &= values >= values.max() / 10**_MOST_DECADES
    # A probability that grows over several decades of time is close to a straight line on two logarithmic axes.
    slow_rise = measure == "unreliability" and resolved.any() and times[resolved][0] < times[-1] / 100
    across = _time_axis(times, values, slow_rise or _settles_early(times, values))
    shown = values[resolved & (times >= max(across.low, times[-1] / 10**_TIME_DECADES))]
    if len(shown) > 1 and _needs_logarithm(measure, shown):
        return across, logarithmic_axis(shown.min(), shown.max())
    # A density or hazard without bound at the start would flatten all that follows.
    visible = values[times >= (times[-1] / 100 if np.isinf(curve.values[0]) else across.low)]
    return across, _value_axis(float(visible.min()), float(visible.max()), MEASURES[measure].probability)


def _known(curve: Curve) -> tuple[_Values, _Values]:
    finite = np.isfinite(curve.values)
    return curve.times[finite], curve.values[finite]


def _needs_logarithm(measure: str, values: _Values) -> bool:
    least, most = values.min(), values.max()
    if measure == "hazard":  # the floor of a bathtub is lost on a linear axis
        return bool(most > 15 * least and values[0] > 2 * least)
    if measure == "unavailability":
        return bool(most > 30 * np.median(values))
    return bool(measure == "unreliability" and most > 30 * least)


def _settles_early(times: _Values, values: _Values) -> bool:
    """Whether a linear axis would squeeze nearly all the movement into its first fiftieth."""
    steps, early = np.abs(np.diff(values)), times[1:] <= times[-1] / 50
    moves = np.ptp(values) > max(0.02 * min(values.max(), abs(1 - values.min())), _FLAT * values.max())
    return bool(moves and early.sum() >= 8 and steps[early].sum() > 0.85 * steps.sum())


def _time_axis(times: _Values, values: _Values, logarithmic: bool) -> Axis:
    first, end = times[times > 0][0], times[-1]
    if not logarithmic or end < 99 * first:
        return linear_axis(0, end, widen=False)
    start = max(first, min(end / 10**_TIME_DECADES, _onset(times, values)))
    whole = logarithmic_axis(10 ** max(np.floor(np.log10(start)), np.ceil(np.log10(first))), end)
    return Axis(whole.low, end, {tick: text for tick, text in whole.ticks.items() if tick <= end * 1.001}, True)


def _onset(times: _Values, values: _Values) -> float:
    """Well before the curve has visibly moved."""
    return float(times[np.argmax(np.abs(values - values[0]) >= np.ptp(values) / 50)] / 3)


def _value_axis(low: float, high: float, probability: bool) -> Axis:
    if high < _TINY:
        return linear_axis(0, 1)
    if probability and low > 0.5 and high - low > _FLAT:
        return linear_axis(low, high)
    return linear_axis(0, min(high, 1) if probability else high * 1.04)


def _plot(measure: str, curve: Curve, time_unit: str, mission: float | None, limits: list[Limit], wide: bool) -> Plot:
    across, up = choose_axes(measure, curve)
    width, symbol = PAGE_WIDTH if wide else _NARROW_WIDTH, f"{SYMBOLS[measure]}(t)"
    up = with_limits(up, limits)
    chart = Chart(across, up, _TOP, width - _RIGHT, _HEIGHT)
    if curve.band:
        chart.fill_band(curve.times, *curve.band)
    chart.draw_axes(symbol, curve.unit, time_unit)
    if mission is not None and across.low <= mission <= across.high:
        chart.mark_time(mission)
    for limit in limits:
        chart.mark_limit(limit)
    for times, shares in _visible_runs(curve, across, up):
        chart.draw_curve(times, shares, 1.0 if curve.band else 1.7)
    caption = f"{term(MEASURES[measure].label)} {symbol}" + f", {tr('simulated')}" * bool(curve.band)
    times, values = _known(curve)
    first, last = (number(values[end], curve.unit, 3) for end in (0, -1))
    course = tr(
        "from {first} at the start to {last} at {time}", first=first, last=last, time=number(times[-1], time_unit, 3)
    )
    return Plot(caption, chart.canvas.svg(width, _HEIGHT, f"{caption}: {course}"))


def _visible_runs(curve: Curve, across: Axis, up: Axis) -> list[tuple[_Values, _Values]]:
    """Times and heights of each unbroken stretch inside the axes. A value that is off the scale is not drawn."""
    visible = np.isfinite(curve.values) & (curve.times >= across.low) & (curve.times <= across.high)
    if up.logarithmic:
        visible &= curve.values > curve.errors
    shares = up.shares(np.where(visible, curve.values, up.high))
    runs = unbroken_runs(visible & (shares >= -1e-3) & (shares <= 1 + 1e-3))
    return [(curve.times[run], shares[run]) for run in runs]
