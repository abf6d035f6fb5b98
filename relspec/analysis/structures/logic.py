"""A structure with its names followed: one node for each physical unit, however often it is named."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from relspec.analysis.structures.behaviour import Behaviour, Task
from relspec.analysis.structures.lives import life_from
from relspec.diagnostics import Span
from relspec.model.phases import Profile
from relspec.model.specification import Component, Markov
from relspec.model.terms import Distribution
from relspec.numerics.flow.tree import Tree, reaches
from relspec.numerics.lives.distributions import Chance
from relspec.numerics.networks.graph import Graph
from relspec.numerics.process import Life


@dataclass(eq=False, slots=True)
class Unit:
    """A component, one of its failure modes or a common-cause event; or a Markov model, which has no behaviour."""

    span: Span
    block: Component | Markov
    repaired: bool
    recovers: bool
    behaviour: Behaviour | None
    name: str
    """As results call it."""

    @property
    def repairs(self) -> int:
        """At most how many units could call on a crew from outside."""
        return int(bool(self.behaviour and self.behaviour.repair))

    @property
    def varies(self) -> bool:
        """Whether time changes it."""
        return not (self.behaviour and isinstance(self.behaviour.life, Chance))

    @property
    def up_when_new(self) -> bool:
        """Whether it is up while no event in it has occurred."""
        return True


@dataclass(eq=False, slots=True)
class Given(Unit):
    """Always up, or always down: no event at all."""

    up: bool

    @property
    def up_when_new(self) -> bool:
        return self.up


@dataclass(eq=False, slots=True)
class Clones:
    """Units of their own, that share nothing with the original or with each other."""

    span: Span
    count: int
    original: "Node"
    name: str
    """Results call each by this and its number, counted from 1 through all the clones of that name."""

    @property
    def recovers(self) -> bool:
        return self.original.recovers

    @property
    def repairs(self) -> int:
        return self.count * self.original.repairs

    @property
    def varies(self) -> bool:
        return self.original.varies

    @property
    def up_when_new(self) -> bool:
        return self.original.up_when_new


@dataclass(eq=False, slots=True)
class Group:
    span: Span
    members: Sequence["Node"]
    recovers: bool = field(init=False)
    repairs: int = field(init=False)
    varies: bool = field(init=False)
    up_when_new: bool = field(init=False)

    def __post_init__(self) -> None:
        self.varies = isinstance(self, Riding) or any(member.varies for member in self.members)
        self.recovers = self.varies if isinstance(self, Not) else any(member.recovers for member in self.members)
        self.repairs = 0 if isinstance(self, Crewed | Staffed) else sum(member.repairs for member in self.members)
        self.up_when_new = self._holds([member.up_when_new for member in self.members])

    def _holds(self, up: list[bool]) -> bool:
        return any(up)


@dataclass(eq=False, slots=True)
class Vote(Group):
    need: int

    @property
    def in_series(self) -> bool:
        return self.need == sum(map(places, self.members))

    def _holds(self, up: list[bool]) -> bool:
        return all(up) or sum(places(m) for m, works in zip(self.members, up, strict=True) if works) >= self.need


@dataclass(eq=False, slots=True)
class Modes(Vote):
    """The failure modes of one component, in series. They are named together, and never apart."""


@dataclass(eq=False, slots=True)
class Staffed(Vote):
    """Its one member, which has a crew for each unit. So none queues, or calls on the crews of a system around it."""


@dataclass(eq=False, slots=True)
class Not(Group):
    """Up while its one member is down."""

    def _holds(self, up: list[bool]) -> bool:
        return not up[0]


@dataclass(eq=False, slots=True)
class Mesh(Group):
    graph: Graph

    def _holds(self, up: list[bool]) -> bool:
        return bool(self.graph.connects(np.array(up, dtype=bool).reshape(-1, 1))[0])


@dataclass(eq=False, slots=True)
class Spares(Group):
    """`need` of its members run, and the others wait their turn."""

    need: int = 1
    switch: Fraction = Fraction(1)
    """The chance that a switch-over succeeds."""
    switch_back: bool = False
    overlaps: bool = False
    """Whether its members share a unit with each other."""

    def _holds(self, up: list[bool]) -> bool:
        return sum(places(m) for m, works in zip(self.members, up, strict=True) if works) >= self.need


@dataclass(eq=False, slots=True)
class SharedLoad(Spares):
    """All its members run, and it works while `need` of them do."""

    factors: Sequence[Fraction] = ()
    """How fast the survivors age, by the number that have failed."""


@dataclass(eq=False, slots=True)
class Crewed(Group):
    """Its one member, whose repairs share these crews."""

    crews: int


@dataclass(eq=False, slots=True)
class Stopping(Group):
    """Its one member, in which nothing ages while it is down."""


@dataclass(eq=False, slots=True)
class Exposed(Group):
    """Its one member, which holds all the units that a common cause strikes and that are restored separately."""


@dataclass(eq=False, slots=True)
class Stocked(Exposed):
    """Its one member, which holds all the units that draw on one stock."""


@dataclass(eq=False, slots=True)
class Riding(Group):
    """Down once its one member has been down for so long without a break."""

    written: Distribution

    @property
    def duration(self) -> Life:
        return life_from(self.written)


@dataclass(eq=False, slots=True)
class Threshold(Group):
    """Up while its first member passes the level. The others are the sources of that flow, and lie within it."""

    tree: Tree
    level: Fraction
    graded: tuple[int, ...] = ()
    """The sources that are Markov models with several levels."""
    partial: bool = False
    """Whether it is up by the share of the level that it passes."""

    def __post_init__(self) -> None:
        Group.__post_init__(self)
        self.recovers |= bool(self.graded) or self.partial
        self.repairs = self.members[0].repairs

    def _holds(self, up: list[bool]) -> bool:
        return bool(reaches(self.tree, self.level, np.array(up[1:])[:, None])[0])


@dataclass(eq=False, slots=True)
class Priority(Group):
    """Down once all its members have failed in order; or, with `first_alone`, once the first has, before any other."""

    first_alone: bool
    strict: bool

    def _holds(self, up: list[bool]) -> bool:
        return up[0] if self.first_alone else any(up)


@dataclass(eq=False, slots=True)
class Phased(Group):
    """Its members are the blocks of its phases."""

    profile: Profile

    def __post_init__(self) -> None:
        Group.__post_init__(self)
        self.varies, self.recovers = True, False

    def _holds(self, up: list[bool]) -> bool:
        return up[0]


BondKind = Literal["fails", "order", "exclusive", "observed"]


class Bond(NamedTuple):
    """A trigger and then the units that it fails; the members of a restriction; or nodes whose states are asked for."""

    kind: BondKind
    nodes: Sequence["Node"]


@dataclass(eq=False, slots=True)
class Tied(Group):
    """Its first member. The others are the nodes of its bonds, which it watches and does not make run."""

    shape: tuple[tuple[BondKind, int], ...]
    words: ClassVar[str] = "a restriction, or a dependency whose timing matters"

    @property
    def bonds(self) -> list[Bond]:
        nodes = iter(self.members[1:])
        return [Bond(kind, list(islice(nodes, count))) for kind, count in self.shape]

    def _holds(self, up: list[bool]) -> bool:
        return up[0]


Node = (
    Unit
    | Clones
    | Vote
    | Not
    | Mesh
    | Spares
    | Crewed
    | Stopping
    | Exposed
    | Riding
    | Threshold
    | Priority
    | Phased
    | Tied
)


def tied(top: Node, bonds: Sequence[Bond]) -> Node:
    members = [top, *(node for bond in bonds for node in bond.nodes)]
    return Tied(top.span, members, tuple((bond.kind, len(bond.nodes)) for bond in bonds)) if bonds else top


def own_failure(member: Node) -> Unit:
    """Of a component that is never repaired, which may stand in series with common events."""
    return next(
        part for part in beneath(member) if isinstance(part, Unit) and part.behaviour and part.behaviour.struck < 2
    )


def shared_spares(top: Node) -> dict[Node, list[Spares]]:
    """The members that several standby groups list, each with those groups."""
    found: dict[Node, list[Spares]] = {}
    for group in (node for node in beneath(top) if type(node) is Spares):
        for member in group.members:
            found.setdefault(ungoverned(member), []).append(group)
    return {member: groups for member, groups in found.items() if len(groups) > 1}


def mission_under(node: object) -> Phased | None:
    """Under whatever governs it."""
    while isinstance(node, Crewed | Stopping | Exposed | Tied):
        node = node.members[0]
    return node if isinstance(node, Phased) else None


def ungoverned(node: Node) -> Node:
    while isinstance(node, Crewed | Staffed | Stopping):
        node = node.members[0]
    return node


def places(node: Node) -> int:
    return node.count if isinstance(node, Clones) else 1


def single(node: Node) -> Node:
    return node.original if isinstance(node, Clones) else node


def behaviour_of(node: object) -> Behaviour | None:
    """Of a component, or one of its events."""
    return node.behaviour if isinstance(node, Unit) else None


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


def is_inlined(node: Node) -> bool:
    """Whether it may not be a variable of a diagram. Cut sets compose only of variables that take an event to fail."""
    return isinstance(node, Given) or (isinstance(node, Vote | Not | Mesh) and not node.up_when_new)


def negates_change(node: Node) -> bool:
    """Whether something that changes with time is negated in it."""
    return any(isinstance(part, Not) and part.varies for part in beneath(node))


def is_warm(node: Node) -> bool:
    """Whether anything in it ages while it waits."""
    return any(isinstance(part, Unit) and part.behaviour and part.behaviour.dormant for part in beneath(node))


def is_tested(node: Node) -> bool:
    return any(isinstance(part, Unit) and part.behaviour and part.behaviour.tests for part in beneath(node))


def tasks_in(node: Node) -> list[Task]:
    return [task for part in beneath(node) if (unit := behaviour_of(part)) for task in unit.tasks]
