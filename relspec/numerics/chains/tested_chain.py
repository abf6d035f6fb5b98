"""A chain whose state also jumps at proof tests. One common period of the tests is a matrix, raised to any power."""

import copy
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy import sparse

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.chains import balance
from relspec.numerics.chains.chain import Chain, Matrix, reachable_part
from relspec.numerics.chains.dense_uniformisation import Powers, Squaring
from relspec.numerics.chains.long_run import LongRun
from relspec.numerics.estimates import EPSILON, Array, Estimate, Methods, weighted_sum
from relspec.numerics.integrals import estimate, over_time
from relspec.numerics.maintenance.periodic import averaged
from relspec.numerics.maintenance.schedules import TIME_ERROR, Schedule, common_period, tests_so_far, too_many_tests
from relspec.numerics.process import Life, Process
from relspec.numerics.status import Status, settled

MOST_STATES = 1000
_MOST_TESTS_A_PERIOD = 5000
_NUMBERS_AT_ONCE = 2_000_000

Tests = Sequence[tuple[Schedule, Matrix]]
"""Each with a row of probabilities for each origin. Those that fall together act in this order."""


class _Stretch:
    """The tests after one time and up to another."""

    def __init__(self, squaring: Squaring, tests: Tests, start: Fraction, end: Fraction) -> None:
        self._due: dict[Fraction, list[Matrix]] = {Fraction(0): [], end - start: []}
        for (first, interval), jumps in tests:
            numbers = range(
                max(0, math.floor((start - first) / interval) + 1), math.floor((end - first) / interval) + 1
            )
            if numbers.stop - numbers.start + len(self._due) > _MOST_TESTS_A_PERIOD:
                raise too_many_tests(_MOST_TESTS_A_PERIOD)
            for number in numbers:
                self._due.setdefault(first + number * interval - start, []).append(jumps)
        self._moments = sorted(self._due)
        self.marks = np.array(self._moments, dtype=float)
        self._squaring = squaring

    def whole(self, shares: Array) -> Array:
        for leg in range(1, len(self._moments)):
            shares = self._through(shares, leg)
        return shares

    def up_to(self, starts: Array, columns: np.ndarray, legs: np.ndarray) -> Array:
        """For each wanted column of `starts`, its shares after its own number of marks."""
        found = starts[:, columns]
        for leg in range(1, int(legs.max(initial=0)) + 1):
            starts = self._through(starts, leg)
            found[:, legs == leg] = starts[:, columns[legs == leg]]
        return found

    def _through(self, shares: Array, leg: int) -> Array:
        shares = self._squaring.moved(
            shares, np.full(shares.shape[1], float(self._moments[leg] - self._moments[leg - 1]))
        )
        for jumps in self._due[self._moments[leg]]:
            shares = jumps.T @ shares
        return shares


