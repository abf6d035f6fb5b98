"""One component by a formula: its life, or its availability with constant rates of failure and repair."""

from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.features import PROOF_TESTS, REPAIRS, UNITS
from relspec.analysis.structures.logic import behaviour_of
from relspec.numerics.lives.distributions import Exponential
from relspec.numerics.maintenance.alternation import Repairable
from relspec.numerics.process import Process


def _formula(goal: Goal) -> Process | None:
    if (unit := behaviour_of(goal.module)) is None or unit.tasks:
        return None
    if goal.first_failure:
        return unit.life
    if (
        isinstance(unit.life, Exponential)
        and isinstance(unit.repair, Exponential)
        and not (unit.tests or unit.delay or unit.stock)
    ):
        return Repairable(unit.life.rate, unit.repair.rate)
    return None


def _plan(planner: Planner, goal: Goal, _: object) -> Plan:
    process = _formula(goal)
    assert process
    return Plan(goal, lambda: process)


ENGINE = Engine("closed form", UNITS | PROOF_TESTS | REPAIRS, lambda goal: _formula(goal) is not None, _plan)
