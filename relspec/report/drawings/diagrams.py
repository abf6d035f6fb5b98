"""Draws a subject as block diagrams, fault trees and networks: each part in the notation that it was written in."""

from dataclasses import dataclass
from functools import partial

from relspec.model.specification import Dependency, Specification
from relspec.model.terms import Structure
from relspec.model.ties import ties_of
from relspec.model.units import Unit
from relspec.report.canvas import PAGE_WIDTH, Diagram
from relspec.report.drawings.atlas import Atlas, Drawing, Entry, LinkTable
from relspec.report.drawings.block_diagram import block_diagram
from relspec.report.drawings.fault_tree import fault_tree, tie_diagram
from relspec.report.drawings.members import Member, notation
from relspec.report.drawings.network_diagram import network_diagram
from relspec.report.sharing import shared_names
from relspec.report.typography import quantity
from relspec.results.dossier import GateProbabilities
from relspec.words import phrase, term, tr

MOST_EVENTS = 3400
"""In all the fault trees of a report. One with a long title counts as several."""

_LEAST_WIDTH, _GUTTER = 190, 24
_DRAWERS = {"block diagram": block_diagram, "fault tree": fault_tree, "network": network_diagram}
_NOTATIONS = {str(each): each for each in (phrase("block diagram"), phrase("fault tree"), phrase("network"))}
_KEY = {
    "vote": phrase("k/n: at least k of the n branches must work."),
    "switch": phrase("A switch marks standby: the top unit runs first, and the topmost idle spare takes over."),
    "network": phrase("It works while every terminal (a double outline) can be reached from the source (dark)."),
    "junction": phrase("A round node is a junction, which cannot fail."),
    "link": phrase("A box on a line carries that link."),
    "node": phrase("A rounded box is a node that can fail."),
    "arrow": phrase("An arrow marks a one-way link."),
    "gate": phrase("The event in a box occurs when the gate beneath it holds."),
    "basic": phrase("A circle marks a basic event: the unit has failed."),
    "at_least": phrase("≥k: at least k of the inputs have occurred."),
    "xor": phrase("XOR: exactly one of the two has."),
    "pand": phrase("PAND: all its inputs have occurred, from left to right."),
    "por": phrase("POR: its first input has occurred, and no other before it."),
    "strict": phrase("With <, failures in one step are out of order."),
    "spare": phrase(
        "SPARE: the first input runs, and the others take over from left to right; it holds when none is left."
    ),
    "fdep": phrase("FDEP: once the trigger has occurred, the other inputs fail, from left to right."),
    "seq": phrase("SEQ: its inputs can occur only from left to right."),
    "mutex": phrase("MUTEX: once one of its inputs has occurred, the others cannot."),
    "phases": phrase("Phases follow each other from left to right, and each must be lived through."),
    "house": phrase("A house marks an event that is given as true or false."),
    "transfer": phrase(
        "A triangle gives the number of the diagram that develops an event; a letter tells apart the gates within one."
    ),
    "undeveloped": phrase("An event with an open diamond is computed, but not drawn."),
    "shared": phrase("◆ marks one and the same unit or event in several places."),
    "copies": phrase("Numbers in square brackets mark copies, each a unit of its own."),
    "cause": phrase("CCF names a unit's common-cause group, whose events are computed but not drawn."),
}


@dataclass(frozen=True)
class Diagrams:
    rows: list[list[Diagram]]
    """Narrow ones stand side by side."""
    tables: list[tuple[str, LinkTable]]
    """Each with its caption."""
    undrawn: int
    """How many parts there was no room for."""
    room: int
    """For the events of later chapters."""


def structure_diagrams(
    specification: Specification,
    structure: Structure,
    label: str,
    room: int = MOST_EVENTS,
    gates: GateProbabilities | None = None,
) -> Diagrams:
    """The first shows the whole. One that points to others numbers them from 2."""
    atlas = Atlas(specification, room, gates.figures if gates else {})
    whole = Member(structure, shared_names(specification.blocks, structure))
    atlas.entries.append(Entry(label, notation(atlas.blocks, structure), whole))
    for tie in ties_of(atlas.blocks, structure):
        atlas.entries.append(
            Entry(
                f"{tr('dependency') if isinstance(tie, Dependency) else tr('restriction')} {tie.name}",
                "fault tree",
                partial(tie_diagram, atlas, tie),
            )
        )
    rows, tables, explained, free = list[list[Diagram]](), list[tuple[str, LinkTable]](), set[str](), 0.0
    for number, entry in enumerate(atlas.entries, 1):  # grows as references are met
        atlas.current, content = number, entry.content
        drawn = _DRAWERS[entry.notation](atlas, content) if isinstance(content, Member) else content()
        caption = _caption(atlas, entry)
        if not isinstance(drawn, Drawing):
            tables.append((caption, drawn))
            continue
        key = " ".join(term(text) for symbol, text in _KEY.items() if symbol in drawn.symbols - explained)
        if gates and "probability" in drawn.symbols - explained:
            key = f"{key} {_of_probabilities(gates, specification.header.time_unit)}".lstrip()
        explained |= drawn.symbols
        width = PAGE_WIDTH if key else max(_LEAST_WIDTH, drawn.width * drawn.scale)
        if width > free:
            rows.append([])
            free = PAGE_WIDTH
        free -= width + _GUTTER
        rows[-1].append(Diagram(caption, drawn.canvas.svg(drawn.width, drawn.height, caption, drawn.scale), key, width))
    return Diagrams(rows, tables, len(atlas.undrawn), atlas.room)


def _of_probabilities(gates: GateProbabilities, clock: Unit) -> str:
    if not gates.time:
        when = tr("in the long run") if gates.long_run else ""
    elif gates.before_tests:
        when = tr("at {time}, before any test then", time=quantity(gates.time, clock))
    else:
        when = tr("at {time}", time=quantity(gates.time, clock))
    return tr("A figure in a box is the probability that its event holds{when}.", when=f" {when}".rstrip())


def _caption(atlas: Atlas, entry: Entry) -> str:
    kind = term(_NOTATIONS[entry.notation])
    if len(atlas.entries) == 1:
        return f"{kind[0].upper()}{kind[1:]}: {entry.caption}"
    origin = f" ({tr('from diagram {number}', number=str(entry.origin))})" if entry.origin else ""
    return f"{tr('Diagram {number}', number=str(atlas.current))}, {kind}: {entry.caption}{origin}"
