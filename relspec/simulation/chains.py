"""Moves Markov models on, drawn or ruled. States are columns of numbers, one column for each history."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from relspec.diagnostics import mistake
from relspec.model.clocks import live_transitions
from relspec.model.specification import Markov
from relspec.model.terms import Constant, Distribution, Term
from relspec.simulation.basics import Array, Indices, Mask, Random, seeded
from relspec.simulation.formulas import evaluated, snapped
from relspec.simulation.laws import Law, law_of, outline

_WALKERS, _STEPS = 128, 400


class Stay(NamedTuple):
    up: Mask
    rate: Array
    """Of leaving."""
    following: Array


class Habits(NamedTuple):
    """What a chain does over all time, by which histories are planned."""

    slowest: float
    """The mean time of its slowest transition."""
    up_stay: float
    down_stay: float
    """The longest mean stay in one such state. Infinite if it may stay up, or down, for ever."""
    traps: bool
    """Whether it can leave some states for good."""


class Chain(ABC):
    start: Array
    """Its likeliest first state."""
    starts_alike = True
    """Whether it starts afresh at any moment at which it is in that state."""
    clocks: tuple[Law, ...] = ()
    """Its own. With any, `stay` is only a sketch of it."""
    effort = 30
    """Roughly how many calls of numpy a move takes."""

    def first(self, random: Random, count: int) -> Array:
        return np.repeat(self.start, count, axis=1)

    @abstractmethod
    def stay(self, random: Random, states: Array) -> Stay: ...

    def visit(self, random: Random, states: Array) -> tuple[Mask, Array, Array]:
        """Whether each is up, how long it lasts, and the state that follows."""
        up, rate, following = self.stay(random, states)
        return up, random.standard_exponential(len(rate)) / rate, following

    @abstractmethod
    def settled(self, states: Array) -> Mask:
        """Whether each is among the states that go on for ever."""

    @property
    @abstractmethod
    def habits(self) -> Habits: ...


def chain_of(model: Markov, repaired: bool, condition: Term | None = None) -> Chain:
    """With a condition, it is shown as down while that holds."""
    if model.clocks:
        from relspec.simulation.timed_chains import TimedDrawn, TimedRuled

        return (TimedRuled if model.variables else TimedDrawn)(model, repaired, condition)
    return (Ruled if model.variables else Drawn)(model, repaired, condition)


def _sketched(time: Distribution) -> float:
    """The rate that stands for a clock while histories are planned."""
    return 1 / outline(law_of(time)).spell


def _longest(rates: Array) -> float:
    return 1 / least if (least := float(rates.min(initial=math.inf))) else math.inf


class Drawn(Chain):
    def __init__(self, model: Markov, repaired: bool, condition: Term | None) -> None:
        number = {state.name: place for place, state in enumerate(model.states)}
        self._up = np.array([state.up for state in model.states])
        arrows = [
            (
                number[t.origin],
                number[t.target],
                float(by.amount) if isinstance(by := t.timing, Constant) else _sketched(by),
            )
            for t in live_transitions(model.transitions)
        ]
        arrows = sorted(arrow for arrow in arrows if arrow[2] and (repaired or self._up[arrow[0]]))
        table = np.array(arrows, dtype=float).reshape(-1, 3)
        self._origins, self._targets, self._rates = table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2]
        self._leaving = np.bincount(self._origins, self._rates, len(number)).astype(float)
        self._last = np.searchsorted(self._origins, np.arange(len(number)), "right") - 1
        self._marks = np.cumsum(self._rates / self._leaving[self._origins])
        self._initial = np.array([float(model.initial.get(name, 0.0)) for name in number])
        self.start, self.starts_alike = np.array([[self._initial.argmax()]], dtype=float), self._initial.max() == 1
        if condition:
            names = {name: np.arange(len(number)) == place for name, place in number.items()}
            holds = evaluated(condition, {"up": self._up, "down": ~self._up} | names)
            self._up = ~np.broadcast_to(holds, len(number))

    def first(self, random: Random, count: int) -> Array:
        return random.choice(len(self._initial), (1, count), p=self._initial / self._initial.sum()).astype(float)

    def stay(self, random: Random, states: Array) -> Stay:
        now = states[0].astype(np.intp)
        if not len(self._targets):
            return Stay(self._up[now], self._leaving[now], states)
        last = self._last[now]  # each state's marks span 1, up to that of its last arrow
        arrow = np.searchsorted(self._marks, self._marks[last] - random.random(len(now)))
        return Stay(self._up[now], self._leaving[now], self._targets[np.minimum(arrow, last)][None].astype(float))

    @cached_property
    def _classes(self) -> tuple[Mask, Mask, Indices]:
        """Which states are reached, which of them lie in a closed class, and each one's class."""
        from scipy.sparse import csgraph, csr_array

        size = len(self._up)
        arrows = csr_array((np.ones(len(self._origins)), (self._origins, self._targets)), shape=(size, size))
        reached = np.isfinite(csgraph.dijkstra(arrows, indices=np.flatnonzero(self._initial), min_only=True))
        classes = csgraph.connected_components(arrows, connection="strong")[1].astype(np.intp)
        left = classes[self._origins][classes[self._origins] != classes[self._targets]]
        return reached, reached & ~np.isin(classes, left), classes

    def settled(self, states: Array) -> Mask:
        return np.asarray(self._classes[1][states[0].astype(np.intp)])

    @cached_property
    def habits(self) -> Habits:
        reached, closed, classes = self._classes
        ups, downs = (set(classes[closed & (self._up == up)]) for up in (True, False))
        return Habits(
            slowest=_longest(self._rates[reached[self._origins]]),
            up_stay=math.inf if ups - downs else _longest(self._leaving[reached & self._up]),
            down_stay=math.inf if downs - ups else _longest(self._leaving[reached & ~self._up]),
            traps=len(set(classes[reached])) > 1,
        )


