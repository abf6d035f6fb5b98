"""Validates a component's attributes."""

from typing import Any

from relspec.diagnostics import mistake
from relspec.model import amounts
from relspec.model.arguments import NOTES, attributes, description
from relspec.model.capacities import compile_flow
from relspec.model.costs import compile_cost
from relspec.model.distributions import check_scale, compile_time, may_take_no_time, warn_of_suspicious_life
from relspec.model.expressions import constant, probability
from relspec.model.likes import with_pattern
from relspec.model.maintenance import COMPONENT_KEYS, component_maintenance
from relspec.model.scope import Scope
from relspec.model.terms import Distribution
from relspec.model.units import PLAIN
from relspec.model.variation import distributions_in
from relspec.syntax import tree

_FAILURE = ("life", "reliability", "unreliability")


def component_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    declaration = with_pattern(scope, declaration)
    with scope.all_or_nothing():
        given = attributes(scope, declaration, (*_FAILURE, "duty", "dormant", *COMPONENT_KEYS, "capacity", "cost"))
        fields: dict[str, Any] = description(declaration, given)
        stated = [key for key in given if key in _FAILURE]
        if stated:
            fields |= _failure(scope, given, stated)
        if "capacity" in given:
            fields["capacity"] = compile_flow(scope, given["capacity"].value, "`capacity`")
        if "cost" in given:
            fields["cost"] = compile_cost(scope, given["cost"].value)
    if not stated:
        name = declaration.names[0]
        hint = "add `{ life: exponential(rate: 1e-4 /h) }` or `{ reliability: 0.99 }` with its own figures"
        raise mistake(name.span, f"`{name.name}` does not say how it fails", hint)
    return fields | {"written": {key: entry.value.span.one_line for key, entry in given.items() if key not in NOTES}}


def _failure(scope: Scope, given: dict[str, tree.Entry], stated: list[str]) -> dict[str, Any]:
    key, node = stated[0], given[stated[0]].value
    if len(stated) > 1:
        hint = "keep one of them" + "; for a failure to start, write `start_failure`" * ("life" in stated)
        raise mistake(given[stated[1]].span, f"`{key}` and `{stated[1]}` both say how this part fails", hint)
    if key == "life":
        fields = _life(scope, node, given.get("duty"))
        fields |= component_maintenance(scope, given, fields["life"])
        _warn_of_renewed_trend(scope, node, fields)
        if "dormant" in given:
            fields["dormant"] = _dormant(scope, given["dormant"].value, fields)
        return fields
    for other, entry in given.items():
        if other not in (key, "capacity", "cost", *NOTES):
            message = f"`{other}` means nothing beside `{key}`, which holds at every time"
            raise mistake(entry.span, message, f"remove it, or give a `life` instead of `{key}`")
    value = probability(scope, node, f"`{key}`")
    unreliability = value if key == "unreliability" else amounts.subtract(amounts.ONE, value)
    if unreliability.value > 0.5:
        other = "reliability" if key == "unreliability" else "unreliability"
        scope.warn(node.span, "this part is more likely failed than working", f"check that `{other}` is not meant")
    return {"unreliability": unreliability}


def _life(scope: Scope, node: tree.Expression, duty_entry: tree.Entry | None) -> dict[str, Any]:
    life = compile_time(scope, node)
    warn_of_suspicious_life(scope, life)
    per_time = life.dimension.over(scope.clock)
    if duty_entry is None:
        if per_time != PLAIN:
            message = f"this life is {life.dimension.noun}, but the model's time is {scope.clock.noun}"
            hint = f"add the usage, as in `duty: 30 {per_time.symbol}`, "
            hint += f"or set `time_unit: {life.dimension.symbol}` in `model`"
            raise mistake(node.span, message, hint)
        return {"life": life}
    duty = check_scale(constant(scope, duty_entry.value, per_time, "`duty`"), "`duty`")
    if per_time == PLAIN and duty.amount.value > 1:
        message = f"a duty of {float(duty.amount):g} ages this part faster than the clock"
        scope.warn(duty.span, message, "for a percentage, add `%`")
    return {"life": life, "duty": duty}


def _warn_of_renewed_trend(scope: Scope, node: tree.Expression, fields: dict[str, Any]) -> None:
    renews = "restores" not in fields and (fields.get("repair") or fields.get("test"))
    lives = distributions_in(fields["life"]) if renews else ()
    if any(life.fit and life.fit.is_trend and life.family != "exponential" for life in lives):
        message = "under `power_law` a repair leaves a machine as old as it was, but here it makes the part new"
        hint = "add `restores: 0 %`"
        scope.warn(node.span, message, hint)


def _dormant(scope: Scope, node: tree.Expression, fields: dict[str, Any]) -> Distribution:
    if isinstance(node, tree.Number) and constant(scope, node, None, "").dimension == PLAIN:
        hint = "write the `life` again, slowed: multiply its `rate` by the factor, or divide its `scale` by it"
        raise mistake(node.span, "`dormant` takes the life of the waiting part, not a factor", hint)
    dormant, life, test = compile_time(scope, node), fields["life"], fields.get("test")
    if dormant.dimension != scope.clock:
        message = f"this dormant life is {dormant.dimension.noun}, but the model's time is {scope.clock.noun}"
        raise mistake(node.span, message, "give it in the model's time; `duty` applies to the `life` alone")
    if may_take_no_time(dormant):
        raise mistake(node.span, "a `dormant` life cannot take no time", "give it a time above zero, however short")
    if test and (test.coverage.value < 1 or test.diagnosed.value) and dormant.family != "exponential":
        message = "`test_coverage` and `diagnosed` split a constant failure rate, and this one is not `exponential`"
        raise mistake(node.span, message, "make each failure mode a component with its own lives, in `series`")
    rates = [time.parameters.get("rate") for time in (life, dormant)]
    if rates[0] and rates[1] and "duty" not in fields and rates[1].amount.value > rates[0].amount.value:
        scope.warn(node.span, "this part fails faster waiting than running", "check that the two are not swapped")
    return dormant
