"""A measure over time, as arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Curve:
    """One measure over time. A value is NaN where there is none, such as a hazard once all have failed."""

    times: NDArray[np.float64]
    values: NDArray[np.float64]
    errors: NDArray[np.float64]
    unit: str
    band: tuple[NDArray[np.float64], NDArray[np.float64]] | None = None
    """Of a simulated curve: the ends of each value's confidence interval."""


@dataclass(frozen=True)
class Limit:
    """What a requirement allows of a curve."""

    measure: str
    level: float
    time: float | None = None
    of_average: bool = False
