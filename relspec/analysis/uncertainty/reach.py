"""Which uncertain inputs a term depends on."""

from collections.abc import Iterator

from relspec.diagnostics import mistake
from relspec.model.amounts import Varying
from relspec.model.catalogue import MEASURES
from relspec.model.features import failure_data
from relspec.model.queries import followed
from relspec.model.specification import Component, Specification
from relspec.model.structures import blocks_in, contents, names_in
from relspec.model.terms import AtCapacity, Constant, Query, Statistic, Term
from relspec.model.ties import with_watched
from relspec.model.variation import amounts_in, draws_in


def uncertain_amounts(model: Specification, term: Term) -> list[Varying]:
    found = (amount for part in followed(model.measures, term) for amount in amounts_in(list(_inputs(model, part))))
    return list({amount.key: amount for amount in found if isinstance(amount, Varying)}.values())


def check_uncertain(model: Specification, asked: Statistic) -> None:
    if not uncertain_amounts(model, asked.operand):
        hint = "give a `param` that it depends on an `uncertainty`, or ask for the measure itself"
        raise mistake(asked.operand.span, f"`{asked.operand.span.one_line[:60]}` depends on no uncertain input", hint)


def _inputs(model: Specification, term: Term) -> Iterator[object]:
    if isinstance(term, Constant):
        yield term
    if not isinstance(term, Query) or MEASURES[term.measure].basis in ("size", "cut sets"):
        return
    blocks = {block.name: block for block in blocks_in(model.blocks, term.subject)}
    if term.measure == "cost":
        parts = [block for block in blocks.values() if isinstance(block, Component)]
        yield [(part.cost, part.stock and part.stock.cost) for part in parts]
    else:
        basis, nodes = MEASURES[term.measure].basis, contents(model.blocks, term.subject)
        if basis == "flow" or any(isinstance(node, AtCapacity) for node in nodes):
            yield term.demand, [(each.capacity, getattr(each, "capacities", None)) for each in blocks.values()]
        if basis in ("rates", "safe failures"):
            modes = [name for block in blocks.values() for name in getattr(block, "safe_modes", ())]
            yield (
                [getattr(block, "spurious", None) for block in blocks.values()],
                [model.blocks[name] for name in modes],
            )
        if basis == "upkeep":
            yield [block.repair_cost for block in blocks.values() if isinstance(block, Component)]
        watched = names_in(model.blocks, with_watched(model.blocks, term.subject))
        blocks |= {name: model.blocks[name] for name in sorted(watched)}
        yield term.subject, term.condition, list(map(failure_data, blocks.values()))
        yield [group for group in model.common_causes.values() if not blocks.keys().isdisjoint(group.members)]


def places_of_draws(amounts: list[Varying]) -> dict[str, int]:
    """By name, so that neither the order of declarations nor an input that plays no part changes a digit."""
    return {name: place for place, name in enumerate(sorted(draws_in(amounts)))}
