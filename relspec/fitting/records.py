"""Life data, and a distribution fitted to them. Nothing here loads a numerical library."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

PARAMETERS = {
    "exponential": ("rate",),
    "weibull": ("shape", "scale"),
    "lognormal": ("median", "sigma"),
    "normal": ("mean", "sd"),
    "gamma": ("shape", "scale"),
}
"""The families that can be fitted, and the standard parameters that are estimated."""
POWER_LAW = "power_law"
"""The trend of repaired machines. Each span between a machine's events is a Weibull life that entered late."""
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
    # Numbers sort far faster than tuples. Their copies then lie in order in memory, which speeds every later pass.
    by_low = sorted(records, key=attrgetter("low"))
    rows = sorted([(low + 0.0, high + 0.0, entry, units) for low, high, units, entry in by_low if units])
    found: list[Record] = []
    last = Record(math.nan, math.nan, 0)
    for low, high, entry, units in rows:
        if low == last.low and high == last.high and entry == last.entry:
            units += found.pop().units
        found.append(last := Record(low, high, units, entry))
    return tuple(found)


def digest(records: Records, *labels: str) -> str:
    hashed = hashlib.sha256("".join(f"{label}\n" for label in labels).encode())
    hashed.update(_spelled_out(records))
    return hashed.hexdigest()


@lru_cache(maxsize=1)  # a file's digest and its fit's are often of the same records
def _spelled_out(records: Records) -> bytes:
    return "\n".join(
        f"{low.hex()} {high.hex()} {units}{' ' + entry.hex() if entry else ''}" for low, high, units, entry in records
    ).encode()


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
    """In hours, kilometres or cycles. Its vectors hold the logarithms of the `estimated` parameters, in that order."""

    family: str
    estimates: tuple[float, ...] = field(compare=False)
    covariance: tuple[tuple[float, ...], ...] = field(compare=False)
    """The inverse of the observed information."""
    error: float = field(compare=False)
    """How far an estimate may lie from the true maximum."""
    log_likelihood: float = field(compare=False)
    records: Records = field(hash=False, repr=False)
    shape: float | None = None
    """Where it is held fixed."""
    is_trend: bool = False
    """Whether the records are the spans of repaired machines."""

    @cached_property
    def identity(self) -> str:
        """The same for the same records and estimated parameters, wherever they are written."""
        return digest(self.records, self.family, *(["scale"] if self.shape else []))

    @cached_property
    def counts(self) -> Counts:
        return counts_of(self.records)

    @cached_property
    def late_entries(self) -> int:
        return 0 if self.is_trend else sum(record.units for record in self.records if record.entry)

    @cached_property
    def age_range(self) -> tuple[float, float]:
        """The least and the greatest age at which a unit was seen failed or last seen working."""
        seen = [low for low, _, _, entry in self.records if low > entry]
        seen += (record.high for record in self.records if record.high < math.inf)
        return min(seen), max(seen)

    @property
    def name(self) -> str:
        """As a model asks for it."""
        return POWER_LAW if self.is_trend else self.family

    @property
    def estimated(self) -> tuple[str, ...]:
        return ("scale",) if self.shape else PARAMETERS[self.family]

    def parameters(self, vector: Sequence[Any]) -> dict[str, Any]:
        """The estimated standard parameters, from a number or an array of samples for each."""
        return {name: math.e**log for name, log in zip(self.estimated, vector, strict=True)}
