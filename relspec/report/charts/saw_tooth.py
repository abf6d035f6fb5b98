"""Plots the unavailability of a proof-tested block, with its average, against the SIL bands."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from relspec.model.units import Unit
from relspec.report.canvas import INK, MUTED, PAGE_WIDTH, TEXT_SIZE, Diagram, through
from relspec.report.charts.axes import linear_axis, logarithmic_axis
from relspec.report.charts.chart import Chart
from relspec.report.charts.plots import limits_on, with_limits
from relspec.report.fonts import text_width
from relspec.report.typography import band, quantity, value
from relspec.results.curves import Curve, Limit
from relspec.results.dossier import Average
from relspec.words import tr

_HEIGHT, _TOP, _RIGHT = 220, 22, 48
_SHADE = "#e4e4e4"
_DASHES = "7 3"
_TINY = 1e-280
_MOST_TEETH = 100
_BANDS = {level: (10.0 ** -(level + 1), 10.0**-level) for level in (1, 2, 3, 4)}


def saw_tooth(curve: Curve, average: Average | None, clock: Unit, limits: Sequence[Limit] = ()) -> Diagram | None:
    """None where it is never down."""
    known = np.isfinite(curve.values)
    times, values = curve.times[known], curve.values[known]
    if len(times) < 2 or values.max() < _TINY:
        return None
    level = max(average.figure.value if average else values.max() / 3, _TINY)
    # Far below every band, the lowest is still shown, so that the plot says where the curve lies.
    up = logarithmic_axis(min(level, values.max()) / 20, min(max(values.max(), level, 2e-5), 1))
    up = with_limits(up, limits := limits_on("unavailability", limits))
    chart = Chart(linear_axis(0, times[-1], widen=False), up, _TOP, PAGE_WIDTH - _RIGHT, _HEIGHT)
    _draw_bands(chart)
    chart.draw_axes("U(t)", "", clock.symbol)
    key = tr("Each drop is a proof test; values below the scale lie on its floor.")
    if np.count_nonzero(np.diff(1 * (np.diff(values) < 0)) > 0) > _MOST_TEETH:
        times, values = _envelope(times, values)
        key = tr("The proof tests are too many to draw, so the line joins the peaks between them.")
    chart.draw_curve(times, up.shares(np.clip(values, up.low, up.high)), 1.3)
    key += " " + tr("The SIL bands apply to the average.")
    for limit in limits:
        chart.mark_limit(limit)
    if average:
        _draw_average(chart, level, _legend(average, clock))
    caption = tr("Unavailability U(t) between proof tests")
    return Diagram(caption, chart.canvas.svg(PAGE_WIDTH, _HEIGHT, caption), key)


def _envelope(times: NDArray[np.float64], values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The times and values of the highest point in each stretch of at least two teeth."""
    edges = np.searchsorted(times, np.linspace(0, times[-1], _MOST_TEETH // 2, endpoint=False)[1:])
    peaks = [part[np.argmax(values[part])] for part in np.split(np.arange(len(times)), edges) if part.size]
    return np.array([times[peaks], values[peaks]])


def _draw_bands(chart: Chart) -> None:
    """Told apart by shade, edge and label, so that they survive a greyscale print."""
    for level, (low, high) in _BANDS.items():
        if low > chart.up.low * 0.99 and high < chart.up.high * 1.01:
            bottom, top = chart.ys(chart.up.shares([low, high]))
            if level % 2 == 0:
                chart.canvas.rectangle(chart.left, top, PAGE_WIDTH - chart.left, bottom - top, fill=_SHADE)
            chart.canvas.path(" ".join(through([(chart.left, y), (PAGE_WIDTH, y)]) for y in (top, bottom)), MUTED, 0.5)
            if bottom - top >= TEXT_SIZE:
                chart.canvas.text(
                    chart.right + _RIGHT / 2, (top + bottom) / 2 + 3.4, f"SIL {level}", TEXT_SIZE, bold=True
                )


def _legend(average: Average, clock: Unit) -> str:
    span = tr("Average over {time}", time=quantity(average.until, clock)) if average.until else tr("Long-run average")
    return f"{span}: {value(average.figure)}" + f" ({band(average.figure)})" * bool(average.figure.sil_band)


def _draw_average(chart: Chart, level: float, legend: str) -> None:
    y, start = chart.ys(chart.up.shares([level]))[0], chart.right - text_width(legend, TEXT_SIZE)
    line, sample = [(chart.left, y), (chart.right, y)], [(start - 33, _TOP - 11), (start - 6, _TOP - 11)]
    chart.canvas.path(f"{through(line)} {through(sample)}", INK, 1.6, stroke_dasharray=_DASHES)
    chart.canvas.text(chart.right, _TOP - 8, legend, TEXT_SIZE, "end")
