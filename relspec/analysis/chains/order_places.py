"""Lays out in a Petri net what order, sharing and phases add to its units and gates."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from fractions import Fraction
from graphlib import TopologicalSorter

from relspec.analysis.chains.unit_places import Kind
from relspec.analysis.structures.logic import (
    Bond,
    Clones,
    Given,
    Mesh,
    Node,
    Phased,
    Priority,
    Spares,
    Tied,
    Unit,
    Vote,
    behaviour_of,
    beneath,
    members_of,
    own_failure,
    shared_spares,
    ungoverned,
)
from relspec.diagnostics import intractable
from relspec.graphs import reached
from relspec.model.ties import written_order
from relspec.numerics.chains.forgetting import Forgettable, Forgetting
from relspec.numerics.chains.order_agents import (
    Available,
    Dependent,
    FreeToFail,
    Mirror,
    PhaseGate,
    PriorityGate,
    StepEnd,
)
from relspec.numerics.chains.petri_net import Gate, Load, Member, Net, Reserve
from relspec.words import phrase

_FORGETFUL = Unit | Clones | Vote | Mesh | Spares | Priority | Tied
"""Under any other node, a unit may matter although it brings nothing down."""


class OrderPlaces:
    def __init__(self, net: Net, top: Node) -> None:
        self._net, self._top, self._nodes = net, top, list(beneath(top))
        bonds = [bond for node in self._nodes if isinstance(node, Tied) for bond in node.bonds]
        self.watched = {part for bond in bonds for node in bond.nodes for part in beneath(node)}
        self.held_back = [unit for bond in bonds for unit in _held_back(bond)]
        members = [member for node in self._nodes if isinstance(node, Spares) for member in node.members]
        self.held = reached([top, *members], _held_by) if bonds else {}
        """What runs as the block or a standby group makes it, whoever else watches it."""
        self._phased = next((node for node in self._nodes if isinstance(node, Phased)), None)
        if self._phased:
            net.phases_ended = net.place(len(self._phased.members) - 1)
        self.reserves: list[tuple[Spares, Reserve]] = []
        self.labels: dict[int, str] = {}
        self.observed: list[Gate] = []
        self._end = StepEnd()
        self._bonds: list[tuple[Bond, list[Gate]]] = []
        self._gates: dict[Node, Gate] = {}
        self._free: dict[Node, list[Gate]] = defaultdict(list)
        self._seats: dict[Hashable, list[Member]] = defaultdict(list)
        self._members: dict[Gate, list[Gate]] = defaultdict(list)
        self._rivals: dict[Gate, None] = {}

    def stresses(self, unit: Node) -> tuple[Fraction, ...]:
        return self._phased.profile.stresses(unit.block.name) if self._phased and isinstance(unit, Unit) else ()

    def gate_for(self, node: Node, need: int) -> Gate:
        net, gate = self._net, Gate(need)
        if isinstance(node, Priority):
            turn = net.place(len(node.members)) if node.strict else None
            gate = PriorityGate(need, first_alone=node.first_alone, verdict=net.place(2), turn=turn)
            self._end.gates.append(gate)
            self.labels[gate.verdict] = phrase("{gate} is decided", gate=node.span.one_line)
        elif isinstance(node, Phased):
            assert net.phases_ended is not None
            gate = PhaseGate(need, ended=net.phases_ended)
        self._gates[node] = gate
        return gate

    def seat(
        self, where: tuple[Node, Hashable], group: Gate, block: Node, member: Member, gate: Gate, shared: bool
    ) -> None:
        member.gate = gate
        self._members[group].append(gate)
        if shared:
            self._seats[ungoverned(block), where[1]].append(member)
            self._rivals[group] = None

    def bind(self, bonds: Sequence[Bond], gates: list[list[Gate]]) -> None:
        self._bonds += zip(bonds, gates, strict=False)

    def pace(self, kinds: Sequence[Kind]) -> None:
        """Before the kinds are laid out."""
        for bond, gates in self._bonds:
            for unit in _held_back(bond):
                self._free[unit].append(
                    FreeToFail(1, gates=gates, unit=self._gates[unit], exclusive=bond.kind == "exclusive")
                )
        for kind in kinds:
            if len(kind.paths) > 1:
                if (mode := behaviour_of(kind.node)) and mode.start_failure and () not in kind.paths:
                    raise intractable(kind.node.span, f"`{kind.name}` is shared, and may fail to start", "")
                runs = Gate(1, gates=[Gate(len(seats), list(seats)) for seats in kind.paths])
                kind.seats = () if () in kind.paths else (self._mirrored(runs),)
            free = self._free.get(kind.node, [])
            kind.stops.update(dict.fromkeys(free))
            if free and not kind.node.varies:  # it fails once it is free to
                kind.seats, self._end.frees_at_once = (*kind.seats, *map(self._mirrored, free)), True
            if set(stresses := self.stresses(kind.node)) - {1}:
                assert self._net.phases_ended is not None
                kind.stress = Load(Gate(0, [self._net.phases_ended]), tuple(map(float, stresses)))

    def _mirrored(self, gate: Gate) -> int:
        self._net.mirrors.append(mirror := Mirror(self._net.place(1), gate))
        return mirror.place

    def finish(self, top: Gate, kinds: Sequence[Kind]) -> None:
        net, of_unit = self._net, {kind.node: kind for kind in kinds}
        net.reserves += self._in_turn()
        for rivals in (members for members in self._seats.values() if len(members) > 1):
            for member in rivals:
                assert member.gate
                taken = [place for other in rivals if other is not member for place in (other.starting, other.called)]
                member.gate = Available(1, [place for place in taken if place is not None], [member.gate])
        for (kind_of_bond, nodes), gates in self._bonds:
            self.observed += gates * (kind_of_bond == "observed")
            for unit in map(own_failure, nodes[1:] if kind_of_bond == "fails" else ()):
                alive, dead = of_unit[unit].alive, of_unit[unit].dead
                assert dead is not None
                self._end.dependents.append(Dependent(gates[0], alive, dead, self._free.get(unit, [])))
        net.sequels += [self._end] * bool(self._end.gates or self._end.dependents)
        is_dynamic = self._end.gates or self._bonds or self._rivals
        if is_dynamic and not self._top.recovers and all(isinstance(node, _FORGETFUL) for node in self._nodes):
            net.sequels.append(self._forgetting(top, kinds))

    def _in_turn(self) -> list[Reserve]:
        """Those that share a spare go in the order written, each after the groups inside it."""
        sharing = {group: None for groups in shared_spares(self._top).values() for group in groups}
        turns: dict[Node, int] = {}
        for group in sorted(sharing, key=lambda group: written_order(group.span)):
            inside = set(beneath(group))
            for node, _ in self.reserves:
                if node in inside:
                    turns.setdefault(node, len(turns))
        return [reserve for _, reserve in sorted(self.reserves, key=lambda pair: turns.get(pair[0], len(turns)))]

    def _forgetting(self, top: Gate, kinds: Sequence[Kind]) -> Forgetting:
        def inner(gate: Gate) -> list[Gate]:
            return [*gate.gates, *self._members.get(gate, ())]

        every = reached([top, *(gate for _, gates in self._bonds for gate in gates)], inner)
        from_the_top = reversed(list(TopologicalSorter({gate: inner(gate) for gate in every}).static_order()))
        units = []
        for kind in kinds:
            if kind.dead is not None:
                kind.labels[forgotten := self._net.place(kind.count)] = phrase("no longer matters")
                units.append(Forgettable(kind.gates, [*kind.alive, kind.dead], forgotten, kind.node in self._gates))
        restricted = [gate for bond, gates in self._bonds if bond.kind in ("order", "exclusive") for gate in gates]
        triggers = [(gates[0], gates[1:]) for bond, gates in self._bonds if bond.kind == "fails"]
        roots = [*(self.observed or [top]), *restricted]
        return Forgetting({gate: inner(gate) for gate in from_the_top}, roots, list(self._rivals), triggers, units)


def _held_by(node: Node) -> Sequence[Node]:
    return node.members[:1] if isinstance(node, Tied) else members_of(node)


def _held_back(bond: Bond) -> list[Node]:
    members = {"order": bond.nodes[1:], "exclusive": bond.nodes}.get(bond.kind, ())
    parts = (part for member in members for part in beneath(member))
    return list(dict.fromkeys(part for part in parts if isinstance(part, Unit) and not isinstance(part, Given)))
