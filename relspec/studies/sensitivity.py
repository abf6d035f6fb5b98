"""Moves each input down and up, one at a time, and records what that does to each requirement."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from relspec.analysis.evaluator import Evaluator
from relspec.diagnostics import abridged
from relspec.model import amounts
from relspec.model.builder import Compiled
from relspec.model.queries import queries_behind
from relspec.model.specification import Named, Specification
from relspec.results.dossier import Dossier
from relspec.results.figures import Comparison, RequirementResult
from relspec.results.studies import Bar, Move, Sensitivity, Tornado, amount_of
from relspec.studies.inputs import CHANGE, inputs_of
from relspec.studies.ranges import End, Input
from relspec.studies.tipping_points import TippingSearch
from relspec.studies.variants import Outcome, Variant, Variants
from relspec.studies.work import compiling_work, solving_work
from relspec.syntax import tree
from relspec.words import phrase

_MOST_WORK = 10_000
_SIMULATED_PORTION = 0.03
_MOST_NAMED = 6

Trial = tuple[Input, tuple[int, ...]]
"""An input, and the places of the requirements that may depend on it."""


def sensitivity_of(
    compiled: Compiled, variants: Variants, evaluator: Evaluator, dossier: Dossier
) -> Sensitivity | None:
    """The evaluator has judged the requirements already."""
    model, refused = compiled.specification, dossier.results.refused("requirement")
    results = tuple(
        each.model_copy(update={"comparisons": ()}) if place in refused else each
        for place, each in enumerate(dossier.results.requirements)
    )
    if not any(result.comparisons for result in results):
        return None
    compiling, solving = compiling_work(model), [solving_work(evaluator, [r.condition]) for r in model.requirements]
    if 2 * (compiling + min(solving)) > _MOST_WORK:
        return Sensitivity(
            CHANGE, omissions=(phrase("no input is moved: solving this model again would take too long"),)
        )
    inputs, counts = inputs_of(compiled)
    trials, left_out, spent = list[Trial](), list[Trial](), 0.0
    for trial in _trials(compiled, _by_importance(model, inputs, dossier), results):
        work = 2 * (compiling + sum(solving[place] for place in trial[1]))
        (trials if spent + work <= _MOST_WORK else left_out).append(trial)
        spent += work * (spent + work <= _MOST_WORK)
    if not (trials or left_out):
        return None

    effort = variants.effort and replace(variants.effort, portion=_SIMULATED_PORTION)
    asked = [Variant(end.replaced, "", places) for each, places in trials for end in each.ends]
    outcomes = list(replace(variants, effort=effort).solve(asked, "sensitivity"))
    tried = list(zip(trials, outcomes[::2], outcomes[1::2], strict=True))
    tornadoes, search = list[Tornado](), TippingSearch(variants)
    for place, result in enumerate(results):
        own = [(each, low, high) for (each, places), low, high in tried if place in places]
        if any(place in end.requirements for _, *ends in own for end in ends):  # else no verdict has been tried
            first, *others = _tornadoes(own, place, result)
            moving = dict.fromkeys(bar.label for chart in (first, *others) for bar in chart.bars if bar.moves)
            inputs_by_label = {_label(each): each for each, *_ in own}
            points = search.points(
                {label: inputs_by_label[label] for label in moving}, place, result, compiling + solving[place]
            )
            tornadoes += [replace(first, tipping_points=points), *others]
    tornadoes.sort(key=lambda each: each.stands)
    return Sensitivity(CHANGE, tuple(tornadoes), tuple(counts), tuple(_omissions(tried, left_out, search.left_out)))


def _trials(compiled: Compiled, inputs: list[Input], results: tuple[RequirementResult, ...]) -> Iterator[Trial]:
    model, declarations = compiled.specification, compiled.program.declarations
    headers = [each for each in declarations if each.kind == "model"]
    behind = [_behind(compiled, [each, *headers]) for each in declarations if each.kind == "require"]
    asks_cost = [{q.measure == "cost" for q in queries_behind(model.measures, r.condition)} for r in model.requirements]
    for each in inputs:
        places = tuple(
            place
            for place, names in enumerate(behind)
            if results[place].comparisons and not names.isdisjoint(each.owners)
            if each.is_cost in asks_cost[place] or each.owners[0] in model.parameters
        )
        if places:
            yield each, places


def _behind(compiled: Compiled, declarations: list[tree.Declaration]) -> set[str]:
    """The names that these depend on."""
    model = compiled.specification
    named: dict[str, Named] = {**model.parameters, **model.blocks, **model.common_causes, **model.measures}
    named |= {**model.maintenance, **model.stocks, **model.event_trees, **model.ties}
    groups = {member: group.name for group in model.common_causes.values() for member in group.members}
    nodes = (node for each in declarations for root in tree.expressions(each) for node in tree.descendants(root))
    pending, reached = [compiled.program.key(node) for node in nodes if isinstance(node, tree.Name)], set()
    while pending:
        if (name := pending.pop()) in named and name not in reached:
            reached.add(name)
            pending += [*named[name].uses, groups.get(name, name)]
    return reached


def _by_importance(model: Specification, inputs: list[Input], dossier: Dossier) -> list[Input]:
    """Those of the most critical parts first, in case not all can be moved; of the others, parameters."""
    ranks: dict[str, int] = {}
    for subject in dossier.subjects:
        for rank, row in enumerate(subject.weaknesses.importances if subject.weaknesses else ()):
            name = re.sub(r".*\]\.|\[[^]]*\]$", "", row.event.name)
            for each in (name, *(model.blocks[name].uses if name in model.blocks else ())):
                ranks[each] = min(rank, ranks.get(each, rank))
    return sorted(inputs, key=lambda each: min(ranks.get(name, math.inf) for name in each.owners))


def _tornadoes(tried: list[tuple[Input, Outcome, Outcome]], place: int, base: RequirementResult) -> list[Tornado]:
    """One for each comparison that moves, and at least one."""
    charts = []
    for number, comparison in enumerate(base.comparisons):
        bars = [_bar(each, ends, place, base, number) for each, *ends in tried]
        bars.sort(key=lambda bar: -_reach(bar, comparison))
        charts.append((comparison, tuple(bars)))
    stands = not any(bar.flips for _, bars in charts for bar in bars)
    moving = [chart for chart in charts if any(bar.moves for bar in chart[1])]
    return [Tornado(base, comparison, bars, stands) for comparison, bars in moving or charts[:1]]


def _bar(moved: Input, outcomes: list[Outcome], place: int, base: RequirementResult, number: int) -> Bar:
    low, high = (
        _move(end, outcome.requirements.get(place), base, number)
        for end, outcome in zip(moved.ends, outcomes, strict=True)
    )
    return Bar(_label(moved), moved.basis, low, high)


def _move(end: End, result: RequirementResult | None, base: RequirementResult, number: int) -> Move:
    if result is None:
        return Move(end.value, None)
    verdict = result.verdict if result.verdict != base.verdict else None
    if len(result.comparisons) != len(base.comparisons):
        return Move(end.value, None, verdict=verdict)
    pairs = zip(result.comparisons, base.comparisons, strict=True)
    real = [amounts.compare("==", amount_of(new.result), amount_of(old.result)) is False for new, old in pairs]
    # Where no result moves, a limit has; but noise alone can carry a result into or out of the undecided.
    is_cause = real[number] or not (any(real) or "undecided" in (result.verdict, base.verdict))
    return Move(end.value, result.comparisons[number].result, real[number], verdict if is_cause else None)


def _reach(bar: Bar, comparison: Comparison) -> float:
    base = amount_of(comparison.result).value
    shifts = [amount_of(move.figure).value - base for move in (bar.low, bar.high) if move.figure and move.is_real]
    return float(f"{float(max([0, *shifts]) - min([0, *shifts])):.6g}")  # rounding must not order equal bars


def _label(moved: Input) -> str:
    owners = abridged(moved.owners, 2)
    return f"{owners}: {moved.role}" if moved.role else owners


def _omissions(
    tried: list[tuple[Trial, Outcome, Outcome]], left_out: list[Trial], unsearched: list[str]
) -> Iterator[str]:
    def some(inputs: list[Input]) -> str:
        return abridged([f"`{_label(each)}`" for each in inputs], _MOST_NAMED)

    if left_out:
        yield phrase(
            "to bound the work, {count} of {total} inputs are not moved, and may matter too: {inputs}",
            count=len(left_out),
            total=len(left_out) + len(tried),
            inputs=some([each for each, _ in left_out]),
        )
    if unsearched:
        names = abridged([f"`{label}`" for label in dict.fromkeys(unsearched)], _MOST_NAMED)
        yield phrase("the value at which a verdict changes is not given for {inputs}", inputs=names)
    failures: dict[str, list[Input]] = {}
    for (each, _), low, high in tried:
        if reason := low.invalid or high.invalid or low.refusal or high.refusal:
            failures.setdefault(reason, []).append(each)
    for reason, inputs in list(failures.items())[:_MOST_NAMED]:
        yield phrase(
            "a result is missing at one end or both for {inputs}: {reason}", inputs=some(inputs), reason=reason
        )
