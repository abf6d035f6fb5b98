"""Gathers what a report shows of each block: headline figures, curves and chains."""

import math
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from relspec.analysis.collection import collect_results
from relspec.analysis.dossier.event_trees import tree_sheets
from relspec.analysis.dossier.fit_sheets import fit_sheets
from relspec.analysis.dossier.gaps import Findings, chapter_efforts, filled
from relspec.analysis.dossier.gates import gate_probabilities
from relspec.analysis.dossier.headlines import (
    MOST_BLOCKS,
    affordable_headlines,
    headline,
    is_timeless,
    top_level,
)
from relspec.analysis.dossier.omissions import left_out
from relspec.analysis.dossier.phases import phase_risks
from relspec.analysis.dossier.plant import is_plant, plant_sheet
from relspec.analysis.dossier.safety import safety_tables
from relspec.analysis.dossier.shares import ranking_of
from relspec.analysis.dossier.sheets import chain_sheets
from relspec.analysis.dossier.weaknesses import survey_weaknesses
from relspec.analysis.dossier.work_budget import WorkBudget
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.fmea import fmea_of, with_barriers
from relspec.analysis.measures import Answer
from relspec.analysis.point_values import solving
from relspec.analysis.structures.logic import is_tested
from relspec.diagnostics import Diagnostic, ModelError
from relspec.methods import Method
from relspec.model.catalogue import MEASURES
from relspec.model.questions import declared_terms
from relspec.model.specification import Specification, System
from relspec.model.structures import is_one_unit
from relspec.model.terms import Constant, Part, Query, Structure, subterms
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Unsolvable
from relspec.numerics.process import Life, Process
from relspec.numerics.quantiles import quantile
from relspec.results.curves import Curve
from relspec.results.dossier import Average, Dossier, PhaseRisk, Solution, Subject
from relspec.results.figures import Results
from relspec.results.plans import EFFECTIVE_HISTORIES, HISTORIES, Step
from relspec.simulation.effort import Effort
from relspec.words import phrase

_LIFE_CURVES = [name for name, kind in MEASURES.items() if kind.of_first_failure and "curve" in kind.routes]
_POINTS = 240
_MOST_RANKED, _MOST_IN_FMEA = 12, 4
_MOST_KINKS = 200
_MOST_RISES = 120
_TOOTH = np.geomspace(1e-3, 1, 16)[:-1]
"""Where a tooth is sampled, as shares of its width: its start is steep on a logarithmic scale."""


def compile_dossier(evaluator: Evaluator, results: Results | None = None) -> Dossier:
    model, results = evaluator.specification, results or collect_results(evaluator).results
    structures: dict[str, Structure] = {part.name: part for part in top_level(model)}
    asked: dict[str, list[Query]] = {}
    for query in (query for query in _queries(model) if not query.outcomes):
        structures.setdefault(label := _label(query.subject), query.subject)
        asked.setdefault(label, []).append(query)
    efforts = chapter_efforts(evaluator.effort)
    subjects = [
        _subject(evaluator, structure, asked.get(label, []), efforts, surveyed=place < MOST_BLOCKS)
        for place, (label, structure) in enumerate(structures.items())
    ]
    left_out = sum(name not in structures for name in model.top_level)
    unasked = copy(evaluator)
    unasked.warnings, unasked.answered = {}, dict(evaluator.answered)
    for place, subject in enumerate(subjects[:_MOST_RANKED]):
        own = asked.get(subject.label, [])
        ranking = ranking_of(unasked, subject.structure, own)
        subjects[place] = replace(subject, ranking=ranking, safety=safety_tables(unasked, subject.structure, own))
    with solving(model.span):
        tops = with_barriers(model, (name for name in model.top_level if isinstance(model.blocks[name], System)))
        fmea = fmea_of(model, tops[:_MOST_IN_FMEA]) if tops else None
    return Dossier(
        results, tuple(subjects), left_out, fits=fit_sheets(model), event_trees=tuple(tree_sheets(unasked)), fmea=fmea
    )


def _label(structure: Structure) -> str:
    return structure.name if isinstance(structure, Part) else structure.span.labelled(structure.span.one_line)


def _queries(model: Specification) -> list[Query]:
    statements = [*(each.condition for each in model.requirements), *declared_terms(model)]
    return list(
        {
            part.span: part
            for term in statements
            for part in subterms(term)
            if isinstance(part, Query) and not part.spared
        }.values()
    )


