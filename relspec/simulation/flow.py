"""What blocks pass, in each history of a batch."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from relspec.diagnostics import mistake
from relspec.model.specification import Markov
from relspec.simulation.basics import Array, Mask
from relspec.simulation.blocks import Block, Group, Model, Riding, Standby
from relspec.simulation.formulas import evaluated

_ANY = 1e100
_Lacking = tuple[Sequence["Flow"], list[Array]]
"""Members, each with its weight in a shortfall."""


@dataclass(frozen=True)
class Flow:
    """Its cap, while it is up."""

    row: int
    cap: float

    @property
    def when_new(self) -> float:
        return self.cap

    def at(self, up: Mask, outputs: Array) -> Array:
        """`outputs` has a row for each unit, with what a Markov model passes in its present state."""
        return np.where(up[self.row], self._while_up(up, outputs), 0.0)

    def _while_up(self, up: Mask, outputs: Array) -> Array | float:
        return self.cap

    def charge(self, amounts: Array, up: Mask, outputs: Array, down: Array, derated: Array) -> None:
        """Adds a shortfall to the rows of the blocks that are `down`, and of Markov models that are `derated`."""
        down[self.row] += amounts * ~up[self.row]
        if (amounts := amounts * up[self.row]).any():
            members, weights = self._lacking(up, outputs, amounts, derated)
            total = np.maximum(sum(weights, np.zeros(len(amounts))), 1e-300)
            for member, weight in zip(members, weights, strict=True):
                member.charge(amounts * weight / total, up, outputs, down, derated)

    def _lacking(self, up: Mask, outputs: Array, amounts: Array, derated: Array) -> _Lacking:
        return (), []

    def _deficit(self, up: Mask, outputs: Array) -> Array:
        return np.maximum(min(self.when_new, _ANY) - self.at(up, outputs), 0.0)


@dataclass(frozen=True)
class _Output(Flow):
    def _while_up(self, up: Mask, outputs: Array) -> Array:
        return np.asarray(outputs[self.row])

    def _lacking(self, up: Mask, outputs: Array, amounts: Array, derated: Array) -> _Lacking:
        derated[self.row] += amounts * (outputs[self.row] < self.cap)
        return (), []


@dataclass(frozen=True)
class _Least(Flow):
    members: tuple[Flow, ...]

    @property
    def when_new(self) -> float:
        return min(self.cap, *(member.when_new for member in self.members))

    def _while_up(self, up: Mask, outputs: Array) -> Array:
        return np.minimum(reduce(np.minimum, (member.at(up, outputs) for member in self.members)), self.cap)

    def _lacking(self, up: Mask, outputs: Array, amounts: Array, derated: Array) -> _Lacking:
        flow = self._while_up(up, outputs)
        limiting = [(m.at(up, outputs) == flow) & (m._deficit(up, outputs) > 0) for m in self.members]
        return self.members, [each.astype(float) for each in limiting]


@dataclass(frozen=True)
class _Sum(Flow):
    members: tuple[Flow, ...]
    need: int | None
    """Of a standby group, whose row is followed by those of its places."""

    @property
    def when_new(self) -> float:
        return min(self.cap, sum(member.when_new for member in self.members[: self.need]))

    def _while_up(self, up: Mask, outputs: Array) -> Array:
        total = np.zeros(up.shape[1])
        for place, member in enumerate(self.members, self.row + 1):
            np.add(total, member.at(up, outputs), out=total, where=self.need is None or up[place])
        return np.minimum(total, self.cap)

    def _lacking(self, up: Mask, outputs: Array, amounts: Array, derated: Array) -> _Lacking:
        return self.members, [member._deficit(up, outputs) for member in self.members]


@dataclass(frozen=True)
class _Buffered(Flow):
    original: Flow

    def _while_up(self, up: Mask, outputs: Array) -> Array:
        return np.where(up[self.original.row], self.original.at(up, outputs), self.cap)

    def _lacking(self, up: Mask, outputs: Array, amounts: Array, derated: Array) -> _Lacking:
        return [self.original], [up[self.original.row].astype(float)]


def flow_of(top: Block, rows: Mapping[Block, int]) -> Flow:
    @cache
    def of(block: Block) -> Flow:
        row = rows[block]
        if isinstance(block, Model) and block.output:
            return _Output(row, float(output_of(block.output, block.chain.start)[0]))
        if not isinstance(block, Group) or block.passes == "any":
            return Flow(row, block.capacity if isinstance(block, Group) else math.inf)
        members = tuple(map(of, block.members))
        if isinstance(block, Riding):
            return _Buffered(row, members[0].when_new, members[0])
        if block.passes == "sum":
            return _Sum(row, block.capacity, members, block.need if isinstance(block, Standby) else None)
        cap = min([block.capacity, *(member.cap for member in members if type(member) is Flow)])
        varying = tuple(member for member in members if type(member) is not Flow)
        return _Least(row, cap, varying) if varying else Flow(row, cap)

    return of(top)


def shortfall(flows: Array, demand: float) -> Array:
    """The share of the demand that is not met. Sums that equal it on paper differ by their rounding."""
    short = 1 - flows / demand
    return np.where(short > 1e-12, short, 0.0)


def output_of(model: Markov, states: Array) -> Array:
    """By the state of a Markov model with a capacity."""
    if model.capacity is None:
        by_state = np.array([float(model.capacities.get(state.name, 0.0)) for state in model.states])
        return np.asarray(by_state.take(states[0].astype(np.intp)))
    names = {each.name: row != 0 if each.is_flag else row for each, row in zip(model.variables, states, strict=False)}
    flows = np.broadcast_to(evaluated(model.capacity, names), states.shape[1]).astype(float)
    if (~(flows >= 0) & (evaluated(model.up, names) if model.up else True)).any():
        raise mistake(model.capacity.span, "this `capacity` falls below zero", "keep it 0 or more, with `max`")
    return flows
