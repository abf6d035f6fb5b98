"""Makes the blocks that are simulated from a validated model."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import assert_never

from relspec.model import terms
from relspec.model.capacities import has_capacity
from relspec.model.failure_modes import modes_under
from relspec.model.features import (
    CLOCKS,
    COMPONENTS,
    LOGIC,
    MARKOV_MODELS,
    PLANT,
    SAFETY,
    SPARES,
    Support,
    features,
    uses_in,
)
from relspec.model.sites import sites_in
from relspec.model.specification import Component, Markov, Specification, System
from relspec.model.unfolding import Connective, Setting, Unfolding
from relspec.simulation.blocks import (
    Battery,
    Block,
    Calendar,
    Enough,
    Governed,
    Item,
    Load,
    Mesh,
    Model,
    Passes,
    Riding,
    Standby,
    Store,
    Vote,
    Wiring,
    check_size,
    series,
    whole_part,
)
from relspec.simulation.chains import Chain, chain_of
from relspec.simulation.common_causes import add_common_cause, expose
from relspec.simulation.laws import law_of
from relspec.simulation.plant.tasks import folded_into_lives, planned_tasks, stop_for

SUPPORT = Support(
    "the simulator does not know {}",
    "leave it out",
    LOGIC | COMPONENTS | SPARES | MARKOV_MODELS | CLOCKS | PLANT | SAFETY | features("CommonCause.restored"),
)

_PASSES: dict[str, Passes] = {"series": "least", "parallel": "sum", "k_of_n": "sum"}


def expanded(
    model: Specification, structure: terms.Structure, condition: terms.Term | None = None, counts_tasks: bool = False
) -> Block:
    """With a condition, a Markov model counts as down while that holds."""
    SUPPORT.check(uses_in(model, structure))
    expansion = _Expansion(model, condition)
    top = expansion.unfolded(structure)
    tasks = planned_tasks(sites_in(model, structure), expansion.maintained)
    for group in model.common_causes.values():
        if members := [unit for name in group.members for unit in expansion.units[name]]:
            blocks = [model.blocks[name] for name in group.members for _ in expansion.units[name]]
            components = [block for block in blocks if isinstance(block, Component)]
            if group.restored == "separately":
                expose(group, members, components)
            else:
                add_common_cause(top, group, members, components[0])
    stop_for(
        tasks if counts_tasks or not tasks else folded_into_lives(top, tasks),
        {unit for units in expansion.units.values() for unit in units},
    )
    return top


class _Expansion(Unfolding[Block]):
    def __init__(self, model: Specification, condition: terms.Term | None) -> None:
        super().__init__(model)
        self._condition = condition
        self._chains: dict[tuple[str, bool], Chain] = {}
        self._count = 0
        self.units: dict[str, list[Vote]] = defaultdict(list)
        """By component: each of its units, as its failure modes in series."""
        self.maintained: dict[str, Vote] = {}
        self._stores = {name: Store(name, each.count, law_of(each.resupply)) for name, each in model.stocks.items()}

    def connective(self, written: Connective, members: list[Block], setting: Setting) -> Block:
        match written:
            case terms.House():
                return Vote([], 0, negated=written.occurred)
            case terms.Negation():
                return Vote(members, 1, negated=True)
            case terms.Gate():
                return Vote(members, written.need, passes=_PASSES.get(written.kind, "any"))
            case terms.RideThrough():
                return Riding([*members, Battery(members[0], law_of(written.duration))], 1, passes="least")
            case terms.AtCapacity():
                return Enough(members, 1, level=float(written.level), passes="least")
            case terms.Exclusive():
                return Vote([Vote(members, 2), Vote(members, 1, negated=True)], 1)
            case terms.Graph():
                return Mesh(members, wiring_of(written))
            case terms.LoadShare():
                return Load(members, written.need, factors=list(map(float, written.factors)), passes="sum")
            case terms.Standby():  # in a series, which leaves room for common causes
                switch, back = float(written.switch), written.switch_back
                return series(Standby(members, written.need, switch=switch, switch_back=back, passes="sum"))
        assert_never(written)

    def system(self, block: System, inner: Block, setting: Setting) -> Block:
        passes: Passes = "least" if type(block) is System else "any"
        return self._site(
            block, Governed([inner], 1, crews=block.crews, stops=block.stops, passes=passes, name=setting.name), setting
        )

    def _site(self, declared: Component | System, block: Vote, setting: Setting) -> Vote:
        block.capacity = math.inf if declared.capacity is None else float(declared.capacity)
        if declared.tasks:
            self.maintained[setting.name] = block
        return block

    def unit(self, block: Component | Markov, setting: Setting) -> Block:
        self._count += 1
        check_size(self._count)
        if isinstance(block, Component):
            store = self._stores[block.stock.name] if block.stock else None
            self.units[block.name].append(unit := series(*_failure_modes(block, setting.repaired, store)))
            return self._site(block, unit, setting)
        if (key := (block.name, setting.repaired)) not in self._chains:
            self._chains[key] = chain_of(block, setting.repaired, self._condition)
        return Model(self._chains[key], name=block.name, output=block if has_capacity(block) else None)


def _failure_modes(component: Component, repaired: bool, store: Store | None) -> list[Item]:
    bare, test = whole_part(component), component.test
    part = replace(bare, start_failure=float(component.start_failure or 0))
    if not repaired:
        return [part]
    if component.repair:
        part.repair, part.delay = law_of(component.repair), law_of(component.delay) if component.delay else None
        part.keeps, part.store, part.cost = (
            float(1 - component.restores.value),
            store,
            float(component.repair_cost or 0),
        )
    if test is None:
        return [part]
    modes = [
        replace(
            part.share(float(each.share)),
            tests=Calendar(*map(float, each.tests)),
            diagnosed=float(each.diagnosed),
            start_failure=0.0,
        )
        if each.tests
        else bare.share(float(each.share))
        for each in modes_under(test)
    ]
    modes[0].start_failure = part.start_failure
    return modes


def wiring_of(graph: terms.Graph) -> Wiring:
    number = {name: place for place, name in enumerate(graph.nodes)}
    links = [(number[link.origin], number[link.target], link.via) for link in graph.links]
    links += [(number[link.target], number[link.origin], link.via) for link in graph.links if link.both_ways]
    return Wiring(list(graph.nodes.values()), links, number[graph.source], [number[name] for name in graph.terminals])
