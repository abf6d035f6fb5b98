"""The simplified formulas of IEC 61508-6, annex B, for M out of N like channels, to show beside exact figures."""

import math
from typing import NamedTuple


class Channel(NamedTuple):
    """Rates are per hour, and times in hours."""

    undetected: float
    detected: float
    interval: float
    coverage: float
    repair: float
    beta: float = 0.0
    beta_detected: float = 0.0

    def hidden_for(self, order: int, mission: float) -> float:
        """The mean time down of the hidden failure that is the last of so many."""
        return (self.coverage * self.interval + (1 - self.coverage) * mission) / (order + 1) + self.repair

    def down_for(self, order: int, mission: float) -> float:
        """The standard's t_CE, t_GE and t_G2E."""
        rate = self.undetected + self.detected
        return (self.undetected * self.hidden_for(order, mission) + self.detected * self.repair) / rate

    @property
    def independent(self) -> float:
        return (1 - self.beta) * self.undetected + (1 - self.beta_detected) * self.detected


def pfd_avg(need: int, count: int, channel: Channel, mission: float) -> float:
    if need == count:
        return count * (channel.undetected + channel.detected) * channel.down_for(1, mission)
    orders = range(1, count - need + 2)
    own = math.perm(count, len(orders)) * math.prod(channel.independent * channel.down_for(n, mission) for n in orders)
    hidden = channel.beta * channel.undetected * channel.hidden_for(1, mission)
    return own + hidden + channel.beta_detected * channel.detected * channel.repair


def pfh(need: int, count: int, channel: Channel, mission: float) -> float:
    if need == count:
        return count * channel.undetected
    before = math.prod(channel.independent * channel.down_for(n, mission) for n in range(1, count - need + 1))
    return (math.perm(count, count - need + 1) * before * (1 - channel.beta) + channel.beta) * channel.undetected
