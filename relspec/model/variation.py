"""Finds the uncertain amounts in any part of a model, and makes copies of it with other values in their place."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from relspec.model.amounts import Amount, Varying
from relspec.model.terms import Distribution, Located

_T = TypeVar("_T")

Values = Mapping[str, Amount]
"""By the keys of uncertain amounts."""


def _children(thing: object) -> Iterable[tuple[Any, object]]:
    if isinstance(thing, Located):
        return vars(thing).items()
    if isinstance(thing, dict):
        return thing.items()
    return enumerate(thing) if type(thing) in (tuple, list) else ()  # type: ignore[arg-type]


def amounts_in(thing: object) -> Iterator[Amount]:
    """Names are not followed."""
    pending = [thing]
    while pending:
        if isinstance(node := pending.pop(), Amount):
            yield node
        else:
            pending += [child for _, child in _children(node)]


def distributions_in(thing: object) -> Iterator[Distribution]:
    """In the order written, each before its parts."""
    pending = [thing]
    while pending:
        if isinstance(node := pending.pop(), Distribution):
            yield node
        pending += [child for _, child in _children(node)][::-1]


def varies(thing: object) -> bool:
    return any(isinstance(amount, Varying) for amount in amounts_in(thing))


def with_origins(amounts: Iterable[Amount]) -> dict[str, Varying]:
    """The uncertain ones and all that they follow from, by their keys, each after its operands."""
    ordered: dict[str, Varying] = {}
    pending = [(amount, False) for amount in amounts]
    while pending:
        amount, opened = pending.pop()
        if isinstance(amount, Varying) and amount.key not in ordered:
            if opened:
                ordered[amount.key] = amount
            else:
                pending += [(amount, True), *((operand, False) for operand in amount.operands)]
    return ordered


def draws_in(thing: object) -> set[str]:
    """The names of the random numbers behind it."""
    return {str(each.detail) for each in with_origins(amounts_in(thing)).values() if each.operation == "draw"}


def rebuilder(thing: _T) -> Callable[[Values], _T]:
    """Gives copies that share with it all that is certain."""
    return _plan(thing) or (lambda values: thing)


def _plan(thing: Any) -> Callable[[Values], Any] | None:
    if isinstance(thing, Varying):
        return lambda values: values.get(thing.key, thing)
    plans = {place: plan for place, child in _children(thing) if (plan := _plan(child))}
    if not plans:
        return None

    def rebuilt(values: Values) -> Any:
        changed = {place: plan(values) for place, plan in plans.items()}
        if isinstance(thing, Located):
            return thing.model_copy(update=changed)
        if isinstance(thing, dict):
            return thing | changed
        return tuple(changed.get(place, child) for place, child in enumerate(thing))

    return rebuilt
