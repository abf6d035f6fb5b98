"""A cold standby group with a perfect switch, whose life is the sum of its members' lives."""

from relspec.analysis.engines.standby import is_unrepaired_group
from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.features import TEXTBOOK
from relspec.analysis.structures.logic import members_of, places
from relspec.analysis.structures.spares import is_plain


def _plan(planner: Planner, goal: Goal, _: object) -> Plan:
    from relspec.numerics.sums import sum_of_lives

    members = members_of(goal.node)
    life = sum_of_lives([(planner.life(member), places(member)) for member in members])
    return Plan(goal, lambda: life, [planner.plan(Goal(member)) for member in members])


ENGINE = Engine("sum of lives", TEXTBOOK, lambda goal: is_unrepaired_group(goal) and is_plain(goal.node), _plan)
