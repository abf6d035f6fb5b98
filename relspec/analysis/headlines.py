"""The figures that describe a block when nothing in particular is asked."""

from collections.abc import Iterator
from fractions import Fraction

from relspec.analysis.evaluator import Evaluator
from relspec.analysis.logic import Unit, beneath, is_tested
from relspec.diagnostics import Diagnostic, ModelError, Source, Span, warning
from relspec.model.amounts import Amount
from relspec.model.catalogue import MEASURES
from relspec.model.specification import Component, Specification
from relspec.model.terms import Constant, Part, Query, Structure
from relspec.results.dossier import Headline

_IN_SERVICE = ("availability", "unavailability", "failure_frequency", "mtbf", "mean_down_time")
_B10 = Constant(span=Span(Source("", "10 %"), 0, 4), amount=Amount(Fraction(1, 10)))


def top_level(specification: Specification) -> list[Part]:
    return [Part(span=specification.blocks[name].span, name=name) for name in specification.top_level]


def is_timeless(evaluator: Evaluator, structure: Structure) -> bool:
    blocks = (node.block for node in beneath(evaluator.node(structure)) if isinstance(node, Unit))
    return all(isinstance(block, Component) and block.life is None for block in blocks)


def headlines(evaluator: Evaluator, structure: Structure) -> tuple[list[Headline], list[Diagnostic]]:
    """With a warning for each reason that some are missing."""
    found = []
    missing: dict[str, tuple[Diagnostic, list[str]]] = {}
    clock = evaluator.specification.header.time_unit.dimension
    for measure, argument in _wanted(evaluator, structure):
        dimension = clock.power(MEASURES[measure].time_power)
        query = Query(span=structure.span, measure=measure, subject=structure, dimension=dimension, argument=argument)
        text = f"{measure}({', '.join(part.span.one_line for part in (structure, argument) if part)})"
        try:
            found.append(Headline(measure, text, evaluator.figure(evaluator.answer(query), dimension)))
        except ModelError as refusal:
            reason = refusal.diagnostics[0]
            missing.setdefault(reason.message, (reason, []))[1].append(f"`{text}`")
    return found, [
        warning(reason.span, f"no {', '.join(texts)}: {reason.message}", reason.hint)
        for reason, texts in missing.values()
    ]


def _wanted(evaluator: Evaluator, structure: Structure) -> Iterator[tuple[str, Constant | None]]:
    mission = evaluator.specification.header.mission
    timeless = is_timeless(evaluator, structure)
    if mission or timeless:
        yield from ((measure, None if timeless else mission) for measure in ("reliability", "unreliability"))
    if not timeless:
        yield from (("mttf", None), ("life_sd", None), ("b_life", _B10))
    if mission and is_tested(evaluator.node(structure)):
        yield "pfd_avg", mission
    if evaluator.node(structure).recovers:
        yield from ((measure, None) for measure in _IN_SERVICE)
