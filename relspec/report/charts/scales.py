"""Decides how the results of a study are laid along an axis."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from relspec.report.charts.axes import Axis, linear_axis, logarithmic_axis
from relspec.results.figures import Figure
from relspec.results.studies import amount_of

_WIDE_RANGE, _NEAR_ONE = 50, 0.99
_SMALLEST = 1e-280


@dataclass(frozen=True)
class Scale:
    axis: Axis
    complement: bool
    """Whether it shows 1 less each figure."""

    def share(self, figure: Figure) -> float | None:
        """None for one that cannot be drawn."""
        number = plotted(figure, self.complement)
        if number is None or (self.axis.logarithmic and number <= 0):
            return None
        return float(self.axis.shares([number])[0])

    def title(self, expression: str) -> str:
        if not self.complement:
            return expression
        return f"1 − ({expression})" if re.search("[-+]", re.sub(r"\(.*\)", "", expression)) else f"1 − {expression}"


def plotted(figure: Figure, complement: bool) -> float | None:
    if math.isinf(figure.value) or figure.one_sided:
        return None
    return float(1 - amount_of(figure).value) if complement else figure.value


def near_one(figures: Sequence[Figure]) -> bool:
    """Whether they are better told apart by their complements."""
    values = [amount_of(figure).value for figure in figures]
    return not any(figure.unit for figure in figures) and min(values) >= 0 and _NEAR_ONE < max(values) < 1


def scale_for(figures: Sequence[Figure]) -> Scale | None:
    """None where fewer than two can be drawn."""
    complement = bool(figures) and near_one(figures)
    numbers = [number for figure in figures if (number := plotted(figure, complement)) is not None]
    return Scale(axis_for(numbers), complement) if len(numbers) > 1 else None


def axis_for(numbers: Sequence[float]) -> Axis:
    low, high = min(numbers), max(numbers)
    if low > _SMALLEST and high > _WIDE_RANGE * low:
        return logarithmic_axis(low, high)
    if high - low <= max(1e-9 * abs(high), _SMALLEST):
        margin = abs(high) / 10 if abs(high) > _SMALLEST else 1
        return linear_axis(low - margin, high + margin)
    return linear_axis(low, high)
