"""A structure with its names followed: one node for each physical unit, however often it is named."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from relspec.analysis.drawn import drawn_chain
from relspec.diagnostics import Span
from relspec.model import terms
from relspec.model.specification import Block, Component, Markov, System


@dataclass(eq=False, slots=True)
class Unit:
    span: Span
    block: Component | Markov
    repaired: bool
    recovers: bool


@dataclass(eq=False, slots=True)
class Clones:
    """Units of their own, that share nothing with the original or with each other."""

    span: Span
    count: int
    original: "Node"

    @property
    def recovers(self) -> bool:
        return self.original.recovers


@dataclass(eq=False, slots=True)
class Group:
    span: Span
    members: Sequence["Node"]
    recovers: bool = field(init=False)

    def __post_init__(self) -> None:
        self.recovers = any(member.recovers for member in self.members)


@dataclass(eq=False, slots=True)
class Vote(Group):
    need: int

    @property
    def in_series(self) -> bool:
        return self.need == sum(map(places, self.members))


@dataclass(eq=False, slots=True)
class Spares(Group):
    pass


Node = Unit | Clones | Vote | Spares


def places(node: Node) -> int:
    return node.count if isinstance(node, Clones) else 1


def single(node: Node) -> Node:
    return node.original if isinstance(node, Clones) else node


def members_of(node: Node) -> Sequence[Node]:
    """Those through which units can be shared, which is never through clones."""
    return node.members if isinstance(node, Group) else ()


def in_series(span: Span, members: Sequence[Node]) -> Node:
    if len(members) == 1 and not isinstance(members[0], Clones):
        return members[0]
    return Vote(span, members, sum(map(places, members)))


def beneath(node: Node) -> Iterator[Node]:
    """The node and all that it is made of, each once, in reading order. The originals of clones are included."""
    seen: set[Node] = set()
    pending = [node]
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            yield node
            pending.extend([node.original] if isinstance(node, Clones) else reversed(members_of(node)))


class Expansion:
    def __init__(self, blocks: Mapping[str, Block]) -> None:
        self._blocks = blocks
        self._named: dict[tuple[str, bool], Node] = {}

    def node(self, structure: terms.Structure | terms.Copies, repaired: bool = True) -> Node:
        match structure:
            case terms.Part():
                return self._name(structure.name, repaired)
            case terms.WithoutRepair():
                return self.node(structure.original, repaired=False)
            case terms.Copies():
                return Clones(structure.span, structure.count, self.node(structure.original, repaired))
        members = [self.node(member, repaired) for member in structure.members]
        if isinstance(structure, terms.Gate):
            return Vote(structure.span, members, structure.need)
        return Spares(structure.span, members)

    def _name(self, name: str, repaired: bool) -> Node:
        if (known := self._named.get((name, repaired))) is None:
            block = self._blocks[name]
            if not repaired and isinstance(block, Component) and not _can_recover(block):
                return self._name(name, repaired=True)
            if isinstance(block, System):
                known = self.node(block.structure, repaired)
            else:
                known = Unit(block.span, block, repaired, repaired and _can_recover(block))
            self._named[name, repaired] = known
        return known


def _can_recover(block: Component | Markov) -> bool:
    return isinstance(block, Markov) and drawn_chain(block, repaired=True).chain.recovers
