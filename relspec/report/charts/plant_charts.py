"""Draws the calendar of planned tasks, and what a plant loses period by period."""

import math

from relspec.model.sites import Site
from relspec.model.units import UNITS, Unit
from relspec.report.canvas import ACCENT, INK, MUTED, PAGE_WIDTH, RULE, TEXT_SIZE, Canvas, Diagram, through
from relspec.report.charts.axes import linear_axis
from relspec.report.charts.chart import BAND, Chart, axis_title, shortened
from relspec.report.fonts import text_width
from relspec.results.plant import PlantSheet
from relspec.words import tr

_MOST_ROWS, _MOST_MARKS, _HEIGHT = 24, 120, 190
_BAR, _PITCH, _TOP, _BELOW, _BESIDE, _NAME_WIDTH = 9, 15, 4, 32, 18, 240


def _unit_of(sheet: PlantSheet, clock: Unit) -> Unit:
    return UNITS["yr"] if sheet.by_year else clock


def schedule_chart(sites: list[Site], sheet: PlantSheet, clock: Unit, label: str) -> Diagram | None:
    """Tasks by age have no dates."""
    if not (dated := [site for site in sites if site.task.every is not None]):
        return None
    shown, unit, until = dated[:_MOST_ROWS], _unit_of(sheet, clock), sheet.until * float(clock.size)
    until = min(until, _MOST_MARKS * float(min(site.interval for site in shown)))
    names = [shortened(f"{site.task.name}: {site.name}", _NAME_WIDTH) for site in shown]
    axis, canvas = linear_axis(0, until / float(unit.size), widen=False), Canvas()
    left, bottom = max(text_width(name, TEXT_SIZE) for name in names) + 16, _TOP + _PITCH * len(shown)

    def across(time: float) -> float:
        return left + min(time / until, 1) * (PAGE_WIDTH - _BESIDE - left)

    for tick, text in axis.ticks.items():
        x = across(tick * float(unit.size))
        canvas.path(through([(x, _TOP), (x, bottom)]), INK if tick == 0 else RULE, 0.6)
        canvas.text(x, bottom + 13, text, TEXT_SIZE)
    for place, (name, site) in enumerate(zip(names, shown, strict=True)):
        y = _TOP + (place + 0.5) * _PITCH
        canvas.text(left - 8, y + 3.3, name, TEXT_SIZE, "end")
        canvas.path(through([(left, y), (across(until), y)]), RULE, 0.6)
        for number in range(math.floor((until - float(site.first)) / float(site.interval) + 1e-9) + 1):
            start = float(site.first + number * site.interval)
            width = max(across(start + float(site.stop or 0)) - across(start), 2)
            canvas.rectangle(across(start), y - _BAR / 2, width, _BAR, fill=ACCENT)
    canvas.text(
        (left + PAGE_WIDTH - _BESIDE) / 2,
        bottom + _BELOW - 4,
        axis_title("t", unit.symbol, axis),
        TEXT_SIZE,
        fill=MUTED,
    )
    caption = tr("The calendar of planned tasks: {block}", block=label)
    key = tr("A bar is as long as its stop, unless that is random or too short to see.")
    key += f" {tr('Only the first {count} are shown.', count=_MOST_ROWS)}" * (len(dated) > _MOST_ROWS)
    return Diagram(caption, canvas.svg(PAGE_WIDTH, bottom + _BELOW, caption), key)


def loss_chart(sheet: PlantSheet, clock: Unit, label: str) -> Diagram | None:
    if not sheet.lost.value:
        return None
    unit, what = _unit_of(sheet, clock), tr("Production lost") if sheet.demand else tr("Time down")
    scale, highest = float(clock.size / unit.size), max(each.lost.value + each.lost.error for each in sheet.periods)
    across, up = linear_axis(0, sheet.until * scale, widen=False), linear_axis(0, 100 * min(highest, 1))
    chart = Chart(across, up, 22, PAGE_WIDTH - _BESIDE, _HEIGHT)
    chart.draw_axes(what, "%", unit.symbol)
    for period in sheet.periods:
        left, right = chart.xs([period.start * scale, period.end * scale])
        heights = [100 * min(max(period.lost.value + side * period.lost.error, 0), 1) for side in (0, -1, 1)]
        top, low, high = chart.ys(up.shares(heights))
        style = {"fill": BAND, "stroke": ACCENT}
        chart.canvas.rectangle(left + 2, top, right - left - 4, chart.bottom - top, stroke_width=0.7, **style)
        chart.canvas.path(through([((left + right) / 2, y) for y in (low, high)]), INK, 0.9)
    caption = tr("{loss} in each period, with its 99\u00a0% interval: {block}", loss=what, block=label)
    return Diagram(caption, chart.canvas.svg(PAGE_WIDTH, _HEIGHT, caption), "")
