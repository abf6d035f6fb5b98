"""The rates of a small chain in each sample. Its states are found once, with the inputs of a typical sample."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from relspec.analysis.chains.drawn import DrawnChain
from relspec.analysis.chains.generation import GeneratedChain
from relspec.analysis.chains.ruled import RuledChain
from relspec.analysis.chains.spaces import StateSpace
from relspec.analysis.chains.unit_places import Kind
from relspec.analysis.planner import Planner
from relspec.analysis.structures.logic import Unit
from relspec.analysis.uncertainty.inputs import Inputs
from relspec.analysis.uncertainty.terms import Values, values_of
from relspec.analysis.uncertainty.units import Origins, SampledUnit
from relspec.model.specification import Markov
from relspec.model.terms import Term
from relspec.model.variation import varies
from relspec.numerics.chains.chain import reachable_part
from relspec.numerics.chains.petri_net import Move
from relspec.numerics.estimates import Array, Mask
from relspec.numerics.sampled.chains import MOST_STATES, SampledChain
from relspec.numerics.sampled.integrals import OneByOne
from relspec.numerics.sampled.process import Sampled

Rate = Callable[[Inputs], Array]


class _Share(NamedTuple):
    """The part of a generated chain's rates that is in proportion to one rate."""

    matrix: Array
    rate: Rate


class Chains:
    def __init__(self, planner: Planner, origins: Origins, typical: Inputs) -> None:
        self._planner, self._origins, self._typical = planner, origins, typical
        self._shares = cache(self._split)
        self._rates = lru_cache(maxsize=8)(self._matrices)

    def sampled(self, space: StateSpace, inputs: Inputs, final: bool = False, up: Mask | None = None) -> Sampled:
        chain, rates = space.chain, self._rates(space, inputs)
        if final and chain.recovers:
            kept = chain.rates.multiply(chain.up[:, None]).tocsr()
            kept.eliminate_zeros()
            rates = rates * chain.up[:, None]
            chain, states = reachable_part(kept, chain.initial, chain.up)
            rates = rates[:, states][:, :, states]
        return SampledChain(chain, rates, chain.up if up is None else up, space.tests)

    def _matrices(self, space: StateSpace, inputs: Inputs) -> Array:
        """A matrix for each sample."""
        if (size := len(space.chain)) > MOST_STATES:
            raise OneByOne
        rates = np.zeros((inputs.count, size, size))
        if isinstance(space, GeneratedChain):
            for matrix, rate in self._shares(space):
                rows, columns = np.nonzero(matrix)
                rates[:, rows, columns] += (rate(inputs) / rate(self._typical)).T * matrix[rows, columns]
            return rates
        assert isinstance(space, DrawnChain | RuledChain)
        model = self._origins.blocks[space.name]
        assert isinstance(model, Markov)
        if varies(model.initial):
            raise OneByOne
        arrows = _drawn(space, model, inputs) if isinstance(space, DrawnChain) else _ruled(space, model, inputs)
        for origin, target, values in arrows:
            rates[:, origin, target] += values
        if not (rates >= 0).all():
            raise OneByOne
        return np.where(space.chain.rates.toarray() > 0, rates, 0.0)  # without repair, down states are not left

    def _split(self, space: GeneratedChain) -> list[_Share]:
        """The net is explored again for each rate, with all the others at zero."""
        net = space.assembly.net
        rates: dict[object, Rate] = {}
        moves: dict[object, list[Move]] = defaultdict(list)
        units = (kind.node for kind in space.assembly.kinds if self._origins.is_uncertain(kind.node))
        if any(isinstance(unit, Unit) and not unit.varies for unit in units):  # a failure on demand is no rate
            raise OneByOne
        kind_at = {place: kind for kind in space.assembly.kinds for place in kind.labels}
        for move in net.moves:
            for role, part, rate in self._parts(kind_at[move.origin], move, space):
                rates[key := role and (kind_at[move.origin], role)] = rate
                moves[key].append(part)
        idle = [move._replace(rate=0.0) for move in net.moves]
        shares = []
        for key, rate in rates.items():
            alone = replace(net, moves=idle + moves[key])
            found = alone.explore(space.assembly.top, 4 * MOST_STATES, space.to_first_failure)
            if not np.array_equal(found.states, space.states):
                raise OneByOne
            shares.append(_Share(found.matrices[0].toarray(), rate))
        return shares

    def _parts(self, kind: Kind, move: Move, space: GeneratedChain) -> Iterator[tuple[object, Move, Rate]]:
        """Each with a name for the rate that it follows, and that rate."""
        unit = kind.node
        if not self._origins.is_uncertain(unit):
            yield None, move, lambda inputs: np.ones((1, 1))
            return
        if not (isinstance(unit, Unit) and unit.behaviour):
            yield self._of_inner_chain(kind, move)
            return

        def sampled(inputs: Inputs) -> SampledUnit:
            return SampledUnit(unit, self._origins, inputs)

        component = sampled(self._typical).component
        if move.pace and move.pace.waiting and kind.seats:
            raise OneByOne
        waits = kind.member and move.origin == kind.member.waiting
        role = "repair" if move.origin in kind.repair_stages else "dormant" if waits else "life"
        choice = next((each for each in space.assembly.net.choices if each.origin == move.target), None)
        if role == "repair" or not (choice and component.test and varies(component.test) and unit.behaviour.diagnosed):
            yield role, move, lambda inputs: sampled(inputs).rate(role)
            return
        shown, hidden = (
            move._replace(target=target, rate=move.rate * share)
            for target, share in zip(choice.targets, choice.shares, strict=True)
        )
        yield (role, "shown"), shown, lambda inputs: sampled(inputs).rate(role) * sampled(inputs).diagnosed
        yield (role, "hidden"), hidden, lambda inputs: sampled(inputs).rate(role) * (1 - sampled(inputs).diagnosed)

    def _of_inner_chain(self, kind: Kind, move: Move) -> tuple[object, Move, Rate]:
        if kind.whole:
            raise OneByOne
        inner, places = self._planner.chains.if_small(kind.node), list(kind.labels)
        assert inner
        origin, target = places.index(move.origin), places.index(move.target)
        return (origin, target), move, lambda inputs: self._rates(inner, inputs)[None, :, origin, target]


def _drawn(space: DrawnChain, model: Markov, inputs: Inputs) -> Iterator[tuple[int, int, Array]]:
    place = {state.name: number for number, state in enumerate(space.states)}
    for arrow in model.transitions:
        assert arrow.rate
        if arrow.origin in place and arrow.target in place:
            yield place[arrow.origin], place[arrow.target], inputs(arrow.rate.amount)[0]


def _ruled(space: RuledChain, model: Markov, inputs: Inputs) -> Iterator[tuple[int, int, Array]]:
    place = {tuple(state): number for number, state in enumerate(space.states.T.tolist())}
    for firing, rule in zip(space.firings, model.rules, strict=True):
        enabled = np.flatnonzero(space.columns.truth(rule.guard)(space.states))

        def exactly(term: Term, states: Values = space.states[:, enabled]) -> Values | None:
            return None if varies(term) else space.columns.number(term)(states)[:, None]

        assert rule.rate
        rates = np.broadcast_to(values_of(rule.rate, inputs, exactly), (len(enabled), inputs.count))
        origins, after, _ = firing(space.states)[:3]
        if rates[~(fires := np.isin(enabled, origins))].any():  # in the typical sample these rates are zero
            raise OneByOne
        for origin, state, values in zip(origins, after.T.tolist(), rates[fires], strict=True):
            if tuple(state) in place:
                yield origin, place[tuple(state)], values
