"""Importance sampling over independent choices among cells, whose chances adapt to where a mean comes from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from relspec.numerics.estimates import Array, Indices

_NARROWING = 4.0
_ELITE = 24
"""No sample counts for more in adapting than the last of so many, or one would decide alone."""


def band_widths(depth: int) -> Array:
    """Of bands that cover the numbers from 0 to 1, so many in each half, and ever narrower towards both ends."""
    half = np.diff(0.5 * _NARROWING ** np.arange(-depth, 1.0))
    return np.concatenate([half, half[::-1]])


def in_bands(depth: int, bands: Indices, places: Array) -> Array:
    """The numbers that lie at these places, from 0 to 1, within these bands."""
    upper = bands >= depth
    outer = 0.5 * _NARROWING ** (np.where(upper, depth - 1 - bands, bands - depth).astype(float))
    from_end = outer * (1 + (_NARROWING - 1) * np.where(upper, 1 - places, places))
    return np.asarray(np.where(upper, 1 - from_end, from_end))


class Drawn(NamedTuple):
    cells: list[Indices]
    """For each choice."""
    places: list[Array]
    """Within each cell, from 0 to 1."""
    log_chance: Array
    """Of drawing all the cells of a sample."""


class Proposal(NamedTuple):
    """For each choice, the chances of its cells."""

    natural: Sequence[Array]
    tilted: Sequence[Array]

    def draw(self, numbers: Sequence[Array], exploring: bool) -> Drawn:
        """Some samples keep the natural chances, which bounds the weights. Some make a few choices blindly."""
        count, choices = len(numbers[0]), len(numbers)
        blind = [min(few / choices, most) for few, most in ((1, 0.4), (2.5, 0.7), (8, 1.0))]
        ends = np.round(count * np.cumsum([0, 1, 3, 5, 4, 3] if exploring else [0, 2, 11, 1, 1, 1]) / 16).astype(int)
        logs, cells, places = np.zeros((len(ends) - 1, count)), [], []
        for natural, tilted, row in zip(self.natural, self.tilted, numbers, strict=True):
            tables = np.array([natural, tilted, *((1 - share) * tilted + share / len(tilted) for share in blind)])
            cell, place = np.zeros(count, dtype=int), np.zeros(count)
            for table, part in zip(tables, map(slice, ends, ends[1:]), strict=True):
                starts = np.cumsum(table) - table
                cell[part] = np.searchsorted(starts[1:], row[part], side="right")
                place[part] = (row[part] - starts[cell[part]]) / table[cell[part]]
            logs += np.log(tables)[:, cell]
            cells.append(cell)
            places.append(np.clip(place, 0, 1))
        return Drawn(cells, places, logsumexp(logs, axis=0, b=np.diff(ends)[:, None] / count))

    def adapted(self, drawn: Drawn, contributions: Array) -> "Proposal":
        """A cell gets its share of the contributions, where that is clearly above its natural chance."""
        if not (some := np.sort(contributions[contributions > 0])).size:
            return self
        shares = np.minimum(contributions, some[-min(_ELITE, 1 + some.size // 8)])
        shares /= shares.sum()
        tilted = []
        for natural, before, cells in zip(self.natural, self.tilted, drawn.cells, strict=True):
            found = np.bincount(cells, shares, len(natural))
            clear = found > natural + 3 * np.sqrt(natural * (shares @ shares))
            rest = max(1 - found[clear].sum(), 0.05) / max(natural[~clear].sum(), 1e-300)
            chances = np.where(clear, found, natural * rest)
            tilted.append(0.75 * chances / chances.sum() + 0.25 * before)
        return Proposal(self.natural, tilted)
