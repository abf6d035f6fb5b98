"""The fast route: the structure, diagrams and state spaces are built once, and the samples go through as arrays."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from relspec.analysis.evaluator import Evaluator
from relspec.analysis.structures.logic import Node, Unit, beneath, negates_change
from relspec.analysis.uncertainty.inputs import Inputs
from relspec.analysis.uncertainty.units import Origins, SampledUnit
from relspec.model.specification import Specification
from relspec.model.terms import Query
from relspec.numerics.estimates import Array, Mask
from relspec.numerics.process import Life, Process
from relspec.numerics.sampled.integrals import OneByOne
from relspec.numerics.sampled.process import Certain, Sampled, Shares
from relspec.numerics.sampled.structures import Joined, Joint, Sweeps
from relspec.numerics.sampled.units import cumulative_hazard
from relspec.numerics.structure import Structure

if TYPE_CHECKING:
    from relspec.analysis.uncertainty.chains import Chains

_OF_LIFE: dict[str, Callable[[Shares], Array]] = {
    "reliability": lambda life: life.up,
    "unreliability": lambda life: life.down,
    "density": lambda life: life.flux,
    "hazard": lambda life: life.flux / life.up,
    "cumulative_hazard": cumulative_hazard,
}
_OF_SERVICE: dict[str, Callable[[Shares], Array]] = {
    "availability": lambda service: service.up,
    "unavailability": lambda service: service.down,
    "probability": lambda service: service.up,
    "failure_frequency": lambda service: service.flux,
    "mtbf": lambda service: 1 / service.flux,
    "mean_up_time": lambda service: service.up / service.flux,
    "mean_down_time": lambda service: service.down / service.flux,
}
_OF_DOWNTIME: dict[str, Callable[[Array, float], Array]] = {
    "mean_availability": lambda spent, time: 1 - spent / time,
    "mean_unavailability": lambda spent, time: spent / time,
    "pfd_avg": lambda spent, time: spent / time,
    "downtime": lambda spent, time: spent,
}
_NEEDS_FLUX = ("density", "hazard", "expected_failures", "failure_frequency", "mtbf", "mean_up_time", "mean_down_time")
_BISECTIONS = 42


class ArrayRoute:
    def __init__(self, model: Specification, evaluator: Evaluator, typical: Inputs) -> None:
        """The evaluator is of the typical sample, in which no inputs are equal, 0 or 1 by chance."""
        self._evaluator, self._solver, self._origins = evaluator, evaluator.solver, Origins(model)
        self._typical = typical
        self._whole_chain, self._joints = cache(self._solver.whole_chain), cache(_joints)
        self.work = 0.0
        """For each sample, so far."""

    def answer(self, query: Query, argument: Array | None, inputs: Inputs) -> Array:
        """The argument is one number, a row of samples, or for a curve a column of times."""
        measure, node = query.measure, self._evaluator.node(query.subject)
        if negates_change(node) and measure in _NEEDS_FLUX:
            raise OneByOne
        if query.condition:
            space = self._solver.states(node)
            block = self._chains.sampled(space, inputs, up=space.holds(query.condition))
        elif measure in (*_OF_LIFE, "mttf", "b_life"):
            block = self._sampled(node, self._solver.life(node), inputs)
        elif measure in (*_OF_SERVICE, *_OF_DOWNTIME, "expected_failures"):
            block = self._sampled(node, self._solver.service(node), inputs, long_run=argument is None)
        else:
            raise OneByOne
        found = _measured(measure, block, argument)
        self.work += block.work
        return found

    def _sampled(self, top: Node, process: Process, inputs: Inputs, long_run: bool = False) -> Sampled:
        lives = {id(unit.behaviour.life): unit for unit in beneath(top) if isinstance(unit, Unit) and unit.behaviour}
        if id(process) in lives or id(process) in self._solver.undivided or not isinstance(process, Structure):
            return self._part(process, lives, inputs, long_run)
        parts = [self._part(part, lives, inputs, long_run) for part in process.parts]
        return Joined(parts, self._joints(process), inputs.count)

    def _part(self, process: Process, lives: dict[int, Unit], inputs: Inputs, long_run: bool) -> Sampled:
        if space := self._solver.spaces.get(id(process)):
            return self._chains.sampled(space, inputs, final=isinstance(process, Life))
        node = lives.get(id(process)) or self._solver.undivided[id(process)]
        if not self._origins.is_uncertain(node):
            repairs = (u.behaviour.repair for u in beneath(node) if isinstance(u, Unit) and u.behaviour)
            return Certain(process, max((1 / repair.mean.value for repair in repairs if repair), default=0.0))
        if isinstance(node, Unit):
            unit = SampledUnit(node, self._origins, inputs)
            if alone := unit.life() if id(process) in lives else unit.service(long_run):
                return alone
        return self._chains.sampled(self._whole_chain(node), inputs)

    @cached_property
    def _chains(self) -> "Chains":
        from relspec.analysis.uncertainty.chains import Chains

        return Chains(self._solver, self._origins, self._typical)


def _joints(structure: Structure) -> list[Joint]:
    place = {id(piece): number for number, piece in enumerate([*structure.parts, *structure.junctions])}
    sweeps = cache(lambda diagram: Sweeps(diagram.table) if diagram else None)
    return [
        Joint([place[id(m)] for m in each.members], each.counts, each.need, sweeps(each.diagram))
        for each in structure.junctions
    ]


def _measured(measure: str, block: Sampled, argument: Array | None) -> Array:
    rates = measure in _NEEDS_FLUX
    if measure in _OF_SERVICE:
        return _OF_SERVICE[measure](block.long_run() if argument is None else block.at(argument, rates))
    if measure in _OF_LIFE:
        return _OF_LIFE[measure](block.at(np.zeros((1, 1)) if argument is None else argument, rates))
    if measure == "mttf":
        return block.mean()
    if argument is None:  # nothing in it changes with time
        return _OF_DOWNTIME[measure](block.at(np.zeros((1, 1))).down, 1.0)
    if measure == "b_life":
        return _b_life(block, argument)
    if argument.size > 1 or not (until := float(argument[0, 0])):
        raise OneByOne
    return block.total(until, "flux") if rates else _OF_DOWNTIME[measure](block.total(until, "down"), until)


def _b_life(life: Sampled, share: Array) -> Array:
    """By bisection of the logarithm of time."""

    def has_failed(logarithms: Array) -> Mask:
        found = life.at(np.exp(logarithms))
        return np.where(share < 0.5, found.down >= share, found.up <= 1 - share)

    low, width = np.full((1, 1), -128.0), 256.0
    if has_failed(low).any() or not has_failed(low + width).all():
        raise OneByOne
    for _ in range(_BISECTIONS):
        width /= 2
        low = np.where(has_failed(low + width), low, low + width)
    return np.asarray(np.exp(low + width / 2))
