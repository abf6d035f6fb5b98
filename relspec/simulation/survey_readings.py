"""Reads measures, curves and the shares of parts from a survey."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relspec.simulation.basics import Array
from relspec.simulation.subjects import Subject
from relspec.simulation.survey import Survey
from relspec.simulation.tallies import Interval, Tally

_FEWEST_FAILURES = 100
"""Among all the histories, for a curve or a ranking to show more than noise."""


class Charge(NamedTuple):
    part: str
    failure_share: Interval
    down_share: Interval | None
    down_time: Interval | None


class Readings:
    def __init__(self, subject: Subject, survey: Survey, risk: float) -> None:
        self._subject, self._survey, self._risk = subject, survey, risk
        self.histories, self.until = len(survey.lives), float(survey.edges[-1]) if survey.edges.size else math.inf
        self._outage = min(subject.outage(), self.until)

    @property
    def shows_enough(self) -> bool:
        return int(np.isfinite(self._survey.lives).sum()) >= _FEWEST_FAILURES

    def measure(self, name: str, argument: float) -> Interval | None:
        """None for what these histories do not tell. A time is the end of the survey, or of a life any time."""
        survey, risk = self._survey, self._risk
        match name:
            case "unreliability":
                return self.failed_by(argument)
            case "b_life":
                return Tally.of(survey.lives[None], binned=True).quantile(argument, risk)
            case "mttf" | "life_sd" if np.isfinite(survey.lives).all():
                return self._mean_life() if name == "mttf" else self._life_sd()
            case "downtime" if argument == self.until:
                return survey.down_by_period.total(risk, self._outage).widened(0, self.until)
            case "mean_unavailability" | "pfd_avg" if total := self.measure("downtime", argument):
                return Interval(*(end / self.until for end in total))
            case "expected_failures" if argument == self.until:
                return survey.failures_by_part.total(risk, 1)
        return None

    def failed_by(self, time: float, after: float = -1.0) -> Interval:
        failed = (self._survey.lives <= time) & (self._survey.lives > after)
        return Tally.of(failed.astype(float)[None], binned=False).share(0, self._risk)

    @cached_property
    def end_of_life(self) -> float:
        """When 99 % have failed, or else the end of the survey."""
        lives = self._survey.lives
        ended = lives if self.until < math.inf else lives[np.isfinite(lives)]
        return min(1.05 * float(np.quantile(ended, 0.99, method="higher")), self.until)

    def down_by_period(self) -> tuple[Array, list[Interval]]:
        """The edges, and the share of each period that is spent down."""
        edges, ledger = self._survey.edges, self._survey.down_by_period
        spent = ((ledger.mean(n, self._risk, min(self._outage, span)), span) for n, span in enumerate(np.diff(edges)))
        return edges, [Interval(*(end / span for end in time.widened(0, span))) for time, span in spent]

    def charges(self) -> list[Charge]:
        """The heaviest first, without the parts that no history charged."""
        survey, risk, outage = self._survey, self._risk, self._outage
        down, failures, is_timed = survey.down_by_part, survey.failures_by_part, bool(survey.edges.size)
        sums = (down if is_timed else failures).sums[:-1]
        return [
            Charge(
                survey.parts[part],
                failures.share(part, risk, 1),
                down.share(part, risk, outage) if is_timed else None,
                down.mean(part, risk, outage) if is_timed else None,
            )
            for part in np.argsort(-sums, kind="stable").tolist()
            if sums[part]
        ]

    def _moment(self, scores: Array, power: int) -> Interval:
        low, value, high = Tally.of(scores[None], binned=False).mean(0, self._risk).widened(0)
        return Interval(low, value, high + self._subject.unseen_life(self.histories, power, value))

    def _mean_life(self) -> Interval:
        return self._moment(self._survey.lives, 1)

    def _life_sd(self) -> Interval:
        mean = self._mean_life()
        low, value, high = self._moment((self._survey.lives - mean.value) ** 2, 2)
        return Interval(math.sqrt(low), math.sqrt(value), math.sqrt(high + (mean.value - mean.low) ** 2))
