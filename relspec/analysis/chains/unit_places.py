"""Lays out one kind of interchangeable units in a Petri net: a place for each state that one of them can be in."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from relspec.analysis.chains.plant_places import ONE_CLOCK, PlantPlaces, add_moves, not_in_stages, stage_labels
from relspec.analysis.chains.shocks import ExposedPlaces
from relspec.analysis.chains.spaces import StateSpace
from relspec.analysis.structures.behaviour import Behaviour
from relspec.analysis.structures.logic import Given, Node, Unit
from relspec.diagnostics import Code, intractable
from relspec.numerics.chains.petri_net import Client, Crews, Gate, Load, Member, Move, Net, Pace, Start, Timer
from relspec.numerics.chains.plant_agents import Stop, Trial
from relspec.numerics.estimates import EPSILON
from relspec.numerics.lives.phase_type import Phases, phases_of
from relspec.numerics.maintenance.schedules import Schedule
from relspec.numerics.process import Life
from relspec.words import phrase


@dataclass(eq=False)
class Kind:
    name: str
    node: Node
    count: int
    seats: Sequence[int] = ()
    """It runs while the standby members that it is a part of do, whose places these are."""
    loads: Sequence[Load] = ()
    gates: list[Gate] = field(default_factory=list)
    """Those that count its working units."""
    crews: Crews | None = None
    stops: dict[Gate, None] = field(default_factory=dict)
    member: Member | None = None
    """Where its units are themselves members of a standby group."""
    placed: int = 0
    """How many of those run from the start."""
    whole: bool = False
    """Whether a block that never recovers stands as one unit, whose stages are the up states of its chain."""
    labels: dict[int, str] = field(default_factory=dict)
    """Its places. One that needs no mention has an empty label."""
    repair_stages: Sequence[int] = ()
    hidden: Sequence[int] = ()
    """The place of failures that nobody knows of, if it has any."""
    stages: int = 0
    """Of those of its times that have several."""
    exposed: ExposedPlaces | None = None
    paths: dict[tuple[int, ...], None] = field(default_factory=dict)
    """The seats of each way in which it is held."""
    stress: Load | None = None
    alive: Sequence[int] = ()
    dead: int | None = None
    """The place of those that have failed for good."""
    plant: PlantPlaces = field(init=False)

    def _place(self, net: Net, label: str) -> int:
        self.labels[place := net.place(self.count)] = label
        return place

    def _either(self, net: Net, targets: Sequence[int], shares: Sequence[float]) -> int:
        return net.either(self.count, targets, shares)

    def _unstarted(self, net: Net, start: int) -> int:
        """A failure on demand shows only once it runs."""
        if not self.seats or isinstance(self.node, Given):
            return start
        net.starts.append(Start(new := self._place(net, ""), start, self.seats))
        return new

    def _pace(self, waiting: float) -> Pace | None:
        is_paced = self.stops or self.seats or self.loads or self.stress
        return Pace(tuple(self.stops), self.seats, self.loads, waiting, self.stress) if is_paced else None

    def lay_out_chain(self, net: Net, space: StateSpace) -> None:
        chain = space.chain
        if self.whole:
            rates, exits = chain.within(up := np.flatnonzero(chain.up))
            life = Phases(chain.initial[up], rates.toarray(), exits, float(chain.initial[~chain.up].sum()))
            self._lay_out_unit(net, life, Behaviour(space.life))
            return
        descriptions = map(space.describe, range(len(chain)))
        places = [
            self._place(net, phrase("({state})", state=title) if space.generated else phrase("in {state}", state=name))
            for name, title in descriptions
        ]
        arrows = chain.rates.tocoo()
        resting = Pace(seats=self.seats) if self.seats else None
        for i, j, rate in zip(*arrows.coords, arrows.data, strict=True):
            net.moves.append(Move(places[i], places[j], rate, resting if chain.up[i] else None))
        working = [places[state] for state in np.flatnonzero(chain.up)]
        start = self._either(net, places, chain.initial.tolist())
        if chain.initial[~chain.up].any() and (new := self._unstarted(net, start)) != start:
            working.append(start := new)
        net.tokens[start] = self.count
        for gate in self.gates:
            gate.places += working

    def lay_out_component(self, net: Net) -> None:
        assert isinstance(self.node, Unit) and self.node.behaviour
        behaviour = self.node.behaviour
        if not self.plant.timed or behaviour.exposure or phases_of(behaviour.life):  # a shock would cut a timer short
            self._lay_out_unit(net, self._phases(behaviour.life, "life"), behaviour)
        elif self._pace(0.0) or (self.member and behaviour.dormant):
            message = f"the life of `{self.name}` is a clock that may halt or change its pace"
            raise intractable(self.node.span, message, "", Code.NOT_PHASE_TYPE)
        else:
            net.timers.append(timer := Timer(*self._lay_out_unit(net, ONE_CLOCK, behaviour), behaviour.life))
            self.plant.clocks[timer.origin] = "life", self.name, self.node.span

    def _lay_out_unit(self, net: Net, life: Phases, behaviour: Behaviour) -> tuple[int, int]:
        """Gives the first place in which it works, and that to which it goes when it fails."""
        working = self._labelled([net.place(self.count) for _ in life.entry], phrase("runs") if self.member else "")
        dead = None if behaviour.repair or behaviour.tests else self._place(net, phrase("failed"))
        start = self._either(net, [*working, dead or 0], [*life.entry, life.at_once])
        mended = start = self._unstarted(net, start) if life.at_once else start
        net.tokens[start] = self.placed if self.member else self.count
        if member := self.member:
            member.waiting, member.starting = self._place(net, ""), start
            member.back = mended = net.place(self.count, passing=True)
            net.tokens[member.waiting] = self.count - self.placed
        failed = self._repair(net, behaviour, mended) if behaviour.repair else dead or mended
        shown = hidden = failed
        if behaviour.tests:
            net.test(
                behaviour.tests, hidden := self._place(net, phrase("failed unseen")), failed, queues=bool(self.crews)
            )
            failed = self._either(net, [failed, hidden], [float(behaviour.diagnosed), float(1 - behaviour.diagnosed)])
        self.hidden = [hidden] if behaviour.tests or not behaviour.repair else []
        if behaviour.start_failure:
            self._may_not_start(
                net, float(behaviour.start_failure), working, start, shown if behaviour.repair else hidden
            )
        if behaviour.tasks:
            self._maintain(net, behaviour, life, [*working, *self.hidden], start, mended)
        waits = self.seats or (member and (behaviour.recovers or self.placed < self.count))
        slowed = self._slowed(life, behaviour.dormant) if waits and behaviour.dormant else 0.0
        if exposure := behaviour.exposure:
            self._check_ageless(life, exposure.cause.name)
            spares, rate = member.waiting if member else None, float(life.exits[0])
            self.exposed = ExposedPlaces(exposure, self.count, rate, working[0], self._pace(0.0), spares, shown, hidden)
            life = life._replace(exits=life.exits * float(exposure.cause.shares[0]))
        add_moves(net, life, working, failed, self._pace(slowed))
        if member and slowed:
            add_moves(
                net,
                life._replace(exits=life.exits * slowed),
                [member.waiting],
                failed,
                Pace(tuple(self.stops), stress=self.stress),
            )
        self.alive, self.dead = [*{*working, start} - {dead}, *([member.waiting] if member else [])], dead
        for gate in self.gates:
            gate.places += {*working, start} - {dead}
        return working[0], failed

    def _check_ageless(self, life: Phases, cause: str) -> None:
        """A stage is not an age: a share of the rate at which a life ends there is no share of its hazard."""
        if len(life.entry) > 1 or life.at_once:
            message = f"`{self.name}` ages, so the rate of `{cause}` depends on the ages of its members"
            raise intractable(self.node.span, message, "give it an `exponential` life", Code.NOT_PHASE_TYPE)

    def _slowed(self, life: Phases, dormant: Life) -> float:
        """The stage tells the age in both lives only where the one is the other at a different pace."""
        slow = self._phases(dormant, "dormant life")
        rates, slow_rates = (np.append(phases.moves, phases.exits) for phases in (life, slow))
        pace = float(slow_rates.sum() / rates.sum())
        if np.array_equal(life.entry, slow.entry) and np.allclose(slow_rates, pace * rates, rtol=8 * EPSILON, atol=0):
            return pace
        message = (
            f"the `dormant` life of `{self.name}` is not its `life` at a different pace, so no stage tells its age"
        )
        raise intractable(
            self.node.span,
            message,
            "make both `exponential`, or both `erlang` with as many stages",
            Code.NOT_PHASE_TYPE,
        )

    def _repair(self, net: Net, unit: Behaviour, mended: int) -> int:
        """Gives the place to which a unit goes once its failure is known. The waits are laid out from the last."""
        assert unit.repair
        place, self.repair_stages = self._wait(unit.repair, "repair", phrase("in repair"), mended)
        if self.crews is not None:
            self.crews.busy += {*self.repair_stages, place}
            self.crews.clients.append(
                Client(net.place(self.count, passing=True), self._place(net, phrase("queued")), place)
            )
            place = self.crews.clients[-1].arriving
        if unit.delay:
            place, _ = self._wait(unit.delay, "delay", phrase("delayed"), place)
        if unit.stock:
            place = self.plant.spare(unit.stock, self.node.span, self._place(net, phrase("without a spare")), place)
        return place

    def _wait(self, time: Life, role: str, label: str, end: int) -> tuple[int, list[int]]:
        start, stages = self.plant.wait(time, (role, self.name, self.node.span), self.count, end)
        return start, self._labelled(stages, label)

    def _labelled(self, stages: list[int], label: str) -> list[int]:
        self.stages += len(stages) * (len(stages) > 1)
        self.labels |= stage_labels(stages, label)
        return stages

    def _may_not_start(self, net: Net, share: float, working: list[int], start: int, failed: int) -> None:
        def trial(origin: int, running: int) -> Trial:
            return Trial(origin, self._either(net, [running, failed], [1 - share, share]), self.seats)

        for seat in self.seats:
            self.plant.calls[seat].trials += [trial(stage, stage) for stage in working]
        if self.member:
            self.member.called = (call := self.plant.call(start, self.count)).called
            call.trials.append(trial(call.called, start))

    def _maintain(self, net: Net, unit: Behaviour, life: Phases, idle: list[int], start: int, mended: int) -> None:
        """`idle` are the places of the stages of its life, and then those of failures that nobody is repairing."""
        working, failed = idle[: len(life.entry)], idle[len(life.entry) :]
        if life.at_once or any(t.first is None or t.stop is None or (t.keeps and len(working) > 1) for t in unit.tasks):
            message = f"the tasks of `{self.name}` go by age, take a random time, or leave a part of its age"
            raise intractable(self.node.span, message, "", Code.BEYOND_METHOD)
        for task in (task for task in unit.tasks if not task.stop):
            schedule = Schedule(task.first or task.interval, task.interval)
            for origin in (origin for origin in idle if origin != start):
                net.task(schedule, origin, mended if origin in failed else start)
        if under_way := [self.plant.under_way(task) for task in unit.tasks if task.stop]:
            waiting = [self.member.waiting, mended] if self.member else []
            net.stops.append(Stop(under_way, [*idle, *waiting], self._place(net, phrase("stopped for a task")), mended))

    def _phases(self, time: Life, role: str) -> Phases:
        if phases := phases_of(time):
            return phases
        raise not_in_stages(role, self.name, self.node.span)
