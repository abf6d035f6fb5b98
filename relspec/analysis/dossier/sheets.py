"""Lists the chains behind a block for its report."""

from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np

from relspec.analysis.chains.clocked import Clocked
from relspec.analysis.chains.drawn import DrawnChain
from relspec.analysis.chains.spaces import Expectation, StateSpace
from relspec.analysis.chains.store import ChainStore
from relspec.analysis.dossier.work_budget import WorkBudget
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.explanation import block_name
from relspec.analysis.measures import state_probability
from relspec.analysis.planner import Goal
from relspec.analysis.point_values import solving
from relspec.analysis.structures.logic import Unit, beneath
from relspec.diagnostics import ModelError
from relspec.model.specification import Markov, Specification
from relspec.model.terms import Distribution
from relspec.model.units import PLAIN
from relspec.numerics.estimates import Array, Methods, Unsolvable
from relspec.numerics.logs import Log
from relspec.results.dossier import ChainSheet, StateRow, TransitionRow
from relspec.results.figures import Figure
from relspec.words import phrase

_LISTED_STATES, _LISTED_UNNAMED_STATES = 60, 30
_LISTED_CHAINS = 4


def chain_sheets(asked: Evaluator, budget: WorkBudget, first_failures: set[bool]) -> tuple[ChainSheet, ...]:
    """Its Markov models, and the chains generated for its service; failing those, the ones for its first failure.

    Those that were asked about have been built already, however large they are.
    """
    structure, spaces = budget.structure, list[StateSpace]()
    timed: dict[StateSpace, tuple[Clocked, Expectation]] = {}
    with suppress(ModelError):
        node = asked.node(structure) if first_failures else budget.node()
        chains = (asked if first_failures else budget.evaluator).planner.chains
        units = [part for part in beneath(node) if isinstance(part, Unit)]
        for model, repaired in [(unit.block, unit.repaired) for unit in units if isinstance(unit.block, Markov)]:
            spaces.append(space := chains.states(model, repaired))
            if model.clocks:
                timed[space] = chains.clocked(model, repaired), partial(_expected, chains, model, repaired)
    for first in (False, True):
        with suppress(ModelError), solving(structure.span):
            plan = (
                asked.planner.plan(Goal(asked.node(structure), first))
                if first in first_failures
                else budget.plan(first)
            )
            if generated := [space for space in plan.spaces if space.generated]:
                spaces += generated
                break
    return tuple(
        _sheet(asked, space, listed=place < _LISTED_CHAINS or isinstance(space, DrawnChain), timed=timed.get(space))
        for place, space in enumerate(dict.fromkeys(spaces))
    )


def _expected(
    chains: ChainStore, model: Markov, repaired: bool, rewards: Array, time: float | None
) -> tuple[Log, Methods]:
    return chains.expectation(model, repaired)(rewards, time)


def _label(model: Specification, space: StateSpace) -> str:
    if not space.generated:
        return space.label
    name = block_name(model, space.generated)
    return phrase("{block}, to its first failure", block=name) if space.to_first_failure else name


def _sheet(
    evaluator: Evaluator, space: StateSpace, listed: bool, timed: tuple[Clocked, Expectation] | None
) -> ChainSheet:
    chain, header = space.chain, evaluator.specification.header
    rates, clocks = (timed[0].rates, timed[0].clocks) if timed else (chain.rates, ())
    arrow_count = timed[0].transition_count if timed else rates.nnz
    counts = (_label(evaluator.specification, space), len(chain), int(chain.up.sum()), arrow_count)
    named = isinstance(space, DrawnChain)
    if len(chain) > (_LISTED_STATES if named else _LISTED_UNNAMED_STATES) or space.tests or not listed:
        return ChainSheet(*counts, (), (), bool(space.generated), bool(space.tests))

    def share(place: int, time: Fraction | None) -> Figure | None:
        try:
            expect = timed[1] if timed else space.untested.expect
            return evaluator.figure(state_probability(expect, np.arange(len(chain)) == place, time), PLAIN)
        except (Unsolvable, ModelError):
            return None

    rows = tuple(
        StateRow(
            *space.describe(place),
            up=bool(chain.up[place]),
            initial=float(chain.initial[place]),
            long_run=share(place, None),
            at_mission=share(place, Fraction(header.mission.amount.value)) if header.mission else None,
        )
        for place in range(len(chain))
    )
    arrows = rates.tocoo()
    transitions = [
        TransitionRow(origin, target, rate * float(header.time_unit.size), space.formula(origin, target))
        for origin, target, rate in zip(arrows.row.tolist(), arrows.col.tolist(), arrows.data.tolist(), strict=True)
    ]
    transitions += [
        TransitionRow(int(origin), int(target), 0.0, clock.time.span.one_line, _in_brief(clock.time))
        for clock in clocks
        for origin, target in zip(*clock.firings.nonzero(), strict=True)
    ]
    if clocks:
        transitions.sort(key=lambda row: row.origin)
    return ChainSheet(*counts, rows, tuple(transitions), bool(space.generated), named=named, timed=bool(clocks))


def _in_brief(time: Distribution) -> str:
    written = time.span.one_line
    if written.isidentifier():
        return written
    return time.parameters["time"].span.one_line if time.family == "fixed" else time.family
