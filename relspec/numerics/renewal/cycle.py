"""The tables of a life, and of one cycle of use and repair."""

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array
from relspec.numerics.lives.distributions import INPUT_ERROR, Uniform
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.renewal import atoms, marks
from relspec.numerics.renewal.convolution import Budget, convolved, shifted
from relspec.numerics.renewal.marching import Table
from relspec.numerics.renewal.panels import SAME, Panels
from relspec.numerics.sums import bounds

DENSITY = slice(0, 1)


class LifeTable(Table):
    """Density, survival and failure."""

    faint = -1300.0

    def __init__(self, life: Life, budget: Budget) -> None:
        self.marks, self.atoms = marks.of_life(life), atoms.of_life(life)
        self._delay, self._rest = life.without_delay()
        super().__init__(self.marks, life.mean.value or 1.0, budget)

    def _heads(self) -> list[float]:
        # After any other kink the offset has to be added to its origin, which rounds it.
        return super()._heads() if self._origin <= self._delay else [1e-11 * self._origin]

    def _sample(self, frame: Panels, offsets: Array) -> tuple[Log, float]:
        if self._origin < self._delay * (1 - SAME):
            return Log(np.tile([-np.inf, 0.0, -np.inf], (len(offsets), 1)), np.zeros((len(offsets), 3))), 1.0
        status = self._rest.at(self._origin - self._delay + offsets, True)
        curves = logs.stack([status.flux, status.up, status.down])
        if isinstance(self._rest, Uniform):
            # As hazard times survival, its level density would seem uncertain near the end.
            curves[0] = logs.where(
                status.up.value > -np.inf,
                logs.of(1 / self._rest.max, INPUT_ERROR * (1 + self._delay / self._rest.max)),
                status.up,
            )
        # A life with a table of its own knows no more than an upper end once its tail has underflowed.
        gone = (curves.error > 1) & (bounds.upper(curves) < -650)
        gone[0] |= gone[1] | gone[2]
        curves = logs.where(gone, logs.filled((), -np.inf), curves)
        return Log(curves.value.T, curves.error.T), 1.0


class CycleTable(Table):
    """The density of a cycle, and the chance of being in the first repair."""

    faint = -1000.0

    def __init__(self, life: Life, repair: Life, budget: Budget) -> None:
        self.life, self.repair = LifeTable(life, budget), LifeTable(repair, budget)
        self.marks, self.atoms = (
            marks.added(self.life.marks, self.repair.marks),
            self.life.atoms.then(self.repair.atoms),
        )
        self.first_marks = marks.distinct(np.vstack([self.life.marks, self.marks]))
        super().__init__(self.first_marks, life.mean.value + repair.mean.value, budget)

    def _sample(self, frame: Panels, offsets: Array) -> tuple[Log, float]:
        life = self.life.through(frame.ends[0]).curves(DENSITY)
        repair = self.repair.through(frame.ends[0]).curves(slice(0, 2))
        known = shifted(self.life.atoms, repair, self._origin, offsets)
        known[:, DENSITY] = known[:, DENSITY] + shifted(self.repair.atoms, life, self._origin, offsets)
        return convolved(life, repair, self._origin, offsets, known, self._budget)[0], 1.0
