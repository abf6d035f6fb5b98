"""One part that alternates between use and repair."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Estimate, Intractable, Methods
from relspec.numerics.lives.distributions import INPUT_ERROR, Fixed, from_cumulative_hazard
from relspec.numerics.process import Life, Process, Stackable
from relspec.numerics.status import Status, settled


@dataclass(frozen=True)
class Repairable(Stackable):
    """With constant rates."""

    failure: float
    repair: float
    methods = frozenset({Method.ALTERNATION})

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        both = logs.of(self.failure + self.repair)
        fading = from_cumulative_hazard(both * logs.of(times, INPUT_ERROR), None)
        failure, repair = logs.of(np.broadcast_to(self.failure, fading.up.value.shape)), logs.of(self.repair)
        return settled(
            (repair + failure * fading.up) / both, failure * fading.down / both, rate=failure if rates else None
        )

    def long_run(self) -> tuple[Status, Methods]:
        return self.at(np.array([np.inf]), rates=True), self.methods


Course = Callable[[Life, Life], Process]
"""Gives a part's status over time from its life and its repair."""


def course_of(life: Life, repair: Life) -> Process:
    from relspec.numerics.chains.chain import reachable_part
    from relspec.numerics.chains.chain_process import ChainProcess
    from relspec.numerics.lives.phase_type import phases_of

    if (use := phases_of(life)) and (mend := phases_of(repair)):
        from scipy import sparse

        rates = np.block([[use.moves, np.outer(use.exits, mend.entry)], [np.outer(mend.exits, use.entry), mend.moves]])
        initial = np.append(use.entry, np.zeros(len(mend.entry)))
        return ChainProcess(reachable_part(sparse.csr_array(rates), initial, np.arange(len(rates)) < len(use.entry))[0])
    from relspec.numerics.renewal import renewal_process

    return renewal_process(life, repair)


class Alternation(Process):
    """With any two distributions. Its long run needs their means alone."""

    def __init__(self, life: Life, repair: Life, course: Course) -> None:
        self._life, self._repair, self._course_of = life, repair, course

    @property
    def methods(self) -> Methods:  # type: ignore[override]
        return self._course.methods

    @cached_property
    def _course(self) -> Process:
        return self._course_of(self._life, self._repair)

    @logs.quiet
    def long_run(self) -> tuple[Status, Methods]:
        means = self._life.mean, self._repair.mean
        up, down = (logs.of_underflowing(np.array([mean.value]), 0.0, mean.error) for mean in means)
        methods = means[0].methods | means[1].methods | {Method.ALTERNATION}
        return settled(up / (up + down), down / (up + down), rate=logs.of(1.0) / up), methods

    @cached_property
    def period(self) -> Fraction | None:
        """Where both times take only fixed values, it never forgets its start."""
        times = self._life, self._repair
        return Fraction(sum(time.mean.value for time in times)) if all(map(_is_discrete, times)) else None

    def pattern(self) -> Process:
        raise Intractable(
            "a part whose life and repair are both fixed keeps step with other periodic parts, "
            "so their long runs do not combine",
            "ask for `mean_availability` over a given time, or give one of its times some spread",
        )

    def at(self, times: Array, rates: bool = False) -> Status:
        return self._course.at(times, rates)

    def kinks(self, until: float) -> Array:
        return self._course.kinks(until)

    def jumps(self, until: float) -> Array:
        return self._course.jumps(until)

    def revivals(self, times: Array) -> Array:
        return self._course.revivals(times)

    def landmarks(self, until: float) -> Array:
        return self._course.landmarks(until)

    def time_spent(self, until: float, up: bool) -> Estimate:
        return self._course.time_spent(until, up)

    def failures(self, until: float) -> Estimate:
        return self._course.failures(until)


def _is_discrete(time: Process) -> bool:
    parts = getattr(time, "parts", None)
    return all(map(_is_discrete, parts)) if parts else isinstance(time, Fixed)
