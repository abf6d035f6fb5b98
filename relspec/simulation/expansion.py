"""Makes the blocks that are simulated from a validated model."""

from collections import defaultdict
from dataclasses import replace
from typing import assert_never

from relspec.model import terms
from relspec.model.features import CLOCKS, COMPONENTS, LOGIC, MARKOV_MODELS, SPARES, Support, features, uses_in
from relspec.model.specification import Component, Markov, Specification, System
from relspec.model.unfolding import Connective, Setting, Unfolding
from relspec.simulation.blocks import (
    Block,
    Governed,
    Item,
    Load,
    Mesh,
    Model,
    Standby,
    Tests,
    Vote,
    Wiring,
    check_size,
    series,
    whole_part,
)
from relspec.simulation.chains import Chain, chain_of
from relspec.simulation.common_causes import add_common_cause, expose
from relspec.simulation.laws import law_of

SUPPORT = Support(
    "the simulator does not know {}",
    "leave it out",
    LOGIC | COMPONENTS | SPARES | MARKOV_MODELS | CLOCKS | features("CommonCause.restored"),
)


def expanded(model: Specification, structure: terms.Structure, condition: terms.Term | None = None) -> Block:
    """With a condition, a Markov model counts as down while that holds."""
    SUPPORT.check(uses_in(model, structure))
    expansion = _Expansion(model, condition)
    top = expansion.unfolded(structure)
    for group in model.common_causes.values():
        if members := [unit for name in group.members for unit in expansion.units[name]]:
            blocks = [model.blocks[name] for name in group.members for _ in expansion.units[name]]
            components = [block for block in blocks if isinstance(block, Component)]
            if group.restored == "separately":
                expose(group, members, components)
            else:
                add_common_cause(top, group, members, components[0])
    return top


class _Expansion(Unfolding[Block]):
    def __init__(self, model: Specification, condition: terms.Term | None) -> None:
        super().__init__(model)
        self._condition = condition
        self._chains: dict[tuple[str, bool], Chain] = {}
        self._count = 0
        self.units: dict[str, list[Vote]] = defaultdict(list)
        """By component: each of its units, as its failure modes in series."""

    def connective(self, written: Connective, members: list[Block], setting: Setting) -> Block:
        assert not isinstance(written, terms.RideThrough | terms.AtCapacity)
        match written:
            case terms.House():
                return Vote([], 0, negated=written.occurred)
            case terms.Negation():
                return Vote(members, 1, negated=True)
            case terms.Gate():
                return Vote(members, written.need)
            case terms.Exclusive():
                return Vote([Vote(members, 2), Vote(members, 1, negated=True)], 1)
            case terms.Graph():
                return Mesh(members, _wiring(written))
            case terms.LoadShare():
                return Load(members, written.need, factors=[float(factor) for factor in written.factors])
            case terms.Standby():  # in a series, which leaves room for common causes
                return series(Standby(members, written.need, switch=float(written.switch)))
        assert_never(written)

    def system(self, block: System, inner: Block, setting: Setting) -> Block:
        return Governed([inner], 1, crews=block.crews, stops=block.stops)

    def unit(self, block: Component | Markov, setting: Setting) -> Block:
        self._count += 1
        check_size(self._count)
        if isinstance(block, Component):
            self.units[block.name].append(unit := series(*_failure_modes(block, setting.repaired)))
            return unit
        if (key := (block.name, setting.repaired)) not in self._chains:
            self._chains[key] = chain_of(block, setting.repaired, self._condition)
        return Model(self._chains[key], name=block.name)


def _failure_modes(component: Component, repaired: bool) -> list[Item]:
    bare, test = whole_part(component), component.test
    if not repaired:
        return [bare]
    part = replace(bare, repair=law_of(component.repair) if component.repair else None)
    if test is None:
        return [part]
    uncovered = (1 - test.diagnosed.value) * (1 - test.coverage.value)
    modes = [bare.share(float(uncovered))] if uncovered else []
    if found := 1 - uncovered:
        tests = Tests(float(test.offset), float(test.interval))
        modes.insert(0, replace(part.share(float(found)), tests=tests, diagnosed=float(test.diagnosed.value / found)))
    return modes


def _wiring(graph: terms.Graph) -> Wiring:
    number = {name: place for place, name in enumerate(graph.nodes)}
    links = [(number[link.origin], number[link.target], link.via) for link in graph.links]
    links += [(number[link.target], number[link.origin], link.via) for link in graph.links if link.both_ways]
    return Wiring(list(graph.nodes.values()), links, number[graph.source], [number[name] for name in graph.terminals])
