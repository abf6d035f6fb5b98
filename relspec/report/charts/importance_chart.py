"""Draws the importance of a block's weakest parts as bars."""

import math
from collections.abc import Sequence

from relspec.report.canvas import ACCENT, INK, MUTED, PAGE_WIDTH, PAPER, RULE, TEXT_SIZE, Canvas, Diagram, through
from relspec.report.charts.axes import linear_axis
from relspec.report.charts.chart import shortened
from relspec.report.fonts import text_width
from relspec.report.typography import value
from relspec.results.weaknesses import Importance
from relspec.words import phrase, term, tr

_LEAST_PARTS, _MOST_PARTS = 3, 12
_BARS = {"criticality": (phrase("Criticality"), ACCENT), "fussell_vesely": (phrase("Fussell–Vesely"), PAPER)}
_BAR, _ROW_GAP, _TOP, _BELOW, _BESIDE = 11.5, 6, 22, 18, 72
_NAME_WIDTH = 220


def importance_chart(importances: Sequence[Importance], label: str) -> Diagram | None:
    """None where the table says as much at a glance."""
    rows = [row for row in importances if "criticality" in row.figures][:_MOST_PARTS]
    measures = [key for key in _BARS if any(key in row.figures for row in rows)]
    values = [row.figures[key].value for row in rows for key in measures if key in row.figures]
    if len(rows) < _LEAST_PARTS or not all(map(math.isfinite, values)) or max(map(abs, values)) < 1e-200:
        return None
    names = [shortened(row.event.name, _NAME_WIDTH) for row in rows]
    axis, pitch = linear_axis(min(0, *values), max(0, *values)), _BAR * len(measures) + _ROW_GAP
    left, bottom = max(text_width(name, TEXT_SIZE) for name in names) + 16, _TOP + pitch * len(rows)

    def across(number: float) -> float:
        return float(left + axis.shares([number])[0] * (PAGE_WIDTH - _BESIDE - left))

    canvas, zero = Canvas(), across(0)
    for tick, text in axis.ticks.items():
        canvas.path(through([(across(tick), _TOP), (across(tick), bottom)]), RULE, 0.6)
        canvas.text(across(tick), bottom + 13, text, TEXT_SIZE)
    for place, (name, row) in enumerate(zip(names, rows, strict=True)):
        top = _TOP + place * pitch + _ROW_GAP / 2
        canvas.text(left - 8, top + (pitch - _ROW_GAP) / 2 + 3.3, name, TEXT_SIZE, "end")
        for bar, key in enumerate(measures):
            if figure := row.figures.get(key):
                y, (start, end) = top + bar * _BAR, sorted((zero, across(figure.value)))
                canvas.rectangle(start, y, end - start, _BAR - 1, fill=_BARS[key][1], stroke=ACCENT, stroke_width=0.7)
                canvas.text(end + 4, y + 9, value(figure, 3), TEXT_SIZE, "start", MUTED)
    canvas.path(through([(zero, _TOP), (zero, bottom)]), INK, 0.8)
    for place, key in enumerate(measures):
        canvas.rectangle(left + 130 * place, 4, 16, _BAR - 1, fill=_BARS[key][1], stroke=ACCENT, stroke_width=0.7)
        canvas.text(left + 130 * place + 21, 13, term(_BARS[key][0]), TEXT_SIZE, "start")
    caption = tr("The most critical parts: {block}", block=label)
    return Diagram(caption, canvas.svg(PAGE_WIDTH, bottom + _BELOW, caption), "")
