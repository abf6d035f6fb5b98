"""Decides how much of a fault tree one diagram develops, and points to other diagrams for the rest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import count

from relspec.model.specification import Dependency, System, Tie
from relspec.model.structures import size
from relspec.model.terms import Copies, Exclusive, Gate, House, Negation, Part, Priority, Standby, Structure, inner
from relspec.report.canvas import PAGE_WIDTH, Canvas
from relspec.report.drawings.atlas import Atlas, Drawing, marks
from relspec.report.drawings.members import Member, notation, places
from relspec.report.drawings.tree_layout import SCALE, Event, Layout
from relspec.report.drawings.tree_symbols import Symbol
from relspec.report.typography import amount, value
from relspec.results.dossier import gate_key
from relspec.words import tr

_HEIGHT = 780
_MOST_INPUTS = 48
_LOOK_AHEAD = 4
_LETTERS_AN_EVENT = 25
"""WeasyPrint sets a drawing's text letter by letter, and these take as long as a box with its symbol."""


@dataclass(frozen=True)
class _Logic:
    symbol: Symbol | None
    """None where an event is only another name for its one input."""
    label: str
    inputs: tuple[Structure | Copies, ...]
    first: str = ""
    """What its first input is to it."""


def fault_tree(atlas: Atlas, member: Member) -> Drawing:
    logic = _logic(atlas, member.structure)
    return _Sheet(atlas, _event(atlas, member), logic, list(places(atlas.blocks, logic.inputs, member.shared))).draw()


def tie_diagram(atlas: Atlas, tie: Tie) -> Drawing:
    if isinstance(tie, Dependency):
        logic = _Logic(
            "fdep", "", (tie.trigger, *(Part(span=tie.span, name=name) for name in tie.members)), tr("trigger")
        )
        remark = tr("probability {value}", value=amount(tie.probability)) * (tie.probability.value < 1)
    else:
        logic, remark = _Logic("seq" if tie.kind == "order" else "mutex", "", tie.watched), ""
    top = Event(tie.name, tie.title, remark, False, None)
    return _Sheet(atlas, top, logic, list(places(atlas.blocks, logic.inputs, frozenset()))).draw()


class _Sheet:
    """One diagram: a gate with those of its inputs that no earlier diagram shows."""

    def __init__(
        self, atlas: Atlas, top: Event, logic: _Logic, inputs: list[Member | int], continued: bool = False
    ) -> None:
        self.atlas, self.logic, self.inputs, self.continued = atlas, logic, inputs, continued
        self.closed: dict[Event, Member] = {}
        self.entries = 0
        self.further = Event(tr("further inputs"), "", "", False, "transfer")
        self.top, self.shown = top, min(len(inputs), _MOST_INPUTS)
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
                _point(event, atlas.number_of(self.closed[event]), atlas.labels.get(self.closed[event].target))
        if rest:
            top, logic = replace(self.top, inputs=[]), replace(self.logic, first="")
            _point(self.further, atlas.continuation(lambda: _Sheet(atlas, top, logic, rest, continued=True).draw()))
        layout = self._layout(listed=False)
        if layout.width * SCALE > PAGE_WIDTH:
            layout = self._layout(listed=True)
        layout.draw(canvas := Canvas())
        symbols = {"gate", *(event.symbol or "" for event in events)}
        symbols |= {"probability" for event in events if event.probability}
        symbols |= {"strict" for event in events if event.label == " <"}
        symbols.update(*(marks(event.name, event.remark, event.shared) for event in events))
        return Drawing(canvas, layout.width, layout.height, min(SCALE, PAGE_WIDTH / layout.width), symbols)

    def _open_top(self) -> None:
        self.closed.clear()
        self._open(self.top, self.logic, self.inputs[: self.shown])
        self.top.inputs[:0] = [Event("", tr("… earlier inputs …"), "", False, None)] * self.continued
        self.top.inputs += [self.further] * (self.shown < len(self.inputs))

    def _develop(self) -> None:
        """The smallest branches first, so that what is left for other diagrams is worth one. Each gate once."""
        atlas, order = self.atlas, count()
        waiting: list[tuple[int, int, Event]] = []

        def offer(events: list[Event]) -> None:
            for event in events:
                member = self.closed.get(event)
                if member and not member.copy and _is_gate(atlas, member.structure):
                    heappush(waiting, (_weight(atlas, member.structure), next(order), event))

        offer(self.top.inputs)
        while waiting:
            member = self.closed[event := heappop(waiting)[2]]
            logic = _logic(atlas, member.structure)
            if member.target in atlas.numbers or len(logic.inputs) > _MOST_INPUTS:
                continue
            self._open(event, logic, list(places(atlas.blocks, logic.inputs, member.shared)))
            event.entry = f"{atlas.current}{_letters(self.entries)}" * member.is_shared
            if self._fits():
                atlas.numbers[self.closed.pop(event).target] = atlas.current
                if event.entry:
                    atlas.labels[member.target], self.entries = event.entry, self.entries + 1
                offer(event.inputs)
            else:
                event.symbol, event.inputs, event.entry = "transfer", [], ""

    def _open(self, event: Event, logic: _Logic, inputs: list[Member | int]) -> None:
        event.symbol, event.label, event.inputs = logic.symbol, logic.label, []
        for place in inputs:
            if isinstance(place, int):
                event.inputs.append(Event("", tr("… {count} more …", count=place), "", False, None))
                continue
            event.inputs.append(child := _event(self.atlas, place))
            if logic.first and place is inputs[0]:
                child.name, child.remark = (child.name, logic.first) if child.name else (logic.first, "")
            if child.symbol == "transfer":
                self.closed[child] = place

    def _layout(self, listed: bool) -> Layout:
        is_pointed_to = self.atlas.current > 1 and (self.continued or self.logic.symbol not in ("fdep", "seq", "mutex"))
        return Layout(self.top, listed, str(self.atlas.current) * is_pointed_to)

    def _fits(self) -> bool:
        layouts = (self._layout(listed) for listed in (True, False))
        return any(layout.width * SCALE <= PAGE_WIDTH and layout.height * SCALE <= _HEIGHT for layout in layouts)


