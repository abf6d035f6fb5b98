"""The sum of normal lives, which is normal wherever their cut at zero makes no difference."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import Array
from relspec.numerics.lives.gaussian import Normal
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.status import Status, settled
from relspec.numerics.sums import bounds
from relspec.numerics.sums.convolved import Convolved
from relspec.numerics.sums.fitting import DEEPEST

Normals = Sequence[tuple[Normal, int]]

_NO_DIFFERENCE = 1e-11


def is_whole(normal: Normal) -> bool:
    """Whether the cut removes less than any table keeps."""
    return normal.centre > 85 * normal.sd


def uncut_sum(normals: Normals) -> Normal:
    centre = math.fsum(normal.centre * count for normal, count in normals)
    return Normal(centre, math.sqrt(math.fsum(normal.sd**2 * count for normal, count in normals)))


class NormalSum(Life):
    def __init__(self, normals: Normals) -> None:
        self.normals, self.uncut, self.convolved = normals, uncut_sum(normals), Convolved(normals)
        self.is_whole = all(is_whole(normal) for normal, _ in normals)
        self.methods = self.uncut.methods | {Method.SUM_OF_LIVES} | (set() if self.is_whole else {Method.CONVOLUTION})

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        plain = self.uncut.at(times, rates)
        # The cut removes the cases with a negative member, and scales up the rest.
        removed = math.log(2) + np.logaddexp.reduce([math.log(n) + log_ndtr(-x.centre / x.sd) for x, n in self.normals])
        doubt = 2 * (np.exp(removed) + self._negative_member(times))
        down = bounds.give_or_take(Log(plain.down.value, plain.down.error + np.exp(removed)), removed)
        down = logs.where(times == 0, plain.down, down)
        up = Log(plain.up.value, np.where(times == np.inf, 0.0, plain.up.error + doubt))
        status = settled(up, down)
        exact = np.where(
            down.value < logs.HALF, removed - plain.down.value < math.log(_NO_DIFFERENCE), doubt < _NO_DIFFERENCE
        )
        rate = None
        if plain.rate is not None:
            exact &= doubt < _NO_DIFFERENCE
            known = Log(plain.rate.value, plain.rate.error + 2 * doubt)
            rate = logs.where(doubt < 0.1, known, bounds.at_most(bounds.upper(plain.rate) + 1))
            rate = logs.where(times == 0, logs.filled((), -np.inf), rate)
        exact |= self.is_whole | (bounds.upper(down) < DEEPEST) | (times == 0)
        if not exact.all():
            convolved = self.convolved.at(times[~exact], rates)
            status.up[~exact], status.down[~exact] = convolved.up, convolved.down
            if rate is not None and convolved.rate is not None:
                rate[~exact] = convolved.rate
        return Status(status.up, status.down, rate)

    def _negative_member(self, times: Array) -> Array:
        """At most the chance that an uncut member is negative, given that all add up to the time or more."""
        chance = np.zeros_like(times)
        for index, (normal, count) in enumerate(self.normals):
            others = math.fsum(other.sd**2 * (n - (at == index)) for at, (other, n) in enumerate(self.normals))
            centre = normal.centre + (normal.sd / self.uncut.sd) ** 2 * (times - self.uncut.centre)
            chance += count * np.exp(log_ndtr(-centre * self.uncut.sd / (normal.sd * math.sqrt(others))))
        return chance

    def landmarks(self, until: float) -> Array:
        return self.uncut.landmarks(until)