def _subject(
    evaluator: Evaluator, structure: Structure, queries: list[Query], efforts: Iterator[Effort], surveyed: bool
) -> Subject:
    of_outcomes = (query for query in _queries(evaluator.specification) if query.outcomes)
    budget, label = WorkBudget(evaluator, structure, queries or list(of_outcomes)), _label(structure)
    chains = chain_sheets(evaluator, budget, {MEASURES[query.measure].of_first_failure for query in queries})
    answers = [(query.measure, evaluator.answered[query.span]) for query in queries if query.span in evaluator.answered]
    if not surveyed:
        omission = phrase("only the first {count} chapters have headline figures", count=MOST_BLOCKS)
        return Subject(label, structure, (), {}, chains, (omission,), solutions=_solutions(answers))
    try:
        figures, refusals = affordable_headlines(budget)
    except ModelError as refusal:
        if not queries:  # no refusal of a result names it, and a mistake must not pass unseen
            raise
        omission = left_out([phrase("all its figures")], refusal.diagnostics[0].message)
        return Subject(label, structure, (), {}, chains, (omission,))
    curves: dict[str, Curve] = {}
    undrawn: dict[bool, Diagnostic] = {}
    average, horizon = None, _horizon(budget.mission, queries)
    for of_life, draw in ((True, _life_curves), (False, _service_curves)):
        try:
            curves |= draw(budget, float(horizon.amount) if horizon else 0.0)
        except ModelError as refusal:
            undrawn[of_life] = refusal.diagnostics[0]
    if tested := "unavailability" in curves and is_tested(budget.node()):
        with suppress(ModelError):
            found = headline(budget, "pfd_avg" if horizon else "unavailability", horizon)
            average = Average(found.figure, horizon)
    found_so_far = Findings(figures, refusals, curves, undrawn)
    figures, refusals, curves, undrawn, culprits, simulated = filled(budget, found_so_far, efforts)
    missing: dict[str, list[str]] = {}
    for each in refusals:
        missing.setdefault(each.reason.message, []).extend(each.texts(structure))
    for of_life, reason in undrawn.items():
        missing.setdefault(reason.message, []).append(
            phrase("the plots of the first failure") if of_life else phrase("the plots of availability")
        )
    omissions = tuple(left_out(texts, reason) for reason, texts in missing.items())
    plant, weaknesses, phases = None, None, tuple[PhaseRisk, ...]()
    try:
        phases = tuple(phase_risks(budget, simulated)) if budget.phased else ()
    except ModelError as refusal:
        omissions += (left_out([phrase("the share of each phase")], refusal.diagnostics[0].message),)
    if label in evaluator.specification.top_level or any(query.demand for query in queries):
        try:
            if is_plant(evaluator.specification, structure) and (effort := next(efforts, None)):
                plant = plant_sheet(evaluator, structure, queries, effort.extended(3))
        except ModelError as refusal:
            omissions += (left_out([phrase("its production and upkeep")], refusal.diagnostics[0].message),)
    if not (budget.phased or is_one_unit(evaluator.specification.blocks, structure)):
        weaknesses = survey_weaknesses(evaluator if queries else budget.evaluator, structure)
    solutions = _solutions([*answers, *budget.answers])
    return Subject(
        label,
        structure,
        tuple(figures),
        curves,
        chains,
        omissions,
        tested,
        average,
        weaknesses,
        solutions,
        culprits,
        plant,
        mission=budget.mission,
        phases=phases,
        limits=budget.focus.limits,
        gates=gate_probabilities(budget, budget.mission or _first_time(queries)),
    )


def _solutions(answers: list[tuple[str, Answer]]) -> tuple[Solution, ...]:
    """Measures with one plan stand together. How many histories each took does not part them."""
    alike: dict[str, tuple[list[Step], dict[str, None], set[Method]]] = {}
    for measure, answer in answers:
        steps = [
            step.model_copy(
                update={"size": {key: n for key, n in step.size.items() if key not in (HISTORIES, EFFECTIVE_HISTORIES)}}
            )
            for step in answer.steps()
        ]
        shown = repr([step.model_copy(update={"line": 0}) for step in steps])
        _, measures, methods = alike.setdefault(shown, (steps, {}, set()))
        measures[measure] = None
        methods |= answer.methods
    return tuple(
        Solution(tuple(measures), tuple(steps), tuple(method for method in Method if method in methods))
        for steps, measures, methods in alike.values()
        if steps
    )


