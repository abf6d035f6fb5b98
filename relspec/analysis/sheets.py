"""Lists the chains behind a block for its report."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from relspec.analysis.evaluator import Evaluator, solving
from relspec.analysis.logic import Unit, beneath
from relspec.analysis.measures import state_probability
from relspec.analysis.spaces import StateSpace
from relspec.diagnostics import ModelError
from relspec.model.terms import Structure
from relspec.model.units import PLAIN
from relspec.numerics.estimates import Unsolvable
from relspec.numerics.process import Composite, Process
from relspec.results.dossier import ChainSheet, StateRow, TransitionRow
from relspec.results.figures import Figure

_LISTED_STATES = 60


def chain_sheets(evaluator: Evaluator, structure: Structure) -> tuple[ChainSheet, ...]:
    """Its Markov models, and the chains generated for its service; failing those, the ones for its first failure."""
    solver, node = evaluator.solver, evaluator.node(structure)
    spaces = [solver.states(part) for part in beneath(node) if isinstance(part, Unit) and not part.behaviour]
    for solve in (solver.service, solver.life):
        with suppress(ModelError), solving(structure.span):
            found = [solver.spaces.get(id(part)) for part in _leaves(solve(node))]
            if generated := [space for space in found if space and space.generated]:
                spaces += generated
                break
    return tuple(_sheet(evaluator, space) for space in dict.fromkeys(spaces))


def _leaves(process: Process) -> Iterator[Process]:
    if isinstance(process, Composite):
        for part in process.parts:
            yield from _leaves(part)
    else:
        yield process


def _sheet(evaluator: Evaluator, space: StateSpace) -> ChainSheet:
    chain, header = space.chain, evaluator.specification.header
    counts = (space.label, len(chain), int(chain.up.sum()), chain.rates.nnz)
    if len(chain) > _LISTED_STATES or space.tests:
        return ChainSheet(*counts, (), (), space.generated, bool(space.tests))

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
    return ChainSheet(*counts, rows, transitions, space.generated)
