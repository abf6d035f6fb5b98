"""Ranks, for the report, the units of groups that share spares, crews or stops, where the block is exact."""

from contextlib import suppress
from itertools import islice

from relspec.analysis.cuts.gate_trees import Leaf
from relspec.analysis.cuts.interventions import BY_INTERVENTION, Interventions
from relspec.analysis.dossier.headlines import query_of
from relspec.analysis.dossier.work_budget import WorkBudget
from relspec.analysis.measures import Answer
from relspec.analysis.structures.logic import Given, Unit, beneath
from relspec.model import amounts
from relspec.model.single_units import units_of
from relspec.model.specification import Markov, Specification
from relspec.model.terms import Constant, Structure
from relspec.model.units import PLAIN
from relspec.numerics.estimates import Unsolvable
from relspec.results.weaknesses import Event, Importance
from relspec.words import phrase

_MOST_UNITS, _MOST_STATES_TIMES_UNITS = 20, 20_000


def with_dependent_units(
    budget: WorkBudget, rows: list[Importance], groups: list[Leaf], time: float | None
) -> list[Importance]:
    """Their rows take the place of their groups'. Members of a common cause stay in their group."""
    model, structure = budget.asked.specification, budget.structure
    held = (node for group in groups for node in beneath(group.node))
    names = dict.fromkeys(node.block.name for node in held if isinstance(node, Unit) and not isinstance(node, Given))
    common = {name for cause in model.common_causes.values() for name in cause.members} & names.keys()
    ranked = {row.event.name for row in rows if row.event.kind != "group"}
    every = (unit for name in names if name not in common for unit in units_of(model.blocks, structure, name))
    if not (units := list(islice((unit for unit in every if unit.name not in ranked), _MOST_UNITS + 1))):
        raise Unsolvable(phrase("they are members of a common cause"), "")
    states = sum(len(space.chain) for space in budget.plan(first_failure=False).spaces)
    if len(units) > _MOST_UNITS or states * len(units) > _MOST_STATES_TIMES_UNITS:
        raise Unsolvable(phrase("that would take a long computation; `criticality` gives one when asked"), "")
    moment = None if time is None else Constant(span=structure.span, amount=amounts.measured(time, 0.0))

    def unavailability(variant: Specification, subject: Structure) -> Answer:
        own = budget.shared_with(variant, subject)
        with own.spending(False, time):
            return own.evaluator.answer(query_of(variant, subject, "unavailability", moment))

    interventions, found = Interventions(model, structure, unavailability), []
    for unit in units:
        block, figures = model.blocks[unit.block], {}
        for measure in BY_INTERVENTION:
            with suppress(Unsolvable):
                figures[measure] = budget.asked.figure(interventions.measure(measure, unit), PLAIN)
        event = Event(unit.name, block.title, "markov" if isinstance(block, Markov) else "component", unit.alike)
        found.append(Importance(event, None, figures))
    found += [row for row in rows if common or row.event.kind != "group"]
    return sorted(found, key=lambda row: -row.figures["criticality"].value if "criticality" in row.figures else 0)
