"""Makes the blocks that are simulated from a validated model."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import assert_never

from relspec.model import specification, terms
from relspec.model.capacities import has_capacity
from relspec.model.failure_modes import modes_under
from relspec.model.features import (
    CLOCKS,
    COMPONENTS,
    LOGIC,
    MARKOV_MODELS,
    ORDER,
    PHASES,
    PLANT,
    SAFETY,
    SPARES,
    Support,
    features,
    uses_in,
)
from relspec.model.order_checks import check_order
from relspec.model.phases import Profile, phased_in
from relspec.model.sites import sites_in
from relspec.model.specification import Component, Markov, Specification, System
from relspec.model.ties import written_order
from relspec.model.unfolding import Binding, Connective, Setting, Unfolding
from relspec.simulation.blocks import (
    Battery,
    Block,
    Calendar,
    Dependency,
    Enough,
    Governed,
    Group,
    Item,
    Load,
    Mesh,
    Model,
    Passes,
    Phased,
    Priority,
    Restriction,
    Riding,
    Standby,
    Store,
    Stress,
    Tied,
    Vote,
    Wiring,
    beneath,
    check_size,
    series,
    settings,
    whole_part,
)
from relspec.simulation.chains import Chain, chain_of
from relspec.simulation.common_causes import add_common_cause, expose
from relspec.simulation.laws import Fixed, chance, law_of
from relspec.simulation.plant.tasks import folded_into_lives, planned_tasks, stop_for

SUPPORT = Support(
    "the simulator does not know {}",
    "leave it out",
    LOGIC
    | COMPONENTS
    | SPARES
    | MARKOV_MODELS
    | CLOCKS
    | PLANT
    | SAFETY
    | ORDER
    | PHASES
    | features("CommonCause.restored"),
)

_PASSES: dict[str, Passes] = {"series": "least", "parallel": "sum", "k_of_n": "sum"}


def expanded(
    model: Specification, structure: terms.Structure, condition: terms.Term | None = None, counts_tasks: bool = False
) -> Block:
    """With a condition, a Markov model counts as down while that holds."""
    SUPPORT.check(uses := uses_in(model, structure))
    check_order(model, structure, uses)
    expansion = _Expansion(model, condition)
    top = expansion.whole(structure)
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
        self._model, self._condition = model, condition
        self._missions: list[tuple[Phased, terms.Phased, Profile]] = []
        self._chains: dict[tuple[str, bool], Chain] = {}
        self._count = 0
        self.units: dict[str, list[Vote]] = defaultdict(list)
        """By component: each of its units, as its failure modes in series."""
        self.maintained: dict[str, Vote] = {}
        self._stores = {name: Store(name, each.count, law_of(each.resupply)) for name, each in model.stocks.items()}

    def whole(self, structure: terms.Structure) -> Block:
        top = self.unfolded(structure)
        if bindings := self.bindings(structure):
            top = _tied(top, bindings)
        phased = phased_in(self._model.blocks, structure)
        for block, written, profile in self._missions:
            _stress(top if written is phased else block, block, profile)
        if any(at.is_shared for at in settings(top).values()):
            _drop_what_is_settled(top)
            held = set(beneath(top))
            self.units = defaultdict(
                list, {name: [u for u in units if u in held] for name, units in self.units.items()}
            )
        return top

    def connective(self, written: Connective, members: list[Block], setting: Setting) -> Block:
        match written:
            case terms.Priority():
                return Priority(members, 1, first_alone=written.kind == "priority_or", strict=written.strict)
            case terms.Phased():
                profile = Profile(self._model.blocks, written)
                phased = Phased(members, 1, watched=tuple(Item("", Fixed(float(end))) for end in profile.ends))
                self._missions.append((phased, written, profile))
                return phased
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
                switch, back, rank = float(written.switch), written.switch_back, written_order(written.span)
                return series(Standby(members, written.need, switch=switch, switch_back=back, rank=rank, passes="sum"))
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


def _tied(top: Block, bindings: list[Binding[Block]]) -> Tied:
    dependencies, restrictions = [], []
    for tie, watched, dependents in bindings:
        if isinstance(tie, specification.Restriction):
            restrictions.append(Restriction(watched, tie.kind == "exclusive"))
            continue
        draws = [Item(tie.name, chance(float(tie.probability)))] * (tie.probability.value < 1)
        dependencies.append(
            Dependency(Vote([*watched, *draws], 1), [each for each in dependents if type(each) is Vote])
        )
    looked_at = [each.trigger for each in dependencies] + [member for each in restrictions for member in each.members]
    looked_at += [unit for each in dependencies for unit in each.dependents]
    return Tied(
        [top], 1, watched=tuple(looked_at), dependencies=dependencies, restrictions=restrictions, passes="least"
    )


def _stress(top: Block, phased: Phased, profile: Profile) -> None:
    clocks = tuple(clock for clock in phased.watched if isinstance(clock, Item))
    for part in beneath(top):
        if isinstance(part, Item) and part not in clocks and set(factors := profile.stresses(part.name)) != {1}:
            part.stress = Stress(clocks, tuple(map(float, factors)))


def _drop_what_is_settled(top: Block) -> None:
    """A gate that house events decide holds no unit, so it makes none run and takes no spare."""

    @cache
    def is_up(block: Block) -> bool | None:
        if not isinstance(block, Group):
            return None
        known = list(map(is_up, block.members))
        if type(block) not in (Vote, Governed) or not isinstance(block, Vote):
            return None
        if 0 < block.need - known.count(True) <= known.count(None):
            return None
        works = known.count(True) >= block.need
        block.members, block.need = [], int(not works)
        return works != block.negated

    for block in list(beneath(top)):
        is_up(block)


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
