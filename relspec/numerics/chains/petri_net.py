"""A generalised stochastic Petri net: timed moves of tokens, and the choices, crews and spares that settle at once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from relspec.numerics.chains.exploration import Space, States, Steps, explore, smallest_type
from relspec.numerics.chains.shocks import Shock
from relspec.numerics.estimates import Array, Mask
from relspec.numerics.maintenance.schedules import Schedule
from relspec.numerics.process import Life

_TRANSITIONS_PER_STATE = 3
"""Few, since two dozen unlike units would otherwise make a chain that takes minutes, where simulation takes seconds."""


@dataclass(eq=False)
class Gate:
    """Up while the tokens in its places and its inner gates that are up come to `need`."""

    need: int
    places: list[int] = field(default_factory=list)
    gates: list["Gate"] = field(default_factory=list)
    logic: Callable[[Mask], Mask] | None = None
    """Decides instead, from a row for each inner gate."""

    def holds(self, states: States, known: dict["Gate", Mask]) -> Mask:
        if self.logic and self not in known:
            known[self] = self.logic(np.array([gate.holds(states, known) for gate in self.gates]))
        if self not in known:
            known[self] = self.count(states, known) >= self.need
        return known[self]

    def count(self, states: States, known: dict["Gate", Mask]) -> States:
        count: States = states[self.places].sum(axis=0, dtype=np.int32)
        for gate in self.gates:
            count += gate.holds(states, known)
        return count


class Load(NamedTuple):
    members: Gate
    factors: tuple[float, ...]
    """By the number of members that work."""


class Pace(NamedTuple):
    """How the rest of the net slows or speeds a unit's ageing."""

    stops: Sequence[Gate] = ()
    """It halts while any of these is down."""
    seats: Sequence[int] = ()
    """It runs while each of these places holds a token, and otherwise waits."""
    loads: Sequence[Load] = ()
    waiting: float = 0.0
    """Its pace while it waits."""
    stress: Load | None = None
    """Its gate counts the phases that have ended."""

    def of(self, states: States, known: dict[Gate, Mask]) -> Array:
        pace = np.ones(states.shape[1])
        for load in self.loads:
            pace *= np.take(load.factors, load.members.count(states, known), mode="clip")
        pace[~states[list(self.seats)].all(axis=0)] = self.waiting
        if self.stress:
            pace *= np.take(self.stress.factors, self.stress.members.count(states, known))
        for gate in self.stops:
            pace *= gate.holds(states, known)
        return pace


class Move(NamedTuple):
    origin: int
    target: int
    rate: float
    """For each token."""
    pace: Pace | None = None


class Timer(NamedTuple):
    """A move that takes a time of any distribution. Nothing else takes a token from its origin."""

    origin: int
    target: int
    time: Life


class TwoClocks(Exception):
    """Tokens wait for timers at once. Its arguments are the origins of the first two, which may be the same."""


class Choice(NamedTuple):
    origin: int
    targets: Sequence[int]
    shares: Sequence[float]


class ProofTest(NamedTuple):
    schedule: Schedule
    moves: list[tuple[int, int]]
    """All the tokens of each first place go to the second."""


class Client(NamedTuple):
    arriving: int
    waiting: int
    served: int


@dataclass(eq=False)
class Crews:
    size: int
    clients: list[Client] = field(default_factory=list)
    busy: list[int] = field(default_factory=list)
    queue: list[int] = field(default_factory=list)
    """Places that hold, in order, each waiting client's number from 1. None are needed for a single client."""

    def settle(self, states: States) -> bool:
        """Serves the head of the queue, then lets one arrival join it."""
        free, changed = states[self.busy].sum(axis=0) < self.size, False
        queue = np.array(self.queue, dtype=np.intp)
        for number, client in enumerate(self.clients, 1):
            first = states[self.queue[0]] == number if self.queue else states[client.waiting] > 0
            if (turn := np.flatnonzero(free & first)).size:
                _shift(states, turn, client.waiting, client.served)
                if self.queue:
                    states[np.ix_(queue[:-1], turn)] = states[np.ix_(queue[1:], turn)]
                    states[self.queue[-1], turn] = 0
                free[turn], changed = False, True
        if changed:
            return True
        unattended = np.ones(len(free), dtype=bool)
        for number, client in enumerate(self.clients, 1):
            arriving = unattended & (states[client.arriving] > 0)
            _shift(states, np.flatnonzero(arriving & free), client.arriving, client.served)
            _shift(states, late := np.flatnonzero(arriving & ~free), client.arriving, client.waiting)
            if self.queue:
                states[queue[np.count_nonzero(states[np.ix_(queue, late)], axis=0)], late] = number
            unattended &= ~arriving
        return not unattended.all()


