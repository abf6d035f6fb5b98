"""Chooses an axis's range and ticks."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from relspec.report.typography import power_of_ten, typeset

_MOST_STEPS = 6
_MOST_MARKED_DECADES = 5


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: dict[float, str]
    logarithmic: bool = False

    @property
    def minor_ticks(self) -> list[float]:
        """The multiples of each power of ten, on a logarithmic axis with room for them."""
        if not self.logarithmic or self.high > 1.01 * self.low * 10**_MOST_MARKED_DECADES:
            return []
        multiples = (
            self.low * 10**decade * factor for decade in range(_MOST_MARKED_DECADES) for factor in range(2, 10)
        )
        return [tick for tick in multiples if tick <= self.high]

    def shares(self, values: NDArray[np.float64] | list[float]) -> NDArray[np.float64]:
        """Where the values lie: 0 at the low end and 1 at the high end."""
        scale = np.log10 if self.logarithmic else np.asarray
        return np.asarray((scale(values) - scale(self.low)) / (scale(self.high) - scale(self.low)))


def linear_axis(low: float, high: float, widen: bool = True) -> Axis:
    """With round ticks. `widen` moves the ends out to the next tick."""
    start, end = Decimal(f"{low:.13g}"), Decimal(f"{high:.13g}")
    rough = (end - start) / _MOST_STEPS
    step = next(step for factor in (1, 2, 5, 10) if (step := Decimal(factor).scaleb(rough.adjusted())) >= rough)
    down, up = (math.floor, math.ceil) if widen else (math.ceil, math.floor)
    ticks = [step * place for place in range(down(start / step), up(end / step) + 1)]
    labels = {float(tick): _label(tick, step, ticks[-1].adjusted()) for tick in ticks}
    return Axis(float(ticks[0]), float(ticks[-1]), labels) if widen else Axis(low, high, labels)


def logarithmic_axis(low: float, high: float) -> Axis:
    """Over whole powers of ten."""
    first, last = math.floor(math.log10(low) + 1e-9), math.ceil(math.log10(high) - 1e-9)
    first = min(first, last - 1)
    powers = range(last, first - 1, -math.ceil((last - first) / (_MOST_STEPS + 1)))
    labels = {10.0**power: str(10**power) if power in (0, 1) else power_of_ten(power) for power in powers}
    return Axis(10.0**first, 10.0**last, labels, logarithmic=True)


def _label(tick: Decimal, step: Decimal, magnitude: int) -> str:
    if not tick:
        return "0"
    if -3 <= magnitude < 6:
        return typeset(f"{tick:.{max(0, -step.adjusted())}f}")
    return typeset(f"{tick.scaleb(-magnitude):.{max(0, magnitude - step.adjusted())}f}e{magnitude}")
