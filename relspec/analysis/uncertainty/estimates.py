"""Answers `percentile` and `expectation`, with as many samples as the precision needs and the budget allows."""

import math
from collections.abc import Iterator

from relspec import limits
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.measures import Answer
from relspec.analysis.uncertainty.sampler import Run, Sampler
from relspec.diagnostics import Diagnostic, Source, mistake, warning
from relspec.methods import Method
from relspec.model import amounts
from relspec.model.amounts import Range
from relspec.model.catalogue import MEASURES
from relspec.model.queries import sole_query
from relspec.model.terms import Distribution, MeasureName, Statistic, Term
from relspec.model.variation import with_origins
from relspec.numerics.sampled import statistics
from relspec.numerics.sampled.statistics import REPLICATES, Interval
from relspec.simulation.effort import Effort

USUAL_SAMPLES = 10_000
_MOST_ON_ARRAYS, _MOST_ONE_BY_ONE = 160_000, 1024
_MOST_ASKED_ON_ARRAYS, _MOST_ASKED_ONE_BY_ONE = 4_000_000, 100_000
_WORK = 1e10


class Samplers:
    """One for each term, so that its statistics share their samples."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._model, self._most_states = evaluator.specification, evaluator.solver.most_states
        self.effort = evaluator.effort or Effort()
        self._samplers: dict[tuple[Source, str], Sampler] = {}

    def of(self, term: Term) -> Sampler:
        while isinstance(term, MeasureName):
            term = self._model.measures[term.name].term
        if (key := (term.span.source, term.span.one_line)) not in self._samplers:
            self._samplers[key] = self.fresh(term)
        return self._samplers[key]

    def fresh(self, term: Term) -> Sampler:
        return Sampler(self._model, term, self._most_states, self.effort.seed)

    def answer(self, asked: Statistic) -> tuple[Answer, list[Diagnostic]]:
        sampler, text = self.of(asked.operand), asked.operand.span.one_line
        if not sampler.amounts:
            hint = "give a `param` that it depends on an `uncertainty`, or ask for the measure itself"
            raise mistake(asked.operand.span, f"`{text[:60]}` depends on no uncertain input", hint)
        query = sole_query(self._model.measures, asked.operand)
        is_probability = bool(query and MEASURES[query.measure].probability)
        wanted = USUAL_SAMPLES
        while True:
            run, most = self._run(sampler, wanted)
            if asked.share is None:
                found = statistics.mean(run.samples, is_probability, _is_lognormal(sampler))
            else:
                found = statistics.percentile(run.samples, float(asked.share))
            size = min(found.value, 1 - found.value) if is_probability else abs(found.value)
            target, count = self.effort.precision * size, run.samples.values.size
            if found.error <= target or count + REPLICATES > most:
                break
            wanted = int(count * max(4, min(found.error / target, 100) ** 2)) if target > 0 else most
        if math.isinf(found.error):
            reason = (
                "this has so heavy a tail that it may have no mean" if asked.share is None else "this lies too far out"
            )
            hint = (
                "ask for a `percentile`" + " nearer the middle" * bool(asked.share) + ", or allow more with `--samples`"
            )
            raise mistake(asked.span, f"{reason}: {count:,} samples do not bound it", hint)
        warnings = list(range_warnings(sampler, run))
        if found.error > target:
            message = f"after {count:,} samples this is not yet within {100 * self.effort.precision:g} %"
            warnings.append(warning(asked.span, message, "the stated interval still holds; `--samples` allows more"))
        return sampled_answer(sampler, found), warnings

    def _run(self, sampler: Sampler, wanted: int) -> tuple[Run, int]:
        """With the most samples that its route allows."""
        asked = self.effort.samples if self.effort.samples != limits.SAMPLES else None
        if sampler.work is not None:
            most = min(asked, _MOST_ASKED_ON_ARRAYS) if asked else int(_WORK / sampler.work)
            most = most if asked else min(max(most, _MOST_ONE_BY_ONE), _MOST_ON_ARRAYS)
            if run := sampler.on_arrays(min(wanted, most) // REPLICATES):
                return run, most
        most = min(asked, _MOST_ASKED_ONE_BY_ONE) if asked else _MOST_ONE_BY_ONE
        return sampler.one_by_one(
            min(_MOST_ONE_BY_ONE if wanted == USUAL_SAMPLES else wanted, most) // REPLICATES
        ), most


def _is_lognormal(sampler: Sampler) -> bool:
    """Whether no input comes near zero so often that its inverse would have a heavier tail."""
    origins = with_origins(sampler.amounts).values()
    return not any(each.operation == "normal" for each in origins) and all(
        spread.family == "lognormal" or (spread.family == "uniform" and spread.parameters["min"].amount.value > 0)
        for each in origins
        if isinstance(spread := each.detail, Distribution)
    )


def sampled_answer(sampler: Sampler, found: Interval) -> Answer:
    typical = sampler.typical
    return Answer(amounts.measured(*found), typical.methods | {Method.SAMPLING}, is_pfd=typical.is_pfd)


def range_warnings(sampler: Sampler, run: Run) -> Iterator[Diagnostic]:
    origins, total = with_origins(sampler.amounts), run.samples.values.size
    for key, count in run.moved.items():
        place = origins[key].detail
        assert isinstance(place, Range)
        message = f"{place.role} lies outside its range in {100 * count / total:.2g} % of the samples"
        yield warning(place.span, f"{message}, where the nearer end is used", "narrow the uncertainty, or accept that")
