"""Life data, and a distribution fitted to them. Nothing here loads a numerical library."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

PARAMETERS = {
    "exponential": ("rate",),
    "weibull": ("shape", "scale"),
    "lognormal": ("median", "sigma"),
    "normal": ("mean", "sd"),
    "gamma": ("shape", "scale"),
}
"""The families that can be fitted, and the standard parameters that are estimated."""
ON_NORMAL_PAPER = ("normal", "lognormal")
"""The others are plotted on Weibull paper."""


class Record(NamedTuple):
    """Units that failed after `low` and by `high`: at a known age where these are equal, not yet where it is ∞."""

    low: float
    high: float
    units: int
    entry: float = 0.0
    """Their age when they were first watched, at most `low`. Had they failed before it, there would be no record."""


Records = tuple[Record, ...]


def merged(records: Iterable[Record]) -> Records:
    """One form for the same data, however they were ordered and grouped."""
    units = Counter[tuple[float, float, float]]()
    for record in records:
        units[record.low, record.high, record.entry] += record.units
    return tuple(Record(low, high, count, entry) for (low, high, entry), count in sorted(units.items()) if count)


def digest(records: Records, *labels: str) -> str:
    lines = [*labels]
    lines += (
        f"{low.hex()} {high.hex()} {units}{' ' + entry.hex() if entry else ''}" for low, high, units, entry in records
    )
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


class Counts(NamedTuple):
    exact: int
    left_censored: int
    interval: int
    suspended: int

    @property
    def failures(self) -> int:
        return self.exact + self.left_censored + self.interval


def counts_of(records: Records) -> Counts:
    counts = [0, 0, 0, 0]
    for low, high, units, _ in records:
        counts[3 if high == math.inf else 0 if low == high else 2 if low else 1] += units
    return Counts(*counts)


class NoFit(Exception):
    """The data cannot support a fit. Its arguments are the message and the mend."""


@dataclass(frozen=True)
class Fit:
    """In hours, kilometres or cycles. Its vectors hold the logarithms of `PARAMETERS[family]`, in that order."""

    identity: str
    """The same for the same records and family, wherever they are written."""
    family: str
    estimates: tuple[float, ...] = field(compare=False)
    covariance: tuple[tuple[float, ...], ...] = field(compare=False)
    """The inverse of the observed information."""
    error: float = field(compare=False)
    """How far an estimate may lie from the true maximum."""
    log_likelihood: float = field(compare=False)
    records: Records = field(compare=False, repr=False)

    @property
    def counts(self) -> Counts:
        return counts_of(self.records)

    def parameters(self, vector: Sequence[Any]) -> dict[str, Any]:
        """The estimated standard parameters, from a number or an array of samples for each."""
        return {name: math.e**log for name, log in zip(PARAMETERS[self.family], vector, strict=True)}
