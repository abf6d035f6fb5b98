"""What any block answers about itself at given times."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relspec.numerics import logs
from relspec.numerics.logs import Log


@dataclass(frozen=True, slots=True)
class Status:
    up: Log
    down: Log
    rate: Log | None
    """Failures per unit of time, given that it is up: for a life, the hazard. None unless asked for."""

    def __getitem__(self, index: Any) -> "Status":
        return Status(self.up[index], self.down[index], None if self.rate is None else self.rate[index])

    def __setitem__(self, index: Any, other: "Status") -> None:
        self.up[index], self.down[index] = other.up, other.down
        if self.rate is not None and other.rate is not None:
            self.rate[index] = other.rate

    @property
    @logs.quiet
    def flux(self) -> Log:
        """Failures per unit of time: for a life, the density."""
        assert self.rate is not None
        return logs.where(self.up.value == -np.inf, self.up, self.rate * self.up)


def settled(up: Log, down: Log, flux: Log | None = None, rate: Log | None = None) -> Status:
    """Takes the likelier of the two from the other, whose digits hold more. Give the flux or the rate."""
    mostly_up = down.value < up.value
    up, down = logs.where(mostly_up, down.complement(), up), logs.where(mostly_up, down, up.complement())
    if flux is not None:
        rate = flux / up
        if (lost := up.error > logs.LOST).any():  # keeps the flux's upper end, where the quotient would lose it
            rate = logs.where(lost, logs.at_most(flux.value + flux.error - up.value - up.error), rate)
    return Status(up, down, rate)
