"""A mean from weighted samples, which visit the rare parts of mixtures and the far tails that even ones miss."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relspec.analysis.uncertainty.inputs import Inputs, kinds_of, spreads_in
from relspec.analysis.uncertainty.reach import places_of_draws
from relspec.analysis.uncertainty.sampler import AT_ONCE, Sampler
from relspec.model.amounts import Varying
from relspec.model.terms import Distribution
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Indices, Mask
from relspec.numerics.sampled import statistics
from relspec.numerics.sampled.integrals import OneByOne
from relspec.numerics.sampled.points import coordinate, generator
from relspec.numerics.sampled.statistics import REPLICATES, Interval, Samples
from relspec.numerics.sampled.weighting import Drawn, Proposal, band_widths, in_bands

_ROUNDS = 4
_BEYOND = 10
"""What lies past the outermost bands is at most so many times what they hold, in a tail that can be sampled."""
_MOST_BEYOND, _WORTH_A_WARNING = 0.1, 1e-3


class _Picked(Inputs):
    """The kind of each mixture is given, so that the rarest has the whole range of the random number."""

    def __init__(
        self, amounts: list[Varying], count: int, draw: Callable[[str], Array], picks: dict[str, Indices]
    ) -> None:
        self._picks, self.chance = picks, np.ones(count)
        super().__init__(amounts, count, draw)

    def _drawn(self, name: str, spread: Distribution, shares: Array) -> Array:
        if name not in self._picks:
            return self._quantile(spread, shares)
        found, chance = np.zeros_like(shares), np.zeros_like(shares)
        for place, (kind, weight) in enumerate(kinds_of(spread, self)):
            picked = self._picks[name] == place
            found, chance = np.where(picked, self._quantile(kind, shares), found), np.where(picked, weight, chance)
        self.chance = self.chance * chance[0]
        return found


class _Batch(NamedTuple):
    drawn: Drawn
    values: Array
    errors: Array
    weights: Array
    outside: dict[str, Mask]


class Weighted(NamedTuple):
    mean: Interval
    samples: int
    moved: dict[str, float]
    """By the key of each input whose range matters to the mean, the chance that it lies outside."""


class WeightedSampler:
    def __init__(self, sampler: Sampler, centre: float, depth: int, on_arrays: bool) -> None:
        """It averages distances from the centre, over so many bands of each tail."""
        self._sampler, self._centre, self._depth, self._on_arrays = sampler, centre, depth, on_arrays
        self._names, self._widths = list(places_of_draws(sampler.amounts)), band_widths(depth)
        self._kinds = {
            name: np.array([weight.item() for _, weight in kinds_of(spread, sampler.typical_inputs)])
            for name, spread in spreads_in(sampler.amounts).items()
            if spread.parts
        }
        natural = [np.maximum(each, 1e-300) for each in (*self._kinds.values(), *[self._widths] * len(self._names))]
        natural = [each / each.sum() for each in natural]
        self._proposal, self._rounds = Proposal(natural, natural), 0
        self._pilot = (
            min(max(64 * len(natural), AT_ONCE), 4 * AT_ONCE) if on_arrays else min(64 + 32 * len(natural), 256)
        )

    @logs.quiet
    def explore(self, low: float, high: float) -> float:
        """One round of adapting. Gives roughly what values beyond these two add to the mean."""
        drawn, values, _, weights, _ = self._batch(self._pilot, REPLICATES + self._rounds, exploring=True)
        self._proposal = self._proposal.adapted(drawn, weights * np.abs(values - self._centre))
        self._rounds += 1
        return float((weights * np.abs(values - np.clip(values, low, high))).mean())

    @logs.quiet
    def mean(self, size: int) -> Weighted:
        """With so many samples in each replicate."""
        while self._rounds < _ROUNDS:
            self.explore(self._centre, self._centre)
        terms, errors = np.zeros((2, REPLICATES, size))
        outermost, moved, at_stake = 0.0, Counter[str](), Counter[str]()
        for replicate in range(REPLICATES):
            batch = self._batch(size, replicate, exploring=False)
            terms[replicate] = batch.weights * (batch.values - self._centre)
            errors[replicate] = batch.weights * batch.errors
            sizes, bands = np.abs(terms[replicate]), np.array(batch.drawn.cells[len(self._kinds) :])
            outermost += sizes[np.isin(bands, (0, len(self._widths) - 1)).any(axis=0)].sum()
            moved.update({key: batch.weights[mask].sum() for key, mask in batch.outside.items()})
            at_stake.update({key: sizes[mask].sum() for key, mask in batch.outside.items()})
        shift, error = statistics.weighted_mean(Samples(terms, errors))
        whole, beyond = float(np.abs(terms).sum()), _BEYOND * float(outermost)
        error = math.inf if beyond > _MOST_BEYOND * whole else error + beyond / terms.size
        shares = {key: moved[key] / terms.size for key in moved if at_stake[key] > _WORTH_A_WARNING * whole}
        return Weighted(Interval(self._centre + shift, error), terms.size, shares)

    def _batch(self, size: int, stream: int, exploring: bool) -> _Batch:
        sampler, mixtures = self._sampler, len(self._kinds)
        numbers = [
            coordinate(place, size, generator(name, sampler.seed, stream, size, 1 + place))
            for place, name in enumerate([*self._kinds, *self._names])
        ]
        drawn = self._proposal.draw(numbers, exploring)
        picks, bands = dict(zip(self._kinds, drawn.cells, strict=False)), drawn.cells[mixtures:]
        shares = {
            name: in_bands(self._depth, band, places)
            for name, band, places in zip(self._names, bands, drawn.places[mixtures:], strict=True)
        }

        def inputs_in(part: slice) -> _Picked:
            picked = {name: kinds[part] for name, kinds in picks.items()}
            return _Picked(sampler.amounts, len(numbers[0][part]), lambda name: shares[name][part], picked)

        parts = [inputs_in(slice(first, first + AT_ONCE)) for first in range(0, size, AT_ONCE)]
        values, errors = np.hstack([sampler.values(inputs, self._on_arrays) for inputs in parts])
        weights = np.exp(np.log(self._widths)[np.array(bands)].sum(axis=0) - drawn.log_chance)
        weights *= np.concatenate([inputs.chance for inputs in parts])
        if not np.isfinite(values).all():
            raise OneByOne
        if self._on_arrays and stream in (0, REPLICATES):
            weightiest = int(np.argmax(weights * np.abs(values - self._centre)))
            sampler.check(inputs_in(slice(weightiest, weightiest + 1)), values[weightiest])
        outside = {key: np.concatenate([inputs.outside[key] for inputs in parts]) for key in parts[0].outside}
        return _Batch(drawn, values, errors, weights, outside)
