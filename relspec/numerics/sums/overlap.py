"""The integral of one table's density against the three curves of another, for many times at once.

    ∫ f₁(s) g₂(t − s) ds

Each half of the range is integrated in the logarithm of the distance from its own end, in pieces that lie within one
panel of each table. So the integrand of a piece is the exponential of a smooth function, and hides nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Indices, Mask
from relspec.numerics.logs import Log
from relspec.numerics.sums import bounds
from relspec.numerics.sums.features import too_intricate
from relspec.numerics.sums.fitting import DEEPEST
from relspec.numerics.sums.panels import DENSITY, spread_over
from relspec.numerics.sums.table import Table

_ORDER = 24
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
_LAST_TERMS = legendre.legvander(_NODES, _ORDER - 1)[:, -3:] * _WEIGHTS[:, None] * _ORDER
_GRADING = np.array([1e-9, 1e-4, 0.03])
_TOLERANCE = 2e-15
_PIECES_IN_ONE_GO = 250
_MOST_ROUNDS = 40
NOTHING = np.array([-np.inf, 0.0, 0.0, 0.0])[:, None, None]


class Budget:
    """Counts pieces rather than seconds, so that the same model is refused on every machine."""

    def __init__(self, pieces: int) -> None:
        self.pieces = pieces

    def spend(self, pieces: int) -> None:
        self.pieces -= pieces
        if self.pieces < 0:
            raise too_intricate()


class _Pieces(NamedTuple):
    owner: Indices
    """Which of the times it belongs to."""
    mirrored: Mask
    """Whether its ends are values of t − s rather than of s."""
    starts: Array
    ends: Array
    first_panel: Indices
    second_panel: Indices

    def only(self, chosen: Mask | Indices | slice) -> "_Pieces":
        return _Pieces._make(column[chosen] for column in self)

    def halved(self) -> "_Pieces":
        middles = np.sqrt(self.starts) * np.sqrt(self.ends)
        return _joined(self._replace(ends=middles), self._replace(starts=middles))


def _joined(first: _Pieces, second: _Pieces) -> _Pieces:
    return _Pieces._make(np.concatenate(pair) for pair in zip(first, second, strict=True))


def overlap(first: Table, second: Table, times: Array, margins: tuple[Array, Array], known: Log, budget: Budget) -> Log:
    """`known` plus the integral, by time and curve. The margins of s and of t − s next to zero are left out."""
    pieces = _joined(_half(first, second, times, margins[0], False), _half(second, first, times, margins[1], True))
    pieces = pieces.only(first.panels.series[pieces.first_panel, DENSITY, 0] > -np.inf)
    terms, owners, settled = [known], [np.arange(len(times))], known.value.copy()
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        if not len(pieces.owner):
            break
        budget.spend(len(pieces.owner))
        batches = (slice(at, at + _PIECES_IN_ONE_GO) for at in range(0, len(pieces.owner), _PIECES_IN_ONE_GO))
        scale, value, inherited, neglected = np.hstack(
            [_measure(first, second, times, pieces.only(b)) for b in batches]
        )
        # The largest piece stands for the total. One that is not yet resolved may only be overrated a few times.
        sizes = scale + np.log(value)
        largest = settled.copy()
        np.maximum.at(largest, pieces.owner, sizes)
        allowed = _TOLERANCE * np.exp(np.maximum(largest[pieces.owner], DEEPEST - 100) - scale) + inherited / 100
        coarse = (neglected > allowed).any(axis=1) & (rounds_left > 0)
        np.maximum.at(settled, pieces.owner[~coarse], sizes[~coarse])
        terms.append(bounds.scaled(scale, value, inherited + neglected)[~coarse])
        owners.append(pieces.owner[~coarse])
        pieces = pieces.only(coarse).halved()
    return bounds.grouped_total(logs.join(terms), np.concatenate(owners), len(times))


def _half(near: Table, far: Table, times: Array, margins: Array, mirrored: bool) -> _Pieces:
    column = times[:, None]
    cuts = np.hstack([np.tile(near.edges, (len(times), 1)), column - far.edges, column * _GRADING])
    cuts = np.sort(np.clip(cuts, margins[:, None], column / 2))
    owner, place = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
    starts, ends = cuts[owner, place], cuts[owner, place + 1]
    # The far panel is found from the distance to its edge, which is exact where t − s would be rounded.
    far_panel = far.panels.find(times[owner] - (starts + ends) / 2)
    far_panel -= (times[owner] - far.edges[far_panel] <= starts) & (far_panel > 0)
    panels = (far_panel, near.panels.find(starts)) if mirrored else (near.panels.find(starts), far_panel)
    return _Pieces(owner, np.full(len(owner), mirrored), starts, ends, *panels)


def _measure(first: Table, second: Table, times: Array, pieces: _Pieces) -> Array:
    """By piece and curve: ln of a scale, and in that scale the integral, the tables' error and the rule's."""
    near = spread_over(pieces.starts, pieces.ends, _NODES)
    far, mirrored = times[pieces.owner, None] - near, pieces.mirrored[:, None]
    density = first.panels.along(pieces.first_panel, np.where(mirrored, far, near), slice(DENSITY, None))
    curves = second.panels.along(pieces.second_panel, np.where(mirrored, near, far))
    stretch = np.log(near * np.log1p((pieces.ends - pieces.starts) / pieces.starts)[:, None] / 2)[:, None]
    exponent, error = curves.value + (density.value + stretch), curves.error + density.error
    top = exponent + error
    scale = top.max(axis=2)
    shift = np.where(scale > -np.inf, scale, 0.0)[:, :, None]
    heights, uppers = np.exp(np.maximum(exponent - shift, -700.0)), np.exp(np.maximum(top - shift, -700.0))
    value, bound = heights @ _WEIGHTS, uppers @ _WEIGHTS
    rounding = EPSILON * (4 + np.abs(shift[:, :, 0]) + np.abs(stretch[:, :, _ORDER // 2]))
    # Gauss's rule is exact to twice the degree of the last terms, so its error is about their square.
    unresolved = np.abs(heights.reshape(-1, _ORDER) @ _LAST_TERMS).sum(axis=1).reshape(value.shape) / value
    # A peak that the nodes do not resolve stands above them by a small share of the exponent's range.
    drop = scale - top.min(axis=2)
    hidden = 2 * np.exp(np.minimum(0.03 * drop, 600.0))
    neglected = np.where((unresolved < 1e-3) | (drop < 1), value * unresolved**1.5, hidden)
    inherited = bound - value + rounding * value
    # Halving does not lessen the noise in the tables.
    noisy = (drop < 1) & (unresolved * value < 10 * inherited)
    rows = np.stack([scale, value, inherited + noisy * neglected, ~noisy * neglected])
    return np.where(scale > -np.inf, rows, NOTHING)
