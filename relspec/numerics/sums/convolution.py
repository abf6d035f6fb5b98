"""The table of the sum of two tabulated lives.

    R(t) = R₁(t) + ∫ R₂(t − s) dF₁(s)      F(t) = ∫ F₂(t − s) dF₁(s)      f(t) = ∫ f₂(t − s) dF₁(s)

Nothing is subtracted, so a relative error in the tables is no larger in their sum, however far out in a tail.
"""

from functools import partial

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Intractable
from relspec.numerics.logs import Log
from relspec.numerics.sums import bounds
from relspec.numerics.sums.overlap import Budget, overlap
from relspec.numerics.sums.panels import DENSITY, DOWN, UP
from relspec.numerics.sums.table import LAST_TIME, Table
from relspec.numerics.sums.tabulation import tabulate

_MARGIN = 1e-17
"""A share of a time that is lost in its rounding."""
_FIRST_EDGES = np.exp(np.array([-81.0, -27, -9, -3, -1, 0, 1, 3]) + 0.0123)
_TIMES_IN_ONE_GO = 1000


@logs.quiet
def convolve(first: Table, second: Table, budget: Budget) -> Table:
    features, start = first.features + second.features, _start(first, second)
    edges = first_edges(start, first.bulk + second.bulk)
    floor = float(np.logaddexp(first.floor, second.floor))
    return tabulate(partial(_curves, first, second, budget), features, edges, features.probes(), floor)


def first_edges(start: float, bulk: float) -> Array:
    edges = bulk * _FIRST_EDGES
    return np.concatenate([[start], edges[(edges > start) & (edges < LAST_TIME)], [LAST_TIME]])


def repeat(table: Table, count: int, budget: Budget) -> Table:
    """The sum of `count` independent copies, by doubling."""
    if count not in table.multiples:
        most = repeat(table, count - 1 if count % 2 else count // 2, budget)
        table.multiples[count] = convolve(most, table if count % 2 else most, budget)
    return table.multiples[count]


def _start(first: Table, second: Table) -> float:
    """Late enough that it does not matter where the mass lies that comes before the two tables."""
    start = max(first.start, second.start)
    if all(table.panels.series[0, DENSITY, 0] == -np.inf for table in (first, second)):
        return start
    return later_start(start)


def later_start(start: float) -> float:
    """After a few sums the early mass falls off so steeply that a short step is enough."""
    return start * (1e15 if start < 1e-180 else 1e3)


def _curves(first: Table, second: Table, budget: Budget, times: Array) -> Log:
    if len(times) > _TIMES_IN_ONE_GO:
        return logs.join([_curves(first, second, budget, part) for part in np.array_split(times, 2)])
    margins = np.maximum(first.start, _MARGIN * times), np.maximum(second.start, _MARGIN * times)
    known = _lumped(first, second, times, margins[0], budget)
    mirrored = known if first is second else _lumped(second, first, times, margins[1], budget)
    own = first.at(times)
    known[:, DENSITY] = known[:, DENSITY] + mirrored[:, DENSITY]
    known[:, UP] = known[:, UP] + own[:, UP]
    found = overlap(first, second, times, margins, known, budget)
    # The integrals leave out the first life's failures within the second's margin of t.
    last_moment = np.where(first.panels.rough[first.panels.find(times)], -np.inf, bounds.upper(own[:, DENSITY]))
    last_moment += np.log(margins[1])
    found[:, UP] = bounds.give_or_take(found[:, UP], last_moment)
    found[:, DOWN] = bounds.give_or_take(found[:, DOWN], last_moment + bounds.upper(second.at(margins[1])[:, DOWN]))
    return reconciled(found)


def reconciled(found: Log) -> Log:
    up, down = found[:, UP], found[:, DOWN]
    _check_total(up, down)
    found[:, UP], found[:, DOWN] = _sharper(up, down), _sharper(down, up)
    return found


def _lumped(lumpy: Table, other: Table, times: Array, margins: Array, budget: Budget) -> Log:
    """What the mass within the margin, and the lumps beyond it, add to each integral."""
    early, now = lumpy.at(margins)[:, DOWN, None], other.at(times)
    terms = [early * now]
    if (coarse := margins > 2 * _MARGIN * times).any():
        # Only the mass that is not at 0 itself can lie elsewhere in the margin.
        at_zero = lumpy.features.at_zero
        loose = bounds.upper(early) + np.log(-np.expm1(np.minimum(bounds.lower(at_zero) - bounds.upper(early), 0.0)))
        moved = bounds.covering(now, other.at(times - margins))
        doubt = loose + bounds.upper(moved) + np.log(-np.expm1(-2 * moved.error))
        terms[0] = bounds.give_or_take(terms[0], np.where(coarse[:, None] & (early.value > -np.inf), doubt, -np.inf))
    starts, ends, masses = lumpy.lumps
    owner, lump = np.nonzero((starts <= times[:, None]) & (ends > margins[:, None]))
    budget.spend(len(owner) // 4)
    curves = other.at(times[owner] - starts[lump])
    if (wide := ends[lump] > starts[lump]).any():
        curves[wide] = bounds.covering(curves[wide], other.at((times[owner] - ends[lump])[wide]))
        # Of a lump that reaches past t, an unknown share is still in the first life's own survival.
        passing = ends[lump] > times[owner]
        curves[passing] = bounds.at_most(bounds.upper(curves[passing]))
    terms.append(masses[lump, None] * curves)
    return bounds.grouped_total(logs.join(terms), np.append(np.arange(len(times)), owner), len(times))


def _check_total(up: Log, down: Log) -> None:
    """The two are separate integrals, so they add up to 1 only if no mass was missed."""
    (survival, survival_error), (failure, failure_error) = up.linear(), down.linear()
    if not (np.abs(survival + failure - 1) <= 2 * (survival_error + failure_error) + 64 * EPSILON).all():
        raise Intractable(
            "the probabilities of this standby group's life do not add up to 1 within their errors",
            "look for a life whose spread is tiny beside its mean, and give it as a fixed time",
        )


def _sharper(direct: Log, opposite: Log) -> Log:
    indirect = opposite.complement()
    return logs.where((opposite.value < logs.HALF) & (indirect.error < direct.error), indirect, direct)
