"""Follows a Markov regenerative process over time, on panels that are as long as its smoothness allows.

All the terms of the renewal equation are positive, so a relative error on one panel is at most the same relative error
later. Those of the panels are added up.
"""

import heapq
import math
from fractions import Fraction

import numpy as np
from scipy import sparse

from relspec import progress
from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Intractable
from relspec.numerics.logs import Log
from relspec.numerics.regenerative import chebyshev
from relspec.numerics.regenerative.collocation import SAME_TIME, Collocation
from relspec.numerics.regenerative.kernel import MOST_TABLED, Kernel
from relspec.numerics.regenerative.periods import Periods

FLOOR = 1e-40
"""The absolute error of any probability."""
GONE = 1e-32
"""A life is followed until its survival is below this."""

_TOLERANCE = 1e-9
_CAUTION = 4.0
_MOST_ENTRIES = 110
_MOST_WORK, _WORK_A_REPORT = 2e10, 2e6
_NARROWEST = 1e-11
_FAINT_KINK = 1e-9


def too_large_to_follow(periods: Periods) -> Intractable | None:
    if len(periods.entries) <= _MOST_ENTRIES and len(periods.states) <= MOST_TABLED:
        return None
    return Intractable(
        f"with a general clock, these {len(periods.chain):,} states are too many to be followed over time",
        "ask for the long run or the mean time to failure, or use fewer kinds of unit",
    )


