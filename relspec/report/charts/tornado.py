"""Draws how far each input moves the result of a requirement."""

from dataclasses import dataclass

from relspec.model.units import Unit
from relspec.report.canvas import ACCENT, INK, MUTED, PAGE_WIDTH, PAPER, RULE, TEXT_SIZE, Canvas, Diagram, through
from relspec.report.charts.axes import linear_axis
from relspec.report.charts.chart import axis_title, draw_label, shortened
from relspec.report.charts.scales import Scale, near_one, plotted
from relspec.report.fonts import text_width
from relspec.report.typography import amount, number, operator, unit_of, value
from relspec.results.figures import Figure
from relspec.results.studies import Bar, Move, TippingPoint, Tornado, amount_of
from relspec.words import term, tr

_MOST_BARS = 10

_BAR, _PITCH, _TOP, _BELOW, _BESIDE = 12, 31, 38, 32, 84
_SIGNS = {"met": "✓", "not met": "✗", "undecided": "?"}
_NAME_WIDTH = 220
_FURTHEST_LIMIT = 4
"""In widths of the widest bar. Further out, it would shrink the bars to nothing."""


@dataclass(frozen=True)
class TornadoChart:
    drawing: Diagram | None
    flipping: list[str]
    undrawn: list[str]
    """Those that move the result, but are not among the bars."""
    still: list[str]
    """Those that move it by no more than its error."""


def tornado_chart(tornado: Tornado, clock: Unit) -> TornadoChart:
    moving = [bar for bar in tornado.bars if bar.moves]
    # One that changes the verdict is drawn before a longer one that does not.
    chosen = {id(bar) for bar in sorted(moving, key=lambda bar: not bar.flips)[:_MOST_BARS]}
    drawing = _drawing(tornado, [bar for bar in moving if id(bar) in chosen], clock) if moving else None
    still = (bar for bar in tornado.bars if bar.low.figure and bar.high.figure and not bar.moves)
    return TornadoChart(
        drawing,
        flipping=[bar.label for bar in moving if bar.flips],
        undrawn=[bar.label for bar in moving if not drawing or id(bar) not in chosen],
        still=[bar.label for bar in still],
    )


def tipping_row(point: TippingPoint, clock: Unit) -> tuple[str, str, str]:
    """The value as stated, the one that was reached, and the change."""
    unit, ratio = unit_of(point.stated, clock), float(point.reached.amount) / (float(point.stated.amount) or 1)
    digits = 3 if abs(ratio - 1) > 0.05 or not unit.symbol else 5
    change = f"×\u00a0{number(ratio, digits=3)}"
    if 0.5 <= ratio < 2:
        change = "+" * (ratio > 1) + number(100 * (ratio - 1), "%", 2)
    reached = amount(point.reached.amount, unit, digits)
    if (size := float(point.reached.amount.value / unit.size)) >= 10**digits:
        reached = number(float(f"{size:.{digits}g}"), unit.symbol)
    return amount(point.stated.amount, unit, 6), reached, change


def _moves(bar: Bar) -> tuple[Move, Move]:
    return bar.low, bar.high


def _scale(base: Figure, limit: Figure, bars: list[Bar]) -> Scale | None:
    figures = [base, *(move.figure for bar in bars for move in _moves(bar) if move.figure and move.is_real)]
    complement = near_one(figures)
    if (centre := plotted(base, complement)) is None:
        return None
    numbers = [number for figure in figures if (number := plotted(figure, complement)) is not None]
    reach = max(numbers) - min(numbers) or abs(centre)
    if (bound := plotted(limit, complement)) is not None and abs(bound - centre) <= _FURTHEST_LIMIT * reach:
        numbers.append(bound)
    low, high = min(numbers), max(numbers)
    if not high - low > max(1e-11 * abs(high), 1e-280):
        return None
    return Scale(linear_axis(low, high), complement)


