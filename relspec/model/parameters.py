"""Validates parameters, and the values that replace theirs."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from relspec.diagnostics import Span, mistake, suggest
from relspec.model.arguments import attributes, description
from relspec.model.distributions import compile_distribution, is_distribution
from relspec.model.expressions import compile_term, condition, expect, is_bare_zero, quantity
from relspec.model.scope import Scope
from relspec.model.specification import (
    Parameter,
)
from relspec.model.terms import Constant, Distribution, Flag, Value
from relspec.model.uncertainty import uncertain_fields
from relspec.syntax import tree
from relspec.syntax.parser import parse_expression
from relspec.syntax.reading import text_source


def parameter_fields(scope: Scope, declaration: tree.Declaration, like: Parameter | None = None) -> dict[str, Any]:
    assert declaration.value is not None
    described = description(declaration, given := attributes(scope, declaration, ("uncertainty",)))
    value = scope.replaced.get(declaration.names[0].name) or parameter_value(scope, declaration.value, like)
    if "uncertainty" in given:
        return described | uncertain_fields(scope, declaration.names[0], value, given["uncertainty"].value)
    return described | {"value": value}


def parameter_value(scope: Scope, node: tree.Expression, like: Parameter | None = None) -> Value:
    """Of the same kind as `like`, which it replaces."""
    if isinstance(like.value, Distribution) if like else is_distribution(scope, node):
        return compile_distribution(scope, node)
    term = compile_term(scope, node)
    if like is not None and isinstance(like.value, Constant):
        wanted = quantity(term) if is_bare_zero(like.value) else like.value.dimension
        term = expect(scope, term, wanted, f"`{like.name}`")
    elif like is not None:
        term = condition(term)
    assert isinstance(term, Constant | Flag)
    return term


def overriding(scope: Scope, overrides: Mapping[str, str]) -> Callable[[Scope, tree.Declaration], dict[str, Any]]:
    """Puts the overrides in place and forgets the parameters built so far. Gives what builds them again."""
    originals = dict(scope.built)
    for name, value in overrides.items():
        with scope.attempt():
            place = text_source("--set", name)
            key = scope.program.key(tree.Name(Span(place, 0, 0), place.text))
            if key not in originals:
                hint = suggest(name, originals, "only a `param` can be set: declare one, and use it in the model")
                raise mistake(Span(place, 0, len(place.text)), f"there is no parameter `{name}`", hint)
            node = scope.program.main.with_dotted_names(parse_expression(text_source(f"--set {name}", value)))
            scope.declared[key] = replace(scope.declared[key], value=node)

    def fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
        assert declaration.value is not None
        original = originals[declaration.names[0].name]
        assert isinstance(original, Parameter)
        if declaration.value.span.source in scope.program.libraries:
            return parameter_fields(scope, declaration)
        return parameter_fields(scope, declaration, like=original) | {"overridden": True}

    scope.built.clear()
    scope.warnings.clear()
    return fields
