"""Decides how much of a fault tree one diagram develops, and points to other diagrams for the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count

from relspec.model.specification import System
from relspec.model.structures import size
from relspec.model.terms import Copies, Exclusive, Gate, House, Negation, Part, Structure, inner
from relspec.report.canvas import PAGE_WIDTH, Canvas
from relspec.report.drawings.atlas import Atlas, Drawing, marks
from relspec.report.drawings.members import Member, notation, places
from relspec.report.drawings.tree_layout import Event, Layout
from relspec.report.drawings.tree_symbols import Symbol

_HEIGHT = 780
_MOST_INPUTS = 48
_LOOK_AHEAD = 4
_LEAST_SCALE = 0.88
_LETTERS_AN_EVENT = 25
"""WeasyPrint sets a drawing's text letter by letter, and these take as long as a box with its symbol."""


@dataclass(frozen=True)
class _Logic:
    symbol: Symbol | None
    """None where an event is only another name for its one input."""
    label: str
    inputs: tuple[Structure | Copies, ...]


def fault_tree(atlas: Atlas, member: Member) -> Drawing:
    return _Sheet(
        atlas, member, list(places(atlas.blocks, _logic(atlas, member.structure).inputs, member.shared))
    ).draw()


class _Sheet:
    """One diagram: a gate with those of its inputs that no earlier diagram shows."""

    def __init__(self, atlas: Atlas, member: Member, inputs: list[Member | int], continued: bool = False) -> None:
        self.atlas, self.member, self.inputs, self.continued = atlas, member, inputs, continued
        self.closed: dict[Event, Member] = {}
        self.further = Event("further inputs", "", "", False, "transfer")
        self.top, self.shown = self._event(member), min(len(inputs), _MOST_INPUTS)
        self._open_top()
        while not self._fits() and self.shown > 2:
            self.shown -= 1
            self._open_top()

    def draw(self) -> Drawing:
        atlas, rest = self.atlas, self.inputs[self.shown :]
        self._develop()
        events = list(_events(self.top))
        letters = sum(len(line) for event in events for line, _, _ in event.lines)
        atlas.room -= len(events) + letters // _LETTERS_AN_EVENT
        for event in events:
            if event in self.closed:
                _point(event, atlas.number_of(self.closed[event]))
        if rest:
            _point(self.further, atlas.continuation(lambda: _Sheet(atlas, self.member, rest, continued=True).draw()))
        layout = self._layout(listed=False)
        if layout.width * _LEAST_SCALE > PAGE_WIDTH:
            layout = self._layout(listed=True)
        layout.draw(canvas := Canvas())
        symbols = {"gate", *(event.symbol or "" for event in events)}
        symbols.update(*(marks(event.name, event.remark, event.shared) for event in events))
        return Drawing(canvas, layout.width, layout.height, min(1, PAGE_WIDTH / layout.width), symbols)

    def _open_top(self) -> None:
        self.closed.clear()
        self._open(self.top, self.member, self.inputs[: self.shown])
        self.top.inputs[:0] = [Event("", "… earlier inputs …", "", False, None)] * self.continued
        self.top.inputs += [self.further] * (self.shown < len(self.inputs))

    def _develop(self) -> None:
        """The smallest branches first, so that what is left for other diagrams is worth one. Each gate once."""
        atlas, order = self.atlas, count()
        waiting: list[tuple[int, int, Event]] = []

        def offer(events: list[Event]) -> None:
            for event in events:
                member = self.closed.get(event)
                if member and not member.copy and notation(atlas.blocks, member.structure) == "fault tree":
                    heappush(waiting, (_weight(atlas, member.structure), next(order), event))

        offer(self.top.inputs)
        while waiting:
            member = self.closed[event := heappop(waiting)[2]]
            inputs = _logic(atlas, member.structure).inputs
            if member.target in atlas.numbers or len(inputs) > _MOST_INPUTS:
                continue
            self._open(event, member, list(places(atlas.blocks, inputs, member.shared)))
            if self._fits():
                atlas.numbers[self.closed.pop(event).target] = atlas.current
                offer(event.inputs)
            else:
                event.symbol, event.inputs = "transfer", []

    def _open(self, event: Event, member: Member, inputs: list[Member | int]) -> None:
        logic = _logic(self.atlas, member.structure)
        event.symbol, event.label, event.inputs = logic.symbol, logic.label, []
        for place in inputs:
            if isinstance(place, int):
                event.inputs.append(Event("", f"… {place:,} more …", "", False, None))
                continue
            event.inputs.append(child := self._event(place))
            if child.symbol == "transfer":
                self.closed[child] = place

    def _event(self, member: Member) -> Event:
        atlas, structure = self.atlas, member.structure
        if isinstance(structure, House):
            truth, written = str(structure.occurred).lower(), structure.span.one_line
            return Event(written, "", f"set to {truth}" * (written != truth), False, "house")
        kind = notation(atlas.blocks, structure)
        name = member.name if isinstance(structure, Part) or kind != "fault tree" else ""
        if atlas.is_unit(member):
            return Event(name, atlas.title(member), atlas.remark(member), member.is_shared, "basic")
        return Event(name, atlas.title(member), "is down" * (kind != "fault tree"), member.is_shared, "transfer")

    def _layout(self, listed: bool) -> Layout:
        return Layout(self.top, listed, str(self.atlas.current) * (self.atlas.current > 1))

    def _fits(self) -> bool:
        layouts = (self._layout(listed) for listed in (True, False))
        return any(layout.width * _LEAST_SCALE <= PAGE_WIDTH and layout.height <= _HEIGHT for layout in layouts)


def _logic(atlas: Atlas, structure: Structure) -> _Logic:
    if isinstance(structure, Part):
        system = atlas.blocks[structure.name]
        assert isinstance(system, System)
        structure = system.structure
    match structure:
        case Gate(kind="or" | "and" as kind):
            return _Logic(kind, "", structure.members)
        case Gate(kind="at_least"):
            return _Logic("at_least", f"≥{sum(map(size, structure.members)) - structure.need + 1}", structure.members)
        case Negation() | Exclusive():
            return _Logic("not" if isinstance(structure, Negation) else "xor", "", inner(structure))
    return _Logic(None, "", (structure,))


def _weight(atlas: Atlas, structure: Structure) -> int:
    """About how many events lie beneath it."""
    level: list[Structure | Copies] = [structure]
    total = 0
    for _ in range(_LOOK_AHEAD):
        gates = [n for n in level if not isinstance(n, Copies | House) and notation(atlas.blocks, n) == "fault tree"]
        level = [each for gate in gates for each in _logic(atlas, gate).inputs[:_MOST_INPUTS]]
        if (total := total + len(level)) > _MOST_INPUTS:
            break
    return total


def _point(event: Event, number: int | None) -> None:
    event.symbol, event.label = ("transfer", str(number)) if number else ("undeveloped", "")


def _events(event: Event) -> Iterator[Event]:
    yield event
    for each in event.inputs:
        yield from _events(each)
