"""Evaluates any term: at the inputs' stated values, or over their uncertainty."""

from functools import cached_property
from typing import TYPE_CHECKING

from relspec.analysis.measures import Answer
from relspec.analysis.point_values import PointEvaluator, solving
from relspec.model.terms import Statistic

if TYPE_CHECKING:
    from relspec.analysis.uncertainty.estimates import Samplers


class Evaluator(PointEvaluator):
    @cached_property
    def samplers(self) -> "Samplers":
        from relspec.analysis.uncertainty.estimates import Samplers

        return Samplers(self)

    def _statistic(self, asked: Statistic) -> Answer:
        with solving(asked.span):
            answer, warnings = self.samplers.answer(asked)
        self.warnings.update(((each.span, each.message), each) for each in warnings)
        self.answered[asked.span] = answer
        return answer