class Agent(Protocol):
    def settle(self, states: States) -> bool:
        """Moves tokens at once, and says whether it did."""


class Sequel(Protocol):
    def follow(self, states: States) -> Mask:
        """Acts once all else has settled, and says in which states it moved tokens."""


class Start(NamedTuple):
    """Tokens that stay new until they first run."""

    new: int
    started: int
    seats: Sequence[int]

    def settle(self, states: States) -> bool:
        return pour(states, self.new, self.started, states[self.new] * states[list(self.seats)].all(axis=0))


@dataclass(eq=False)
class Member:
    """Of a standby group: like units, or with a gate one block, whose token only says where it stands."""

    waiting: int = 0
    starting: int = 0
    back: int = 0
    """Units come here when they are mended. A block stays here for as long as it is down."""
    gate: Gate | None = None
    called: int | None = None
    """Where they come from waiting, if a start can fail."""


@dataclass(eq=False)
class Reserve:
    running: Gate
    switching: int
    """Each place that is vacated sends a token here, which goes on to `switched`, or if the switch fails to `empty`."""
    switched: int
    empty: int
    members: list[Member] = field(default_factory=list)
    """In the order of taking over."""
    switch_back: bool = False

    def settle(self, states: States) -> bool:
        changed = False
        known: dict[Gate, Mask] = {}
        for number, member in enumerate(self.members, 1):
            mended = states[member.back].copy()
            if member.gate:
                mended *= (up := member.gate.holds(states, known))
                for place in (member.starting, member.waiting) if (up == states[member.back]).any() else ():
                    changed |= pour(states, place, member.back, states[place] * ~up)
            if mended.any():
                states[self.empty] -= (placed := np.minimum(mended, states[self.empty]))
                for later in reversed(self.members[number:]) if self.switch_back else ():
                    displaced = np.minimum(mended - placed, states[later.starting])
                    pour(states, later.starting, later.waiting, displaced)
                    placed = placed + displaced
                pour(states, member.back, member.starting, placed)
                pour(states, member.back, member.waiting, mended - placed)
                changed = True
        taken = self.running.count(states, {}) + states[self.empty] + states[self.switched]
        states[self.switching] += (vacated := np.maximum(self.running.need - taken, 0))
        if not states[self.switched].any():
            return changed or bool(vacated.any())
        for member in self.members:
            states[self.switched] -= (placed := np.minimum(states[member.waiting], states[self.switched]))
            pour(states, member.waiting, member.starting if member.called is None else member.called, placed)
        pour(states, self.switched, self.empty, states[self.switched].copy())
        return True