def _drawing(tornado: Tornado, bars: list[Bar], clock: Unit) -> Diagram | None:
    base, limit, expression = tornado.comparison.result, tornado.comparison.limit, tornado.comparison.expression
    if not (scale := _scale(base, limit, bars)):
        return None
    names = [shortened(bar.label, _NAME_WIDTH) for bar in bars]
    ranges = [_range_text(bar, clock) for bar in bars]
    widths = [*(text_width(name, TEXT_SIZE) for name in names), *(text_width(text, TEXT_SIZE) for text in ranges)]
    edge, bottom, canvas = max(widths), _TOP + _PITCH * len(bars), Canvas()
    left = edge + _BESIDE

    def across(share: float) -> float:
        return left + share * (PAGE_WIDTH - _BESIDE - left)

    for place, (tick, text) in enumerate(scale.axis.ticks.items()):
        x = across(float(scale.axis.shares([tick])[0]))
        canvas.path(through([(x, _TOP), (x, bottom)]), RULE, 0.6)
        if place % 2 == 0 or (text_width(text, TEXT_SIZE) + 8) * (len(scale.axis.ticks) - 1) < across(1) - left:
            canvas.text(x, bottom + 13, text, TEXT_SIZE)
    title = axis_title(shortened(scale.title(expression), 380), base.unit, scale.axis)
    canvas.text(across(0.5), bottom + _BELOW - 3, title, TEXT_SIZE, fill=MUTED)
    _draw_limit(canvas, tornado, scale.share(limit), (across(0), across(1)), bottom)
    centre = across(scale.share(base) or 0)
    for place, bar in enumerate(bars):
        top = _TOP + place * _PITCH
        canvas.text(edge, top + 13, names[place], TEXT_SIZE, "end")
        canvas.text(edge, top + 25.5, ranges[place], TEXT_SIZE, "end", MUTED)
        for move, fill, y in zip(_moves(bar), (PAPER, ACCENT), (top + 4, top + 4 + _BAR), strict=True):
            share = scale.share(move.figure) if move.figure and move.is_real else None
            end = centre if share is None else across(share)
            canvas.rectangle(min(centre, end), y, abs(end - centre), _BAR, fill=fill, stroke=ACCENT, stroke_width=0.7)
            x, anchor = (end - 4, "end") if end < centre else (end + 4, "start")
            remark, flips = _remark(move, base, scale), bool(move.verdict)
            draw_label(canvas, (x, y + 9.8), remark, TEXT_SIZE, anchor, flips)
    canvas.path(through([(centre, _TOP), (centre, bottom)]), INK, 0.9)
    for place, (text, fill) in enumerate(((tr("input lower"), PAPER), (tr("input higher"), ACCENT))):
        canvas.rectangle(left + 140 * place, 3, 16, _BAR, fill=fill, stroke=ACCENT, stroke_width=0.7)
        canvas.text(left + 140 * place + 21, 13, text, TEXT_SIZE, "start")
    caption = tr("What moves {requirement}", requirement=tornado.requirement.title or tornado.requirement.expression)
    key = tr("The solid line is the result as modelled: {result}.", result=f"{expression} = {value(base)}")
    key += " " + tr("Beside each bar is its length, or the verdict where that changes.")
    return Diagram(caption, canvas.svg(PAGE_WIDTH, bottom + _BELOW, caption), key)


def _remark(move: Move, base: Figure, scale: Scale) -> str:
    if move.verdict:
        return f"{_SIGNS[move.verdict]} {term(move.verdict)}"
    if not (move.figure and move.is_real):
        return tr("within the error") if move.figure else tr("no result")
    if scale.share(move.figure) is None:
        return value(move.figure, 3)
    shift = float(amount_of(move.figure).value - amount_of(base).value) * (-1 if scale.complement else 1)
    return "+" * (shift > 0) + number(shift, digits=1 if base.error_kind == "confidence" else 2)


def _draw_limit(
    canvas: Canvas, tornado: Tornado, share: float | None, ends: tuple[float, float], bottom: float
) -> None:
    comparison, (left, right) = tornado.comparison, ends
    subject = shortened(comparison.expression, 160)
    text = f"{tr('limit')}: {subject} {operator(comparison.operator)} {value(comparison.limit)}"
    if share is not None and -1e-9 <= share <= 1 + 1e-9:
        x = left + share * (right - left)
        canvas.path(through([(x, _TOP - 4), (x, bottom)]), INK, 1.1, stroke_dasharray="4 3")
        canvas.text(min(x, PAGE_WIDTH - text_width(text, TEXT_SIZE) / 2), _TOP - 7, text, TEXT_SIZE)
    elif share is not None and share < 0:
        canvas.text(left, _TOP - 7, f"← {text}, {tr('off the scale')}", TEXT_SIZE, "start")
    else:
        canvas.text(right, _TOP - 7, f"{text}, {tr('off the scale')} →", TEXT_SIZE, "end")


def _range_text(bar: Bar, clock: Unit) -> str:
    unit = unit_of(bar.low.value, clock)
    low = amount(bar.low.value.amount, unit._replace(symbol=""), 3)
    return tr("{low} to {high}", low=low, high=amount(bar.high.value.amount, unit, 3)) + f" ({bar.basis})" * bool(
        bar.basis
    )
