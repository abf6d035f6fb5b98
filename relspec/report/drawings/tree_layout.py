"""The geometry of a fault tree: from the top down, with a gate's end events in a row or listed in columns."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from relspec.report.canvas import ACCENT, INK, MUTED, PAPER, TEXT_SIZE, TINT, Canvas, Point, through
from relspec.report.drawings.tree_symbols import EVENT_SIZE, GATE_HEIGHT, IN_ORDER, LABEL_SIZE, Symbol, draw_symbol
from relspec.report.fonts import text_width, wrapped

_SIZE, _LEADING, _TEXT_WIDTH = LABEL_SIZE, 11, 84
SCALE = TEXT_SIZE / _SIZE
"""At which a tree is printed."""
_STEM, _GAP, _MARGIN = 7, 9, 2
_SPUR, _BESIDE, _ROW_GAP = 8, 32, 5
_COLUMN_HEIGHT = 400
_GATE_WIDTH = 40
_BAND = 8

_Outline = list[Point]
"""From the top down, a band at a time: how far a shape reaches to the left and right of where it is entered."""


@dataclass(eq=False)
class Event:
    name: str
    title: str
    remark: str
    shared: bool
    symbol: Symbol | None
    label: str = ""
    """Inside its symbol."""
    inputs: list["Event"] = field(default_factory=list)
    probability: str = ""
    entry: str = ""
    """What the triangles that point to this gate say."""

    @cached_property
    def lines(self) -> list[tuple[str, bool, str]]:
        """Each with whether it is bold, and its colour."""
        names = wrapped(self.name + "\u00a0◆" * self.shared, _TEXT_WIDTH + 26, _SIZE, 6, bold=True)
        return [
            *((line, True, INK) for line in names),
            *((line, False, INK) for line in wrapped(self.title, _TEXT_WIDTH, _SIZE, 6)),
            *((line, False, MUTED) for line in wrapped(self.remark, _TEXT_WIDTH, _SIZE, 2)),
            *[(self.probability, False, ACCENT)] * bool(self.probability),
        ]

    @cached_property
    def box(self) -> Point:
        """A gate without a name has none."""
        if not self.lines:
            return 0, 0
        widest = max(text_width(line, _SIZE, bold) for line, bold, _ in self.lines)
        return max(34, widest + 10), _LEADING * len(self.lines) + 9

    def draw_box(self, canvas: Canvas, left: float, top: float, width: float, height: float) -> None:
        if self.name or self.probability:
            fill = PAPER if self.shared else TINT
            canvas.rectangle(left, top, width, height, fill=fill, stroke=ACCENT, stroke_width=1 + 0.8 * self.shared)
        for row, (line, bold, colour) in enumerate(self.lines):
            baseline = top + height / 2 + (row - (len(self.lines) - 1) / 2) * _LEADING + 3.2
            canvas.text(left + width / 2, baseline, line, _SIZE, fill=colour, bold=bold)


class _Column:
    """End events above each other on one line, each with its symbol beside it."""

    def __init__(self, events: list[Event]) -> None:
        self.events, self.box_width = events, max(event.box[0] for event in events)
        height = sum(map(_row_height, events)) - _ROW_GAP
        self.outline: _Outline = [(0, _SPUR + self.box_width + _BESIDE)] * _bands(height)

    def draw(self, canvas: Canvas, wires: list[str], x: float, top: float) -> None:
        start, right = top, x + _SPUR + self.box_width
        for event in self.events:
            height = _row_height(event) - _ROW_GAP
            y = top + height / 2
            wires.append(through([(x, y), (x + _SPUR, y)]))
            event.draw_box(canvas, x + _SPUR, top, self.box_width, height)
            if event.symbol:
                wires.append(through([(right if event.lines else x, y), (right + 16, y)]))
                draw_symbol(canvas, event.symbol, event.label, right + 16, y - EVENT_SIZE / 2)
            top += height + _ROW_GAP
        wires.append(through([(x, start), (x, y)]))


class _Branch:
    """An event with all that is drawn beneath it. It is entered from above."""

    def __init__(self, event: Event, listed: bool, box_height: float) -> None:
        self.event, self.box_height = event, box_height
        ends = [each for each in event.inputs if listed and not each.inputs and event.symbol not in IN_ORDER]
        upright = [each for each in event.inputs if each.inputs or len(ends) < 2]
        tallest = max((each.box[1] for each in upright), default=0)
        self.parts: list[_Branch | _Column] = [*_columns(ends)] if len(ends) > 1 else []
        self.parts += [_Branch(each, listed, tallest) for each in upright]
        head = (box_height and box_height + _STEM) + (GATE_HEIGHT + 2 * _STEM + 2 if event.inputs else EVENT_SIZE)
        self.head, half = (
            _bands(head) * _BAND,
            max(
                event.box[0],
                _GATE_WIDTH + 70 * (event.symbol in ("pand", "por") or bool(event.entry or event.label[3:])),
            )
            / 2,
        )
        self.offsets, beneath = _side_by_side([part.outline for part in self.parts])
        bus = [(min(-half, self.offsets[0]), max(half, self.offsets[-1]))] * 2 if self.parts else []
        self.outline: _Outline = [(-half, half)] * (_bands(head) - len(bus)) + bus + beneath

    def draw(self, canvas: Canvas, wires: list[str], x: float, top: float) -> None:
        event, bus = self.event, top + self.head - _STEM
        below = top + (self.box_height and self.box_height + _STEM)
        event.draw_box(canvas, x - event.box[0] / 2, top, event.box[0], self.box_height)
        if event.symbol or self.parts:
            wires.append(through([(x, top), (x, bus if self.parts else below)]))
        if event.symbol:
            draw_symbol(canvas, event.symbol, event.label, x, below)
        if event.entry:
            wires.append(through([(x, below - 3), (x - 38, below - 3), (x - 38, below + 2)]))
            draw_symbol(canvas, "transfer", event.entry, x - 38, below + 2)
        if self.parts:
            wires.append(through([(x + self.offsets[0], bus), (x + self.offsets[-1], bus)]))
        for part, offset in zip(self.parts, self.offsets, strict=True):
            wires.append(through([(x + offset, bus), (x + offset, bus + _STEM)]))
            part.draw(canvas, wires, x + offset, bus + _STEM)


class Layout:
    def __init__(self, top: Event, listed: bool, number: str) -> None:
        """A diagram that continues another has its number in a triangle above its top event."""
        self._branch, self._number = _Branch(top, listed, top.box[1]), number
        self._above = _MARGIN + (EVENT_SIZE + _STEM if number else 0)
        outline = self._branch.outline
        self._axis = _MARGIN - min(left for left, _ in outline)
        self.width = self._axis + max(right for _, right in outline) + _MARGIN
        self.height = self._above + _BAND * len(outline) + _MARGIN

    def draw(self, canvas: Canvas) -> None:
        x, wires = self._axis, list[str]()
        if self._number:
            wires.append(through([(x, _MARGIN), (x, self._above)]))
            draw_symbol(canvas, "transfer", self._number, x, _MARGIN)
        self._branch.draw(canvas, wires, x, self._above)
        canvas.underlay(" ".join(wires))


def _side_by_side(outlines: list[_Outline]) -> tuple[list[float], _Outline]:
    """Where each is entered when they are pushed together and centred, and the outline of all."""
    entries, whole = list[float](), list[Point]()
    for outline in outlines:
        entry = max((right + _GAP - left for (_, right), (left, _) in zip(whole, outline, strict=False)), default=0)
        moved = [(left + entry, right + entry) for left, right in outline]
        both = [(left, right) for (left, _), (_, right) in zip(whole, moved, strict=False)]
        whole = both + whole[len(both) :] + moved[len(both) :]
        entries.append(entry)
    centre = entries[-1] / 2 if entries else 0
    return [entry - centre for entry in entries], [(left - centre, right - centre) for left, right in whole]


def _bands(height: float) -> int:
    return math.ceil(height / _BAND)


def _row_height(event: Event) -> float:
    return max(event.box[1], EVENT_SIZE) + _ROW_GAP


def _columns(events: list[Event]) -> list[_Column]:
    rows = math.ceil(len(events) / math.ceil(sum(map(_row_height, events)) / _COLUMN_HEIGHT))
    return [_Column(events[start : start + rows]) for start in range(0, len(events), rows)]
