"""Numbers the diagrams of one chapter as they point to each other, within the room that a report has for them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from relspec.model.specification import Component, Markov, Phase, Specification, System
from relspec.model.terms import Part
from relspec.report.canvas import Canvas
from relspec.report.drawings.graphs import GraphvizFailure
from relspec.report.drawings.members import Member, Notation, notation
from relspec.report.typography import some
from relspec.results.figures import Figure
from relspec.words import tr

_MOST_OTHER_DIAGRAMS, _MOST_WITH_PHASES = 12, 36
_USUAL_EVENTS = 12


@dataclass(frozen=True)
class Drawing:
    canvas: Canvas
    width: float
    height: float
    scale: float
    symbols: set[str]
    """Those that need a key."""


@dataclass(frozen=True)
class LinkTable:
    """For a network that is not drawn."""

    summary: str
    links: list[tuple[str, str]]
    """The ends of each, and what carries it."""
    left_out: int
    failure: GraphvizFailure | None = None
    """None where no drawing would be legible."""


@dataclass(frozen=True)
class Entry:
    caption: str
    notation: Notation
    content: Member | Callable[[], Drawing]
    origin: int | None = None
    """The diagram that first points to it."""


class Atlas:
    def __init__(self, specification: Specification, room: int, probabilities: Mapping[object, Figure]) -> None:
        self.probabilities = probabilities
        self.labels: dict[object, str] = {}
        """Of the gates that other diagrams may point to, and that are developed inside one."""
        self.blocks, self.room = specification.blocks, room
        """How many more events of fault trees may be drawn."""
        self.entries: list[Entry] = []
        self.numbers: dict[object, int] = {}
        self.current, self._most_others = 1, _MOST_OTHER_DIAGRAMS
        self.undrawn: set[object] = set()
        self._causes = {name: group.name for group in specification.common_causes.values() for name in group.members}

    def number_of(self, member: Member) -> int | None:
        """Of the diagram that shows it, which is promised here if need be. None where there is no room."""
        if member.target not in self.numbers:
            caption = tr("each copy of {block}", block=member.caption) if member.copy else member.caption
            is_phase = isinstance(member.structure, Part) and isinstance(self.blocks[member.structure.name], Phase)
            self._most_others = min(self._most_others + is_phase, _MOST_WITH_PHASES)
            kind = notation(self.blocks, member.structure)
            if not (
                number := self.promise(
                    tr("phase {number}", number=caption) if is_phase else caption, kind, replace(member, copy="")
                )
            ):
                return None
            self.numbers[member.target] = number
        self.undrawn.discard(member.target)
        return self.numbers[member.target]

    def continuation(self, draw: Callable[[], Drawing]) -> int | None:
        entry = self.entries[self.current - 1]
        ending = f", {tr('continued')}"
        return self.promise(entry.caption.removesuffix(ending) + ending, entry.notation, draw)

    def promise(self, caption: str, kind: Notation, content: Member | Callable[[], Drawing]) -> int | None:
        if kind == "fault tree":
            full = self.room < _USUAL_EVENTS * (len(self.entries) - self.current)
        else:
            full = sum(entry.notation != "fault tree" for entry in self.entries) >= self._most_others
        if full:
            self.undrawn.add(content.target if isinstance(content, Member) else content)
            return None
        self.entries.append(Entry(caption, kind, content, self.current))
        return len(self.entries)

    def title(self, member: Member) -> str:
        return self.blocks[member.structure.name].title if isinstance(member.structure, Part) else ""

    def is_unit(self, member: Member) -> bool:
        return isinstance(member.structure, Part) and not isinstance(self.blocks[member.structure.name], System)

    def remark(self, member: Member) -> str:
        """What a diagram's symbols cannot say about a unit."""
        if not isinstance(part := member.structure, Part):
            return ""
        if part.name in self._causes:
            return CauseRemark(tr("CCF: {group}", group=self._causes[part.name]))
        if isinstance(unit := self.blocks[part.name], Component) and unit.ties:
            return tr("tied by {ties}", ties=some([tie.name for tie in unit.ties], 2))
        return tr("Markov model") * isinstance(self.blocks[part.name], Markov)


class CauseRemark(str):
    """Names a unit's common-cause group."""


def pointer(number: int | None) -> str:
    return tr("see diagram {number}", number=str(number)) if number else tr("not drawn")


def marks(name: str, remark: str, shared: bool) -> set[str]:
    """The symbols that a unit's box needs explained."""
    found = {"shared": shared, "copies": "[" in name, "cause": isinstance(remark, CauseRemark)}
    return {symbol for symbol, present in found.items() if present}
