"""Says what a search found, and how sure that is."""

from collections.abc import Iterator
from typing import Literal

from relspec.diagnostics import abridged
from relspec.model.specification import Option
from relspec.model.terms import Constant
from relspec.results.figures import Choice, Optimum
from relspec.results.studies import Profile, choice_text
from relspec.studies.candidates import Candidate
from relspec.studies.search import Search
from relspec.studies.sweeps import new_warnings, setting_of, unit_of

_MOST_LISTED = 5
_WORTH_SAYING = 1e-3


def optimum_of(search: Search) -> Optimum:
    study, valid = search.study, search.valid
    leader = next((each for each in valid if each.meets), None)
    rivals = [each for each in valid if not (each.fails or (leader and each.is_worse(leader)))]
    equals = set(filter(lambda each: each.meets, rivals))
    tied = [each for each in search.candidates if each in equals]
    simulated = any(each.is_simulated for each in valid)
    best = leader if leader and leader.is_estimate else next(iter(tied), None)
    # One that can at most equal the best takes nothing from the proof.
    doubts = [each for each in rivals if not each.meets and not (leader and _same_objective(each, leader))]
    blurred = leader and not all(each is leader or _same_objective(each, leader) for each in tied)
    judged = [each for each in valid if each.requirements and not each.outcome.refusal]
    closest = None if best else min(judged, key=lambda each: each.shortfall, default=None)
    verdict: Literal["proven", "not proven", "infeasible"] = "proven" if best else "infeasible"
    return Optimum(
        choice=choice_of(search, best).choice if best else None,
        value=best.objective.value if best and best.objective else None,
        units={name: unit_of(search.model, options[-1]) for name, options in study.options.items()},
        goal="maximize" if study.maximizes else "minimize",
        objective=next(iter(study.terms)),
        verdict="not proven" if doubts or simulated or blurred or study.ranges else verdict,
        best=best and choice_of(search, best),
        closest=closest and choice_of(search, closest),
        choices=len(tried := search.tried),
        invalid=sum(bool(each.outcome.invalid) for each in tried),
        solved=sum(each.solved and not each.outcome.invalid for each in tried),
        ranges={name: [setting_of(search.model, end) for end in each.ends] for name, each in study.ranges.items()},
        notes=[*_notes(search, best, tied, doubts, simulated), *new_warnings(search.model, (c.outcome for c in valid))],
    )


def profile_of(search: Search) -> Profile | None:
    optimum = optimum_of(search)
    if len(search.study.ranges) != 1 or not (shown := optimum.best or optimum.closest):
        return None
    along = next(each for each in search.along_ranges if each.finalist.written == shown.written)
    others = (each for each in along.tried if each.objective and each.written != shown.written)
    tried = tuple((choice_of(search, each), each.meets) for each in (along.finalist, *others))
    return Profile(next(iter(search.study.ranges)), tried)


def choice_of(search: Search, candidate: Candidate) -> Choice:
    return Choice(
        choice={name: setting_of(search.model, option) for name, option in candidate.options.items()},
        written=candidate.written,
        objective=candidate.objective,
        requirements=candidate.requirements,
    )


def _notes(
    search: Search, best: Candidate | None, tied: list[Candidate], doubts: list[Candidate], simulated: bool
) -> Iterator[str]:
    if not best:
        yield f"No choice {'is known to meet' if doubts or search.along_ranges else 'meets'} every requirement."
    yield from _notes_on_ranges(search, best) if search.along_ranges else [_note_on_solving(search)]
    if invalid := [each for each in search.tried if each.outcome.invalid]:
        example = f"{_listed(invalid[:1])}: {invalid[0].outcome.invalid}"
        yield f"Choices skipped because they make no valid model: {len(invalid):,}, such as {example}."
    if best and (others := [each for each in tied if each is not best]):
        closeness = "Equally good" if all(_same_objective(each, best) for each in others) else "Equal within the errors"
        rule = "has the best estimate" if best.is_estimate else "comes first, with the parameters in alphabetical order"
        yield f"{closeness}: {_listed(others)}. The choice given {rule}."
    prospect = "May be better" if best else "May meet them"
    if undecided := [each for each in doubts if not each.outcome.refusal]:
        yield f"{prospect}, but a requirement is undecided: {_listed(undecided)}."
    if refused := [each for each in (search.tried if search.along_ranges else doubts) if each.outcome.refusal]:
        yield f"{prospect}, but could not be computed: {_listed(refused)}. For the first, {refused[0].outcome.refusal}."
    if simulated:
        yield "Some figures are simulated or sampled, and each of those holds with 99 % confidence, not for certain."


def _note_on_solving(search: Search) -> str:
    solved = sum(each.solved for each in search.valid)
    ruled_out = len(search.valid) - solved
    reason = "their objective is worse" if search.by_cost else "they break a limit"
    if search.by_cost and any(each.fails and not each.solved for each in search.candidates):
        reason += " or they break a limit"
    rest = f"; {ruled_out:,} needed no solving, since arithmetic alone shows that {reason}" * bool(ruled_out)
    return f"Choices solved: {solved:,} of {len(search.candidates):,}{rest}."


def _notes_on_ranges(search: Search, best: Candidate | None) -> Iterator[str]:
    beyond = "a better choice" if best else "one that meets them"
    yield f"Choices tried: {len(search.tried):,}. A range cannot be tried in full, so {beyond} may lie between them."
    along = next((each for each in search.along_ranges if each.finalist is best), None)
    if not (best and along):
        return
    alike = [each for each in along.rivals() if each.meets]
    for name, interval in search.study.ranges.items():
        options = sorted((each.options[name] for each in (best, *alike)), key=_size)
        low, high = options[0], options[-1]
        if _size(high) - _size(low) > _WORTH_SAYING * min(float(interval.high - interval.low), abs(_size(high))):
            yield f"Choices with `{name}` from {low.text} to {high.text} are equally good within the errors."
        elif best.options[name] in interval.ends:
            side = "lower" if best.options[name] is interval.ends[0] else "upper"
            yield f"`{name}` is at the {side} end of its range, so a better choice may lie beyond it."
    if best.is_simulated:
        yield "The figures of this choice were estimated afresh, since the best of many estimates is partly luck."


def _size(option: Option) -> float:
    assert isinstance(option.value, Constant)
    return float(option.value.amount)


def _listed(candidates: list[Candidate]) -> str:
    return abridged([f"`{choice_text(each.written)}`" for each in candidates], _MOST_LISTED, "; ")


def _same_objective(candidate: Candidate, other: Candidate) -> bool:
    """By exact arithmetic."""
    figure = candidate.objective
    return bool(figure and figure.error_kind == "bound" and figure == other.objective)
