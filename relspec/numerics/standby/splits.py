"""Integrates three curves over all the ways to split a time in two, for many times at once.

    ∫ g(s, t − s) ds

Each half of the range is integrated in the logarithm of the distance from its own end. Pieces include their ends, so
a step that nobody knew of shows in the values, and is closed in on.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Indices, Intractable, Mask
from relspec.numerics.integrals import STEEPEST_START
from relspec.numerics.logs import Log
from relspec.numerics.quadrature import rule
from relspec.numerics.sums import bounds
from relspec.numerics.sums.features import NUDGE
from relspec.numerics.sums.fitting import DEEPEST
from relspec.numerics.sums.overlap import NOTHING, Budget

Integrand = Callable[[Indices, Array, Array], Log]
"""From which of the times each piece belongs to, and its rows of s and of t − s: by piece, node and curve."""

_GRADING = np.array([1e-15, 1e-5, 0.02])
_WIDEST_PIECE = 35.0
_TOLERANCE = 2e-11
_PIECES_IN_ONE_GO = 500


class Side(NamedTuple):
    """What is known of the integrand along s, or along t − s."""

    least: float
    """What lies before this is only bounded."""
    cuts: Array
    """Where it has kinks or peaks: a row for each time, or one for all."""
    offset: Array | float = 0.0
    """How far beyond this end lies the nearest point at which it may be infinite."""


class _Pieces(NamedTuple):
    owner: Indices
    mirrored: Mask
    """Whether its ends are values of t − s rather than of s."""
    starts: Array
    ends: Array
    offsets: Array
    innermost: Mask

    def only(self, chosen: Mask | slice) -> "_Pieces":
        return _Pieces._make(column[chosen] for column in self)

    def then(self, other: "_Pieces") -> "_Pieces":
        return _Pieces._make(map(np.concatenate, zip(self, other, strict=True)))

    def halved(self) -> "_Pieces":
        reach = np.minimum(_reach(self.starts, self.ends, self.offsets) / 2, _WIDEST_PIECE)
        far = (self.ends + self.offsets) * np.exp(-reach) - self.offsets
        middles = np.where(reach > 0.1, far, (self.starts + self.ends) / 2)
        return self._replace(ends=middles).then(self._replace(starts=middles, innermost=np.zeros_like(self.innermost)))


def _reach(starts: Array, ends: Array, offsets: Array) -> Array:
    return np.log1p((ends - starts) / (starts + offsets))


def over_splits(integrand: Integrand, times: Array, sides: tuple[Side, Side], known: Log, budget: Budget) -> Log:
    """`known` plus the integral, by time and curve."""
    pieces = _half(times, *sides, mirrored=False).then(_half(times, *sides[::-1], mirrored=True))
    terms, owners, settled = [known], [np.arange(len(times))], known.value.copy()
    while len(pieces.owner):
        budget.spend(len(pieces.owner))
        batches = (slice(at, at + _PIECES_IN_ONE_GO) for at in range(0, len(pieces.owner), _PIECES_IN_ONE_GO))
        scale, value, inherited, neglected = np.hstack([_measure(integrand, times, pieces.only(b)) for b in batches])
        # The largest piece stands for the total. One that is not yet resolved is overrated by no more than its width.
        sizes, largest = scale + np.log(value), settled.copy()
        np.maximum.at(largest, pieces.owner, sizes)
        allowed = _TOLERANCE * np.exp(np.maximum(largest[pieces.owner], DEEPEST - 100) - scale) + 4 * inherited
        coarse = (neglected > allowed).any(axis=1) & (pieces.ends > pieces.starts * (1 + 16 * NUDGE))
        np.maximum.at(settled, pieces.owner[~coarse], sizes[~coarse])
        terms.append(bounds.scaled(scale, value, inherited + neglected)[~coarse])
        owners.append(pieces.owner[~coarse])
        pieces = pieces.only(coarse).halved()
    return bounds.grouped_total(logs.join(terms), np.concatenate(owners), len(times))


def _half(times: Array, near: Side, far: Side, mirrored: bool) -> _Pieces:
    column = times[:, None]
    offsets, least = np.broadcast_to(near.offset, times.shape), np.clip(column / 4, 5e-324, near.least)
    least = np.maximum(least, column * 1e-300)
    graded = np.where(column * _GRADING > offsets[:, None], column * _GRADING, 0.0)
    own = np.broadcast_to(near.cuts, (len(times), near.cuts.shape[-1]))
    cuts = np.sort(np.clip(np.hstack([least, column, graded, own, column - far.cuts]), least, column / 2))
    owner, place = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
    starts, ends = cuts[owner, place], cuts[owner, place + 1]
    return _Pieces(owner, np.full(len(owner), mirrored), starts, ends, offsets[owner], starts == least[owner, 0])


def _measure(integrand: Integrand, times: Array, pieces: _Pieces) -> Array:
    """By piece and curve: ln of a scale, and in that scale the integral, the integrand's error and the rule's."""
    nodes, weights, last_terms = rule()
    starts, ends, offsets, whole = (part[:, None] for part in (*pieces[2:5], times[pieces.owner]))
    widths = _reach(starts, ends, offsets)
    near = starts + (starts + offsets) * np.expm1(widths * nodes)
    nudge = np.minimum(NUDGE * whole, np.minimum(1e-13 * near, (ends - starts) / 4))
    near = np.clip(near, starts + nudge, ends - nudge)
    far, mirrored = whole - near, pieces.mirrored[:, None]
    found = integrand(pieces.owner, np.where(mirrored, far, near), np.where(mirrored, near, far))
    stretch = (np.log(near + offsets) + np.log(widths))[:, None]
    exponent = found.value.transpose(0, 2, 1) + stretch
    # At a kink the integrand's stated error can be huge. What is real of that shows in the last terms.
    found.error[:, [0, -1]] = np.minimum(found.error[:, [0, -1]], 100 * found.error[:, [1, -2]])
    top = exponent + found.error.transpose(0, 2, 1)
    scale = top.max(axis=2)
    if not (scale < np.inf).all():
        raise Intractable("this group's life cannot be integrated where a density is infinite", "leave out `location`")
    shift = np.where(scale > -np.inf, scale, 0.0)[:, :, None]
    heights, uppers = np.exp(exponent - shift), np.exp(top - shift)
    value = heights @ weights
    rounding = EPSILON * (16 + np.abs(shift[:, :, 0]) + np.abs(stretch[:, :, -1]) + widths)
    skipped = nudge[:, [0, -1]] + starts * np.outer(pieces.innermost, [1, 0])
    skipped /= (near[:, [0, -1]] + offsets) * widths
    left_out = STEEPEST_START * (uppers[:, :, [0, -1]] * skipped[:, None]).sum(axis=2)
    inherited = (uppers - heights) @ weights + rounding * value + left_out
    neglected = 2 * np.abs(heights @ last_terms.T).sum(axis=2) + _hidden(top)
    return np.where(scale > -np.inf, np.stack([scale, value, inherited, neglected]), NOTHING)


def _hidden(top: Array) -> Array:
    """How far a peak that the nodes do not resolve may stand above the highest of them."""
    peak = top.argmax(axis=2, keepdims=True)
    around = np.take_along_axis(top, np.clip(peak + np.array([-1, 0, 1]), 0, top.shape[2] - 1), axis=2)
    drop = around[:, :, 1] - np.maximum(around[:, :, 0], around[:, :, 2])
    steepest = around[:, :, 1] - around.min(axis=2)
    # A fall to nothing is the edge of a bounded life, and no peak.
    return np.where((drop > 0) & (steepest > 10) & (steepest < np.inf), np.exp(np.minimum(steepest / 2, 600.0)), 0.0)
