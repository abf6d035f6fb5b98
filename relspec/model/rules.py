"""Validates a Markov model that is generated from variables and rules."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from relspec import limits
from relspec.diagnostics import listed, mistake, suggest
from relspec.model.amounts import Amount
from relspec.model.arguments import attributes, description, keyed, positional
from relspec.model.clocks import refuse_distribution, timing_after
from relspec.model.distributions import check_scale
from relspec.model.expressions import TRUTHS, Resolver, compile_term, condition, expect, refuse_uncertain, whole_number
from relspec.model.scope import Scope
from relspec.model.specification import Rule, Variable
from relspec.model.terms import (
    Constant,
    Flag,
    Function,
    MeasureName,
    Operation,
    StateName,
    Term,
    VariableName,
    subterms,
)
from relspec.model.units import PLAIN, UNITS
from relspec.syntax import tree

Variables = Mapping[str, Variable]


def rule_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    name = declaration.names[0]
    for item in declaration.items:
        if isinstance(item, tree.State | tree.Arrow):
            message = "a Markov model is either drawn with `state` or generated from `var` and `rule`, not both"
            raise mistake(item.span, message, "write this as a value of a variable, or as a rule")
    variables: dict[str, Variable] = {}
    with scope.all_or_nothing():
        given = attributes(scope, declaration, ("up", "capacity"))
        for item in (item for item in declaration.items if isinstance(item, tree.Variable)):
            with scope.attempt():
                variables[item.name.name] = _variable(scope, item, variables)
    if not variables:
        raise mistake(
            name.span, f"`{name.name}` has rules but no variables", "add one, as in `var working in 0..3 = 3`"
        )
    if "up" not in given:
        raise mistake(
            name.span, f"`{name.name}` does not say when it is up", "add a condition, as in `up: working >= 2`"
        )
    rules = []
    with scope.all_or_nothing():
        for written in (item for item in declaration.items if isinstance(item, tree.Rule)):
            with scope.attempt():
                rules.append(_rule(scope, written, variables))
        with scope.attempt():
            refuse_uncertain(up := condition(_term(scope, given["up"].value, variables)), "`up`")
    for variable in variables.values():
        if not any(variable.name in rule.updates for rule in rules):
            scope.warn(variable.span, f"no rule changes `{variable.name}`", "add one, or make it a `param`")
    fields: dict[str, Any] = {"variables": tuple(variables.values()), "rules": tuple(rules), "up": up}
    if "capacity" in given:
        fields["capacity"] = expect(scope, _term(scope, given["capacity"].value, variables), PLAIN, "`capacity`")
        refuse_uncertain(fields["capacity"], "`capacity`")
    return description(declaration, given) | fields


def variable_condition(scope: Scope, node: tree.Expression, variables: Sequence[Variable]) -> Term:
    """A condition on the variables, which may also say `up` and `down`."""
    known = {variable.name: variable for variable in variables}
    inner = _resolver(scope, known)

    def resolve(part: tree.Expression) -> Term | None:
        if isinstance(part, tree.Name) and part.name in ("up", "down"):
            return StateName(span=part.span, name=part.name)
        return inner(part)

    term = condition(compile_term(scope, node, resolve))
    if measure := next((part for part in subterms(term) if isinstance(part, MeasureName)), None):
        raise mistake(measure.span, "a condition on states cannot depend on a measure", "use variables and parameters")
    return term


def _variable(scope: Scope, item: tree.Variable, earlier: Variables) -> Variable:
    name, domain = item.name.name, item.domain
    if name in earlier or scope.program.key(item.name) in scope.names_of("param"):
        raise mistake(item.name.span, f"`{name}` is already declared", "rename one of them: one name is one thing")
    if name in (*UNITS, *TRUTHS, "up", "down"):
        message = f"`{name}` is {'a unit' if name in UNITS else 'a word of the language'}, and cannot name a variable"
        raise mistake(item.name.span, message, f"choose another name, such as `{name}_1`")
    fields: dict[str, Any] = {"span": item.span, "name": name, "title": item.title}
    if domain is None:
        if not isinstance(start := compile_term(scope, item.initial), Flag):
            hint = f"give it one, as in `var {name} in 0..10 = {item.initial.span.one_line}`"
            raise mistake(item.name.span, f"`{name}` starts as a number, so it needs a range", hint)
        return Variable(**fields, low=0, high=1, initial=int(start.truth), is_flag=True)
    if isinstance(domain, tree.Listing):
        choices = _choices(domain)
        if not isinstance(item.initial, tree.Name) or item.initial.name not in choices:
            hint = suggest(item.initial.span.one_line, choices)
            raise mistake(item.initial.span, f"this is not one of the values of `{name}`", hint)
        return Variable(
            **fields, low=0, high=len(choices) - 1, initial=choices.index(item.initial.name), choices=choices
        )
    if not isinstance(domain, tree.Range):
        raise mistake(domain.span, "a variable takes a range or a list of names", "write `0..10` or `[idle, busy]`")
    low, high, initial = (
        whole_number(scope, node, f"a value of `{name}`") for node in (domain.low, domain.high, item.initial)
    )
    if not -limits.VARIABLE_VALUE <= low <= high <= limits.VARIABLE_VALUE:
        message = f"the range {low}..{high} is empty, or passes the limit of ±{limits.VARIABLE_VALUE:,}"
        raise mistake(domain.span, message, "give the lower end first, and check both")
    if not low <= initial <= high:
        raise mistake(item.initial.span, f"`{name}` starts at {initial}, outside {low}..{high}", "correct one of them")
    return Variable(**fields, low=low, high=high, initial=initial)


def _choices(listing: tree.Listing) -> tuple[str, ...]:
    choices: dict[str, None] = {}
    for entry in listing.entries:
        if entry.key or not isinstance(entry.value, tree.Name):
            raise mistake(entry.span, "a variable's list holds plain names", "write `[idle, busy]`, or a range `0..3`")
        if entry.value.name in choices:
            raise mistake(entry.span, f"`{entry.value.name}` is listed twice", "keep one of them")
        choices[entry.value.name] = None
    if not choices:
        raise mistake(listing.span, "this list is empty", "name the values, as in `[idle, busy]`")
    return tuple(choices)


def _rule(scope: Scope, rule: tree.Rule, variables: Variables) -> Rule:
    guard = condition(_term(scope, rule.guard, variables)) if rule.guard else Flag(span=rule.span, truth=True)
    timing = (_time if rule.preposition == "after" else _rate)(scope, rule.value, variables)
    updates = {}
    for name, update in keyed(rule.updates, "this Markov model", "variable", variables).items():
        if (variable := variables[name]).choices:
            updates[name] = _choice(scope, update.value, variable, variables)
        else:
            term = _term(scope, update.value, variables)
            updates[name] = condition(term) if variable.is_flag else expect(scope, term, PLAIN, f"`{name}`")
    for term in (guard, *updates.values()):
        refuse_uncertain(term, "`when` or `do`")
    return Rule(span=rule.span, title=rule.title, guard=guard, updates=updates, **timing)


def _rate(scope: Scope, node: tree.Expression, variables: Variables) -> dict[str, Any]:
    if not (isinstance(name := tree.ungrouped(node), tree.Name) and name.name in variables):
        refuse_distribution(scope, node)
    rate = expect(scope, _term(scope, node, variables), scope.clock.power(-1), "the rate")
    if isinstance(rate, Constant):
        check_scale(rate, "the rate", zero_allowed=True)
    return {"rate": rate}


def _time(scope: Scope, node: tree.Expression, variables: Variables) -> dict[str, Any]:
    for part in tree.descendants(node):
        if isinstance(part, tree.Name) and part.name in variables:
            message = f"the time after `after` cannot depend on the variable `{part.name}`"
            raise mistake(part.span, message, "write a rule for each of its values, or give a rate with `at`")
    return timing_after(scope, node)


def _term(scope: Scope, node: tree.Expression, variables: Variables) -> Term:
    return compile_term(scope, node, _resolver(scope, variables))


def _resolver(scope: Scope, variables: Variables) -> Resolver:
    def listed_variable(node: tree.Expression) -> Variable | None:
        found = variables.get(node.name) if isinstance(node := tree.ungrouped(node), tree.Name) else None
        return found if found and found.choices else None

    def resolve(node: tree.Expression) -> Term | None:
        if isinstance(node, tree.Chain) and node.operators in (("==",), ("!=",)):
            if variable := listed_variable(node.operands[0]) or listed_variable(node.operands[1]):
                sides = tuple(_choice(scope, side, variable, variables) for side in node.operands)
                return Operation(span=node.span, operators=node.operators, operands=sides, dimension=None)
        elif isinstance(node, tree.Name) and (variable := variables.get(node.name)):
            if variable.choices:
                hint = f"compare it, as in `{node.name} == {variable.choices[0]}`"
                raise mistake(node.span, f"`{node.name}` holds a name, which is neither a number nor a condition", hint)
            return VariableName(span=node.span, name=node.name, dimension=None if variable.is_flag else PLAIN)
        elif (
            isinstance(node, tree.Name)
            and node.name not in (*UNITS, *TRUTHS)
            and scope.program.key(node) not in scope.broken
        ):
            hint = suggest(
                node.name, [*variables, *scope.names_of("param")], f"the variables are {listed(variables, 'and')}"
            )
            raise mistake(node.span, f"`{node.name}` is not declared", hint)
        return None

    return resolve


def _choice(scope: Scope, node: tree.Expression, variable: Variable, variables: Variables) -> Term:
    """One of a variable's named values, as its place in the list."""
    node = tree.ungrouped(node)
    if isinstance(node, tree.Call) and node.function.name == "if":
        test, *branches = positional(node, "if(condition, a, b)", 3, 3)
        operands = (
            condition(_term(scope, test, variables)),
            *(_choice(scope, b, variable, variables) for b in branches),
        )
        return Function(span=node.span, name="if", operands=operands, dimension=PLAIN)
    word = node.span.one_line if not isinstance(node, tree.Name) else node.name
    is_variable = word in variables and variables[word].choices == variable.choices
    if is_variable and word in variable.choices:
        raise mistake(node.span, f"`{word}` could mean the variable or the value", "rename one of them")
    if is_variable:
        return VariableName(span=node.span, name=word, dimension=PLAIN)
    if word not in variable.choices:
        raise mistake(node.span, f"`{word[:60]}` is not a value of `{variable.name}`", suggest(word, variable.choices))
    return Constant(span=node.span, amount=Amount(Fraction(variable.choices.index(word))))
