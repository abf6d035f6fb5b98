"""Tunes the importance by pilots, runs branching histories, and says whether their interval can be trusted."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relspec.simulation.basics import Array, CutOff, Mask, Random, seeded
from relspec.simulation.effort import Effort
from relspec.simulation.engine import Histories
from relspec.simulation.experiments import Experiment, Found, Reach, refined
from relspec.simulation.laws import outline
from relspec.simulation.layout import Layout
from relspec.simulation.rare.branches import Branches
from relspec.simulation.rare.importance import Crowded, Importance
from relspec.simulation.rare.prospects import Goal, Prospects
from relspec.simulation.rare.ways import Unsuited
from relspec.simulation.subjects import Subject
from relspec.simulation.tallies import Interval
from relspec.simulation.trials import Trial

_STREAM = 10**9
"""Beyond the number of any plain batch."""
_MOST_PILOTS, _PILOT_STEPS, _ENOUGH_HITS = 12, 2000, 60
_CORRECTIONS = math.log(1 / 100), math.log(30)
"""Within these, a guess that is far out for one cut set cannot starve another."""
_LEAST_SAMPLE = 100
"""The effective sample size, below which no interval is given."""
_LEAST_SIGHTINGS = 30


@dataclass(frozen=True)
class _Branching(Trial):
    importance: Importance
    crowd: float = 1.0

    def begun(self, layout: Layout, random: Random, count: int, budget: float, worn: Mask | None) -> Branches:
        return Branches(self.importance, random, count, budget)

    def scores(self, histories: Histories) -> Array:
        assert isinstance(histories, Branches)
        return np.vstack([histories.scores(), np.full(histories.count, histories.hits / histories.count)])


def _tuned(prospects: Prospects, effort: Effort) -> tuple[_Branching, float]:
    """Until a history has about half as many branches that score as it has steps. With the work that this took."""
    wanted, spent = prospects.steps / 2, 0.0
    count = int(min(max(_PILOT_STEPS / prospects.steps, 16), 512))
    importance, scored = Importance(prospects, wanted / prospects.score / 4), None
    for number in range(_MOST_PILOTS):
        pilot = Branches(importance, seeded(effort.seed, *effort.stream, number), count, effort.budget - spent)
        try:
            scores = pilot.scores()
        except Crowded:
            importance, spent = replace(importance, scale=importance.scale / 100), spent + pilot.work
            continue
        spent += pilot.work
        if pilot.hits < 4:
            importance = replace(importance, scale=importance.scale * 20)
            continue
        flux = pilot.flux
        found = scores.mean() if prospects.goal.at_end else flux[-1]
        if scored and pilot.hits >= _ENOUGH_HITS and abs(math.log(found / scored)) < 1:
            return _Branching(importance, pilot.peak / count), spent
        corrections = np.clip(np.log(found / np.maximum(flux[:-1], 1e-300)), *_CORRECTIONS)
        smooth = np.convolve(np.pad(corrections, 1, "edge"), np.ones(3) / 3, "valid")
        importance, scored = Importance(prospects, wanted / found, smooth * (not prospects.goal.at_end)), found
    raise Unsuited("its pilots do not settle")


class RareExperiment(Experiment):
    """Each score is that of a trunk with all its branches, so the scores are independent."""

    def __init__(self, subject: Subject, goal: Goal, effort: Effort, worn: Mask | None = None) -> None:
        self._prospects = prospects = Prospects(subject, goal, worn)
        effort = replace(effort.part(_STREAM), patience=math.inf)
        trial, spent = _tuned(prospects, effort.part(0, 0.25))
        super().__init__(subject.layout, trial, effort.part(1, 1 - spent / effort.budget))

    @property
    def effective_size(self) -> float:
        """So many equal scores would be as precise (Kish)."""
        goal, tally = self._prospects.goal, self.tally
        row = len(goal.timed) if goal.counted else 0
        return float(tally.sums[row] ** 2 / tally.products[row, row]) if tally.products[row, row] else 0.0

    @property
    def is_trusted(self) -> bool:
        sightings = self.tally.sums[-1] * self._prospects.ways.least_unforced
        sightings = min(sightings, self.tally.count * self._prospects.ways.stock_outs)
        return bool(self.effective_size >= _LEAST_SAMPLE and sightings >= _LEAST_SIGHTINGS)

    def share(self) -> Interval:
        return self.mean(0).widened(0, 1)

    def mean(self, row: int, unseen: float = 0.0) -> Interval:
        """What may lie unseen is a repair so long that none was drawn, in which others fail and wait."""
        low, value, high = self.tally.mean(row, self.effort.risk)
        prospects, draws = self._prospects, max(self.tally.sums[-1], 2)
        layout, shares = prospects.layout, [0.0]
        for part, crew in zip(prospects.ways.parts, layout.crews.pool_of, strict=True):
            waiting = (
                max(prospects.order - layout.crews.sizes[crew] - (not prospects.goal.timed), 0) if crew >= 0 else 0
            )
            shares += [outline(part.repair).share_beyond(draws, 1 + waiting)] if part.repair else []
        return Interval(max(low, 0), value, high / max(1 - max(shares), 1e-3))


def trusted(experiments: Sequence[Experiment], reach: Callable[[], Reach], kind: str) -> Found:
    """As `refined`, where some of the experiments branch."""
    rare = [experiment for experiment in experiments if isinstance(experiment, RareExperiment)]
    if not rare:
        raise Unsuited("none of its modules can be forced")
    while True:
        for experiment in rare:
            while not experiment.is_trusted:
                if not experiment.grow(3):
                    raise CutOff("a few of its histories outweigh the rest", "")
        found = refined(experiments, reach, kind)
        if all(experiment.is_trusted for experiment in rare):
            return found._replace(effective_size=round(min(experiment.effective_size for experiment in rare)))