def _event(atlas: Atlas, member: Member) -> Event:
    if isinstance(structure := member.structure, House):
        truth, written = str(structure.occurred).lower(), structure.span.one_line
        return Event(written, "", tr("set to {truth}", truth=truth) * (written != truth), False, "house")
    is_gate = _is_gate(atlas, structure)
    name = member.name if isinstance(structure, Part) or not is_gate else ""
    if atlas.is_unit(member):
        event = Event(name, atlas.title(member), atlas.remark(member), member.is_shared, "basic")
    else:
        event = Event(name, atlas.title(member), tr("is down") * (not is_gate), member.is_shared, "transfer")
    if not member.copy and (figure := atlas.probabilities.get(gate_key(structure))):
        event.probability = value(figure, 3)
    return event


def _letters(place: int) -> str:
    return ("" if place < 26 else _letters(place // 26 - 1)) + chr(ord("a") + place % 26)


def _is_spare_gate(group: object) -> bool:
    """Any other standby group has more to say than that symbol can."""
    return type(group) is Standby and group.need == 1 and group.switch.value == 1 and not group.switch_back


def _is_gate(atlas: Atlas, structure: Structure) -> bool:
    block = atlas.blocks[structure.name] if isinstance(structure, Part) else None
    is_plain = isinstance(block, System) and not (block.crews or block.stops)
    group = block.structure if is_plain and isinstance(block, System) else structure
    return notation(atlas.blocks, structure) == "fault tree" or _is_spare_gate(group)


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
        case Priority():
            return _Logic(
                "pand" if structure.kind == "priority_and" else "por", " <" * structure.strict, structure.members
            )
        case Standby() if _is_spare_gate(structure):
            return _Logic("spare", "", structure.members)
    return _Logic(None, "", (structure,))


def _weight(atlas: Atlas, structure: Structure) -> int:
    """About how many events lie beneath it."""
    level: list[Structure | Copies] = [structure]
    total = 0
    for _ in range(_LOOK_AHEAD):
        gates = [n for n in level if not isinstance(n, Copies | House) and _is_gate(atlas, n)]
        level = [each for gate in gates for each in _logic(atlas, gate).inputs[:_MOST_INPUTS]]
        if (total := total + len(level)) > _MOST_INPUTS:
            break
    return total


def _point(event: Event, number: int | None, label: str | None = None) -> None:
    event.symbol, event.label = ("transfer", label or str(number)) if number else ("undeveloped", "")


def _events(event: Event) -> Iterator[Event]:
    yield event
    for each in event.inputs:
        yield from _events(each)
