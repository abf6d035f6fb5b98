"""Logic in which units repeat, as a binary decision diagram (BDD) over its independent members."""

from relspec.analysis.engines.structure_function import member_plans
from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.decomposition import Module
from relspec.analysis.structures.features import GATES
from relspec.numerics.structure import Junction


def _plan(planner: Planner, goal: Goal, _: object) -> Plan:
    module = goal.module
    assert isinstance(module, Module)
    plans = member_plans(planner, goal)
    return Plan(goal, lambda: Junction([each.piece for each in plans], module.counts, diagram=module.diagram), plans)


ENGINE = Engine(
    "binary decision diagram", GATES, lambda goal: isinstance(goal.module, Module) and bool(goal.module.rules), _plan
)
