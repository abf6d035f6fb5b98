"""Puts the edits, the results and the verdicts of two versions together."""

import math
from collections.abc import Callable, Iterator

from relspec.analysis.dossier.headlines import top_level
from relspec.analysis.evaluator import Evaluator
from relspec.comparison.differences import difference, remainder, shift
from relspec.comparison.edits import Alteration, Topic, topics_of
from relspec.comparison.outcomes import Asker, Outcome, Reading, aligned
from relspec.comparison.pieces import QUESTIONS
from relspec.comparison.revisions import Revision
from relspec.comparison.studies import study_readings
from relspec.comparison.trials import Evaluators, Trials
from relspec.comparison.wording import described
from relspec.model.builder import Compiled, compile_model
from relspec.model.specification import Specification
from relspec.results.changes import Changes, Effect, ResultChange, VerdictChange, Version
from relspec.results.figures import Results
from relspec.studies.collection import Studies
from relspec.syntax.stores import Store

Tried = list[tuple[tuple[int, ...], Outcome]]
"""The numbers of some edits, and the outcome with those alone."""


def compare(
    baseline: Store,
    new: Compiled,
    names: tuple[str, str],
    evaluator: Evaluator,
    evaluators: Evaluators,
    studies: Callable[[Compiled], Studies],
) -> Changes:
    """`evaluator` is the new model's, which may know its answers already. `evaluators` makes the others."""
    old, commit = compile_model(baseline), baseline.commit.id if isinstance(baseline, Revision) else None
    topics, unused = topics_of(old, new)
    numbers = {edit: number for number, edit in enumerate((edit for each in topics for edit in each.edits), 1)}
    before, after = Asker(evaluators(old.specification)), Asker(evaluator)
    questions = _questions(topics, old.specification, new.specification)
    ends = {each: (before.outcome(each), after.outcome(each)) for each in questions}
    trials = Trials(topics, {each: both for each, both in ends.items() if all(map(_is_answer, both))}, evaluators)
    results: dict[object, ResultChange] = {}
    verdicts = []
    for question, (first, last) in ends.items():
        tried, is_judged = _tried(question, trials, numbers), question.kind in ("require", "claim")
        for earlier, later in aligned(first, last):
            found = _result(earlier, later, first, tried)
            if (key := (found.name, found.before, found.after)) not in results:  # a requirement may repeat a measure
                name = question.latest.declaration.span.labelled(found.name) if is_judged else found.name
                results[key] = found.model_copy(update={"name": name})
        if is_judged:
            verdicts.append(_verdict(question, first, last, tried))
    for earlier, later in study_readings(*(studies(each).added_to(Results(measures={})) for each in (old, new))):
        found = _result(earlier, later, Outcome(), [])
        results[found.name] = found
    return Changes(
        old=Version(name=names[0], fingerprint=old.fingerprint, commit=commit),
        new=Version(name=names[1], fingerprint=new.fingerprint, commit=None),
        edits=tuple(described(edit, number) for edit, number in numbers.items()),
        unused_library_edits=unused,
        results=tuple(results.values()),
        verdicts=tuple(verdicts),
        bundled=trials.bundled,
    )


def _questions(topics: list[Topic], *models: Specification) -> list[Topic]:
    silent = [model for model in models if not (model.measures or model.requirements or model.claims)]
    blocks = {block.name for model in silent for block in top_level(model)}
    declared = [
        topic
        for kind in QUESTIONS
        for topic in topics
        if any(side and side.declaration.kind == kind for side in (topic.old, topic.new))
    ]
    return [*declared, *(topic for topic in topics if topic.latest.name in blocks)]


def _is_answer(outcome: Outcome) -> bool:
    return outcome.judged is not None or any(reading.figure for reading in outcome.readings)


def _tried(question: Topic, trials: Trials, numbers: dict[Alteration, int]) -> Tried:
    found = (trial for trial in trials.done if question in trial.outcomes)
    tried = [(tuple(sorted(numbers[edit] for edit in trial.step)), trial.outcomes[question]) for trial in found]
    return sorted(tried, key=lambda each: each[0])


def _result(old: Reading | None, new: Reading | None, first: Outcome, tried: Tried) -> ResultChange:
    latest = new or old
    assert latest
    before, after = old and old.figure, new and new.figure
    sides = {
        "name": latest.name,
        "before": before,
        "after": after,
        "refusal_before": old and old.refusal,
        "refusal_after": new and new.refusal,
    }
    if not (old and before and after):
        is_refused = any(side and side.refusal for side in (old, new))
        return ResultChange(**sides, status="refused" if is_refused else "added" if new else "removed")
    if (total := shift(before, after)) is None:
        return ResultChange(**sides, status="incomparable")
    effects, shifts = [], []
    for edits, mixed in _counterparts(old, first, tried):
        shifts.append(own := shift(before, mixed.figure) if mixed and mixed.figure else None)
        if own is None:
            reason = (mixed and mixed.refusal) or "the model then has no such result"
            effects.append(Effect(edits=edits, change=None, refusal=reason))
        elif change := difference(own, before, after):
            effects.append(Effect(edits=edits, change=change))
    known = [each for each in shifts if each is not None]
    change = difference(total, before, after)
    return ResultChange(
        **sides,
        status="changed" if change else "unchanged",
        change=change,
        effects=tuple(sorted(effects, key=lambda each: -abs(each.change.value) if each.change else -math.inf)),
        interaction=difference(remainder(total, known), before, after) if 1 < len(known) == len(shifts) else None,
    )


def _counterparts(old: Reading, first: Outcome, tried: Tried) -> Iterator[tuple[tuple[int, ...], Reading | None]]:
    for edits, outcome in tried:
        yield edits, next(mixed for before, mixed in aligned(first, outcome) if before is old)


def _verdict(question: Topic, old: Outcome, new: Outcome, tried: Tried) -> VerdictChange:
    flipped = bool(old.verdict and new.verdict) and old.verdict != new.verdict
    return VerdictChange(
        kind="claim" if question.kind == "claim" else "requirement",
        title=question.latest.declaration.title,
        before=old.judged,
        after=new.judged,
        refusal_before=old.refusal,
        refusal_after=new.refusal,
        flipped=flipped,
        flipped_by=tuple(edits for edits, outcome in tried if flipped and outcome.verdict == new.verdict),
    )
