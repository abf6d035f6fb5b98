"""Uniformisation (Jensen): a large chain's state probabilities, one jump of a Poisson clock after another.

If a stretch of steps multiplies every probability by the same factor, within some tolerance, then so does every later
stretch, since no term is negative. From there on the probabilities only decay, at the rate at which they leak into
final states. Whatever lay outside the tolerance is carried as an absolute error for each further stretch.
"""

import math

import numpy as np
from scipy import sparse

from relspec import progress
from relspec.numerics import logs
from relspec.numerics.chains.chain import Chain
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log

_LEAST = 1e-280
"""Each probability is kept above this, because subnormal numbers are slow."""
_TARGET = 3e-10
_SHORTEST_STRETCH = 200
_STRETCH_SHARE = 0.1
_STRETCHES_THAT_ADD = 200
"""A shape that has settled to within rounding does not go on drifting: the steps contract towards it."""
_STEP_OVERHEAD = 10_000


class OverBudget(Exception):
    pass


class Stepping:
    def __init__(self, chain: Chain, rewards: Array) -> None:
        moving = np.flatnonzero(chain.exits > 0)
        final = chain.exits == 0
        rates, leaks = chain.within(moving)
        self._clock = 1.02 * float(chain.exits.max())
        stays = sparse.diags_array(self._clock - chain.exits[moving])
        self._jumps = sparse.csr_array((rates + stays).T / self._clock)
        self._leaks = leaks / self._clock
        self._largest = rewards.max(axis=1)
        gains = np.array([(chain.rates @ (reward * final))[moving] for reward in rewards]) / self._clock
        self._readings = _Readings(np.concatenate([rewards[:, moving], gains]))
        self._shares = np.maximum(chain.initial[moving], _LEAST)
        self._exact_start = rewards @ chain.initial
        self._held = self._readings(self._shares)[: len(rewards), None]
        self._banked = (rewards @ (chain.initial * final))[:, None]
        """The reward of the moving states after each step, and of the final ones."""
        self._tolerance, self._outside, self._stretch = 0.0, math.inf, 1
        self._decay, self._inflow = 0.0, np.zeros(len(rewards))
        """The logarithm of what survives a step, and what the final states gain once all has leaked."""
        self._rounding = EPSILON * (2 + math.sqrt(self._jumps.nnz / len(moving)) / 2)
        self.step_cost = self._jumps.nnz + 2 * len(moving) + _STEP_OVERHEAD

    @property
    def _steps(self) -> int:
        return int(self._held.shape[1] - 1)

    def steps_until(self, time: float) -> float:
        return self._clock * time + _reach(self._clock * time)

    @logs.quiet
    def expect(self, times: Array, rows: int, budget: float) -> Log:
        """The means of the first rows of rewards. The budget is in multiplications."""
        found, pending = logs.filled((rows, len(times)), -np.inf), np.argsort(times)
        while pending.size:
            mean, error, excess = (part[:rows] for part in self._mean(float(times[pending[0]])))
            if (excess <= _TARGET * mean + 1e-250).all():
                found[:, pending[0]] = logs.of_underflowing(mean, 0.0, error + excess)
                pending = pending[1:]
            elif self._steps * self.step_cost > budget:
                raise OverBudget
            else:
                missing = math.ceil(self.steps_until(float(times[pending[-1]]))) - self._steps
                self._advance(min(missing, max(_SHORTEST_STRETCH, int(_STRETCH_SHARE * self._steps))))
        return found

    def _advance(self, steps: int) -> None:
        before = shares = self._shares
        readings = np.empty((steps + 1, 2 * len(self._largest)))
        readings[0] = self._readings(shares)
        for step in range(1, steps + 1):
            shares = self._jumps @ shares
            if step % 4 == 0:
                np.maximum(shares, _LEAST, out=shares)
            if step % 100 == 0:
                progress.tell(f"{len(shares):,} states followed to {(self._steps + step) / self._clock:.4g}")
            readings[step] = self._readings(shares)
        held, gains = np.split(readings.T, 2)
        self._held = np.concatenate([self._held, held[:, 1:]], axis=1)
        self._banked = np.concatenate([self._banked, self._banked[:, -1:] + np.cumsum(gains[:, :-1], axis=1)], axis=1)
        self._shares, self._stretch, self._tolerance = shares, steps, 1e-13 + EPSILON * steps
        self._decay = math.log1p(-float(self._leaks @ shares / shares.sum()))
        self._inflow = gains[:, -1] / (-math.expm1(self._decay) or 1.0)
        drift = np.abs(shares - before * (shares.sum() / before.sum())) - self._tolerance * shares
        self._outside = float(drift[(drift > 0) & (shares > 1e25 * _LEAST)].sum())

    def _mean(self, time: float) -> tuple[Array, Array, Array]:
        """The means, their errors, and the further error of assuming that the shape has settled."""
        nothing = np.zeros(len(self._largest))
        if time == 0:
            return self._exact_start, 32 * EPSILON * self._exact_start, nothing
        ticks, steps = self._clock * time, self._steps
        beyond = max(0.0, self.steps_until(time) - steps)
        stretches = beyond / self._stretch
        if beyond and stretches * self._outside > 1e-6:
            return nothing, nothing, nothing + math.inf
        decay, inflow = self._decay, self._inflow
        if ticks * math.exp(decay) - _reach(ticks) > steps:
            left = np.array([ticks * math.expm1(decay) - steps * decay])
            weights, counts = np.ones(1), np.array([steps])
        else:
            counts, weights = _poisson(ticks)
            left, counts = np.maximum(counts - steps, 0) * decay, np.minimum(counts, steps)
        mean = (
            self._held[:, counts] * np.exp(left) + self._banked[:, counts] - np.outer(inflow, np.expm1(left))
        ) @ weights
        lifetimes = 1 - float(left @ weights)
        relative = self._rounding * (min(ticks, steps) + 200 + 10 * math.sqrt(min(ticks, steps + 1e6)))
        relative += self._tolerance * (min(stretches, _STRETCHES_THAT_ADD) + 1) * bool(beyond)
        floor = 1e26 * _LEAST * len(self._shares) * self._largest
        excess = 2 * (stretches + 1) * self._outside * self._largest if beyond else nothing
        return mean, mean * relative * lifetimes + floor, excess


