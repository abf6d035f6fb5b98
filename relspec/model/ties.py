"""Validates dependencies and restrictions, which tie the failures of units to those of other blocks."""

from collections.abc import Mapping
from typing import Any

from relspec.diagnostics import Span, mistake
from relspec.model.arguments import attributes, description, elements, names
from relspec.model.expressions import probability
from relspec.model.faults import compile_fault
from relspec.model.scope import Scope
from relspec.model.specification import Component, Dependency, Named, Restriction, System, Tie
from relspec.model.structures import blocks_in, check_units, depth, warn_of_twins
from relspec.model.terms import Part, Structure, WithoutRepair
from relspec.syntax import tree

_KINDS = ("order", "exclusive")


def dependency_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    owner = declaration.names[0]
    with scope.all_or_nothing():
        given = attributes(scope, declaration, ("trigger", "fails", "probability"))
    for key, example in (("trigger", "fan"), ("fails", "[a, b]")):
        if key not in given:
            raise mistake(owner.span, f"`{owner.name}` has no `{key}`", f"add it, as in `{key}: {example}`")
    members = []
    for name in names(given["fails"].value, "fails").values():
        found = scope.find(name, "declare it as a `component`", lambda: scope.names_of("component"))
        if not isinstance(found, Component):
            message = f"`{name.name}` is a {found.noun}, but a dependency fails components"
            raise mistake(name.span, message, "list the components in it that the trigger fails")
        members.append(found.name)
    if not members:
        raise mistake(given["fails"].span, f"`{owner.name}` fails nothing", "list components, as in `fails: [a, b]`")
    fields = {"trigger": _event(scope, given["trigger"].value), "members": tuple(members)}
    share = {key: probability(scope, given[key].value, f"`{key}`") for key in given.keys() & {"probability"}}
    return description(declaration, given) | fields | share


def restriction_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    with scope.all_or_nothing():
        given = attributes(scope, declaration, _KINDS)
    if len(kinds := [key for key in given if key in _KINDS]) != 1:
        span = given[kinds[1]].span if kinds else declaration.names[0].span
        raise mistake(span, "a restriction takes exactly one of `order` and `exclusive`", "write `order: [a, b]`, say")
    entry = given[kinds[0]]
    if len(watched := tuple(_event(scope, node) for node in elements(entry.value, kinds[0]))) < 2:
        raise mistake(entry.span, f"`{kinds[0]}` needs two blocks or more", f"write `{kinds[0]}: [a, b]`")
    warn_of_twins(scope, watched)
    return description(declaration, given) | {"kind": kinds[0], "watched": watched}


def _event(scope: Scope, node: tree.Expression) -> Structure:
    depth(scope, event := compile_fault(scope, node))
    check_units(scope, event)
    return event


def bind_components(scope: Scope) -> None:
    """A component then says all that happens to it, and depends on those declarations."""
    for tie in map(scope.built.get, scope.names_of("dependency", "restriction")):
        if isinstance(tie, Restriction):
            bound = [*dict.fromkeys(block.name for each in tie.held for block in blocks_in(scope.built, each))]
        elif isinstance(tie, Dependency):
            bound = list(tie.members)
        else:
            continue
        for part in map(scope.built.get, bound):
            if isinstance(part, Component):
                changes = {"ties": (*part.ties, tie), "uses": (*part.uses, tie.name)}
                scope.built[part.name] = part.model_copy(update=changes)


def written_order(span: Span) -> tuple[str, int]:
    """Ties go to the first written. The model's own file comes before its libraries."""
    return span.source.library, span.start


def ties_of(blocks: Mapping[str, Named], structure: Structure) -> list[Tie]:
    """Those that bear on its units, or on what those watch, in the order written."""
    found: dict[str, Tie] = {}
    pending = [structure]
    for each in pending:  # grows by what each tie watches
        for part in blocks_in(blocks, each):
            for tie in part.ties if isinstance(part, Component) else ():
                pending += () if tie.name in found else tie.watched
                found[tie.name] = tie
    return sorted(found.values(), key=lambda tie: written_order(tie.span))


def with_watched(blocks: Mapping[str, Named], structure: Structure) -> list[Structure]:
    """It, and all else that decides when it is down."""
    return [structure, *(each for tie in ties_of(blocks, structure) for each in tie.watched)]


def is_unrepaired(blocks: Mapping[str, Named], structure: Structure) -> bool:
    """Whether `without_repair` stands around all of it, and so holds for what its ties watch too."""
    while isinstance(structure, Part) and isinstance(system := blocks[structure.name], System):
        structure = system.structure
    return isinstance(structure, WithoutRepair)
