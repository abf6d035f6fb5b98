"""Finds how far one input can move before a requirement's verdict changes."""

import math
from contextlib import suppress
from functools import cache

from relspec.results.figures import Comparison, RequirementResult
from relspec.results.studies import TippingPoint, amount_of
from relspec.studies.ranges import Input
from relspec.studies.variants import Variant, Variants

_FURTHEST = 100
"""The factor by which an input is moved at most."""
_USUAL_SOLUTIONS, _MOST_WORK, _MOST_INPUTS = 7, 5000, 10
_FIRST_STEP, _OVERSHOOT, _MOST_STEPS, _TOLERANCE = 0.02, 1.2, 8, 1e-4


class _NoVerdict(Exception):
    """The value makes no model, or its result is refused."""


class TippingSearch:
    """For all the requirements of a model, within one budget."""

    def __init__(self, variants: Variants) -> None:
        self._variants, self._room = variants, float(_MOST_WORK)
        self.left_out: list[str] = []

    def points(
        self, inputs: dict[str, Input], place: int, base: RequirementResult, solving: float
    ) -> tuple[TippingPoint, ...]:
        """`inputs` are by label, and `solving` is the work of one solution."""
        if base.verdict == "undecided":
            return ()
        is_exact = all(side.result.error_kind != "confidence" for side in base.comparisons)
        work, found = _USUAL_SOLUTIONS * solving, {}
        for label in list(inputs)[: _MOST_INPUTS * is_exact]:
            if work <= self._room:
                self._room -= work
                found[label] = _tipping_point(self._variants, inputs[label], label, place, base)
        self.left_out += [label for label in inputs if not found.get(label)]
        return tuple(filter(None, found.values()))


def _tipping_point(
    variants: Variants, moved: Input, label: str, place: int, base: RequirementResult
) -> TippingPoint | None:
    """It follows the logarithm of the factor, in the direction in which the margin shrinks."""
    from scipy.optimize import brentq

    start = min(map(_gap, base.comparisons))

    @cache
    def margin(step: float) -> float:
        if not step:
            return start
        [outcome] = variants.solve([Variant(moved.scaled(math.exp(step)).replaced, "", (place,))], "tipping points")
        if not ((result := outcome.requirements.get(place)) and result.comparisons):
            raise _NoVerdict
        return min(map(_gap, result.comparisons)) * (1 if result.verdict == base.verdict else -1)

    with suppress(_NoVerdict):
        slope = (margin(_FIRST_STEP) - start) / _FIRST_STEP
        if not (slope and start):
            return None
        safe, most = 0.0, math.copysign(math.log(_FURTHEST), -slope)
        step, is_edge = min(-_OVERSHOOT * start / slope, most, key=abs), False
        for _ in range(_MOST_STEPS):
            try:
                flips = margin(step) <= 0
            except _NoVerdict:
                most, step, is_edge = step, (safe + step) / 2, True
                continue
            if flips:
                root = brentq(margin, safe, step, xtol=_TOLERANCE * min(abs(step), 1))
                return TippingPoint(label, moved.scaled(1).value, moved.scaled(math.exp(root)).value, flips=True)
            if (safe := step) == most:
                break
            step = (safe + most) / 2 if is_edge else min(3 * step, most, key=abs)
        return TippingPoint(label, moved.scaled(1).value, moved.scaled(math.exp(safe)).value, flips=False)
    return None


def _gap(comparison: Comparison) -> float:
    """Between its sides, in a measure that changes about evenly with the logarithm of an input."""
    if math.isinf(comparison.result.value) or math.isinf(comparison.limit.value):
        return 1e3
    result, limit = (amount_of(side).value for side in (comparison.result, comparison.limit))
    if not comparison.limit.unit and 0.5 < limit < 1 and 0 < result < 1:
        result, limit = 1 - result, 1 - limit
    a, b = float(result), float(limit)
    if min(a, b) > 0 or max(a, b) < 0:
        return abs(math.log(abs(a)) - math.log(abs(b)))
    return abs(a - b) / (abs(a) + abs(b) or 1)
