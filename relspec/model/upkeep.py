"""Validates planned maintenance and stocks of spares, and hands each to the blocks that it serves."""

from collections.abc import Collection
from typing import Any

from relspec import limits
from relspec.diagnostics import listed, mistake
from relspec.model.amounts import Amount
from relspec.model.arguments import attributes, description, names
from relspec.model.costs import compile_cost
from relspec.model.distributions import check_scale, compile_duration
from relspec.model.expressions import constant, probability, truth, whole_number
from relspec.model.scope import Scope
from relspec.model.specification import Component, Maintenance, Markov, Named, Stock, System
from relspec.model.structures import blocks_in
from relspec.model.terms import Part
from relspec.syntax import tree

_CALENDAR = ("offset", "stagger")


def task_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    owner = declaration.names[0]
    with scope.all_or_nothing():
        given = attributes(scope, declaration, ("of", "every", "at_age", *_CALENDAR, "takes", "cost", "restores"))
    members = _members(scope, owner, given, "of", (Component, System))
    if ("every" in given) == ("at_age" in given):
        hint = "write `every: 1 yr` to go by the calendar, or `at_age: 3000 h` to go by running time"
        span = given["at_age"].span if "at_age" in given else owner.span
        raise mistake(span, "`maintenance` takes exactly one of `every` and `at_age`", hint)
    for name, block in members:
        _check_served(scope, name, block, [each for _, each in members], by_age="at_age" in given)
    if "at_age" in given and (stray := next((key for key in _CALENDAR if key in given), None)):
        raise mistake(given[stray].span, f"`{stray}` places a task in the calendar", "remove it, or use `every`")

    def time(key: str) -> Amount:
        role = f"`{key}`"
        return check_scale(constant(scope, given[key].value, scope.clock, role), role, key == "offset").amount

    fields: dict[str, Any] = {key: time(key) for key in ("every", "at_age", "offset") if key in given}
    if "stagger" in given:
        fields["stagger"] = truth(scope, given["stagger"].value, "`stagger`")
    if "takes" in given and not (takes := compile_duration(scope, given["takes"].value, "takes")).takes_no_time:
        fields["takes"] = takes
        if (
            takes.family == "fixed"
            and "every" in given
            and takes.parameters["time"].amount.value >= time("every").value
        ):
            raise mistake(takes.span, "this task lasts until it is due again", "check the units of `takes` and `every`")
    if "cost" in given:
        fields["cost"] = compile_cost(scope, given["cost"].value)
    if "restores" in given:
        fields["restores"] = probability(scope, given["restores"].value, "`restores`")
    return description(declaration, given) | fields | {"members": tuple(block.name for _, block in members)}


def _check_served(scope: Scope, name: tree.Name, block: Named, listed_too: Collection[Named], by_age: bool) -> None:
    inside = list(blocks_in(scope.built, Part(span=name.span, name=block.name)))
    if chain := next((each for each in inside if isinstance(each, Markov)), None):
        message = f"the Markov model `{chain.name}` cannot be maintained: it does not say what a task restores"
        raise mistake(name.span, message, "describe it with components, or write the task as a rule with `after`")
    if by_age and not isinstance(block, Component):
        hint = "list its components, or go by the calendar with `every`"
        raise mistake(name.span, f"`{name.name}` is a {block.noun}, and only a component has one age", hint)
    if not any(isinstance(each, Component) and each.life for each in inside):
        raise mistake(name.span, f"nothing in `{name.name}` has a `life` to restore", "give it one, or leave it out")
    others = {each.name for each in listed_too} - {block.name}
    if twice := next((each for each in inside if each.name in others), None):
        message = f"`{twice.name}` is listed itself, and as a part of `{name.name}`"
        raise mistake(name.span, message, "keep one of them")


def stock_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    owner = declaration.names[0]
    with scope.all_or_nothing():
        given = attributes(scope, declaration, ("for", "count", "resupply", "cost"))
    members = _members(scope, owner, given, "for", (Component,))
    for key, example in (("count", "2"), ("resupply", "fixed(time: 6 week)")):
        if key not in given:
            raise mistake(owner.span, f"`{owner.name}` has no `{key}`", f"add it, as in `{key}: {example}`")
    for name, part in members:
        assert isinstance(part, Component)
        if not part.repair:
            hint = "give it a `repair`, the time to fit the spare; that may be `fixed(time: 0)`"
            raise mistake(name.span, f"`{name.name}` has no `repair`, so it never calls for a spare", hint)
        if other := next((each for each in _built(scope, "stock", Stock) if part.name in each.members), None):
            raise mistake(name.span, f"`{name.name}` already draws on `{other.name}`", "make them one stock")
    count = whole_number(scope, given["count"].value, "`count`")
    if not 0 <= count <= limits.UNITS:
        raise mistake(given["count"].value.span, f"`count` must lie between 0 and {limits.UNITS:,}", "check it")
    if (resupply := compile_duration(scope, given["resupply"].value, "resupply")).takes_no_time:
        raise mistake(resupply.span, "a spare that comes at once needs no stock", "give a time above zero")
    fields = {"members": tuple(part.name for _, part in members), "count": count, "resupply": resupply}
    cost = {"cost": compile_cost(scope, given["cost"].value)} if "cost" in given else {}
    return description(declaration, given) | fields | cost


def _members(
    scope: Scope, owner: tree.Name, given: dict[str, tree.Entry], key: str, kinds: tuple[type[Named], ...]
) -> list[tuple[tree.Name, Named]]:
    if not (written := names(given[key].value, key) if key in given else {}):
        raise mistake(owner.span, f"`{owner.name}` does not say what it serves", f"add `{key}: [pump]`, say")
    members = []
    for name in written.values():
        found = scope.find(name, "declare it as a `component`", lambda: scope.names_of("component"))
        if not isinstance(found, (*kinds, Markov) if System in kinds else kinds):
            wanted = listed([kind.noun for kind in kinds])
            raise mistake(name.span, f"`{name.name}` is a {found.noun}, but `{key}` takes a {wanted}", "name one")
        members.append((name, found))
    return members


def _built(scope: Scope, kind: str, model: type[Any]) -> list[Any]:
    return [each for each in map(scope.built.get, scope.names_of(kind)) if isinstance(each, model)]


def hand_out(scope: Scope) -> None:
    """A block then says all that happens to it, and depends on those declarations."""
    for tie in (*_built(scope, "maintenance", Maintenance), *_built(scope, "stock", Stock)):
        for name in tie.members:
            block = scope.built[name]
            assert isinstance(block, Component | System)
            change = {"stock": tie} if isinstance(tie, Stock) else {"tasks": (*block.tasks, tie)}
            scope.built[name] = block.model_copy(update=change | {"uses": (*block.uses, tie.name)})
