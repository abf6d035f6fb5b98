"""A spare that has waited for one time and then run for another.

Age carries over at equal reliability, so a part survives both with R(a + u), where a is the age at which its life's
reliability R is what the wait has left. A structure of such parts is up at the end only if it was up all along.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.lives.distributions import Exponential, Uniform, Weibull
from relspec.numerics.logs import Log
from relspec.numerics.process import NO_TIMES, Composite, Life, Process
from relspec.numerics.standby.integrated import aged, faded
from relspec.numerics.status import Status
from relspec.numerics.structure import Junction, StructureLife
from relspec.numerics.sums.panels import spread_over
from relspec.numerics.sums.sampling import table_of
from relspec.numerics.sums.table import LAST_TIME

_GUESSES = np.linspace(-1, 1, 200, endpoint=False)
_MOST_STEPS = 60
_CLOSER = np.linspace(0, 1, 33)


class WaitingUnit(Composite, Life):
    """As a life, it is started when new. One with a dormant life has no jumps in its own."""

    def __init__(self, life: Life, dormant: Life | None = None) -> None:
        self.life, self.dormant, self.parts = life, dormant, [life]
        self.methods = life.methods | (dormant or life).methods

    def at(self, times: Array, rates: bool = False) -> Status:
        return self.life.at(times, rates)

    def waited(self, times: Array) -> Status:
        if self.dormant:
            return aged(self.dormant, times)
        return Status(logs.filled(len(times), 0.0), logs.filled(len(times), -np.inf), None)

    def after(self, waited: Array, run: Array) -> Status:
        if not self.dormant:
            return aged(self.life, run)
        delay, rest = self.life.without_delay()
        hazard = _cumulative_hazard(self.dormant.at(waited))
        ages, doubt = self._age_at(hazard)
        found = _blurred(aged(rest, ages + run), np.nan_to_num(ages * doubt, posinf=0.0), ages + run)
        if delay and (new := hazard.value == -np.inf).any():
            found[new] = aged(self.life, run[new])
        return found

    def corners(self, waited: Array) -> Array:
        """By wait: the runs after which a warm part reaches each kink of its life."""
        kinks = self.life.without_delay()[1].kinks(LAST_TIME)
        if not (self.dormant and (kinks := kinks[kinks > 0]).size):
            return np.empty((len(waited), 0))
        return kinks - self._age_after(waited)[:, None]

    def _age_after(self, waited: Array) -> Array:
        assert self.dormant
        return self._age_at(_cumulative_hazard(self.dormant.at(waited)))[0]

    @cached_property
    def turns(self) -> Array:
        """The waits at which waiting begins or ceases to age it faster than running, if its life has kinks or peaks.

        Between these its age at any one later time is monotone in the wait, so no kink or peak is touched unseen.
        """
        life = self.life.without_delay()[1]
        if not self.dormant or not (life.kinks(LAST_TIME).any() or life.landmarks(LAST_TIME).size):
            return NO_TIMES
        waits = _spread(self.dormant)
        steps = np.diff(self._age_after(waits) - waits)
        clear = np.flatnonzero(np.isfinite(steps) & (np.abs(steps) > 1e-11 * waits[1:]))
        turning = np.flatnonzero(np.diff(steps[clear] > 0))
        low, high, sign = waits[clear[turning]], waits[clear[turning + 1] + 1], np.sign(steps[clear[turning], None])
        for _ in range(8 if len(turning) else 0):
            waits = low[:, None] + np.outer(high - low, _CLOSER)
            best = (sign * (self._age_after(waits.ravel()).reshape(waits.shape) - waits)).argmax(axis=1)
            low, high = (waits[np.arange(len(best)), np.clip(best + side, 0, len(_CLOSER) - 1)] for side in (-1, 1))
        return low

    def _age_at(self, hazard: Log) -> tuple[Array, Array]:
        """The least age, from the end of any delay, with this cumulative hazard; and its relative error."""
        match self.life.without_delay()[1]:
            case Exponential(rate):
                shape, scale = 1.0, 1 / rate
            case Weibull(shape, scale):
                pass
            case Uniform(_, width):
                return -width * np.expm1(-np.exp(hazard.value)), hazard.error + EPSILON * (4 + np.abs(hazard.value))
            case life:
                return _searched(life, hazard, *self._grid)
        power = hazard.value / shape
        return scale * np.exp(power), hazard.error / shape + EPSILON * (4 + 2 * np.abs(power))

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        """Ages, and the logarithms of their cumulative hazards."""
        life = self.life.without_delay()[1]
        return (ages := _spread(life)), np.fmax.accumulate(_cumulative_hazard(life.at(ages)).value)


class Spare(StructureLife):
    def __init__(self, top: Junction | WaitingUnit) -> None:
        super().__init__(top if isinstance(top, Junction) else Junction([top], [1], 1))
        self._alone = top if isinstance(top, WaitingUnit) else None
        self._pieces = [part for part in self.parts if isinstance(part, WaitingUnit)]
        self.dormant_lives = [part.dormant for part in self._pieces if part.dormant]
        self.cold_lives = [part.life for part in self._pieces if not part.dormant]

    def waited(self, times: Array) -> Status:
        """What fails on demand has not yet shown."""
        return self._asking(lambda part: part.waited(times), len(times), rates=False)

    def after(self, waited: Array, run: Array) -> Status:
        return faded(self._asking(lambda part: part.after(waited, run), len(run), rates=True), waited + run)

    def corners(self, waited: Array) -> Array:
        return np.hstack([part.corners(waited) for part in self._pieces])

    @cached_property
    def turns(self) -> Array:
        """With the kinks of the dormant lives."""
        kinks = [life.kinks(LAST_TIME) for life in self.dormant_lives]
        return np.unique(np.concatenate([*kinks, *(part.turns for part in self._pieces)]))

    def crossings(self, times: Array) -> Array:
        """By time: the waits after which a part reaches a kink just at that time."""
        waits = np.minimum(times[:, None], np.concatenate([[0.0], self.turns, [np.inf]]))
        late = self.corners(waits.ravel()).reshape(*waits.shape, -1) > (times[:, None] - waits)[:, :, None]
        owner, step, kink = np.nonzero(late[:, 1:] != late[:, :-1])
        low, high = waits[owner, step], waits[owner, step + 1]
        for _ in range(_MOST_STEPS if len(owner) else 0):
            middle = (low + high) / 2
            same = (self.corners(middle)[np.arange(len(owner)), kink] > times[owner] - middle) == late[
                owner, step, kink
            ]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        found = np.zeros((len(times), np.bincount(owner, minlength=1).max()))
        found[owner, np.arange(len(owner)) - np.searchsorted(owner, owner)] = high
        return found

    def _asking(self, question: Callable[[WaitingUnit], Status], columns: int, rates: bool) -> Status:
        def ask(part: Process) -> Status:
            assert isinstance(part, WaitingUnit)
            return question(part)

        return question(self._alone) if self._alone else self._combine(ask, columns, rates)


def _spread(life: Life) -> Array:
    """Times in order, close enough together to show all that the life does."""
    panels = table_of(life).panels
    return np.maximum.accumulate(np.append(1e-300, spread_over(panels.starts, panels.ends, _GUESSES)))


def _cumulative_hazard(status: Status) -> Log:
    late = logs.rounded(np.log(-status.up.value), status.up.error / -status.up.value + EPSILON)
    return logs.where(status.down.value < -40, status.down, late)


def _searched(life: Life, hazard: Log, grid: Array, hazards: Array) -> tuple[Array, Array]:
    """Newton's method on the logarithms, kept inside a bracket."""
    above = np.searchsorted(hazards, hazard.value)
    ages, doubt = np.where(above > 0, np.inf, 0.0), np.zeros(len(above))
    active = np.flatnonzero((above > 0) & (above < len(grid)) & (hazard.value < np.inf))
    above = above[active]
    low, high = grid[above - 1], grid[above]
    share = np.nan_to_num((hazard.value[active] - hazards[above - 1]) / (hazards[above] - hazards[above - 1]), nan=0.5)
    guess = low * (high / low) ** share
    for _ in range(_MOST_STEPS):
        status = life.at(guess, True)
        assert status.rate is not None
        reached = _cumulative_hazard(status)
        miss = reached / hazard[active]
        slope = np.exp(status.rate.value + np.log(guess) - reached.value)
        low, high = np.where(miss.value < 0, guess, low), np.where(miss.value < 0, high, guess)
        by_slope = np.where(np.isfinite(miss.value), (np.abs(miss.value) + miss.error) / slope, np.inf)
        close = np.abs(miss.value) <= miss.error
        ages[active], doubt[active] = guess, np.where(close, by_slope, high / low - 1) + 2 * EPSILON
        if not (going := ~close & (high > low * (1 + 4 * EPSILON))).any():
            break
        stepped = guess * np.exp(-miss.value / slope)
        guess = np.where((stepped > low) & (stepped < high), stepped, np.sqrt(low) * np.sqrt(high))
        active, low, high, guess = active[going], low[going], high[going], guess[going]
    return ages, np.minimum(doubt, 1.0)


def _blurred(status: Status, doubt: Array, ages: Array) -> Status:
    """For ages that may be off by `doubt`. No density changes faster than its two tails and a power together."""
    assert status.rate is not None
    doubt = np.where(status.up.error > logs.LOST, 0.0, doubt)
    falling, rising, power = (
        np.nan_to_num(np.exp(slope + np.log(doubt)), posinf=0.0)
        for slope in (status.rate.value, status.flux.value - status.down.value, -np.log(ages))
    )
    # It is more only within `doubt` of a bounded life's end, where next to nothing is left.
    falling = np.minimum(falling, 0.1)
    return Status(
        logs.rounded(status.up.value, status.up.error + falling, 0),
        logs.rounded(status.down.value, status.down.error + rising, 0),
        logs.rounded(status.rate.value, status.rate.error + 2 * (falling + rising + power), 0),
    )
