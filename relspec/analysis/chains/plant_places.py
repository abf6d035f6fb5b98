"""Lays out in a Petri net what its units share in a maintained plant: stocks, planned stops, batteries and calls."""

from collections.abc import Sequence

import numpy as np

from relspec.analysis.structures.behaviour import Supply, Task
from relspec.analysis.structures.logic import Riding
from relspec.diagnostics import Code, ModelError, Span, intractable
from relspec.numerics.chains.petri_net import Client, Crews, Gate, Move, Net, Pace, Timer
from relspec.numerics.chains.plant_agents import Battery, Call, Shelf
from relspec.numerics.lives.phase_type import MOST_STAGES, Phases, phases_of
from relspec.numerics.maintenance.schedules import Schedule
from relspec.numerics.process import Life
from relspec.words import joined, phrase

ONE_CLOCK = Phases(np.ones(1), np.zeros((1, 1)), np.zeros(1))
"""One stage that no rate leaves, since a timer does."""


class PlantPlaces:
    def __init__(self, net: Net, timed: bool) -> None:
        """`timed` allows a time that has no stages to be a clock of its own."""
        self._net, self.timed = net, timed
        self.labels: dict[int, str] = {}
        """Of the places that belong to no kind of unit."""
        self.clocks: dict[int, tuple[str, str, Span]] = {}
        """By the place of each timer: the role of its time, and whose that is."""
        self.calls: dict[int, Call] = {}
        """By the place in which a member runs."""
        self._shelves: dict[Supply, tuple[Shelf, Span]] = {}
        self._under_way: dict[tuple[Schedule, Schedule], int] = {}

    def wait(self, time: Life, whose: tuple[str, str, Span], tokens: int, end: int) -> tuple[int, list[int]]:
        """Gives the place at which so many tokens begin it, and its stages."""
        net, phases = self._net, phases_of(time)
        if phases is None and not self.timed:
            raise not_in_stages(*whose)
        phases = phases or ONE_CLOCK
        stages = [net.place(tokens) for _ in phases.entry]
        add_moves(net, phases, stages, end, None)
        if phases is ONE_CLOCK:
            net.timers.append(Timer(stages[0], end, time))
            self.clocks[stages[0]] = whose
        return net.either(tokens, [*stages, end], [*phases.entry, phases.at_once]), stages

    def battery(self, node: Riding, backed: Gate) -> list[int]:
        """Gives the places in which it still bears the load."""
        net, name = self._net, node.span.one_line
        charged, flat = net.place(1), net.place(1)
        draining, stages = self.wait(node.duration, ("time", name, node.span), 1, flat)
        net.tokens[charged] = 1
        self.labels |= stage_labels(stages, phrase("riding through")) | {flat: phrase("ridden out")}
        net.batteries.append(Battery(backed, charged, draining, [*stages, flat]))
        return list({charged, draining, *stages})

    def call(self, running: int, tokens: int) -> Call:
        self.calls[running] = call = Call(self._net.place(tokens, passing=True), running)
        self._net.starts.append(call)
        return call

    def spare(self, stock: Supply, span: Span, waiting: int, onward: int) -> int:
        """Gives the place from which a failed unit orders a spare, and goes on once it has one."""
        net, tokens = self._net, self._net.capacities[waiting]
        if stock not in self._shelves:
            missing = net.place(stock.count + 1)
            net.tokens[missing] = 1
            self._shelves[stock] = (
                Shelf(Crews(stock.count + 1, busy=[missing]), missing, net.place(1, passing=True)),
                span,
            )
        shelf = self._shelves[stock][0]
        failed, arriving, served = (net.place(tokens, passing=True) for _ in range(3))
        shelf.queue.clients.append(Client(arriving, waiting, served))
        shelf.queue.busy.append(served)
        shelf.forks.append((served, onward, shelf.missing))
        shelf.orders.append((failed, arriving))
        return failed

    def under_way(self, task: Task) -> int:
        """The place that holds a token while this task lasts."""
        assert task.first is not None and task.stop
        starts, ends = key = Schedule(task.first, task.interval), Schedule(task.first + task.stop, task.interval)
        if key not in self._under_way:
            idle, self._under_way[key] = self._net.place(1), self._net.place(1)
            self._net.tokens[idle] = 1
            self._net.task(starts, idle, self._under_way[key])
            self._net.task(ends, self._under_way[key], idle)
        return self._under_way[key]

    def finish(self) -> None:
        """Only now are all the clients of each stock known."""
        for stock, (shelf, span) in self._shelves.items():
            orders = stock.count + sum(self._net.capacities[client.waiting] for client in shelf.queue.clients)
            ordered, stages = self.wait(stock.resupply, ("resupply", stock.name, span), orders, shelf.delivered)
            shelf.forks += [(failed, arriving, ordered) for failed, arriving in shelf.orders]
            self.labels |= stage_labels(stages, phrase("{stock} on order", stock=stock.name))
            self._net.add_queue(shelf.queue, 0)
            self._net.shelves.append(shelf)


def stage_labels(stages: Sequence[int], label: str) -> dict[int, str]:
    if len(stages) == 1:
        return {stages[0]: label}
    own = [label] * bool(label)
    return {place: joined([*own, phrase("at stage {stage}", stage=n)], " ") for n, place in enumerate(stages, 1)}


def add_moves(net: Net, phases: Phases, places: list[int], end: int, pace: Pace | None) -> None:
    net.moves += [Move(places[i], places[j], phases.moves[i, j], pace) for i, j in np.argwhere(phases.moves)]
    net.moves += [Move(places[i], end, phases.exits[i], pace) for i in np.flatnonzero(phases.exits)]


def not_in_stages(role: str, name: str, span: Span) -> ModelError:
    hint = (
        f"give it `exponential`, or `erlang` with up to {MOST_STAGES} stages, or a mixture of those. "
        "Results stay exact while just one time of another kind runs at once, as repairs do with `crews: 1`"
    )
    return intractable(span, f"the {role} of `{name}` is not made of exponential stages", hint, Code.NOT_PHASE_TYPE)
