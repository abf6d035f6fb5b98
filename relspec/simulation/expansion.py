"""Follows the names and writes out the copies of a structure, down to its physical units."""

from collections import defaultdict
from dataclasses import replace

from relspec.model import terms
from relspec.model.specification import Component, Markov, Specification, System
from relspec.simulation.basics import Unreached
from relspec.simulation.blocks import (
    Block,
    Governed,
    Load,
    Mesh,
    Model,
    Part,
    Standby,
    Tests,
    Vote,
    Wiring,
    check_size,
    series,
    whole_part,
)
from relspec.simulation.chains import Chain, chain_of
from relspec.simulation.common_causes import add_common_cause
from relspec.simulation.laws import law_of

Names = dict[tuple[str, bool], Block]
"""The blocks of one copy, with and without repair."""


def expanded(model: Specification, structure: terms.Structure, condition: terms.Term | None = None) -> Block:
    """With a condition, a Markov model counts as down while that holds."""
    expansion = _Expansion(model, condition)
    top = expansion.block(structure, {}, repaired=True)
    for group in model.common_causes.values():
        if members := [unit for name in group.members for unit in expansion.units[name]]:
            add_common_cause(top, group, members)
    return top


class _Expansion:
    def __init__(self, model: Specification, condition: terms.Term | None) -> None:
        self._blocks, self._condition = model.blocks, condition
        self._chains: dict[tuple[str, bool], Chain] = {}
        self._count = 0
        self.units: dict[str, list[Vote]] = defaultdict(list)
        """By component: each of its units, as its failure modes in series."""

    def block(self, structure: terms.Structure, names: Names, repaired: bool) -> Block:
        match structure:
            case terms.Part():
                return self._named(structure.name, names, repaired)
            case terms.WithoutRepair():
                return self.block(structure.original, names, repaired=False)
            case terms.House():
                return Vote([], 0, negated=structure.occurred)
            case terms.Negation():
                return Vote([self.block(structure.original, names, repaired)], 1, negated=True)
        members: list[Block] = []
        for member in structure.members:
            if isinstance(member, terms.Copies):
                members += [self.block(member.original, {}, repaired) for _ in range(member.count)]
            else:
                members.append(self.block(member, names, repaired))
        match structure:
            case terms.Gate():
                return Vote(members, structure.need)
            case terms.Exclusive():
                return Vote([Vote(members, 2), Vote(members, 1, negated=True)], 1)
            case terms.Graph():
                return Mesh(members, _wiring(structure))
            case terms.LoadShare():
                return Load(members, structure.need, factors=[float(factor) for factor in structure.factors])
        return series(Standby(members, structure.need, switch=float(structure.switch)))  # room for common causes

    def _named(self, name: str, names: Names, repaired: bool) -> Block:
        block = self._blocks[name]
        repaired = repaired or (isinstance(block, Component) and not (block.repair or block.test))
        if (name, repaired) not in names:
            if isinstance(block, System):
                inner = self.block(block.structure, names, repaired)
                names[name, repaired] = Governed([inner], 1, crews=block.crews, stops=block.stops)
            elif (name, not repaired) in names:
                message = f"`{name}` is one physical unit, but appears here both with and without repair"
                raise Unreached(message, "put `without_repair` around the whole structure")
            else:
                names[name, repaired] = self._unit(block, repaired)
        return names[name, repaired]

    def _unit(self, block: Component | Markov, repaired: bool) -> Block:
        self._count += 1
        check_size(self._count)
        if isinstance(block, Component):
            self.units[block.name].append(unit := series(*_failure_modes(block, repaired)))
            return unit
        if (key := (block.name, repaired)) not in self._chains:
            self._chains[key] = chain_of(block, repaired, self._condition)
        return Model(self._chains[key])


def _failure_modes(component: Component, repaired: bool) -> list[Part]:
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
