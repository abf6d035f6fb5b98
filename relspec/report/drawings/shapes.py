"""The geometry of block diagrams. A shape is entered on its left and left on its right, at the height of its axis."""

from collections.abc import Sequence
from typing import Literal

from relspec.report.canvas import ACCENT, INK, MUTED, PAPER, TEXT_SIZE, TINT, Canvas
from relspec.report.fonts import text_width, wrapped
from relspec.words import tr

WIRE = 16

_LEADING = 13
_TEXT_WIDTH = 132
_SPACING = 10

Junction = Literal["parallel", "vote", "switch"]


class Shape:
    width: float
    height: float
    axis: float
    """Measured from the top."""

    def draw(self, canvas: Canvas, x: float, y: float) -> None:
        """With its entry at (x, y)."""
        raise NotImplementedError


class Box(Shape):
    """A unit, or a part of the system that is drawn elsewhere. Its remark may be set until it is drawn."""

    def __init__(self, name: str, title: str, remark: str = "", shared: bool = False, closed: bool = False) -> None:
        self.remark, self.shared, self.closed = remark, shared, closed
        self.names = wrapped(name + " ◆" * shared, _TEXT_WIDTH, TEXT_SIZE, 6, bold=True)
        self.titles = wrapped(title, _TEXT_WIDTH - 12, TEXT_SIZE, 3)
        widths = [text_width(line, TEXT_SIZE, bold=True) for line in self.names]
        widths += [text_width(line, TEXT_SIZE) for line in (*self.titles, remark)]
        self.width = max(64, max(widths) + 18)
        self.height = max(30, _LEADING * (len(self.names) + len(self.titles) + bool(remark)) + 12)
        self.axis = self.height / 2

    def draw(self, canvas: Canvas, x: float, y: float) -> None:
        top, fill = y - self.axis, PAPER if self.shared else TINT
        canvas.rectangle(x, top, self.width, self.height, fill=fill, stroke=ACCENT, stroke_width=1.2 + self.shared)
        if self.closed:
            canvas.rectangle(x + 3, top + 3, self.width - 6, self.height - 6, fill="none", stroke=ACCENT)
        lines = [(line, INK) for line in (*self.names, *self.titles)]
        lines += [(self.remark, MUTED)] if self.remark else []
        for row, (line, colour) in enumerate(lines):
            baseline = y + (row - (len(lines) - 1) / 2) * _LEADING + 3.6
            canvas.text(x + self.width / 2, baseline, line, TEXT_SIZE, fill=colour, bold=row < len(self.names))


class Gap(Shape):
    """Stands for members that are left out."""

    def __init__(self, count: int) -> None:
        self.label = tr("… {count} more …", count=count)
        self.width, self.height, self.axis = text_width(self.label, TEXT_SIZE) + 10, 16, 8

    def draw(self, canvas: Canvas, x: float, y: float) -> None:
        canvas.text(x + self.width / 2, y + 3.4, self.label, TEXT_SIZE)


class Row(Shape):
    def __init__(self, members: Sequence[Shape]) -> None:
        self.members = members
        self.width = sum(member.width + WIRE for member in members) - WIRE
        self.axis = max(member.axis for member in members)
        self.height = self.axis + max(member.height - member.axis for member in members)

    def draw(self, canvas: Canvas, x: float, y: float) -> None:
        for place, member in enumerate(self.members):
            if place:
                canvas.line((x - WIRE, y), (x, y))
            member.draw(canvas, x, y)
            x += member.width + WIRE


