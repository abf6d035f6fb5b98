"""An input with the two ends of its range, which for an uncertain one are its 5 % and 95 % points."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

from relspec.analysis.structures.lives import life_from
from relspec.model.amounts import ONE, Amount, divide
from relspec.model.features import failure_data
from relspec.model.scope import Place, place_of
from relspec.model.specification import Component, Named, Parameter
from relspec.model.terms import Constant, Distribution, Value
from relspec.model.variation import distributions_in
from relspec.numerics import logs
from relspec.numerics.quantiles import quantile
from relspec.syntax import tree

_TAIL = 0.05
_BASIS = "5–95 %"


class End(NamedTuple):
    value: Constant
    replaced: dict[str | Place, Value]


@dataclass(frozen=True)
class Input:
    owners: tuple[str, ...]
    """The declarations that hold it."""
    role: str
    """What it is to them. Empty for the value of a parameter."""
    ends: tuple[End, End]
    scaled: Callable[[float], End]
    """By a factor. That of a probability above one half applies to its complement."""
    basis: str = ""
    is_cost: bool = False


def uncertain_inputs(named: Named, declaration: tree.Declaration) -> Iterator[Input]:
    owners = tuple(name.name for name in declaration.names)
    if isinstance(named, Parameter) and named.uncertainty and isinstance(value := named.value, Constant):
        life = life_from(named.uncertainty)
        points = (quantile(life, logs.of(share), logs.of(1 - share), 1e-9).value for share in (_TAIL, 1 - _TAIL))
        low, high = (End(end, {named.name: end}) for end in (_with_value(value, point) for point in points))
        yield Input(owners, "", (low, high), partial(_scaled, named.name, value), basis=_BASIS)
    nodes = (node for root in tree.expressions(declaration) for node in tree.descendants(root))
    written = {place_of(node.span) for node in nodes if isinstance(node, tree.Call) and node.function.name == "fit"}
    for role, fitted in _distributions(named) if written else ():
        if fitted.fit and place_of(fitted.span) in written:
            for place, key in enumerate(fitted.fit.estimated):
                reach = NormalDist().inv_cdf(1 - _TAIL) * math.sqrt(fitted.fit.covariance[place][place])
                low, high = (_refitted(fitted, key, fitted.fit.estimates[place] + by) for by in (-reach, reach))
                yield Input(
                    owners, f"{role} {key}".strip(), (low, high), partial(_refitted_by, fitted, key), basis=_BASIS
                )


def _scaled(name: str, value: Constant, factor: float) -> End:
    return End(end := _with_value(value, float(value.amount) * factor), {name: end})


def _refitted_by(fitted: Distribution, key: str, factor: float) -> End:
    return _refitted(fitted, key, math.log(float(fitted.arguments[key].amount) * factor))


def _distributions(named: Named) -> Iterator[tuple[str, Distribution]]:
    for key, value in failure_data(named).items():
        yield from ((key * isinstance(named, Component), each) for each in distributions_in(value))


def _refitted(fitted: Distribution, key: str, logarithm: float) -> End:
    moved = standard = {key: _with_value(fitted.arguments[key], math.exp(logarithm))}
    if key not in fitted.parameters:  # a life with its shape held at 1 has become an exponential
        standard = {"rate": fitted.parameters["rate"].model_copy(update={"amount": divide(ONE, moved[key].amount)})}
    changes = {"arguments": fitted.arguments | moved, "parameters": fitted.parameters | standard}
    return End(moved[key], {place_of(fitted.span): fitted.model_copy(update=changes)})


def _with_value(constant: Constant, value: float) -> Constant:
    return constant.model_copy(update={"amount": Amount(Fraction(f"{value:.6g}"))})
