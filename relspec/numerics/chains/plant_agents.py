"""What settles at once in the net of a maintained plant: stocks, planned stops, starts and batteries."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from relspec.numerics.chains.exploration import States
from relspec.numerics.chains.petri_net import Crews, Gate, pour


@dataclass(eq=False)
class Shelf:
    """A stock. Its clients queue as for crews, of which one is busy for each spare that is missing, and one more."""

    queue: Crews
    missing: int
    delivered: int
    orders: list[tuple[int, int]] = field(default_factory=list)
    """For each client, the place from which it orders, and that at which it joins the queue."""
    forks: list[tuple[int, int, int]] = field(default_factory=list)
    """Each token of the first place goes to both the others."""

    def settle(self, states: States) -> bool:
        changed = bool(states[self.delivered].any())
        states[self.missing] -= states[self.delivered]
        states[self.delivered] = 0
        for origin, target, noted in self.forks:
            states[noted] += states[origin]
            changed |= pour(states, origin, target, states[origin].copy())
        return changed or self.queue.settle(states)


class Stop(NamedTuple):
    """While any of its tasks is under way, it holds the units that are not in repair. They come back as new."""

    under_way: Sequence[int]
    origins: Sequence[int]
    stopped: int
    mended: int

    def settle(self, states: States) -> bool:
        lasts = states[list(self.under_way)].any(axis=0)
        moved = [pour(states, origin, self.stopped, states[origin] * lasts) for origin in self.origins]
        return pour(states, self.stopped, self.mended, states[self.stopped] * ~lasts) or any(moved)


class Trial(NamedTuple):
    """Tokens go on to a choice between running and failing to start, if all these seats are taken."""

    origin: int
    choice: int
    seats: Sequence[int]


@dataclass(eq=False)
class Call:
    """A member of a standby group has been called from waiting."""

    called: int
    running: int
    trials: list[Trial] = field(default_factory=list)

    def settle(self, states: States) -> bool:
        if not (is_called := states[self.called] > 0).any():
            return False
        for origin, choice, seats in self.trials:
            others = [seat for seat in seats if seat != self.running]
            pour(states, origin, choice, states[origin] * (is_called & states[others].all(axis=0)))
        pour(states, self.called, self.running, states[self.called].copy())
        return True


class Battery(NamedTuple):
    backed: Gate
    charged: int
    draining: int
    spent: Sequence[int]
    """All the places from which it is charged again."""

    def settle(self, states: States) -> bool:
        up = self.backed.holds(states, {})
        moved = [pour(states, place, self.charged, states[place] * up) for place in self.spent]
        return pour(states, self.charged, self.draining, states[self.charged] * ~up) or any(moved)
