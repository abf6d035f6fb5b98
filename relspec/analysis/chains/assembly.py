"""Puts the units of a dependent module into one stochastic Petri net, with like units counted together."""

from collections import Counter
from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, assert_never

import numpy as np

from relspec.analysis.chains.order_places import OrderPlaces
from relspec.analysis.chains.plant_places import PlantPlaces
from relspec.analysis.chains.shocks import shocks_of
from relspec.analysis.chains.spaces import StateSpace
from relspec.analysis.chains.unit_places import Kind
from relspec.analysis.structures.exposure import is_exposed
from relspec.analysis.structures.logic import (
    Clones,
    Crewed,
    Exposed,
    Given,
    Mesh,
    Node,
    Not,
    Phased,
    Priority,
    Riding,
    SharedLoad,
    Spares,
    Stopping,
    Threshold,
    Tied,
    Unit,
    Vote,
    behaviour_of,
    beneath,
    is_tested,
    is_warm,
    members_of,
    negates_change,
    places,
    single,
    tasks_in,
)
from relspec.analysis.structures.modules import Modules
from relspec.diagnostics import intractable, mistake
from relspec.model.specification import Component
from relspec.numerics.chains.petri_net import Crews, Gate, Load, Member, Net, Reserve
from relspec.numerics.flow.tree import reaches
from relspec.numerics.lives.distributions import Exponential
from relspec.words import joined, phrase

MOST_KINDS = 200
_MOST_PLACES = 2000
_LISTED_UNITS = 4
"""In a module this small, like units keep their own names, so that its chain reads as one drawn by hand."""

Copy = tuple[tuple[Clones, int], ...]
"""Which copy of which clones a node belongs to."""


_ENOUGH_CREWS = Crews(0)
"""Stands for the crews of an inner system that has one for each unit, and so needs no queue."""


class _Setting(NamedTuple):
    copy: Copy = ()
    crews: Crews | None = None
    stops: tuple[Gate, ...] = ()
    seats: tuple[int, ...] = ()
    loads: tuple[Load, ...] = ()
    watching: bool = False
    """Whether nothing but a dependency or a restriction leads here."""


