"""Lays out one kind of interchangeable units in a net: a place for each state that one of them can be in."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from relspec.analysis.logic import Node, Unit
from relspec.analysis.spaces import StateSpace
from relspec.diagnostics import ModelError, intractable
from relspec.numerics.nets import Choice, Client, Crews, Gate, Move, Net, Reserve
from relspec.numerics.phases import MOST_STAGES, Phases, phases_of
from relspec.numerics.process import Life


@dataclass(eq=False)
class Kind:
    name: str
    node: Node
    count: int
    gates: list[Gate] = field(default_factory=list)
    """Those that count its working units."""
    crews: Crews | None = None
    stops: dict[Gate, None] = field(default_factory=dict)
    reserve: Reserve | None = None
    labels: dict[int, str] = field(default_factory=dict)
    """Its places. One that needs no mention has an empty label."""

    def _place(self, net: Net, label: str) -> int:
        self.labels[place := net.place(self.count)] = label
        return place

    def _either(self, net: Net, targets: Sequence[int], shares: Sequence[float]) -> int:
        ways = [(target, share) for target, share in zip(targets, shares, strict=True) if share]
        if len(ways) == 1:
            return ways[0][0]
        net.choices.append(Choice(net.place(self.count, passing=True), *zip(*ways, strict=True)))
        return net.choices[-1].origin

    def lay_out_chain(self, net: Net, space: StateSpace) -> None:
        chain = space.chain
        descriptions = map(space.describe, range(len(chain)))
        places = [self._place(net, f"({title})" if space.generated else f"in {name}") for name, title in descriptions]
        arrows = chain.rates.tocoo()
        net.moves += [Move(places[i], places[j], rate) for i, j, rate in zip(*arrows.coords, arrows.data, strict=True)]
        net.tokens[self._either(net, places, chain.initial.tolist())] = self.count
        for gate in self.gates:
            gate.places += [places[state] for state in np.flatnonzero(chain.up)]

    def lay_out_component(self, net: Net) -> None:
        assert isinstance(self.node, Unit) and self.node.behaviour
        behaviour = self.node.behaviour
        life = self._phases(behaviour.life, "life")
        working = self._stages(net, life, "runs" if self.reserve else "")
        dead = None if behaviour.recovers else self._place(net, "failed")
        start = self._either(net, [*working, dead or 0], [*life.entry, life.at_once])
        mended = start
        if self.reserve:
            self.reserve.spares.append((mended := self._place(net, ""), start))
        net.tokens[mended] = self.count
        failed = self._repair(net, behaviour.repair, mended) if behaviour.repair else dead or mended
        if behaviour.tests:
            net.test(behaviour.tests, hidden := self._place(net, "failed unseen"), failed, queues=bool(self.crews))
            failed = self._either(net, [failed, hidden], [float(behaviour.diagnosed), float(1 - behaviour.diagnosed)])
        _add_moves(net, life, working, failed, tuple(self.stops))
        for gate in self.gates:
            gate.places += {*working, start} - {dead}

    def _repair(self, net: Net, time: Life, mended: int) -> int:
        """Gives the place to which a unit goes once its failure is known."""
        repair = self._phases(time, "repair")
        stages = self._stages(net, repair, "in repair")
        _add_moves(net, repair, stages, mended, ())
        served = self._either(net, stages, repair.entry.tolist())
        if self.crews is None:
            return served
        self.crews.busy += {*stages, served}
        self.crews.clients.append(Client(net.place(self.count, passing=True), self._place(net, "queued"), served))
        return self.crews.clients[-1].arriving

    def _stages(self, net: Net, phases: Phases, label: str) -> list[int]:
        count = len(phases.entry)
        return [self._place(net, f"{label} at stage {i + 1}".strip() if count > 1 else label) for i in range(count)]

    def _phases(self, time: Life, role: str) -> Phases:
        if phases := phases_of(time):
            return phases
        raise self._not_in_stages(role)

    def _not_in_stages(self, role: str) -> ModelError:
        message = (
            "no exact method fits: this needs a Markov chain, "
            f"and the {role} of `{self.name}` is not made of exponential stages"
        )
        hint = (
            f"give it `exponential`, or `erlang` with up to {MOST_STAGES} stages, or a mixture of those. "
            "Crews, stops, repaired spares, and the first failure of redundant parts under repair all need a chain"
        )
        return intractable(self.node.span, message, hint)


def _add_moves(net: Net, phases: Phases, places: list[int], end: int, stops: Sequence[Gate]) -> None:
    net.moves += [Move(places[i], places[j], phases.moves[i, j], stops) for i, j in np.argwhere(phases.moves)]
    net.moves += [Move(places[i], end, phases.exits[i], stops) for i in np.flatnonzero(phases.exits)]
