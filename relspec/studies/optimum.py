"""Says what a search found, and how sure that is."""

import math
from collections.abc import Iterator
from typing import Literal

from relspec.diagnostics import abridged
from relspec.model import amounts
from relspec.results.figures import Choice, Comparison, Optimum
from relspec.results.studies import amount_of, choice_text
from relspec.studies.search import Candidate, Search
from relspec.studies.sweeps import new_warnings, setting_of, unit_of

_MOST_LISTED = 5


def optimum_of(search: Search) -> Optimum:
    study, valid = search.study, search.valid
    leader = next((each for each in valid if each.meets), None)
    rivals = [each for each in valid if not (each.fails or (leader and search.is_worse(each, leader)))]
    equals = set(filter(lambda each: each.meets, rivals))
    tied = [each for each in search.candidates if each in equals]
    simulated = any(map(_is_simulated, valid))
    best = leader if leader and _is_estimate(leader) else next(iter(tied), None)
    # One that can at most equal the best takes nothing from the proof.
    doubts = [each for each in rivals if not each.meets and not (leader and _same_objective(each, leader))]
    blurred = leader and not all(each is leader or _same_objective(each, leader) for each in tied)
    judged = [each for each in valid if each.requirements and not each.outcome.refusal]
    closest = None if best else min(judged, key=_shortfall, default=None)
    verdict: Literal["proven", "not proven", "infeasible"] = "proven" if best else "infeasible"
    return Optimum(
        choice=choice_of(search, best).choice if best else None,
        value=best.objective.value if best and best.objective else None,
        units={name: unit_of(search.model, options[-1]) for name, options in study.options.items()},
        goal="maximize" if study.maximizes else "minimize",
        objective=next(iter(study.terms)),
        verdict="not proven" if doubts or simulated or blurred else verdict,
        best=best and choice_of(search, best),
        closest=closest and choice_of(search, closest),
        choices=len(search.candidates),
        invalid=len(search.candidates) - len(valid),
        solved=sum(each.solved for each in valid),
        notes=[*_notes(search, best, tied, doubts, simulated), *new_warnings(search.model, (c.outcome for c in valid))],
    )


def choice_of(search: Search, candidate: Candidate) -> Choice:
    return Choice(
        choice={name: setting_of(search.model, option) for name, option in candidate.options.items()},
        written=_written(candidate),
        objective=candidate.objective,
        requirements=candidate.requirements,
    )


def _notes(
    search: Search, best: Candidate | None, tied: list[Candidate], doubts: list[Candidate], simulated: bool
) -> Iterator[str]:
    total, invalid = len(search.candidates), [each for each in search.candidates if each.outcome.invalid]
    solved = sum(each.solved and not each.outcome.invalid for each in search.candidates)
    if not best:
        yield f"No choice {'is known to meet' if doubts else 'meets'} every requirement."
    ruled_out = total - len(invalid) - solved
    reason = "their objective is worse" if search.by_cost else "they break a limit"
    if search.by_cost and any(each.fails and not each.solved for each in search.candidates):
        reason += " or they break a limit"
    rest = f"; {ruled_out:,} needed no solving, since arithmetic alone shows that {reason}" * bool(ruled_out)
    yield f"Choices solved: {solved:,} of {total:,}{rest}."
    if invalid:
        example = f"{_listed(invalid[:1])}: {invalid[0].outcome.invalid}"
        yield f"Choices skipped because they make no valid model: {len(invalid):,}, such as {example}."
    if best and (others := [each for each in tied if each is not best]):
        closeness = "Equally good" if all(_same_objective(each, best) for each in others) else "Equal within the errors"
        rule = (
            "has the best estimate" if _is_estimate(best) else "comes first, with the parameters in alphabetical order"
        )
        yield f"{closeness}: {_listed(others)}. The choice given {rule}."
    prospect = "May be better" if best else "May meet them"
    if undecided := [each for each in doubts if not each.outcome.refusal]:
        yield f"{prospect}, but a requirement is undecided: {_listed(undecided)}."
    if refused := [each for each in doubts if each.outcome.refusal]:
        yield f"{prospect}, but could not be computed: {_listed(refused)}. For the first, {refused[0].outcome.refusal}."
    if simulated:
        yield "Some figures are simulated or sampled, and each of those holds with 99 % confidence, not for certain."


def _written(candidate: Candidate) -> dict[str, str]:
    return {name: option.text for name, option in candidate.options.items()}


def _listed(candidates: list[Candidate]) -> str:
    return abridged([f"`{choice_text(_written(each))}`" for each in candidates], _MOST_LISTED, "; ")


def _same_objective(candidate: Candidate, other: Candidate) -> bool:
    """By exact arithmetic."""
    figure = candidate.objective
    return bool(figure and figure.error_kind == "bound" and figure == other.objective)


def _is_estimate(candidate: Candidate) -> bool:
    return bool(candidate.objective and candidate.objective.error_kind == "confidence")


def _is_simulated(candidate: Candidate) -> bool:
    sides = (side for each in candidate.requirements for c in each.comparisons for side in (c.result, c.limit))
    return _is_estimate(candidate) or any(figure.error_kind == "confidence" for figure in sides)


def _shortfall(candidate: Candidate) -> tuple[int, float]:
    """The requirements that no figure measures, and then the worst miss of a limit."""
    unmet = [each for each in candidate.requirements if each.verdict != "met"]
    misses = (_miss(comparison) for each in unmet for comparison in each.comparisons)
    return sum(not each.comparisons for each in unmet), max(misses, default=0.0)


def _miss(comparison: Comparison) -> float:
    """The logarithm of the factor between result and limit; for a probability near 1, between their complements."""
    result, limit = amount_of(comparison.result), amount_of(comparison.limit)
    if amounts.compare(comparison.operator, result, limit):
        return 0.0
    ends = [result.value, limit.value]
    if not comparison.limit.unit and 0.5 < limit.value < 1 and result.value < 1:
        ends = [1 - end for end in ends]
    low, high = sorted(map(float, ends))
    # Against a limit of 0 there is no factor, but nearer is still better.
    return math.log(high) - math.log(low) if low > 0 else math.log1p(high - low)
