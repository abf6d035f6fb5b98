"""Logic over several gates of one chain, whose joint distribution is written as independent conditional chances."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.chains.chain_process import ChainProcess
from relspec.numerics.estimates import EPSILON, Array, Indices, Mask, Methods
from relspec.numerics.lives.distributions import Chance
from relspec.numerics.logs import Log
from relspec.numerics.process import Composite, Life, Process
from relspec.numerics.status import Status, settled
from relspec.numerics.structure import Structure

Path = tuple[bool, ...]
"""Whether each of the first outputs is up."""
_SURELY = {True: Chance(0.0, -np.inf), False: Chance(-np.inf, 0.0)}


class Joint:
    """A case is one combination of its outputs' states. Nothing in the chain recovers."""

    def __init__(self, process: ChainProcess, outputs: Mask) -> None:
        """`outputs` has a row for each, and a column for each state."""
        self.process = process
        cases, self._case_of = np.unique(outputs, axis=1, return_inverse=True)
        self._case_of = self._case_of.ravel()
        self.cases: list[Path] = list(map(tuple, cases.T.tolist()))
        self.paths: dict[Path, list[int]] = {}
        """With the cases that begin so."""
        for number, case in enumerate(self.cases):
            for length in range(len(case) + 1):
                self.paths.setdefault(case[:length], []).append(number)
        forks = (path for path in self.paths if (*path, True) in self.paths and (*path, False) in self.paths)
        self.conditionals = {path: Conditional(self, path) for path in forks}
        self._latest: tuple[bytes, Log] | None = None

    @cached_property
    def _rewards(self) -> Array:
        return np.equal.outer(np.arange(len(self.cases)), self._case_of).astype(float)

    def chances(self, times: Array) -> Log:
        """Of each case."""
        if not self._latest or self._latest[0] != times.tobytes():
            forever = times == np.inf
            found = self.process.over_time(self._rewards, np.where(forever, 0.0, times))
            if forever.any():
                found[:, forever] = self.process.expect(self._rewards, None)[0][:, None]
            self._latest = times.tobytes(), found
        return self._latest[1]

    def flows(self, times: Array) -> tuple[Indices, Indices, Log]:
        """The cases between which it can pass, and how often it does."""
        arrows = self.process.chain.rates.tocoo()
        origins, targets = self._case_of[arrows.row], self._case_of[arrows.col]
        changes = origins != targets
        pairs, pair_of = np.unique([origins[changes], targets[changes]], axis=1, return_inverse=True)
        rewards = np.zeros((pairs.shape[1], len(self._case_of)))
        np.add.at(rewards, (pair_of.ravel(), arrows.row[changes]), arrows.data[changes])
        return pairs[0], pairs[1], self.process.over_time(rewards, times)


class Conditional(Life):
    """That the next output is up, given a path. It has no rate of its own: the joint gives that."""

    def __init__(self, joint: Joint, path: Path) -> None:
        self.joint, self.path, self.methods = joint, path, joint.process.methods

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        chances = self.joint.chances(times)
        up, down = (logs.total(chances[self.joint.paths[*self.path, state]]) for state in (True, False))
        both = up + down
        never, vague = both.value == -np.inf, both.error > 1  # there it weighs nothing, or next to nothing
        up, down = (logs.where(vague, logs.at_most(np.zeros(len(times))), each / both) for each in (up, down))
        up, down = logs.where(never, logs.filled((), 0.0), up), logs.where(never, logs.filled((), -np.inf), down)
        return Status(up, down, logs.filled(len(times), -np.inf) if rates else None)


class JointProcess(Composite):
    def __init__(self, logic: Process, joints: Sequence[Joint]) -> None:
        self.parts, self._joints = [logic], joints
        self.methods = logic.methods | {Method.CLUSTERS}

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        status = self.parts[0].at(times, rates)
        if not (rates and self._joints):
            return status
        fluxes = [status.flux, *(self._flux(joint, times) for joint in self._joints)]
        return settled(status.up, status.down, logs.total(logs.stack(fluxes)))

    def long_run(self) -> tuple[Status, Methods]:
        status, methods = self.parts[0].long_run()
        return status, methods | self.methods

    def _flux(self, joint: Joint, times: Array) -> Log:
        """Each passage between two cases fails the block with the chance by which the second is worse."""
        given = [self._given(joint, case).at(times) for case in joint.cases]
        up, down = (logs.stack([getattr(status, side) for status in given]) for side in ("up", "down"))
        origins, targets, flows = joint.flows(np.where(times == np.inf, 0.0, times))
        mostly_up = down.value[targets] < logs.HALF
        high, high_error = logs.where(mostly_up, down[targets], up[origins]).linear()
        low, low_error = logs.where(mostly_up, down[origins], up[targets]).linear()
        (flow, flow_error), gap = flows.linear(), np.maximum(high - low, 0.0)
        error = ((flow + flow_error) * (high_error + low_error) + flow_error * gap).sum(axis=0)
        return logs.of_underflowing((flow * gap).sum(axis=0) * (times < np.inf), len(gap) * EPSILON, error)

    def _given(self, joint: Joint, case: Path) -> Process:
        def pinned(part: Process) -> Process:
            return _SURELY[case[len(part.path)]] if isinstance(part, Conditional) and part.joint is joint else part

        logic = self.parts[0]
        return logic.with_parts(pinned) if isinstance(logic, Structure) else pinned(logic)


class JointLife(Life, JointProcess):
    pass
