"""`like`: a component with another's attributes, and a system with units of its own in the pattern of another."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from relspec.diagnostics import listed, mistake
from relspec.model.arguments import positional
from relspec.model.scope import Scope
from relspec.model.specification import (
    CommonCause,
    Component,
    Dependency,
    Maintenance,
    Named,
    Phase,
    Restriction,
    Stock,
    System,
)
from relspec.model.structures import parts_named
from relspec.model.terms import Copies, Part, Structure, inner
from relspec.syntax import tree

_FAILURE = {"life", "reliability", "unreliability"}
_Listing = CommonCause | Maintenance | Stock | Dependency | Restriction


def pattern_of(scope: Scope, declaration: tree.Declaration, kind: type[Named]) -> Any:
    assert isinstance(declaration.value, tree.Call)
    [name] = positional(declaration.value, f"like({kind.noun})", 1, 1)
    if not isinstance(name, tree.Name):
        raise mistake(name.span, "`like` takes a name", f"declare that {kind.noun} first")
    found = scope.find(name, f"declare it as a `{declaration.kind}`", lambda: scope.names_of(declaration.kind))
    if not isinstance(found, kind) or getattr(found, "parts", None):
        message = f"`{name.name}` is a {found.noun}, which a `{declaration.kind}` cannot be like"
        raise mistake(
            name.span, message, "name one of the same kind; for a parts list, declare it again, or use `copies`"
        )
    return found


def with_pattern(scope: Scope, declaration: tree.Declaration) -> tree.Declaration:
    """A component's declaration, with what it takes over written out."""
    if declaration.value is None:
        return declaration
    pattern = with_pattern(scope, scope.declared[pattern_of(scope, declaration, Component).name])
    own = {item.key.name for item in declaration.items if isinstance(item, tree.Entry) and item.key}
    own |= _FAILURE if own & _FAILURE else set()
    kept = [item for item in pattern.items if not (isinstance(item, tree.Entry) and item.key and item.key.name in own)]
    return replace(declaration, title=declaration.title or pattern.title, value=None, items=(*kept, *declaration.items))


def renamed(structure: Structure, new_name: Callable[[str], str]) -> Structure:
    def changed(node: Structure | Copies) -> Any:
        if isinstance(node, Part):
            return node.model_copy(update={"name": new_name(node.name)})
        if not (members := tuple(map(changed, inner(node)))):
            return node
        return node.model_copy(update={"members": members} if hasattr(node, "members") else {"original": members[0]})

    return changed(structure)  # type: ignore[no-any-return]


def own_units(scope: Scope, owner: str, pattern: System) -> Structure:
    """Builds them, as in `train_a.pump`, and gives the pattern's structure over them."""
    made = scope.generated[owner] = []

    @cache
    def new_name(name: str) -> str:
        block, new = scope.built[name], f"{owner}.{name.removeprefix(f'{pattern.name}.')}"
        changes: dict[str, Any] = {"name": new, "uses": (name,), "pattern": name}
        if isinstance(block, System):
            changes["structure"] = renamed(block.structure, new_name)
            changes["safe_modes"] = tuple(map(new_name, block.safe_modes))
            changes["uses"] += tuple(new_name(used) for used in block.uses if scope.is_block(used))
            if isinstance(block, Phase):
                changes["stresses"] = {new_name(each): stress for each, stress in block.stresses.items()}
            scope.depths[new], scope.unit_bounds[new] = scope.depths[name], scope.unit_bounds[name]
        scope.built[new], scope.used[new] = block.model_copy(update=changes), None
        made.append(new)
        return new

    return renamed(pattern.structure, new_name)


def _listed_by(tie: _Listing) -> Sequence[str]:
    return [name for each in tie.held for name in parts_named(each)] if isinstance(tie, Restriction) else tie.members


def check_ties(scope: Scope) -> None:
    """One that lists a pattern alone would silently miss the units that follow it."""
    followers: dict[str, list[str]] = {}
    for block in scope.built.values():
        if pattern := getattr(block, "pattern", ""):
            followers.setdefault(pattern, []).append(block.name)
    ties = [(tie, _listed_by(tie)) for tie in scope.built.values() if isinstance(tie, _Listing)]
    for tie, members in ties:
        served = {name for other, names in ties if type(other) is type(tie) for name in names}
        for name in (name for name in members if name in followers and served.isdisjoint(followers[name])):
            with scope.attempt():
                made = listed(followers[name], "and", 4)
                message = f"`{tie.name}` lists `{name}`, but not {made}, which `like` has made from it"
                raise mistake(
                    tie.span, message, f"list those that it holds for, as in `[{', '.join(followers[name][:4])}]`"
                )