class Course:
    """Its curves are the probability of each state, and last the rate of failure."""

    def __init__(self, kernel: Kernel, doubt: float, ends: bool) -> None:
        """`doubt` is the kernel's relative error. If it `ends`, it never comes back up."""
        periods = kernel.periods
        if refusal := too_large_to_follow(periods):
            raise refusal
        self._kernel, self._equation, self._ends = kernel, Collocation(kernel), ends
        chain, pairs = periods.chain, np.arange(kernel.pairs)
        states = sparse.csr_array((np.ones(len(pairs)), (periods.states, pairs)), shape=(len(chain), 2 * len(pairs)))
        self._curves = sparse.vstack([states, sparse.csr_array(periods.failing[None])], format="csr")
        self._series: list[Array] = []
        self._errors: list[Array] = []
        """For each panel and curve, absolute."""
        self._inherited: list[float] = []
        """For each panel, relative."""
        self._drift = 100 * doubt + 1e-12
        self._entered, self._strayed = np.zeros((2, len(periods.entries)))
        self._width, self._widest = kernel.first, 0.0
        self._ahead: list[tuple[float, float]] = []
        """A heap of kinks, each with the time of the kink that a clock has passed on to it, or 0 for a pulse."""
        self._due: list[tuple[float, Array]] = []
        self._unrounded: dict[float, Fraction] = {}
        self.kinks: list[float] = []
        self.sudden_failures: list[tuple[float, float]] = []
        """Each a time and a probability."""
        self.last_hazard: float | None = None
        """Set once a life is gone."""
        self._pulse(0.0, chain.initial[periods.entries])

    @property
    def edges(self) -> Array:
        return self._equation.edges

    def advance(self, until: float) -> None:
        while self.edges[-1] <= until * (1 + 2 * SAME_TIME) and self.last_hazard is None:
            if self._equation.work > _MOST_WORK:
                raise Intractable(
                    "with its general clocks, this changes too often to be followed to so late a time",
                    "ask at an earlier time, or for the long run",
                )
            before = self._equation.work
            self._step()
            for _ in range(math.ceil((self._equation.work - before) / _WORK_A_REPORT)):
                progress.tell(f"{len(self._series):,} panels of time solved")

    def _later(self, time: float, age: float) -> float:
        """Rounded once however many times are summed, so that the two sides of a jump can be told apart."""
        exact = self._unrounded.get(time, Fraction(time)) + Fraction(age)
        self._unrounded[float(exact)] = exact
        return float(exact)

    def _pulse(self, time: float, shares: Array) -> None:
        kernel, periods = self._kernel, self._kernel.periods
        self._equation.pulses.append((time, shares))
        self._entered += shares
        for age, masses in kernel.atoms:
            fired = masses * shares[np.tile(periods.starts, 2)]
            if fired.sum() > FLOOR * EPSILON:
                self._due.append((self._later(time, age), fired))
        for age in kernel.kinks:
            heapq.heappush(self._ahead, (self._later(time, age), 0.0))

    def _pass(self, time: float) -> None:
        """Takes in the kinks and firings at this time."""
        latest, passed = time * (1 + SAME_TIME), []
        while self._ahead and self._ahead[0][0] <= latest:
            passed.append(heapq.heappop(self._ahead)[1])
        if not passed:
            return
        self.kinks.append(time)
        if fired := [masses for due, masses in self._due if due <= latest]:
            self._due = [each for each in self._due if each[0] > latest]
            periods, masses = self._kernel.periods, np.sum(fired, axis=0)
            self._pulse(time, masses @ periods.onward)
            if failing := float(masses @ periods.failing):
                self.sudden_failures.append((time, failing))
        else:
            for age in self._kernel.kinks:
                heapq.heappush(self._ahead, (self._later(time, age), time))

    def _forget_if_faint(self, kink: float) -> None:
        """One that a polynomial can span is not passed on."""
        rates = self._equation.around(float(np.diff(self.edges[-3:]).min()) / 2)
        if (chebyshev.neglected(rates) <= _FAINT_KINK * np.abs(rates).max(axis=0) + FLOOR / 100 / kink).all():
            self._ahead = sorted(each for each in self._ahead if each[1] != kink)

    def _unresolved(self, time: float) -> float:
        """The share that the first panel, which is taken as it comes, still has in anything at this time."""
        first = self._kernel.first
        time = max(time, first)
        ended = np.reshape([clock.at(np.array([first, time])).down.value for clock in self._kernel.clocks], (-1, 2))
        share = float(np.exp(ended[:, 0] - ended[:, 1])[ended[:, 0] > math.log(FLOOR)].max(initial=0.0))
        return share * max(share, first / time)

    @logs.quiet
    def _step(self) -> None:
        start = float(self.edges[-1])
        end = start + self._width
        if self._ahead and self._ahead[0][0] < end + self._width / 8:
            end = self._ahead[0][0]
        width = end - start
        rates, columns = self._equation.solve(end)
        curves = columns @ self._curves.T
        values = np.hstack([rates, curves])
        neglected, heights, count = chebyshev.neglected(values), np.abs(values).max(axis=0), rates.shape[1]
        floors = np.full(len(heights), FLOOR / 100)
        floors[:count] = floors[-1] = FLOOR / 100 / end
        roughness = np.where(neglected > floors, neglected / heights, 0.0)
        # A panel far shorter than earlier ones closes in on a kink, and has as little weight in what follows.
        weight, unresolved = min(1.0, 1000 * width / max(self._widest, width)), self._unresolved(start)
        excess = float(roughness.max()) * weight / max(_TOLERANCE, unresolved)
        if not np.isfinite(values).all():
            raise Intractable("the renewal equation of this process cannot be solved", "ask for the long run")
        if excess > 1 and start and width > _NARROWEST * end:
            self._width = width * (0.5 if excess < 1e4 else 0.25)
            return
        self._equation.keep(end, rates)
        self._entered += width * np.abs(chebyshev.WEIGHTS @ rates)
        local = float(roughness[:count].max())
        if excess <= 1 and weight == 1 and local <= _TOLERANCE:
            self._drift += local
        else:
            self._strayed += width * np.where(roughness > 0, neglected, 0.0)[:count]
        strayed = float(np.max(self._strayed / self._entered, where=self._strayed > 0, initial=0.0))
        self._inherited.append(_CAUTION * (self._drift + strayed + unresolved * bool(start)))
        self._series.append(chebyshev.TO_SERIES @ curves)
        errors = _CAUTION * neglected[count:] + 32 * EPSILON * heights[count:] + 100 * floors[count:]
        if not start:
            errors += np.ptp(curves, axis=0) + np.abs(curves[-1] - curves[0])
            errors[-1] += heights[-1] * bool(columns[:, self._kernel.pairs :].any())
        self._errors.append(errors)
        self._widest = max(self._widest, width)
        growth = min(3.0, 0.9 * max(excess, 1e-30) ** (-1 / chebyshev.SIZE) + 0.1)
        self._width = min(max(width * growth, self._width * (growth > 1)), 2 * end)
        if self.kinks[-1:] == [start]:
            self._forget_if_faint(start)
        self._pass(end)
        survival = float(curves[-1, :-1] @ self._kernel.periods.chain.up)
        if self._ends and survival < GONE:
            self.last_hazard = curves[-1, -1] / survival if survival > 1000 * FLOOR else math.inf

    def expect(self, rewards: Array, times: Array) -> Log:
        """Each row of rewards for the curves, with a column for each time. Past a life's end, as at that end."""
        self.advance(float(times.max(initial=0.0)))
        edges = self.edges
        panels = np.minimum(np.searchsorted(edges, times * (1 + 8 * EPSILON), side="right"), len(edges) - 1) - 1
        polynomials = chebyshev.basis((times - edges[panels]) / np.diff(edges)[panels])
        series = np.array(self._series) @ rewards.T
        values = np.maximum(np.einsum("tn,tnr->rt", polynomials, series[panels]), 0.0)
        errors = (np.array(self._errors) @ rewards.T)[panels].T + values * np.array(self._inherited)[panels]
        return logs.of_underflowing(values, 0.0, errors)
