"""The array types, and the refusal to give an estimate."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Random = np.random.Generator


class Unreached(Exception):
    """Simulation gives no estimate that can be trusted. Its arguments are the message and the mend."""


class TooLarge(Unreached):
    """It has too many units."""


class CutOff(Unreached):
    """The histories are too long for the budget."""


class TooWide(CutOff):
    """All that the histories show is a least value."""

    def __init__(self, least: float) -> None:
        super().__init__("its histories hold too few of the events that decide it", "raise `--samples`")
        self.least = least


def seeded(seed: int, *stream: int) -> Random:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))
