"""Gathers what a report shows of each block: headline figures, curves and chains."""

import math
from collections.abc import Iterator

import numpy as np

from relspec.analysis.collection import collect_results
from relspec.analysis.evaluator import Evaluator, solving
from relspec.analysis.headlines import headlines, is_timeless, top_level
from relspec.analysis.sheets import chain_sheets
from relspec.diagnostics import ModelError
from relspec.model.terms import Query, Structure, subterms
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Unsolvable
from relspec.numerics.process import Life, Process
from relspec.numerics.quantiles import quantile
from relspec.results.dossier import Curve, Dossier, Subject
from relspec.results.figures import Results

_POINTS = 240
_MOST_KINKS = 200
_LIFE_CURVES = ("reliability", "unreliability", "density", "hazard", "cumulative_hazard")


def compile_dossier(evaluator: Evaluator, results: Results | None = None) -> Dossier:
    results = results or collect_results(evaluator)[0]
    return Dossier(results, tuple(_subject(evaluator, structure) for structure in _subjects(evaluator)))


def _subjects(evaluator: Evaluator) -> list[Structure]:
    model = evaluator.specification
    terms = [
        *(requirement.condition for requirement in model.requirements),
        *(measure.term for measure in model.measures.values()),
        *(claim.term for claim in model.claims),
    ]
    measured = [part.subject for term in terms for part in subterms(term) if isinstance(part, Query)]
    distinct: dict[str, Structure] = {}
    for structure in (*top_level(model), *measured):
        distinct.setdefault(structure.span.one_line, structure)
    return list(distinct.values())


def _subject(evaluator: Evaluator, structure: Structure) -> Subject:
    figures, missing = headlines(evaluator, structure)
    omissions = [note.message for note in missing]
    curves: dict[str, Curve] = {}
    if not is_timeless(evaluator, structure):
        for draw in (_life_curves, _service_curves):
            try:
                with solving(structure.span):
                    curves |= dict(draw(evaluator, structure))
            except ModelError as refusal:
                if not any(refusal.diagnostics[0].message in omission for omission in omissions):
                    omissions.append(f"some curves are missing: {refusal.diagnostics[0].message}")
    chains = chain_sheets(evaluator, structure)
    return Subject(structure.span.one_line, structure, tuple(figures), curves, chains, tuple(omissions))


def _mission(evaluator: Evaluator) -> float:
    mission = evaluator.specification.header.mission
    return float(mission.amount) if mission else 0.0


def _life_curves(evaluator: Evaluator, structure: Structure) -> Iterator[tuple[str, Curve]]:
    life = evaluator.solver.life(evaluator.node(structure))
    mission, end = _mission(evaluator), _end_of_life(life)
    until = 2 * mission if mission and end > 100 * mission else max(end, mission)
    times = _grid(evaluator, life, until)
    yield from ((measure, evaluator.curve(measure, structure, times)) for measure in _LIFE_CURVES)


@logs.quiet
def _end_of_life(life: Life) -> float:
    """When 99 % of those that ever fail in time have done so."""
    first, last = life.at(np.array([0.0, math.inf])).down.linear()[0]
    share = logs.of(last - 0.01 * (last - first))
    try:
        return (last > first and 1.05 * quantile(life, share, share.complement(), tolerance=0.01).value) or 1.0
    except Unsolvable:
        return 1.0


def _service_curves(evaluator: Evaluator, structure: Structure) -> Iterator[tuple[str, Curve]]:
    if (node := evaluator.node(structure)).recovers:
        service = evaluator.solver.service(node)
        times = _grid(evaluator, service, _settling_time(service, _mission(evaluator)))
        yield from ((m, evaluator.curve(m, structure, times)) for m in ("availability", "unavailability"))


def _settling_time(service: Process, mission: float) -> float:
    """Until it stays within 1 % of its long run, and as long again; at most the mission. Or a few periods."""
    if service.period:
        return float(min(mission or 3 * service.period, 12 * service.period))
    times = np.geomspace(1e-9, 1, 60) * (mission or 1e6)
    down, limit = service.at(times).down.linear()[0], service.long_run()[0].down.linear()[0]
    unsettled = times[np.abs(down - limit) > 0.01 * np.abs(down - limit).max()]
    return float(min(times[-1], 2 * unsettled[-1]) if unsettled.size else times[-1])


def _grid(evaluator: Evaluator, process: Process, until: float) -> Array:
    """In the model's unit: even, finer at the start, and with a point on each side of a kink."""
    kinks = np.unique(process.kinks(until))[:_MOST_KINKS]
    marks = np.unique(process.landmarks(until))[:_MOST_KINKS]
    early = np.geomspace(1e-3, 0.1, _POINTS // 6) * until
    times = np.unique(
        np.concatenate([np.linspace(0, until, _POINTS + 1), early, marks, *np.outer([1 - 1e-9, 1 + 1e-9], kinks)])
    )
    return times[(times >= 0) & (times <= until)] / float(evaluator.specification.header.time_unit.size)
