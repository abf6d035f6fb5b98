"""Puts the units of a dependent module into one net, with like units counted together."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from relspec.analysis.kinds import Kind
from relspec.analysis.logic import (
    Clones,
    Crewed,
    Mesh,
    Node,
    Not,
    Spares,
    Stopping,
    Unit,
    Vote,
    beneath,
    is_tested,
    members_of,
    negates_change,
    places,
    single,
)
from relspec.analysis.spaces import StateSpace
from relspec.diagnostics import intractable, mistake
from relspec.numerics.nets import Crews, Gate, Net, Reserve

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


class Assembly:
    def __init__(self, top: Node, chain_of: Callable[[Node], StateSpace | None]) -> None:
        """`chain_of` gives a Markov model's chain, and a subsystem's if that is small."""
        self.net, self._span, self._chain_of = Net(), top.span, chain_of
        if negates_change(top) and is_tested(top):
            message = "no exact method fits: under `not` or `xor`, a proof test could bring this down"
            raise intractable(top.span, message, "ask for `unavailability` or `pfd_avg`")
        nodes = list(beneath(top))
        self._uses = Counter(member for node in nodes for member in members_of(node))
        self._counted = sum(places(node) for node in nodes if isinstance(single(node), Unit)) > _LISTED_UNITS
        self._stopped, self._crewed = (
            {part for node in nodes if isinstance(node, governor) for part in beneath(node)}
            for governor in (Stopping, Crewed)
        )
        self._gates: dict[tuple[Node, Copy], Gate] = {}
        self._kinds: dict[tuple[Node, Copy], Kind] = {}
        self._crews: dict[tuple[Node, Copy], Crews] = {}
        self._visited: set[tuple[Node, _Setting]] = set()
        self.top = self._gate(top, _Setting())
        self.kinds = list(self._kinds.values())
        for kind in self.kinds:
            self._lay_out(kind)
        for crews in self._crews.values():
            if len(crews.clients) > 1:
                units = sum(self.net.capacities[client.waiting] for client in crews.clients)
                crews.queue = [self.net.place(len(crews.clients)) for _ in range(max(units - crews.size, 1))]
            self.net.crews.append(crews)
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
        first = key not in self._gates
        gate = self._gates.setdefault(key, Gate(node.need if isinstance(node, Vote) else 1))
        if (node, setting) not in self._visited:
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
        if isinstance(node, Not | Mesh):
            gate.gates += [self._gate(member, setting) for member in node.members]
            gate.logic = node.graph.connects if isinstance(node, Mesh) else lambda up: ~up[0]
            return
        reserve = Reserve(gate) if isinstance(node, Spares) and first else None
        self.net.reserves += [reserve] if reserve else []
        ordered = isinstance(node, Spares) or (node in self._crewed and is_tested(node))
        for alike in self._alike(members_of(node), adjacent=ordered):
            member = alike[0]
            if isinstance(node, Spares):
                self._check_spare(node, member)
            if isinstance(member, Unit) and self._uses[member] > 1:
                gate.gates.append(self._gate(member, setting))
            elif isinstance(single(member), Unit) or self._is_tallied(member):
                (kind := self._kind(alike, setting)).gates.append(gate)
                kind.reserve = kind.reserve or reserve
            elif isinstance(member, Clones):
                for number in range(member.count):
                    copy = (*setting.copy, (member, number))
                    gate.gates.append(self._gate(member.original, setting._replace(copy=copy)))
            else:
                gate.gates.append(self._gate(member, setting))

    def _check_spare(self, spares: Spares, member: Node) -> None:
        if self._is_shared(member):
            message = "a unit of this standby group is also used outside it, so it would both wait and run"
            raise mistake(spares.span, message, "use the group as a whole, or give the other place its own unit")
        unit = single(member)
        if not (isinstance(unit, Unit) and unit.behaviour and not unit.behaviour.tests):
            message = "beside repair or stops, a standby group takes only components, and none that is proof-tested"
            raise intractable(spares.span, message, "draw it as a `markov` model, or put `without_repair` around it")

    def _is_shared(self, node: Node) -> bool:
        return self._uses[node] > 1 or any(map(self._is_shared, members_of(node)))

    def _is_tallied(self, member: Node) -> bool:
        """Copies of a subsystem that nothing outside bears on are counted by the states of its own chain."""
        if not isinstance(member, Clones) or member.count < 3:
            return False
        if member in self._stopped or (member in self._crewed and member.repairs):
            return False
        return not is_tested(member) and self._chain_of(member.original) is not None

    def _alike(self, members: Sequence[Node], adjacent: bool) -> list[list[Node]]:
        groups: dict[Hashable, list[Node]] = {}
        run, last = 0, None
        for place, member in enumerate(members):
            unit = single(member)
            behaviour = unit.behaviour if isinstance(unit, Unit) and self._counted and self._uses[member] == 1 else None
            run, last = run + (adjacent and behaviour != last), behaviour
            groups.setdefault((run, behaviour) if behaviour else place, []).append(member)
        return list(groups.values())

    def _kind(self, alike: list[Node], setting: _Setting) -> Kind:
        node = single(alike[0])
        if (kind := self._kinds.get((alike[0], setting.copy))) is None:
            names = list(dict.fromkeys(_name(single(member)) for member in alike))
            name = "/".join(names) if len(names) <= 3 else f"{names[0]}…{names[-1]}"
            owners = "".join(f"{clones.name}[{n + 1}]." for clones, n in setting.copy)
            kind = self._kinds[alike[0], setting.copy] = Kind(owners + name, node, sum(map(places, alike)))
            self._check_size()
        kind.stops.update(dict.fromkeys(setting.stops))
        if setting.crews and node.repairs:
            if kind.crews not in (None, setting.crews):
                message = f"`{kind.name}` belongs to two systems that each have `crews`"
                raise mistake(self._span, message, "give the crews to one system that holds both")
            kind.crews = setting.crews
        return kind


def _name(node: Node) -> str:
    return node.name if isinstance(node, Unit) else node.span.one_line
