"""Gives a term's value in many samples of the uncertain inputs: as arrays where that holds up, and else one by one."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from relspec import progress
from relspec.analysis.measures import Answer
from relspec.analysis.point_values import PointEvaluator, solving
from relspec.analysis.uncertainty.arrays import ArrayRoute
from relspec.analysis.uncertainty.inputs import Inputs
from relspec.analysis.uncertainty.reach import places_of_draws, uncertain_amounts
from relspec.analysis.uncertainty.terms import values_of
from relspec.diagnostics import ModelError, Span, mistake
from relspec.model.costs import cost_of
from relspec.model.queries import queries_behind
from relspec.model.specification import Specification, System
from relspec.model.structures import blocks_in
from relspec.model.terms import MeasureName, Query, Term
from relspec.model.variation import rebuilder, varies
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Unsolvable
from relspec.numerics.sampled.integrals import OneByOne
from relspec.numerics.sampled.points import coordinate, generator
from relspec.numerics.sampled.statistics import REPLICATES, Samples
from relspec.workers import ordered_map

AT_ONCE = 640
_WORK_OF_AN_INPUT = 100
NOT_ON_ARRAYS = (OneByOne, Unsolvable, ModelError, RecursionError)


class Run(NamedTuple):
    samples: Samples
    moved: Counter[str]
    """By the key of each input that has a range, how many samples lay outside it."""


class Sampler:
    def __init__(self, model: Specification, term: Term, most_states: int, seed: int) -> None:
        self.model, self.term, self._most_states, self.seed = model, term, most_states, seed
        self.amounts = uncertain_amounts(model, term)
        self._places = places_of_draws(self.amounts)
        self._runs: dict[int, Run] = {}

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Sampler, (self.model, self.term, self._most_states, self.seed)

    @cached_property
    def typical(self) -> Answer:
        return self._answer(*self._typical_case)

    @property
    def needs_simulation(self) -> bool:
        evaluator, term = self._typical_case
        try:
            with solving(term.span):
                evaluator.answer(term)
        except ModelError as refusal:
            return refusal.intractable
        return False

    @cached_property
    def work(self) -> float | None:
        """Of one sample on arrays. None where they must go one by one."""
        with suppress(*NOT_ON_ARRAYS), solving(self.term.span):
            if self._agrees(self._on_arrays(self.typical_inputs)[:, 0], *self._typical_case):
                return self._route.work + _WORK_OF_AN_INPUT * len(self.amounts)
        return None

    @property
    def largest_run(self) -> Run | None:
        """Of those taken so far."""
        return self._runs[max(self._runs)] if self._runs else None

    def on_arrays(self, size: int) -> Run | None:
        """With so many samples in each replicate. Its extremes are checked against the ordinary solver."""
        if size not in self._runs and self.work is not None:
            with suppress(*NOT_ON_ARRAYS):
                rows, moved = self._replicates(self._replicate_on_arrays, size)
                extremes = {int(pick(row)) for row in rows[:2] for pick in (np.argmin, np.argmax)}
                places = [divmod(place, size) for place in sorted(extremes)]
                if all(self._agrees(rows[:, r, i], *self._case(self._sample(r, size, i))) for r, i in places):
                    self._runs[size] = Run(Samples(rows[0], tolerance(rows[0])), moved)
        if size not in self._runs:
            self.work = None
            self._runs.clear()
        return self._runs.get(size)

    def one_by_one(self, size: int) -> Run:
        if size not in self._runs:
            rows, moved = self._replicates(self._replicate_one_by_one, size)
            self._runs[size] = Run(Samples(*rows), moved)
        return self._runs[size]

    def values(self, inputs: Inputs, on_arrays: bool) -> Array:
        """A row of them, and a row of their errors."""
        if on_arrays:
            with solving(self.term.span):
                row = self._on_arrays(inputs)[0]
            return np.array([row, tolerance(row)])
        with progress.watched(lambda step: None):
            found = [self._answer(*self._case(inputs, place)).amount for place in range(inputs.count)]
        return np.array([[float(each), each.error + 2.0**-52 * _finite(float(each))] for each in found]).T

    def check(self, sample: Inputs, value: float) -> None:
        """That the ordinary solver agrees with a value from the arrays."""
        exact, error = self.values(sample, on_arrays=False)[:, 0]
        if abs(value - exact) > tolerance(exact) + error:
            raise OneByOne

    @logs.quiet
    def curves(self, times: Array, size: int) -> tuple[Array, float]:
        """For a term that is one measure: a row for each time and a column for each sample; and the work of one."""
        query, route, before = self.term, self._route, self._route.work
        assert isinstance(query, Query)
        inputs = next(self._batches(0, size))
        with solving(query.span):
            found = np.broadcast_to(route.answer(query, times[:, None], inputs), (len(times), inputs.count))
        for place in {int(np.argmin(found.sum(axis=0))), int(np.argmax(found.sum(axis=0)))} if size > 1 else ():
            evaluator, alike = self._case(inputs, place)
            assert isinstance(alike, Query)
            exact = evaluator.curve(query.measure, alike.subject, times / float(self.model.header.time_unit.size))
            if (np.abs(found[:, place] - exact.values) > tolerance(exact.values) + exact.errors).any():
                raise OneByOne
        if np.isnan(found).any():
            raise OneByOne
        return found, route.work - before

    def _replicates(
        self, replicate: Callable[[int, int], tuple[Array, Counter[str]]], size: int
    ) -> tuple[Array, Counter[str]]:
        parts, moved = [], Counter[str]()
        progress.tell(f"taking {REPLICATES * size:,} samples")
        for rows, outside in ordered_map(partial(replicate, size), range(REPLICATES)):
            parts.append(rows)
            moved += outside
            progress.tell(f"{len(parts) * size:,} of {REPLICATES * size:,} samples of the uncertain inputs")
        return np.stack(parts, axis=1), moved

    def _replicate_on_arrays(self, size: int, replicate: int) -> tuple[Array, Counter[str]]:
        parts, moved = [], Counter[str]()
        with solving(self.term.span):
            for inputs in self._batches(replicate, size):
                parts.append(self._on_arrays(inputs))
                moved += inputs.moved
        return np.hstack(parts), moved

    def _replicate_one_by_one(self, size: int, replicate: int) -> tuple[Array, Counter[str]]:
        found, moved = [], Counter[str]()
        for inputs in self._batches(replicate, size):
            found.append(self.values(inputs, on_arrays=False))
            moved += inputs.moved
        return np.hstack(found), moved

    def _column(self, replicate: int, size: int, name: str) -> Array:
        return coordinate(self._places[name], size, generator(name, self.seed, replicate, size))

    def _batches(self, replicate: int, size: int) -> Iterator[Inputs]:
        column = cache(partial(self._column, replicate, size))
        for first in range(0, size, AT_ONCE):
            last = min(first + AT_ONCE, size)
            yield Inputs(self.amounts, last - first, lambda name, part=slice(first, last): column(name)[part])  # type: ignore[misc]

    def _sample(self, replicate: int, size: int, place: int) -> Inputs:
        return Inputs(self.amounts, 1, lambda name: self._column(replicate, size, name)[place : place + 1])

    @cached_property
    def typical_inputs(self) -> Inputs:
        return Inputs(self.amounts, 1, lambda name: generator(name).uniform(0.4, 0.6, 1))

    @cached_property
    def _typical_case(self) -> tuple[PointEvaluator, Term]:
        return self._case(self.typical_inputs)

    @cached_property
    def _rebuilt(self) -> Callable[..., tuple[dict[str, object], Term]]:
        parts = {
            name: getattr(self.model, name) for name in ("blocks", "common_causes", "maintenance", "stocks", "measures")
        }
        return rebuilder((parts, self.term))

    def _case(self, inputs: Inputs, place: int = 0) -> tuple[PointEvaluator, Term]:
        parts, term = self._rebuilt(inputs.exactly(place))
        return PointEvaluator(self.model.model_copy(update=parts), self._most_states), term

    def _answer(self, evaluator: PointEvaluator, term: Term) -> Answer:
        try:
            with solving(term.span):
                return evaluator.answer(term)
        except ModelError as refusal:
            first = refusal.diagnostics[0]
            raise mistake(first.span, f"in a sample of the uncertain inputs: {first.message}", first.hint) from None

    @cached_property
    def _route(self) -> ArrayRoute:
        """An input that `min` or a range holds still may be 0, or equal another, here and not in other samples."""
        nearby = Inputs(self.amounts, 1, lambda name: generator(name, 1).uniform(0.4, 0.6, 1))
        if any(self.typical_inputs(amount) == nearby(amount) for amount in self.amounts):
            raise OneByOne
        for query in self._queries:
            systems = [block for block in blocks_in(self.model.blocks, query.subject) if isinstance(block, System)]
            if varies((query.subject, query.condition, systems)):
                raise OneByOne
        return ArrayRoute(self.model, self._typical_case[0], self.typical_inputs)

    @cached_property
    def _queries(self) -> list[Query]:
        return queries_behind(self.model.measures, self.term)

    @cached_property
    def _certain(self) -> dict[Span, Array]:
        """By the place of each measure that no uncertain input reaches."""
        evaluator, certain = self._typical_case[0], (q for q in self._queries if not uncertain_amounts(self.model, q))
        return {query.span: np.full((1, 1), float(evaluator.answer(query).amount)) for query in certain}

    @logs.quiet
    def _on_arrays(self, inputs: Inputs) -> Array:
        """A row for the term, and one for each measure of a block in it."""
        found, named = dict(self._certain), dict[str, Array]()

        def known(term: Term) -> Array | None:
            if isinstance(term, MeasureName):
                if term.name not in named:
                    named[term.name] = values_of(self.model.measures[term.name].term, inputs, known)
                return named[term.name]
            if isinstance(term, Query) and term.span not in found:
                if term.measure == "cost":
                    return inputs(cost_of(self.model.blocks, term.subject))
                argument = values_of(term.argument, inputs, known) if term.argument else None
                found[term.span] = self._route.answer(term, argument, inputs)
            return found[term.span] if isinstance(term, Query) else None

        rows = [values_of(term, inputs, known) for term in (self.term, *self._queries)]
        if not np.isfinite(table := np.vstack([np.broadcast_to(row, (1, inputs.count)) for row in rows])).all():
            raise OneByOne
        return table

    def _agrees(self, values: Array, evaluator: PointEvaluator, term: Term) -> bool:
        terms = term, *queries_behind(evaluator.specification.measures, term)
        exact = [self._answer(evaluator, each).amount for each in terms]
        return all(abs(v - float(e)) <= tolerance(v) + e.error for v, e in zip(values, exact, strict=True))


def _finite(value: float) -> float:
    return abs(value) if math.isfinite(value) else 0.0


def tolerance(values: Array) -> Array:
    """What the arrays are held to, on a value and on its complement."""
    return np.asarray(1e-7 * np.minimum(np.abs(values), np.abs(1 - values)) + 1e-13 * np.abs(values))