class Ruled(Chain):
    def __init__(self, model: Markov, repaired: bool, condition: Term | None) -> None:
        self._model, self._repaired, self._condition = model, repaired, condition
        self.start = np.array([[variable.initial] for variable in model.variables], dtype=float)
        self.effort += 25 * len(model.rules)

    def _names(self, states: Array) -> dict[str, Any]:
        return {v.name: row != 0 if v.is_flag else row for v, row in zip(self._model.variables, states, strict=True)}

    def _written(self, state: Array) -> str:
        return ", ".join(f"{v.name} = {v.written(int(x))}" for v, x in zip(self._model.variables, state, strict=True))

    def rates(self, states: Array) -> tuple[Mask, Array]:
        """With whether each is shown as up."""
        assert self._model.up is not None
        names = self._names(states)
        up = np.broadcast_to(evaluated(self._model.up, names), states.shape[1])
        rates = np.zeros((len(self._model.rules), states.shape[1]))
        for row, rule in zip(rates, self._model.rules, strict=True):
            rate = _sketched(rule.timing) if isinstance(rule.timing, Distribution) else evaluated(rule.timing, names)
            np.copyto(row, rate, where=evaluated(rule.guard, names))
        if not self._repaired:
            rates[:, ~up] = 0
        if not (usable := (rates >= 0) & (rates < np.inf)).all():
            place, history = np.argwhere(~usable)[0]
            message = f"this rate is {rates[place, history]:.6g} in the state {self._written(states[:, history])}"
            raise mistake(self._model.rules[place].timing.span, message, "keep it 0 or more, with `when`")
        if self._condition:
            up = ~np.broadcast_to(evaluated(self._condition, {"up": up, "down": ~up} | names), len(up))
        return up, rates

    def enabled(self, states: Array) -> Mask:
        names = self._names(states)
        return np.array([np.broadcast_to(evaluated(rule.guard, names), states.shape[1]) for rule in self._model.rules])

    def moved(self, random: Random, states: Array, weights: Array) -> Array:
        marks, following = np.cumsum(weights, axis=0), states.copy()
        chosen = (marks <= random.random(states.shape[1]) * weights.sum(axis=0)).sum(axis=0)
        for place in np.flatnonzero(np.bincount(chosen)[: len(weights)]):
            rule, histories = self._model.rules[place], np.flatnonzero(chosen == place)
            names = self._names(states[:, histories])
            for row, variable in enumerate(self._model.variables):
                if update := rule.updates.get(variable.name):
                    following[row, histories] = values = snapped(evaluated(update, names) * 1.0)
                    if not (inside := np.clip(np.rint(values), variable.low, variable.high) == values).all():
                        message = (
                            f"this rule takes `{variable.name}` outside {variable.low}..{variable.high}, "
                            f"from the state {self._written(states[:, histories[np.argmin(inside)]])}"
                        )
                        raise mistake(update.span, message, "guard it with `when`, or widen the range")
        return following

    def stay(self, random: Random, states: Array) -> Stay:
        up, rates = self.rates(states)
        return Stay(up, rates.sum(axis=0), self.moved(random, states, rates))

    @cached_property
    def _walk(self) -> tuple[Habits, Array]:
        """Its states are not listed. Instead walkers fire rules whatever their rates, and so meet rare states too.

        Each first has favourite rules, which drive it into a corner, and then none. A variable that then never moves
        again from a new value marks a trap. The traps come as states in which all that still moves is NaN.
        """
        random = seeded(0)
        states = self.first(random, _WALKERS)
        favour = np.exp(2 * random.standard_normal((len(self._model.rules), _WALKERS)))
        moves, longest = np.zeros(states.shape, dtype=bool), np.zeros(3)
        was_up, was_down = np.zeros((2, _WALKERS), dtype=bool)
        for step in range(3 * _STEPS):
            up, rates = self.rates(states)
            leaving = rates.sum(axis=0)
            longest = np.maximum(longest, [_longest(each) for each in (rates[rates > 0], leaving[up], leaving[~up])])
            weights = np.where(rates > 0, favour if step < _STEPS else 1.0, 0.0)
            before, states = states, self.moved(random, states, weights)
            if step >= 2 * _STEPS:
                moves, was_up, was_down = moves | (before != states), was_up | up, was_down | ~up
        trapped = (~moves & (states != self.start)).any(axis=0) | ~moves.any(axis=0)
        longest[[False, (trapped & ~was_down).any(), (trapped & ~was_up).any()]] = math.inf
        slowest, up_stay, down_stay = longest.tolist()
        return Habits(slowest, up_stay, down_stay, bool(trapped.any())), np.where(moves, np.nan, states)[:, trapped]

    def settled(self, states: Array) -> Mask:
        habits, traps = self._walk
        settled = (self.rates(states)[1].sum(axis=0) == 0) | (not habits.traps)
        for trap in traps.T[:, :, None]:
            settled |= ((states == trap) | np.isnan(trap)).all(axis=0)
        return np.asarray(settled)

    @property
    def habits(self) -> Habits:
        return self._walk[0]
