"""Moves on the Markov models that have clocks of their own, written with `after`."""

import numpy as np

from relspec.model.clocks import fixed_times, live_transitions
from relspec.model.specification import Markov
from relspec.model.terms import Term
from relspec.simulation.basics import Array, Mask, Random
from relspec.simulation.chains import Chain, Drawn, Habits, Ruled, Stay
from relspec.simulation.laws import law_of

_IDLE = -1.0
"""What is left of a clock that does not run, or that starts in this state."""
_ROUNDING = 1e-12
"""Of a fixed time: by so much may what is left of it differ from its value on paper."""


class _Timed(Chain):
    """It is planned by a sketch of itself, in which each clock is a rate."""

    def __init__(self, model: Markov, sketch: Chain) -> None:
        self._sketch, self.start = sketch, sketch.start
        self.clocks = tuple(map(law_of, model.clocks))
        self.effort = 2 * sketch.effort + 12 * len(self.clocks)

    def stay(self, random: Random, states: Array) -> Stay:
        return self._sketch.stay(random, states[: len(self._sketch.start)])

    def settled(self, states: Array) -> Mask:
        return self._sketch.settled(states[: len(self._sketch.start)])

    @property
    def habits(self) -> Habits:
        return self._sketch.habits


class TimedDrawn(_Timed):
    """All the clocks of a state start when it is entered."""

    def __init__(self, model: Markov, repaired: bool, condition: Term | None) -> None:
        super().__init__(model, Drawn(model, repaired, condition))
        rated = tuple(arrow for arrow in model.transitions if arrow.rate)
        self._rated = Drawn(model.model_copy(update={"transitions": rated}), repaired, condition)
        number = {state.name: place for place, state in enumerate(model.states)}
        self._arrows = [
            (number[arrow.origin], number[arrow.target], law_of(arrow.after))
            for arrow in live_transitions(model.transitions)
            if arrow.after and (repaired or model.states[number[arrow.origin]].up)
        ]
        self.starts_alike = self._sketch.starts_alike and all(arrow[0] != self.start[0, 0] for arrow in self._arrows)

    def first(self, random: Random, count: int) -> Array:
        return self._sketch.first(random, count)

    def visit(self, random: Random, states: Array) -> tuple[Mask, Array, Array]:
        up, lengths, following = self._rated.visit(random, states)
        following = following.copy()
        for origin, target, law in self._arrows:
            if (inside := np.flatnonzero(states[0] == origin)).size:
                times = law.draw(random, len(inside))
                sooner = times < lengths[inside]
                lengths[inside[sooner]], following[0, inside[sooner]] = times[sooner], target
        return up, lengths, following


class TimedRuled(_Timed):
    """Below the variables, a state holds the time that is left on each clock as the state is entered."""

    def __init__(self, model: Markov, repaired: bool, condition: Term | None) -> None:
        self._rules = Ruled(model, repaired, condition)
        super().__init__(model, self._rules)
        self._timed = np.flatnonzero([bool(rule.after) for rule in model.rules])
        self._slack = _ROUNDING * np.array([[float(max(fixed_times(time), default=0))] for time in model.clocks])
        self.starts_alike = not self._rules.rates(self.start)[1][self._timed].any()
        self.start = np.vstack([self.start, np.full((len(self.clocks), 1), _IDLE)])

    def visit(self, random: Random, states: Array) -> tuple[Mask, Array, Array]:
        values, left = np.split(states.copy(), [len(self._rules.start)])
        up, weights = self._rules.rates(values)
        running = weights[self._timed] > 0
        for row, starts, law in zip(left, running & (left == _IDLE), self.clocks, strict=True):
            row[starts] = law.draw(random, int(starts.sum()))
        left[~running] = np.inf
        weights[self._timed] = 0
        by_rate = random.standard_exponential(len(up)) / weights.sum(axis=0)
        lengths = np.minimum(left.min(axis=0), by_rate)
        ended = running & (left - self._slack <= (left + self._slack).min(axis=0)) & (lengths < by_rate)
        left = np.where(ended, 0.0, left - lengths)
        histories = np.flatnonzero(ended.any(axis=0))
        first = ended[:, histories].argmax(axis=0)
        weights[:, histories] = 0
        weights[self._timed[first], histories], left[first, histories] = 1, _IDLE
        following = self._rules.moved(random, values, weights)
        left[~running | ~self._rules.enabled(following)[self._timed]] = _IDLE
        return up, lengths, np.vstack([following, left])
