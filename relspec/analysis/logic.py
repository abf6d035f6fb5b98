"""A structure with its names followed: one node for each physical unit, however often it is named."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from relspec.analysis.behaviour import Behaviour
from relspec.diagnostics import Span
from relspec.model.specification import Component, Markov


@dataclass(eq=False, slots=True)
class Unit:
    """A component, or one of its failure modes; or a Markov model, which has no behaviour."""

    span: Span
    block: Component | Markov
    repaired: bool
    recovers: bool
    behaviour: Behaviour | None = None

    @property
    def repairs(self) -> int:
        """At most how many units could call on a crew from outside."""
        return int(bool(self.behaviour and self.behaviour.repair))


@dataclass(eq=False, slots=True)
class Clones:
    """Units of their own, that share nothing with the original or with each other."""

    span: Span
    count: int
    original: "Node"

    @property
    def recovers(self) -> bool:
        return self.original.recovers

    @property
    def repairs(self) -> int:
        return self.count * self.original.repairs


@dataclass(eq=False, slots=True)
class Group:
    span: Span
    members: Sequence["Node"]
    recovers: bool = field(init=False)
    repairs: int = field(init=False)

    def __post_init__(self) -> None:
        self.recovers = any(member.recovers for member in self.members)
        self.repairs = 0 if isinstance(self, Crewed) else sum(member.repairs for member in self.members)


@dataclass(eq=False, slots=True)
class Vote(Group):
    need: int

    @property
    def in_series(self) -> bool:
        return self.need == sum(map(places, self.members))


@dataclass(eq=False, slots=True)
class Spares(Group):
    pass


@dataclass(eq=False, slots=True)
class Crewed(Group):
    """Its one member, whose repairs share these crews."""

    crews: int


@dataclass(eq=False, slots=True)
class Stopping(Group):
    """Its one member, in which nothing ages while it is down."""


Node = Unit | Clones | Vote | Spares | Crewed | Stopping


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


def gathered(vote: Vote, members: Sequence[Node]) -> Vote:
    """Other members in a gate like this one, which is in series or in parallel."""
    return Vote(vote.span, members, sum(map(places, members)) if vote.in_series else 1)


def beneath(node: Node) -> Iterator[Node]:
    """The node and all that it is made of, each once, in reading order. The originals of clones are included."""
    seen: set[Node] = set()
    pending = [node]
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            yield node
            pending.extend([node.original] if isinstance(node, Clones) else reversed(members_of(node)))


def is_tested(node: Node) -> bool:
    return any(isinstance(part, Unit) and part.behaviour and part.behaviour.tests for part in beneath(node))