class Assembly:
    def __init__(self, top: Node, chain_of: Callable[[Node], StateSpace | None], timed: bool = False) -> None:
        """`chain_of` gives a Markov model's chain, and a subsystem's if that is small. `timed` allows timers."""
        self.net, self._span, self._chain_of = Net(), top.span, chain_of
        if negates_change(top) and is_tested(top):
            message = "under `not` or `xor`, a proof test could bring this down"
            raise intractable(top.span, message, "ask for `unavailability` or `pfd_avg`")
        if negates_change(top) and tasks_in(top):
            raise intractable(top.span, "under `not` or `xor`, a planned task could bring this down", "")
        nodes = list(beneath(top))
        self._uses = Counter(member for node in nodes for member in members_of(node))
        self._counted = sum(places(node) for node in nodes if isinstance(single(node), Unit)) > _LISTED_UNITS
        self._stopped, self._crewed, self._in_group = (
            {part for node in nodes if isinstance(node, governor) for part in beneath(node)}
            for governor in (Stopping, Crewed, Spares)
        )
        self._top, self._modules = top, cache(Modules)
        self._order = order = OrderPlaces(self.net, top)
        self._uses.update(order.held_back)
        self._filled: set[tuple[Node, Copy]] = set()
        self._seats: dict[tuple[Node, Copy], list[Member]] = {}
        self._gates: dict[tuple[Node, Copy], Gate] = {}
        self._kinds: dict[tuple[Node, Copy], Kind] = {}
        self._crews: dict[tuple[Node, Copy], Crews] = {}
        self._plant = PlantPlaces(self.net, timed)
        self.labels, self.clocks = self._plant.labels, self._plant.clocks
        self._visited: set[tuple[Node, _Setting]] = set()
        self.top = self._gate(top, _Setting())
        self.kinds = list(self._kinds.values())
        order.pace(self.kinds)
        for kind in self.kinds:
            kind.plant = self._plant
            self._lay_out(kind)
        order.finish(self.top, self.kinds)
        self.labels |= order.labels
        self.observed = order.observed
        self.net.shocks += shocks_of([kind.exposed for kind in self.kinds if kind.exposed], top.span)
        for crews in self._crews.values():
            self.net.add_queue(crews, crews.size)
            self.net.crews.append(crews)
        self._plant.finish()
        if self.net.stops and (self._plant.calls or self.net.batteries):
            message = (
                "a planned stop may call on a spare or a battery, and a chain cannot tell such outages from failures"
            )
            raise intractable(top.span, message, "")
        self._check_size()

    def _lay_out(self, kind: Kind) -> None:
        if kind.crews is _ENOUGH_CREWS:
            kind.crews = None
        if isinstance(kind.node, Unit) and kind.node.behaviour:
            kind.lay_out_component(self.net)
        else:
            space = self._chain_of(kind.node)
            assert space is not None
            if len(space.chain) > _MOST_PLACES:
                message = f"`{kind.name}` has more than {_MOST_PLACES:,} states, too many to be joined with other parts"
                raise intractable(self._span, message, "ask for `availability`, or add the other parts to its rules")
            kind.lay_out_chain(self.net, space)

    def _check_size(self) -> None:
        if len(self._kinds) > MOST_KINDS or len(self.net.capacities) > 2 * _MOST_PLACES:
            message = (
                f"this needs one chain for more than {MOST_KINDS} kinds of unit, "
                f"or {2 * _MOST_PLACES:,} stages and places in queues"
            )
            hint = (
                "write like units with `copies`, give crews to smaller systems, "
                "or ask for availability, not the first failure"
            )
            raise intractable(self._span, message, hint)

    def _gate(self, node: Node, setting: _Setting) -> Gate:
        """Made on the first visit. A visit in another setting only adds its crews and stops."""
        key = node, setting.copy
        if (gate := self._gates.get(key)) is None:
            gate = self._gates[key] = self._order.gate_for(node, _need(node))
        if (node, setting) not in self._visited and not (setting.watching and node in self._order.held):
            first = key not in self._filled
            self._filled.add(key)
            self._visited.add((node, setting))
            if isinstance(node, Crewed):
                setting = setting._replace(crews=self._crews.setdefault(key, Crews(node.crews)))
            elif setting.crews and not node.repairs:
                setting = setting._replace(crews=_ENOUGH_CREWS)
            if isinstance(node, Stopping):
                setting = setting._replace(stops=(*setting.stops, gate))
            self._fill(gate if first else Gate(0), node, setting, first)
        return gate

    def _fill(self, gate: Gate, node: Node, setting: _Setting, first: bool) -> None:
        if isinstance(node, Unit):
            self._kind([node], setting).gates.append(gate)
            return
        if isinstance(node, Threshold):
            source, *branches = node.members  # the branches have their crews from within the first
            gate.gates += [
                self._gate(source, setting),
                *(self._gate(b, setting._replace(crews=None)) for b in branches),
            ]
            gate.logic = lambda up: reaches(node.tree, node.level, up[1:])
            return
        if isinstance(node, Tied):
            gate.gates.append(self._gate(node.members[0], setting))
            watching = _Setting(setting.copy, watching=True)
            gates = [[self._gate(each, watching) for each in bond.nodes] for bond in node.bonds]
            self._order.bind(node.bonds if first else [], gates)
            return
        if isinstance(node, Priority | Phased):
            gate.gates += [self._gate(member, setting) for member in node.members]
            return
        if isinstance(node, Riding):
            gate.gates.append(self._gate(node.members[0], setting))
            gate.places += self._plant.battery(node, gate.gates[0]) if first else []
            return
        if isinstance(node, Not | Mesh):
            gate.gates += [self._gate(member, setting) for member in node.members]
            gate.logic = node.graph.connects if isinstance(node, Mesh) else lambda up: ~up[0]
            return
        if isinstance(node, Spares):
            setting = setting._replace(watching=False)
            if not isinstance(node, SharedLoad):
                self._fill_standby(gate, node, setting, first)
                return
            self._check_private(node, setting)
            failed = np.minimum(np.arange(sum(map(places, node.members)), -1, -1), len(node.factors) - 1)
            load = Load(gate, tuple(float(node.factors[count]) for count in failed))
            setting = setting._replace(loads=(*setting.loads, load))
        for alike in self._alike(
            members_of(node), adjacent=node in self._crewed and (is_tested(node) or is_exposed(node))
        ):
            member = alike[0]
            whole = isinstance(node, SharedLoad) and self._is_whole(member)
            if isinstance(member, Unit) and self._uses[member] > 1:
                gate.gates.append(self._gate(member, setting))
            elif isinstance(single(member), Unit) or whole or self._is_tallied(member):
                (kind := self._kind(alike, setting)).gates.append(gate)
                kind.whole = whole
            else:
                gate.gates += [self._gate(*each) for each in _one_by_one(member, setting)]

    def _fill_standby(self, gate: Gate, node: Spares, setting: _Setting, first: bool) -> None:
        members: list[Member] = []
        free, seated = node.need, iter(self._seats.setdefault((node, setting.copy), []))
        for alike in self._alike(node.members, adjacent=True):
            whole = self._is_whole(alike[0]) and not node.switch_back
            is_shared = self._uses[alike[0]] > 1 or not self._modules_around(setting).is_module(alike[0])
            if not is_shared and (whole or _waits_unchanged(single(alike[0]), node.switch_back)):
                kind = self._kind(alike, setting)
                if first:
                    kind.gates.append(gate)
                    kind.member, kind.placed, kind.whole = Member(), min(free, kind.count), whole
                    members.append(kind.member)
                    free -= kind.placed
                continue
            for block, its_setting in (each for member in alike for each in _one_by_one(member, setting)):
                if first:
                    self._seats[node, setting.copy].append(self._seat(block, its_setting, free > 0))
                member, may_yield = next(seated), node.switch_back or is_shared
                inner = self._gate(block, _within(member, block, its_setting, may_yield, is_shared, self.net.tokens))
                if first:
                    members.append(member)
                    gate.places.append(member.starting)
                    self._order.seat((node, setting.copy), gate, block, member, inner, is_shared)
                    free = max(free - 1, 0)
        if first:
            switched, empty = self.net.place(node.need, passing=True), self.net.place(node.need)
            switching = self.net.either(node.need, [switched, empty], [float(node.switch), float(1 - node.switch)])
            self._order.reserves.append((node, Reserve(gate, switching, switched, empty, members, node.switch_back)))

    def _seat(self, block: Node, setting: _Setting, placed: bool) -> Member:
        waiting, running, out = (self.net.place(1) for _ in range(3))
        self.net.tokens[running if placed else waiting] = 1
        name = (_owners(setting.copy) + _name(block)).removesuffix(f".{_name(block)}")
        self.labels[running] = joined([name, phrase("runs")], " ")
        self._check_size()
        starters = any((unit := behaviour_of(part)) and unit.start_failure for part in beneath(block))
        return Member(waiting, running, out, called=self._plant.call(running, 1).called if starters else None)

    def _modules_around(self, setting: _Setting) -> Modules:
        return self._modules(setting.copy[-1][0].original if setting.copy else self._top)

    def _check_private(self, group: SharedLoad, setting: _Setting) -> None:
        modules, watched = self._modules_around(setting), self._order.watched
        if not modules.is_module(group):
            message = "a unit of this load-sharing group is also used outside it, where it would bear another load"
            if not watched.isdisjoint(beneath(group)):
                raise intractable(group.span, "a dependency or a restriction looks into this shared load", "")
            raise mistake(group.span, message, "use the group as a whole, or give the other place its own unit")

    def _is_whole(self, member: Node) -> bool:
        """Copies of a cold block that never recovers are counted like components."""
        if not isinstance(member, Clones) or member.recovers or not member.up_when_new or is_warm(member):
            return False
        if is_exposed(member):
            return False
        if any((unit := behaviour_of(part)) and unit.start_failure for part in beneath(member)):
            return False
        is_component = isinstance(member.original, Unit) and member.original.behaviour
        return not is_component and self._chain_of(member.original) is not None

    def _is_tallied(self, member: Node) -> bool:
        """Copies of a subsystem that nothing outside bears on are counted by the states of its own chain."""
        if not isinstance(member, Clones) or member.count < 3 or is_exposed(member):
            return False
        if member in self._stopped or member in self._in_group or (member in self._crewed and member.repairs):
            return False
        return not is_tested(member) and self._chain_of(member.original) is not None

    def _alike(self, members: Sequence[Node], adjacent: bool) -> list[list[Node]]:
        groups: dict[Hashable, list[Node]] = {}
        run, last = 0, None
        for place, member in enumerate(members):
            unit = single(member)
            behaviour = unit.behaviour if isinstance(unit, Unit) and self._counted and self._uses[member] == 1 else None
            run, last = run + (adjacent and behaviour != last), behaviour
            cost = unit.block.repair_cost if isinstance(unit, Unit) and isinstance(unit.block, Component) else None
            groups.setdefault((run, behaviour, cost, self._order.stresses(unit)) if behaviour else place, []).append(
                member
            )
        return list(groups.values())

    def _kind(self, alike: list[Node], setting: _Setting) -> Kind:
        node = single(alike[0])
        if (kind := self._kinds.get((alike[0], setting.copy))) is None:
            names = list(dict.fromkeys(_name(single(member)) for member in alike))
            name = "/".join(names) if len(names) <= 3 else f"{names[0]}…{names[-1]}"
            is_whole_copy = setting.copy and setting.copy[-1][0].name == name
            name = _owners(setting.copy)[:-1] if is_whole_copy else _owners(setting.copy) + name
            kind = Kind(name, node, sum(map(places, alike)), setting.seats, setting.loads)
            self._kinds[alike[0], setting.copy] = kind
            self._check_size()
        kind.paths[setting.seats] = None
        kind.stops.update(dict.fromkeys(setting.stops))
        if setting.crews and node.repairs:
            if kind.crews not in (None, setting.crews):
                message = f"`{kind.name}` belongs to two systems that each have `crews`"
                raise mistake(self._span, message, "give the crews to one system that holds both")
            kind.crews = setting.crews
        return kind


