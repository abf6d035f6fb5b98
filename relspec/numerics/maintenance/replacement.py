"""One part under age replacement, or under minimal repair alone (Barlow and Proschan)."""

import math

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Estimate, Intractable, Methods, Unsolvable
from relspec.numerics.integrals import estimate
from relspec.numerics.logs import Log
from relspec.numerics.process import Composite, Life, Process
from relspec.numerics.status import Status, settled


def _log(mean: Estimate) -> Log:
    return logs.of_underflowing(np.array([mean.value]), 0.0, mean.error)


class AgeReplacement(Process):
    """Only its long run is known, by the renewal-reward theorem: a cycle ends with a repair or with the task."""

    @logs.quiet
    def __init__(self, life: Life, age: float, outage: Life, stop: Life | None, refusal: tuple[str, str]) -> None:
        use, self._end, self._refusal = life.time_spent(age, up=True), life.at(np.array([age])), refusal
        self._use, self._lost = _log(use), self._end.down * _log(outage.mean)
        if stop:
            self._lost += self._end.up * _log(stop.mean)
        self.methods = use.methods | outage.mean.methods | {Method.AGE_REPLACEMENT}

    def at(self, times: Array, rates: bool = False) -> Status:
        raise Intractable(*self._refusal)

    @logs.quiet
    def long_run(self) -> tuple[Status, Methods]:
        cycle = self._use + self._lost
        return settled(self._use / cycle, self._lost / cycle, rate=self._end.down / self._use), self.methods

    @logs.quiet
    def task_rate(self) -> Estimate:
        return estimate(self._end.up / (self._use + self._lost), self.methods)


class PoissonFailures(Composite):
    """It is always up, and fails with the hazard of its whole age."""

    def __init__(self, life: Life, is_steady: bool) -> None:
        self._life, self._is_steady, self.parts = life, is_steady, [life]
        self.methods = life.methods | {Method.MINIMAL_REPAIR}

    def at(self, times: Array, rates: bool = False) -> Status:
        count = len(times)
        return Status(logs.filled(count, 0.0), logs.filled(count, -math.inf), self._life.at(times, rates).rate)

    def stops(self, until: float) -> Array:
        return self.kinks(until)

    def long_run(self) -> tuple[Status, Methods]:
        if not self._is_steady:
            raise Unsolvable(
                "with `restores: 0 %` nothing makes this part younger, so its failures never settle to a steady rate",
                "ask for a given time, or add a `maintenance` that renews it",
            )
        return self.at(np.zeros(1), True), self.methods

    def failures(self, until: float) -> Estimate:
        survival = self._life.at(np.array([until])).up
        return Estimate(abs(float(survival.value[0])), float(survival.error[0]), self.methods)
