"""The renewal equation, solved by collocation one panel after another.

    x(t) = x₁(t) + ∫ x(t − s) dC(s)

C is the distribution of a cycle. The first cycle's share x₁ is f for the flux, R for availability, F for the expected
failures and f * (1 − G) for unavailability. Nothing is subtracted, so each keeps its digits however small it is.
"""

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Indices
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.renewal import marks
from relspec.numerics.renewal.atoms import Atoms
from relspec.numerics.renewal.convolution import WEIGHTS, Budget, convolved, integrand, measure, shifted
from relspec.numerics.renewal.cycle import DENSITY, CycleTable
from relspec.numerics.renewal.marching import Table, transform
from relspec.numerics.renewal.panels import FIRST, TERMS, Panels, basis
from relspec.numerics.sums import bounds

FLUX, UP, FAILURES, DOWN = range(4)
STEADY = [FLUX, UP, DOWN]
"""The curves that have a limit."""

_AT_ONCE = Atoms(np.zeros(1), logs.filled(1, 0.0))
_MOST_ITERATIONS = 12


class RenewalTable(Table):
    faint = -700.0
    harmless = 1e-8
    kinks_fade = True

    def __init__(self, life: Life, repair: Life, budget: Budget) -> None:
        self.cycle = cycle = CycleTable(life, repair, budget)
        self._atoms, self._atoms_end = cycle.life.atoms, 0.0
        super().__init__(cycle.first_marks, life.mean.value + repair.mean.value, budget)

    def failure_atoms(self, until: float) -> Atoms:
        while self._atoms_end < until:
            end = 2 * self._atoms_end + self._scale
            self._atoms, self._atoms_end = self.cycle.life.atoms.repeated(self.cycle.atoms, end), end
        return self._atoms

    def _passed(self, shown: Array) -> Array:
        return marks.added(shown, self.cycle.marks[self.cycle.marks[:, 0] > 0])

    def _sample(self, frame: Panels, offsets: Array) -> tuple[Log, Array | float]:
        # Each cycle passes its error on to all later ones.
        self.tolerance = 1e-10 / (1 + min(self.end / self._scale, 3000) / 100)
        known = self._from_the_past(frame.ends[0], offsets)
        found, echo = known[:, np.arange(4)], np.ones(4)
        share = _OwnShare(self.cycle, frame, offsets, self._budget)
        for curve in np.flatnonzero(bounds.upper(known).max(axis=0) > self.faint):
            found[:, curve], echo[curve] = share.solve(known[:, curve], self.tolerance)
        # Up and down are solved apart, so their total shows any probability that was lost on the way.
        lost = np.abs(np.logaddexp(found.value[:, UP], found.value[:, DOWN]))
        return Log(found.value, np.fmax(found.error, np.where(lost < 1e-3, lost, 0.0)[:, None])), echo

    def _from_the_past(self, end: float, offsets: Array) -> Log:
        origin, cycle = self._origin, self.cycle.through(end)
        known = logs.filled((len(offsets), 4), -np.inf)
        known[:, :DOWN] = shifted(_AT_ONCE, self.cycle.life.through(end), origin, offsets)
        known[:, DOWN] = shifted(_AT_ONCE, cycle, origin, offsets)[:, 1]
        if len(self._atoms.times):
            after_atoms = shifted(self.failure_atoms(end), cycle.curves(DENSITY), origin, offsets)
            known[:, DENSITY] = known[:, DENSITY] + after_atoms
        if not self.end:
            return known
        if len(self.cycle.atoms.times):
            known += shifted(self.cycle.atoms, self.panels, origin, offsets)
        return convolved(cycle.curves(DENSITY), self.panels, origin, offsets, known, self._budget)[0]


class _OwnShare:
    """The cycles so short that they begin and end in one panel, as weights on the panel's own values."""

    def __init__(self, cycle: CycleTable, frame: Panels, offsets: Array, budget: Budget) -> None:
        density, origin = cycle.panels.curves(DENSITY), frame.origins[0]
        _, pieces = convolved(density, frame, origin, offsets, logs.filled((len(offsets), 1), -5.0), budget)
        exponents, places = integrand(density, frame, pieces)
        self._exponents, self._errors = exponents[:, 0], density.errors[pieces.first, 0] + 2e-14
        self._rows: Indices = pieces.row
        self._sums = (self._rows == np.arange(len(offsets))[:, None]).astype(float)
        nodes = basis(frame.places(FIRST, offsets[None])[0]).T
        moved = offsets[TERMS - 1] < frame.highs[0] * (1 - 4 * EPSILON) and offsets[TERMS - 2] < offsets[TERMS - 1]
        kept = TERMS if frame.lows[0] else 2
        self._basis = np.tensordot(basis(places)[:kept], transform(nodes, moved)[:kept], (0, 0))

    def solve(self, known: Log, tolerance: float) -> tuple[Log, float]:
        """Newton's method for the logarithm of one curve. Also gives how many times over an error comes back."""
        if not len(self._rows):
            return known, 1.0
        failed = logs.filled(len(known), np.nan), 1.0
        values = self._guess(known.value)
        if not np.isfinite(values).all():
            return known if (known.value == -np.inf).any() and self._exponents.max() < -40 else failed[0], 1.0
        for _ in range(_MOST_ITERATIONS):
            level = values[TERMS // 2]
            exponents = self._exponents + self._basis @ (values[:TERMS] - level) + (level - values[self._rows, None])
            terms, past = np.exp(exponents) * WEIGHTS, np.exp(known.value - values)
            totals = past + self._sums @ terms.sum(axis=1)
            system = np.eye(len(values))
            system[:, :TERMS] -= self._sums @ (terms[:, None] @ self._basis)[:, 0] / totals[:, None]
            if not np.isfinite(system).all() or not np.linalg.det(system):
                return failed
            inverse = np.linalg.inv(system)
            residuals = np.log(totals)
            values = values + inverse @ residuals
            if np.abs(residuals).max() < 1e-9 + 8 * EPSILON * np.abs(values).max():
                break
        else:
            return failed
        scale, _, neglected = measure(exponents[:, None])[:, :, 0]
        neglected = self._sums @ (np.exp(scale) * neglected)
        if neglected.max() > tolerance:
            return failed
        errors = np.log1p(np.exp(bounds.upper(known) - values) * -np.expm1(-known.error))
        errors += self._sums @ (np.exp(exponents.T + self._errors).T @ WEIGHTS * -np.expm1(-self._errors)) + neglected
        errors += 4 * EPSILON * (4 + np.abs(values))
        return Log(values, np.maximum(np.abs(inverse @ errors), errors)), float(np.abs(inverse.sum(axis=1)).max())

    def _guess(self, known: Array) -> Array:
        """As if the curve were level over a cycle. Once most cycles fit in the panel, it is taken to stay level."""
        shares = self._sums @ (np.exp(self._exponents) @ WEIGHTS)
        values: Array = known - np.log1p(-np.minimum(shares, 0.9))
        return np.where(shares < 0.9, values, values[:TERMS][shares[:TERMS] < 0.9][-1])
