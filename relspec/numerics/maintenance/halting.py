"""Parts in series that do not age while one of them is in repair (Barlow and Proschan)."""

from collections.abc import Sequence

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Intractable, Methods
from relspec.numerics.process import Life, Process
from relspec.numerics.status import Status, settled


class HaltingSeries(Process):
    """Only its long run is known: for each hour of work, a part fails once in its mean life, and adds its repair."""

    methods = frozenset({Method.ALTERNATION})

    def __init__(self, parts: Sequence[tuple[Life, Life, int]], refusal: tuple[str, str]) -> None:
        """Each with its life, repair and number. No two may fail at the same moment."""
        self._parts, self._refusal = parts, refusal

    def at(self, times: Array, rates: bool = False) -> Status:
        raise Intractable(*self._refusal)

    @logs.quiet
    def long_run(self) -> tuple[Status, Methods]:
        means = [(life.mean, repair.mean) for life, repair, _ in self._parts]
        lives, repairs = (
            logs.of_underflowing(np.array([[m.value] for m in column]), 0.0, np.array([[m.error] for m in column]))
            for column in zip(*means, strict=True)
        )
        rates = logs.of(np.array([[float(count)] for _, _, count in self._parts])) / lives
        lost, hour = logs.total(rates * repairs), logs.filled(1, 0.0)
        methods = self.methods.union(*(mean.methods for pair in means for mean in pair))
        return settled(hour / (hour + lost), lost / (hour + lost), rate=logs.total(rates)), methods
