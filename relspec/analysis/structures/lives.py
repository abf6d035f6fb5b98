"""Turns a component's distribution into a life in the model's time."""

import math
from collections.abc import Callable
from fractions import Fraction

from relspec.model.specification import Component
from relspec.model.terms import Distribution
from relspec.numerics.lives.distributions import Chance, Exponential, Fixed, Uniform, Weibull
from relspec.numerics.lives.mixture import Mixture
from relspec.numerics.process import Life
from relspec.numerics.structure import Junction, StructureLife


def _gamma(shape: float, scale: float) -> Life:
    from relspec.numerics.lives.gamma import Gamma

    return Gamma(shape, scale)


def _normal(mean: float, sd: float) -> Life:
    from relspec.numerics.lives.gaussian import Normal

    return Normal(mean, sd)


def _lognormal(median: float, sigma: float) -> Life:
    from relspec.numerics.lives.gaussian import Lognormal

    return Lognormal(median, sigma)


_FAMILIES: dict[str, Callable[..., Life]] = {
    "exponential": Exponential,
    "weibull": Weibull,
    "normal": _normal,
    "lognormal": _lognormal,
    "gamma": _gamma,
    "erlang": _gamma,
    "uniform": Uniform,
    "fixed": Fixed,
}


def log_probability(share: Fraction | float) -> float:
    return math.log1p(float(share - 1)) if share > 0.5 else math.log(share) if share else -math.inf


def component_life(component: Component) -> Life:
    if component.life is not None:
        return life_from(component.life, Fraction(component.duty.amount.value) if component.duty else None)
    assert component.unreliability is not None
    return chance(component.unreliability.value)


def chance(of_failure: Fraction | float) -> Chance:
    return Chance(log_probability(1 - of_failure), log_probability(of_failure))


def life_from(distribution: Distribution, duty: Fraction | None = None) -> Life:
    if distribution.family == "competing":
        modes = [life_from(part, duty) for part in distribution.parts]
        return StructureLife(Junction(modes, [1] * len(modes), len(modes)))
    if distribution.family == "mixture":
        kinds = [pair for pair in zip(distribution.parts, distribution.weights, strict=True) if pair[1].value]
        return Mixture([life_from(part, duty) for part, _ in kinds], [float(weight) for _, weight in kinds])
    values = {name: parameter.amount.value for name, parameter in distribution.parameters.items()}
    if duty is not None:
        for name, parameter in distribution.parameters.items():
            values[name] /= duty ** int(sum(parameter.dimension))  # times shrink, and rates grow
    return _FAMILIES[distribution.family](**{name: float(value) for name, value in values.items()})
