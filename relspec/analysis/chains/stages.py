"""Replaces the clocks that are made of exponential stages by those stages, which become part of the state."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from relspec.analysis.chains.clocked import Clock, Clocked
from relspec.analysis.chains.spaces import StateSpace, too_many_states
from relspec.analysis.structures.lives import life_from
from relspec.diagnostics import Code, intractable
from relspec.numerics.chains.chain import Matrix
from relspec.numerics.chains.exploration import States, Steps, TooManyStates, explore, smallest_type
from relspec.numerics.estimates import Array, Indices
from relspec.numerics.lives.phase_type import MOST_STAGES, Phases, phases_of

_IDLE = -1
"""The stage of a clock that does not run."""


@dataclass(eq=False)
class StagedChain(StateSpace):
    model: Clocked

    def describe(self, place: int) -> tuple[str, str]:
        name, title = self.model.graph.describe(int(own := self.model.places[place]))
        alike = np.flatnonzero(self.model.places == own)
        return name + f" at stage {np.searchsorted(alike, place) + 1}" * (len(alike) > 1), title


def clock_phases(clock: Clock) -> Phases | None:
    return phases_of(life_from(clock.time))


def staged_chain(model: Clocked, limit: int) -> StagedChain:
    if general := next((clock.time for clock in model.clocks if not clock_phases(clock)), None):
        message = f"`{general.span.one_line}` in `{model.graph.name}` is not made of exponential stages"
        hint = f"give it `exponential`, or `erlang` with up to {MOST_STAGES} stages, or a mixture of those"
        raise intractable(general.span, message, hint, Code.NOT_PHASE_TYPE)
    staged = with_stages(model, limit)
    return StagedChain(model.graph.label, staged.moves, staged, name=model.graph.name)


def with_stages(model: Clocked, limit: int) -> Clocked:
    phases = [clock_phases(clock) for clock in model.clocks]
    if not any(phases):
        return model
    staging = _Staging(model, phases)
    general = [clock for clock, found in zip(model.clocks, phases, strict=True) if not found]
    highs = [len(model) - 1, *(len(found.entry) - 1 for found in phases if found)]
    ranges = [0, *[_IDLE] * (len(highs) - 1)], highs
    firsts = np.flatnonzero(model.initial)
    idle = np.full((len(highs), len(firsts)), _IDLE, dtype=smallest_type(*ranges))
    start = staging.entered(Steps(np.zeros_like(firsts), idle, model.initial[firsts]), firsts)
    try:
        space = explore(start, staging.successors, ranges, limit, 8 * len(highs), 1 + len(general))
    except TooManyStates:
        causes, mend = ["the stages of its clocks"], "give them fewer stages"
        raise too_many_states(model.span, f"`{model.graph.name}`", limit, causes, mend) from None
    places = space.states[0].astype(np.intp)
    clocks = [Clock(clock.time, firings) for clock, firings in zip(general, space.matrices[1:], strict=True)]
    return replace(
        model, places=places, initial=space.initial, up=model.up[places], rates=space.matrices[0], clocks=clocks
    )


class _Staging:
    """A state is a column: the model's own state, and then the stage of each clock that has stages."""

    def __init__(self, model: Clocked, phases: list[Phases | None]) -> None:
        self._model = model
        self._general = [clock for clock, found in zip(model.clocks, phases, strict=True) if not found]
        staged = [(clock, found) for clock, found in zip(model.clocks, phases, strict=True) if found]
        self._staged = [(row, clock, clock.runs, found) for row, (clock, found) in enumerate(staged, 1)]

    def entered(self, steps: Steps, places: Indices, fired: int = 0) -> Steps:
        """With the clocks that stop in these states dropped, and those that start in each of their first stages."""
        origins, states, weights = steps.origins, steps.targets.copy(), steps.weights
        states[0] = places
        for row, _, runs, phases in self._staged:
            runs_here = runs[states[0]]
            states[row, ~runs_here | (self._model.is_drawn or row == fired)] = _IDLE
            if (starts := runs_here & (states[row] == _IDLE)).any():
                firsts = np.flatnonzero(phases.entry)
                kept, fresh = np.flatnonzero(~starts), np.flatnonzero(starts)
                columns = np.append(kept, np.tile(fresh, len(firsts)))
                origins, states, weights = origins[columns], states[:, columns], weights[columns]
                states[row, len(kept) :] = stages = np.repeat(firsts, len(fresh))
                weights[len(kept) :] *= phases.entry[stages]
        return Steps(origins, states, weights, steps.channel)

    def _moved(self, states: States, moves: Matrix, factors: Array | None = None, fired: int = 0) -> Steps:
        arrows = moves[states[0]].tocoo()
        weights = arrows.data if factors is None else arrows.data * factors[arrows.row]
        origins = arrows.row[possible := weights > 0].astype(np.intp)
        return self.entered(Steps(origins, states[:, origins], weights[possible]), arrows.col[possible], fired)

    def successors(self, states: States) -> Iterator[Steps]:
        yield self._moved(states, self._model.rates)
        for channel, clock in enumerate(self._general, 1):
            yield self._moved(states, clock.firings)._replace(channel=channel)
        for row, clock, _, phases in self._staged:
            if (running := np.flatnonzero(states[row] != _IDLE)).size:
                yield self._moved(states, clock.firings, phases.exits[states[row]], row)
                onward = phases.moves[states[row, running]]
                among, stages = np.nonzero(onward)
                following = states[:, running[among]]
                following[row] = stages
                yield Steps(running[among], following, onward[among, stages])
