"""The states of a Markov model that has clocks of its own, and what moves it between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relspec.analysis.chains.spaces import StateSpace
from relspec.diagnostics import Span
from relspec.model.clocks import fixed_times
from relspec.model.terms import Distribution
from relspec.numerics.chains.chain import Chain, Matrix, rate_matrix
from relspec.numerics.estimates import Array, Indices, Mask


class Clock(NamedTuple):
    time: Distribution
    firings: Matrix
    """A row for each state in which it runs, with the chances of the states that it then leads to."""

    @property
    def runs(self) -> Mask:
        return np.diff(self.firings.indptr) > 0


@dataclass(frozen=True, eq=False)
class Clocked:
    """A clock runs on through every move between two states in which it runs, but for its own firing."""

    span: Span
    graph: StateSpace
    """The model's own states. Its chain tells only which follow each other."""
    places: Indices
    """Each state's place among those, from which it differs by the stages of some clocks."""
    initial: Array
    up: Mask
    rates: Matrix
    clocks: Sequence[Clock]
    """In the order written."""
    is_drawn: bool = False
    """Then a move to the same state starts all its clocks again."""

    def __len__(self) -> int:
        return len(self.initial)

    @property
    def transition_count(self) -> int:
        return int(self.rates.nnz + sum(clock.firings.nnz for clock in self.clocks))

    @cached_property
    def moves(self) -> Chain:
        """Which states follow each other. Without clocks it is the model's chain."""
        moves = sum((clock.firings for clock in self.clocks), self.rates).tocoo()
        return Chain(
            rate_matrix(moves.row, moves.col, moves.data * (moves.row != moves.col), len(self)), self.initial, self.up
        )

    @cached_property
    def running(self) -> Indices:
        """How many clocks run in each state."""
        return sum((clock.runs.astype(np.intp) for clock in self.clocks), np.zeros(len(self), dtype=np.intp))

    @cached_property
    def is_semi_markov(self) -> bool:
        """Whether every move starts the clocks afresh."""
        if self.is_drawn:
            return True
        for clock in self.clocks:
            runs = clock.runs.astype(float)
            others = (self.rates, *(other.firings for other in self.clocks if other is not clock))
            if any(runs @ (moves @ runs) for moves in others):
                return False
        return True

    @cached_property
    def beat(self) -> Fraction | None:
        """A fixed time to which it may keep for ever, where no random time ever shifts its clocks.

        It errs towards giving one, which costs only an exact method.
        """
        fixed = [clock for clock in self.clocks if fixed_times(clock.time)]
        for states in self.moves.classes[1] if fixed else ():
            inside = [clock for clock in fixed if clock.runs[states].any()]
            if inside and self._keeps_time(states, inside):
                return max(time for clock in inside for time in fixed_times(clock.time))
        return None

    def _keeps_time(self, states: Indices, fixed: list[Clock]) -> bool:
        """Whether a fixed clock always runs in these states, and none is ever started by a random move."""
        if not np.any([clock.runs[states] for clock in fixed], axis=0).all():
            return False
        if self.is_drawn:
            return not self.rates[states].nnz
        return not any((self.rates[states] @ clock.runs.astype(float))[~clock.runs[states]].any() for clock in fixed)