@dataclass
class Net:
    capacities: list[int] = field(default_factory=list)
    tokens: dict[int, int] = field(default_factory=dict)
    moves: list[Move] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    passing: set[int] = field(default_factory=set)
    """Places that are empty in every settled state."""
    crews: list[Crews] = field(default_factory=list)
    stops: list[Agent] = field(default_factory=list)
    starts: list[Agent] = field(default_factory=list)
    shelves: list[Agent] = field(default_factory=list)
    batteries: list[Agent] = field(default_factory=list)
    """They come last, and so see no outage that a spare ends at once."""
    tasks: list[ProofTest] = field(default_factory=list)
    """These go before the tests that fall with them."""
    reserves: list[Reserve] = field(default_factory=list)
    """Inner groups come first, so that an outer one never sees them in the midst of a switch-over."""
    tests: list[ProofTest] = field(default_factory=list)
    shocks: list[Shock] = field(default_factory=list)
    timers: list[Timer] = field(default_factory=list)
    """Their channels follow those of the tests."""
    mirrors: list[Agent] = field(default_factory=list)
    """They go first, since the others read their places."""
    sequels: list[Sequel] = field(default_factory=list)
    """Each acts only in the states that those before it leave alone."""
    phases_ended: int | None = None
    """In a phased mission, the place that counts them. The last channel is then that of a change of phase."""

    def place(self, capacity: int, passing: bool = False) -> int:
        self.capacities.append(capacity)
        if passing:
            self.passing.add(len(self.capacities) - 1)
        return len(self.capacities) - 1

    def either(self, capacity: int, targets: Sequence[int], shares: Sequence[float]) -> int:
        """A place from which each token goes to one of the targets."""
        ways = [(target, share) for target, share in zip(targets, shares, strict=True) if share]
        if len(ways) == 1:
            return ways[0][0]
        self.choices.append(Choice(self.place(capacity, passing=True), *zip(*ways, strict=True)))
        return self.choices[-1].origin

    def test(self, schedule: Schedule, hidden: int, shown: int, queues: bool) -> None:
        """Where tests fall together, what they find joins the queues in the order of these calls."""
        joined = next((test for test in self.tests[-1 if queues else 0 :] if test.schedule == schedule), None)
        if joined is None:
            self.tests.append(joined := ProofTest(schedule, []))
        joined.moves.append((hidden, shown))

    def add_queue(self, crews: Crews, served: int) -> None:
        """So many units need never wait."""
        if len(crews.clients) > 1:
            units = sum(self.capacities[client.waiting] for client in crews.clients)
            crews.queue = [self.place(len(crews.clients)) for _ in range(max(units - served, 1))]

    def task(self, schedule: Schedule, origin: int, target: int) -> None:
        if (joined := next((task for task in self.tasks if task.schedule == schedule), None)) is None:
            self.tasks.append(joined := ProofTest(schedule, []))
        joined.moves.append((origin, target))

    @property
    def dated(self) -> list[ProofTest]:
        return [*self.tasks, *self.tests]

    def explore(self, top: Gate, limit: int, to_first_failure: bool) -> Space:
        """To the first failure, all the down states are one: that with no tokens."""

        def settled(steps: Steps) -> Steps:
            steps = self._settle(steps)
            if to_first_failure:
                steps.targets[:, ~top.holds(steps.targets, {})] = 0
            return steps

        def successors(states: States) -> Iterator[Steps]:
            return map(settled, self._steps(states))

        # A guessed queue or shelf may overflow, and a guessed state may hold two clocks.
        may_guess = not (self.timers or self.shelves or self.stops or any(crews.queue for crews in self.crews))
        may_guess &= not (self.mirrors or self.sequels) and self.phases_ended is None
        lows = [0] * len(self.capacities)
        start = np.zeros((len(lows), 1), dtype=smallest_type(lows, self.capacities))
        start[list(self.tokens), 0] = list(self.tokens.values())
        return explore(
            settled(Steps(np.zeros(1, dtype=np.intp), start, np.ones(1))),
            successors,
            (lows, [0 if place in self.passing else capacity for place, capacity in enumerate(self.capacities)]),
            limit,
            fan_out=len(self.moves) + len(self.dated) + bool(self.timers) + sum(shock.fan_out for shock in self.shocks),
            channels=1 + len(self.dated) + len(self.timers) + (self.phases_ended is not None),
            probe=successors if may_guess else None,
            transitions_per_state=_TRANSITIONS_PER_STATE,
        )

    def _steps(self, states: States) -> Iterator[Steps]:
        if self.moves:
            sources, sinks, rates = map(np.array, zip(*(move[:3] for move in self.moves), strict=True))
            enabled = states[sources] > 0
            known: dict[Gate, Mask] = {}
            paces = {id(move.pace): move.pace for move in self.moves if move.pace}
            speeds = {key: pace.of(states, known) for key, pace in paces.items()}
            paced = [(row, speeds[id(move.pace)]) for row, move in enumerate(self.moves) if move.pace]
            for row, speed in paced:
                enabled[row] &= speed > 0
            moves, origins = np.nonzero(enabled)
            targets, columns = states[:, origins], np.arange(len(origins))
            weights = rates[moves] * targets[sources[moves], columns]
            firsts = np.searchsorted(moves, np.arange(len(self.moves) + 1))
            for row, speed in paced:
                weights[firsts[row] : firsts[row + 1]] *= speed[enabled[row]]
            targets[sources[moves], columns] -= 1
            targets[sinks[moves], columns] += 1
            yield Steps(origins, targets, weights)
        yield from (shock.steps(states) for shock in self.shocks)
        for channel, test in enumerate(self.dated, 1):
            targets = states.copy()
            for hidden, shown in test.moves:
                targets[shown] += targets[hidden]
                targets[hidden] = 0
            yield Steps(np.arange(states.shape[1]), targets, np.ones(states.shape[1]), channel)
        if self.timers:
            yield from self._firings(states)
        if (ended := self.phases_ended) is not None:
            origins = np.flatnonzero((states[ended] < self.capacities[ended]) & states.any(axis=0))
            (targets := states[:, origins])[ended] += 1
            yield Steps(origins, targets, np.ones(len(origins)), 1 + len(self.dated) + len(self.timers))

    def _firings(self, states: States) -> Iterator[Steps]:
        places = [timer.origin for timer in self.timers]
        if (crowded := np.flatnonzero(states[places].sum(axis=0) > 1)).size:
            raise TwoClocks(*np.repeat(places, states[places, crowded[0]])[:2].tolist())
        for channel, timer in enumerate(self.timers, 1 + len(self.dated)):
            if (origins := np.flatnonzero(states[timer.origin])).size:
                targets = states[:, origins]
                _shift(targets, np.arange(len(origins)), timer.origin, timer.target)
                yield Steps(origins, targets, np.ones(len(origins)), channel)

    def _settle(self, steps: Steps) -> Steps:
        if not self.sequels:
            return self._settle_at_once(steps)
        done: list[Steps] = []
        while not done or len(steps.origins):
            steps = self._settle_at_once(steps)
            again = []
            for sequel in self.sequels:
                again.append(_among(steps, moved := sequel.follow(steps.targets)))
                steps = _among(steps, ~moved)
            done.append(steps)
            steps = _together(again)
        return _together(done)

    def _settle_at_once(self, steps: Steps) -> Steps:
        while True:
            for choice in reversed(self.choices):  # each leads only to earlier ones
                while steps.targets[choice.origin].any():
                    steps = _branch(steps, choice)
            agents: list[Agent] = [
                *self.mirrors,
                *self.shelves,
                *self.stops,
                *self.starts,
                *self.reserves,
                *self.batteries,
            ]
            served = sum(crews.settle(steps.targets) for crews in self.crews)
            if not (any(agent.settle(steps.targets) for agent in agents) or served):
                return steps


