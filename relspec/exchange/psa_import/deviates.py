"""Writes Open-PSA's random deviates as a point value, which is their mean, and an `uncertainty`."""

from itertools import pairwise
from statistics import NormalDist

from relspec.exchange.xml_reading import Element

ARGUMENTS = {"lognormal-deviate": (2, 3), "normal-deviate": (2, 2), "uniform-deviate": (2, 2), "gamma-deviate": (2, 2)}
"""The fewest and the most that each takes."""


def mean_and_spread(element: Element, first: str, second: str, level: str | None = None) -> tuple[str, str]:
    match element.tag:
        case "normal-deviate":
            return first, f"normal(mean: {first}, sd: {second})"
        case "uniform-deviate":
            return f"({first} + {second}) / 2", f"uniform(min: {first}, max: {second})"
        case "gamma-deviate":
            return f"{first} * {second}", f"gamma(shape: {first}, scale: {second})"
    if level is None:
        return f"exp({first} + {second}^2 / 2)", f"lognormal(median: exp({first}), sigma: {second})"
    sigma = f"ln({second}) / {_normal_point(element, level):.12g}"
    return first, f"lognormal(median: {first} / exp(({sigma})^2 / 2), sigma: {sigma})"


def _normal_point(element: Element, level: str) -> float:
    try:
        if float(level) > 0.5:
            return NormalDist().inv_cdf(float(level))
    except ValueError:
        pass
    raise element.mistake("the level of an error factor must be a number between 0.5 and 1", "write 0.95, say")


def gamma(shape: str) -> tuple[str, str]:
    """A beta deviate is one of two of these over their sum."""
    return shape, f"gamma(shape: {shape}, scale: 1)"


def histogram(bounds: list[str], values: list[str]) -> tuple[str, str]:
    """Each value is as likely as its bin is wide. An uncertainty is continuous, so a value gets a width of 1e-8."""
    weights = [f"({high} - {low}) / ({bounds[-1]} - {bounds[0]})" for low, high in pairwise(bounds)]
    spikes = [f"uniform(min: {v}, max: {v} * (1 + 1e-8))" if v != "0" else "uniform(max: 1e-40)" for v in values]
    mean = " + ".join(f"{weight} * {value}" for weight, value in zip(weights, values, strict=True))
    return mean, f"mixture([{', '.join(spikes)}], weights: [{', '.join(weights)}])" if spikes[1:] else spikes[0]
