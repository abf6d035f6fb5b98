"""Sets the objective of a search against the requirement that it is traded for."""

from copy import copy
from dataclasses import replace

from relspec.model import amounts
from relspec.results.figures import Comparison
from relspec.results.studies import Front, Trade, amount_of
from relspec.studies.candidates import Candidate
from relspec.studies.optimum import choice_of
from relspec.studies.search import Search

_MOST_WORK, _WORK_OF_A_REFUSAL = 3000, 300
_MOST_STATES = 20_000


def front_of(search: Search) -> Front | None:
    """None where no requirement sets a limit to trade against."""
    if (traded := _traded(search)) is None:
        return None
    place, first = traded
    candidates = [*(each for each in search.valid if each.solved), *_further(search)]
    finalists = [each.written for each in candidates]
    candidates += [each for along in search.along_ranges for each in along.scanned if each.written not in finalists]
    pairs = [
        (candidate, comparison)
        for candidate in candidates
        if candidate.objective and place in candidate.outcome.requirements
        for comparison in candidate.outcome.requirements[place].comparisons
        if (comparison.expression, comparison.operator) == (first.expression, first.operator)
    ]

    def worth(comparison: Comparison) -> amounts.Amount:
        found = amount_of(comparison.result)
        return found if first.operator.startswith(">") else amounts.negate(found)

    pairs.sort(key=lambda pair: (pair[0].loss.value, -worth(pair[1]).value))
    trades, record = [], None
    for candidate, comparison in pairs:
        if leads := record is None or bool(amounts.compare(">", worth(comparison), record)):
            record = worth(comparison)
        trades.append(Trade(choice_of(search, candidate), comparison, candidate.meets, leads))
    return Front(tuple(trades), search.by_cost, len(set(search.valid) - {each for each, _ in pairs}))


def _traded(search: Search) -> tuple[int, Comparison] | None:
    """The first limit on reliability where the objective is a cost, and else the first on cost; failing that, any."""
    objective = next(iter(search.study.terms))
    sample = next((each for each in search.valid if each.solved and not each.outcome.refusal), None)
    limits = [
        (place, comparison)
        for place, result in (sample.outcome.requirements.items() if sample else ())
        for comparison in result.comparisons
        if comparison.operator[0] in "<>" and comparison.expression != objective
    ]
    return min(limits, key=lambda each: (each[1].result.error_kind == "bound") == search.by_cost, default=None)


def _further(search: Search) -> list[Candidate]:
    """Of the choices that the search did not need, as many as a modest effort solves."""
    pending = [copy(each) for each in search.valid if not each.solved][:_MOST_WORK]
    modest = replace(search.variants, most_states=min(search.variants.most_states, _MOST_STATES), effort=None)
    outcomes, spent = modest.solve([search.in_full(each) for each in pending], "the front"), 0.0
    for candidate, outcome in zip(pending, outcomes, strict=True):
        candidate.outcome, candidate.solved = outcome, True
        if (spent := spent + (outcome.work or _WORK_OF_A_REFUSAL)) > _MOST_WORK:
            break
    return [each for each in pending if each.solved]
