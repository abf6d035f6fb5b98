"""How hard simulation tries."""

import math
from dataclasses import dataclass, replace

from relspec import limits


@dataclass(frozen=True)
class Effort:
    """For one answer."""

    precision: float = limits.PRECISION
    samples: int = limits.SAMPLES
    seed: int = 0
    risk: float = 0.01
    """Of an interval that misses."""
    portion: float = 1.0
    """Of the budget of events."""
    patience: float = math.inf
    """The most plain histories, where more could only lower a bound that nobody needs."""
    overtime: float = 1.0
    """How many times its budget a result may take, if that brings it to the precision."""
    stream: tuple[int, ...] = ()

    @property
    def budget(self) -> float:
        return self.portion * limits.EVENTS_A_SAMPLE * max(self.samples, limits.SAMPLES)

    def extended(self, factor: float) -> "Effort":
        return replace(self, portion=self.portion * factor, overtime=1.0)

    def part(self, number: int, portion: float = 1.0) -> "Effort":
        """With random numbers of its own."""
        return replace(self, portion=self.portion * portion, stream=(*self.stream, number))
