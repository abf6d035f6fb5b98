"""The status of an alternating part: read from the table of the renewal equation, and later from its limit."""

import math

import numpy as np

from relspec.numerics import logs
from relspec.numerics.distributions import INPUT_ERROR, Fixed
from relspec.numerics.estimates import EPSILON, Array, Estimate, Indices, Mask, Unsolvable, weighted_sum
from relspec.numerics.integrals import estimate
from relspec.numerics.logs import Log
from relspec.numerics.process import Life, Process
from relspec.numerics.renewal.convolution import Budget
from relspec.numerics.renewal.equation import DOWN, FAILURES, FLUX, STEADY, UP, RenewalTable
from relspec.numerics.renewal.limit import Alternating
from relspec.numerics.renewal.square_wave import SquareWave
from relspec.numerics.renewal.tail import Tail
from relspec.numerics.status import Status, settled
from relspec.numerics.sums import bounds
from relspec.numerics.sums.features import nearest

_PIECES = 2_500_000
_ROUGHLY_SETTLED = 1e-3
_ROUNDING = 4 * INPUT_ERROR
_LEFT_OUT = -690.0


def renewal_process(life: Life, repair: Life) -> Process:
    """It starts new and up at 0, and each repair leaves it as good as new."""
    if not math.isfinite(life.mean.value + repair.mean.value):
        raise Unsolvable(
            "a part that alternates needs a life and a repair with finite means",
            "give it a life and a repair that are sure to end",
        )
    if life.at(np.zeros(1)).down.value[0] > -math.inf:
        raise Unsolvable(
            "a part that alternates must start up, but this life may be over at time 0",
            "model the chance of being dead on arrival as a block of its own",
        )
    if life.without_delay()[1] == repair.without_delay()[1] == Fixed(0.0):
        return SquareWave(life, repair)
    return Renewal(life, repair)


