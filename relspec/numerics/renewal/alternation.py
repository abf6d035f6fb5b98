"""The status of an alternating part: read from the table of the renewal equation, and later from its limit."""

import math
from functools import cached_property

import numpy as np

from relspec import progress
from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, Indices, Intractable, Mask, Unsolvable, weighted_sum
from relspec.numerics.integrals import estimate
from relspec.numerics.lives.distributions import INPUT_ERROR, Fixed
from relspec.numerics.logs import Log
from relspec.numerics.process import Life, Process
from relspec.numerics.renewal.convolution import Budget
from relspec.numerics.renewal.equation import DOWN, FAILURES, FLUX, STEADY, UP, RenewalTable
from relspec.numerics.renewal.fourier import Fourier
from relspec.numerics.renewal.limit import Alternating
from relspec.numerics.renewal.spectrum import Spectrum
from relspec.numerics.renewal.square_wave import SquareWave
from relspec.numerics.renewal.tail import Tail
from relspec.numerics.status import Status, settled
from relspec.numerics.sums import bounds
from relspec.numerics.sums.features import nearest

_PIECES = 2_500_000
_PIECES_BEFORE_FOURIER = 120_000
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
        raise Intractable(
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
        self._budget = Budget(_PIECES)
        self._table = RenewalTable(life, repair, self._budget)
        self._limit = logs.join([self.limit.flux, self.limit.up, self.limit.down])
        self._mends_at_once = bool(repair.at(np.zeros(1)).down.value[0] > -math.inf)
        self._tail: Tail | None = None
        self._handover = math.inf
        """Where a table that has not settled became costly. Beyond it, Fourier series serve wherever they can."""
        self._refusal: Unsolvable | None = None
        # A rare kind of life or repair may bring a peak long after all else has settled.
        times = self._table.cycle.marks[:, 0]
        likely = np.maximum(*(bounds.upper(part.at(times / 4).up) for part in (life, repair))) > -60
        self._next_check = max(4 * self.mean_cycle.value, 1.5 * times[likely].max(initial=0.0))

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        found, by_series = logs.filled((len(times), 3), -np.inf), self._prepare(times)
        if by_series.any():
            found[by_series] = self._fourier.at(times[by_series])
        found[~by_series] = self._tabulated(times[~by_series])[:, STEADY]
        flux, up, down = (found[:, curve] for curve in range(len(STEADY)))
        return settled(up, down, flux if rates else None)

    @logs.quiet
    def failures(self, until: float) -> Estimate:
        times = np.array([until])
        count = self._fourier.areas(until)[FLUX] if self._prepare(times)[0] else self._tabulated(times)[0, FAILURES]
        return estimate(count, self.methods)

    @logs.quiet
    def time_spent(self, until: float, up: bool) -> Estimate:
        curve, times = STEADY.index(UP if up else DOWN), np.array([until])
        if self._prepare(times)[0]:
            return estimate(self._fourier.areas(until)[curve], self.methods)
        so_far = super().time_spent(min(until, self._table.end), up)
        if not self._tail or until <= self._table.end:
            return so_far
        return weighted_sum([(so_far, 1), (estimate(self._tail.areas(times)[0, curve], self.methods), 1)])

    @logs.quiet
    def kinks(self, until: float) -> Array:
        jumps = self.jumps(until)
        return np.union1d(self._table.panels.origins, jumps)[1:]

    @logs.quiet
    def jumps(self, until: float) -> Array:
        self._prepare_up_to(until)
        return self._table.failure_atoms(self._table.end).times

    @logs.quiet
    def revivals(self, times: Array) -> Array:
        self._prepare(times)
        return np.exp(bounds.lower(self._mending(times)))

    def _mending(self, times: Array) -> Log:
        return self._table.failure_atoms(self._table.end).then(self._table.cycle.repair.atoms).at(times)

    @logs.quiet
    def landmarks(self, until: float) -> Array:
        self._prepare_up_to(until)
        panels = self._table.panels
        found = [panels.ends[(panels.ends < 8 * panels.starts) & (panels.highs > 1e-10 * panels.origins)]]
        if until > self._handover:
            found.append(self._fourier.landmarks(self._handover, until))
        if until > self._table.end and self._tail:
            found.append(self._tail.landmarks(self._table.end, until))
        return np.concatenate(found)

    @cached_property
    def _fourier(self) -> Fourier:
        cycle = self._table.cycle
        return Fourier(Spectrum(self.life, cycle.life), Spectrum(self.repair, cycle.repair), self._limit)

    def _prepare(self, times: Array) -> Mask:
        """Which times the Fourier series cover. The table is extended to the others."""
        until = times.max(initial=0.0)
        while self._handover == math.inf and self._falls_short_of(until):
            self._advance()
            if self._budget.pieces < _PIECES - _PIECES_BEFORE_FOURIER and self._falls_short_of(math.inf):
                self._handover = self._table.end
        by_series = times > self._handover
        if by_series.any():
            by_series[by_series] = self._fourier.covers(times[by_series])
        until = times[~by_series].max(initial=0.0)
        while self._falls_short_of(until):
            self._advance()
        roughly_settled = self._tail and self._tail.errors.max() < _ROUGHLY_SETTLED
        if self._refusal and until >= self._table.end and not roughly_settled:
            raise self._refusal
        return by_series

    def _prepare_up_to(self, until: float) -> None:
        self._prepare(np.array([until]))
        if until > self._handover:
            self._prepare(np.minimum(self._fourier.stretch_ends(self._handover, until), until))

    def _falls_short_of(self, time: float) -> bool:
        finished = self._refusal or (self._tail and self._tail.settled)
        return not finished and self._table.end <= time * (1 + 1e-9)

    def _advance(self) -> None:
        table = self._table
        progress.tell(f"a part's cycles of use and repair followed to {table.end:.4g}")
        try:
            table.advance()
        except Unsolvable as refusal:
            self._refusal = refusal
        if table.end > self._next_check or (self._refusal and self._tail):
            self._tail, self._next_check = Tail(table, self._limit, self.mean_cycle.value), 1.1 * table.end

    def _tabulated(self, times: Array) -> Log:
        found = logs.filled((len(times), 4), -np.inf)
        delay = self.life.without_delay()[0]
        early = (times < self._table.panels.highs[0]) | (times < delay * (1 - _ROUNDING))
        late = times >= self._table.end
        for chosen, read in ((early, self._first_life), (late, self._beyond_the_table), (~early & ~late, self._read)):
            if chosen.any():
                found[chosen] = read(times[chosen])
        if (first := np.abs(times - delay) <= INPUT_ERROR * times).any() and not self._mends_at_once:
            # No repair has ended yet, so a fixed life is down for certain.
            life = self.life.at(np.array([delay]))
            if life.down.error[0] < _ROUNDING:
                found[first, UP], found[first, DOWN], found[first, FAILURES] = life.up, life.down, life.down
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
        found[:, STEADY], found[:, FAILURES] = self._tail.at(times), so_far + self._tail.areas(times)[:, FLUX]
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
            # A curve may leave a kink vertically, so it is read just before, and then takes its jump.
            flux, before = found[:, FLUX][np.arange(len(times))], index[on_kink] - 1
            found[on_kink] = self._after_jump(
                self._around(before, panels.highs[before], slack[on_kink]), times[on_kink]
            )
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

    def _after_jump(self, before: Log, times: Array) -> Log:
        failing, mending = self._table.failure_atoms(self._table.end).at(times), self._mending(times)
        for curve, gain, loss in ((UP, mending, failing), (DOWN, failing, mending)):
            (high, high_error), (low, low_error) = (before[:, curve] + gain).linear(), loss.linear()
            left = logs.of_underflowing(np.maximum(high - low, 0.0), EPSILON, high_error + low_error)
            before[:, curve] = logs.where(low > 0, left, before[:, curve] + gain)
        before[:, FAILURES] = before[:, FAILURES] + failing
        return before
