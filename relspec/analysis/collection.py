"""Collects everything that a model asks for into its results, or every refusal into one error."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from relspec import limits
from relspec.analysis.dossier.headlines import headlines, top_level
from relspec.analysis.evaluator import Evaluator, solving
from relspec.analysis.fit_readings import fits_of, reading_of
from relspec.analysis.verdicts import judge_claim, judge_requirement
from relspec.diagnostics import Diagnostic, ModelError, Span, listed
from relspec.model.expressions import quantity
from relspec.model.queries import followed
from relspec.model.specification import Specification
from relspec.model.terms import MeasureName, Query, Term
from relspec.results.figures import Figure, Notice, Results


def collect_results(evaluator: Evaluator, only: Mapping[str, Term] | None = None) -> tuple[Results, list[Diagnostic]]:
    """With the warnings that go with them."""
    model = evaluator.specification
    refusals: dict[str, Diagnostic] = {}

    @contextmanager
    def attempt(span: Span) -> Iterator[None]:
        try:
            with solving(span):
                yield
        except ModelError as refusal:
            refusals.update((str(diagnostic), diagnostic) for diagnostic in refusal.diagnostics)

    measures: dict[str, Figure] = {}
    requirements, claims, omissions = [], [], []
    evaluator.warnings.clear()
    for name, term in (_declared(evaluator) if only is None else only).items():
        with attempt(term.span):
            measures[name] = evaluator.figure(evaluator.answer(term), quantity(term))
    if only is None:
        for requirement in model.requirements:
            with attempt(requirement.span):
                requirements.append(judge_requirement(evaluator, requirement))
        for claim in model.claims:
            with attempt(claim.span):
                claims.append(judge_claim(evaluator, claim))
        for block in () if model.measures or model.requirements or model.claims else top_level(model):
            found, missing = headlines(evaluator, block)
            measures.update((headline.expression, headline.figure) for headline in found)
            omissions += missing
    if refusals:
        raise ModelError(*list(refusals.values())[: limits.REPORTED_ERRORS])
    warnings = [*model.warnings, *evaluator.warnings.values(), *omissions]
    notes = _reasons_to_simulate(evaluator, declared_terms(model) if only is None else only.values())
    results = Results(
        measures=measures,
        requirements=requirements,
        claims=claims,
        warnings=notices(warnings),
        notes=notes,
        fits=[reading_of(written) for written in fits_of(model)],
    )
    return results, warnings


def _reasons_to_simulate(evaluator: Evaluator, terms: Iterable[Term]) -> list[str]:
    asked: dict[str, list[str]] = {}
    for part in followed(evaluator.specification.measures, *terms):
        if isinstance(part, Query) and (answer := evaluator.answered.get(part.span)) and answer.refusal:
            asked.setdefault(answer.refusal, []).append(part.span.labelled(part.span.one_line))
    return [f"simulation is used for {listed(sorted(set(texts)), 'and')}, since {why}" for why, texts in asked.items()]


def declared_terms(model: Specification) -> list[Term]:
    return [
        *(measure.term for measure in model.measures.values()),
        *(requirement.condition for requirement in model.requirements),
        *(claim.term for claim in model.claims),
    ]


def _declared(evaluator: Evaluator) -> dict[str, Term]:
    return {
        name: MeasureName(span=measure.span, name=name, dimension=quantity(measure.term))
        for name, measure in evaluator.specification.measures.items()
    }


def notices(warnings: Iterable[Diagnostic]) -> list[Notice]:
    return [
        Notice(file=w.span.source.name, line=w.span.line, column=w.span.column, message=w.message) for w in warnings
    ]
