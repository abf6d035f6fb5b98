"""Explores a Markov model that is generated from variables and rules."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import numpy as np

from relspec import limits
from relspec.analysis.chains.clocked import Clock, Clocked
from relspec.analysis.chains.columns import Columns
from relspec.analysis.chains.spaces import StateSpace, label_of, too_many_states
from relspec.diagnostics import ModelError, mistake
from relspec.model.specification import Markov, Rule
from relspec.model.terms import Term
from relspec.numerics.chains.chain import Chain, Matrix
from relspec.numerics.chains.exploration import States, Steps, TooManyStates, explore, smallest_type
from relspec.numerics.estimates import Mask

_SLOWEST, _FASTEST = 10.0**-limits.SCALE_EXPONENT, 10.0**limits.SCALE_EXPONENT


class _Firing:
    def __init__(self, rule: Rule, columns: Columns, channel: int) -> None:
        """A clock's channel is its number among the clocks, from 1."""
        self.rule, self._columns, self._channel = rule, columns, channel
        self._guard, self._rate = columns.truth(rule.guard), columns.rate(rule.rate) if rule.rate else None
        self._updates = [
            (row, variable, columns.whole(rule.updates[variable.name]))
            for row, variable in enumerate(columns.variables)
            if variable.name in rule.updates
        ]

    def __call__(self, states: States) -> Steps:
        origins = np.flatnonzero(self._guard(states))
        before = states.take(origins, axis=1)
        rates = self._rate(before).astype(float) if self._rate else np.ones(len(origins))
        if not (usual := (rates >= _SLOWEST) & (rates <= _FASTEST)).all():
            if (wrong := ~usual & (rates != 0)).any():
                first = int(np.argmax(wrong))
                message = f"this rate is {rates[first]:.6g} in the state {self._columns.written(before[:, first])}"
                raise mistake(
                    self.rule.timing.span, message, f"keep it 0, or from {_SLOWEST:g} to {_FASTEST:g}, with `when`"
                )
            origins, before, rates = origins[usual], before[:, usual], rates[usual]
        after = before.copy()
        for row, variable, update in self._updates:
            values = update(before)
            if not (inside := (values >= variable.low) & (values <= variable.high)).all():
                first = int(np.argmin(inside))
                outcome = "a fraction" if np.isnan(values[first]) else f"{values[first]:.0f}"
                message = (
                    f"this rule takes `{variable.name}` to {outcome}, outside {variable.low}..{variable.high}, "
                    f"from the state {self._columns.written(before[:, first])}"
                )
                raise mistake(
                    self.rule.updates[variable.name].span, message, "guard it with `when`, or widen the range"
                )
            after[row] = values
        return Steps(origins, after, rates, self._channel)


@dataclass(eq=False)
class RuledChain(StateSpace):
    states: States
    columns: Columns
    firings: list[_Firing]

    def holds(self, condition: Term) -> Mask:
        return self.columns.truth(condition)(self.states)

    def capacities(self, model: Markov) -> list[Fraction]:
        assert model.capacity
        flows = self.columns.number(model.capacity)(self.states[:, self.chain.up])
        return [Fraction(f"{flow:.14g}") for flow in flows.tolist()]

    def describe(self, place: int) -> tuple[str, str]:
        return f"S{place + 1}", self.columns.written(self.states[:, place])

    def formula(self, origin: int, target: int) -> str:
        fired = ((firing, firing(self.states[:, [origin]]).targets) for firing in self.firings if firing.rule.rate)
        target_state = self.states[:, [target]]
        return " + ".join(f.rule.timing.span.one_line for f, after in fired if np.array_equal(after, target_state))


def ruled_chain(model: Markov, repaired: bool, limit: int) -> RuledChain:
    return _explored(model, repaired, limit)[0]


def ruled_clocks(model: Markov, repaired: bool, limit: int) -> Clocked:
    graph, (rates, *firings) = _explored(model, repaired, limit)
    clocks = [Clock(time, moves) for time, moves in zip(model.clocks, firings, strict=True) if moves.nnz]
    chain = graph.chain
    clocked = Clocked(model.span, graph, np.arange(len(chain)), chain.initial, chain.up, rates, clocks)
    graph.chain = clocked.moves
    return clocked


def _explored(model: Markov, repaired: bool, limit: int) -> tuple[RuledChain, list[Matrix]]:
    """With its rates, and then the firings of each clock."""
    assert model.up is not None
    columns = Columns(model.variables, model.up)
    channels, is_up = count(1), columns.truth(model.up)
    firings = [_Firing(rule, columns, next(channels) if rule.after else 0) for rule in model.rules]

    def successors(states: States) -> Iterator[Steps]:
        if repaired:
            return (firing(states) for firing in firings)
        working = np.flatnonzero(is_up(states))
        steps = (firing(states[:, working]) for firing in firings)
        return (step._replace(origins=working[step.origins]) for step in steps)

    def probe(states: States) -> Iterator[Steps]:
        with suppress(ModelError):  # a mistake counts only in a state that is reached
            yield from successors(states)

    ranges = [variable.low for variable in model.variables], [variable.high for variable in model.variables]
    start = np.array([[variable.initial] for variable in model.variables], dtype=smallest_type(*ranges))
    try:
        first = Steps(np.zeros(1, dtype=np.intp), start, np.ones(1))
        space = explore(first, successors, ranges, limit, len(firings), 1 + len(model.clocks), probe)
    except TooManyStates as growth:
        raise _blame(model, growth.sample, limit) from None
    chain = Chain(space.matrices[0], space.initial, is_up(space.states))
    return RuledChain(label_of(model, repaired), chain, space.states, columns, firings, name=model.name), space.matrices


def _blame(model: Markov, sample: States, limit: int) -> ModelError:
    spreads = sample.max(axis=1).astype(int) - sample.min(axis=1) + 1
    widest = [row for row in np.argsort(-spreads, kind="stable") if spreads[row] > 1]
    causes = [f"`{model.variables[row].name}` ({spreads[row]:,} values so far)" for row in widest[:3]]
    causes += [f"and {len(widest) - 3} more variables"] * (len(widest) > 3)
    mend = "narrow these ranges, count like parts in one variable, or move independent parts into models of their own"
    return too_many_states(model.span, f"`{model.name}`", limit, causes, mend)
