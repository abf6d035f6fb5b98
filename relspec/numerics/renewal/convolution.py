"""A tabulated density, or a few atoms, convolved with tabulated curves, at several offsets from one origin.

    ∫ f(s) x(t − s) ds

Each piece of the range lies in one panel of each table, and is integrated in the logarithm of the smaller offset.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Indices, Mask
from relspec.numerics.logs import Log
from relspec.numerics.renewal.atoms import Atoms
from relspec.numerics.renewal.marks import too_intricate
from relspec.numerics.renewal.panels import SAME, Panels
from relspec.numerics.sums import bounds

_ORDER = 20
_ROOTS, _GAUSS = legendre.leggauss(_ORDER)
_NODES, WEIGHTS = (_ROOTS + 1) / 2, _GAUSS / 2
_LAST_TERMS = legendre.legvander(_ROOTS, _ORDER - 1)[:, -3:] * _GAUSS[:, None] * _ORDER
_GRADING = np.array([0.0, 1.5, 5, 14, 36, 100, 280, 900])
_TOLERANCE = 1e-14
_NEGLIGIBLE = -37.0
_DEEPEST = -20_000.0
_MOST_ROUNDS = 24
_PIECES_IN_ONE_GO = 200
_PIECES_A_CALL = 100
_FEW_PAIRS = 100


class Budget:
    """Counts pieces rather than seconds, so that the same model is refused on every machine."""

    def __init__(self, pieces: int) -> None:
        self.pieces = pieces

    def spend(self, pieces: int) -> None:
        self.pieces -= pieces + _PIECES_A_CALL
        if self.pieces < 0:
            raise too_intricate()


class Pieces(NamedTuple):
    """The smaller offset runs from end × e^−skip down by a further factor of e^−width."""

    row: Indices
    first: Indices
    second: Indices
    mirrored: Mask
    """Whether the smaller offset is the second table's."""
    span: Array
    """The sum of the two offsets."""
    end: Array
    skip: Array
    width: Array

    def only(self, chosen: Mask | Indices | slice) -> "Pieces":
        return Pieces._make(column[chosen] for column in self)

    def plus(self, other: "Pieces") -> "Pieces":
        return Pieces._make(map(np.concatenate, zip(self, other, strict=True)))

    def halved(self) -> "Pieces":
        half = self._replace(width=self.width / 2)
        return half.plus(half._replace(skip=half.skip + half.width))


def shifted(atoms: Atoms, table: Panels, origin: float, offsets: Array) -> Log:
    """The sum over the atoms of mass × x(t − time), by offset and curve."""
    row, atom, panel, spans = hits(atoms, table, origin, offsets)
    return bounds.grouped_total(atoms.masses[atom, None] * table.at(panel, spans), row, len(offsets))


def hits(atoms: Atoms, table: Panels, origin: float, offsets: Array) -> tuple[Indices, Indices, Indices, Array]:
    """Each row, atom and panel in which t − time falls, with its offset there."""
    atom, panel, gaps = _pairs(atoms.times, atoms.times, atoms.times, table, origin, offsets)
    spans = gaps[:, None] + offsets
    # Where an origin and the end of the panel before it disagree by rounding, the later panel counts.
    pair, row = np.nonzero((spans > table.lows[panel, None]) & (spans <= table.highs[panel, None] + SAME * origin))
    _, last = np.unique((atom[pair] * len(offsets) + row)[::-1], return_index=True)
    pair, row = pair[::-1][last], row[::-1][last]
    return row, atom[pair], panel[pair], spans[pair, row]


