"""Tells a plan in the model's own words: each module's method and size, and why a better method did not fit."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from relspec.analysis.measures import goal_of
from relspec.analysis.planner import Plan, Planner
from relspec.analysis.structures.decomposition import Module
from relspec.analysis.structures.logic import Given, Node, Unit
from relspec.diagnostics import Diagnostic, Span
from relspec.model.catalogue import MEASURES
from relspec.model.specification import Specification, System
from relspec.model.terms import Query
from relspec.results.plans import EFFECTIVE_HISTORIES, HISTORIES, PassedOver, Step
from relspec.simulation.experiments import Found
from relspec.words import phrase

_LONGEST_NAME = 60
_OVER_LOGIC = {
    "cut sets": phrase("minimal cut sets (ZDD)"),
    "importance": "conditional probabilities",
    "upkeep": phrase("sum over independent parts"),
}


def block_name(model: Specification, span: Span) -> str:
    return _system_names(model).get(span) or span.labelled(span.one_line)


def _system_names(model: Specification) -> dict[Span, str]:
    systems = [block for block in reversed(model.blocks.values()) if isinstance(block, System)]
    return {span: system.name for system in systems for span in (system.span, system.structure.span)}


def exact_steps(model: Specification, planner: Planner, query: Query, node: Node) -> list[Step]:
    basis, span = MEASURES[query.measure].basis, query.subject.span
    steps = [_step(span, (block_name(model, span),), _OVER_LOGIC[basis], {})] if basis in _OVER_LOGIC else []
    return (
        steps
        if basis in ("cut sets", "upkeep")
        else [*steps, *_steps(model, planner.plan(goal_of(query.measure, node)))]
    )


def simulated_steps(
    model: Specification, reasons: Mapping[Span, Diagnostic | None], found: Found, rest: Plan | None = None
) -> list[Step]:
    """The reasons are by the place of each simulated module."""
    size, method = {HISTORIES: found.histories}, phrase("Monte Carlo simulation")
    if found.effective_size:
        size[EFFECTIVE_HISTORIES], method = (
            found.effective_size,
            phrase("Monte Carlo simulation with rare-event splitting"),
        )
    return [
        *(_steps(model, rest) if rest else ()),
        *(
            _step(span, (block_name(model, span),), method, size, *(why.causes or [why] if why else ()))
            for span, why in reasons.items()
        ),
    ]


def _steps(model: Specification, top: Plan) -> Iterator[Step]:
    """Gates of one method make one step, and so do components that are solved alike."""
    names, alike = _system_names(model), dict[Any, list[Plan]]()
    for plan in top.walk():
        module = plan.goal.module
        if not isinstance(module, Given) and (not isinstance(module, Unit) or module.name):  # else it is simulated
            is_alone = plan.space or plan.passed_over or not isinstance(module, Module | Unit)
            alike.setdefault(plan if is_alone else plan.method, []).append(plan)

    def name(module: Module | Node) -> str:
        text = module.name if isinstance(module, Unit) else names.get(module.span) or module.span.one_line
        return text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"

    for plans in alike.values():
        first, size = plans[0], Counter[str]()
        for plan in plans:
            size.update(_size(plan))
        spans = dict.fromkeys(plan.goal.module.span for plan in plans)
        shown = [plan.goal.module for plan in plans if isinstance(plan.goal.module, Unit) or len(spans) == 1]
        shown = shown or [plan.goal.module for plan in plans if plan is first or plan.goal.module.span in names]
        modules = tuple(dict.fromkeys(map(name, shown)))
        yield _step(first.goal.module.span, modules, first.method, dict(size), *first.passed_over)


def _size(plan: Plan) -> dict[str, int]:
    if isinstance(plan.goal.module, Module) and plan.goal.module.rules:
        _ = plan.piece  # only building shows its size
    if plan.size:
        return plan.size
    if plan.space:
        return {"states": len(plan.space.chain), "transitions": int(plan.space.chain.rates.nnz)}
    if not isinstance(module := plan.goal.module, Module):
        return {"units": 1} if isinstance(module, Unit) else {}
    return {"gates": 1}


def _step(span: Span, modules: tuple[str, ...], method: str, size: dict[str, int], *causes: Diagnostic) -> Step:
    passed = tuple(
        PassedOver(
            method=cause.method or phrase("exact solution"),
            code=cause.code,
            reason=cause.message,
            file=cause.span.source.name,
            line=cause.span.line,
        )
        for cause in causes
    )
    return Step(modules=modules, method=method, size=size, file=span.source.name, line=span.line, passed_over=passed)
