"""The fast route: the structure, diagrams and state spaces are built once, and the samples go through as arrays."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from relspec.analysis.planner import Goal, Plan
from relspec.analysis.point_values import PointEvaluator
from relspec.analysis.structures.decomposition import Module
from relspec.analysis.structures.logic import Unit, beneath, negates_change
from relspec.analysis.uncertainty.inputs import Inputs
from relspec.analysis.uncertainty.units import Origins, SampledUnit
from relspec.model.catalogue import MEASURES
from relspec.model.features import COMPONENTS, LOGIC, MARKOV_MODELS, SPARES, Support
from relspec.model.specification import Specification
from relspec.model.terms import Query
from relspec.numerics.estimates import Array, Mask
from relspec.numerics.sampled.integrals import OneByOne
from relspec.numerics.sampled.process import Certain, Sampled, Shares
from relspec.numerics.sampled.structures import Joined, Joint, Sweeps
from relspec.numerics.sampled.units import cumulative_hazard

if TYPE_CHECKING:
    from relspec.analysis.uncertainty.chains import Chains

_OF_LIFE: dict[str, Callable[[Shares], Array]] = {
    "reliability": lambda life: life.up,
    "unreliability": lambda life: life.down,
    "density": lambda life: life.flux,
    "hazard": lambda life: life.flux / life.up,
    "cumulative_hazard": cumulative_hazard,
}
_OF_SERVICE: dict[str, Callable[[Shares], Array]] = {
    "availability": lambda service: service.up,
    "unavailability": lambda service: service.down,
    "probability": lambda service: service.up,
    "failure_frequency": lambda service: service.flux,
    "mtbf": lambda service: 1 / service.flux,
    "mean_up_time": lambda service: service.up / service.flux,
    "mean_down_time": lambda service: service.down / service.flux,
}
_OF_DOWNTIME: dict[str, Callable[[Array, float], Array]] = {
    "mean_availability": lambda spent, time: 1 - spent / time,
    "mean_unavailability": lambda spent, time: spent / time,
    "pfd_avg": lambda spent, time: spent / time,
    "downtime": lambda spent, time: spent,
}
SUPPORT = Support("samples cannot go as arrays through {}", "", LOGIC | COMPONENTS | SPARES | MARKOV_MODELS)
_BISECTIONS = 42


class ArrayRoute:
    def __init__(self, model: Specification, evaluator: PointEvaluator, typical: Inputs) -> None:
        """The evaluator is of the typical sample, in which no inputs are equal, 0 or 1 by chance."""
        self._evaluator, self._planner, self._origins = evaluator, evaluator.planner, Origins(model)
        self._typical = typical
        self._whole_chain, self._joints = cache(self._planner.chains.whole), cache(_joints)
        self.work = 0.0
        """For each sample, so far."""

    def answer(self, query: Query, argument: Array | None, inputs: Inputs) -> Array:
        """The argument is one number, a row of samples, or for a curve a column of times."""
        SUPPORT.check(self._evaluator.blocks.uses(query.subject))
        kind, node = MEASURES[query.measure], self._evaluator.node(query.subject)
        if "arrays" not in kind.routes or query.spared or (negates_change(node) and kind.needs_rate):
            raise OneByOne
        if query.condition:
            space = self._whole_chain(node)
            block = self._chains.sampled(space, inputs, up=space.holds(query.condition))
        else:
            plan = self._planner.plan(Goal(node, kind.of_first_failure))
            modules, joints = self._joints(plan)
            parts = [self._part(module, inputs, long_run=argument is None) for module in modules]
            block = Joined(parts, joints, inputs.count) if joints else parts[0]
        found = _measured(query.measure, block, argument)
        self.work += block.work
        return found

    def _part(self, plan: Plan, inputs: Inputs, long_run: bool) -> Sampled:
        node, final = plan.goal.node, plan.goal.first_failure
        if plan.space:
            return self._chains.sampled(plan.space, inputs, final)
        if not self._origins.is_uncertain(node):
            repairs = (u.behaviour.repair for u in beneath(node) if isinstance(u, Unit) and u.behaviour)
            return Certain(plan.process, max((1 / repair.mean.value for repair in repairs if repair), default=0.0))
        if isinstance(node, Unit):
            unit = SampledUnit(node, self._origins, inputs)
            if alone := unit.life() if final else unit.service(long_run):
                return alone
        return self._chains.sampled(self._whole_chain(node, final), inputs)

    @cached_property
    def _chains(self) -> "Chains":
        from relspec.analysis.uncertainty.chains import Chains

        return Chains(self._planner, self._origins, self._typical)


def _joints(top: Plan) -> tuple[list[Plan], list[Joint]]:
    """The modules that logic does not split, and the gates over them, each after its members."""
    modules: dict[Plan, None] = {}
    gates: dict[Plan, Module] = {}

    def visit(plan: Plan) -> None:
        if not isinstance(gate := plan.goal.module, Module):
            modules[plan] = None
        elif plan not in gates:
            for member in reversed(plan.children):
                visit(member)
            gates[plan] = gate

    visit(top)
    place = {plan: number for number, plan in enumerate([*modules, *gates])}
    sweeps = cache(lambda diagram: Sweeps(diagram.table) if diagram else None)
    return list(modules), [
        Joint([place[member] for member in plan.children], gate.counts, gate.need, sweeps(gate.diagram))
        for plan, gate in gates.items()
    ]


def _measured(measure: str, block: Sampled, argument: Array | None) -> Array:
    rates = MEASURES[measure].needs_rate
    if measure in _OF_SERVICE:
        return _OF_SERVICE[measure](block.long_run() if argument is None else block.at(argument, rates))
    if measure in _OF_LIFE:
        return _OF_LIFE[measure](block.at(np.zeros((1, 1)) if argument is None else argument, rates))
    if measure == "mttf":
        return block.mean()
    if argument is None:  # nothing in it changes with time
        return _OF_DOWNTIME[measure](block.at(np.zeros((1, 1))).down, 1.0)
    if measure == "b_life":
        return _b_life(block, argument)
    if argument.size > 1 or not (until := float(argument[0, 0])):
        raise OneByOne
    return block.total(until, "flux") if rates else _OF_DOWNTIME[measure](block.total(until, "down"), until)


def _b_life(life: Sampled, share: Array) -> Array:
    """By bisection of the logarithm of time."""

    def has_failed(logarithms: Array) -> Mask:
        found = life.at(np.exp(logarithms))
        return np.where(share < 0.5, found.down >= share, found.up <= 1 - share)

    low, width = np.full((1, 1), -128.0), 256.0
    if has_failed(low).any() or not has_failed(low + width).all():
        raise OneByOne
    for _ in range(_BISECTIONS):
        width /= 2
        low = np.where(has_failed(low + width), low, low + width)
    return np.asarray(np.exp(low + width / 2))
