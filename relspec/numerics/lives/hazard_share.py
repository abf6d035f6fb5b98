"""The time to an event that takes a fixed share of a life's hazard."""

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array
from relspec.numerics.lives.distributions import Exponential
from relspec.numerics.process import Composite, Life
from relspec.numerics.status import Status

_RARE = -40.0
"""Below this logarithm, a probability of failure is the cumulative hazard to the last digit."""


def share_of(life: Life, share: float) -> Life:
    if share == 1:
        return life
    return Exponential(life.rate * share) if isinstance(life, Exponential) else HazardShare(life, share)


class HazardShare(Composite, Life):
    def __init__(self, whole: Life, share: float) -> None:
        self.parts, self.share, self.methods = [whole], share, whole.methods

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        whole, share = self.parts[0].at(times, rates), logs.of(np.array(self.share))
        up = logs.rounded(whole.up.value * self.share, whole.up.error * self.share, 2)
        down = logs.where(whole.down.value < _RARE, whole.down * share, up.complement())
        return Status(up, down, None if whole.rate is None else whole.rate * share)
