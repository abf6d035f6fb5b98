"""Plots sweeps, and the front and the range of a search."""

import math
from collections.abc import Sequence

import numpy as np

from relspec.report.canvas import ACCENT, INK, MUTED, PAGE_WIDTH, PAPER, TEXT_SIZE, Diagram, Point, through
from relspec.report.charts.axes import Axis
from relspec.report.charts.chart import Chart, draw_label, in_rows, shortened
from relspec.report.charts.plots import Plot
from relspec.report.charts.scales import Scale, axis_for, scale_for
from relspec.results.figures import Figure, Optimum, Setting, SweepDetails
from relspec.results.studies import Front, Profile, Trade, choice_text
from relspec.words import phrase, term, tr

_NARROW_WIDTH, _HEIGHT, _PROFILE_HEIGHT, _FRONT_HEIGHT = 320, 172, 210, 260
_DOTS = phrase("A filled dot meets every requirement, and a hollow one does not.")
_TOP, _RIGHT, _APART = 20, 26, 6
_MOST_DOTS, _MOST_PLOTS, _MOST_OFF_FRONT, _MOST_ROWS = 60, 6, 400, 14


def sweep_plots(rows: list[dict[str, Setting]], details: SweepDetails) -> list[list[Plot]]:
    """One for each column, two to a row. None where the values are not numbers."""
    settings = [row[details.parameter] for row in rows]
    places = [float(each) for each in settings if isinstance(each, int | float) and not isinstance(each, bool)]
    if len(places) < max(len(rows), 2):
        return []
    across = axis_for(places)
    if all(isinstance(each, int) for each in settings) and not across.logarithmic and max(places) < 1e6:
        across = Axis(across.low, across.high, {tick: f"{tick:.0f}" for tick in across.ticks if tick % 1 == 0})
    columns = {text: [point.figures[text] for point in details.points] for text in details.points[0].figures}
    texts = [text for text, figures in columns.items() if scale_for(list(filter(None, figures)))][:_MOST_PLOTS]
    lines = in_rows(texts)
    return [
        [_sweep_plot(details, across, places, text, columns[text], len(line) == 1) for text in line] for line in lines
    ]


def _sweep_plot(
    details: SweepDetails, across: Axis, places: list[float], text: str, figures: list[Figure | None], wide: bool
) -> Plot:
    scale, width = scale_for(list(filter(None, figures))), PAGE_WIDTH if wide else _NARROW_WIDTH
    assert scale
    chart, unit = Chart(across, scale.axis, _TOP, width - _RIGHT, _HEIGHT), next(filter(None, figures)).unit
    chart.draw_axes(
        shortened(scale.title(text), width / 2), unit, details.unit, shortened(details.parameter, width / 2)
    )
    runs: list[list[Point]] = [[]]
    for place, figure in sorted(zip(places, figures, strict=True), key=lambda pair: pair[0]):
        if figure is None or (share := scale.share(figure)) is None:
            runs.append([])
            continue
        runs[-1].append((x := float(chart.xs([place])[0]), _height(chart, share)))
        _draw_interval(chart, scale, x, figure)
    for run in filter(None, runs):
        chart.canvas.path(through(run), ACCENT, 1.2, stroke_linejoin="round")
        for x, y in run if len(places) <= _MOST_DOTS or len(run) == 1 else ():
            chart.canvas.add("circle", cx=x, cy=y, r=2.6, fill=ACCENT)
    caption = tr("{result} against {parameter}", result=scale.title(text), parameter=details.parameter)
    return Plot(caption, chart.canvas.svg(width, _HEIGHT, caption))


def _draw_interval(chart: Chart, scale: Scale, x: float, figure: Figure) -> None:
    if figure.error_kind == "confidence":
        ends = (figure.value - figure.error, figure.value + figure.error)
        shares = [scale.share(figure.model_copy(update={"value": end, "complement": None})) for end in ends]
        chart.canvas.path(through((x, _height(chart, min(max(each or 0, 0), 1))) for each in shares), INK, 1)


def profile_plot(profile: Profile, optimum: Optimum) -> Diagram | None:
    name, shown = profile.parameter, optimum.best or optimum.closest
    known = [(float(each.choice[name] or 0), each.objective, meets) for each, meets in profile.tried if each.objective]
    if not (shown and shown.objective and (scale := scale_for([figure for _, figure, _ in known]))):
        return None
    across = axis_for([float(end or 0) for end in optimum.ranges[name]])
    chart = Chart(across, scale.axis, _TOP, PAGE_WIDTH - _RIGHT, _PROFILE_HEIGHT)
    title = scale.title(optimum.objective)
    chart.draw_axes(shortened(title, 400), shown.objective.unit, optimum.units[name], shortened(name, 400))
    dots: dict[Point, bool] = {}
    for place, figure, meets in known:
        if (share := scale.share(figure)) is not None:
            x, y = float(chart.xs([place])[0]), _height(chart, share)
            if place == shown.choice[name]:
                _draw_chosen(chart, (x, y), optimum)
            if all(math.dist((x, y), other) > _APART for other in dots):
                dots[x, y] = meets
                _draw_interval(chart, scale, x, figure)
    chart.canvas.path(through(sorted(dots)), MUTED, 0.8, stroke_linejoin="round")
    for (x, y), meets in dots.items():
        chart.canvas.add("circle", cx=x, cy=y, r=2.8, fill=ACCENT if meets else PAPER, stroke=ACCENT)
    caption = tr("{result} at the values of {parameter} that were tried", result=title, parameter=name)
    key = f"{term(_DOTS)} " * (not all(dots.values())) + tr("Nothing is known between the dots.")
    return Diagram(caption, chart.canvas.svg(PAGE_WIDTH, _PROFILE_HEIGHT, caption), key)


