"""Collects everything that a model asks for into its results. A refusal costs only the results that rest on it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import NamedTuple

from relspec import limits
from relspec.analysis.dossier.headlines import headlines, top_level
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.fit_readings import fits_of, reading_of
from relspec.analysis.point_values import solving
from relspec.analysis.verdicts import judge_claim, with_verdict
from relspec.diagnostics import Diagnostic, ModelError, Span, listed
from relspec.model.expressions import quantity
from relspec.model.folding import truth_of
from relspec.model.queries import followed, queries_behind
from relspec.model.questions import declared_terms
from relspec.model.specification import PartsList
from relspec.model.terms import MeasureName, Query, Term
from relspec.results.figures import Figure, Kind, Notice, PartsReading, Refusal, Results
from relspec.results.plans import BlockPlan, ExplainedResult, Explanation


class Collected(NamedTuple):
    results: Results
    warnings: list[Diagnostic]
    refusals: list[Diagnostic]
    """Each once, however many results it costs."""


def collect_results(evaluator: Evaluator, only: Mapping[str, Term] | None = None) -> Collected:
    model, refusals = evaluator.specification, list[Refusal]()
    errors: dict[str, Diagnostic] = {}

    @contextmanager
    def attempt(kind: Kind, name: str, place: int, span: Span) -> Iterator[None]:
        try:
            with solving(span):
                yield
        except ModelError as refusal:
            errors.update((str(each), each) for each in refusal.diagnostics)
            first = refusal.diagnostics[0]
            found = vars(notices([first])[0]) | {"code": first.code, "hint": first.hint}
            refusals.append(Refusal(kind=kind, name=name, place=place, **found))

    measures: dict[str, Figure] = {}
    requirements, claims, omissions = [], [], []
    evaluator.warnings.clear()
    for place, (name, term) in enumerate((_declared(evaluator) if only is None else only).items()):
        with attempt("measure", name, place, term.span):
            measures[name] = evaluator.figure(evaluator.answer(term), quantity(term))
    if only is None:
        for place, requirement in enumerate(model.requirements):
            verdict = None
            with attempt("requirement", requirement.title, place, requirement.span):
                verdict = truth_of(requirement.condition, evaluator.amount)
            with solving(requirement.span):
                requirements.append(with_verdict(evaluator, requirement, verdict))
        for place, claim in enumerate(model.claims):
            with attempt("claim", claim.title, place, claim.span):
                claims.append(judge_claim(evaluator, claim))
        for block in () if model.measures or model.requirements or model.claims else top_level(model):
            found, missing = headlines(evaluator, block)
            measures.update((headline.expression, headline.figure) for headline in found)
            omissions += missing
    warnings = [*model.warnings, *evaluator.warnings.values(), *omissions]
    notes = _reasons_to_simulate(evaluator, declared_terms(model) if only is None else only.values())
    results = Results(
        measures=measures,
        requirements=requirements,
        claims=claims,
        warnings=notices(warnings),
        notes=notes,
        refusals=refusals,
        fits=[reading_of(written) for written in fits_of(model)],
        parts_lists=[_reading_of_parts(name, parts) for name, parts in model.parts_lists.items()],
    )
    return Collected(results, warnings, list(errors.values())[: limits.REPORTED_ERRORS])


def _reading_of_parts(name: str, parts: PartsList) -> PartsReading:
    listing = parts.listing
    rates = (float(line.quantity * line.rate) * float(f) for line, f in zip(listing.lines, parts.factors, strict=True))
    return PartsReading(
        name=name,
        file=parts.file,
        references=len(listing.lines),
        modes=sum(bool(mode.name) for line in listing.lines for mode in line.modes),
        rate=math.fsum(rates),
        unit=parts.unit.symbol,
        columns=dict(listing.columns),
        passed_over=listing.passed_over,
        notes=listing.notes,
    )


def _reasons_to_simulate(evaluator: Evaluator, terms: Iterable[Term]) -> list[str]:
    asked: dict[str, list[str]] = {}
    for part in followed(evaluator.specification.measures, *terms):
        if isinstance(part, Query) and (answer := evaluator.answered.get(part.span)) and answer.refusal:
            asked.setdefault(answer.refusal, []).append(part.span.labelled(part.span.one_line))
    return [f"simulation is used for {listed(sorted(set(texts)), 'and')}, since {why}" for why, texts in asked.items()]


def explained(evaluator: Evaluator, results: Results, only: Mapping[str, Term] | None) -> Explanation:
    """Of results that this evaluator has given."""
    model = evaluator.specification
    asked: dict[Kind, list[tuple[str, Term]]] = {"measure": list((only or _declared(evaluator)).items())}
    if not only:
        asked["requirement"] = [(each.title, each.condition) for each in model.requirements]
        asked["claim"] = [(each.title, each.term) for each in model.claims]

    def plans(term: Term) -> Iterator[BlockPlan]:
        queries = {query.span.labelled(query.span.one_line): query for query in queries_behind(model.measures, term)}
        for text, query in queries.items():
            with suppress(ModelError), solving(query.span):  # it is named as a refusal, or was not needed
                if steps := evaluator.answer(query).steps():
                    yield BlockPlan(expression=text, block=query.subject.span.one_line, steps=steps)

    return Explanation(
        results=[
            ExplainedResult(
                kind=kind,
                name=name,
                figure=results.measures.get(name) if kind == "measure" else None,
                plans=list(plans(term)),
                refusal=results.refused(kind).get(place),
            )
            for kind, terms in asked.items()
            for place, (name, term) in enumerate(terms)
        ]
    )


def _declared(evaluator: Evaluator) -> dict[str, Term]:
    return {
        name: MeasureName(span=measure.span, name=name, dimension=quantity(measure.term))
        for name, measure in evaluator.specification.measures.items()
    }


def notices(warnings: Iterable[Diagnostic]) -> list[Notice]:
    return [
        Notice(file=w.span.source.name, line=w.span.line, column=w.span.column, message=w.message) for w in warnings
    ]
