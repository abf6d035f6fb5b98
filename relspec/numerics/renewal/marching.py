"""A table that grows forwards in time, a panel at a time, each as wide as its series can follow."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log
from relspec.numerics.renewal import marks
from relspec.numerics.renewal.convolution import Budget
from relspec.numerics.renewal.panels import FIRST, NODES, SAME, TERMS, TRANSFORM, Panels, basis
from relspec.numerics.sums import bounds

_DEPTHS = 1e-15, 1e-30, 1e-60, 1e-120
_FIRST_DEPTHS = 1e-100, 1e-200
_MOST_PEAKS = 8
_BESIDE_PEAK = np.array([-0.7, 0.7])
_SLIVER = 1e-10


class Fit(NamedTuple):
    panel: Panels
    excess: float
    """How many times larger its misfit is than is allowed."""


class Table(ABC):
    panels: Panels
    faint: float
    """The logarithm below which a curve that is hard to follow is left out."""
    tolerance = 1e-13
    harmless = 0.0
    """An error that may spread from one sample to its whole panel."""
    kinks_fade = False
    """Whether a kink may be too slight to show."""

    def __init__(self, ahead: Array, scale: float, budget: Budget) -> None:
        self._ahead, self._scale, self._budget = marks.narrow(ahead), scale, budget
        self._origin = self._offset = self._step = self.end = 0.0

    @abstractmethod
    def _sample(self, frame: Panels, offsets: Array) -> tuple[Log, Array | float]:
        """The curves at the frame's nodes and then its probes, and how many times over a misfit comes back."""

    def _passed(self, shown: Array) -> Array:
        """The marks that follow from those which have left a trace."""
        return shown[:0]

    def _heads(self) -> list[float]:
        return [self._origin * depth for depth in _DEPTHS] if self._origin else list(_FIRST_DEPTHS)

    def through(self, time: float) -> Panels:
        while self.end <= time * (1 + 4 * SAME):
            self.advance()
        return self.panels

    def advance(self) -> None:
        panel, at_kink = self._next() if self._offset else (self._head(), False)
        end = self._next_kink() if at_kink else float(panel.ends[0])
        behind = self._ahead[:, 0] <= end * (1 + SAME * at_kink)
        times, widths = self._ahead.T
        shown = behind & np.where(widths > 0, 100 * widths > end - self.end, at_kink & (times >= end))
        if behind.any():
            ahead = marks.distinct(np.vstack([self._ahead[~behind], marks.narrow(self._passed(self._ahead[shown]))]))
            self._ahead = ahead[ahead[:, 0] > end * (1 + SAME * at_kink)]
        self.panels = self.panels + panel if self.end else panel
        self.end = end
        self._origin, self._offset = (end, 0.0) if at_kink else (self._origin, float(panel.highs[0]))

    def _next_kink(self) -> float:
        return float(self._ahead[self._ahead[:, 1] == 0, 0].min(initial=math.inf))

    def _head(self) -> Panels:
        """Deep enough that what a plain power misses has no weight."""
        for high in self._heads():
            high = min(high, (self._next_kink() - self._origin) / 8)
            panel = self._fit(high, forced=True).panel
            power = 1 + min(panel.series[0, :, 1].min() / panel.reaches[0], 0.0)
            if min(panel.errors.max(), 1.0) * (high / self._scale) ** max(power, 0.0) < 1e-14:
                break
        self._step = math.log((self._origin or self._scale) / high) * (0.6 if self._origin else 0.75)
        return panel

    def _next(self) -> tuple[Panels, bool]:
        """The panel, and whether it ends at a kink."""
        low, to_kink = self._offset, self._next_kink() - self._origin
        peaks = self._ahead[_MOST_PEAKS:, 0] - self._origin
        furthest = min(max(16 * low, self._scale), peaks[peaks > 1.001 * low].min(initial=math.inf))
        least = min(1.0, max(_SLIVER, 32 * SAME * self.end / low))
        step, most_growth = max(self._step, least), 2.5
        while True:
            high = min(low * math.exp(min(step, 500)), furthest)
            if at_kink := high * (high / low) ** 0.1 >= to_kink:
                high = to_kink
            step = math.log(high / low)
            fit = self._fit(high, forced=step < 1.2 * least, at_kink=at_kink)
            if fit.excess <= 1:
                break
            step, most_growth = max(least, step * (0.6 if fit.excess < 1e3 else 0.35)), 1.0
        self._step = step * min(most_growth, 0.85 * max(fit.excess, 1e-9) ** -0.07)
        if at_kink and self.kinks_fade and step > 100 * least:
            across = self._fit(high * math.exp(min(0.3, step / 8)))
            if across.excess <= 1:
                return across.panel, False
        return fit.panel, at_kink

    def _probes(self, high: float) -> Array:
        inside = self._ahead[self._ahead[:, 0] - self._ahead[:, 1] < (self._origin + high) * (1 - SAME)]
        kinks = inside[inside[:, 1] == 0, 0]
        beside = inside[:, :1] + inside[:, 1:] * _BESIDE_PEAK
        times = np.concatenate([beside[inside[:, 1] > 0].ravel(), kinks * (1 + 8 * SAME), (kinks[1:] + kinks[:-1]) / 2])
        offsets = times - self._origin
        probes: Array = offsets[(offsets > (self._offset or high)) & (offsets < high * (1 - 8 * SAME))]
        return probes

    def _fit(self, high: float, forced: bool = False, at_kink: bool = False) -> Fit:
        """A forced fit states its error, however large, in place of failing."""
        self._budget.spend(0)
        frame, probes = Panels.flat(self._origin, self._offset, high), self._probes(high)
        nodes = frame.offsets(FIRST, NODES)[0]
        if at_kink:
            nodes = np.minimum(nodes, high - min(2 * SAME * (self._origin + high), (high - self._offset) / 4))
        offsets = np.append(nodes, probes)
        samples, echo = self._sample(frame, offsets)
        values, uppers = samples.value, bounds.upper(samples).max(axis=0)
        if not (uppers < np.inf).all():
            if forced:
                raise marks.too_intricate()
            return Fit(frame, math.inf)
        polynomials = basis(frame.places(FIRST, offsets[None])[0]).T
        moved = at_kink and not forced and nodes[-2] < nodes[-1]
        series = (transform(polynomials, moved) @ (values[:TERMS] - values[TERMS // 2])).T
        series[:, 0] += values[TERMS // 2]
        misfit, earlier = np.abs(series[:, -3:]).sum(axis=1), np.abs(series[:, -8:-5]).sum(axis=1)
        if not self._offset:
            misfit, series[:, 2:] = 10 * np.abs(series[:, 2:]).sum(axis=1), 0.0
        rounding = 2 * EPSILON * np.abs(series).sum(axis=1)
        missed = np.abs(polynomials[TERMS:] @ series.T - values[TERMS:]).max(axis=0, initial=0.0)
        misfit = np.maximum(misfit, missed / 2 - rounding)
        slopes = np.abs(np.diff(values[:TERMS], axis=0)) / np.maximum(np.diff(np.log(nodes)), EPSILON)[:, None]
        noise = samples.error.min(axis=0) + 4 * EPSILON * slopes.min(axis=0)
        inherited = samples.error.max(axis=0) + 2 * EPSILON * slopes.max(axis=0)

        allowed = self.tolerance / echo + 8 * EPSILON * (4 + np.abs(values).min(axis=0)) + np.exp(self.faint - uppers)
        # Terms that have stopped falling are noise, which narrower panels would not lessen.
        excess = misfit / (allowed + np.where(misfit > earlier / 8, noise, 0.0))
        # One error stands for the whole panel, so that of a far tail must not spread to the bulk.
        excess = np.where(inherited > 30 * (noise + allowed * echo) + self.harmless, np.maximum(excess, 2.0), excess)
        errors = inherited + 3 * misfit * echo + rounding
        followed = (errors < 0.1) & ((excess <= 1) | forced)
        zero = (uppers < self.faint) & ~(followed & (uppers > 20 * self.faint))
        level = bounds.between(bounds.lower(samples).min(axis=0) - 0.5, uppers + 0.5)
        series[zero | ~followed] = 0.0
        series[:, 0] = np.where(zero, -np.inf, np.where(followed, series[:, 0], level.value))
        errors = np.where(zero, 0.0, np.where(followed, errors, level.error))
        excess = np.where(followed, excess, np.maximum(np.nan_to_num(excess, nan=np.inf), 2.0))
        return Fit(frame.filled(series, errors), min(excess[~zero].max(initial=0.0), 1.0 if forced else math.inf))


def transform(polynomials: Array, moved: bool) -> Array:
    """From values at the nodes to a series. Before a kink the last node has moved inside."""
    return np.asarray(np.linalg.inv(polynomials[:TERMS]) if moved else TRANSFORM, dtype=np.float64)
