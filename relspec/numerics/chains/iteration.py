"""The long run of a large closed class by iteration, with a bound on each state's error that is proved afterwards.

The unknowns are the flows x = π × exit rate, for which x = A x. Hold the likeliest state r fixed. If each equation
is off by at most s, and some z with z_r = 0 has z − A z ≥ s in every other state, then no flow is off by more than
z, because the inverse of I − A without r has no negative entry. So the bound holds however x was found.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from relspec import progress
from relspec.numerics.chains.chain import Matrix
from relspec.numerics.estimates import EPSILON, Array, Intractable

_LEAST_FLOW = 1e-285
"""Keeps the arithmetic clear of subnormal numbers, which are slow."""
_IGNORED_FLOW = 1e-265
_TARGET = 2e-14
_DAMPING = 0.95
_SWEEPS_A_ROUND = 10
_KRYLOV_SIZE = 30
_PATIENCE = 60
_MOST_ROUNDS = 1000


def _diverged() -> Intractable:
    return Intractable(
        "the iteration for this chain's long run does not converge",
        "its rates differ too widely for its size: split off the slowest or the fastest part",
    )


class _Equations:
    def __init__(self, rates: Matrix) -> None:
        self.exits: Array = rates @ np.ones(rates.shape[0])
        chances = rates.data / np.repeat(self.exits, np.diff(rates.indptr))
        self.flow = sparse.csc_array((chances, rates.indices, rates.indptr), shape=rates.shape)
        self.size = len(self.exits)
        self.terms = np.bincount(rates.indices, minlength=self.size) + np.diff(rates.indptr).max()

    def imbalance(self, flows: Array) -> Array:
        return np.asarray(np.abs(flows - self.flow @ flows) / (flows + _IGNORED_FLOW))

    def margin(self, bound: Array, source: Array, anchor: int) -> float:
        """The least of (z − A z) / s."""
        ratio = (bound - self.flow @ bound - 2 * EPSILON * self.terms * np.abs(bound)) / source
        ratio[anchor] = math.inf
        return float(ratio.min())


class _Factorised:
    """For chains so narrow that their factors stay sparse."""

    def __init__(self, equations: _Equations) -> None:
        self._equations = equations
        identity = sparse.eye_array(equations.size, format="csc")
        nearly = splu(identity * (1 + 1e-12) - equations.flow, diag_pivot_thresh=0.0)
        self.anchor = int(np.argmax(np.abs(nearly.solve(np.ones(equations.size)))))
        others = sparse.diags_array(1.0 * (np.arange(equations.size) != self.anchor), format="csc")
        self._factors = splu(sparse.csc_array(identity - others @ equations.flow), diag_pivot_thresh=0.0)

    def flows(self) -> Array:
        flows = self._factors.solve(1.0 * (np.arange(self._equations.size) == self.anchor))
        return np.asarray(np.maximum(flows / flows.sum(), _LEAST_FLOW))

    def bound(self, flows: Array, source: Array) -> Array:
        return np.asarray(self._factors.solve(source * (np.arange(len(source)) != self.anchor)))


class _Sweeping:
    """Damped Gauss–Seidel. Where it crawls, GMRES on top of it removes the few slow modes."""

    def __init__(self, equations: _Equations) -> None:
        self._equations = equations
        self._later = sparse.triu(equations.flow, format="csr")
        earlier = sparse.eye_array(equations.size, format="csc") - sparse.tril(equations.flow, format="csc")
        self._earlier = splu(earlier, permc_spec="NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1)
        self.anchor = 0

    def flows(self) -> Array:
        def tidy(flows: Array) -> Array:
            flows = np.abs(flows)
            return np.asarray(np.maximum(flows / flows.sum(), _LEAST_FLOW))

        def distance(flows: Array) -> float:
            return float((self._equations.imbalance(flows) / (_TARGET + EPSILON * self._equations.terms)).max())

        start = 1.0 * (np.arange(self._equations.size) == 0)
        flows = self._relax(tidy(self._earlier.solve(start)), 0.0, None, tidy, distance)
        self.anchor = int(np.argmax(flows))
        return flows

    def bound(self, flows: Array, source: Array) -> Array:
        def tidy(bound: Array) -> Array:
            bound = bound - flows * (bound[self.anchor] / flows[self.anchor])
            bound[self.anchor] = 0.0
            return np.asarray(bound)

        def distance(bound: Array) -> float:
            return 2 * (1 - self._equations.margin(bound, source, self.anchor))

        # With the sum taken out at the anchor, the equations converge as fast as those of the flows.
        balanced = source.copy()
        balanced[self.anchor] -= source.sum()
        return self._relax(source, balanced, source, tidy, distance)

    def _sweep(self, values: Array, source: Array | float) -> Array:
        moved: Array = self._earlier.solve(self._later @ values + source)
        moved *= _DAMPING
        moved += (1 - _DAMPING) * values
        return moved

    def _relax(
        self,
        values: Array,
        source: Array | float,
        scale: Array | None,
        tidy: Callable[[Array], Array],
        distance: Callable[[Array], float],
    ) -> Array:
        """Until the distance is below 1, or no longer falls."""
        best, last, waited = math.inf, math.inf, 0
        for number in range(_MOST_ROUNDS):
            for _ in range(_SWEEPS_A_ROUND):
                values = self._sweep(values, source)
            now = distance(values := tidy(values))
            progress.tell(f"long run of {len(values):,} states, round {number + 1}")
            best, waited = (now, 0) if now < 0.9 * best else (best, waited + 1)
            if now < 1 or waited > _PATIENCE:
                break
            if waited > 3 and now > 0.9 * last:
                values = tidy(self._accelerate(values, source, values + _IGNORED_FLOW if scale is None else scale))
            last = now
        return values

    def _accelerate(self, values: Array, source: Array | float, scale: Array) -> Array:
        """In units of each state's own size, so that rare states count as much as likely ones."""
        operator = LinearOperator(
            (len(values),) * 2, lambda step: step - self._sweep(step * scale, 0.0) / scale, dtype=float
        )
        change = (self._sweep(values, source) - values) / scale
        return np.asarray(values + scale * gmres(operator, change, rtol=1e-6, restart=_KRYLOV_SIZE, maxiter=1)[0])


def bounded_shares(rates: Matrix, factorise: bool) -> tuple[Array, Array]:
    """The shares and their absolute errors."""
    equations = _Equations(rates)
    with np.errstate(all="ignore"):
        try:
            solver = _Factorised(equations) if factorise else _Sweeping(equations)
        except RuntimeError:  # a pivot has cancelled to zero
            raise _diverged() from None
        flows = solver.flows()
        rounding = EPSILON * (equations.terms + 4)
        slack = max(float((equations.imbalance(flows) - rounding).max()), 0.0) + 2 * rounding
        if not slack.min() < 1e-6:
            raise _diverged()
        source = (flows + _IGNORED_FLOW) * (slack / slack.min())
        bound = solver.bound(flows, source)
        if not (margin := equations.margin(bound, source, solver.anchor)) > 0.01:
            raise _diverged()
    total = (flows / equations.exits).sum()
    shares, errors = flows / equations.exits / total, bound * (slack.min() / margin) / equations.exits / total
    if errors.sum() > 0.01:
        raise _diverged()
    return shares, 1.02 * (errors + shares * (errors.sum() + 64 * EPSILON))
