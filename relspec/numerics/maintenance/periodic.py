"""The long run of a process that settles into a repeating pattern."""

import copy
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array, Methods
from relspec.numerics.maintenance.schedules import Schedule
from relspec.numerics.process import Process
from relspec.numerics.status import Status, settled


class Steady(Process):
    """A process that has settled on one status."""

    def __init__(self, status: Status, methods: Methods) -> None:
        self._status, self.methods = status, methods

    def at(self, times: Array, rates: bool = False) -> Status:
        status = self._status[np.zeros(len(times), dtype=int)]
        return status if rates else Status(status.up, status.down, None)

    def long_run(self) -> tuple[Status, Methods]:
        return self._status, self.methods


def eventual(process: Process) -> Process:
    """As if it had always run."""
    return process.pattern() if process.period else Steady(*process.long_run())


@logs.quiet
def averaged(pattern: Process, period: Fraction) -> tuple[Status, Methods]:
    length = float(period)
    totals = pattern.time_spent(length, up=True), pattern.time_spent(length, up=False), pattern.failures(length)
    up, down, flux = (
        logs.of_underflowing(np.array([total.value]), 0.0, total.error) / logs.of(length) for total in totals
    )
    return settled(up, down, flux), totals[0].methods


class OnSchedule(Process):
    """A part whose tests fall on one schedule, so that it settles into their rhythm."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._steady = schedule, False
        self._first, self._interval = float(schedule.first), float(schedule.interval)

    @property
    def period(self) -> Fraction:
        return self._schedule.interval

    def pattern(self) -> Process:
        return self._always_run(self._schedule.steady)

    def _always_run(self, schedule: Schedule) -> Self:
        other = copy.copy(self)
        other._schedule, other._first, other._steady = schedule, float(schedule.first), True
        return other

    def long_run(self) -> tuple[Status, Methods]:
        return self._long_run

    @cached_property
    def _long_run(self) -> tuple[Status, Methods]:
        return averaged(self._always_run(Schedule(self.period, self.period)), self.period)
