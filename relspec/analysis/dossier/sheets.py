"""Lists the chains behind a block for its report."""

from contextlib import suppress
from fractions import Fraction

import numpy as np

from relspec.analysis.chains.drawn import DrawnChain
from relspec.analysis.chains.spaces import StateSpace
from relspec.analysis.dossier.work_budget import WorkBudget
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.explanation import block_name
from relspec.analysis.measures import state_probability
from relspec.analysis.planner import Goal
from relspec.analysis.point_values import solving
from relspec.analysis.structures.logic import Unit, beneath
from relspec.diagnostics import ModelError
from relspec.model.specification import Specification
from relspec.model.units import PLAIN
from relspec.numerics.estimates import Unsolvable
from relspec.results.dossier import ChainSheet, StateRow, TransitionRow
from relspec.results.figures import Figure

_LISTED_STATES, _LISTED_UNNAMED_STATES = 60, 30
_LISTED_CHAINS = 4


def chain_sheets(asked: Evaluator, budget: WorkBudget, first_failures: set[bool]) -> tuple[ChainSheet, ...]:
    """Its Markov models, and the chains generated for its service; failing those, the ones for its first failure.

    Those that were asked about have been built already, however large they are.
    """
    structure, spaces = budget.structure, list[StateSpace]()
    with suppress(ModelError):
        node = asked.node(structure) if first_failures else budget.node()
        chains = (asked if first_failures else budget.evaluator).planner.chains
        spaces += [chains.whole(part) for part in beneath(node) if isinstance(part, Unit) and not part.behaviour]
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
        _sheet(asked, space, listed=place < _LISTED_CHAINS or isinstance(space, DrawnChain))
        for place, space in enumerate(dict.fromkeys(spaces))
    )


def _label(model: Specification, space: StateSpace) -> str:
    if not space.generated:
        return space.label
    return block_name(model, space.generated) + ", to its first failure" * space.to_first_failure


def _sheet(evaluator: Evaluator, space: StateSpace, listed: bool) -> ChainSheet:
    chain, header = space.chain, evaluator.specification.header
    counts = (_label(evaluator.specification, space), len(chain), int(chain.up.sum()), chain.rates.nnz)
    named = isinstance(space, DrawnChain)
    if len(chain) > (_LISTED_STATES if named else _LISTED_UNNAMED_STATES) or space.tests or not listed:
        return ChainSheet(*counts, (), (), bool(space.generated), bool(space.tests))

    def share(place: int, time: Fraction | None) -> Figure | None:
        try:
            return evaluator.figure(state_probability(space, np.arange(len(chain)) == place, time), PLAIN)
        except Unsolvable:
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
    arrows = chain.rates.tocoo()
    transitions = tuple(
        TransitionRow(origin, target, rate * float(header.time_unit.size), space.formula(origin, target))
        for origin, target, rate in zip(arrows.row.tolist(), arrows.col.tolist(), arrows.data.tolist(), strict=True)
    )
    return ChainSheet(*counts, rows, transitions, bool(space.generated), named=named)
