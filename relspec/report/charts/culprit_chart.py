"""Draws the shares that simulated histories charge to parts, as bars with their intervals."""

from relspec.report.canvas import ACCENT, INK, MUTED, PAGE_WIDTH, RULE, TEXT_SIZE, Canvas, Diagram, through
from relspec.report.charts.axes import linear_axis
from relspec.report.charts.chart import BAND, axis_title, shortened
from relspec.report.fonts import text_width
from relspec.results.weaknesses import Culprits
from relspec.words import tr

_LEAST_PARTS, _MOST_PARTS = 4, 12
_BAR, _PITCH, _TOP, _BELOW, _BESIDE, _NAME_WIDTH = 10, 15, 4, 32, 18, 220


def culprit_chart(culprits: Culprits, label: str) -> Diagram | None:
    """None where the table says as much at a glance."""
    rows = [
        (
            shortened(row.event.name if row.event else tr("No failed part"), _NAME_WIDTH),
            100 * found.value,
            100 * found.error,
        )
        for row in culprits.rows[:_MOST_PARTS]
        if (found := row.share)
    ]
    if len(rows) < _LEAST_PARTS:
        return None
    axis = linear_axis(0, min(max(share + error for _, share, error in rows), 100))
    left, bottom = max(text_width(name, TEXT_SIZE) for name, _, _ in rows) + 16, _TOP + _PITCH * len(rows)

    def across(share: float) -> float:
        return float(left + axis.shares([min(max(share, 0), 100)])[0] * (PAGE_WIDTH - _BESIDE - left))

    canvas, what = Canvas(), tr("Share of failures") if culprits.until is None else tr("Share of time down")
    for tick, text in axis.ticks.items():
        canvas.path(through([(across(tick), _TOP), (across(tick), bottom)]), INK if tick == 0 else RULE, 0.6)
        canvas.text(across(tick), bottom + 13, text, TEXT_SIZE)
    for place, (name, share, error) in enumerate(rows):
        y = _TOP + (place + 0.5) * _PITCH
        canvas.text(left - 8, y + 3.3, name, TEXT_SIZE, "end")
        canvas.rectangle(left, y - _BAR / 2, across(share) - left, _BAR, fill=BAND, stroke=ACCENT, stroke_width=0.7)
        ends = across(share - error), across(share + error)
        whisker = [through([(x, y) for x in ends]), *(through([(x, y - 2.5), (x, y + 2.5)]) for x in ends)]
        canvas.path(" ".join(whisker), INK, 0.8)
    canvas.text(
        (left + PAGE_WIDTH - _BESIDE) / 2, bottom + _BELOW - 4, axis_title(what, "%", axis), TEXT_SIZE, fill=MUTED
    )
    caption = tr("The parts with the largest shares, and their 99\u00a0% intervals: {block}", block=label)
    return Diagram(caption, canvas.svg(PAGE_WIDTH, bottom + _BELOW, caption), "")
