"""Traces each result back to its inputs, methods and measures."""

import re
from dataclasses import dataclass

from relspec.diagnostics import Span
from relspec.methods import Method, methods_in
from relspec.model.builder import Compiled
from relspec.model.catalogue import MEASURES, MeasureKind
from relspec.model.questions import declared_terms
from relspec.model.specification import Block, CommonCause, Derivable, Measure, Named, Specification, System
from relspec.model.terms import Query, subterms
from relspec.results.dossier import Dossier
from relspec.results.figures import ClaimResult, Figure, Results
from relspec.results.studies import study_figures

_NAME = re.compile(r"(?<![\w.])[^\W\d][\w.]*+(?!\s*\()")


@dataclass(frozen=True)
class Trace:
    anchor: str
    expression: str
    figure: Figure
    inputs: list[str]
    blocks: list[str]
    """Those that it measures."""


def trace_results(compiled: Compiled, results: Results) -> dict[str, Trace]:
    """The summary's figures, each under its measure's name or its `trace_label`."""
    specification = compiled.specification
    declared: dict[str, Named] = {**specification.parameters, **specification.blocks, **specification.measures}
    declared |= {**specification.common_causes, **specification.maintenance, **specification.stocks}
    declared |= {**specification.event_trees, **specification.ties}
    groups = {name: group.name for group in specification.common_causes.values() for name in group.members}
    found = {
        name: (figure, [name] if name in declared else _names(compiled, name, specification.span))
        for name, figure in results.measures.items()
    }
    requirements = zip(specification.requirements, results.requirements, strict=True)
    asked = [(each.span, side.expression, side.result) for each, result in requirements for side in result.comparisons]
    claims = zip(specification.claims, results.with_refusals("claim", results.claims), strict=True)
    asked += [
        (each.span, result.expression, result.result) for each, result in claims if isinstance(result, ClaimResult)
    ]
    for span, expression, figure in asked:
        found[trace_label(expression, span)] = figure, _names(compiled, expression, span)
    return {
        label: Trace(f"result-{place}", label, figure, _inputs(declared, groups, names), _measured(declared, names))
        for place, (label, (figure, names)) in enumerate(found.items(), 1)
    }


def trace_label(expression: str, span: Span) -> str:
    """The same words may mean something else in another file."""
    return span.labelled(expression)


def _names(compiled: Compiled, expression: str, span: Span) -> list[str]:
    """A dot follows a library's alias, or precedes a distribution's parameter."""
    written = (name for dotted in _NAME.findall(expression) for name in (dotted, dotted.rpartition(".")[0]))
    return [compiled.key(name, span) for name in written if name]


def methods_used(dossier: Dossier, traces: dict[str, Trace], others: list[Figure]) -> list[Method]:
    figures = [*others, *(trace.figure for trace in traces.values())]
    figures += [side.limit for requirement in dossier.results.requirements for side in requirement.comparisons]
    figures += study_figures(dossier.results)
    if uncertainty := dossier.uncertainty:
        figures += [chance.figure for chance in uncertainty.chances.values()]
        figures += [spread.percentiles[0] for spread in uncertainty.spreads]
    for subject in dossier.subjects:
        figures += [headline.figure for headline in subject.headlines]
        figures += [row.share for row in subject.culprits.rows if row.share] if subject.culprits else []
        states = (state for chain in subject.chains for state in chain.states)
        figures += [figure for state in states for figure in (state.long_run, state.at_mission) if figure]
    return methods_in("; ".join(figure.method for figure in figures))


def measures_used(specification: Specification, dossier: Dossier) -> dict[str, MeasureKind]:
    used = {
        part.measure for term in declared_terms(specification) for part in subterms(term) if isinstance(part, Query)
    }
    for subject in dossier.subjects:
        used |= {*subject.curves, *(headline.measure for headline in subject.headlines)}
    return {name: kind for name, kind in MEASURES.items() if name in used}


def _measured(declared: dict[str, Named], names: list[str]) -> list[str]:
    reached = list(dict.fromkeys(name for name in names if name in declared))
    for name in reached:  # grows by what each measure uses
        reached += [used for used in declared[name].uses if isinstance(declared[name], Measure) and used not in reached]
    return [name for name in reached if isinstance(declared[name], Block)]


def _inputs(declared: dict[str, Named], groups: dict[str, str], names: list[str]) -> list[str]:
    reached = list(dict.fromkeys(name for name in names if name in declared))
    seen = set(reached)
    for name in reached:  # grows by what each one uses
        declaration = declared[name]
        others = declaration.members if isinstance(declaration, CommonCause) else ()
        uses = [used for used in (*declaration.uses, groups.get(name, name)) if used not in seen and used not in others]
        reached += uses
        seen.update(uses)
    return [name for name in reached if _is_input(declared[name])]


def _is_input(declaration: Named) -> bool:
    if isinstance(declaration, Derivable) and (
        declaration.listed_in or (declaration.pattern and not isinstance(declaration, System))
    ):
        return False
    if isinstance(declaration, System):
        return bool(declaration.crews or declaration.stops or declaration.parts) or declaration.capacity is not None
    return not isinstance(declaration, Measure)
