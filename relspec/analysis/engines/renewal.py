"""Renewal processes: one repaired or proof-tested component with any times, and a series that stops during repair."""

from collections.abc import Sequence

from relspec.analysis.planner import Engine, Goal, Plan, Planner, no_method
from relspec.analysis.structures.factors import halting_parts
from relspec.analysis.structures.features import GATES, PROOF_TESTS, UNITS
from relspec.analysis.structures.logic import Group, behaviour_of
from relspec.diagnostics import Diagnostic, intractable
from relspec.numerics.maintenance.alternation import Alternation
from relspec.numerics.maintenance.halting import HaltingSeries
from relspec.numerics.maintenance.proof_tests import tested_alone


def _is_in_service(goal: Goal, tested: bool) -> bool:
    unit = behaviour_of(goal.module)
    return unit is not None and not goal.first_failure and bool(unit.tests) == tested


def _alternating(planner: Planner, goal: Goal, _: object) -> Plan:
    unit = behaviour_of(goal.module)
    assert unit and unit.repair
    process = Alternation(unit.life, unit.repair, planner.course)
    return Plan(goal, lambda: process)


def _proof_tested(planner: Planner, goal: Goal, _: object) -> Plan:
    unit = behaviour_of(goal.module)
    assert unit and unit.tests
    if process := tested_alone(unit.life, unit.repair, unit.tests, unit.diagnosed):
        return Plan(goal, lambda: process)
    raise intractable(goal.module.span, "its state after a test depends on more than the tests before", "")


def _halting(planner: Planner, goal: Goal, passed: Sequence[Diagnostic]) -> Plan:
    over_time = no_method(passed)
    return Plan(
        goal, lambda: HaltingSeries(halting_parts(goal.node), (over_time.message, over_time.hint)), over_time=over_time
    )


ALTERNATING = Engine("alternating renewal process", UNITS, lambda goal: _is_in_service(goal, False), _alternating)
PROOF_TESTED = Engine(
    "sum over proof tests", UNITS | PROOF_TESTS, lambda goal: _is_in_service(goal, True), _proof_tested
)
HALTING_SERIES = Engine(
    "long run of a stopped series",
    UNITS | GATES | {"Crewed", "Stopping"},
    lambda goal: isinstance(goal.module, Group) and not goal.first_failure and bool(halting_parts(goal.node)),
    _halting,
)
