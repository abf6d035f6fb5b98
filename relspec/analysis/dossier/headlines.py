"""The figures that describe a block when nothing in particular is asked."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from relspec.analysis.dossier.work_budget import WorkBudget
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.measures import Answer
from relspec.analysis.structures.logic import Phased, Unit, beneath, is_tested
from relspec.diagnostics import Code, Diagnostic, ModelError, Source, Span, warning
from relspec.model.amounts import Amount
from relspec.model.catalogue import MEASURES
from relspec.model.phases import END_OF_PHASES
from relspec.model.specification import Component, Specification
from relspec.model.terms import Constant, Part, Query, Structure, Term
from relspec.results.dossier import Headline
from relspec.words import phrase

MOST_BLOCKS = 50

_IN_SERVICE = ("availability", "unavailability", "failure_frequency", "mtbf", "mean_down_time")
_B10 = Constant(span=Span(Source("", "10 %"), 0, 4), amount=Amount(Fraction(1, 10)))
_SIMULATE = "to have it simulated, ask for it with `measure` or `-m`"

Wanted = tuple[str, Constant | None]
"""A measure, and its argument."""


class Omission(NamedTuple):
    reason: Diagnostic
    expressions: dict[str, str]
    """By measure. None at all where it is not even known which the block would have."""

    def texts(self, structure: Structure) -> list[str]:
        return [f"`{text}`" for text in self.expressions.values()] or [
            phrase("headline figures of `{block}`", block=structure.span.one_line)
        ]


def top_level(specification: Specification) -> list[Part]:
    """Without systems every component is one, so only the first are taken."""
    return [Part(span=specification.blocks[name].span, name=name) for name in specification.top_level[:MOST_BLOCKS]]


def is_timeless(evaluator: Evaluator, structure: Structure) -> bool:
    blocks = (node.block for node in beneath(evaluator.node(structure)) if isinstance(node, Unit))
    is_phased = any(isinstance(node, Phased) for node in beneath(evaluator.node(structure)))
    return not is_phased and all(isinstance(block, Component) and block.life is None for block in blocks)


def headlines(evaluator: Evaluator, structure: Structure) -> tuple[list[Headline], list[Diagnostic]]:
    """With a warning for each reason that some are missing."""
    budget, names = WorkBudget(evaluator, structure), evaluator.specification.top_level
    found, missing = affordable_headlines(budget)
    warnings = [
        warning(
            each.reason.span,
            f"no {', '.join(each.texts(structure))}: {each.reason.message}",
            _SIMULATE if each.reason.intractable else each.reason.hint,
        )
        for each in missing
    ]
    if len(names) > MOST_BLOCKS and structure.span.one_line == names[MOST_BLOCKS - 1]:
        message = f"only the first {MOST_BLOCKS} of {len(names):,} top-level blocks get headline figures"
        warnings.append(warning(structure.span, message, "join them in a `system`, or ask with `measure` or `-m`"))
    return found, [*budget.evaluator.warnings.values(), *warnings]


def affordable_headlines(budget: WorkBudget) -> tuple[list[Headline], list[Omission]]:
    try:
        wanted = list(_wanted(budget))
    except ModelError as refusal:
        if not (refusal.intractable or refusal.diagnostics[0].code == Code.OVER_BUDGET):
            raise  # a mistake in a rule, which only exploration finds
        return [], [Omission(refusal.diagnostics[0], {})]
    found = []
    missing: dict[str, Omission] = {}
    for measure, argument in wanted:
        try:
            found.append(headline(budget, measure, argument))
        except ModelError as refusal:
            reason, text = refusal.diagnostics[0], expression_of(measure, budget.structure, argument)
            missing.setdefault(reason.message, Omission(reason, {})).expressions[measure] = text
    return found, list(missing.values())


def headline(budget: WorkBudget, measure: str, argument: Constant | None) -> Headline:
    evaluator, structure, of_life = budget.evaluator, budget.structure, MEASURES[measure].of_first_failure
    query = query_of(evaluator.specification, structure, measure, argument)
    if not (answer := budget.asked.simulated_already(query)):
        until = budget.rough_life() if of_life else float(argument.amount) if argument else None
        with budget.spending(of_life, until):
            answer = evaluator.answer(query)
    budget.answers.append((measure, answer))
    return headline_of(evaluator, query, answer)


def query_of(model: Specification, structure: Structure, measure: str, argument: Constant | None) -> Query:
    dimension = model.header.time_unit.dimension.power(MEASURES[measure].time_power)
    return Query(span=structure.span, measure=measure, subject=structure, dimension=dimension, argument=argument)


def headline_of(evaluator: Evaluator, query: Query, answer: Answer) -> Headline:
    text = expression_of(query.measure, query.subject, query.argument)
    return Headline(query.measure, text, evaluator.figure(answer, query.dimension))


def expression_of(measure: str, structure: Structure, argument: Term | None) -> str:
    written = (part.span for part in (structure, argument) if part and part.span.source.name != END_OF_PHASES)
    return f"{measure}({', '.join(span.one_line for span in written)})"


def _wanted(budget: WorkBudget) -> Iterator[Wanted]:
    evaluator, structure = budget.evaluator, budget.structure
    mission, node = budget.mission, budget.node()
    if budget.phased:
        return iter(of_a_mission(mission))
    # What no test finds decides the long run, which then says nothing about the years in service.
    lasting = is_tested(node) and any(isinstance(part, Unit) and not part.recovers for part in beneath(node))
    usual = wanted_of(mission, is_timeless(evaluator, structure), is_tested(node), node.recovers and not lasting)
    return (each for each in usual if budget.focus.takes(each[0], node.recovers))


def of_a_mission(end: Constant | None) -> list[Wanted]:
    """A phased system has no mean life, and no long run."""
    return [("reliability", end), ("unreliability", end)]


def wanted_of(mission: Constant | None, timeless: bool, tested: bool, has_long_run: bool) -> Iterator[Wanted]:
    if mission and tested:
        yield "pfd_avg", mission
    if mission or timeless:
        yield from ((measure, None if timeless else mission) for measure in ("reliability", "unreliability"))
    if not timeless:
        yield from (("mttf", None), ("life_sd", None), ("b_life", _B10))
    if has_long_run:
        yield from ((measure, None) for measure in _IN_SERVICE)
