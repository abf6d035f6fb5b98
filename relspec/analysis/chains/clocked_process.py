"""Solves a Markov model that has clocks of its own, where they are not all made of exponential stages."""

from functools import cached_property

import numpy as np

from relspec.analysis.chains.clocked import Clocked
from relspec.analysis.chains.stages import with_stages
from relspec.analysis.structures.lives import life_from
from relspec.diagnostics import Code, intractable
from relspec.numerics.chains.chain import rate_matrix
from relspec.numerics.estimates import Array, Indices, Intractable, Methods
from relspec.numerics.logs import Log
from relspec.numerics.process import Life, Process
from relspec.numerics.regenerative.clocked_chain import NO_CLOCK, ClockedChain
from relspec.numerics.regenerative.process import RegenerativeLife, RegenerativeProcess
from relspec.numerics.semi_markov.process import SemiMarkov, SemiMarkovKernel, SemiMarkovLife
from relspec.numerics.semi_markov.splitting import with_one_clock


class ClockedSolver:
    """A semi-Markov process, or else a Markov regenerative one. One that is neither is refused at once."""

    def __init__(self, model: Clocked, repaired: bool, most_states: int) -> None:
        self._model, self._repaired, self._most_states = model, repaired, most_states
        try:
            self.process = self._semi_markov() if model.is_semi_markov else self._course()
            """Without repair, a `Life`."""
        except Intractable as refusal:
            raise intractable(model.span, refusal.args[0], "narrow its ranges", Code.TOO_MANY_STATES) from None

    def expect(self, rewards: Array, time: float | None) -> tuple[Log, Methods]:
        """The mean of each row of rewards for the model's own states, at a time or in the long run."""
        if time is None and isinstance(self.process, SemiMarkov):
            return self.process.long_run_of(rewards)
        return self._by_state.expect(rewards[:, self._one_at_a_time[1]], time)

    def _semi_markov(self) -> Process:
        if self._repaired:
            return SemiMarkov(self._kernel, self._course, self._model.beat)
        return SemiMarkovLife(self._kernel, self._course)

    def _course(self) -> Process:
        return self._by_state if self._repaired else RegenerativeLife(self._one_at_a_time[0])

    @cached_property
    def _by_state(self) -> RegenerativeProcess:
        return RegenerativeProcess(self._one_at_a_time[0])

    @cached_property
    def _kernel(self) -> SemiMarkovKernel:
        model = self._model
        clocks: dict[int, list[tuple[Life, int]]] = {}
        for clock in model.clocks:
            life, firings = life_from(clock.time), clock.firings.tocoo()
            for origin, target in zip(firings.row.tolist(), firings.col.tolist(), strict=True):
                clocks.setdefault(origin, []).append((life, target))
        return SemiMarkovKernel(model.rates, clocks, model.initial, model.up)

    @cached_property
    def _one_at_a_time(self) -> tuple[ClockedChain, Indices]:
        """With the model's own state for each of its states."""
        if (model := self._model).is_semi_markov:
            return with_one_clock(self._kernel)
        if model.running.max() > 1:
            model = with_stages(model, self._most_states)
        if model.running.max() > 1:
            state = int(np.argmax(model.running > 1))
            first, second, *_ = (clock.time.span for clock in model.clocks if clock.runs[state])
            message = (
                f"the clocks on lines {first.line} and {second.line} run at once, and neither has exponential stages, "
                f"in the state {model.graph.describe(int(model.places[state]))[1]}"
            )
            raise intractable(second, message, "make one of them `exponential` or `erlang`", Code.TWO_CLOCKS)
        none, clock_of = rate_matrix([], [], [], len(model)), np.full(len(model), NO_CLOCK)
        for number, clock in enumerate(model.clocks):
            clock_of[clock.runs] = number
        firings = sum((clock.firings for clock in model.clocks), none)
        lives = [life_from(clock.time) for clock in model.clocks]
        return ClockedChain(model.rates, none, firings, clock_of, lives, model.initial, model.up), model.places
