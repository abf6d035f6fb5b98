"""Samples a model's results for its report, unasked and so within a budget."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from relspec.analysis.evaluator import Evaluator
from relspec.analysis.measures import Answer
from relspec.analysis.point_values import solving
from relspec.analysis.uncertainty.estimates import USUAL_SAMPLES, range_warnings, sampled_answer
from relspec.analysis.uncertainty.inputs import Inputs
from relspec.analysis.uncertainty.reach import places_of_draws, uncertain_amounts
from relspec.analysis.uncertainty.sampler import NOT_ON_ARRAYS, Run, Sampler
from relspec.analysis.uncertainty.terms import OPERATORS
from relspec.diagnostics import ModelError, Span, abridged, mistake
from relspec.methods import Method
from relspec.model import amounts
from relspec.model.amounts import Varying
from relspec.model.builder import Compiled
from relspec.model.expressions import quantity
from relspec.model.queries import followed
from relspec.model.specification import Requirement
from relspec.model.terms import Constant, Function, MeasureName, Operation, Query, Statistic, Term, subterms
from relspec.model.units import PLAIN, result_unit
from relspec.numerics.estimates import Array
from relspec.numerics.sampled import statistics
from relspec.numerics.sampled.chains import MOST_STATES
from relspec.numerics.sampled.points import coordinate, generator
from relspec.numerics.sampled.statistics import REPLICATES, Samples
from relspec.results.dossier import Dossier, Subject
from relspec.results.uncertainty import SHARES, Band, Chance, Spread, Uncertainty
from relspec.studies.work import solving_work
from relspec.words import phrase

_BUDGET, _FOR_ARRAYS, _FOR_BANDS = 15_000, 1000, 4000
"""In the rough milliseconds of `solving_work`: for all the figures, for one on arrays, and for all the bands."""
_FEWEST, _IN_A_BAND = 512, 640
_MOST_BANDS, _TIMES_IN_A_BAND, _MOST_INPUTS = 8, 100, 40
_SOLVED_TO_CHECK, _MOST_NAMED = 5, 8


def survey_uncertainty(compiled: Compiled, evaluator: Evaluator, dossier: Dossier) -> Uncertainty | None:
    model, survey = compiled.specification, _Survey(evaluator)
    inputs = dict(survey.inputs())
    refused = dossier.results.refused("requirement")
    judged = {place: each for place, each in enumerate(model.requirements) if place not in refused}
    chances = {place: chance for place, each in judged.items() if (chance := survey.chance(each))}
    sides = (side for each in judged.values() for side in _sides(each))
    terms: dict[str, Term] = {
        side.name if isinstance(side, MeasureName) else side.span.labelled(side.span.one_line): side for side in sides
    }
    for text in dossier.results.measures:
        if measure := model.measures.get(text):
            terms[text] = MeasureName(span=measure.span, name=text, dimension=quantity(measure.term))
        else:
            with suppress(ModelError):
                terms[text] = compiled.expression(text)
    spreads = tuple(spread for text, term in terms.items() if (spread := survey.spread(text, term)))
    bands = tuple(band for subject in dossier.subjects for band in survey.bands(subject))
    notes = (*survey.notes.values(), *(_left_out(texts, reason) for reason, texts in survey.left_out.items()))
    found = Uncertainty(inputs, chances, spreads, bands, notes, evaluator.samplers.effort.seed)
    return found if inputs or spreads or bands or notes else None


def _left_out(texts: list[str], reason: str) -> str:
    return phrase("this section leaves out {parts}: {reason}", parts=abridged(texts, _MOST_NAMED), reason=reason)


def _sides(requirement: Requirement) -> Iterator[Term]:
    for part in subterms(requirement.condition):
        if isinstance(part, Operation) and part.operators[0] in ("<", "<=", ">", ">="):
            yield from part.operands


class _Survey:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._model = evaluator, evaluator.specification
        self._left, self._left_for_bands, self._bands = float(_BUDGET), float(_FOR_BANDS), 0
        self._runs: dict[Sampler, Run | None] = {}
        self.notes: dict[Span, str] = {}
        self.left_out: dict[str, list[str]] = {}
        """By the reason."""

    def inputs(self) -> Iterator[tuple[str, tuple[float, ...]]]:
        uncertain = (p for p in self._model.parameters.values() if p.uncertainty and p.name not in self._model.unused)
        for parameter, _ in zip(uncertain, range(_MOST_INPUTS), strict=False):
            assert isinstance(parameter.value, Constant) and isinstance(parameter.value.amount, Varying)
            amount, unit = parameter.value.amount, result_unit(parameter.value.dimension, self._model.header.time_unit)
            yield parameter.name, tuple(_percentiles_of(amount) / float(unit.size))

    def chance(self, requirement: Requirement) -> Chance | None:
        """Against a limit that is certain, the samples of the result will do."""
        condition, label = requirement.condition, phrase("the chance that “{title}” holds", title=requirement.title)
        sides = [side for side in _sides(requirement) if uncertain_amounts(self._model, side)]
        if not self._is_open(condition):
            return None
        if (
            len(sides) == 1
            and isinstance(condition, Operation)
            and any(side is sides[0] for side in condition.operands)
        ):
            if not (run := self._run(sides[0], label)):
                return None
            values, errors = run.samples
            ends = [
                OPERATORS[condition.operators[0]](
                    *(end if side is sides[0] else float(self._point(side).amount) for side in condition.operands)
                )
                for end in (values, values - errors, values + errors)
            ]
            holds = Samples(1.0 * ends[0], 1.0 * (ends[1] != ends[2]))
        else:
            branches = (Constant(span=condition.span, amount=each) for each in (amounts.ONE, amounts.ZERO))
            term = Function(span=condition.span, name="if", operands=(condition, *branches), dimension=PLAIN)
            if not (run := self._run(term, label)):
                return None
            holds = run.samples
        answer = Answer(amounts.measured(*statistics.chance(holds)), frozenset({Method.SAMPLING}))
        return Chance(self._evaluator.figure(answer, PLAIN), holds.values.size)

    def spread(self, text: str, term: Term) -> Spread | None:
        if not (self._is_open(term) and (run := self._run(term, f"`{text}`"))):
            return None
        found = [statistics.percentile(run.samples, share) for share in SHARES]
        if any(math.isinf(each.error) for each in found):
            self._leave_out(f"`{text}`", phrase("the samples do not bound its interval"))
            return None
        answers = self._point(term), *(sampled_answer(self._evaluator.samplers.of(term), each) for each in found)
        point, *figures = (self._evaluator.figure(answer, quantity(term)) for answer in answers)
        return Spread(text, point, tuple(figures), run.samples.values.size)

    def bands(self, subject: Subject) -> Iterator[Band]:
        """Where failure is rare, reliability is a flat line, and its complement shows more."""
        curves = subject.curves
        rare = "reliability" in curves and not (curves["reliability"].values < 0.9).any()
        for measure in filter(curves.__contains__, ("unreliability" if rare else "reliability", "unavailability")):
            query = Query(span=subject.structure.span, measure=measure, subject=subject.structure, dimension=PLAIN)
            if not uncertain_amounts(self._model, query):
                continue
            if band := self._band(subject, query):
                yield band
            else:
                self._leave_out(f"`{measure}({subject.label})`", phrase("a band around its curve would take too long"))

    def _band(self, subject: Subject, query: Query) -> Band | None:
        curve, clock = subject.curves[query.measure], float(self._model.header.time_unit.size)
        step = 1 if subject.tested else 1 + len(curve.times) // _TIMES_IN_A_BAND
        kept = np.unique([*range(0, len(curve.times), step), len(curve.times) - 1])
        self._bands += 1
        if self._bands > _MOST_BANDS or any(chain.state_count > 10 * MOST_STATES for chain in subject.chains):
            return None
        sampler, times = self._evaluator.samplers.fresh(query), curve.times[kept]
        with suppress(*NOT_ON_ARRAYS), solving(query.span):
            work = sampler.curves(times * clock, 1)[1] * _IN_A_BAND / 1e6
            if work <= self._left_for_bands:
                self._left_for_bands -= work
                near = np.add.outer(SHARES[::2], np.linspace(-0.01, 0.01, 13))  # one rank would make a ragged edge
                low, high = np.quantile(sampler.curves(times * clock, _IN_A_BAND)[0], near, axis=1).mean(axis=1)
                return Band(
                    subject.label, query.measure, times, curve.values[kept], low, high, _IN_A_BAND, subject.limits
                )
        return None

    def _is_open(self, term: Term) -> bool:
        """Whether it is uncertain, and not yet a statistic."""
        is_statistic = any(isinstance(part, Statistic) for part in followed(self._model.measures, term))
        return not is_statistic and bool(uncertain_amounts(self._model, term))

    def _point(self, term: Term) -> Answer:
        with solving(term.span):
            return self._evaluator.answer(term)

    def _run(self, term: Term, label: str) -> Run | None:
        sampler = self._evaluator.samplers.of(term)
        reason = phrase("sampling would take long; `percentile` and `expectation` do it when asked")
        try:
            if sampler not in self._runs:
                self._runs[sampler] = sampler.largest_run or self._afforded(sampler, term)
        except ModelError as refusal:
            reason = refusal.diagnostics[0].message
        if not (run := self._runs.get(sampler)):
            self._leave_out(label, reason)
            return None
        for each in range_warnings(sampler, run):
            note = phrase(
                "at `{text}` on {place}, {note}", text=each.span.one_line, place=each.span.place, note=each.message
            )
            self.notes.setdefault(each.span, note)
        return run

    def _afforded(self, sampler: Sampler, term: Term) -> Run | None:
        if Method.SIMULATION in self._point(term).methods:
            raise mistake(
                term.span, phrase("simulating each sample would take long; `percentile` does it when asked"), ""
            )
        one = 1 + solving_work(self._evaluator, [term])
        if _SOLVED_TO_CHECK * one > self._left / 2:
            return None
        self._left -= _SOLVED_TO_CHECK * one
        with solving(term.span):
            if sampler.work is not None:
                count = int(min(max(_FOR_ARRAYS * 1e6 / sampler.work, _FEWEST), USUAL_SAMPLES))
                if (work := count * sampler.work / 1e6) > self._left:
                    return None
                self._left -= work
                if run := sampler.on_arrays(count // REPLICATES):
                    return run
            if _FEWEST * one > self._left / 2:
                return None
            self._left -= _FEWEST * one
            return sampler.one_by_one(_FEWEST // REPLICATES)

    def _leave_out(self, label: str, reason: str) -> None:
        self.left_out.setdefault(reason, []).append(label)


def _percentiles_of(amount: Varying) -> Array:
    """Exact, unless its distribution is itself uncertain or a mixture."""
    places = places_of_draws([amount])
    if len(places) == 1 and not getattr(amount.detail, "parts", None):
        return Inputs([amount], len(SHARES), lambda name: np.array(SHARES))(amount).ravel()
    inputs = Inputs([amount], 10 * USUAL_SAMPLES, lambda n: coordinate(places[n], 10 * USUAL_SAMPLES, generator(n)))
    return np.asarray(np.quantile(inputs(amount), SHARES))
