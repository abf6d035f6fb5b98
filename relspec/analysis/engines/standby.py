"""Standby and load-sharing groups in which nothing recovers, by integrals over the times of their failures."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from relspec.analysis.planner import Engine, Goal, Plan, Planner, no_method
from relspec.analysis.structures.features import TEXTBOOK
from relspec.analysis.structures.logic import SharedLoad, Spares
from relspec.diagnostics import Diagnostic, intractable
from relspec.numerics.estimates import Intractable


def is_unrepaired_group(goal: Goal) -> bool:
    return isinstance(goal.module, Spares) and not goal.module.recovers


@contextmanager
def _located(group: Spares) -> Iterator[None]:
    try:
        yield
    except Intractable as refusal:
        raise intractable(group.span, *refusal.args) from None


def _integrals(planner: Planner, goal: Goal, _: object) -> Plan:
    from relspec.analysis.engines.standby_integrals import GroupLives

    group = goal.module
    assert isinstance(group, Spares)
    with _located(group):
        life = (lives := GroupLives(planner)).life(group)
    return Plan(goal, lambda: life, lives.plans)


def _mean_under_load(planner: Planner, goal: Goal, passed: Sequence[Diagnostic]) -> Plan:
    from relspec.analysis.engines.standby_integrals import GroupLives
    from relspec.numerics.standby.shared_load import MeanOnly

    group = goal.module
    assert isinstance(group, SharedLoad)
    with _located(group):
        mean, over_time = (lives := GroupLives(planner)).loaded_mean(group), no_method(passed)
    return Plan(goal, lambda: MeanOnly(mean, (over_time.message, over_time.hint)), lives.plans, over_time=over_time)


INTEGRALS = Engine("standby integral", TEXTBOOK, is_unrepaired_group, _integrals)
MEAN_UNDER_LOAD = Engine(
    "mean life under load",
    TEXTBOOK,
    lambda goal: is_unrepaired_group(goal) and isinstance(goal.module, SharedLoad),
    _mean_under_load,
)
