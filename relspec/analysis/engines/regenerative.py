"""A Markov regenerative process (MRGP): dependent units, of whose times at most one general clock runs at once."""

from dataclasses import replace

from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.decomposition import Module
from relspec.analysis.structures.factors import halting_parts
from relspec.analysis.structures.features import CHAINS, TASKS
from relspec.analysis.structures.logic import Group, Riding, Unit, beneath
from relspec.diagnostics import ModelError, intractable
from relspec.methods import Method
from relspec.numerics.estimates import Intractable
from relspec.numerics.maintenance.halting import HaltingSeries

_ORIGIN = frozenset({Method.GENERATION})


def _has_general_times(goal: Goal) -> bool:
    """Without repair there is nothing to regenerate, and the integrals of standby groups serve."""
    if isinstance(goal.module, Module | Unit):
        return False
    durations = [node.duration for node in beneath(goal.node) if isinstance(node, Riding)]
    if not (goal.node.recovers or durations):
        return False
    from relspec.numerics.lives.phase_type import phases_of

    units = [node.behaviour for node in beneath(goal.node) if isinstance(node, Unit) and node.behaviour]
    times = [
        time for unit in units for time in (unit.life, unit.repair, unit.delay, unit.stock and unit.stock.resupply)
    ]
    return any(time and not phases_of(time) for time in (*times, *durations))


def _plan(planner: Planner, goal: Goal, _: object) -> Plan:
    from relspec.analysis.chains.general_clock import clocked_chain
    from relspec.numerics.regenerative.process import RegenerativeLife, RegenerativeProcess
    from relspec.numerics.regenerative.shortcut import KnownLongRun

    node = goal.node
    try:
        chain = clocked_chain(node, goal.first_failure, planner.chains.most_states, planner.chains.if_small)
        process: RegenerativeProcess
        if goal.first_failure:
            process = RegenerativeLife(chain, _ORIGIN)
        elif isinstance(node, Group) and (parts := halting_parts(node)):
            process = KnownLongRun(chain, _ORIGIN, HaltingSeries(parts, ("", "")))
        else:
            process = RegenerativeProcess(chain, _ORIGIN)
    except Intractable as limit:
        raise intractable(node.span, limit.args[0], "") from None
    except ModelError as refusal:
        if not refusal.intractable:
            raise
        # The mend that the Markov chain has named, exponential times, lifts these limits too.
        raise ModelError(replace(refusal.diagnostics[0], hint="")) from None
    late = process.refusal_over_time
    return Plan(
        goal,
        lambda: process,
        over_time=intractable(node.span, *late.args).diagnostics[0] if late else None,
        size={"states": len(chain), "transitions": int(chain.graph.rates.nnz)},
    )


ENGINE = Engine("Markov regenerative process", CHAINS - TASKS, _has_general_times, _plan)
