"""A proof-tested part with constant rates of failure and repair, in closed form, so that many are evaluated at once."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Methods
from relspec.numerics.maintenance.periodic import averaged
from relspec.numerics.maintenance.schedules import TIME_ERROR, Schedule, tests_so_far
from relspec.numerics.process import Process, Stackable
from relspec.numerics.status import Status, settled

_ROUNDING = 1e-14


def is_well_conditioned(failure: float, repair: float, tests: Schedule) -> bool:
    """Repair is much quicker than failure and than the tests, and it is mostly up. Then nothing below cancels."""
    longest = float(max(tests))
    return failure < repair / 8 and failure * longest < 0.5 and repair * float(tests.interval) > 2


def _shared(column: object) -> Array:
    """One number where all the parts have the same, so that what follows from it is computed once."""
    values = np.asarray(column, dtype=float)
    return np.asarray(values.flat[0]) if (values == values.flat[0]).all() else values


@dataclass(frozen=True)
class TestedAndMended(Stackable):
    """Between tests it moves among up, in repair and failed unseen. A test sends the last to the second."""

    shown: float
    hidden: float
    repair: float
    first: Fraction
    interval: Fraction
    steady: bool = False
    methods = frozenset({Method.CLOSED_FORM, Method.PROOF_TESTS})

    @property
    def period(self) -> Fraction:
        return self.interval

    def _down(self, since: Array) -> tuple[Array, Array]:
        """So long after it was up, and after it was in repair."""
        shown, hidden, repair = self.shown, self.hidden, self.repair
        failure = shown + hidden
        gap = np.sqrt((repair - failure) ** 2 + 4 * shown * repair)
        fast = (failure + repair + gap) / 2
        slow = hidden * repair / fast
        slowly = -slow * since
        crossing = np.exp(slowly) * np.expm1(-gap * since) * (-1 / gap)
        brief = np.expm1(-fast * since) * (-1 / fast)
        lasting = np.where(slow > 0, np.expm1(slowly) / -slow, since)
        crossed = np.maximum(lasting - brief, 0) / gap
        from_up = shown * crossing + hidden * (brief + (fast - failure) * crossed)
        in_repair = np.exp(-fast * since) + shown * repair / (fast - failure) * crossing
        return from_up, in_repair + hidden * repair * crossed

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        first, interval, steady = map(_shared, (self.first, self.interval, self.steady))
        count, since = tests_so_far(times, first, interval)
        since = since + np.where(count == 0, (interval - first) * steady, 0.0)
        from_up, from_repair = self._down(interval)
        limit = from_up / (1 - (kept := from_repair - from_up))
        count, places = np.unique(count, return_inverse=True) if count.ndim == 1 else (count, slice(None))
        fading = kept ** np.clip(count - 1, 0, 1000)
        mending = np.where(count > 0, self._down(first)[0] * fading + limit * (1 - fading), 0.0)
        mending = np.where(steady, limit, mending)[..., places]
        from_up, from_repair = self._down(since)
        down = (1 - mending) * from_up + mending * from_repair
        repair = _shared(self.repair)
        slope = self.shown + self.hidden + mending * (repair * np.exp(-repair * since / 2))
        doubt = slope * (TIME_ERROR * (times + interval * steady) * (since > 0))
        failed = logs.of_underflowing(down, _ROUNDING * (1 + np.minimum(repair * since, 50)), doubt)
        rate = logs.of(np.broadcast_to(self.shown + self.hidden, down.shape)) if rates else None
        return settled(failed.complement(), failed, rate=rate)

    def kinks(self, until: float) -> Array:
        return Schedule(self.first, self.interval).times(until)

    def pattern(self) -> Process:
        return replace(self, first=Schedule(self.first, self.interval).steady.first, steady=True)

    def long_run(self) -> tuple[Status, Methods]:
        return averaged(replace(self, first=self.interval, steady=True), self.interval)
