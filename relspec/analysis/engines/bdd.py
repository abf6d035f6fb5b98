"""Logic in which units repeat, as a binary decision diagram (BDD) over its independent members."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relspec.analysis.engines.structure_function import member_plans
from relspec.analysis.planner import Engine, Goal, Piece, Plan, Planner
from relspec.analysis.structures.decomposition import Module
from relspec.analysis.structures.features import GATES
from relspec.analysis.structures.logic import behaviour_of
from relspec.methods import Method
from relspec.numerics.estimates import TooManyNodes
from relspec.numerics.lives.distributions import Chance
from relspec.numerics.structure import Junction

_FEW_MEMBERS = 30
"""Their diagram is small anyway, and cut sets and importances use it too."""


def _plan(planner: Planner, goal: Goal, _: object) -> Plan:
    def piece() -> Piece:
        assert isinstance(goal.module, Module)
        module = _without_certainties(goal.module, plans)
        try:
            diagram = module.diagram
        except TooManyNodes as refusal:
            from relspec.numerics.bdd.bounding import Bounded, BoundedLife

            plan.method, plan.size = Method.BOUNDS.label, {"variables": len(plans)}
            kind = BoundedLife if goal.first_failure else Bounded
            return kind(module.rules, [each.process for each in plans], refusal)
        assert diagram
        plan.size = {"variables": len(plans), "nodes": len(diagram.table.high)}
        return Junction([each.piece for each in plans], module.counts, diagram=diagram)

    plans = member_plans(planner, goal)
    return (plan := Plan(goal, piece, plans))


def _without_certainties(module: Module, plans: Sequence[Plan]) -> Module:
    """Risk studies switch whole branches off with probabilities of 0 and 1."""
    if len(plans) <= _FEW_MEMBERS or not any(states := list(map(_certainty, plans))):
        return module
    from relspec.numerics.bdd.simplification import simplified, with_constants

    rules = with_constants(module.rules, [each == "down" for each in states], [each == "up" for each in states])
    return replace(module, rules=simplified(len(plans), rules))


def _certainty(plan: Plan) -> str:
    """Whether it is "up" or "down" for sure, and for ever."""
    units = [behaviour_of(each.goal.module) for each in plan.walk() if not isinstance(each.goal.module, Module)]
    chances = [unit.life for unit in units if unit and isinstance(unit.life, Chance)]
    if len(chances) < len(units) or not any(-math.inf in (each.log_up, each.log_down) for each in chances):
        return ""
    status = plan.process.at(np.zeros(1))
    return "up" if status.down.value[0] == -math.inf else "down" if status.up.value[0] == -math.inf else ""


ENGINE = Engine(
    "binary decision diagram", GATES, lambda goal: isinstance(goal.module, Module) and bool(goal.module.rules), _plan
)
