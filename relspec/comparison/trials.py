"""Applies the edits to the old model one step at a time, and keeps what each does to the questions that it bears on."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from relspec import limits, progress
from relspec.analysis.evaluator import Evaluator
from relspec.comparison.differences import difference, shift
from relspec.comparison.edits import Topic
from relspec.comparison.mixing import Mixer, moves_by_itself
from relspec.comparison.outcomes import Asker, Outcome, aligned
from relspec.comparison.steps import Step, by_names, joined, settled
from relspec.diagnostics import ModelError
from relspec.model.specification import Specification

Evaluators = Callable[[Specification], Evaluator]


@dataclass(eq=False)
class Trial:
    step: Step
    outcomes: dict[Topic, Outcome]


class Trials:
    """`ends` has the old and the new outcome of each question that both versions answer."""

    def __init__(self, topics: list[Topic], ends: dict[Topic, tuple[Outcome, Outcome]], evaluators: Evaluators) -> None:
        self._mixer, self._ends, self._evaluators = Mixer(topics), ends, evaluators
        self._compiled = lru_cache(maxsize=2)(self._compile)
        edits = [edit for topic in topics for edit in topic.edits if moves_by_itself(edit)]
        edited = {edit.topic for edit in edits}
        self._edited_for = {question: edited & self._mixer.needs([question]).keys() for question in ends if edits}
        bearing = set().union(*self._edited_for.values())
        self._edits = [edit for edit in edits if edit.topic in bearing]
        self.bundled = False
        self.done = self._run(by_names(self._edits, self._mixer))

    def _run(self, steps: list[Step]) -> list[Trial]:
        if len(steps) <= limits.EDITS_TRIED:
            return [self._trial(step) for step in settled(steps, self._compiles)]
        self.bundled, size = True, math.ceil(4 * len(steps) / limits.EDITS_TRIED)
        bundles = settled([joined(steps[at : at + size]) for at in range(0, len(steps), size)], self._compiles)
        trials = [self._trial(bundle) for bundle in bundles]
        divisible = list(trials)
        for _ in range((limits.EDITS_TRIED - len(trials)) // 2):
            if divisible and self._weight(heaviest := max(divisible, key=self._weight)):
                divisible.remove(heaviest)
                divisible += self._halve(heaviest, steps, trials)
        return trials

    def _halve(self, trial: Trial, steps: list[Step], trials: list[Trial]) -> list[Trial]:
        """Puts its halves in its place, if both compile, and gives those that can be halved again."""
        held = set(trial.step)
        inside = [step for step in steps if step[0] in held]
        parts = inside[: len(inside) // 2], inside[len(inside) // 2 :]
        if len(inside) == 1 or not all(self._compiles(joined(part), joined(part)) for part in parts):
            return []
        halves = [self._trial(joined(part)) for part in parts]
        trials.remove(trial)
        trials += halves
        return [half for half, part in zip(halves, parts, strict=True) if len(part) > 1]

    def _weight(self, trial: Trial) -> float:
        """The largest share of a result's whole change that it makes."""
        weight = 0.0
        for question, outcome in trial.outcomes.items():
            old, new = self._ends[question]
            final = dict(aligned(old, new))
            for before, mixed in aligned(old, outcome):
                after = final.get(before)
                if before and mixed and after and before.figure and mixed.figure and after.figure:
                    own, whole = (
                        difference(shift(before.figure, each), before.figure, after.figure)
                        for each in (mixed.figure, after.figure)
                    )
                    if own:
                        is_share = whole and math.isfinite(whole.value) and abs(own.value) < abs(whole.value)
                        weight = max(weight, abs(own.value / whole.value) if whole and is_share else 1.0)
        return weight

    def _questions(self, step: Step) -> list[Topic]:
        topics = {edit.topic for edit in step if moves_by_itself(edit)}
        return [question for question, edited in self._edited_for.items() if not topics.isdisjoint(edited)]

    def _compile(self, step: Step, asked_of: Step) -> Specification | ModelError:
        try:
            return self._mixer.compiled(step, self._questions(asked_of))
        except ModelError as refusal:
            return refusal

    def _compiles(self, step: Step, asked_of: Step) -> bool:
        return not self._open(step, asked_of) or isinstance(self._compiled(step, asked_of), Specification)

    def _open(self, step: Step, asked_of: Step) -> list[Topic]:
        """The questions that other edits bear on too. The rest have the new model's answer."""
        applied = set(step)
        unfinished = {edit.topic for edit in self._edits if edit not in applied}
        return [each for each in self._questions(asked_of) if not unfinished.isdisjoint(self._edited_for[each])]

    def _trial(self, step: Step) -> Trial:
        progress.tell(f"the edit of {step[0].topic.latest.name or step[0].topic.kind}")
        outcomes = {question: self._ends[question][1] for question in self._questions(step)}
        if questions := self._open(step, step):
            model = self._compiled(step, step)
            if isinstance(model, ModelError):
                return Trial(step, dict.fromkeys(outcomes, Outcome(refusal=model.diagnostics[0].message)))
            asker = Asker(self._evaluators(model))
            outcomes |= {question: asker.outcome(question) for question in questions}
        return Trial(step, outcomes)
