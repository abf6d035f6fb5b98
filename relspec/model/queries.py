"""Validates what is asked of a model: measures, requirements and claims."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from relspec.diagnostics import Span, mistake
from relspec.model import amounts
from relspec.model.amounts import Amount
from relspec.model.arguments import attributes, description, positional
from relspec.model.capacities import check_flow, compile_flow
from relspec.model.catalogue import MEASURES, STATISTICS, MeasureKind
from relspec.model.component_names import component_name, part_name
from relspec.model.costs import unpriced_parts
from relspec.model.distributions import check_scale
from relspec.model.event_trees import chosen_outcomes
from relspec.model.expressions import common_dimension, compile_term, condition, constant, expect, probability, quantity
from relspec.model.failure_rates import rates_of
from relspec.model.markov import known_state
from relspec.model.phases import mission_of, phased_in
from relspec.model.rules import variable_condition
from relspec.model.scope import AlreadyReported, Scope
from relspec.model.specification import Claim, Component, EventTree, Markov, Measure, Named, Requirement, System
from relspec.model.structures import blocks_in, check_units, compile_structure, contents, depth, may_be_repaired
from relspec.model.terms import (
    ComponentName,
    Constant,
    Copies,
    Function,
    MeasureName,
    Operation,
    Part,
    Phased,
    Query,
    RideThrough,
    StateName,
    Statistic,
    Structure,
    Term,
    WithoutRepair,
    dimension_of,
    subterms,
)
from relspec.model.ties import with_watched
from relspec.model.units import PLAIN, UNITS, Dimension
from relspec.syntax import tree


def compile_result(scope: Scope, node: tree.Expression) -> Term:
    """An expression that may hold measures."""

    def resolve(inner: tree.Expression) -> Term | None:
        if isinstance(inner, tree.Call) and inner.function.name in STATISTICS:
            return _statistic(scope, inner)
        if isinstance(inner, tree.Call) and inner.function.name == "contribution":
            return _contribution(scope, inner)
        if isinstance(inner, tree.Call) and _is_of_event_tree(scope, inner):
            return _of_outcomes(scope, inner)
        return _query(scope, inner) if isinstance(inner, tree.Call) and inner.function.name in MEASURES else None

    return compile_term(scope, node, resolve)


def compile_measure(scope: Scope, node: tree.Expression) -> Term:
    term = compile_result(scope, node)
    if dimension_of(term) is None:
        raise mistake(node.span, "a measure is a number, but this is a condition", 'state it as `require "title": ...`')
    return term


def _statistic(scope: Scope, call: tree.Call) -> Statistic:
    name = call.function.name
    count = 1 + (name == "percentile")
    nodes = positional(call, STATISTICS[name], count, count)
    operand, share = compile_result(scope, nodes[0]), None
    if dimension_of(operand) is None:
        hint = f"for the chance that it holds, write `expectation(if({operand.span.one_line}, 1, 0))`"
        raise mistake(operand.span, f"`{name}` takes a number, but this is a condition", hint)
    if any(isinstance(part, Statistic) for part in followed(scope.built, operand)):
        message = "this is taken over the uncertainty already, and none is left in it"
        raise mistake(operand.span, message, f"take `{name}` of the measure itself")
    if name == "percentile":
        share = probability(scope, nodes[1], "the share")
        if share.value in (0, 1) or isinstance(share, amounts.Varying):
            raise mistake(nodes[1].span, "the share must be certain, and lie between 0 and 1", "write `95 %`, say")
    return Statistic(span=call.span, operand=operand, share=share, dimension=quantity(operand))


def _contribution(scope: Scope, call: tree.Call) -> Term:
    measure, part = positional(call, "contribution(measure, part)", 2, 2)
    term = compile_measure(scope, measure)
    if any(isinstance(each, Statistic) or getattr(each, "spared", None) for each in followed(scope.built, term)):
        message = "this is a percentile, an expectation or a contribution already"
        raise mistake(term.span, message, "take the contribution to the measure itself")
    subjects = [query.subject for query in queries_behind(scope.built, term)]
    return contribution_of(scope.built, term, part_name(scope, subjects, part, term.span), call.span)


def contribution_of(declared: Mapping[str, Named], term: Term, part: ComponentName, span: Span) -> Term:
    """1 − (the term if the part never failed) / the term."""

    def spared(each: Term) -> Term:
        if isinstance(each, MeasureName) and isinstance(measure := declared[each.name], Measure):
            return spared(measure.term)
        if isinstance(each, Operation | Function):
            return each.model_copy(update={"operands": tuple(map(spared, each.operands))})
        if isinstance(each, Query):
            return each.model_copy(update={"spared": part, "argument": each.argument and spared(each.argument)})
        return each

    left = Operation(span=span, operators=("/",), operands=(spared(term), term), dimension=PLAIN)
    return Operation(
        span=span, operators=("-",), operands=(Constant(span=span, amount=amounts.ONE), left), dimension=PLAIN
    )


def _is_of_event_tree(scope: Scope, call: tree.Call) -> bool:
    first = call.arguments[0].value if call.arguments else None
    declared = scope.declaration_of(first) if isinstance(first, tree.Name) else None
    is_tree = declared is not None and declared.kind == "event_tree"
    return call.function.name == "frequency" or (call.function.name == "probability" and is_tree)


def _of_outcomes(scope: Scope, call: tree.Call) -> Term:
    name, chosen, *time = positional(call, f"{call.function.name}(tree, outcome[, t])", 2, 3)
    found = scope.find(name, "declare it as an `event_tree`") if isinstance(name, tree.Name) else None
    if not isinstance(found, EventTree):
        message = f"`frequency` is of the outcomes of an event tree, and `{name.span.one_line}` is not one"
        raise mistake(name.span, message, "for a block, ask for `failure_frequency`")
    outcomes, subject = chosen_outcomes(found, chosen, Span(name.span.source, name.span.start, chosen.span.end))
    kind = MEASURES[measure := "mean_unavailability" if call.function.name == "frequency" else "unavailability"]
    argument = (
        _argument(scope, kind, time[0]) if time else _default_time(scope, call, subject, MEASURES["unreliability"])
    )
    query = Query(
        span=call.span,
        measure=measure,
        subject=subject,
        dimension=PLAIN,
        argument=argument,
        outcomes=(found.name, *outcomes),
    )
    if call.function.name == "probability":
        return query
    return Operation(
        span=call.span, operators=("*",), operands=(found.initiator, query), dimension=found.initiator.dimension
    )


def followed(declared: Mapping[str, Named], *terms: Term) -> Iterator[Term]:
    """The terms and all inside them, through the measures that they name."""
    pending, seen = list(terms), set[str]()
    for term in pending:
        for part in subterms(term):
            yield part
            if isinstance(part, MeasureName) and part.name not in seen:
                seen.add(part.name)
                measure = declared[part.name]
                assert isinstance(measure, Measure)
                pending.append(measure.term)


def queries_behind(declared: Mapping[str, Named], *terms: Term) -> list[Query]:
    return [part for part in followed(declared, *terms) if isinstance(part, Query)]


def sole_query(declared: Mapping[str, Named], term: Term) -> Query | None:
    """The measure of a block that it is, or is a statistic of."""
    first = next(part for part in followed(declared, term) if not isinstance(part, MeasureName | Statistic))
    return first if isinstance(first, Query) else None


def is_timeless(scope: Scope, structure: Structure) -> bool:
    """Whether it is made of fixed probabilities alone."""

    def changes(node: Structure | Copies) -> bool:
        block = scope.built[node.name] if isinstance(node, Part) else node
        return isinstance(block, Markov | RideThrough | Phased) or (isinstance(block, Component) and bool(block.life))

    return not any(
        changes(node) for each in with_watched(scope.built, structure) for node in contents(scope.built, each)
    )


def _may_recover(scope: Scope, structure: Structure) -> bool:
    blocks = blocks_in(scope.built, structure)
    return not isinstance(structure, WithoutRepair) and any(
        may_be_repaired(scope.built, block) for block in blocks if not isinstance(block, System) or block.tasks
    )


def _query(scope: Scope, call: tree.Call) -> Query:
    name = call.function.name
    kind = MEASURES[name]
    least = 1 + kind.condition + kind.component + (kind.basis == "flow")
    nodes = positional(call, kind.usage(name), least + (kind.argument == "share"), least + bool(kind.argument))
    subject = compile_structure(scope, nodes[0])
    depth(scope, subject)
    check_units(scope, subject)
    if name == "cost":
        scope.warnings += unpriced_parts(scope.built, subject, call.span)
    if kind.basis == "rates":
        rates_of(scope.built, subject, call.span)
    if kind.basis == "flow":
        check_flow(scope.built, subject, call.span)
    chain = _chain_of(scope, name, subject) if kind.markov_only else None
    return Query(
        span=call.span,
        measure=name,
        subject=subject,
        dimension=scope.clock.power(kind.time_power),
        argument=_argument(scope, kind, nodes[least])
        if len(nodes) > least
        else _default_time(scope, call, subject, kind),
        condition=_state_condition(scope, chain, nodes[1]) if chain and kind.condition else None,
        component=component_name(scope, subject, nodes[1]) if kind.component else None,
        demand=compile_flow(scope, nodes[1], "the demand", zero_allowed=False) if kind.basis == "flow" else None,
    )


def _chain_of(scope: Scope, measure: str, subject: Structure) -> Markov:
    while isinstance(subject, WithoutRepair):
        subject = subject.original
    if isinstance(subject, Part) and isinstance(chain := scope.built[subject.name], Markov):
        return chain
    message = f"`{measure}` is a measure of a Markov model, and `{subject.span.one_line}` is not one"
    raise mistake(subject.span, message, "for other blocks, ask for `availability` or `unreliability`")


def _state_condition(scope: Scope, chain: Markov, node: tree.Expression) -> Term:
    if chain.variables:
        return variable_condition(scope, node, chain.variables)
    states = {state.name: state.up for state in chain.states}

    def resolve(inner: tree.Expression) -> Term | None:
        if not isinstance(inner, tree.Name):
            return None
        if inner.name not in ("up", "down"):
            return StateName(span=inner.span, name=known_state(inner, states))
        if inner.name in states and [name for name, up in states.items() if up == (inner.name == "up")] != [inner.name]:
            message = f"`{inner.name}` could mean the state of that name, or all the {inner.name} states"
            raise mistake(inner.span, message, "rename the state")
        return StateName(span=inner.span, name=inner.name)

    for part in tree.descendants(node):
        if not isinstance(part, tree.Name | tree.Group | tree.Prefix | tree.Chain):
            raise mistake(part.span, "this is not a state", "name states, joined by `or`, `and` and `not`")
    return condition(compile_term(scope, node, resolve))


def _argument(scope: Scope, kind: MeasureKind, node: tree.Expression) -> Term:
    term = compile_result(scope, node)
    if kind.argument != "share":
        term = expect(scope, term, scope.clock, "the time")
        return check_scale(term, "the time", zero_allowed=True) if isinstance(term, Constant) else term
    if isinstance(term, Constant) and probability(scope, node, "the share").value in (0, 1):
        hint = "for the B1 life, write `1 %`" if term.amount.value else "for the B10 life, write `10 %`"
        raise mistake(node.span, "the share that has failed must lie between 0 and 1", hint)
    return expect(scope, term, PLAIN, "the share")


def _default_time(scope: Scope, call: tree.Call, subject: Structure, kind: MeasureKind) -> Term | None:
    if kind.argument == "instant" and kind.basis == "state" and phased_in(scope.built, subject):
        return mission_of(scope.built, subject, None, scope.header.time_unit)
    if kind.argument != "time":
        return None
    if mission := mission_of(scope.built, subject, scope.mission_at(call.span), scope.header.time_unit):
        return mission
    if kind.time_power <= 0 and is_timeless(scope, subject):
        return None
    if kind.component and _may_recover(scope, subject):
        return None
    if scope.header_broken:
        raise AlreadyReported
    example = f"{call.span.one_line[:-1].rstrip(', ')}, 1000 {scope.header.time_unit.symbol})"
    hint = f"give one, as in `{example}`, or set `mission` in `model`"
    raise mistake(call.span, f"`{call.function.name}` needs a time, and the model has no `mission`", hint)


def compile_requirement(scope: Scope, declaration: tree.Declaration) -> Requirement:
    assert declaration.value is not None
    described = description(declaration, attributes(scope, declaration))
    term = condition(compile_result(scope, declaration.value))
    for part in subterms(term):
        if isinstance(part, Operation) and part.operators[0] in amounts.COMPARISONS:
            _warn_of_percentage(scope, *part.operands)
    return Requirement(span=declaration.span, condition=term, **described)


def _warn_of_percentage(scope: Scope, *sides: Term) -> None:
    for result, limit in (sides, sides[::-1]):
        query = sole_query(scope.built, result)
        if query and MEASURES[query.measure].probability and isinstance(limit, Constant) and limit.amount.value > 1:
            scope.warn(limit.span, "a probability is compared with a value above 1", "for a percentage, add `%`")


def compile_claim(scope: Scope, declaration: tree.Declaration) -> Claim:
    assert declaration.value is not None
    described = description(declaration, attributes(scope, declaration))
    node = tree.ungrouped(declaration.value)
    if not isinstance(node, tree.Chain) or node.operators != ("==",):
        raise mistake(
            node.span,
            "a claim sets a result equal to a stated figure",
            "write `result == figure`; for a limit, use `require`",
        )
    sides = [(side, compile_result(scope, side)) for side in node.operands]
    if not isinstance(sides[1][1], Constant):
        sides.reverse()
    (_, term), (written, stated) = sides
    if not isinstance(stated, Constant):
        raise mistake(
            node.span,
            "neither side of this claim is a stated figure",
            "write the figure on the right, or use `require`",
        )
    common_dimension(scope, [term, stated])
    _warn_of_percentage(scope, term, stated)
    if declaration.tolerance is None:
        tolerance = _half_last_digit(scope, written)
    else:
        tolerance = _within(scope, declaration.tolerance, stated, quantity(term))
    return Claim(span=declaration.span, term=term, stated=stated, tolerance=tolerance, **described)


def _half_last_digit(scope: Scope, written: tree.Expression) -> Amount:
    parts = list(tree.descendants(written))
    numbers = [part for part in parts if isinstance(part, tree.Number)]
    others = [part for part in parts if not isinstance(part, tree.Number | tree.Group | tree.Prefix | tree.Chain)]
    operators = {operator for part in parts if isinstance(part, tree.Chain) for operator in part.operators}
    divisors = [
        operand
        for part in parts
        if isinstance(part, tree.Chain)
        for operator, operand in zip(part.operators, part.operands[1:], strict=True)
        if operator == "/"
    ]
    if (
        len(numbers) != 1
        or any(part is numbers[0] for divisor in divisors for part in tree.descendants(divisor))
        or operators - {"*", "/"}
        or not all(isinstance(part, tree.Name) and part.name in UNITS for part in others)
    ):
        message = "this is not a written figure, so it has no last digit to check against"
        raise mistake(written.span, message, "write the figure itself, or add `within` and an amount")
    exponent = Decimal(numbers[0].digits).as_tuple().exponent
    half_unit = tree.Number(numbers[0].span, f"5e{int(exponent) - 1}", numbers[0].unit)
    term = compile_term(scope, written, lambda node: compile_term(scope, half_unit) if node is numbers[0] else None)
    assert isinstance(term, Constant)
    return amounts.absolute(term.amount)


def _within(scope: Scope, node: tree.Expression, stated: Constant, dimension: Dimension) -> Amount:
    number = tree.ungrouped(node.operand if isinstance(node, tree.Prefix) else node)
    relative = dimension != PLAIN and isinstance(number, tree.Number) and number.span.text.endswith(("%", "percent"))
    amount = constant(scope, node, PLAIN if relative else dimension, "`within`").amount
    if amount.value < 0:
        raise mistake(node.span, "`within` cannot be negative", "remove the sign")
    if relative and amount.value > 1:
        raise mistake(node.span, "`within` is more than 100 % of the figure", "give it as an amount with a unit")
    return amounts.multiply(amount, amounts.absolute(stated.amount)) if relative else amount
