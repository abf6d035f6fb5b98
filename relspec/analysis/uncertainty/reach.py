"""Which uncertain inputs a term depends on."""

from collections.abc import Iterator

from relspec.model.amounts import Varying
from relspec.model.queries import followed
from relspec.model.specification import Component, Specification
from relspec.model.structures import blocks_in
from relspec.model.terms import Constant, Query, Term
from relspec.model.variation import amounts_in, draws_in, failure_data

_OF_STRUCTURE = ("state_count", "cut_set_count", "min_cut_order")


def uncertain_amounts(model: Specification, term: Term) -> list[Varying]:
    found = (amount for part in followed(model.measures, term) for amount in amounts_in(list(_inputs(model, part))))
    return list({amount.key: amount for amount in found if isinstance(amount, Varying)}.values())


def _inputs(model: Specification, term: Term) -> Iterator[object]:
    if isinstance(term, Constant):
        yield term
    if not isinstance(term, Query) or term.measure in _OF_STRUCTURE:
        return
    blocks = {block.name: block for block in blocks_in(model.blocks, term.subject)}
    if term.measure == "cost":
        yield [block.cost for block in blocks.values() if isinstance(block, Component)]
    else:
        yield term.subject, term.condition, list(map(failure_data, blocks.values()))
        yield [group for group in model.common_causes.values() if not blocks.keys().isdisjoint(group.members)]


def places_of_draws(amounts: list[Varying]) -> dict[str, int]:
    """By name, so that neither the order of declarations nor an input that plays no part changes a digit."""
    return {name: place for place, name in enumerate(sorted(draws_in(amounts)))}
