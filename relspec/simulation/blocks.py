"""What is simulated: one object for each physical unit, and the logic and the rules that join them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from relspec.graphs import reached
from relspec.model.specification import Component, Markov
from relspec.simulation.basics import TooLarge, Unreached
from relspec.simulation.chains import Chain
from relspec.simulation.laws import Fixed, Law, chance, law_of

MOST_UNITS = 20_000


class Calendar(NamedTuple):
    offset: float
    interval: float


class Cause(NamedTuple):
    """A common-cause group whose members are restored separately."""

    name: str
    chances: tuple[float, ...]
    """That a failure of a given member is an event of 1, 2, ... members."""


class Exposure(NamedTuple):
    """Of one failure mode of a member. It takes the events whose grade, from 0 to 1, lies between `low` and `high`."""

    cause: Cause
    member: int
    low: float
    high: float
    shown: float
    """Those of a lower grade show at once."""


@dataclass(eq=False)
class Task:
    """A planned task on one block. It is down while it lasts."""

    name: str
    site_name: str
    calendar: Calendar | None
    age: float | None
    takes: Law | None
    keeps: float
    """The share of each part's age that it leaves."""
    cost: float


@dataclass(eq=False)
class Battery:
    """It is down once the block that it backs has been down for so long."""

    backs: "Block"
    duration: Law
    name: str = ""


@dataclass(eq=False)
class Store:
    """A stock of spares. It is down while any is on order."""

    name: str
    count: int
    resupply: Law


class Stress(NamedTuple):
    """How fast a unit ages in each phase. Each clock is down once its phase has ended."""

    clocks: tuple["Item", ...]
    factors: tuple[float, ...]


@dataclass(eq=False)
class Item:
    """A component, one of its failure modes, or a common-cause event."""

    name: str
    life: Law
    dormant: Law | None = None
    repair: Law | None = None
    tests: Calendar | None = None
    diagnosed: float = 0.0
    queues: bool = True
    """Whether its repair calls on the crews around it."""
    exposure: Exposure | None = None
    delay: Law | None = None
    keeps: float = 0.0
    """The share of its age that a repair leaves."""
    start_failure: float = 0.0
    store: Store | None = None
    tasks: tuple[Task, ...] = ()
    cost: float = 0.0
    """Of a repair."""
    stress: Stress | None = None

    @property
    def recovers(self) -> bool:
        return bool(self.repair or self.tests or self.tasks)

    @property
    def wears(self) -> bool:
        return not (self.life.memoryless and (self.dormant or self.life).memoryless)

    @property
    def keeps_age(self) -> bool:
        return self.wears and bool(self.keeps or any(task.keeps for task in self.tasks))

    @property
    def has_upkeep(self) -> bool:
        extras = self.delay, self.keeps_age, self.start_failure, self.store, self.tasks
        return any(extras) or self.repair == Fixed(0.0)

    def share(self, share: float) -> "Item":
        return replace(self, life=self.life.share(share), dormant=self.dormant and self.dormant.share(share))


@dataclass(eq=False)
class Model:
    """One unit that follows a Markov model."""

    chain: Chain
    name: str = field(default="", kw_only=True)
    output: Markov | None = field(default=None, kw_only=True)
    """Its declaration, where that gives a capacity."""


Unit = Item | Model | Task | Battery | Store
Passes = Literal["any", "least", "sum"]


@dataclass(eq=False)
class Group:
    members: list["Block"]
    passes: Passes = field(default="any", kw_only=True)
    """How its flow follows from its members', while it is up."""
    capacity: float = field(default=math.inf, kw_only=True)
    watched: tuple["Block", ...] = field(default=(), kw_only=True)
    """What it looks at, but does not make run."""


@dataclass(eq=False)
class Vote(Group):
    need: int
    negated: bool = False


@dataclass(eq=False)
class Standby(Vote):
    switch: float = field(kw_only=True)
    switch_back: bool = field(default=False, kw_only=True)
    rank: tuple[str, int] = field(default=("", 0), kw_only=True)
    """Of groups that need one spare at once, the least gets it."""


