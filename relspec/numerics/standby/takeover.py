"""The life of one place that is filled by warm spares, as a recursion over the time s at which it falls vacant.

    R(t) = R₁(t) + ∫ R₂(s, t − s) dF₁(s)      F(t) = ∫ F₂(s, t − s) dF₁(s)

R₂(s, u) is the chance that the spare outlasts a wait of s and then a run of u. Nothing is subtracted.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Indices
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.standby.integrated import Integrated, floor_of
from relspec.numerics.standby.spares import Spare
from relspec.numerics.standby.splits import Side, over_splits
from relspec.numerics.status import Status
from relspec.numerics.sums import bounds
from relspec.numerics.sums.convolution import later_start
from relspec.numerics.sums.features import distinct, too_intricate
from relspec.numerics.sums.overlap import Budget
from relspec.numerics.sums.panels import DENSITY, DOWN, UP
from relspec.numerics.sums.sampling import curves_of, first_known, table_of
from relspec.numerics.sums.table import LAST_TIME

Kernel = Callable[[Array, Array], Log]
"""By time and curve, after a wait and a run."""

_MOST_KINKS = 200
_FOREVER = np.array([np.inf])


def with_spares(first: Life, spares: Sequence[Spare], switch: Fraction) -> Life:
    steps = [TakeOver(first, spares[0], switch)]
    for spare in spares[1:]:
        steps.append(TakeOver(steps[-1], spare, switch))
    return steps[-1] if switch == 1 else _Switched(steps)


class TakeOver(Integrated):
    """The time until the place next falls vacant. After a failed switch-over it never does."""

    def __init__(self, vacancy: Life, spare: Spare, switch: Fraction = Fraction(1)) -> None:
        self.vacancy, self.spare, self._perfect = vacancy, spare, switch == 1
        self.succeeds, self.fails = logs.of(float(switch)), logs.of(float(1 - switch))
        self.methods = vacancy.methods | spare.methods | {Method.TAKE_OVER}

    def _kernel(self, waited: Array, run: Array) -> Log:
        found = curves_of(self.spare.after(waited, run))
        if self._perfect:
            return found
        idle = self.spare.waited(waited)
        return (
            found * self.succeeds + curves_of(Status(idle.up, idle.down, logs.filled(len(run), -np.inf))) * self.fails
        )

    def _integrals(self, times: Array, budget: Budget) -> Log:
        known = table_of(self.vacancy).at(times)
        known[:, DENSITY] = known[:, DENSITY] * self._kernel(times, np.zeros_like(times))[:, DOWN]
        known[:, DOWN] = logs.filled((), -np.inf)
        return self.carried(self._kernel, times, known, budget)

    def carried(self, kernel: Kernel, times: Array, known: Log, budget: Budget) -> Log:
        """`known` plus the kernel's integral over the time of the vacancy."""
        table = table_of(self.vacancy)

        def integrand(owner: Indices, waited: Array, run: Array) -> Log:
            panel = table.panels.find(waited[:, waited.shape[1] // 2])
            found = logs.filled((*waited.shape, 3), -np.inf)
            if (live := table.panels.series[panel, DENSITY, 0] > -np.inf).any():
                density = table.panels.along(panel[live], waited[live], slice(DENSITY, None))[:, 0, :, None]
                spare = kernel(waited[live].ravel(), run[live].ravel())
                shape = (-1, waited.shape[1], 3)
                found[live] = density * Log(spare.value.reshape(shape), spare.error.reshape(shape))
            return found

        waits, runs = self._sides
        waits = waits._replace(cuts=np.hstack([np.tile(waits.cuts, (len(times), 1)), self.spare.crossings(times)]))
        return over_splits(integrand, times, (waits, runs), known + self._lumped(kernel, times), budget)

    def _lumped(self, kernel: Kernel, times: Array) -> Log:
        """What the vacancies add that have a probability of their own."""
        table = table_of(self.vacancy)
        starts, ends = np.append(0.0, table.lumps.starts), np.append(0.0, table.lumps.ends)
        masses = logs.join([table.features.at_zero, table.lumps.masses])
        owner, lump = np.nonzero((starts <= times[:, None]) & (masses.value > -np.inf))
        if not len(owner):
            return logs.filled((len(times), 3), -np.inf)
        starts, ends, times_now = starts[lump], ends[lump], times[owner]
        curves = kernel(starts, times_now - starts)
        if (wide := ends > starts).any():
            curves[wide] = bounds.covering(curves[wide], kernel(ends[wide], np.maximum(times_now - ends, 0.0)[wide]))
            curves[ends > times_now] = bounds.at_most(bounds.upper(curves[ends > times_now]))
        return bounds.grouped_total(masses[lump, None] * curves, owner, len(times))

    @cached_property
    def _sides(self) -> tuple[Side, Side]:
        table = table_of(self.vacancy)
        waits = [self.spare.turns, *(life.landmarks(LAST_TIME) for life in self.spare.dormant_lives)]
        cold = self.spare.cold_lives
        runs = np.concatenate([self.spare.kinks(LAST_TIME), *(life.landmarks(LAST_TIME) for life in cold)])
        least = max(map(first_known, cold), default=1e-280)
        return Side(table.start, np.unique(np.concatenate([table.edges, *waits]))), Side(least, np.unique(runs))

    @cached_property
    def _range(self) -> tuple[float, float, float]:
        table, start = table_of(self.vacancy), max(side.least for side in self._sides)
        floor = max(table.floor, floor_of(self.spare.cold_lives))
        return later_start(start), 2 * table.bulk, floor

    @cached_property
    def _at_zero(self) -> Log:
        return self.vacancy.at(np.zeros(1)).down * self._kernel(np.zeros(1), np.zeros(1))[:, DOWN]

    @cached_property
    def _lasts(self) -> bool:
        return not self._perfect or _may_last(self.vacancy, self.spare)

    @logs.quiet
    def kinks(self, until: float) -> Array:
        waits = np.concatenate(
            [[0.0], self.vacancy.kinks(LAST_TIME), *(life.kinks(LAST_TIME) for life in self.spare.dormant_lives)]
        )
        when_new = np.add.outer(waits, self.spare.kinks(LAST_TIME))
        turns = np.append(waits, self.spare.turns)
        worn = turns[:, None] + np.maximum(self.spare.corners(turns), 0.0)
        kinks = distinct(np.concatenate([waits, when_new.ravel(), worn.ravel()]))
        if len(kinks) > _MOST_KINKS:
            raise too_intricate()
        return kinks

    def jumps(self, until: float) -> Array:
        return table_of(self.vacancy).features.jumps

    def _peaks(self) -> Array:
        return self.vacancy.landmarks(LAST_TIME)


class _Switched(Integrated):
    """Runs while any one member does, and has failed once a switch-over has, or the last member."""

    def __init__(self, steps: Sequence[TakeOver]) -> None:
        self._steps, self._last, self.methods = steps, steps[-1], steps[-1].methods
        self._pieces *= len(steps)

    def _integrals(self, times: Array, budget: Budget) -> Log:
        found = self._last._integrals(times, budget)
        found[:, UP] = table_of(self._steps[0].vacancy).at(times)[:, UP]
        for step in self._steps:

            def kernel(waited: Array, run: Array, step: TakeOver = step) -> Log:
                running, lost = step.spare.after(waited, run).up * step.succeeds, _stranded(step, waited)
                return curves_of(Status(running, lost, logs.filled(len(run), -np.inf)))

            found[:, DENSITY] += table_of(step.vacancy).at(times)[:, DENSITY] * _stranded(step, times)
            found = step.carried(kernel, times, found, budget)
        return found

    @property
    def _range(self) -> tuple[float, float, float]:
        return self._last._range

    @cached_property
    def _at_zero(self) -> Log:
        lost = [step.vacancy.at(np.zeros(1)).down * step.fails for step in self._steps]
        return logs.total(logs.stack([self._last._at_zero, *lost]))

    @cached_property
    def _lasts(self) -> bool:
        return _may_last(self._steps[0].vacancy, *(step.spare for step in self._steps))

    def kinks(self, until: float) -> Array:
        return self._last.kinks(until)

    def jumps(self, until: float) -> Array:
        return self._steps[0].jumps(until)

    def _peaks(self) -> Array:
        return self._steps[0]._peaks()


def _stranded(step: TakeOver, times: Array) -> Log:
    """The chance that the spare is up, and that the switch fails."""
    return step.spare.waited(times).up * step.fails


def _may_last(*lives: Life) -> bool:
    return any(life.at(_FOREVER).up.value[0] > -np.inf for life in lives)
