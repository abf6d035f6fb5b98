"""A start near the steady state: parts that wear begin with what is left of a life met at a random moment."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relspec.simulation.basics import Array
from relspec.simulation.laws import Law, Sampler
from relspec.simulation.layout import Layout

_HAZARDS = np.geomspace(1e-9, 200, 4000)


@dataclass(frozen=True)
class Residual(Law):
    """The equilibrium distribution of renewal theory, whose density is the survival over the mean."""

    life: Law

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        ages, survival = np.append(0, self.life.age(_HAZARDS)), np.exp(-np.append(0, _HAZARDS))
        areas = np.append(0, np.cumsum(np.diff(ages) * (survival[1:] + survival[:-1]) / 2))
        return ages, areas / areas[-1]

    def hazard(self, ages: Array) -> Array:
        return np.asarray(-np.log1p(-np.interp(ages, *self._table)))

    def age(self, hazards: Array) -> Array:
        return np.asarray(np.interp(-np.expm1(-hazards), *self._table[::-1]))


def in_equilibrium(layout: Layout, lives: dict[int, Law]) -> Layout:
    """The lives are those of the units that start so, by their rows."""
    if not lives:
        return layout
    aged, laws = copy(layout), list(layout.sampler.laws)
    for row, life in lives.items():
        laws[2 * row] = Residual(life)
    aged.first_lives = Sampler(laws)
    return aged