def front_plot(front: Front, optimum: Optimum) -> Diagram | None:
    """Cost runs across, whether it is the objective or the limit."""
    trades, limits = front.trades, [trade.comparison.limit for trade in front.trades]
    limit = limits[0] if limits and all(each == limits[0] for each in limits) else None
    aims = scale_for([trade.choice.objective for trade in trades if trade.choice.objective])
    bounds = scale_for([*(trade.comparison.result for trade in trades), *filter(None, [limit])])
    if not (aims and bounds and (objective := trades[0].choice.objective)):
        return None
    first, turn = trades[0].comparison, 1 if front.by_cost else -1
    sides = [(aims, optimum.objective, objective.unit), (bounds, first.expression, first.result.unit)]
    (across, x_text, x_unit), (up, y_text, y_unit) = sides[::turn]
    chart = Chart(across.axis, up.axis, _TOP, PAGE_WIDTH - _RIGHT, _FRONT_HEIGHT)
    chart.draw_axes(shortened(up.title(y_text), 400), y_unit, x_unit, shortened(across.title(x_text), 400))

    def point(aim: float, bound: float) -> Point:
        x, y = (aim, bound)[::turn]
        return chart.left + x * (chart.right - chart.left), _height(chart, y)

    if limit and (level := bounds.share(limit)) is not None:
        chart.canvas.path(through([point(0, level), point(1, level)]), INK, 0.9, stroke_dasharray="4 3")
    others = [trade for trade in trades if not trade.leads]
    steps: list[tuple[float, float]] = []
    dots: list[tuple[Trade, Point]] = []
    for trade in (*others[:: 1 + len(others) // _MOST_OFF_FRONT], *(trade for trade in trades if trade.leads)):
        aim = aims.share(trade.choice.objective) if trade.choice.objective else None
        bound = bounds.share(trade.comparison.result)
        if aim is not None and bound is not None:
            dots.append((trade, point(aim, bound)))
            if trade.leads:
                steps += [(aim, steps[-1][1] if steps else bound), (aim, bound)]
    if steps:
        chart.canvas.path(through(point(*step) for step in steps), ACCENT, 1.2)
    _draw_choices(chart, dots, optimum)
    caption = tr("The choices by {first} and {second}", first=x_text, second=y_text)
    key = f"{term(_DOTS)} {tr('The line joins the Pareto front.')}"
    key += f" {tr('The dashed line is the limit.')}" * bool(limit)
    return Diagram(caption, chart.canvas.svg(PAGE_WIDTH, _FRONT_HEIGHT, caption), key)


def _draw_choices(chart: Chart, dots: list[tuple[Trade, Point]], optimum: Optimum) -> None:
    shown = optimum.best or optimum.closest
    for trade, (x, y) in dots:
        if shown and trade.choice.written == shown.written:
            _draw_chosen(chart, (x, y), optimum)
    for trade, (x, y) in dots:
        colour, radius = (ACCENT, 3.2) if trade.leads else (MUTED, 2)
        chart.canvas.add("circle", cx=x, cy=y, r=radius, fill=colour if trade.meets else PAPER, stroke=colour)


def _draw_chosen(chart: Chart, point: Point, optimum: Optimum) -> None:
    (x, y), shown = point, optimum.best or optimum.closest
    assert shown
    chart.canvas.add("circle", cx=x, cy=y, r=7, fill="none", stroke=INK, stroke_width=1.2)
    side = 1 if x < chart.left + 200 else -1
    label = shortened(f"{tr('best') if optimum.best else tr('closest')}: {choice_text(shown.written)}", 190)
    below = y + 16 if y < chart.bottom - 22 else y - 10
    draw_label(chart.canvas, (x + 9 * side, below), label, TEXT_SIZE, "start" if side > 0 else "end", True)


def front_rows(front: Front, optimum: Optimum) -> Sequence[Trade]:
    """The stretch of the front around the best choice."""
    shown = optimum.best or optimum.closest
    marked = [trade for trade in front.trades if trade.leads or (shown and trade.choice.written == shown.written)]
    place = next((n for n, trade in enumerate(marked) if shown and trade.choice.written == shown.written), 0)
    start = max(0, min(place - _MOST_ROWS // 2, len(marked) - _MOST_ROWS))
    return marked[start : start + _MOST_ROWS]


def _height(chart: Chart, share: float) -> float:
    return float(chart.ys(np.array([share]))[0])
