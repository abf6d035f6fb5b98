"""What a model asks, before anything is solved."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from relspec.model.catalogue import MEASURES
from relspec.model.features import COMPONENTS, LOGIC, SPARES, features, uses_in
from relspec.model.specification import Specification, System
from relspec.model.structures import blocks_in, contents
from relspec.model.terms import Copies, Function, MeasureName, Operation, Part, Query, Statistic, Structure, Term, inner

_ALWAYS_PLANNED = (COMPONENTS - {"Component.repair", "Component.test"}) | features(
    "Part Copies House Gate Gate.kind=series,parallel,k_of_n,or,and,at_least System Fault"
)
_SIMULATED_IF_APART = {each for each in LOGIC | COMPONENTS | SPARES if not each.startswith("CommonCause")}
_SIMULATED_IF_APART |= features("Markov Markov.states Markov.initial Markov.transitions State Transition")
"""Where no unit is named twice, nothing is refused for these that simulation can give."""


class Asked(NamedTuple):
    term: Query | Statistic
    is_certain: bool
    """Not where `if`, `and` or `or` may do without it."""
    is_averaged: bool
    """Whether it stands in an `expectation`."""


def declared_terms(model: Specification) -> list[Term]:
    return [
        *(measure.term for measure in model.measures.values()),
        *(requirement.condition for requirement in model.requirements),
        *(claim.term for claim in model.claims),
    ]


def asked_in(model: Specification) -> Iterator[Asked]:
    pending, averaged_names = [(term, True, False) for term in declared_terms(model)], set[str]()
    for term, is_certain, is_averaged in pending:  # grows by what each holds
        if isinstance(term, Query | Statistic):
            yield Asked(term, is_certain, is_averaged)
            inner = term.operand if isinstance(term, Statistic) else term.argument
            pending += (
                [(inner, is_certain, is_averaged or (isinstance(term, Statistic) and term.share is None))]
                if inner
                else []
            )
        elif isinstance(term, MeasureName) and is_averaged and term.name not in averaged_names:
            averaged_names.add(term.name)
            pending.append((model.measures[term.name].term, is_certain, True))
        elif isinstance(term, Operation | Function):
            is_lazy = (term.name if isinstance(term, Function) else term.operators[0]) in ("if", "and", "or")
            pending += [(each, is_certain and not (is_lazy and n), is_averaged) for n, each in enumerate(term.operands)]


def needs_planning(model: Specification) -> bool:
    """Whether planning could refuse anything. If not, `check` need not load the numerical libraries."""
    terms = [asked.term for asked in asked_in(model)]
    queries = [term for term in terms if isinstance(term, Query) and not MEASURES[term.measure].component]
    blocks = {query.subject.span.labelled(query.subject.span.one_line): query.subject for query in queries}
    subjects = blocks.values() if terms else (Part(span=model.blocks[name].span, name=name) for name in model.top_level)
    simulated = all("simulation" in MEASURES[query.measure].routes or query.argument is None for query in queries)

    def is_safe(subject: Structure) -> bool:
        used = {use.feature for use in uses_in(model, subject)}
        return used <= _ALWAYS_PLANNED or (simulated and used <= _SIMULATED_IF_APART and _is_tree(model, subject))

    return len(queries) < len(terms) or not all(map(is_safe, subjects))


def _is_tree(model: Specification, top: Structure) -> bool:
    held = [member for node in contents(model.blocks, top) for member in inner(node) if not isinstance(node, Copies)]
    held += [block.structure for block in blocks_in(model.blocks, top) if isinstance(block, System)]
    return max(Counter(each.name for each in held if isinstance(each, Part)).values(), default=1) == 1
