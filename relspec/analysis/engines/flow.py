"""Flow against a level: through independent sources by their distributions, or else level by level."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.features import FLOW, PLANT, SHOCKS, TEXTBOOK
from relspec.analysis.structures.logic import Exposed, Node, Threshold, Unit, Vote
from relspec.analysis.structures.modules import Modules
from relspec.analysis.structures.rewriting import reached, rewriter
from relspec.diagnostics import Code, intractable, mistake
from relspec.model.specification import Markov
from relspec.numerics.flow.process import Blend, FlowLife, FlowProcess, MultiState
from relspec.numerics.flow.tree import possible_flows
from relspec.numerics.process import Process

_MOST_LEVELS = 40


def _check_independent(node: Threshold) -> None:
    whole, *sources = node.members
    ends = set(sources)
    for part in reached(whole, lambda part: part not in ends):
        if part not in ends and not isinstance(part, Vote):
            raise intractable(part.span, "crews, stops, spares or a common cause tie its branches", "", Code.DEPENDENT)
    if len(Modules(Vote(node.span, sources, 1)).linked(sources)) < len(sources):
        raise intractable(node.span, "its branches share a unit", "", Code.DEPENDENT)


def _by_distributions(planner: Planner, goal: Goal, _: object) -> Plan:
    node = goal.node
    assert isinstance(node, Threshold)
    if goal.whole or (goal.first_failure and node.recovers):
        raise intractable(node.span, "it outlasts failures that are then repaired", "", Code.DEPENDENT)
    _check_independent(node)
    graded = {place: _levels(planner, node.members[1 + place]) for place in node.graded}
    alike: dict[object, Plan] = {}
    plans = [
        alike.get(key := (source.behaviour if isinstance(source, Unit) else None) or source)
        or alike.setdefault(key, planner.plan(Goal(source, goal.first_failure)))
        for source in node.members[1:]
    ]

    def process() -> Process:
        sources = [graded.get(place) or plan.process for place, plan in enumerate(plans)]
        return (FlowLife if goal.first_failure else FlowProcess)(node.tree, sources, node.level, node.partial)

    return Plan(goal, process, plans)


def _levels(planner: Planner, unit: Node) -> MultiState:
    from relspec.numerics.chains.chain_process import ChainProcess

    assert isinstance(unit, Unit) and isinstance(unit.block, Markov)
    model = unit.block
    if model.clocks:
        raise intractable(model.span, f"`{model.name}` has both clocks and several levels of flow", "")
    chain = (space := planner.chains.markov(model, unit.repaired)).chain
    flows = space.capacities(model)
    levels = sorted(set(flows)) or [Fraction(0)]
    if levels[0] < 0:
        raise mistake(
            (model.capacity or model).span, "this `capacity` falls below zero", "keep it 0 or more, with `max`"
        )
    if len(levels) > _MOST_LEVELS:
        raise intractable(model.span, f"`{model.name}` has more than {_MOST_LEVELS} levels of flow", "")
    ranks = np.full(len(chain), -1)
    ranks[chain.up] = list(map(levels.index, flows))
    reaching, at_each = (
        [ChainProcess(replace(chain, up=compare(ranks, rank))) for rank in range(len(levels))]
        for compare in (np.greater_equal, np.equal)
    )
    return MultiState(levels, reaching, at_each)


def _delivery(goal: Goal) -> Threshold | None:
    node = goal.module
    while isinstance(node, Exposed):
        node = node.members[0]
    return node if isinstance(node, Threshold) and node.partial else None


def _level_by_level(planner: Planner, goal: Goal, _: object) -> Plan:
    """The mean of a flow is the sum, over its steps, of each step times the chance of reaching it."""
    node = _delivery(goal)
    assert node
    if node.graded or not (flows := possible_flows(node.tree, node.level, _MOST_LEVELS)) or len(flows) < 2:
        raise intractable(node.span, "its flow has too many levels, or none", "")
    steps = list(pairwise(sorted(flows)))
    reaching = ({node: replace(node, level=level, partial=False)} for _, level in steps)
    plans = [planner.plan(Goal(rewriter(each.get)(goal.node))) for each in reaching]  # type: ignore[arg-type]
    weights = [(level - lower) / node.level for lower, level in steps]
    return Plan(goal, lambda: Blend([plan.process for plan in plans], weights), plans)


_FEATURES = TEXTBOOK | SHOCKS | PLANT | FLOW
DISTRIBUTIONS = Engine(
    "distribution of flow", _FEATURES, lambda goal: isinstance(goal.module, Threshold), _by_distributions
)
LEVELS = Engine(
    "sum over levels of flow",
    _FEATURES,
    lambda goal: bool(_delivery(goal)),
    _level_by_level,
)
