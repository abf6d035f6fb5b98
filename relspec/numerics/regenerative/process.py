"""A Markov regenerative process as a block that goes up and down, and as a life."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import integrals, logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, Intractable, Methods
from relspec.numerics.logs import Log
from relspec.numerics.process import NO_TIMES, Life, Process
from relspec.numerics.regenerative.clocked_chain import NO_CLOCK, ClockedChain
from relspec.numerics.regenerative.course import Course, too_large_to_follow
from relspec.numerics.regenerative.embedded import Embedded
from relspec.numerics.regenerative.kernel import Kernel, atoms_of
from relspec.numerics.regenerative.periods import Periods
from relspec.numerics.status import Status, settled

_LATEST = 1e30


class RegenerativeProcess(Process):
    """Every state of its chain can be reached. One that is too large is refused at once."""

    def __init__(self, chain: ClockedChain, origin: Methods = frozenset()) -> None:
        self.chain, self._periods = chain, Periods(chain)
        self.refusal_over_time = too_large_to_follow(self._periods)
        self._origin = origin | {Method.REGENERATION}
        self.methods = self._origin | {Method.MARKOV_RENEWAL}
        self._rewards = np.array([[*chain.up, 0], [*~chain.up, 0], [0] * len(chain) + [1]], dtype=float)
        """Up, down and failing: for the probability of each state, and last for the rate of failure."""

    @cached_property
    def _kernel(self) -> Kernel:
        return Kernel(self._periods)

    @cached_property
    def _embedded(self) -> Embedded:
        return Embedded(self._kernel)

    @cached_property
    def _course(self) -> Course:
        return Course(self._kernel, self._embedded.doubt / len(self._periods.entries), not self.chain.graph.recovers)

    @logs.quiet
    def expect(self, rewards: Array, time: float | None) -> tuple[Log, Methods]:
        """The mean of each row of rewards, which are not negative, at a time or in the long run."""
        rewards = np.pad(rewards.astype(float), ((0, 0), (0, 1)))
        if time is None:
            return self._in_the_long_run(rewards), self._origin
        return self._over_time(rewards, np.array([time]))[:, 0], self.methods

    def _in_the_long_run(self, rewards: Array) -> Log:
        states = self._periods.states
        by_pair = np.pad(rewards[:, states], ((0, 0), (0, len(states)))) + rewards[:, -1:] * self._periods.failing
        passing = np.tile(np.isin(states, self.chain.graph.classes[0]), 2)
        return self._embedded.expect(by_pair * ~passing)

    def _at_the_start(self, rewards: Array) -> Log:
        chain, start = self.chain, np.zeros(1)
        rates = chain.failure_rates.copy()
        for state in np.flatnonzero(chain.initial * chain.failing_firings):
            density = chain.clocks[chain.clock_of[state]].at(start, True).flux.linear()[0][0]
            rates[state] += density * chain.failing_firings[state]
        failing = np.where(rewards[:, -1] > 0, rewards[:, -1] * (chain.initial @ rates), 0.0)
        return logs.of(rewards[:, :-1] @ chain.initial + failing, 32 * EPSILON)

    def _over_time(self, rewards: Array, times: Array) -> Log:
        means = logs.filled((len(rewards), len(times)), -math.inf)
        if (between := (times > 0) & (times < math.inf)).any():
            means[:, between] = self._followed(rewards, times[between])
        if (times == 0).any():
            means[:, times == 0] = self._at_the_start(rewards)[:, None]
        if (times == math.inf).any():
            means[:, times == math.inf] = self._in_the_long_run(rewards)[:, None]
        return means

    def _followed(self, rewards: Array, times: Array) -> Log:
        course = self._course
        means = course.expect(rewards, times)
        if course.last_hazard is not None and (late := times > (end := course.edges[-1])).any():
            # What little is left falls at least as a power of time, and at least as steeply as it does there.
            fall = np.clip(course.last_hazard * end, 1.0, 50.0) * np.log(times[late] / end)
            left = course.expect(self._rewards[:1], np.array([end]))[0]
            upper, before = np.minimum(left.value + left.error, -60.0) + 1, means[:, late]
            lasting = (rewards[:, :-1] @ ~self.chain.up > 0)[:, None]
            scale = np.log(rewards[:, :-1].max(axis=1) + rewards[:, -1] * 1e6 / end)[:, None]
            shifted = before + logs.at_most(upper + scale + 0 * fall)
            means[:, late] = logs.where(lasting, shifted, logs.at_most(upper + scale - fall))
        return means

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        means = self._over_time(self._rewards[: 2 + rates], times)
        return settled(means[0], means[1], means[2] if rates else None)

    @logs.quiet
    def long_run(self) -> tuple[Status, Methods]:
        means = self._in_the_long_run(self._rewards)[:, None]
        return settled(means[0], means[1], means[2]), self._origin

    def kinks(self, until: float) -> Array:
        if not self._kernel.kinks.size:
            return NO_TIMES
        self._course.advance(min(until, _LATEST))
        return np.array(self._course.kinks)

    def jumps(self, until: float) -> Array:
        if not self._kernel.atoms or not self.chain.failing_firings.any():
            return NO_TIMES
        self._course.advance(min(until, _LATEST))
        return np.array([time for time, _ in self._course.sudden_failures])

    def landmarks(self, until: float) -> Array:
        if not any(clock.landmarks(until).size for clock in self._kernel.clocks):
            return NO_TIMES
        self._course.advance(min(until, _LATEST))
        return self._course.edges[1:]

    @logs.quiet
    def failures(self, until: float) -> Estimate:
        flowing = integrals.over_time(self, lambda times: self._followed(self._rewards[2:], times)[0], until)
        self._course.advance(until)
        sudden = sum(mass for time, mass in self._course.sudden_failures if time <= until * (1 + 1e-14))
        return flowing._replace(value=flowing.value + sudden, error=flowing.error + 1e-11 * sudden)

    @cached_property
    def period(self) -> Fraction | None:
        """Where fixed times follow each other for ever and nothing interrupts them, one of those times."""
        chain = self.chain
        for states in chain.graph.classes[1]:
            numbers = np.unique(chain.clock_of[states])
            if NO_CLOCK in numbers or chain.interrupting[states].nnz or chain.up[states].all():
                continue
            atoms = [atoms_of(chain.clocks[number]) for number in numbers]
            if chain.up[states].any() and all(sum(mass for _, mass in each) > 1 - 1e-12 for each in atoms):
                return Fraction(atoms[0][0][0]).limit_denominator(10**6)
        return None

    def pattern(self) -> Process:
        raise Intractable(
            "fixed times follow each other here for ever, in step with another part, so their averages do not combine",
            "put both parts in one Markov model, or ask for a mean over a given time",
        )


class RegenerativeLife(RegenerativeProcess, Life):
    def __init__(self, chain: ClockedChain, origin: Methods = frozenset()) -> None:
        super().__init__(chain.to_first_failure(), origin)

    @cached_property
    def mean(self) -> Estimate:
        if any(self.chain.up[states[0]] for states in self.chain.graph.classes[1]):
            return Estimate(math.inf, 0.0, self._origin)
        if not self.chain.up.any():
            return Estimate(0.0, 0.0, self._origin)
        return Estimate(*self._embedded.mean_life(), self._origin)

    def failures(self, until: float) -> Estimate:
        return integrals.first_failures(self, until)
