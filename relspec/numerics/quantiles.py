"""The time by which a given share has failed."""

import math
from collections.abc import Callable

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, Mask, Unsolvable
from relspec.numerics.logs import Log
from relspec.numerics.process import Life

_FIRST_TIME, _LAST_TIME = 1e-300, 1e200
_POINTS = 15


@logs.quiet
def quantile(life: Life, failed: Log, surviving: Log, tolerance: float = 4 * EPSILON) -> Estimate:
    """The least t with F(t) ≥ p, for p and 1 − p as given. The error spans all times at which that is uncertain."""
    methods = life.methods | {Method.ROOT}
    known: dict[float, tuple[float, float]] = {}

    def excess(times: Array) -> Array:
        """How far F lies above p, in logarithms, and the error of that."""
        if fresh := [time for time in times.tolist() if time not in known]:
            status = life.at(np.array(fresh))
            ratio = status.down / failed if failed.value < surviving.value else surviving / status.up
            known.update(zip(fresh, zip(ratio.value, ratio.error, strict=True), strict=True))
        return np.array([known[time] for time in times.tolist()]).T

    def possibly(times: Array) -> Mask:
        value, error = excess(times)
        return np.asarray(value + error >= 0)

    def certainly(times: Array) -> Mask:
        value, error = excess(times)
        return np.asarray(value - error >= 0)

    if certainly(np.zeros(1))[0]:
        return Estimate(0.0, 0.0, methods)
    if not possibly(np.array([math.inf]))[0]:
        return Estimate(math.inf, 0.0, methods)
    low, high = _bracket(possibly, tolerance)[0], _bracket(certainly, tolerance)[1]
    if high == math.inf or (high > 2 * low and high > _FIRST_TIME):
        message = "the failed share stays level at this value, so the time at which it is reached is not definite"
        raise Unsolvable(message, "ask for a slightly smaller or larger share")
    return Estimate((low + high) / 2, (high - low) / 2 + 8 * EPSILON * high, methods)


def _bracket(reached: Callable[[Array], Mask], tolerance: float) -> tuple[float, float]:
    """Two close times, of which only the later has reached the share."""
    low = high = 1.0
    while not reached(np.array([high]))[0]:
        if high > _LAST_TIME:
            return high, math.inf
        low, high = high, high * 1e4
    while reached(np.array([low]))[0]:
        if low < _FIRST_TIME * 1e4:
            return 0.0, low
        low, high = low / 1e4, low
    while high > low * (1 + tolerance):
        times = low * np.exp(np.linspace(0, math.log1p((high - low) / low), _POINTS + 2)[1:-1])
        first = int(np.argmax(np.append(reached(times), True)))
        low, high = np.concatenate([[low], times, [high]])[first : first + 2]
    return float(low), float(high)