@dataclass(eq=False)
class Priority(Vote):
    """Down once all its members have failed in order; or, with `first_alone`, once the first has, before any other."""

    first_alone: bool = field(kw_only=True)
    strict: bool = field(kw_only=True)


@dataclass(eq=False)
class Phased(Vote):
    """Its members are the blocks of its phases, and it watches their clocks."""


class Dependency(NamedTuple):
    trigger: "Block"
    dependents: list[Vote]
    """Each is a series, whose first member is its own failure."""


class Restriction(NamedTuple):
    members: list["Block"]
    exclusive: bool
    """If not, they fail in order."""


@dataclass(eq=False)
class Tied(Vote):
    """Its one member, under these rules."""

    dependencies: list[Dependency] = field(kw_only=True)
    restrictions: list[Restriction] = field(kw_only=True)


@dataclass(eq=False)
class Riding(Vote):
    """Its members are a block and a battery."""


@dataclass(eq=False)
class Enough(Vote):
    """Up while its one member passes the level."""

    level: float = field(kw_only=True)


@dataclass(eq=False)
class Load(Vote):
    factors: Sequence[float] = field(kw_only=True)


@dataclass(eq=False)
class Governed(Vote):
    crews: int | None = field(default=None, kw_only=True)
    stops: bool = field(default=False, kw_only=True)
    name: str = field(default="", kw_only=True)


class Wiring(NamedTuple):
    """Nodes go by number. Each node and each one-way link has its place among the members, or cannot fail."""

    nodes: Sequence[int | None]
    links: Sequence[tuple[int, int, int | None]]
    source: int
    terminals: Sequence[int]

    def connected(self, up: Sequence[int], everywhere: int) -> int:
        """For many histories at once, with one bit for each."""
        nodes = [everywhere if member is None else up[member] for member in self.nodes]
        leaving: list[list[tuple[int, int]]] = [[] for _ in nodes]
        for origin, target, member in self.links:
            leaving[origin].append((target, nodes[target] if member is None else nodes[target] & up[member]))
        reached = [0] * len(nodes)
        reached[self.source] = nodes[self.source]
        front = [self.source]
        while front:
            grown: dict[int, None] = {}
            for origin in front:
                for target, works in leaving[origin]:
                    if (wider := reached[target] | reached[origin] & works) != reached[target]:
                        reached[target], grown[target] = wider, None
            front = list(grown)
        for terminal in self.terminals:
            everywhere &= reached[terminal]
        return everywhere


@dataclass(eq=False)
class Mesh(Group):
    wiring: Wiring


Block = Unit | Group


def series(*members: Block) -> Vote:
    return Vote(list(members), len(members), passes="least")


def whole_part(component: Component) -> Item:
    """With all its hazard, and neither repaired nor tested."""
    if component.life is None:
        return Item(component.name, chance(float(component.unreliability or 0)))
    life = law_of(component.life, float(component.duty.amount) if component.duty else 1.0)
    return Item(component.name, life, law_of(component.dormant) if component.dormant else None)


def beneath(top: Block) -> Iterator[Block]:
    """Each once, in the order written."""
    seen: set[Block] = set()
    pending = [top]
    while pending:
        if (block := pending.pop()) not in seen:
            seen.add(block)
            yield block
            pending.extend(reversed([*block.members, *block.watched]) if isinstance(block, Group) else ())


def shared_spares(top: Block) -> dict[Block, list[tuple[Standby, int]]]:
    """The members that several groups list, each with its places in those."""
    found: dict[Block, list[tuple[Standby, int]]] = {}
    for group in (block for block in beneath(top) if isinstance(block, Standby)):
        for place, member in enumerate(group.members):
            while isinstance(member, Governed) and member.members:
                member = member.members[0]
            found.setdefault(member, []).append((group, place))
    return {member: places for member, places in found.items() if len(places) > 1}


