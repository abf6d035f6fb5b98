"""What the uncertainty of the inputs does to the results, as a report shows it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relspec.results.curves import Limit
from relspec.results.figures import Figure

SHARES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Spread:
    """Of a measure, or of a side of a requirement."""

    expression: str
    point: Figure
    percentiles: tuple[Figure, ...]
    """At `SHARES`."""
    samples: int


@dataclass(frozen=True)
class Chance:
    """That a requirement holds."""

    figure: Figure
    samples: int


@dataclass(frozen=True)
class Band:
    """Around one of a subject's curves, between the first and the last of `SHARES` at each time."""

    subject: str
    measure: str
    times: NDArray[np.float64]
    point: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    samples: int
    limits: tuple[Limit, ...] = ()


@dataclass(frozen=True)
class Uncertainty:
    inputs: dict[str, tuple[float, ...]]
    """For each parameter with an `uncertainty`, its values at `SHARES` in the unit of results."""
    chances: dict[int, Chance]
    """By the place of each requirement that depends on an uncertain input."""
    spreads: tuple[Spread, ...]
    bands: tuple[Band, ...]
    notes: tuple[str, ...]
    """What is left out, and which samples lay outside a range."""
    seed: int
