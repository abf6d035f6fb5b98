"""A fixed life and a fixed repair, which never settle."""

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array, Estimate, Intractable
from relspec.numerics.lives.distributions import INPUT_ERROR
from relspec.numerics.renewal.limit import Alternating
from relspec.numerics.status import Status

_ROUNDING = 2 * INPUT_ERROR
_MOST_CYCLES = 20_000


class SquareWave(Alternating):
    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        if (1000 * _ROUNDING * times > min(self.life.mean.value, self.repair.mean.value or np.inf)).any():
            raise _too_late()
        down = self._split(times)[1] >= self.life.mean.value
        rate = logs.filled(len(times), -np.inf) if rates else None
        return Status(logs.of((~down).astype(float), 0.0), logs.of(down.astype(float), 0.0), rate)

    def kinks(self, until: float) -> Array:
        failures = self.jumps(until)
        return np.concatenate([failures, failures + self.repair.mean.value])

    def jumps(self, until: float) -> Array:
        if until > _MOST_CYCLES * self.mean_cycle.value:
            raise _too_late()
        return self.life.mean.value + self.mean_cycle.value * np.arange(until // self.mean_cycle.value + 1)

    def failures(self, until: float) -> Estimate:
        cycles, phase = self._split(np.array(until))
        count = float(cycles + (phase >= self.life.mean.value))
        return Estimate(count, float(np.floor(1e3 * _ROUNDING * count)), self.methods)

    def time_spent(self, until: float, up: bool) -> Estimate:
        use, service = self.life.mean.value, self.repair.mean.value
        cycles, phase = divmod(until, self.mean_cycle.value)
        value = cycles * use + min(phase, use) if up else cycles * service + max(phase - use, 0.0)
        # A rounded time counts in full only while the part is in the state asked for.
        blur = _ROUNDING * until
        counting = up or phase > use - blur or (cycles and phase < blur)
        return Estimate(
            value, _ROUNDING * value + (min(blur, use if up else service) if counting else 0.0), self.methods
        )

    def _split(self, times: Array) -> tuple[Array, Array]:
        """Whole cycles and the rest. A time that differs from a step only by rounding comes after it."""
        return np.divmod(times * (1 + _ROUNDING), self.mean_cycle.value)


def _too_late() -> Intractable:
    return Intractable(
        "with a fixed life and a fixed repair, this time is too many cycles away to follow each of them",
        "ask for an earlier time, or for the long run",
    )