def held_back(restriction: Restriction) -> list[Item]:
    members = restriction.members[not restriction.exclusive :]
    return list(dict.fromkeys(unit for member in members for unit in beneath(member) if isinstance(unit, Item)))


def check_size(units: int) -> None:
    if units > MOST_UNITS:
        raise TooLarge(f"it has more than {MOST_UNITS:,} units", "ask for a part of it")


Path = tuple[tuple[Standby, int], ...]
"""Members of standby groups, from the outermost in."""


@dataclass
class Setting:
    """All that bears on one unit."""

    crews: Governed | None = None
    """Only where a queue can form."""
    stops: set[Governed] = field(default_factory=set)
    paths: dict[Path, None] = field(default_factory=dict)
    """It runs while all the members on any of them do."""
    loads: tuple[Load, ...] = ()

    @property
    def places(self) -> Path:
        """All the members that it is part of, if it can wait at all."""
        return () if () in self.paths else tuple(place for path in self.paths for place in path)

    @property
    def is_shared(self) -> bool:
        return len(self.paths) > 1


def _only_watched(top: Block) -> list[Block]:
    """The units and groups that nothing holds, and that therefore run from the start."""
    watched = [each for block in beneath(top) if isinstance(block, Group) for each in block.watched]
    if not watched:
        return []
    members = [member for group in beneath(top) if isinstance(group, Standby | Load) for member in group.members]
    held = reached([top, *members], lambda block: block.members if isinstance(block, Group) else ())

    def opened(block: Block) -> Sequence[Block]:
        return block.members if isinstance(block, Group) and not isinstance(block, Standby | Load) else ()

    return [block for block in reached(watched, opened) if block not in held and not opened(block)]


def settings(top: Block) -> dict[Unit, Setting]:
    """In the order written, but with tasks first: one that falls with a test or a failure goes before it."""
    found: dict[Unit, Setting] = {}
    clients: dict[Governed, dict[Item, None]] = {}
    seen = set()
    pending: list[tuple[Block, Governed | None, frozenset[Governed], tuple[tuple[Vote, int], ...]]]
    pending = [(top, None, frozenset(), ())]
    for watched in _only_watched(top):
        pending.insert(0, (watched, None, frozenset(), ()))
    while pending:
        block, crews, stops, within = visit = pending.pop()
        if visit in seen:
            continue
        seen.add(visit)
        if isinstance(block, Group):
            if isinstance(block, Governed):
                crews, stops = block if block.crews else crews, stops | {block} if block.stops else stops
            for place, member in reversed(list(enumerate(block.members))):
                inside = (*within, (block, place)) if isinstance(block, Standby | Load) else within
                pending.append((member, crews, stops, inside))
            continue
        if not isinstance(block, Item | Model):
            found.setdefault(block, Setting())
            continue
        places = tuple((group, place) for group, place in within if isinstance(group, Standby))
        loads = tuple(group for group, _ in within if isinstance(group, Load))
        setting = found.setdefault(block, Setting(loads=loads))
        setting.paths[places] = None
        if setting.loads != loads:
            message = "a unit of a shared load is also used outside it"
            raise Unreached(message, "use the group as a whole, or give the other place its own unit")
        setting.stops |= stops
        if crews and isinstance(block, Item) and block.repair and block.queues:
            clients.setdefault(crews, {})[block] = None
    for crews, parts in clients.items():
        for part in parts if len(parts) > (crews.crews or 0) else ():
            if found[part].crews:
                message = f"`{part.name}` belongs to two systems that each have `crews`"
                raise Unreached(message, "give the crews to one system that holds both")
            found[part].crews = crews
    for part in [unit for unit in found if isinstance(unit, Item)]:
        if part.store:
            found.setdefault(part.store, Setting())
        for task in part.tasks:
            found.setdefault(task, Setting()).stops |= found[part].stops if task.age else set()
    return dict(sorted(found.items(), key=lambda pair: not isinstance(pair[0], Task)))