class TestedChain(Process):
    methods = frozenset({Method.GENERATION, Method.UNIFORMISATION, Method.PROOF_TESTS})

    def __init__(self, chain: Chain, tests: Tests) -> None:
        self.chain, self._schedules = chain, list(dict(tests))
        self._squaring = Squaring(chain)
        self._length = common_period(schedule.interval for schedule in self._schedules)
        # Whole periods, so that the pattern keeps its phase. Most schedules repeat from the start.
        self._lead = self._length * math.ceil(
            max(first - interval for first, interval in self._schedules) / self._length
        )
        self._lead = max(self._lead, Fraction(0))
        self._opening = _Stretch(self._squaring, tests, Fraction(0), self._lead)
        self._cycle = _Stretch(self._squaring, tests, self._lead, self._lead + self._length)
        self._start = self._opening.whole(chain.initial[:, None])[:, 0]
        self._start_error = 0.0
        self._matrix = self._cycle.whole(np.eye(len(chain)))
        self._powers = Powers(self._matrix)
        self._rewards = np.array([chain.up, ~chain.up, chain.failure_rates])
        arrows = chain.rates.tocoo()
        changes = np.abs(self._rewards[:, arrows.row] - self._rewards[:, arrows.col]) * arrows.data
        self._drifts = np.array([np.bincount(arrows.row, row, len(chain)) for row in changes])

    @property
    def period(self) -> Fraction:
        return self._length

    def kinks(self, until: float) -> Array:
        return np.concatenate([schedule.times(until) for schedule in self._schedules])

    def stops(self, until: float) -> Array:
        return self.kinks(until)

    def _restarted(self, shares: Array, relative_error: float) -> Self:
        """The repeating part alone, from other shares."""
        other = copy.copy(self)
        other._lead, other._schedules = Fraction(0), [schedule.steady for schedule in self._schedules]
        other._start, other._start_error = shares / shares.sum(), relative_error
        return other

    @cached_property
    def _periods(self) -> tuple[Chain, np.ndarray]:
        """A chain that visits the same states as the periods do, as often."""
        return reachable_part(
            sparse.csr_array(self._matrix.T * (1 - np.eye(len(self.chain)))), self._start, self.chain.up
        )

    @property
    def _matrix_error(self) -> float:
        """What the rounding of one period's matrix does to a solution of its chain."""
        return 4 * EPSILON * (len(self._cycle.marks) + 30) * (len(self.chain) + 30)

    def _spread(self, values: Array) -> Array:
        shares = np.zeros(len(self.chain))
        shares[self._periods[1]] = values
        return shares

    @cache  # noqa: B019
    def pattern(self) -> Process:
        return self._restarted(self._spread(LongRun(self._periods[0]).shares), self._matrix_error)

    def long_run(self) -> tuple[Status, Methods]:
        return averaged(self.pattern(), self._length)

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        chunks = np.array_split(times, 1 + len(times) * len(self.chain) // _NUMBERS_AT_ONCE)
        means = logs.join([self._means(chunk) for chunk in chunks], axis=1) * logs.of(1.0, self._start_error)
        return settled(means[0], means[1], means[2] if rates else None)

    def _means(self, times: Array) -> logs.Log:
        lead, length = float(self._lead), float(self._length)
        opening = times * (1 + TIME_ERROR) < lead
        periods, within = tests_so_far(times, lead + length, length)
        within = np.where(opening | (periods > 0), within, np.maximum(within - lead, 0.0))
        shares = np.empty((len(self.chain), len(times)))
        for stretch, start, rows in (
            (self._opening, self.chain.initial, opening),
            (self._cycle, self._start, ~opening),
        ):
            counts, columns = np.unique(periods[rows], return_inverse=True)
            starts = self._powers.apply(np.repeat(start[:, None], len(counts), axis=1), counts)
            legs = np.searchsorted(stretch.marks, within[rows] + TIME_ERROR * times[rows], side="right") - 1
            shares[:, rows] = stretch.up_to(starts, columns, legs)
            within[rows] -= stretch.marks[legs]
        within[(within <= TIME_ERROR * times) & (within < times)] = 0.0
        shares = self._squaring.moved(shares, within)
        doubt = self._drifts @ shares * (TIME_ERROR * np.minimum(times, 1e300) * (within > 0) * (within < times))
        return self._squaring.means(
            self._rewards, shares, times, len(self._cycle.marks) + len(self._opening.marks), doubt
        )


class TestedChainLife(Life, TestedChain):
    """Of a chain whose down states are final."""

    @property
    def period(self) -> None:  # type: ignore[override]
        return None

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        forever = times == math.inf
        status = super().at(np.where(forever, 0.0, times), rates)
        if forever.any():
            chain = self._periods[0]
            means = LongRun(chain).expect(np.array([chain.up, ~chain.up], dtype=float)) * logs.of(
                1.0, self._matrix_error
            )
            end = settled(means[0], means[1])
            status.up[forever], status.down[forever] = end.up, end.down
        return status

    def _visits(self, shares: Array) -> Array:
        """The expected number of periods begun in each working state."""
        chain, places = self._periods
        working = np.flatnonzero(chain.up)
        visits = np.zeros(len(self.chain))
        if shares[places[working]].any():
            visits[places[working]] = balance.sojourns(*chain.within(working), shares[places[working]]).values
        return visits

    def _area(self, visits: Array, lever: float | None = None) -> Estimate:
        """∫ R over one period, summed over the visits; with a lever a, ∫ (a + t) R."""
        if not visits.any():
            return Estimate(0.0, 0.0, self.methods)
        area = _survival_area(self._restarted(visits, 2 * self._matrix_error), 0.0, float(self._length), lever)
        return weighted_sum([(area, float(visits.sum()))]).using(Method.ELIMINATION)

    @logs.quiet
    def residual(self, time: float, given_survival: bool = True) -> Estimate:
        if self.at(np.array([math.inf])).up.value[0] > -math.inf:
            return Estimate(math.inf, 0.0, self.methods)
        periods = max(0, math.ceil((Fraction(time) - self._lead) / self._length))
        shares = self._powers.apply(self._start[:, None].copy(), np.array([float(periods)]))[:, 0]
        near = _survival_area(self, time, float(self._lead + periods * self._length), None)
        area = weighted_sum([(near, 1.0), (self._area(self._visits(shares)), 1.0)])
        if not given_survival:
            return area
        total = logs.of_underflowing(np.array([area.value]), 0.0, area.error)
        return estimate(total / self.at(np.array([time])).up, area.methods)

    @cached_property
    def variance(self) -> Estimate:
        mean, lead = self.mean, float(self._lead)
        if mean.value in (0, math.inf):
            return mean
        visits = self._visits(self._start)
        earlier = self._area(self._visits(self._matrix @ visits))  # each visit, times the periods before it
        second = weighted_sum(
            [
                (_survival_area(self, 0.0, lead, 0.0), 2.0),
                (self._area(visits, lead), 2.0),
                (earlier, 2 * float(self._length)),
            ]
        )
        return Estimate(second.value - mean.value**2, second.error + 3 * mean.value * mean.error, second.methods)


def _survival_area(life: Process, start: float, end: float, lever: float | None) -> Estimate:
    def height(times: Array) -> logs.Log:
        return life.at(times).up if lever is None else life.at(times).up * logs.of(lever + times)

    return over_time(life, height, end, start)
