"""What a report shows of a fit. Ages and parameters are in the units of the model's results."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relspec.fitting.records import POWER_LAW, Counts
from relspec.model.terms import DataFile
from relspec.results.figures import FitReading

CONFIDENCE = 0.95

_Values = NDArray[np.float64]


@dataclass(frozen=True)
class Estimate:
    name: str
    unit: str
    value: float
    low: float
    high: float

    @property
    def extra_digits(self) -> int:
        """Those that its limits have in common."""
        return max(0, -2 - math.floor(math.log10(self.high / self.low - 1)))


@dataclass(frozen=True)
class Rival:
    """A family fitted to the same records."""

    family: str
    held_shape: float | None
    estimates: tuple[Estimate, ...]
    log_likelihood: float
    """For ages in the data file's own unit."""
    aic: float
    behind: float
    """How far its AIC lies above the least."""


@dataclass(frozen=True)
class Band:
    """The fitted share that has failed by each age, and its confidence limits. For a trend, failures per machine."""

    ages: _Values
    fitted: _Values
    low: _Values
    high: _Values


@dataclass(frozen=True)
class FitSheet:
    reading: FitReading
    title: str
    data: DataFile
    counts: Counts
    unit: str
    oldest: float
    """The greatest age in the records."""
    chosen: Rival
    rivals: tuple[Rival, ...]
    """The chosen one among them, from the least AIC up."""
    without_maximum: tuple[str, ...]
    correlation: float | None
    """Of the logarithms of its two estimates."""
    ages: _Values
    shares: _Values
    """The plotting positions of the failures, on the scale of the band."""
    anchor: float
    """The age at which they start from the fitted line, where the records say nothing of earlier ones. Else zero."""
    unplotted: int
    """The failures outside the unbroken watch that is plotted."""
    band: Band

    @property
    def names(self) -> tuple[str, ...]:
        return self.reading.names

    @property
    def is_trend(self) -> bool:
        return self.chosen.family == POWER_LAW
