"""What times a transition or a rule: a rate after `at`, or a distribution after `after`."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from relspec.diagnostics import mistake
from relspec.model.distributions import compile_time, is_distribution, may_take_no_time
from relspec.model.expressions import constant
from relspec.model.scope import Scope
from relspec.model.specification import Transition
from relspec.model.terms import Distribution
from relspec.syntax import tree


def refuse_distribution(scope: Scope, node: tree.Expression) -> None:
    if is_distribution(scope, node):
        hint = f"write `after {node.span.one_line}`"
        raise mistake(node.span, "`at` takes a rate, and this is a distribution", hint)


def timing_after(scope: Scope, node: tree.Expression) -> dict[str, Any]:
    """An exponential time is its rate, whenever its clock started."""
    if isinstance(tree.ungrouped(node), tree.Name | tree.Number | tree.Chain | tree.Member):
        _refuse_quantity(scope, node)
    time = compile_time(scope, node)
    if time.dimension != scope.clock:
        message = f"this takes {time.dimension.noun}, but the model's time is {scope.clock.noun}"
        raise mistake(node.span, message, "give it in the model's time")
    if may_take_no_time(time):
        raise mistake(node.span, "the time after `after` cannot be zero", "give it a time above zero, however short")
    if time.family == "exponential":
        return {"rate": time.parameters["rate"].model_copy(update={"span": node.span})}
    return {"rate": None, "after": time.model_copy(update={"span": node.span})}


def _refuse_quantity(scope: Scope, node: tree.Expression) -> None:
    if is_distribution(scope, node):
        return
    if isinstance(name := tree.ungrouped(node), tree.Name) and not scope.declaration_of(name):
        return
    written = node.span.one_line
    if constant(scope, node, None, "").dimension == scope.clock.power(-1):
        raise mistake(node.span, "`after` takes a distribution, and this is a rate", f"write `at {written}`")
    hint = f"write `after fixed(time: {written})`, or `after exponential(mean: {written})` for a constant rate"
    raise mistake(node.span, "`after` takes a distribution", hint)


def outrun_by(transition: Transition, rivals: Iterable[Transition]) -> Transition | None:
    """One of those that leave its state, and that is certain to fire before it."""
    if transition.after:
        earliest = _ends(transition.after)[0]
        is_earlier = True
        for rival in rivals:
            if rival is transition:
                is_earlier = False
            elif rival.after and (latest := _ends(rival.after)[1]) <= earliest:
                ties = has_fixed_time(transition.after, earliest) and has_fixed_time(rival.after, latest)
                if latest < earliest or is_earlier or not ties:
                    return rival
    return None


def live_transitions(transitions: Iterable[Transition]) -> list[Transition]:
    """Those that can fire once their state is entered, in the order written."""
    listed = list(transitions)
    clocks: dict[str, list[Transition]] = {}
    for each in listed:
        clocks.setdefault(each.origin, []).extend([each] * bool(each.after))
    return [
        each for each in listed if (each.rate.amount.value if each.rate else not outrun_by(each, clocks[each.origin]))
    ]


def _possible(time: Distribution) -> list[Distribution]:
    return [part for place, part in enumerate(time.parts) if not time.weights or time.weights[place].value]


def _ends(time: Distribution) -> tuple[Fraction | float, Fraction | float]:
    """The least and the greatest value that it can take."""
    if time.parts:
        lows, highs = zip(*map(_ends, _possible(time)), strict=True)
        return min(lows), (max if time.weights else min)(highs)
    given = {name: parameter.amount.value for name, parameter in time.parameters.items()}
    low = next((given[name] for name in ("time", "min", "location") if name in given), 0)
    return low, next((given[name] for name in ("time", "max") if name in given), math.inf)


def fixed_times(time: Distribution) -> list[Fraction]:
    """Those written in it. No other value has a probability of its own."""
    if time.family == "fixed":
        return [Fraction(time.parameters["time"].amount.value)]
    return [each for part in _possible(time) for each in fixed_times(part)]


def has_fixed_time(time: Distribution, value: Fraction | float) -> bool:
    return value in fixed_times(time)
