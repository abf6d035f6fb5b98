"""Fills by simulation the gaps that exact methods leave in a block's chapter."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from relspec.analysis.dossier.headlines import Omission, expression_of
from relspec.analysis.dossier.simulated import SimulatedBlock
from relspec.analysis.dossier.work_budget import WorkBudget
from relspec.diagnostics import Code, Diagnostic, ModelError
from relspec.model.structures import is_one_unit
from relspec.results.curves import Curve
from relspec.results.dossier import Headline
from relspec.results.weaknesses import Culprits
from relspec.simulation.effort import Effort

_MOST_CHAPTERS = 12


class Findings(NamedTuple):
    headlines: list[Headline]
    omissions: list[Omission]
    curves: dict[str, Curve]
    undrawn: dict[bool, Diagnostic]
    """Why curves are missing, by whether they are those of the first failure."""
    culprits: Culprits | None = None
    simulated: SimulatedBlock | None = None


def chapter_efforts(effort: Effort | None) -> Iterator[Effort]:
    """Half the budget of one result for the first simulated chapter, and less for each that follows."""
    if effort:
        yield from (replace(effort, portion=effort.portion / 2 / n, overtime=1) for n in range(1, _MOST_CHAPTERS + 1))


def filled(budget: WorkBudget, exact: Findings, efforts: Iterator[Effort]) -> Findings:
    reasons = [*exact.undrawn.values(), *(each.reason for each in exact.omissions)]
    if not (reason := next(filter(_is_beyond_exact, reversed(reasons)), None)) or not (effort := next(efforts, None)):
        return exact
    try:
        block = SimulatedBlock(budget, reason, effort)
    except ModelError as refusal:
        why = refusal.diagnostics[0]
        return exact._replace(
            omissions=[
                each._replace(reason=why) if _is_beyond_exact(each.reason) else each for each in exact.omissions
            ],
            undrawn={of_life: why if _is_beyond_exact(each) else each for of_life, each in exact.undrawn.items()},
        )
    curves, undrawn = dict(exact.curves), dict(exact.undrawn)
    if not budget.focus.takes("reliability", block.recovers):
        undrawn.pop(True, None)
    simulated = [of_life for of_life, each in undrawn.items() if _is_beyond_exact(each)]
    for of_life in simulated:
        try:
            curves |= block.life_curves() if of_life else block.service_curves()
            del undrawn[of_life]
        except ModelError as refusal:
            undrawn[of_life] = refusal.diagnostics[0]
    culprits = None
    if (not block.recovers) in simulated and not is_one_unit(budget.asked.specification.blocks, budget.structure):
        with suppress(ModelError):  # the missing plots say why
            culprits = block.culprits()
    return Findings(*_headlines(block, budget, exact, in_service=False in simulated), curves, undrawn, culprits, block)


def _is_beyond_exact(reason: Diagnostic) -> bool:
    return reason.intractable or reason.is_due_to(Code.TOO_MANY_STATES)


def _headlines(
    block: SimulatedBlock, budget: WorkBudget, exact: Findings, in_service: bool
) -> tuple[list[Headline], list[Omission]]:
    known = {each.measure: each for each in exact.headlines}
    omissions = [each for each in exact.omissions if not _is_beyond_exact(each.reason)]
    gaps = [each.expressions for each in exact.omissions if _is_beyond_exact(each.reason)]
    usual = block.wanted()
    found = []
    for measure, argument in [*usual, *(block.over_the_mission() if in_service else ())]:
        if measure in known:
            found.append(known.pop(measure))
        elif not budget.focus.takes(measure, block.recovers):
            continue
        elif (measure, argument) not in usual or any(measure in gap or not gap for gap in gaps):
            try:
                found.append(block.headline(measure, argument))
            except ModelError as refusal:
                text = expression_of(measure, budget.structure, argument)
                omissions.append(Omission(refusal.diagnostics[0], {measure: text}))
    return [*found, *known.values()], omissions
