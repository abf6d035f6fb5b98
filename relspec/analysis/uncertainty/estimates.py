"""Answers `percentile` and `expectation`, with as many samples as the precision needs and the budget allows."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from relspec import limits
from relspec.analysis.measures import Answer
from relspec.analysis.point_values import PointEvaluator
from relspec.analysis.uncertainty.divergence import divergence, is_bounded
from relspec.analysis.uncertainty.inputs import spreads_in
from relspec.analysis.uncertainty.nested import NestedSampler
from relspec.analysis.uncertainty.reach import check_uncertain
from relspec.analysis.uncertainty.sampler import NOT_ON_ARRAYS, Run, Sampler
from relspec.analysis.uncertainty.weighted import Weighted, WeightedSampler
from relspec.diagnostics import Diagnostic, ModelError, Source, mistake, warning
from relspec.methods import Method
from relspec.model import amounts
from relspec.model.amounts import Range, Undefined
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
_DEPTHS = (24, 16, 10, 5)
"""In bands of a tail. The first reaches a chance of 2e-15."""
_FEW = 5

Target = Callable[[float], float]
"""The error allowed for a value."""


class Samplers:
    """One for each term, so that its statistics share their samples."""

    def __init__(self, evaluator: PointEvaluator) -> None:
        self._model, self._most_states = evaluator.specification, evaluator.most_states
        self.effort, self._simulates = evaluator.effort or Effort(), evaluator.effort is not None
        self._samplers: dict[tuple[Source, str], Sampler] = {}
        self._corrections: dict[Sampler, Weighted | None] = {}

    def of(self, term: Term) -> Sampler:
        while isinstance(term, MeasureName):
            term = self._model.measures[term.name].term
        if (key := (term.span.source, term.span.one_line)) not in self._samplers:
            self._samplers[key] = self.fresh(term)
        return self._samplers[key]

    def fresh(self, term: Term) -> Sampler:
        return Sampler(self._model, term, self._most_states, self.effort.seed)

    def answer(self, asked: Statistic) -> tuple[Answer, list[Diagnostic]]:
        check_uncertain(self._model, asked)
        sampler = self._able(asked)
        query = sole_query(self._model.measures, asked.operand)
        is_probability = bool(query and MEASURES[query.measure].probability)

        def target(value: float) -> float:
            return self.effort.precision * (min(value, 1 - value) if is_probability else abs(value))

        if asked.share is None and not is_bounded(self._model, asked.operand):
            self._refuse_divergence(asked, sampler)
        wanted = USUAL_SAMPLES
        while True:
            run, most = self._run(sampler, wanted)
            if asked.share is None:
                found = statistics.mean(run.samples, is_probability, _is_lognormal(sampler))
            else:
                found = statistics.percentile(run.samples, float(asked.share))
            count = run.samples.values.size
            if not (wanted := _more_samples(found.error, target(found.value), count, most)):
                break
        warnings = list(range_warnings(sampler, run))
        if asked.share is None and math.isfinite(found.value):
            if sampler not in self._corrections:
                self._corrections[sampler] = self._corrected(sampler, run, found, target)
            if better := self._corrections[sampler]:
                if better.mean.value != found.value:
                    _refuse_capped(asked, sampler, better)
                found, count = better.mean, better.samples
                warnings = list(_moved_warnings(sampler, _shares_moved(run) | better.moved))
        if math.isinf(found.error):
            reason = (
                "this has so heavy a tail that it may have no mean" if asked.share is None else "this lies too far out"
            )
            hint = (
                "ask for a `percentile`" + " nearer the middle" * bool(asked.share) + ", or allow more with `--samples`"
            )
            raise mistake(asked.span, f"{reason}: {count:,} samples do not bound it", hint)
        if found.error > target(found.value):
            message = f"after {count:,} samples this is not yet within {100 * self.effort.precision:g} %"
            warnings.append(warning(asked.span, message, "the stated interval still holds; `--samples` allows more"))
        return sampled_answer(sampler, found), warnings

    def _able(self, asked: Statistic) -> Sampler:
        sampler = self.of(asked.operand)
        if not isinstance(sampler, NestedSampler) and self._simulates and sampler.needs_simulation:
            sampler = NestedSampler(self._model, sampler.term, self._most_states, self.effort)
            self._samplers[sampler.term.span.source, sampler.term.span.one_line] = sampler
        if isinstance(sampler, NestedSampler) and asked.share is None:
            message = "this is simulated, and a mean over the uncertainty rests on tails that only exact methods reach"
            raise mistake(asked.span, message, "ask for a `percentile`")
        return sampler

    def _refuse_divergence(self, asked: Statistic, sampler: Sampler) -> None:
        """Where samples are infinite themselves, so is the mean, and that is an answer."""
        if np.isfinite(self._run(sampler, USUAL_SAMPLES)[0].samples.values).all() and (where := divergence(sampler)):
            raise _no_mean(asked, f"has no mean: it grows too fast as {where}")

    def _corrected(self, sampler: Sampler, run: Run, even: Interval, target: Target) -> Weighted | None:
        """By weighted samples, as deep as can be solved. A value that they bear out stays; None keeps its error too."""
        is_mixed = any(spread.parts for spread in spreads_in(sampler.amounts).values())
        ordered = np.sort(run.samples.values, axis=None)
        low, centre, high = ordered[[_FEW, len(ordered) // 2, -1 - _FEW]].tolist()
        routes = (True, False) if sampler.work is not None else (False,)
        for on_arrays, depth in product(routes, _DEPTHS):
            with suppress(*NOT_ON_ARRAYS, Undefined):
                weighted = WeightedSampler(sampler, centre, depth, on_arrays)
                is_minor = weighted.explore(low, high) <= min(even.error, target(even.value)) / 2
                if is_minor and not is_mixed and math.isfinite(even.error):
                    return None
                found = self._weighted_mean(weighted, self._most(sampler.work if on_arrays else None), target)
                if math.isinf(found.mean.error) and (is_minor or is_bounded(self._model, sampler.term)):
                    missed = weighted.explore(low, high)
                    wider = Interval(even.value, even.error + 2 * max(missed, abs(found.mean.value - even.value)))
                    return None if missed <= even.error / 2 else Weighted(wider, len(ordered), {})
                if not _bears_out(found.mean, even, target(found.mean.value)):
                    return found
                narrower = Interval(even.value, abs(found.mean.value - even.value) + found.mean.error)
                return found._replace(mean=narrower) if even.error > max(target(even.value), narrower.error) else None
        if is_mixed:
            message = "the mean of this cannot be vouched for: it cannot be solved in a rare part of a mixture"
            raise mistake(sampler.term.span, message, "ask for a `percentile`, or check the parts of the mixture")
        return None

    def _weighted_mean(self, weighted: WeightedSampler, most: int, target: Target) -> Weighted:
        wanted = USUAL_SAMPLES
        while True:
            found = weighted.mean(max(min(wanted, most) // REPLICATES, 1))
            if not (wanted := _more_samples(found.mean.error, target(found.mean.value), found.samples, most)):
                return found

    def _most(self, work: float | None) -> int:
        """The samples allowed on arrays, at this work for each, or else one by one."""
        if self.effort.samples != limits.SAMPLES:
            return min(self.effort.samples, _MOST_ASKED_ONE_BY_ONE if work is None else _MOST_ASKED_ON_ARRAYS)
        return _MOST_ONE_BY_ONE if work is None else min(max(int(_WORK / work), _MOST_ONE_BY_ONE), _MOST_ON_ARRAYS)

    def _run(self, sampler: Sampler, wanted: int) -> tuple[Run, int]:
        """With the most samples that its route allows."""
        if sampler.work is not None:
            most = self._most(sampler.work)
            if run := sampler.on_arrays(min(wanted, most) // REPLICATES):
                return run, most
        most = sampler.most if isinstance(sampler, NestedSampler) else self._most(None)
        return sampler.one_by_one(
            min(_MOST_ONE_BY_ONE if wanted == USUAL_SAMPLES else wanted, most) // REPLICATES
        ), most


def _no_mean(asked: Statistic, reason: str) -> ModelError:
    text = asked.operand.span.one_line
    return mistake(asked.span, f"`{text[:60]}` {reason}", f"ask for a percentile, such as `percentile({text}, 50 %)`")


def _refuse_capped(asked: Statistic, sampler: Sampler, weighted: Weighted) -> None:
    """A range that stops short of zero, such as a shape's, is the solver's limit. No mean may rest on that."""
    origins = with_origins(sampler.amounts)
    for held in (origins[key] for key in weighted.moved):
        assert isinstance(held.detail, Range)
        if held.operands[1].value > 0:
            raise _no_mean(
                asked, f"may have no mean: it rests on rare samples where {held.detail.role} is at its limit"
            )


def _more_samples(error: float, target: float, count: int, most: int) -> int:
    """How many to take next, or 0."""
    if error <= target or count + REPLICATES > most:
        return 0
    return int(count * max(4, min(error / target, 100) ** 2)) if target > 0 else most


def _bears_out(weighted: Interval, even: Interval, target: float) -> bool:
    """Whether the even samples' value is as near as was asked and as their error says, as far as can be told."""
    if math.isinf(weighted.error) or math.isinf(even.error):
        return False
    gap = abs(weighted.value - even.value)
    return gap <= even.error and gap <= target + weighted.error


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
    return _moved_warnings(sampler, _shares_moved(run))


def _shares_moved(run: Run) -> dict[str, float]:
    return {key: count / run.samples.values.size for key, count in run.moved.items()}


def _moved_warnings(sampler: Sampler, shares: dict[str, float]) -> Iterator[Diagnostic]:
    origins = with_origins(sampler.amounts)
    for key, share in shares.items():
        place = origins[key].detail
        assert isinstance(place, Range)
        message = f"{place.role} lies outside its range in {100 * share:.2g} % of the samples"
        yield warning(place.span, f"{message}, where the nearer end is used", "narrow the uncertainty, or accept that")
