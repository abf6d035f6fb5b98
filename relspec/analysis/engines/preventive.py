"""Preventive maintenance and repair in no time, for one part; and a block that a task renews as a whole."""

from dataclasses import replace

import numpy as np

from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.behaviour import Behaviour, Task
from relspec.analysis.structures.features import DEPENDENCE, FLOW, GATES, PROOF_TESTS, REPAIRS, SHOCKS, TASKS, UNITS
from relspec.analysis.structures.logic import Group, Node, Not, Spares, Unit, behaviour_of, beneath
from relspec.analysis.structures.rewriting import rewriter
from relspec.diagnostics import ModelError, intractable
from relspec.numerics.estimates import Intractable
from relspec.numerics.lives.distributions import Exponential
from relspec.numerics.maintenance.age_path import AgePath, Dates, age_path
from relspec.numerics.maintenance.alternation import Alternation
from relspec.numerics.maintenance.overhauls import MinimallyRepaired, Overhauled, Renewed
from relspec.numerics.maintenance.replacement import AgeReplacement, PoissonFailures
from relspec.numerics.maintenance.schedules import Schedule
from relspec.numerics.process import Process


def _unfit(node: Node, reason: str) -> ModelError:
    return intractable(node.span, reason, "")


def _path(node: Node, tasks: tuple[Task, ...], new: Process, ages: bool = True) -> AgePath:
    dates = []
    for task in tasks:
        if task.stop is None or (task.first is None and len(tasks) > 1):
            raise _unfit(node, "its tasks fall at random times")
        first, interval = (task.first, task.interval) if task.first else (task.interval, task.interval + task.stop)
        dates.append(Dates(Schedule(first, interval), task.stop, task.keeps * ages))
    if all(each.keeps == 1 for each in dates):
        raise _unfit(node, "no task makes it younger")
    try:
        path = age_path(dates)
        if new.jumps(float(path.final_ages.max())).size or new.at(np.zeros(1)).down.value[0] > -np.inf:
            raise _unfit(node, "it may fail at a set age")
    except Intractable as limit:
        raise _unfit(node, limit.args[0]) from None
    return path


def is_replaced_by_age(unit: Behaviour) -> bool:
    """Whether a repair starts its count of running time again."""
    return bool(unit.repair) and not unit.keeps and any(task.first is None for task in unit.tasks)


def _of_part(planner: Planner, goal: Goal, _: object) -> Plan:
    node, unit = goal.node, behaviour_of(goal.module)
    assert unit
    life, tasks, ages = unit.life, unit.tasks, not isinstance(unit.life, Exponential)
    if goal.first_failure:
        overhauled = Overhauled(life, _path(node, tasks, life, ages))
        return Plan(goal, lambda: overhauled)
    if unit.tests or unit.stock:
        raise _unfit(node, "proof tests or a stock bear on it too")
    if is_replaced_by_age(unit):
        return _by_age(goal, unit)
    if unit.repair and (unit.delay or not unit.instant_repair):
        raise _unfit(node, "its age depends on how long its repairs take")
    process: Process
    if unit.repair and (unit.keeps == 1 or not ages):
        if life.jumps(np.inf).size or life.at(np.array([1e9 * life.mean.value])).up.value[0] == -np.inf:
            raise _unfit(node, "its life has an end, which minimal repair cannot pass")
        process = MinimallyRepaired(life, _path(node, tasks, life, ages)) if tasks else PoissonFailures(life, not ages)
    elif unit.keeps or (ages and any(task.keeps for task in tasks)):
        raise _unfit(node, "its age depends on when it failed")
    else:
        if unit.repair and life.jumps(np.inf).size:
            raise _unfit(node, "it may fail at a set age")
        new = Alternation(life, unit.repair, planner.course) if unit.repair else life
        process = Renewed(new, _path(node, tasks, life, ages)) if tasks else new
    return Plan(goal, lambda: process)


def _by_age(goal: Goal, unit: Behaviour) -> Plan:
    (task, *others), life, outage = unit.tasks, unit.life, unit.outage
    age = float(task.interval)
    if others or (task.keeps and not isinstance(life, Exponential)):
        raise _unfit(goal.node, "its task does not always find it at the same age")
    if life.jumps(age).size or life.at(np.array([age])).down.value[0] == -np.inf:
        raise _unfit(goal.node, "its cycles keep step for ever")
    assert outage
    late = intractable(goal.node.span, "no exact method follows age replacement over time", "ask for the long run")
    refusal = late.diagnostics[0]
    process = AgeReplacement(life, age, outage, task.takes, (refusal.message, refusal.hint))
    return Plan(goal, lambda: process, over_time=refusal)


def _is_maintained(goal: Goal) -> bool:
    unit = behaviour_of(goal.module)
    if unit is None or unit.tasks or goal.first_failure:
        return bool(unit and unit.tasks)
    return unit.instant_repair and not unit.delay


def _common_tasks(goal: Goal) -> tuple[Task, ...]:
    """Those that renew all of a block at once, if nothing else in it comes back."""
    if not isinstance(goal.module, Group) or not goal.node.recovers:
        return ()
    tasks: set[tuple[Task, ...]] = set()
    for node in beneath(goal.node):
        if isinstance(node, Unit):
            if not (unit := node.behaviour) or not unit.tasks or unit.repair or unit.tests:
                return ()
            tasks.add(unit.tasks)
    is_dependent = goal.first_failure or any(isinstance(node, Spares) for node in beneath(goal.node))
    return tasks.pop() if len(tasks) == 1 and is_dependent else ()


def _as_a_whole(planner: Planner, goal: Goal, _: object) -> Plan:
    node, tasks = goal.node, _common_tasks(goal)
    if any(task.keeps or task.first is None for task in tasks) or any(isinstance(each, Not) for each in beneath(node)):
        raise _unfit(node, "its tasks do not renew it as a whole")
    for group in (each for each in beneath(node) if type(each) is Spares and not each.switch_back):
        if not all(task.stop for task in tasks) and len({behaviour_of(each) or each for each in group.members}) > 1:
            raise _unfit(group, "a spare keeps running after a task")

    def alone(unit: Node) -> Node | None:
        if isinstance(unit, Unit) and unit.behaviour:
            return replace(unit, recovers=False, behaviour=replace(unit.behaviour, tasks=()))
        return None

    inner = planner.plan(Goal(rewriter(alone)(node)))
    process = (Overhauled if goal.first_failure else Renewed)(inner.process, _path(node, tasks, inner.process))
    return Plan(goal, lambda: process, [inner])


PART = Engine("renewal of one part", UNITS | PROOF_TESTS | REPAIRS | TASKS, _is_maintained, _of_part)
WHOLE = Engine(
    "periodic renewal",
    UNITS | GATES | DEPENDENCE | SHOCKS | TASKS | FLOW | {"Behaviour.start_failure", "Spares.switch_back"},
    lambda goal: bool(_common_tasks(goal)),
    _as_a_whole,
)
