"""The places in a structure, as every kind of diagram names them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from relspec.model.specification import Block, Fault, Network
from relspec.model.structures import size
from relspec.model.terms import (
    AtCapacity,
    Copies,
    Exclusive,
    Gate,
    Graph,
    House,
    LoadShare,
    Negation,
    Part,
    Phased,
    Priority,
    RideThrough,
    Standby,
    Structure,
    WithoutRepair,
)
from relspec.report.sharing import shared_names
from relspec.results.dossier import gate_key
from relspec.words import counted, phrase, tr

Notation = Literal["block diagram", "fault tree", "network"]

_MOST_COPIES = 4
_GROUPS = {str(kind): kind for kind in (phrase("series"), phrase("parallel"), phrase("standby"), phrase("load share"))}


@dataclass(frozen=True)
class Member:
    structure: Structure
    shared: frozenset[str]
    copy: str = ""
    """Such as `[2]`."""

    @property
    def target(self) -> object:
        """The same for all that one diagram can stand for."""
        return gate_key(self.structure), self.shared, bool(self.copy)

    @property
    def is_shared(self) -> bool:
        return isinstance(self.structure, Part) and self.structure.name in self.shared

    @property
    def name(self) -> str:
        structure = self.structure
        return structure.name + self.copy if isinstance(structure, Part) else f"{_kind(structure)} {self.copy}".strip()

    @property
    def caption(self) -> str:
        structure = self.structure
        return (
            structure.name
            if isinstance(structure, Part)
            else tr("the {kind} on {place}", kind=_kind(structure), place=structure.span.place)
        )


def places(
    blocks: Mapping[str, Block], members: tuple[Structure | Copies, ...], shared: frozenset[str]
) -> Iterator[Member | int]:
    """A number stands for that many copies left out."""
    for member in members:
        if not isinstance(member, Copies):
            yield Member(member, shared)
            continue
        own = shared_names(blocks, member.original)
        for number in range(1, member.count + 1) if member.count <= _MOST_COPIES else (1, 0, member.count):
            yield Member(member.original, own, f"[{number}]") if number else member.count - 2


def notation(blocks: Mapping[str, Block], structure: Structure) -> Notation:
    """That in which its author wrote it."""
    match blocks[structure.name] if isinstance(structure, Part) else structure:
        case Network() | Graph():
            return "network"
        case Fault() | Negation() | Exclusive() | House() | Gate(kind="or" | "and" | "at_least") | Priority():
            return "fault tree"
    return "block diagram"


def _kind(structure: Structure) -> str:
    match structure:
        case WithoutRepair():
            return tr("block without repair")
        case Phased():
            return tr("phased mission")
        case RideThrough():
            return tr("block that rides through outages")
        case AtCapacity():
            return tr("block at a capacity")
        case Gate(kind="k_of_n"):
            return tr("{need}-of-{count} vote", need=structure.need, count=sum(map(size, structure.members)))
        case Gate(kind="series" | "parallel") | Standby():
            kind = "load share" if isinstance(structure, LoadShare) else getattr(structure, "kind", "standby")
            return tr(
                "{kind} of {blocks}", kind=_GROUPS[kind], blocks=counted(sum(map(size, structure.members)), "block")
            )
    return tr("gate")
