"""Draws one block diagram, and points to others for what does not fit or is written in another notation."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice

from relspec.model.specification import System
from relspec.model.structures import size
from relspec.model.terms import (
    AtCapacity,
    Gate,
    LoadShare,
    Part,
    Phased,
    RideThrough,
    Standby,
    Structure,
    WithoutRepair,
)
from relspec.report.canvas import PAGE_WIDTH, Canvas
from relspec.report.drawings.atlas import Atlas, Drawing, marks, pointer
from relspec.report.drawings.members import Member, notation, places
from relspec.report.drawings.shapes import WIRE, Box, Frame, Gap, Junction, Row, Shape, Sheet, Stack
from relspec.report.structure_formula import is_warm
from relspec.report.typography import amount, some
from relspec.words import counted, tr

_MOST_BRANCHES = 12
_MOST_LEVELS = 7
_ROW_WIDTH = PAGE_WIDTH - 2 * Sheet.MARGIN
_BRANCH_WIDTH = _ROW_WIDTH - 110
_HEIGHT = 340
_BRANCH_HEIGHTS = (_HEIGHT, 200, 140, 100, 70)
"""Tried in turn: a taller branch is closed, until the whole is low enough."""


class _Reference(Box):
    def __init__(self, name: str, title: str, content: Member | Iterator[Shape], shared: bool = False) -> None:
        super().__init__(name, title, pointer(100), shared, closed=True)
        self.content = content
        """What it stands for, or the rest of a series."""


class _Phase(Frame):
    pass


@dataclass
class _Drafter:
    atlas: Atlas
    drafts: dict[tuple[int, int, frozenset[str]], Shape | None] = field(default_factory=dict)

    def in_series(self, member: Member) -> Iterator[Shape]:
        """The shapes of a whole diagram, made only as they are asked for."""
        structure = member.structure
        if isinstance(structure, Part) and isinstance(system := self.atlas.blocks[structure.name], System):
            structure = structure if system.parts or system.listed_in else system.structure
        if isinstance(structure, Phased):
            for number, phase in enumerate(structure.members, 1):
                yield _Phase(
                    self._closed(Member(phase, member.shared - {each.name for each in structure.members})),
                    tr("phase {number}", number=number),
                )
        elif isinstance(structure, Gate) and structure.kind == "series":
            yield from self._shapes(structure, member.shared, 1, _ROW_WIDTH)
        else:
            whole = Member(structure, member.shared)
            yield self._open(whole, 0) or self._closed(whole)

    def _shapes(self, group: Gate | Standby, shared: frozenset[str], level: int, width: float) -> Iterator[Shape]:
        for place in places(self.atlas.blocks, group.members, shared):
            yield Gap(place) if isinstance(place, int) else self._fitted(place, level, width, _HEIGHT)

    def _fitted(self, member: Member, level: int, width: float, height: float) -> Shape:
        shape = self._open(member, level)
        fits = shape is not None and (isinstance(shape, Box) or (shape.width <= width and shape.height <= height))
        return shape if shape and fits else self._closed(member)

    def _closed(self, member: Member) -> Shape:
        return _Reference(member.name, self.atlas.title(member), member, member.is_shared)

    def _open(self, member: Member, level: int) -> Shape | None:
        """The member drawn in full, or None where it is too deep, too long or in another notation."""
        structure, atlas = member.structure, self.atlas
        if notation(atlas.blocks, structure) != "block diagram":
            return None
        if not isinstance(structure, Part):
            content = self._content(structure, member.shared, level)
            return Frame(content, tr("copy {number}", number=member.copy)) if content and member.copy else content
        if not isinstance(block := atlas.blocks[structure.name], System):
            return Box(member.name, block.title, atlas.remark(member), member.is_shared)
        if block.parts or block.listed_in:
            remark = counted(len(block.parts.listing.lines), "reference") if block.parts else ""
            return Box(member.name, block.title, remark, member.is_shared)
        content = self._content(block.structure, member.shared, level + 1)
        label = member.name + " ◆" * member.is_shared + f": {block.title}" * bool(block.title) + _upkeep(block)
        return content and Frame(content, label)

    def _content(self, structure: Structure, shared: frozenset[str], level: int) -> Shape | None:
        key = (id(structure), level, shared)
        if key not in self.drafts:
            self.drafts[key] = self._draft(structure, shared, level) if level < _MOST_LEVELS else None
        return self.drafts[key]

    def _draft(self, structure: Structure, shared: frozenset[str], level: int) -> Shape | None:
        if isinstance(structure, Phased):
            return None
        if isinstance(structure, Part):
            return self._fitted(Member(structure, shared), level, _BRANCH_WIDTH, _HEIGHT)
        if isinstance(structure, WithoutRepair | RideThrough | AtCapacity):
            original = self._fitted(Member(structure.original, shared), level + 1, _BRANCH_WIDTH, _HEIGHT)
            return Frame(original, _condition(structure))
        if isinstance(structure, Gate) and structure.kind == "series":
            row, rest = _take_row(self._shapes(structure, shared, level + 1, _ROW_WIDTH))
            return None if rest else row
        assert isinstance(structure, Gate | Standby)
        stack = self._stack(structure, shared, level)
        terms = _duties(self.atlas, structure) if isinstance(structure, Standby) else ""
        return Frame(stack, terms) if terms else stack

    def _stack(self, group: Gate | Standby, shared: frozenset[str], level: int) -> Shape:
        total = sum(map(size, group.members))
        branches = list(places(self.atlas.blocks, group.members, shared))
        if len(branches) > _MOST_BRANCHES:
            first = branches[: _MOST_BRANCHES - 2]
            left_out = sum(place if isinstance(place, int) else 1 for place in branches[len(first) : -1])
            branches = [*first, left_out, branches[-1]]
        junction: Junction = "vote" if isinstance(group, LoadShare) or group.need > 1 else "switch"
        if isinstance(group, Gate):
            junction = "vote" if group.kind == "k_of_n" else "parallel"
        for tallest in _BRANCH_HEIGHTS:
            shapes = [
                Gap(place) if isinstance(place, int) else self._fitted(place, level + 1, _BRANCH_WIDTH, tallest)
                for place in branches
            ]
            if (stack := Stack(shapes, junction, f"{group.need}/{total}")).height <= _HEIGHT:
                break
        return stack if total > 1 else shapes[0]


def block_diagram(atlas: Atlas, member: Member) -> Drawing:
    return _drawing(atlas, _Drafter(atlas).in_series(member))


def _drawing(atlas: Atlas, members: Iterator[Shape]) -> Drawing:
    sheet = _take_sheet(members)
    shapes = [shape for row in sheet.rows for shape in _all_shapes(row)]
    for reference in (shape for shape in shapes if isinstance(shape, _Reference)):
        if isinstance(content := reference.content, Member):
            reference.remark = pointer(atlas.number_of(content))
        else:
            reference.remark = pointer(atlas.continuation(partial(_drawing, atlas, content)))
    sheet.draw(canvas := Canvas())
    return Drawing(canvas, sheet.width, sheet.height, min(1, PAGE_WIDTH / sheet.width), _symbols(shapes))


def _condition(wrapper: WithoutRepair | RideThrough | AtCapacity) -> str:
    if isinstance(wrapper, RideThrough):
        return tr("rides through an outage of {time}", time=wrapper.duration.span.one_line)
    return (
        tr("passes at least {flow}", flow=amount(wrapper.level))
        if isinstance(wrapper, AtCapacity)
        else tr("without repair")
    )


def _duties(atlas: Atlas, group: Standby) -> str:
    if isinstance(group, LoadShare):
        return tr(
            "shared load, ageing × {factors}", factors=some([amount(factor, digits=6) for factor in group.factors])
        )
    terms = [tr("standby: the top {count} run first", count=group.need)] * (group.need > 1)
    terms += [tr("the upper members take the load back")] * group.switch_back
    terms += [tr("parts with a dormant life age while they wait")] * is_warm(atlas.blocks, group)
    return "; ".join(
        terms + [tr("a switch-over succeeds with {value}", value=amount(group.switch))] * (group.switch.value != 1)
    )


def _upkeep(system: System) -> str:
    terms = [counted(system.crews, "crew")] if system.crews else []
    terms += [tr("stopped while down")] * system.stops
    terms += [tr("capacity {value}", value=amount(system.capacity))] if system.capacity is not None else []
    return f" ({', '.join(terms)})" if terms else ""


def _take_row(shapes: Iterator[Shape]) -> tuple[Row, Shape | None]:
    """As many as fit side by side, and the first that does not."""
    taken = [next(shapes)]
    for shape in shapes:
        if Row(taken).width + WIRE + shape.width > _ROW_WIDTH:
            return Row(taken), shape
        taken.append(shape)
    return Row(taken), None


def _take_sheet(shapes: Iterator[Shape]) -> Sheet:
    rows: list[Row] = []
    waiting = list(islice(shapes, 1))
    while waiting:
        if rows and Sheet(rows).height + waiting[0].height > _HEIGHT:
            return Sheet([*rows, Row([_Reference(tr("continued"), "", chain(waiting, shapes))])])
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


def _symbols(shapes: list[Shape]) -> set[str]:
    symbols: set[str] = {shape.junction for shape in shapes if isinstance(shape, Stack)}
    symbols |= {"phases" for shape in shapes if isinstance(shape, _Phase)}
    symbols.update(*(marks("".join(box.names), box.remark, box.shared) for box in shapes if isinstance(box, Box)))
    return symbols.union(*(marks("".join(frame.lines), "", False) for frame in shapes if isinstance(frame, Frame)))
