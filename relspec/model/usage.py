"""Finds what a model uses and what it leaves idle."""

from collections.abc import Mapping

from relspec.diagnostics import Code, Span, listed
from relspec.model.scope import Scope
from relspec.model.specification import (
    Component,
    Described,
    Measure,
    Named,
    Parameter,
    Phase,
    Study,
    System,
)
from relspec.model.structures import parts_named
from relspec.model.studies import KINDS as STUDY_KINDS

_BLOCKS, _QUESTIONS = ("system", "fault", "network", "markov", "parts", "event_tree"), ("measure", "require", "claim")


def unused_in_libraries(scope: Scope, stated: set[str]) -> frozenset[str]:
    """`stated` is what the declarations without a name mention."""
    built = scope.built
    if len(scope.program.libraries) == 1:
        return frozenset()
    roots = [name for name, each in built.items() if scope.is_own(each.span) or isinstance(each, Measure | Study)]
    return frozenset(built.keys() - scope.depended_on([*roots, *stated] or built))


def warn_of_unused(scope: Scope, mentioned: set[str]) -> None:
    kinds = {declaration.kind for declaration in scope.program.declarations}
    if kinds.isdisjoint(_BLOCKS + _QUESTIONS):
        return  # a list of parts and parameters is there for other files to use
    idle = {
        name: built.span
        for name, built in scope.built.items()
        if name not in mentioned and isinstance(built, Parameter | Component | Phase) and scope.is_own(built.span)
    }
    if len(idle) > 1 and kinds.isdisjoint(("model", *_QUESTIONS)):  # a library, or a model that has left parts out
        message = f"{listed(idle, 'and')} are never used in this file"
        scope.warn(next(iter(idle.values())), message, "that is fine in a library; in a model, use or remove them")
    else:
        for name, span in idle.items():
            scope.warn(span, f"`{name}` is never used", "use it or remove it", Code.UNUSED)


def is_library(scope: Scope) -> bool:
    """Whether the file asks nothing and has no `model`, so that its blocks may be there for others to use."""
    kinds = {declaration.kind for declaration in scope.program.declarations}
    return kinds.isdisjoint(("model", *_QUESTIONS, *STUDY_KINDS))


def warn_of_twin_titles(scope: Scope, statements: list[Described]) -> None:
    first: dict[tuple[type, str], Described] = {}
    for statement in statements:
        if (earlier := first.setdefault((type(statement), statement.title), statement)) is not statement:
            message = f"{_line(earlier.span, statement.span)} has the same title"
            scope.warn(statement.span, message, "give each its own")


def _line(span: Span, seen_from: Span) -> str:
    return f"line {span.line}" + f" of `{span.source.name}`" * (span.source is not seen_from.source)


def top_level(blocks: Mapping[str, Named]) -> tuple[str, ...]:
    contained = {
        name for block in blocks.values() if isinstance(block, System) for name in parts_named(block.structure)
    }
    contained |= {block.pattern for block in blocks.values() if isinstance(block, System)}
    ties = (tie for block in blocks.values() if isinstance(block, Component) for tie in block.ties)
    triggers = {name for tie in ties if getattr(tie, "kind", "") != "exclusive" for name in parts_named(tie.watched[0])}
    tops = [
        name for name, block in blocks.items() if name not in contained and not isinstance(block, Component | Phase)
    ]
    tops = [name for name in tops if name not in triggers] or tops
    return tuple(tops or (name for name, block in blocks.items() if not isinstance(block, Phase)))
