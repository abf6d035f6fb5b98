"""A life that begins only after a fixed time."""

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array
from relspec.numerics.lives.distributions import INPUT_ERROR
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.status import Status
from relspec.numerics.sums import bounds
from relspec.numerics.sums.features import nearest
from relspec.numerics.sums.tabled import onto_jumps


class Delayed(Life):
    def __init__(self, delay: float, life: Life) -> None:
        self.delay, self.life, self.methods = delay, life, life.methods

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        finite = times < np.inf
        steps = np.append(0.0, np.unique(self.life.jumps(times[finite].max(initial=0.0))))
        times = onto_jumps(times, self.delay + steps)
        step = steps[nearest(self.delay + steps, times)]
        on_step = times == self.delay + step
        lived = np.where(on_step, step, times - self.delay)
        # The rounding of a time is far more than that of the little which is left after the delay.
        slack = np.where(on_step | ~finite, 0.0, INPUT_ERROR * times)
        found = self.life.at(np.maximum(np.concatenate([lived, lived - slack, lived + slack]), 0.0), rates)

        def delayed(curve: Log, waiting: float) -> Log:
            now, before, after = (curve[part] for part in np.arange(len(curve)).reshape(3, -1))
            moved = np.maximum(np.abs(before.value - now.value), np.abs(after.value - now.value))
            near = Log(now.value, now.error + np.nan_to_num(moved))
            shifted = logs.where(moved == np.inf, bounds.covering(now, before, after), near)
            return logs.where(lived < 0, logs.filled((), waiting), shifted)

        rate = None if found.rate is None else delayed(found.rate, -np.inf)
        return Status(delayed(found.up, 0.0), delayed(found.down, -np.inf), rate)

    def kinks(self, until: float) -> Array:
        return np.append(self.delay, self.delay + self.life.kinks(until))

    def jumps(self, until: float) -> Array:
        at_once = self.life.at(np.zeros(1)).down.value > -np.inf
        steps: Array = np.union1d(np.zeros(1)[at_once], self.life.jumps(until))
        return self.delay + steps

    def landmarks(self, until: float) -> Array:
        # Beside a long delay, all that follows is one narrow peak.
        return self.delay + np.append(self.delay * np.logspace(-12, -2, 6), self.life.landmarks(until))

    def without_delay(self) -> tuple[float, Life]:
        return self.delay, self.life
