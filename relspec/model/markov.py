"""Validates a Markov model that is drawn state by state."""

from collections.abc import Collection
from typing import Any

from relspec.diagnostics import listed, mistake, suggest
from relspec.model.amounts import ONE, Amount
from relspec.model.arguments import attributes, description, keyed
from relspec.model.capacities import compile_flow
from relspec.model.clocks import outrun_by, refuse_distribution, timing_after
from relspec.model.distributions import check_scale, shares
from relspec.model.expressions import constant
from relspec.model.rules import rule_fields
from relspec.model.scope import Scope
from relspec.model.specification import State, Transition
from relspec.model.traits import reached_states
from relspec.syntax import tree


def markov_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    if any(isinstance(item, tree.Variable | tree.Rule) for item in declaration.items):
        return rule_fields(scope, declaration)
    name = declaration.names[0]
    with scope.all_or_nothing():
        given = attributes(scope, declaration, ("initial", "capacity"))
        states = _states(scope, declaration)
        transitions, arrows = [], [item for item in declaration.items if isinstance(item, tree.Arrow)]
        for arrow in arrows:
            with scope.attempt():
                transitions.append(_transition(scope, arrow, states))
        if len(transitions) == len(arrows):
            _check_loops(scope, transitions)
        if "initial" in given:
            initial = _initial(scope, given["initial"].value, states)
    if "initial" not in given:
        raise mistake(name.span, f"`{name.name}` does not say where it starts", f"add `initial: {next(iter(states))}`")
    _warn_of_shape(scope, name, states, initial, transitions)
    return description(declaration, given) | {
        "states": tuple(states.values()),
        "initial": initial,
        "transitions": tuple(transitions),
        "capacities": _capacities(scope, given["capacity"].value, states) if "capacity" in given else {},
    }


def _capacities(scope: Scope, node: tree.Expression, states: dict[str, State]) -> dict[str, Amount]:
    working = [name for name, state in states.items() if state.up]
    if not isinstance(node, tree.Listing):
        return dict.fromkeys(working, compile_flow(scope, node, "`capacity`"))
    example = f"write `capacity: [{', '.join(f'{name}: …' for name in working[:6])}]`"
    if not all(entry.key and known_state(entry.key, states) for entry in node.entries):
        raise mistake(node.span, "`capacity` takes states, each with what it passes", example)
    given = keyed(node.entries, "`capacity`", "state", states)
    flows = {name: compile_flow(scope, entry.value, "`capacity`") for name, entry in given.items()}
    if down := next((name for name, flow in flows.items() if flow.value and name not in working), None):
        raise mistake(
            given[down].span, f"`{down}` is down, so it passes nothing", "mark the state `up`, or leave it out"
        )
    if missing := [name for name in working if name not in flows]:
        raise mistake(node.span, f"`capacity` does not say what {listed(missing, 'and')} passes", example)
    return {name: flows[name] for name in working}


def known_state(name: tree.Name, states: Collection[str]) -> str:
    if name.name not in states:
        hint = suggest(name.name, states, f"the states are {listed(states, 'and')}; or add `state {name.name} down`")
        raise mistake(name.span, f"there is no state `{name.name}`", hint)
    return name.name


def _states(scope: Scope, declaration: tree.Declaration) -> dict[str, State]:
    states: dict[str, State] = {}
    for item in (item for item in declaration.items if isinstance(item, tree.State)):
        condition = item.condition.name if item.condition else ""
        with scope.attempt():
            if condition not in ("up", "down"):
                hint = "end the line with `up` or `down`; separate several names with commas"
                raise mistake((item.condition or item).span, "a state must be `up` or `down`", hint)
        for name in item.names:
            with scope.attempt():
                if name.name in states:
                    message = f"the state `{name.name}` is already declared on line {states[name.name].span.line}"
                    raise mistake(name.span, message, "rename one of them")
                states[name.name] = State(span=name.span, name=name.name, title=item.title, up=condition == "up")
    if not states:
        name = declaration.names[0]
        raise mistake(name.span, f"`{name.name}` has no states", "add some, as in `state working up`")
    return states


def _transition(scope: Scope, arrow: tree.Arrow, states: dict[str, State]) -> Transition:
    origin, target = known_state(arrow.origin, states), known_state(arrow.target, states)
    if arrow.both_ways or arrow.preposition not in ("at", "after") or arrow.value is None:
        hint = f"write `{origin} -> {target} at RATE`, or `{origin} -> {target} after DISTRIBUTION`"
        raise mistake(arrow.span, "a transition goes one way, at a rate or after a time", hint)
    if arrow.preposition == "after":
        return Transition(span=arrow.span, origin=origin, target=target, **timing_after(scope, arrow.value))
    refuse_distribution(scope, arrow.value)
    rate = check_scale(constant(scope, arrow.value, scope.clock.power(-1), "the rate"), "the rate", zero_allowed=True)
    return Transition(span=arrow.span, origin=origin, target=target, rate=rate)


def _check_loops(scope: Scope, transitions: list[Transition]) -> None:
    """Entering a state again does nothing but start its clocks again."""
    timed = {each.origin for each in transitions if each.after and each.target != each.origin}
    for loop in (each for each in transitions if each.origin == each.target and each.origin not in timed):
        with scope.attempt():
            message = f"a transition from `{loop.origin}` to itself means nothing"
            raise mistake(loop.span, message, "remove it, or correct its target")


def _initial(scope: Scope, node: tree.Expression, states: dict[str, State]) -> dict[str, Amount]:
    if isinstance(node, tree.Name):
        return {known_state(node, states): ONE}
    if not isinstance(node, tree.Listing) or not all(entry.key for entry in node.entries):
        raise mistake(
            node.span,
            "`initial` takes a state, or states with their probabilities",
            "write `initial: a` or `initial: [a: 0.9, b: 0.1]`",
        )
    names = [known_state(entry.key, states) for entry in node.entries if entry.key]
    keyed(node.entries, "`initial`", "state", states)
    return dict(zip(names, shares(scope, node.entries, node.span, "initial probabilities"), strict=True))


def _warn_of_shape(
    scope: Scope, name: tree.Name, states: dict[str, State], initial: dict[str, Amount], transitions: list[Transition]
) -> None:
    reached = reached_states(initial, transitions)
    for each in (each for each in transitions if each.after):
        if rival := outrun_by(each, (other for other in transitions if other.origin == each.origin)):
            message = f"this transition never fires: `{rival.origin} -> {rival.target}` always comes first"
            scope.warn(each.span, message, "check both times; of two that end together, the first written fires")
    for state in states.values():
        if state.name not in reached:
            scope.warn(state.span, f"the state `{state.name}` is unreachable", "add a transition into it, or remove it")
    if len({state.up for state in states.values()}) == 1:
        missing = "down" if next(iter(states.values())).up else "up"
        scope.warn(name.span, f"`{name.name}` has no {missing} state", f"mark the states in which it is {missing}")
