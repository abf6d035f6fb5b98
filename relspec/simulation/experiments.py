"""Runs batches of histories until an answer is precise enough, or its budget is spent."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from relspec import progress
from relspec.model import amounts
from relspec.model.amounts import Amount
from relspec.simulation.basics import Mask, TooWide, Unreached, seeded
from relspec.simulation.effort import Effort
from relspec.simulation.layout import Layout
from relspec.simulation.tallies import Interval, Tally
from relspec.simulation.trials import Trial
from relspec.workers import ordered_map

_PILOT = 128
_CELLS, _LARGEST_BATCH = 2**17, 2**14
"""A batch's table of times fits a processor's cache."""
_BATCHES_A_ROUND = 512


class Batch(NamedTuple):
    layout: Layout
    trial: Trial
    effort: Effort
    size: int
    worn: Mask | None


def run_batch(batch: Batch) -> tuple[Tally, float, float]:
    """With its work, and the overhead in that."""
    layout, trial, effort, count, worn = batch
    with np.errstate(all="ignore"):
        histories = trial.begun(layout, seeded(effort.seed, *effort.stream), count, effort.budget, worn)
        return Tally.of(trial.scores(histories), trial.binned), histories.work, histories.overhead


class Experiment:
    """Batches follow from the seed and their number, and are added up in order, so workers change no digit."""

    def __init__(self, layout: Layout, trial: Trial, effort: Effort, worn: Mask | None = None) -> None:
        self.effort, self._batches = effort, 1
        self._batch = pilot = Batch(layout, trial, effort.part(0, 0.5), min(_PILOT, effort.samples), worn)
        self.tally, self.work, self._overhead = run_batch(pilot)
        self._history_work = (self.work - self._overhead) / pilot.size
        affordable = max(effort.budget / 16, 2 * self._overhead) / self._history_work
        fitting = min(_CELLS / layout.size, _LARGEST_BATCH) / trial.crowd
        self._size = int(max(min(affordable, fitting), _PILOT / 2))

    @property
    def headroom(self) -> float:
        """By what factor it can grow at most."""
        batch_work = self._overhead / 2 + self._size * self._history_work
        affordable = self.tally.count + self._size * max(self.effort.budget - self.work, 0) / batch_work
        return max(min(self.effort.samples, self.effort.patience, affordable) / self.tally.count, 1)

    def share(self) -> Interval:
        return self.tally.share(0, self.effort.risk)

    def mean(self, row: int, unseen: float = 0.0) -> Interval:
        return self.tally.mean(row, self.effort.risk, unseen)

    def grow(self, factor: float) -> bool:
        """False if nothing is left to spend."""
        count, left = self.tally.count, int(min(self.effort.samples, self.effort.patience)) - self.tally.count
        batch_work = 1.5 * self._overhead + self._size * self._history_work
        wanted = math.ceil(min(count * (factor - 1), left) / self._size)
        batches = min(wanted, int((self.effort.budget - self.work) / batch_work), _BATCHES_A_ROUND)
        tasks = [
            self._batch._replace(
                effort=self.effort.part(self._batches + n), size=min(self._size, left - n * self._size)
            )
            for n in range(batches)
        ]
        for tally, work, _ in ordered_map(run_batch, tasks):
            self.tally, self.work, self._batches = self.tally + tally, self.work + work, self._batches + 1
            progress.tell(f"simulating, {self.tally.count:,} histories so far")
        return bool(tasks)


class Found(NamedTuple):
    amount: Amount
    histories: int
    precise: bool
    """Whether it is as precise as was asked."""
    bounded: bool = False
    """Whether the interval is too wide for an estimate. The amount is then its middle."""
    effective_size: int = 0
    """Of the sample, where failures were forced."""


Reach = tuple[Fraction | float, Amount, Fraction | float]
"""The least that an answer can be, its estimate, and the most."""


def corners(function: Callable[..., Amount], intervals: Sequence[Interval]) -> Reach:
    """For a function that only rises, or only falls, along each of its arguments."""
    centre = function(*(interval.value for interval in intervals))
    ends = [end for corner in product(*({i.low, i.high} for i in intervals)) for end in function(*corner).ends]
    return min(*ends, centre.value), centre, max(*ends, centre.value)


def plain(value: float) -> Amount:
    return amounts.measured(value, 0.0)


def attempted(estimate: Callable[[], Found]) -> Found | None:
    """Where it gives more than a bound."""
    try:
        found = estimate()
    except Unreached:
        return None
    return None if found.bounded else found


def refined(
    experiments: Sequence[Experiment], reach: Callable[[], Reach], kind: str, instead: Callable[[], Found] | None = None
) -> Found:
    """The kind is "probability", whose complement counts too; "total", which may be given as a bound; or "time".

    Another method is tried `instead` once it is clear that these experiments will fall short.
    """
    precision, other, before = experiments[0].effort.precision, None, (1, math.inf)
    overtime = experiments[0].effort.overtime
    while True:
        low, (value, _), high = reach()
        histories = min(experiment.tally.count for experiment in experiments)
        if low == math.inf:
            return Found(amounts.INFINITY, histories, precise=True)
        error = math.inf if high == math.inf else float(max(high - value, value - low))
        size = float(min(value, 1 - value) if kind == "probability" else value)
        if precise := error <= precision * size < math.inf:
            break
        # An allowance for what is unseen falls as 1 / n, and scatter only as its root.
        scatters = (
            error < size / 3 and histories >= 3 * before[0] and error > before[1] * (before[0] / histories) ** 0.6
        )
        at_best = (error / (size + error) if 0 < error < math.inf else 1) / max(
            experiment.headroom for experiment in experiments
        ) ** (0.6 if scatters else 1)
        factor = min(1.05 * min(error / precision / size, 3) ** 2, 8) if 0 < size < math.inf else 8
        hopeless, before = instead and at_best > 1.1 * precision, (max(histories, 1), error)
        spent = not hopeless and not [experiment for experiment in experiments if experiment.grow(factor)]
        if instead and (hopeless or spent):
            other, instead = attempted(instead), None
            if other and (other.precise or other.amount.error < at_best * float(other.amount.value)):
                return other
        elif spent:
            if overtime == 1 or not (size and overtime > 1.1 * (error / precision / size) ** 2):
                break
            for experiment in experiments:
                experiment.effort = experiment.effort.extended(overtime)
            overtime = 1.0
    if other and not precise and other.amount.error < error:
        return other
    if precise or error < size:
        return Found(Amount(value, error), histories, precise)
    if kind == "time" or high == math.inf:
        raise TooWide(float(low))
    middle = (Fraction(low) + Fraction(high)) / 2
    return Found(amounts.hull(middle, [low, high]), histories, precise=False, bounded=True)