def _first_time(queries: list[Query]) -> Constant | None:
    times = (query.argument for query in queries if MEASURES[query.measure].argument != "share")
    return next((time for time in times if isinstance(time, Constant)), None)


def _horizon(mission: Constant | None, queries: list[Query]) -> Constant | None:
    """The time of the first `pfd_avg` asked for, or else the mission."""
    times = (query.argument for query in queries if query.measure == "pfd_avg")
    return next((time for time in times if isinstance(time, Constant) and time.amount.value), mission)


def _life_curves(budget: WorkBudget, mission: float) -> dict[str, Curve]:
    evaluator, structure, node = budget.evaluator, budget.structure, budget.node()
    measures = [name for name in _LIFE_CURVES if budget.focus.takes(name, node.recovers)]
    if is_timeless(evaluator, structure) or not measures:
        return {}
    with budget.spending(True, mission or 1.0) as life:
        assert isinstance(life, Life)
        end = mission if budget.phased else _end_of_life(life)
    until = end if budget.phased else budget.focus.plotted_until(end)
    # Over a whole life, the rates of a proof-tested block have too many teeth to be drawn.
    measures = measures[:2] if is_tested(node) else measures
    with budget.spending(True, mission or 1.0):
        times = _grid(evaluator, until, *([] if is_tested(node) else [_features(life, until)]))
        return {measure: evaluator.curve(measure, structure, times) for measure in measures}


@logs.quiet
def _end_of_life(life: Life) -> float:
    """When 99 % of those that ever fail in time have done so."""
    first, last = life.at(np.array([0.0, math.inf])).down.linear()[0]
    share = logs.of(last - 0.01 * (last - first))
    try:
        return (last > first and 1.05 * quantile(life, share, share.complement(), tolerance=0.01).value) or 1.0
    except Unsolvable:
        return 1.0


def _service_curves(budget: WorkBudget, mission: float) -> dict[str, Curve]:
    evaluator, structure, node = budget.evaluator, budget.structure, budget.node()
    if not (node.recovers and budget.focus.in_service):
        return {}
    until = mission or 3 * float(budget.plan(first_failure=False).process.period or 1)
    with budget.spending(False, until) as service:
        if is_tested(node):
            return {"unavailability": evaluator.curve("unavailability", structure, _teeth(evaluator, service, until))}
        start, until = _transient(service, max(mission, budget.focus.reach))
        times = _grid(evaluator, until, _features(service, until), np.geomspace(start, until, _POINTS // 2))
        return {measure: evaluator.curve(measure, structure, times) for measure in ("availability", "unavailability")}


def _transient(service: Process, mission: float) -> tuple[float, float]:
    """From before it moves, until it stays within 1 % of its long run and as long again; at most the mission."""
    times = np.geomspace(1e-9, 1, 60) * (mission or 1e6)
    down, limit = service.at(times).down.linear()[0], service.long_run()[0].down.linear()[0]
    unsettled = times[np.abs(down - limit) > 0.01 * np.abs(down - limit).max()]
    until = float(min(times[-1], 2 * unsettled[-1]) if unsettled.size else times[-1])
    moved = np.abs(down - down[0])
    return min(float(times[np.argmax(moved > 0.003 * moved.max())]) / 10, until / 1000), until


def _teeth(evaluator: Evaluator, service: Process, until: float) -> Array:
    """Both sides of every proof test, and the rises between them where a plot can tell those apart."""
    tests = np.unique(service.kinks(until))
    ends = np.unique([0.0, *tests[tests < until], until])
    rises = ends[:-1, None] + np.diff(ends)[:, None] * _TOOTH if len(ends) <= _MOST_RISES else np.empty(0)
    return _grid(evaluator, until, ends, ends * (1 - 1e-9), rises.ravel())


def _features(process: Process, until: float) -> Array:
    """Its narrow peaks, and a point on each side of a kink."""
    kinks = np.unique(process.kinks(until))[:_MOST_KINKS]
    return np.concatenate([np.unique(process.landmarks(until))[:_MOST_KINKS], *np.outer([1 - 1e-9, 1 + 1e-9], kinks)])


def _grid(evaluator: Evaluator, until: float, *extra: Array) -> Array:
    """In the model's unit: even, and finer at the start."""
    early = np.geomspace(1e-3, 0.1, _POINTS // 6) * until
    times = np.unique(np.concatenate([np.linspace(0, until, _POINTS + 1), early, *extra]))
    return times[(times >= 0) & (times <= until)] / float(evaluator.specification.header.time_unit.size)