class Renewal(Alternating):
    @logs.quiet
    def __init__(self, life: Life, repair: Life) -> None:
        super().__init__(life, repair)
        self._table = RenewalTable(life, repair, Budget(_PIECES))
        self._limit = logs.join([self.limit.flux, self.limit.up, self.limit.down])
        self._tail: Tail | None = None
        self._refusal: Unsolvable | None = None
        # A rare kind of life or repair may bring a peak long after all else has settled.
        times = self._table.cycle.marks[:, 0]
        likely = np.maximum(*(bounds.upper(part.at(times / 4).up) for part in (life, repair))) > -60
        self._next_check = max(4 * self.mean_cycle.value, 1.5 * times[likely].max(initial=0.0))

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        found = self._curves(times)
        return settled(found[:, UP], found[:, DOWN], found[:, FLUX] if rates else None)

    @logs.quiet
    def failures(self, until: float) -> Estimate:
        return estimate(self._curves(np.array([until]))[0, FAILURES], self.methods)

    @logs.quiet
    def time_spent(self, until: float, up: bool) -> Estimate:
        self._extend(until)
        so_far = super().time_spent(min(until, self._table.end), up)
        if not self._tail or until <= self._table.end:
            return so_far
        later = self._tail.areas(np.array([until]))[0, STEADY.index(UP if up else DOWN)]
        return weighted_sum([(so_far, 1), (estimate(later, self.methods), 1)])

    @logs.quiet
    def kinks(self, until: float) -> Array:
        self._extend(until)
        return np.union1d(self._table.panels.origins, self.jumps(until))[1:]

    @logs.quiet
    def jumps(self, until: float) -> Array:
        self._extend(until)
        return self._table.failure_atoms(self._table.end).times

    @logs.quiet
    def landmarks(self, until: float) -> Array:
        self._extend(until)
        panels = self._table.panels
        return panels.ends[(panels.ends < 8 * panels.starts) & (panels.highs > 1e-10 * panels.origins)]

    def _extend(self, until: float) -> None:
        table = self._table
        while table.end <= until * (1 + 1e-9) and not self._refusal and not (self._tail and self._tail.settled):
            try:
                table.advance()
            except Unsolvable as refusal:
                self._refusal = refusal
            if table.end > self._next_check or (self._refusal and self._tail):
                self._tail, self._next_check = Tail(table, self._limit, self.mean_cycle.value), 1.1 * table.end
        if self._refusal and until >= table.end and not (self._tail and self._tail.errors.max() < _ROUGHLY_SETTLED):
            raise self._refusal

    def _curves(self, times: Array) -> Log:
        self._extend(times.max(initial=0.0))
        found = logs.filled((len(times), 4), -np.inf)
        early = (times < self._table.panels.highs[0]) | (times < self.life.without_delay()[0] * (1 - _ROUNDING))
        late = times >= self._table.end
        for chosen, read in ((early, self._first_life), (late, self._beyond_the_table), (~early & ~late, self._read)):
            if chosen.any():
                found[chosen] = read(times[chosen])
        return found

    def _first_life(self, times: Array) -> Log:
        """So early that a repair has hardly had time to end."""
        life, repair = self.life.at(times, True), self.repair.at(times)
        curves = logs.stack([life.flux, life.up, life.down, life.down * repair.up])
        failed = np.exp(bounds.upper(life.down))
        mended = np.exp(bounds.upper(repair.down)) - np.exp(bounds.lower(self.repair.at(np.zeros(1)).down))
        return logs.rounded(curves.value.T, (curves.error + 4 * np.stack([failed, failed, failed, mended])).T)

    def _beyond_the_table(self, times: Array) -> Log:
        assert self._tail
        panels, found = self._table.panels, logs.filled((len(times), 4), 0.0)
        so_far = panels.at(np.array([len(panels) - 1]), panels.highs[-1:])[:, FAILURES]
        found[:, STEADY], found[:, FAILURES] = self._tail.at(times), so_far + self._tail.areas(times)[:, 0]
        return found

    def _read(self, times: Array) -> Log:
        panels, slack = self._table.panels, _ROUNDING * times
        origins = panels.origins[panels.lows == 0]
        closest = origins[nearest(origins, times)]
        on_kink = np.abs(times - closest) <= slack
        times = np.where(on_kink, closest, times)
        index = np.searchsorted(panels.starts, times, side="right") - 1
        index[on_kink] = np.flatnonzero(panels.lows == 0)[nearest(origins, times[on_kink])]
        offsets = np.where(on_kink, panels.highs[index], times - panels.origins[index])
        found = self._around(index, offsets, np.where(on_kink, 0.0, slack))
        if on_kink.any():
            # Without a jump the value before the kink is the sharper one, since the curve may leave it vertically.
            flux, before = found[:, FLUX][np.arange(len(times))], index - 1
            smooth = on_kink & ~self._has_jump(times)
            found[smooth] = self._around(before[smooth], panels.highs[before[smooth]], slack[smooth])
            steep = on_kink & (np.abs(panels.series[index, FLUX, 1]) > 1e-7)
            ceiling = np.where(panels.series[index, FLUX, 1] < 0, 700.0, bounds.upper(flux))
            found[:, FLUX] = logs.where(steep, bounds.at_most(ceiling), flux)
        return bounds.give_or_take(found, _LEFT_OUT)

    def _around(self, index: Indices, offsets: Array, slack: Array) -> Log:
        """With the error that comes from the rounding of a time."""
        panels = self._table.panels
        moves = np.maximum(offsets[:, None] + slack[:, None] * np.array([0.0, -1, 1]), EPSILON * slack[:, None])
        values = panels.along(index, panels.places(index, moves))
        moved = np.nan_to_num(np.abs(values - values[:, :, :1]).max(axis=2))
        return logs.rounded(values[:, :, 0], panels.errors[index] + moved)

    def _has_jump(self, times: Array) -> Mask:
        failures = self._table.failure_atoms(self._table.end)
        jumps = np.union1d(failures.times, failures.then(self._table.cycle.repair.atoms).times)
        jumps = np.append(jumps, 1e300)
        return np.abs(jumps[nearest(jumps, times)] - times) <= 1e-13 * times