def convolved(
    first: Panels, second: Panels, origin: float, offsets: Array, known: Log, budget: Budget
) -> tuple[Log, Pieces]:
    """`known` plus the integral, by offset and curve, and the pieces that it took. `first` has one curve."""
    ours, theirs, gaps = _pairs(first.origins, first.starts, first.ends, second, origin, offsets)
    budget.spend(len(ours) // 16)
    ceilings = _by_mass(first, second, ours, theirs)
    # A long past is mostly beyond the reach of a cycle. The result shows whether it was safe to leave that out.
    near = (ceilings > np.where(ceilings < np.inf, ceilings, -np.inf).max(axis=0, initial=-np.inf) - 80).any(axis=1)
    rest = ceilings[~near].max(axis=0, initial=-np.inf) + np.log(len(near) + 1)
    if len(near) < _FEW_PAIRS:
        near, rest = (ceilings > -np.inf).any(axis=1), np.full_like(rest, -np.inf)
    for kept in (near, (ceilings > -np.inf).any(axis=1)):
        pieces = _cut(first, second, ours[kept], theirs[kept], gaps[kept, None], origin, offsets)
        found, used = _integral(first, second, pieces, known, budget)
        if (rest <= found.value + _NEGLIGIBLE).all():
            break
    return found, used


def _integral(first: Panels, second: Panels, pieces: Pieces, known: Log, budget: Budget) -> tuple[Log, Pieces]:
    ceilings = _ceilings(first, second, pieces)
    highest = np.full(known.value.shape, _DEEPEST)
    np.maximum.at(highest, pieces.row, np.where(ceilings < np.inf, ceilings, _DEEPEST))
    due = (ceilings > np.maximum(highest - 20, known.value + _NEGLIGIBLE)[pieces.row]).any(axis=1)
    waiting, ceilings, pieces = pieces.only(~due), ceilings[~due], pieces.only(due)
    terms, rows, used = [known], [np.arange(len(known))], pieces.only(slice(0))
    settled = np.maximum(known.value, _DEEPEST)
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        budget.spend(len(pieces.row))
        batches = (slice(at, at + _PIECES_IN_ONE_GO) for at in range(0, len(pieces.row) or 1, _PIECES_IN_ONE_GO))
        scale, value, neglected = np.hstack([measure(integrand(first, second, pieces.only(b))[0]) for b in batches])
        # The largest piece stands for the total.
        sizes, largest = scale + np.log(value), settled.copy()
        np.maximum.at(largest, pieces.row, sizes)
        noise = EPSILON * np.minimum(np.abs(scale), 1e9) * value
        coarse = (neglected > _TOLERANCE * np.exp(largest[pieces.row] - scale) + noise).any(axis=1) & (rounds_left > 0)
        np.maximum.at(settled, pieces.row[~coarse], sizes[~coarse])
        found = bounds.scaled(scale, value, neglected + noise)
        terms.append(
            logs.rounded(found.value, found.error + first.errors[pieces.first] + second.errors[pieces.second])[~coarse]
        )
        rows.append(pieces.row[~coarse])
        due = (ceilings > largest[waiting.row] + _NEGLIGIBLE).any(axis=1) & (rounds_left > 0)
        used, pieces = used.plus(pieces.only(~coarse)), pieces.only(coarse).halved().plus(waiting.only(due))
        waiting, ceilings = waiting.only(~due), ceilings[~due]
        if not len(pieces.row):
            break
    terms.append(bounds.at_most(ceilings))
    return bounds.grouped_total(logs.join(terms), np.concatenate([*rows, waiting.row]), len(known)), used


def integrand(first: Panels, second: Panels, pieces: Pieces) -> tuple[Array, Array]:
    """Its logarithm by piece, curve and node, and the nodes' places in the second table."""
    below = pieces.skip[:, None] + pieces.width[:, None] * _NODES
    end, mirrored = pieces.end[:, None], pieces.mirrored[:, None]
    far = pieces.span[:, None] - end * np.exp(-below)
    ours = first.places(pieces.first, np.where(mirrored, far, end), below * ~mirrored)
    theirs = second.places(pieces.second, np.where(mirrored, end, far), below * mirrored)
    stretch = np.log(end * pieces.width[:, None]) - below
    return second.along(pieces.second, theirs) + (first.along(pieces.first, ours) + stretch[:, None]), theirs


def measure(exponents: Array) -> Array:
    """By piece and curve: the logarithm of a scale, and in that scale the integral and the rule's error."""
    scale = exponents.max(axis=2)
    real = scale > -np.inf
    lowered = exponents - np.where(real, scale, 0.0)[:, :, None]
    heights = np.exp(np.maximum(lowered, -700.0)).reshape(-1, _ORDER)
    value = (heights @ WEIGHTS).reshape(scale.shape)
    # Gauss's rule is exact to twice the degree of the last terms, so its error is about their square.
    unresolved = np.abs(heights @ _LAST_TERMS).sum(axis=1).reshape(scale.shape) / value
    # A peak that the nodes do not resolve stands above them by a small share of the exponent's range.
    hidden = 2 * np.exp(np.minimum(-0.03 * lowered.min(axis=2), 600.0))
    neglected = np.where(unresolved < 1e-2, value * unresolved**1.7, hidden)
    return np.stack([scale, value, np.where(real, neglected, 0.0)])


def _pairs(
    origins: Array, starts: Array, ends: Array, table: Panels, origin: float, offsets: Array
) -> tuple[Indices, Indices, Array]:
    """The stretches and panels whose times can add up to those asked, and how far their origins fall short."""
    earliest, latest = (origin + offsets.min()) * (1 - 2 * SAME), (origin + offsets.max()) * (1 + 2 * SAME)
    first, beyond = np.searchsorted(table.ends, earliest - ends), np.searchsorted(table.starts, latest - starts)
    counts = np.maximum(beyond - first, 0)
    ours = np.repeat(np.arange(len(origins)), counts)
    theirs = np.arange(len(ours)) + (first + counts - np.cumsum(counts))[ours]
    gaps = origin - origins[ours] - table.origins[theirs]
    return ours, theirs, np.where(np.abs(gaps) > SAME * origin, gaps, 0.0)


def _cut(
    first: Panels, second: Panels, ours: Indices, theirs: Indices, gaps: Array, origin: float, offsets: Array
) -> Pieces:
    lows = np.stack([first.lows[ours], second.lows[theirs]])[:, :, None]
    highs = np.stack([first.highs[ours], second.highs[theirs]])[:, :, None]
    spans = gaps + offsets

    def left_by(edges: Array) -> Array:
        """Exact where the edge is the kink that gave rise to the origin."""
        return np.where((gaps != 0) & (np.abs(gaps - edges) <= SAME * origin), 0.0, gaps - edges)[::-1] + offsets

    starts, ends = np.maximum(lows, left_by(highs)), np.minimum(np.minimum(highs, spans / 2), left_by(lows))
    side, pair, row = found = np.nonzero(ends > starts)
    widths = np.log1p((ends - starts)[found] / starts[found])
    whole, grade = np.nonzero(widths[:, None] > _GRADING[:-1])
    skips = _GRADING[grade]
    columns = row, ours[pair], theirs[pair], side > 0, spans[pair, row], ends[found]
    widths = np.minimum(widths[whole], _GRADING[grade + 1]) - skips
    return Pieces._make([*(column[whole] for column in columns), skips, widths])


def _ceilings(first: Panels, second: Panels, pieces: Pieces) -> Array:
    """The logarithm of the most that each piece can add to each curve."""
    length = np.log(pieces.end * np.minimum(pieces.width, 1.0)) - pieces.skip
    by_height = first.tops[pieces.first] + second.tops[pieces.second] + length[:, None]
    return np.fmin(by_height, _by_mass(first, second, pieces.first, pieces.second))


def _by_mass(first: Panels, second: Panels, ours: Indices, theirs: Indices) -> Array:
    return np.fmin(first.masses[ours] + second.tops[theirs], first.tops[ours] + second.masses[theirs])
