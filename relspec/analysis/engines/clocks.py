"""A Markov model with clocks of its own, written with `after`, that no chain of exponential stages can stand for."""

from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.features import UNITS
from relspec.analysis.structures.logic import Unit
from relspec.model.specification import Markov


def _has_clocks(goal: Goal) -> bool:
    return isinstance(unit := goal.module, Unit) and isinstance(unit.block, Markov) and bool(unit.block.clocks)


def _plan(planner: Planner, goal: Goal, _: object) -> Plan:
    unit = goal.node
    assert isinstance(unit, Unit) and isinstance(unit.block, Markov)
    solver = planner.chains.timed(unit.block, not goal.first_failure)
    model = planner.chains.clocked(unit.block, not goal.first_failure)
    return Plan(goal, lambda: solver.process, size={"states": len(model), "transitions": model.transition_count})


ENGINE = Engine("state model with clocks", UNITS, _has_clocks, _plan)