def _among(steps: Steps, chosen: Mask) -> Steps:
    if chosen.all():
        return steps
    return Steps(steps.origins[chosen], steps.targets.compress(chosen, axis=1), steps.weights[chosen], steps.channel)


def _together(parts: list[Steps]) -> Steps:
    origins, targets, weights, channels = zip(*parts, strict=True)
    return Steps(np.concatenate(origins), np.concatenate(targets, axis=1), np.concatenate(weights), channels[0])


def _shift(states: States, columns: np.ndarray, origin: int, target: int) -> None:
    states[origin, columns] -= 1
    states[target, columns] += 1


def pour(states: States, origin: int, target: int, tokens: States) -> bool:
    if moves := bool(tokens.any()):
        states[origin] -= tokens
        states[target] += tokens
    return moves


def _branch(steps: Steps, choice: Choice) -> Steps:
    """One token takes each way. Where several must choose, outcomes that meet are merged."""
    waiting = steps.targets[choice.origin]
    choosing, rest = np.flatnonzero(waiting), np.flatnonzero(waiting == 0)
    columns = np.concatenate([rest, np.tile(choosing, len(choice.targets))])
    origins, targets, weights = steps.origins[columns], steps.targets[:, columns], steps.weights[columns]
    branches = np.arange(len(rest), len(columns))
    targets[choice.origin, branches] -= 1
    targets[np.repeat(choice.targets, len(choosing)), branches] += 1
    weights[branches] *= np.repeat(choice.shares, len(choosing))
    if targets[choice.origin].any():
        _, first, merged = np.unique(np.vstack([origins, targets]), axis=1, return_index=True, return_inverse=True)
        origins, targets, weights = origins[first], targets[:, first], np.bincount(merged.ravel(), weights)
    return Steps(origins, targets, weights, steps.channel)
