"""The life of a priority gate over two independent lives (Fussell, Aber and Rahl)."""

from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import Array
from relspec.numerics.lives.distributions import INPUT_ERROR
from relspec.numerics.logs import Log
from relspec.numerics.process import Composite, Life
from relspec.numerics.quadrature import NUDGE, RunningIntegral, ladder
from relspec.numerics.status import Status, settled

_FIRST, _LAST, _STEP = 1e-280, 1e200, 2.0
_UNSEEN = 1e-40
"""So much of the deciding life is left to the error, at either end."""


class Gated(Composite, Life):
    """It fails with the deciding life, if the other has ended by then; or, if not `after`, if the other has not."""

    def __init__(self, deciding: Life, other: Life, after: bool, strict: bool) -> None:
        self.parts, self._after, self._strict = [deciding, other], after, strict
        self.methods = deciding.methods | other.methods | {Method.PRIORITY}

    def _gate(self, times: Array) -> tuple[Log, Log]:
        """The chances that a failure at these times counts, and that it does not."""
        other = self.parts[1].at(times)
        return (other.down, other.up) if self._after else (other.up, other.down)

    @cached_property
    @logs.quiet
    def _edges(self) -> Array:
        """The first lies where the deciding life has hardly begun to end, and the last where it is over."""
        deciding = self.parts[0]
        start, end = deciding.at(np.zeros(1)).down.linear(), deciding.at(np.array([np.inf])).up.linear()
        low = high = 1.0
        while low > _FIRST and not _is_at(deciding.at(np.array([low])).down, *start):
            low *= 1e-10
        while high < _LAST and not _is_at(deciding.at(np.array([high])).up, *end):
            high *= 10
        low = min(low, 1e-20 * high)
        marks = np.concatenate([ladder(low, high, _STEP), self.kinks(high), self.landmarks(high)])
        return np.unique(marks[(marks >= low) & (marks <= high)])

    @cached_property
    def _integrals(self) -> list[RunningIntegral]:
        def integral(side: int) -> RunningIntegral:
            return RunningIntegral(
                lambda times: self.parts[0].at(times, True).flux * self._gate(times)[side], self._edges
            )

        return [integral(0), integral(1)]

    @cached_property
    @logs.quiet
    def _atoms(self) -> tuple[Array, list[tuple[Array, Array]]]:
        """The times at which the deciding life may end at once; and what then counts, and what not, with the errors."""
        times = np.unique(np.append(self.parts[0].jumps(float(self._edges[-1])), 0.0))
        (high, high_error), (low, low_error) = (
            self.parts[0].at(times * (1 + nudge)).down.linear() for nudge in (NUDGE, -NUDGE)
        )
        mass, error = high - low * (times > 0), high_error + low_error * (times > 0)
        with_ties = self._after != self._strict  # whether the other's failure at that moment counts as earlier
        sides = [side.linear() for side in self._gate(times * (1 + (NUDGE if with_ties else -NUDGE)))]
        if not with_ties:
            for (chance, doubt), before_all in zip(sides, (not self._after, self._after), strict=True):
                chance[0], doubt[0] = before_all, 0.0
        return times, [(mass * chance, mass * doubt + error * (chance + doubt)) for chance, doubt in sides]

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        deciding, gates = self.parts[0].at(times, rates), self._gate(times)
        moments, atoms = self._atoms
        passed = times[:, None] >= moments * (1 - INPUT_ERROR)
        sums = []
        for integral, (masses, doubts) in zip(self._integrals, atoms, strict=True):
            area, error = integral(times)
            sums.append((area + passed @ masses, error + passed @ doubts))
        # What the integrals miss, at either end or at a pole, shows in their sum. The gate limits its share of that.
        failed, doubt = deciding.down.linear()
        is_gradual = any(integral(self._edges[-1:])[0][0] for integral in self._integrals)
        missed = (np.abs(failed - sums[0][0] - sums[1][0]) + doubt) * is_gradual
        earliest = self._gate(np.zeros(1))
        counted, spoilt = (
            logs.of_underflowing(value, 0.0, error + missed * np.maximum(sum(now.linear()), sum(first.linear())))
            for (value, error), now, first in zip(sums, gates, earliest, strict=True)
        )
        return settled(deciding.up + spoilt, counted, deciding.flux * gates[0] if rates else None)


def _is_at(share: Log, limit: Array, doubt: Array) -> bool:
    value, error = share.linear()
    return bool(np.abs(value - limit)[0] <= _UNSEEN + 2 * (error + doubt)[0])
