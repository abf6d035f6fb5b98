"""Draws a structure as block diagrams, and moves what does not fit into diagrams of its own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice

from markupsafe import Markup

from relspec.model.specification import Block, Markov, System
from relspec.model.structures import size
from relspec.model.terms import Copies, Gate, Part, Standby, Structure, WithoutRepair
from relspec.report.canvas import PAGE_WIDTH, Canvas
from relspec.report.shapes import WIRE, Box, Frame, Gap, Junction, Row, Shape, Sheet, Stack
from relspec.report.sharing import shared_names
from relspec.report.typography import counted

_MOST_DIAGRAMS = 12
_MOST_BRANCHES = 12
_MOST_COPIES = 4
_MOST_LEVELS = 7
_ROW_WIDTH = PAGE_WIDTH - 2 * Sheet.MARGIN
_BRANCH_WIDTH = _ROW_WIDTH - 110
_HEIGHT = 340
_BRANCH_HEIGHTS = (_HEIGHT, 200, 140, 100, 70)
"""Tried in turn: a taller branch is closed, until the whole is low enough."""

_KEY = {
    "vote": "k/n: at least k of the n branches must work.",
    "switch": "A switch marks standby: the top unit runs first, and the topmost idle spare takes over.",
    "shared": "◆ marks one physical unit that is drawn in several places.",
    "copies": "Numbers in square brackets mark independent copies.",
}


@dataclass(frozen=True)
class Diagram:
    caption: str
    svg: Markup
    key: str
    """Explains its symbols."""


@dataclass(frozen=True)
class _Member:
    """One place in a structure."""

    structure: Structure
    shared: frozenset[str]
    copy: str = ""
    """Such as `[2]`."""


class _Reference(Box):
    def __init__(self, name: str, title: str, members: Iterator[Shape], target: object, shared: bool = False) -> None:
        super().__init__(name, title, "see diagram 00", shared, closed=True)
        self.members = members
        """What its own diagram holds in series."""
        self.target, self.caption = target, name


@dataclass
class _Drafter:
    blocks: Mapping[str, Block]
    drafts: dict[tuple[int, int, frozenset[str]], Shape | None] = field(default_factory=dict)

    def in_series(self, member: _Member) -> Iterator[Shape]:
        """The shapes of a whole diagram, made only as they are asked for."""
        structure = member.structure
        if isinstance(structure, Part) and isinstance(system := self.blocks[structure.name], System):
            structure = system.structure
        if isinstance(structure, Gate) and structure.kind == "series":
            yield from self._shapes(structure, member.shared, 1, _ROW_WIDTH)
        else:
            whole = _Member(structure, member.shared)
            yield self._open(whole, 0) or self._closed(whole)

    def _shapes(self, group: Gate | Standby, shared: frozenset[str], level: int, width: float) -> Iterator[Shape]:
        for place in self._places(group, shared):
            yield Gap(place) if isinstance(place, int) else self._fitted(place, level, width, _HEIGHT)

    def _places(self, group: Gate | Standby, shared: frozenset[str]) -> Iterator[_Member | int]:
        """A number stands for that many members left out."""
        for member in group.members:
            if not isinstance(member, Copies):
                yield _Member(member, shared)
                continue
            own = shared_names(self.blocks, member.original)
            numbers = range(1, member.count + 1) if member.count <= _MOST_COPIES else (1, 0, member.count)
            for number in numbers:
                yield _Member(member.original, own, f"[{number}]") if number else member.count - 2

    def _fitted(self, member: _Member, level: int, width: float, height: float) -> Shape:
        shape = self._open(member, level)
        fits = shape is not None and (isinstance(shape, Box) or (shape.width <= width and shape.height <= height))
        return shape if shape and fits else self._closed(member)

    def _closed(self, member: _Member) -> Shape:
        structure, members = member.structure, self.in_series(member)
        if isinstance(structure, Part):
            title, target = self.blocks[structure.name].title, (structure.name, member.shared)
            reference = _Reference(
                structure.name + member.copy, title, members, target, structure.name in member.shared
            )
            reference.caption = structure.name
        else:
            kind = _kind(structure)
            reference = _Reference(f"{kind} {member.copy}".strip(), "", members, (id(structure), member.shared))
            reference.caption = f"the {kind} on line {structure.span.line}"
        return reference

    def _open(self, member: _Member, level: int) -> Shape | None:
        """The member drawn in full, or None where it is too deep or too long."""
        structure = member.structure
        if not isinstance(structure, Part):
            content = self._content(structure, member.shared, level)
            return Frame(content, f"copy {member.copy}") if content and member.copy else content
        block, name, shared = self.blocks[structure.name], structure.name + member.copy, structure.name in member.shared
        if not isinstance(block, System):
            return Box(name, block.title, "Markov model" * isinstance(block, Markov), shared)
        content = self._content(block.structure, member.shared, level + 1)
        return content and Frame(
            content, name + " ◆" * shared + f": {block.title}" * bool(block.title) + _upkeep(block)
        )

    def _content(self, structure: Structure, shared: frozenset[str], level: int) -> Shape | None:
        key = (id(structure), level, shared)
        if key not in self.drafts:
            self.drafts[key] = self._draft(structure, shared, level) if level < _MOST_LEVELS else None
        return self.drafts[key]

    def _draft(self, structure: Structure, shared: frozenset[str], level: int) -> Shape | None:
        if isinstance(structure, Part):
            return self._fitted(_Member(structure, shared), level, _BRANCH_WIDTH, _HEIGHT)
        if isinstance(structure, WithoutRepair):
            original = self._fitted(_Member(structure.original, shared), level + 1, _BRANCH_WIDTH, _HEIGHT)
            return Frame(original, "without repair")
        if isinstance(structure, Gate) and structure.kind == "series":
            row, rest = _take_row(self._shapes(structure, shared, level + 1, _ROW_WIDTH))
            return None if rest else row
        return self._stack(structure, shared, level)

    def _stack(self, group: Gate | Standby, shared: frozenset[str], level: int) -> Shape:
        total = sum(map(size, group.members))
        places = list(self._places(group, shared))
        if len(places) > _MOST_BRANCHES:
            first = [*places[: _MOST_BRANCHES - 2]]
            left_out = sum(place if isinstance(place, int) else 1 for place in places[len(first) : -1])
            places = [*first, left_out, places[-1]]
        junction: Junction = (
            "switch" if isinstance(group, Standby) else "vote" if group.kind == "k_of_n" else "parallel"
        )
        label = f"{group.need}/{total}" if isinstance(group, Gate) else ""
        for tallest in _BRANCH_HEIGHTS:
            shapes = [
                Gap(place) if isinstance(place, int) else self._fitted(place, level + 1, _BRANCH_WIDTH, tallest)
                for place in places
            ]
            if (stack := Stack(shapes, junction, label)).height <= _HEIGHT:
                break
        return stack if total > 1 else shapes[0]


def block_diagrams(blocks: Mapping[str, Block], structure: Structure, label: str) -> list[Diagram]:
    """The first shows the whole. One that points to others numbers them from 2."""
    whole = _Drafter(blocks).in_series(_Member(structure, shared_names(blocks, structure)))
    queue, numbers = [(label, whole)], dict[object, int]()
    diagrams: list[Diagram] = []
    for caption, members in queue:  # grows as references are met
        sheet = _take_sheet(members, caption)
        shapes = [shape for row in sheet.rows for shape in _all_shapes(row)]
        for reference in (shape for shape in shapes if isinstance(shape, _Reference)):
            if reference.target not in numbers and len(queue) < _MOST_DIAGRAMS:
                queue.append((reference.caption, reference.members))
                numbers[reference.target] = len(queue)
            number = numbers.get(reference.target)
            reference.remark = f"see diagram {number}" if number else "not drawn"
        sheet.draw(canvas := Canvas())
        title = f"Block diagram{f' {len(diagrams) + 1}' * (len(queue) > 1)}: {caption}"
        svg = canvas.svg(sheet.width, sheet.height, title, min(1, PAGE_WIDTH / sheet.width))
        diagrams.append(Diagram(title, svg, _key(shapes)))
    return diagrams


def _upkeep(system: System) -> str:
    terms = [counted(system.crews, "crew")] if system.crews else []
    terms += ["stopped while down"] * system.stops
    return f" ({', '.join(terms)})" if terms else ""


def _kind(structure: Gate | Standby | WithoutRepair) -> str:
    if isinstance(structure, WithoutRepair):
        return "block without repair"
    total = sum(map(size, structure.members))
    if isinstance(structure, Gate) and structure.kind == "k_of_n":
        return f"{structure.need}-of-{total} vote"
    return f"{structure.kind if isinstance(structure, Gate) else 'standby'} of {counted(total, 'block')}"


def _take_row(shapes: Iterator[Shape]) -> tuple[Row, Shape | None]:
    """As many as fit side by side, and the first that does not."""
    taken = [next(shapes)]
    for shape in shapes:
        if Row(taken).width + WIRE + shape.width > _ROW_WIDTH:
            return Row(taken), shape
        taken.append(shape)
    return Row(taken), None


def _take_sheet(shapes: Iterator[Shape], caption: str) -> Sheet:
    rows: list[Row] = []
    waiting = list(islice(shapes, 1))
    while waiting:
        if rows and Sheet(rows).height + waiting[0].height > _HEIGHT:
            rest = _Reference("continued", "", chain(waiting, shapes), object())
            rest.caption = caption.removesuffix(", continued") + ", continued"
            return Sheet([*rows, Row([rest])])
        row, left_over = _take_row(chain(waiting, shapes))
        rows.append(row)
        waiting = [left_over] if left_over else []
    return Sheet(rows)


def _all_shapes(shape: Shape) -> Iterator[Shape]:
    yield shape
    if isinstance(shape, Frame):
        yield from _all_shapes(shape.content)
    elif isinstance(shape, Row | Stack):
        for member in shape.members:
            yield from _all_shapes(member)


def _key(shapes: list[Shape]) -> str:
    symbols: set[str] = {shape.junction for shape in shapes if isinstance(shape, Stack)}
    labels = "".join(line for shape in shapes if isinstance(shape, Box) for line in shape.names)
    labels += "".join(line for shape in shapes if isinstance(shape, Frame) for line in shape.lines)
    symbols |= {symbol for symbol, mark in (("shared", "◆"), ("copies", "[")) if mark in labels}
    return " ".join(text for symbol, text in _KEY.items() if symbol in symbols)