def _need(node: Node) -> int:
    match node:
        case Vote() | Spares():
            return node.need
        case Unit() | Clones() | Not() | Mesh() | Crewed() | Stopping() | Exposed() | Riding() | Threshold():
            return 1
        case Priority() | Phased() | Tied():
            return 1
    assert_never(node)


def _within(
    member: Member, block: Node, setting: _Setting, may_yield: bool, is_shared: bool, tokens: Container[int]
) -> _Setting:
    if block.recovers or may_yield or member.starting not in tokens:
        setting = setting._replace(seats=(*setting.seats, member.starting))
    if not (block.recovers or is_shared):  # what else fails in a block that is lost only makes more states
        setting = setting._replace(stops=(*setting.stops, Gate(1, [member.waiting, member.starting])))
    return setting


def _one_by_one(member: Node, setting: _Setting) -> Iterator[tuple[Node, _Setting]]:
    if not isinstance(member, Clones):
        yield member, setting
        return
    for number in range(member.count):
        yield member.original, setting._replace(copy=(*setting.copy, (member, number)))


def _waits_unchanged(node: Node, may_yield: bool) -> bool:
    """Whether it is a component that is as good as new for as long as it waits, so that spares need only be counted."""
    if not isinstance(node, Unit) or isinstance(node, Given) or not (behaviour := node.behaviour):
        return False
    return not (behaviour.dormant or may_yield) or all(
        isinstance(life, Exponential) for life in (behaviour.life, behaviour.dormant) if life
    )


def _owners(copy: Copy) -> str:
    return "".join(f"{clones.name}[{n + 1}]." for clones, n in copy)


def _name(node: Node) -> str:
    return node.name if isinstance(node, Unit) else node.span.one_line