def stepped(chain: Chain, time: float) -> tuple[Array, float]:
    """The probability of each state, and the relative error of those."""
    clock = 1.02 * float(chain.exits.max())
    jumps = sparse.csr_array((chain.rates + sparse.diags_array(clock - chain.exits)).T / clock)
    counts, weights = _poisson(clock * time)
    shares, total = chain.initial, np.zeros(len(chain))
    for step in range(counts[-1] + 1):
        total += weights[step - counts[0]] * shares if step >= counts[0] else 0.0
        shares = jumps @ shares
    return total, EPSILON * (2 + math.sqrt(jumps.nnz / len(chain))) * float(counts[-1])


class _Readings:
    """Rows of weights times a vector, each kept sparse where it is."""

    def __init__(self, rows: Array) -> None:
        self._dense = np.flatnonzero(np.count_nonzero(rows, axis=1) > rows.shape[1] / 8)
        self._dense_rows = rows[self._dense]
        rows[self._dense] = 0.0
        self._sparse_rows = sparse.csr_array(rows)

    def __call__(self, vector: Array) -> Array:
        readings = np.asarray(self._sparse_rows @ vector)
        readings[self._dense] = self._dense_rows @ vector
        return readings


def _reach(mean: float) -> float:
    """So far from its mean, a Poisson tail is below 1e-250."""
    return 35 * math.sqrt(mean) + 200


def _poisson(mean: float) -> tuple[np.ndarray, Array]:
    """Counts and their probabilities, built outwards from the likeliest."""
    mode = int(mean)
    above = np.arange(mode + 1, mode + int(_reach(mean)))
    below = np.arange(mode, max(mode - int(_reach(mean)), 0), -1)
    weights = np.concatenate([np.cumprod(below / mean)[::-1], [1.0], np.cumprod(mean / above)])
    return np.arange(mode - len(below), above[-1] + 1), weights / weights.sum()
