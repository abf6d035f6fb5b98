"""Draws a fit and its failures on probability paper, or a trend on logarithmic axes."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from relspec.fitting.records import ON_NORMAL_PAPER
from relspec.report.canvas import ACCENT, PAGE_WIDTH, PAPER, TINT, Diagram, through
from relspec.report.charts.axes import Axis, linear_axis, logarithmic_axis
from relspec.report.charts.chart import Chart, unbroken_runs
from relspec.report.typography import number
from relspec.results.fits import CONFIDENCE, FitSheet
from relspec.words import counted, tr

_HEIGHT, _TOP, _RIGHT = 300, 20, 24
_MOST_TICKS = 14
_FEW = 4
_EDGE = 1e-15
_SHARES = sorted(
    {*(10.0**-power for power in range(1, 15)), *(1 - 10.0**-power for power in range(1, 8))}
    | {0.002, 0.005, 0.02, 0.05, 0.2, 0.3, 0.5, 0.7}
)

_Values = NDArray[np.float64]


def probability_plot(sheet: FitSheet) -> Diagram:
    band, normal = sheet.band, sheet.chosen.family in ON_NORMAL_PAPER
    across = _age_axis(sheet)
    inside = np.interp([*sheet.ages[:1], sheet.oldest], band.ages, np.nan_to_num(band.fitted))
    if 0 < len(sheet.ages) < _FEW:  # else the limits would lie outside the plot
        inside = np.append(
            inside, [np.interp(sheet.ages[-1], band.ages, np.nan_to_num(line)) for line in (band.low, band.high)]
        )
    inside = np.clip(inside, min(sheet.shares, default=1e-3) / 10, None if sheet.is_trend else 0.99)
    shown = np.append(sheet.shares, inside)
    up = _logarithmic(shown.min() / 1.5, shown.max() * 1.5) if sheet.is_trend else _share_axis(shown, normal)

    def placed(values: _Values) -> _Values:
        return up.shares(np.maximum(values, 1e-300) if sheet.is_trend else _heights(values, normal))

    chart = Chart(across, up, _TOP, PAGE_WIDTH - _RIGHT, _HEIGHT)
    known = np.isfinite(band.low + band.high)
    xs = np.linspace(chart.left, chart.right, 200)
    fitted, low, high = (
        np.interp(xs, chart.xs(band.ages[known]), placed(line[known]), np.nan, np.nan)
        for line in (band.fitted, band.low, band.high)
    )
    drawn = np.isfinite(fitted)
    edges = [list(zip(xs[drawn], chart.ys(np.clip(line[drawn], 0, 1)), strict=True)) for line in (low, high)]
    chart.canvas.path(through([*edges[0], *edges[1][::-1]]) + " Z", "none", 0, TINT)
    chart.draw_axes(*(tr("Failures per machine"), "") if sheet.is_trend else (tr("Share failed"), "%"), sheet.unit)
    for line, width, dashes in ((low, 0.8, "4 3"), (high, 0.8, "4 3"), (fitted, 1.7, "none")):
        for run in unbroken_runs((line >= 0) & (line <= 1)):
            points = zip(xs[run], chart.ys(line[run]), strict=True)
            chart.canvas.path(through(points), ACCENT, width, stroke_dasharray=dashes)
    dots = zip(chart.xs(sheet.ages), chart.ys(placed(sheet.shares)), strict=True)
    for x, y in {(round(x / 2), round(y / 2)): (x, y) for x, y in dots}.values():
        chart.canvas.dot(x, y, 2.3, PAPER)
    caption = _caption(sheet)
    return Diagram(caption, chart.canvas.svg(PAGE_WIDTH, _HEIGHT, caption), _key(sheet))


def _caption(sheet: FitSheet) -> str:
    name, family = sheet.names[0], sheet.chosen.family.replace("weibull", "Weibull")
    if sheet.is_trend:
        return tr("The power law of {name}: the mean number of failures of a machine by each age", name=name)
    paper = family if family in ON_NORMAL_PAPER else "Weibull"
    return tr("The {family} fit of {name}, on {paper} probability paper", family=family, name=name, paper=paper)


def _key(sheet: FitSheet) -> str:
    intervals = sheet.counts.failures > sheet.counts.exact
    if sheet.is_trend:
        method = tr("Nelson's mean cumulative function, which allows for how many machines were watched")
    elif sheet.reading.late_entries:
        method = tr("the Kaplan–Meier estimate, which allows for suspensions and late entries")
    elif intervals:
        method = tr("Turnbull's estimate, which allows for suspensions")
    else:
        method = tr("the Kaplan–Meier estimate, which allows for suspensions")
    sentences = [tr("Circles: the failures, placed by {method}.", method=method)]
    if intervals and (sheet.is_trend or sheet.reading.late_entries):
        sentences.append(tr("One between inspections is drawn midway."))
    if sheet.anchor:
        age = number(sheet.anchor, sheet.unit, 6)
        sentences.append(
            tr("They start from the fitted line at {age}, where the records' unbroken watch begins.", age=age)
        )
    if sheet.unplotted:
        count = counted(sheet.unplotted, "failure")
        sentences.append(tr("Fitted but not drawn, for a break in the watch: {failures}.", failures=count))
    level = number(100 * CONFIDENCE, "%")
    return " ".join(
        [*sentences, tr("Solid line: the fit. Dashed lines: its {level} confidence limits at each age.", level=level)]
    )


def _heights(shares: _Values | list[float], normal: bool) -> _Values:
    inside = np.clip(shares, _EDGE, 1 - _EDGE)
    return np.array([NormalDist().inv_cdf(share) for share in inside]) if normal else np.log(-np.log1p(-inside))


def _share_axis(shares: _Values, normal: bool) -> Axis:
    top = shares.max()
    least = max((share for share in _SHARES if share < 0.8 * shares.min()), default=_SHARES[0])
    most = min((share for share in _SHARES if share > min(1.2 * top, 0.2 + 0.8 * top)), default=_SHARES[-1])
    marked = [share for share in _SHARES if least <= share <= most]
    heights = _heights(marked, normal).tolist()
    ticks, last = {}, -math.inf
    for share, height in zip(marked, heights, strict=True):
        if height - last >= (heights[-1] - heights[0]) / (1.5 * _MOST_TICKS):
            ticks[last := height] = number(100 * share, digits=8)
    return Axis(heights[0], heights[-1], ticks)


def _age_axis(sheet: FitSheet) -> Axis:
    first, last = min(sheet.ages, default=sheet.oldest), sheet.oldest
    if sheet.chosen.family == "normal":
        margin = (last - first or last) / 10
        return linear_axis(max(0, first - margin), last + margin, widen=False)
    factor = (last / first) ** 0.08 if last > first else 3
    return _logarithmic(first / factor, last * factor)


def _logarithmic(low: float, high: float) -> Axis:
    if high < 8 * low:
        ticks = linear_axis(low, high, widen=False).ticks
    elif high < 2000 * low:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
        ticks = {(age := float(f"{step}e{power}")): number(age, digits=6) for power in powers for step in (1, 2, 5)}
    else:
        ticks = logarithmic_axis(low, high).ticks
    return _Unrounded(low, high, {age: label for age, label in ticks.items() if low <= age <= high}, logarithmic=True)


class _Unrounded(Axis):
    @property
    def minor_ticks(self) -> list[float]:
        """None, since it does not start at a power of ten."""
        return []
