"""The families of distributions: the arguments that each takes, and its parameters in standard form."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from relspec.model import amounts
from relspec.model.amounts import ONE, ZERO, Amount, divide, multiply
from relspec.model.terms import Constant, Distribution
from relspec.model.units import PLAIN, Dimension

Values = dict[str, Amount]

_Z_95 = Amount(Fraction("1.644853626951472714863848907991632136"), 1e-36)


@dataclass(frozen=True)
class Family:
    meaning: str
    survival: str
    """R(t), in LaTeX."""
    forms: tuple[str, ...] = ()
    """The sets of arguments that may be given; `?` marks an optional one."""
    standard: Callable[[Values], Values] = dict
    """From any form to the one that numerics take."""
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Limits on plain-number parameters, inside which the stated accuracy holds."""

    @cached_property
    def arguments(self) -> list[str]:
        return list(dict.fromkeys(name.rstrip("?") for form in self.forms for name in form.split()))

    @cached_property
    def accepted(self) -> set[frozenset[str]]:
        """Each form, with and without its optional argument."""
        full = {frozenset(form.replace("?", "").split()) for form in self.forms}
        return full | {frozenset(name for name in form.split() if "?" not in name) for form in self.forms}

    def readable(self, distribution: Distribution) -> dict[str, Constant]:
        """What `name.parameter` can read: the arguments, the standard form, and a rate's or scale's inverse."""
        known = distribution.parameters | distribution.arguments
        for name, inverse in (("rate", "mean"), ("scale", "rate")):
            if name in distribution.parameters and inverse in self.arguments:
                value = known[name]
                known[inverse] = Constant(
                    span=value.span, amount=divide(ONE, value.amount), dimension=value.dimension.power(-1)
                )
        return known


PLAIN_ARGUMENTS = dict.fromkeys(("shape", "stages", "sigma", "error_factor"), PLAIN)
MAY_BE_ZERO = ("location", "min", "time")


def argument_dimension(key: str, dimension: Dimension) -> Dimension:
    return PLAIN if key in PLAIN_ARGUMENTS else dimension.power(-1) if key == "rate" else dimension


def _gamma(given: Values) -> Values:
    return {"shape": given.get("shape") or given["stages"], "scale": given.get("scale") or divide(ONE, given["rate"])}


def _lognormal(given: Values) -> Values:
    if "error_factor" in given:
        return {"median": given["median"], "sigma": divide(amounts.ln(given["error_factor"]), _Z_95)}
    if "median" in given:
        return given
    variation = divide(given["sd"], given["mean"])
    spread = amounts.add(ONE, multiply(variation, variation))
    return {"median": divide(given["mean"], amounts.sqrt(spread)), "sigma": amounts.sqrt(amounts.ln(spread))}


DISTRIBUTIONS = {
    "exponential": Family(
        "A constant failure rate: no ageing",
        r"e^{-\lambda t}",
        ("rate", "mean"),
        lambda given: {"rate": given.get("rate") or divide(ONE, given["mean"])},
    ),
    "weibull": Family(
        "Early failures for a shape below 1, wear-out above 1; none before the location",
        r"\exp\left(-\left(\frac{t-\gamma}{\eta}\right)^{\beta}\right)",
        ("shape scale location?",),
        lambda given: given | {"location": given.get("location", ZERO)},
        {"shape": (0.05, 1000)},
    ),
    "normal": Family(
        "Wear-out around a mean, cut at zero and renormalised",
        r"\Phi\left(\frac{\mu-t}{\sigma}\right)/\Phi\left(\frac{\mu}{\sigma}\right)",
        ("mean sd",),
    ),
    "lognormal": Family(
        "A time whose logarithm is normal; the error factor is the 95th percentile over the median",
        r"\Phi\left(-\frac{\ln(t/m)}{\sigma}\right)",
        ("median sigma", "median error_factor", "mean sd"),
        _lognormal,
        {"sigma": (1e-5, 8)},
    ),
    "gamma": Family(
        "Damage that builds up at random",
        r"\Gamma(k, t/\theta)/\Gamma(k)",
        ("shape rate", "shape scale"),
        _gamma,
        {"shape": (0.05, 1e5)},
    ),
    "erlang": Family(
        "A whole number of exponential stages, one after another",
        r"e^{-\lambda t}\sum_{i=0}^{k-1}\frac{(\lambda t)^i}{i!}",
        ("stages rate", "stages scale"),
        _gamma,
        {"shape": (1, 1e5)},
    ),
    "uniform": Family(
        "Every time between two limits is equally likely",
        r"\frac{b-t}{b-a}",
        ("max min?",),
        lambda given: {"min": given.get("min", ZERO), "max": given["max"]},
    ),
    "fixed": Family("Exactly this time", r"[t<T]", ("time",)),
    "competing": Family("The earliest of several independent failure modes", r"\prod_i R_i(t)"),
    "mixture": Family("A population made of several kinds, in the given shares", r"\sum_i w_i R_i(t)"),
}
