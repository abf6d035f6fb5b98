"""Asks one version of a model, or a mixture, one question at a time, so that a refusal spoils no other answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from relspec.analysis.dossier.headlines import affordable_headlines
from relspec.analysis.dossier.work_budget import WorkBudget
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.point_values import solving
from relspec.analysis.verdicts import judge_claim, judge_requirement
from relspec.comparison.edits import Topic
from relspec.comparison.pairing import paired
from relspec.diagnostics import ModelError
from relspec.model.expressions import quantity
from relspec.model.terms import MeasureName, Part
from relspec.results.figures import ClaimResult, Figure, RequirementResult


class Reading(NamedTuple):
    name: str
    figure: Figure | None
    refusal: str | None = None
    measure: str = ""
    """Of a headline figure, whose name changes with the mission."""


@dataclass(frozen=True)
class Outcome:
    readings: tuple[Reading, ...] = ()
    judged: RequirementResult | ClaimResult | None = None
    refusal: str | None = None

    @property
    def verdict(self) -> str | None:
        return self.judged.verdict if self.judged else "refused" if self.refusal else None


class Asker:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._model = evaluator, evaluator.specification
        self._requirements = {(each.span.source, each.span.start): each for each in self._model.requirements}
        self._claims = {(each.span.source, each.span.start): each for each in self._model.claims}

    def outcome(self, question: Topic) -> Outcome:
        """Of a measure, requirement or claim; or a block's headline figures. Empty where the model has no such."""
        try:
            with solving(self._model.span):
                return self._outcome(question)
        except ModelError as refusal:
            reason, name = refusal.diagnostics[0].message, question.latest.name
            return Outcome((Reading(name, None, reason),) * (name in self._model.measures), refusal=reason)

    def _outcome(self, question: Topic) -> Outcome:
        evaluator, name = self._evaluator, question.latest.name
        if measure := self._model.measures.get(name):
            term = MeasureName(span=measure.span, name=name, dimension=quantity(measure.term))
            return Outcome((Reading(name, evaluator.figure(evaluator.answer(term), quantity(term))),))
        if (block := self._model.blocks.get(name)) and name not in self._model.unused:
            return Outcome(tuple(self._headlines(Part(span=block.span, name=name))))
        for span in (side.declaration.span for side in (question.old, question.new) if side):
            if requirement := self._requirements.get((span.source, span.start)):
                judged = judge_requirement(evaluator, requirement)
                return Outcome(tuple(Reading(each.expression, each.result) for each in judged.comparisons), judged)
            if claim := self._claims.get((span.source, span.start)):
                checked = judge_claim(evaluator, claim)
                return Outcome((Reading(checked.expression, checked.result),), checked)
        return Outcome()

    def _headlines(self, block: Part) -> Iterator[Reading]:
        found, missing = affordable_headlines(WorkBudget(self._evaluator, block))
        yield from (Reading(each.expression, each.figure, measure=each.measure) for each in found)
        for reason, expressions in missing:
            if not expressions:
                raise ModelError(reason)
            yield from (Reading(text, None, reason.message, measure) for measure, text in expressions.items())


def aligned(old: Outcome, new: Outcome) -> Iterator[tuple[Reading | None, Reading | None]]:
    """What a refused question would have given is refused, and not gone."""

    def marks(reading: Reading) -> tuple[str, ...]:
        if reading.measure:
            return (reading.measure,)
        is_alone = len(old.readings) == len(new.readings) == 1
        return "".join(reading.name.split()), "" if is_alone else reading.name.partition("(")[0]

    for before, after in paired(old.readings, new.readings, marks):
        if before is None and after and old.refusal:
            before = after._replace(figure=None, refusal=old.refusal)
        if after is None and before and new.refusal:
            after = before._replace(figure=None, refusal=new.refusal)
        yield before, after
