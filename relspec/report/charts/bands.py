"""Plots a curve inside the band that uncertain inputs span, and sets sampled figures for print."""

import numpy as np

from relspec.model.catalogue import MEASURES
from relspec.report.canvas import ACCENT, PAGE_WIDTH, through
from relspec.report.charts.axes import linear_axis, logarithmic_axis
from relspec.report.charts.chart import Chart
from relspec.report.charts.plots import SYMBOLS, Plot, limits_on, with_limits
from relspec.report.typography import chain_name, percentage, places
from relspec.results.uncertainty import Band
from relspec.words import term, tr

_NARROW_WIDTH, _HEIGHT, _TOP, _RIGHT = 320, 190, 20, 22
_WIDE_BAND = 30
"""Past this ratio of its edges, a linear axis would flatten the lower one."""


def band_plots(bands: tuple[Band, ...], time_unit: str, mission: float | None) -> list[list[Plot]]:
    drawable = [band for band in bands if band.high.max() > 1e-280 and band.times[-1] > 0]
    rows = [drawable[place : place + 2] for place in range(0, len(drawable), 2)]
    return [[_plot(band, time_unit, mission, wide=len(row) == 1) for band in row] for row in rows]


def _plot(band: Band, time_unit: str, mission: float | None, wide: bool) -> Plot:
    most, floor = float(np.nanmax([band.high, band.point])), float(band.low.max())
    up = linear_axis(0, min(most, 1))
    if band.measure != "reliability" and most > _WIDE_BAND * floor > 1e-280:
        up = logarithmic_axis(floor / 10, most)
    up = with_limits(up, limits := limits_on(band.measure, band.limits))
    width, symbol = PAGE_WIDTH if wide else _NARROW_WIDTH, f"{SYMBOLS[band.measure]}(t)"
    chart = Chart(linear_axis(0, band.times[-1], widen=False), up, _TOP, width - _RIGHT, _HEIGHT)
    edges, point = chart.fill_band(band.times, band.low, band.high), up.shares(np.clip(band.point, up.low, up.high))
    chart.draw_axes(symbol, "", time_unit)
    chart.canvas.path(" ".join(map(through, edges)), ACCENT, 0.6, stroke_linejoin="round")
    if mission is not None and mission <= band.times[-1]:
        chart.mark_time(mission)
    for limit in limits:
        chart.mark_limit(limit)
    chart.draw_curve(band.times[known := np.isfinite(point)], point[known])
    caption = f"{term(MEASURES[band.measure].label)} {symbol}: {chain_name(band.subject)}"
    return Plot(caption, chart.canvas.svg(width, _HEIGHT, caption))


def chance_text(value: float, error: float) -> str:
    """Samples that all agree show no certainty, only a bound."""
    count = max(0, -int(np.floor(np.log10(100 * error))))
    scale = 10**count
    if value + error >= 1:
        return tr("above\u00a0{share}\u00a0%", share=places(np.floor(100 * (value - error) * scale) / scale, count))
    if value - error <= 0:
        return tr("below\u00a0{share}\u00a0%", share=places(np.ceil(100 * (value + error) * scale) / scale, count))
    return percentage(value, error)