class Stack(Shape):
    """Branches above each other. A vote closes them with its label; a switch opens them, set to the first."""

    def __init__(self, members: Sequence[Shape], junction: Junction, label: str = "") -> None:
        self.members, self.junction, self.label = members, junction, label
        self.vote_width = max(30, text_width(label, TEXT_SIZE, bold=True) + 14)
        self.before = 52 if junction == "switch" else 0
        self.between = max(member.width for member in members) + 2 * WIRE
        self.width = self.before + self.between + (self.vote_width + 10 if junction == "vote" else 0)
        self.levels, top = [], 0.0
        for member in members:
            self.levels.append(top + member.axis)
            top += member.height + _SPACING
        self.height = top - _SPACING
        self.axis = (self.levels[0] + self.levels[-1]) / 2

    def draw(self, canvas: Canvas, x: float, y: float) -> None:
        left, right = x + self.before, x + self.before + self.between
        levels = [y - self.axis + level for level in self.levels]
        for member, level in zip(self.members, levels, strict=True):
            start = left + (self.between - member.width) / 2
            canvas.line((left, level), (start, level))
            canvas.line((start + member.width, level), (right, level))
            member.draw(canvas, start, level)
        canvas.line((right, levels[0]), (right, levels[-1]))
        if self.junction == "switch":
            self._draw_switch(canvas, x, y, levels)
        else:
            canvas.line((left, levels[0]), (left, levels[-1]))
        if self.junction == "vote":
            canvas.line((right, y), (right + 10, y))
            canvas.rectangle(right + 10, y - 15, self.vote_width, 30, rx=15, fill=PAPER, stroke=INK)
            canvas.text(right + 10 + self.vote_width / 2, y + 3.4, self.label, TEXT_SIZE, bold=True)

    def _draw_switch(self, canvas: Canvas, x: float, y: float, levels: list[float]) -> None:
        """One contact for the running unit, and one for all the spares."""
        left, contact = x + self.before, x + 30
        canvas.line((contact, y - 9), (left - 10, y - 9), (left - 10, levels[0]), (left, levels[0]))
        canvas.line((contact, y + 9), (left, y + 9))
        canvas.line((left, min(levels[1], y + 9)), (left, max(levels[-1], y + 9)))
        canvas.line((x, y), (x + 6, y))
        canvas.path(f"M{x + 6:.2f},{y:.2f} l24,-9", width=1.8)
        canvas.dot(x + 6, y, 2)
        for offset in (-9, 9):
            canvas.dot(contact, y + offset, 2.4, PAPER)


class Frame(Shape):
    """A dashed outline that names what it holds."""

    def __init__(self, content: Shape, label: str) -> None:
        self.content = content
        self.lines = wrapped(label, max(content.width + 8, 170), TEXT_SIZE, 4)
        self.width = max(content.width + 20, *(text_width(line, TEXT_SIZE) + 12 for line in self.lines))
        heading = _LEADING * len(self.lines) + 8
        self.height, self.axis = content.height + heading + 8, content.axis + heading

    def draw(self, canvas: Canvas, x: float, y: float) -> None:
        top, inset = y - self.axis, (self.width - self.content.width) / 2
        canvas.rectangle(x, top, self.width, self.height, rx=3, fill="none", stroke=MUTED, stroke_dasharray="3 2.5")
        for row, line in enumerate(self.lines, 1):
            canvas.text(x + 6, top + row * _LEADING + 0.5, line, TEXT_SIZE, "start", MUTED)
        canvas.line((x, y), (x + inset, y))
        canvas.line((x + self.width - inset, y), (x + self.width, y))
        self.content.draw(canvas, x + inset, y)


class Sheet:
    """A whole diagram: rows in series between two terminals, each led back to the start of the next."""

    MARGIN = 20
    ROW_SPACING = 24

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        self.width = max(row.width for row in rows) + 2 * self.MARGIN
        self.height = sum(row.height + self.ROW_SPACING for row in rows) - self.ROW_SPACING + 4

    def draw(self, canvas: Canvas) -> None:
        left, right, top = 4, self.width - 4, 2.0
        for row in self.rows:
            y = top + row.axis
            if row is not self.rows[0]:
                canvas.line((left, top - self.ROW_SPACING / 2), (left, y))
            canvas.line((left, y), (self.MARGIN, y))
            row.draw(canvas, self.MARGIN, y)
            canvas.line((self.MARGIN + row.width, y), (right, y))
            top += row.height + self.ROW_SPACING
            if row is not self.rows[-1]:
                canvas.line((right, y), (right, top - self.ROW_SPACING / 2), (left, top - self.ROW_SPACING / 2))
        canvas.dot(left, 2 + self.rows[0].axis, 3, PAPER)
        canvas.dot(right, y, 3, PAPER)
