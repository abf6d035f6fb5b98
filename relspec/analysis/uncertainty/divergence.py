"""Finds that a term has no mean: towards an end of its inputs' ranges, it grows as fast as their chance falls.

No number of samples can show that, so the ordinary solver is asked at points far beyond them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from relspec.analysis.uncertainty.inputs import Inputs, kinds_of, spreads_in
from relspec.analysis.uncertainty.reach import uncertain_amounts
from relspec.analysis.uncertainty.sampler import Sampler
from relspec.diagnostics import ModelError
from relspec.model.amounts import Undefined, Varying
from relspec.model.catalogue import MEASURES
from relspec.model.queries import followed
from relspec.model.specification import Specification
from relspec.model.terms import Distribution, Function, MeasureName, Operation, Query, Term
from relspec.model.variation import draws_in, with_origins
from relspec.numerics import logs
from relspec.numerics.estimates import Array
from relspec.numerics.sampled.formulas import FORMULAS

_TO_ZERO = [math.log(10) * digits for digits in (22, 19, 16, 13, 10, 8, 6, 4)]
_OUTWARDS = (640.0, 320.0, 160.0, 80.0, 40.0, 20.0)
_AS_FAST = 0.998
_NEAREST = 1e-12
"""Relative to a point other than zero, so that the distance from it keeps some digits."""


class _End(NamedTuple):
    """At a depth, the chance of lying still nearer to it is in proportion to exp(-order * depth)."""

    name: str
    start: float
    way: str
    order: float
    depths: Sequence[float]
    value: Callable[[float], float]


class _Placed(Inputs):
    """The typical sample, but for the given values of some parameters."""

    def __init__(self, amounts: list[Varying], typical: Inputs, given: dict[str, float]) -> None:
        self._given = given
        super().__init__(amounts, 1, typical.draw)

    def _drawn(self, name: str, spread: Distribution, shares: Array) -> Array:
        return np.full((1, 1), self._given[name]) if name in self._given else self._quantile(spread, shares)


def is_bounded(model: Specification, term: Term) -> bool:
    """By its form alone: probabilities and certain amounts, added, multiplied or chosen between."""
    pending, named = [term], set[str]()
    for part in pending:
        if isinstance(part, MeasureName):
            pending += [] if part.name in named else [model.measures[part.name].term]
            named.add(part.name)
        elif isinstance(part, Function) and part.name != "ln":
            pending += part.operands[part.name == "if" :]
        elif isinstance(part, Operation) and "^" not in part.operators:
            divisors = (each for sign, each in zip(part.operators, part.operands[1:], strict=True) if sign == "/")
            if any(uncertain_amounts(model, each) for each in divisors):
                return False
            pending += part.operands
        elif not (isinstance(part, Query) and MEASURES[part.measure].probability) and uncertain_amounts(model, part):
            return False
    return True


@logs.quiet
def divergence(sampler: Sampler) -> str | None:
    """Where the mean diverges, in words."""
    ends = [
        end
        for name, spread in spreads_in(sampler.amounts).items()
        for kind, weight in kinds_of(spread, sampler.typical_inputs)
        if weight.item() > 0
        for end in _ends(name, kind, sampler.typical_inputs)
    ]
    crossings = list(_crossings(sampler, ends))
    if not _may_outgrow_powers(sampler):
        ends = [end for end in ends if end.depths is not _OUTWARDS]
    ends += crossings

    @cache
    def growth(path: tuple[tuple[int, int], ...]) -> float:
        return _growth(sampler, [(ends[place], speed) for place, speed in path if speed])

    for place, end in enumerate(ends):
        if growth(((place, 1),)) >= _AS_FAST:
            return f"`{end.name}` {end.way}"
    by_order = sorted(range(len(ends)), key=lambda place: -ends[place].order)
    speeds = dict.fromkeys(
        {ends[place].name: place for place in by_order if ends[place].depths is _TO_ZERO}.values(), 1
    )
    if len(speeds) < 2:
        return None
    for speed in (0, 2):  # from all together, each in turn is held still, and then sent twice as fast
        for place in [place for place in speeds if speeds[place]]:
            now, tried = growth(tuple(speeds.items())), speeds | {place: speed}
            if now < _AS_FAST and growth(tuple(tried.items())) > now + 1e-3:
                speeds = tried
    names = sorted(f"`{ends[place].name}`" for place in speeds if speeds[place])
    return f"{' and '.join(names)} near zero together" if growth(tuple(speeds.items())) >= _AS_FAST else None


def _may_outgrow_powers(sampler: Sampler) -> bool:
    """Every power of an input has a mean over a tail that runs outwards, so only such formulas need a look there."""
    used = {each.operation for each in with_origins(sampler.amounts).values()} - {"/"}
    for part in followed(sampler.model.measures, sampler.term):
        used.update(
            part.operators if isinstance(part, Operation) else [part.name] if isinstance(part, Function) else []
        )
    return not used.isdisjoint(("/", "^", "-", "exp"))


def _ends(name: str, kind: Distribution, typical: Inputs) -> Iterator[_End]:
    family, given = kind.family, {key: typical(each.amount).item() for key, each in kind.parameters.items()}
    middle = float(FORMULAS[family].quantile(np.array(0.5), **given))

    def upper(depth: float) -> float:
        z = -special.ndtri_exp(-depth)
        match family:
            case "exponential":
                return depth / given["rate"]
            case "weibull":
                return float(given["location"] + given["scale"] * np.power(depth, 1 / given["shape"]))
            case "normal":
                return float(given["mean"] + given["sd"] * z)
            case "lognormal":
                return float(middle * np.exp(given["sigma"] * z))
        return float(given["scale"] * special.gammainccinv(given["shape"], math.exp(-depth)))

    if family == "lognormal":
        yield _End(name, middle, "nears zero", 1, _OUTWARDS, lambda depth: middle**2 / upper(depth))
    else:
        yield _towards(name, middle, given.get("min", given.get("location", 0.0)), given.get("shape", 1.0))
    if family == "uniform":
        yield _towards(name, middle, given["max"], 1)
    else:
        yield _End(name, middle, "grows", 1, _OUTWARDS, upper)


def _towards(name: str, start: float, point: float, order: float) -> _End:
    way, depths = "nears zero", _TO_ZERO
    if point:
        deepest = math.log(max(abs(start / point - 1) / _NEAREST, 1))
        way, depths = (
            "nears a value that it can take",
            [depth for depth in (deepest, deepest - 5, deepest - 10) if depth > 0],
        )
    return _End(name, start, way, order, depths, lambda depth: point + (start - point) * math.exp(-depth))


def _crossings(sampler: Sampler, ends: list[_End]) -> Iterator[_End]:
    """The points within a range where a difference passes zero, or a probability reaches 1."""
    for amount in with_origins(sampler.amounts).values():
        if amount.operation == "-":
            level = 0.0
        elif amount.operation == "bounded" and amount.operands[2].value == 1:
            level = 1.0
        else:
            continue
        names = draws_in(amount)
        for end in (end for end in ends if end.name in names and end.depths):
            with suppress(ModelError):
                if point := _crossing(amount, level, end, sampler.typical_inputs):
                    yield _towards(end.name, end.start, point, 1)


def _crossing(amount: Varying, level: float, end: _End, typical: Inputs) -> float | None:
    """By bisection of the logarithm, on the way to the end."""

    def side(value: float) -> float:
        return float(np.sign(_Placed([amount], typical, {end.name: value})(amount).item() - level))

    near, far = end.start, end.value(end.depths[0])
    if not (0 < near < math.inf and 0 < far < math.inf) or (first := side(near)) == side(far):
        return None
    for _ in range(60):
        middle = near * math.sqrt(far / near)
        near, far = (middle, far) if side(middle) == first else (near, middle)
    return far


def _growth(sampler: Sampler, path: list[tuple[_End, int]]) -> float:
    """How fast the term grows over how fast the chance falls, between the two deepest points that can be solved."""
    found: list[tuple[float, float]] = []
    for depth in path[0][0].depths if path else ():
        size = _size(sampler, {end.name: end.value(speed * depth) for end, speed in path})
        if size in (0, math.inf):
            return 0.0 if found else size
        if size is not None:
            found.append((depth, math.log(size)))
        if len(found) == 2:
            (far, large), (near, small) = found
            return (large - small) / (far - near) / sum(end.order * speed for end, speed in path)
    return 0.0


def _size(sampler: Sampler, given: dict[str, float]) -> float | None:
    """None where it cannot be solved, or where a limit on the size of an input would hide its growth."""
    with suppress(ModelError, Undefined, ArithmeticError):
        inputs, origins = _Placed(sampler.amounts, sampler.typical_inputs, given), with_origins(sampler.amounts)
        held = (inputs(origins[key]).item() for key, count in inputs.moved.items() if count)
        if all(map(math.isfinite, given.values())) and all(value in (0, 1) for value in held):
            return abs(float(sampler.values(inputs, on_arrays=False)[0, 0]))
    return None
