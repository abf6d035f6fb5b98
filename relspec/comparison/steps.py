"""Gathers edits into the steps that can each be applied alone to the old model."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from relspec.comparison.edits import Alteration
from relspec.comparison.mixing import Mixer

Step = tuple[Alteration, ...]
Compiles = Callable[[Step, Step], bool]
"""Whether the old model with the first edits can answer the questions that the second bear on."""

_MOST_PARTNERS_TRIED = 12


def joined(steps: Iterable[Step]) -> Step:
    return tuple(chain.from_iterable(steps))


def by_names(edits: Sequence[Alteration], mixer: Mixer) -> list[Step]:
    """Edits that bring in or drop the same declaration are one: half a renaming would make two units of one."""
    group_of = {edit: [edit] for edit in edits}
    for edit in edits:
        for other in mixer.comes_with(edit):
            smaller, larger = sorted((group_of[edit], group_of.setdefault(other, [other])), key=len)
            if smaller is not larger:
                larger += smaller
                group_of.update(dict.fromkeys(smaller, larger))
    return [tuple(group) for group in {id(group_of[edit]): group_of[edit] for edit in edits}.values()]


def settled(steps: list[Step], compiles: Compiles) -> list[Step]:
    """Each joined with those that it does not compile without."""
    pending = list(steps)
    done: list[Step] = []
    while pending:
        step = pending.pop(0)
        if not (pending or done) or compiles(step, step):
            done.append(step)
            continue
        topics = {edit.topic for edit in step}
        others = sorted([*pending, *done], key=lambda other: topics.isdisjoint(edit.topic for edit in other))
        partners = _partners(step, others, compiles)
        pending, done = ([each for each in each_list if each not in partners] for each_list in (pending, done))
        pending.insert(0, joined([step, *partners]))
    return done


def _partners(step: Step, others: list[Step], compiles: Compiles) -> list[Step]:
    """With all the others it is the new model. Bisection finds the last that it needs, again and again."""
    if single := next((other for other in others[:_MOST_PARTNERS_TRIED] if compiles(step + other, step)), None):
        return [single]
    needed: list[Step] = []
    while others and not (needed and compiles(joined([step, *needed]), step)):
        too_few, enough = 0, len(others)
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            fits = compiles(joined([step, *needed, *others[:middle]]), step)
            too_few, enough = (too_few, middle) if fits else (middle, enough)
        needed.append(others[enough - 1])
        others = others[: enough - 1]
    return needed
