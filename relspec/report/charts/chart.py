"""A plot's frame: its axes, and where a value lies between them."""

import numpy as np
from numpy.typing import NDArray

from relspec.report.canvas import ACCENT, INK, MUTED, PAPER, RULE, TEXT_SIZE, Canvas, Point, through
from relspec.report.charts.axes import Axis
from relspec.report.fonts import text_width, wrapped
from relspec.report.typography import number
from relspec.results.curves import Limit
from relspec.words import tr

BAND, ALERT = "#d6e4f0", "#a11d1d"

_BELOW = 34

_Values = NDArray[np.float64]


class Chart:
    def __init__(self, across: Axis, up: Axis, top: float, right: float, height: float) -> None:
        self.canvas, self.across, self.up = Canvas(), across, up
        self.left = max(46, *(text_width(label, TEXT_SIZE) + 8 for label in up.ticks.values()))
        self.top, self.right, self.bottom = top, right, height - _BELOW

    def xs(self, times: _Values | list[float]) -> _Values:
        return self.left + self.across.shares(times) * (self.right - self.left)

    def ys(self, shares: _Values) -> _Values:
        return self.bottom - shares * (self.bottom - self.top)

    def draw_axes(self, symbol: str, unit: str, time_unit: str, variable: str = "t") -> None:
        canvas, across, up = self.canvas, self.across, self.up
        left, top, right, bottom = self.left, self.top, self.right, self.bottom
        columns, rows = self.xs(list(across.ticks)), self.ys(up.shares(list(up.ticks)))
        grid = [through([(x, top), (x, bottom)]) for x in columns] + [through([(left, y), (right, y)]) for y in rows]
        canvas.path(" ".join(grid), RULE, 0.6)
        marks = [through([(x, bottom), (x, bottom - 3)]) for x in self.xs(across.minor_ticks)]
        marks += [through([(left, y), (left + 3, y)]) for y in self.ys(up.shares(up.minor_ticks))]
        canvas.path(" ".join([through([(left, top), (left, bottom), (right, bottom)]), *marks]), INK, 0.7)
        crowded = sum(text_width(label, TEXT_SIZE) + 10 for label in across.ticks.values()) > right - left
        for x, label in list(zip(columns, across.ticks.values(), strict=True))[:: 1 + crowded]:
            canvas.text(x, bottom + 13, label, TEXT_SIZE)
        for y, label in zip(rows, up.ticks.values(), strict=True):
            canvas.text(left - 5, y + 3.3, label, TEXT_SIZE, "end")
        canvas.text(left, top - 8, axis_title(symbol, unit, up), TEXT_SIZE, "start", MUTED)
        canvas.text(
            (left + right) / 2, bottom + _BELOW - 4, axis_title(variable, time_unit, across), TEXT_SIZE, fill=MUTED
        )

    def draw_curve(self, times: _Values, shares: _Values, width: float = 1.7) -> None:
        points = zip(self.xs(times), self.ys(shares), strict=True)
        self.canvas.path(through(points), ACCENT, width, stroke_linejoin="round")

    def fill_band(self, times: _Values, low: _Values, high: _Values) -> list[list[Point]]:
        """Before the axes, whose grid shows through. Gives its two edges."""
        heights = (self.ys(self.up.shares(np.clip(edge, self.up.low, self.up.high))) for edge in (low, high))
        edges = [list(zip(self.xs(times), ys, strict=True)) for ys in heights]
        self.canvas.path(through([*edges[0], *edges[1][::-1]]) + " Z", "none", fill=BAND)
        return edges

    def mark_limit(self, limit: Limit) -> None:
        """One that is off the scale is only named."""
        text = tr("limit of the average") if limit.of_average else tr("limit")
        share = self.up.shares([limit.level])[0] if limit.level > 0 else -1
        if not -1e-9 <= share <= 1 + 1e-9:
            text = f"{text} {number(limit.level, digits=10)} {'↑' if share > 1 else '↓'}"
            draw_label(
                self.canvas,
                (self.right - 3, self.top + 12 if share > 1 else self.bottom - 4),
                text,
                TEXT_SIZE,
                "end",
                False,
                ALERT,
            )
            return
        y = float(self.ys(np.array([share]))[0])
        self.canvas.path(through([(self.left, y), (self.right, y)]), ALERT, 1.1, stroke_dasharray="2 2")
        beside = self.right - 3, y - 4 if y > self.top + 14 else y + 12
        draw_label(self.canvas, beside, text, TEXT_SIZE, "end", False, ALERT)
        if limit.time is not None and self.across.low <= limit.time <= self.across.high:
            self.canvas.add("circle", cx=self.xs([limit.time])[0], cy=y, r=2.6, fill=ALERT)

    def mark_time(self, time: float) -> None:
        x = self.xs([time])[0]
        self.canvas.path(through([(x, self.top), (x, self.bottom)]), INK, 0.8, stroke_dasharray="4 3")


def unbroken_runs(visible: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The places in each stretch of visible points that is long enough for a line."""
    places = np.flatnonzero(visible)
    return [run for run in np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(run) > 1]


def in_rows(names: list[str]) -> list[list[str]]:
    """Two to a row; of an odd number, the first has its row to itself."""
    odd = len(names) % 2
    return [names[:1]] * odd + [names[place : place + 2] for place in range(odd, len(names), 2)]


def shortened(text: str, width: float) -> str:
    return wrapped(text, width, TEXT_SIZE, 1)[0]


def draw_label(canvas: Canvas, at: Point, text: str, size: float, anchor: str, bold: bool, fill: str = "") -> None:
    """On blank paper, so that no line runs through it."""
    (x, y), width = at, text_width(text, size) * (1.15 if bold else 1)
    canvas.rectangle(x - width * (anchor == "end") - 1, y - 0.85 * size, width + 2, size, fill=PAPER)
    canvas.text(x, y, text, size, anchor, fill or (INK if bold else MUTED), bold)


def axis_title(symbol: str, unit: str, axis: Axis) -> str:
    per_unit = f"1{unit}" if unit.startswith("/") else unit
    title = tr("{quantity} in {unit}", quantity=symbol, unit=per_unit) if unit else symbol
    return f"{title}, {tr('log scale')}" if axis.logarithmic else title
