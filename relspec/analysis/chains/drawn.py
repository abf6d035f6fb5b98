"""Turns a Markov model that is drawn state by state into a chain."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from relspec.analysis.chains.clocked import Clock, Clocked
from relspec.analysis.chains.spaces import StateSpace, label_of
from relspec.model.amounts import ZERO
from relspec.model.clocks import live_transitions
from relspec.model.folding import Leaf, truth_of
from relspec.model.specification import Markov, State, Transition
from relspec.model.terms import StateName, Term
from relspec.numerics.chains.chain import Matrix, rate_matrix, reachable_part
from relspec.numerics.estimates import Mask


@dataclass(eq=False)
class DrawnChain(StateSpace):
    states: list[State]
    formulas: dict[tuple[str, str], list[str]]

    def holds(self, condition: Term) -> Mask:
        return np.array([_holds_in(state, condition) for state in self.states])

    def capacities(self, model: Markov) -> list[Fraction]:
        return [Fraction(model.capacities.get(state.name, ZERO).value) for state in self.states if state.up]

    def describe(self, place: int) -> tuple[str, str]:
        return self.states[place].name, self.states[place].title

    def formula(self, origin: int, target: int) -> str:
        return " + ".join(self.formulas[self.states[origin].name, self.states[target].name])


def drawn_chain(model: Markov, repaired: bool) -> DrawnChain:
    """A clock counts as a rate of 1, so with clocks it tells only which states follow each other."""
    place = {state.name: index for index, state in enumerate(model.states)}
    arrows = [arrow for arrow in model.transitions if repaired or model.states[place[arrow.origin]].up]
    rates = _matrix([arrow for arrow in live_transitions(arrows) if arrow.origin != arrow.target], place)
    initial = np.array([float(model.initial.get(name, 0.0)) for name in place])
    chain, kept = reachable_part(rates, initial, np.array([state.up for state in model.states]))
    formulas = defaultdict(list)
    for arrow in (arrow for arrow in arrows if arrow.rate):
        formulas[arrow.origin, arrow.target].append(arrow.timing.span.one_line)
    states = [model.states[index] for index in kept]
    return DrawnChain(label_of(model, repaired), chain, states, formulas, name=model.name)


def drawn_clocks(model: Markov, repaired: bool) -> Clocked:
    graph = drawn_chain(model, repaired)
    place = {state.name: index for index, state in enumerate(graph.states)}
    left = {state.name for state in graph.states if repaired or state.up}
    arrows = [arrow for arrow in live_transitions(model.transitions) if arrow.origin in left]
    rates = _matrix([arrow for arrow in arrows if arrow.rate], place)
    clocks = [Clock(arrow.after, _matrix([arrow], place)) for arrow in arrows if arrow.after]
    chain = graph.chain
    return Clocked(model.span, graph, np.arange(len(chain)), chain.initial, chain.up, rates, clocks, is_drawn=True)


def _matrix(arrows: list[Transition], place: dict[str, int]) -> Matrix:
    return rate_matrix(
        [place[arrow.origin] for arrow in arrows],
        [place[arrow.target] for arrow in arrows],
        [float(arrow.rate.amount) if arrow.rate else 1.0 for arrow in arrows],
        len(place),
    )


def _holds_in(state: State, condition: Term) -> bool:
    def lookup(leaf: Leaf) -> bool:
        assert isinstance(leaf, StateName)
        return leaf.name in (state.name, "up" if state.up else "down")

    return bool(truth_of(condition, lookup))
