"""Splits a structure into independent modules, and combines them gate by gate, as in a reliability block diagram."""

from collections.abc import Sequence

from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.decomposition import Module
from relspec.analysis.structures.factors import fails_at_once, independent_factors
from relspec.analysis.structures.features import FLOW, GATES, ORDER, PHASES, PLANT, SHOCKS, TEXTBOOK
from relspec.analysis.structures.logic import (
    Clones,
    Crewed,
    Exposed,
    Group,
    Modes,
    Node,
    Not,
    Phased,
    Priority,
    Riding,
    SharedLoad,
    Spares,
    Stocked,
    Stopping,
    Threshold,
    Tied,
    Unit,
    beneath,
    in_series,
    is_tested,
    places,
    tasks_in,
)
from relspec.diagnostics import Code, ModelError, intractable
from relspec.numerics.lives.distributions import Exponential
from relspec.numerics.structure import Junction

_TIES: dict[type, str] = {
    Spares: "a spare waits for other members to fail",
    SharedLoad: "the members share a load",
    Crewed: "failed units queue for the `crews`",
    Stopping: "nothing ages while the system is down",
    Exposed: "a common cause fails several units, which are restored separately",
    Stocked: "failed units wait for spares from one stock",
    Riding: "it is down only once an outage has lasted",
    Threshold: "it is down by how much it passes",
    Priority: "the order of failures decides whether it is down",
    Tied: "a dependency or a restriction ties its units",
    Phased: "what it needs changes from phase to phase",
}


def member_plans(planner: Planner, goal: Goal) -> list[Plan]:
    assert isinstance(goal.module, Module)
    return [planner.plan(Goal(member, goal.first_failure)) for member in goal.module.members]


def _joined(goal: Goal, plans: Sequence[Plan], counts: Sequence[int], need: int) -> Plan:
    if list(counts) == [1]:
        return plans[0]
    gate = goal._replace(module=Module(goal.module.span, [each.goal.module for each in plans], counts, need))
    return Plan(gate, lambda: Junction([each.piece for each in plans], counts, need), plans, method=GATE.method)


def _gate(planner: Planner, goal: Goal, _: object) -> Plan:
    module = goal.module
    assert isinstance(module, Module)
    return _joined(goal, member_plans(planner, goal), module.counts, module.need)


def _by_modules(planner: Planner, goal: Goal, _: object) -> Plan:
    node = goal.node
    if goal.whole:
        raise _dependent(goal)
    if goal.first_failure and node.recovers:
        return _by_factors(planner, goal)
    if isinstance(node, Modes):
        return _joined(goal, [planner.plan(Goal(mode)) for mode in node.members], [1] * node.need, node.need)
    if isinstance(node, Stopping) and (not node.recovers or isinstance(node.members[0], Unit)):
        return planner.plan(Goal(node.members[0]))  # stopping changes nothing of when it is down
    if not isinstance(module := planner.decomposed(node), Module):
        raise _dependent(goal)
    return planner.plan(goal._replace(module=module))


def _by_factors(planner: Planner, goal: Goal) -> Plan:
    """Under repair, only in series does the first failure follow from those of the parts."""
    if any(task.takes for task in tasks_in(goal.node)):
        raise intractable(goal.node.span, "a planned stop of one part hides the failures of others", "", Code.DEPENDENT)
    factors, plans = independent_factors(goal.node), list[Plan]()
    if len(tested := _with_tested_redundancy(factors)) > 1:
        # As one chain the mean life is a sum over periods, however many it spans.
        joint = planner.outcome(Goal(in_series(goal.node.span, tested), True, whole=True))
        if isinstance(joint, Plan):
            plans, factors = [joint], [factor for factor in factors if factor not in tested]
    counts = [1] * len(plans) + list(map(places, factors))
    plans += [
        planner.plan(Goal(factor, True, whole=factor.recovers and not isinstance(factor, Unit | Clones)))
        for factor in factors
    ]
    return _joined(goal, plans, counts, sum(counts))


def _with_tested_redundancy(factors: list[Node]) -> list[Node]:
    """If any factor is redundant and proof-tested: all whose lives are exponential."""
    if not any(is_tested(factor) and not fails_at_once(factor) for factor in factors):
        return []
    return [
        factor
        for factor in factors
        if all(
            n.behaviour and isinstance(n.behaviour.life, Exponential) for n in beneath(factor) if isinstance(n, Unit)
        )
    ]


def _dependent(goal: Goal) -> ModelError:
    causes = _TIES
    if goal.whole and not goal.first_failure:
        causes = {Not: "under this negation a repair can bring it down, which logic does not count as a failure"}
    elif goal.whole:
        causes = {kind: tie for kind, tie in _TIES.items() if kind is not Stopping}
    cause = next((node for node in beneath(goal.node) if type(node) in causes), goal.node)
    reason = causes.get(type(cause), "it outlasts failures that are then repaired, so their order decides its life")
    return intractable(cause.span, reason, "", Code.DEPENDENT)


GATE = Engine("structure function", GATES, lambda goal: isinstance(goal.module, Module), _gate)
MODULES = Engine(
    GATE.method,
    TEXTBOOK | SHOCKS | PLANT | FLOW | ORDER | PHASES,
    lambda goal: isinstance(goal.module, Group),
    _by_modules,
)
