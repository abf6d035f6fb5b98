"""Renewal processes: one repaired or proof-tested component with any times, and a series that stops during repair."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import inf

import numpy as np

from relspec.analysis.planner import Engine, Goal, Plan, Planner, no_method
from relspec.analysis.structures.behaviour import Behaviour
from relspec.analysis.structures.factors import halting_parts
from relspec.analysis.structures.features import GATES, PROOF_TESTS, UNITS, WAITS
from relspec.analysis.structures.logic import Group, behaviour_of
from relspec.diagnostics import Diagnostic, intractable
from relspec.numerics.lives.distributions import Exponential, Fixed
from relspec.numerics.maintenance.alternation import Alternation
from relspec.numerics.maintenance.constant_rates import TestedAndMended, is_well_conditioned
from relspec.numerics.maintenance.halting import HaltingSeries
from relspec.numerics.maintenance.proof_tests import Tested, TestedAgeing
from relspec.numerics.maintenance.schedules import Schedule
from relspec.numerics.process import Life, Process

_IN_STAGES = "its times are made of exponential stages, which a chain follows"
_NEVER = Exponential(0.0)
"""The life of the part whose `contribution` is asked."""


def _is_in_service(goal: Goal, tested: bool) -> bool:
    unit = behaviour_of(goal.module)
    return (
        unit is not None
        and not goal.first_failure
        and bool(unit.tests) == tested
        and not (unit.tasks or (unit.instant_repair and not unit.delay))
    )


def _alternating(planner: Planner, goal: Goal, _: object) -> Plan:
    unit = behaviour_of(goal.module)
    assert unit and unit.outage
    if (life := unit.life) == _NEVER:
        return Plan(goal, lambda: life)
    if unit.delay and _in_stages(unit):
        raise intractable(goal.module.span, _IN_STAGES, "")
    process = Alternation(unit.life, unit.outage, planner.course)
    return Plan(goal, lambda: process)


def _proof_tested(planner: Planner, goal: Goal, _: object) -> Plan:
    unit = behaviour_of(goal.module)
    assert unit and unit.tests
    life, repair, tests = unit.life, unit.outage, unit.tests
    if life == _NEVER:
        return Plan(goal, lambda: life)
    if isinstance(life, Exponential) and repair is None:
        return Plan(goal, lambda: Tested(life.rate, *tests))
    if (
        isinstance(life, Exponential)
        and isinstance(repair, Exponential)
        and is_well_conditioned(life.rate, repair.rate, tests)
    ):
        shown, hidden = (life.rate * float(share) for share in (unit.diagnosed, 1 - unit.diagnosed))
        return Plan(goal, lambda: TestedAndMended(shown, hidden, repair.rate, *tests))
    if _in_stages(unit):
        raise intractable(goal.module.span, _IN_STAGES, "")
    if life.jumps(inf).size or (repair and (_may_last(repair) or _fails_at_once(life))):
        raise intractable(goal.module.span, "its state after a test depends on more than the tests before", "")
    process = _over_tests(life, repair, tests, unit.diagnosed)
    return Plan(goal, lambda: process)


@lru_cache(maxsize=64)
def _over_tests(life: Life, repair: Life | None, tests: Schedule, diagnosed: Fraction) -> Process:
    """Kept, since a study solves the model again and again with most of its parts unchanged."""
    if repair is None:
        return TestedAgeing(life, tests, 0.0)
    from relspec.numerics.maintenance.generations import TestedAndRepaired

    if isinstance(life, Exponential):
        from relspec.numerics.maintenance.diagnosed import UntilHidden

        shown, hidden = (life.rate * float(share) for share in (diagnosed, 1 - diagnosed))
        return TestedAndRepaired(UntilHidden(shown, hidden, repair), tests)
    assert not diagnosed
    if isinstance(repair, Fixed) and repair.time < tests.interval:
        return TestedAgeing(life, tests, repair.time)
    from relspec.numerics.maintenance.ageing import Ageing

    return TestedAndRepaired(Ageing(life, repair), tests)


def _in_stages(unit: Behaviour) -> bool:
    from relspec.numerics.lives.phase_type import phases_of

    return all(phases_of(time) for time in (unit.life, unit.delay, unit.repair) if time)


def _may_last(time: Life) -> bool:
    return bool(time.at(np.array([inf])).up.value[0] > -inf)


def _fails_at_once(life: Life) -> bool:
    return bool(life.at(np.zeros(1)).down.value[0] > -inf)


def _halting(planner: Planner, goal: Goal, passed: Sequence[Diagnostic]) -> Plan:
    over_time = no_method(passed)
    return Plan(
        goal, lambda: HaltingSeries(halting_parts(goal.node), (over_time.message, over_time.hint)), over_time=over_time
    )


ALTERNATING = Engine(
    "alternating renewal process",
    UNITS | WAITS | {"Behaviour.instant_repair"},
    lambda goal: _is_in_service(goal, False),
    _alternating,
)
PROOF_TESTED = Engine(
    "sum over proof tests", UNITS | PROOF_TESTS | WAITS, lambda goal: _is_in_service(goal, True), _proof_tested
)
HALTING_SERIES = Engine(
    "long run of a stopped series",
    UNITS | GATES | WAITS | {"Crewed", "Stopping"},
    lambda goal: isinstance(goal.module, Group) and not goal.first_failure and bool(halting_parts(goal.node)),
    _halting,
)
