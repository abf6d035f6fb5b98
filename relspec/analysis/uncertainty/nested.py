"""Nested Monte Carlo: samples of the uncertain inputs, each of which is simulated briefly."""

import zlib
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from relspec import limits
from relspec.analysis.measures import Answer
from relspec.analysis.point_values import PointEvaluator, solving
from relspec.analysis.uncertainty.inputs import Inputs
from relspec.analysis.uncertainty.sampler import Sampler
from relspec.diagnostics import Code, ModelError, mistake
from relspec.model.specification import Specification
from relspec.model.terms import Term
from relspec.simulation.effort import Effort

_SAMPLES, _COARSER = 512, 4
_PORTIONS = (1 / 256, 1 / 64, 1 / 16)
"""Of one result's budget. Each sample has the first that serves a typical one, and a later one where it must."""
_USEFUL = 0.15


class NestedSampler(Sampler):
    """The interval of each sample's simulation is its error, which a percentile then takes in full."""

    def __init__(self, model: Specification, term: Term, most_states: int, effort: Effort) -> None:
        super().__init__(model, term, most_states, effort.seed)
        self._effort, self.work = replace(effort, overtime=1), None
        self.most = min(int(_SAMPLES * max(effort.samples / limits.SAMPLES, 1)), effort.samples)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return NestedSampler, (self.model, self.term, self._most_states, self._effort)

    @cached_property
    def typical(self) -> Answer:
        return self._pilot[1]

    @cached_property
    def _pilot(self) -> tuple[int, Answer]:
        for level, portion in enumerate(_PORTIONS[:-1]):
            with suppress(ModelError):
                answer = self._simulated(*self._typical_case, portion)
                if answer.amount.error <= _USEFUL * abs(float(answer.amount)):
                    return level, answer
        return len(_PORTIONS) - 1, self._last_try(*self._typical_case)

    def _case(self, inputs: Inputs, place: int = 0) -> tuple[PointEvaluator, Term]:
        """Its random numbers follow from its inputs, wherever it is solved."""
        evaluator, term = super()._case(inputs, place)
        values = sorted(float(np.broadcast_to(inputs(each), (1, inputs.count))[0, place]) for each in self.amounts)
        precision = min(_COARSER * self._effort.precision, _USEFUL)
        evaluator.effort = replace(self._effort.part(zlib.crc32(repr(values).encode())), precision=precision)
        return evaluator, term

    def _answer(self, evaluator: PointEvaluator, term: Term) -> Answer:
        for portion in _PORTIONS[self._pilot[0] : -1]:
            with suppress(ModelError):
                return self._simulated(evaluator, term, portion)
        return self._last_try(evaluator, term)

    def _last_try(self, evaluator: PointEvaluator, term: Term) -> Answer:
        try:
            return self._simulated(evaluator, term, _PORTIONS[-1])
        except ModelError as refusal:
            first = refusal.diagnostics[0]
            brief = ", each of which gets only a brief simulation" * (first.code == Code.NO_METHOD)
            message = f"in a sample of the uncertain inputs{brief}: {first.message}"
            raise mistake(first.span, message, first.hint) from None

    def _simulated(self, case: PointEvaluator, term: Term, portion: float) -> Answer:
        assert case.effort
        # The budget follows `--samples`, which here buys more samples and not longer ones.
        portion *= min(limits.SAMPLES / case.effort.samples, 1)
        with solving(term.span):
            return PointEvaluator(case.specification, self._most_states, case.effort.part(0, portion)).answer(term)
