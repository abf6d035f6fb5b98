"""Every measure of a listed chain, from dense matrices of 90-digit decimals, which are far quicker than mpmath."""

import decimal
import itertools
import math
from fractions import Fraction
from functools import cache

import mpmath as mp
import numpy as np
from accuracy import assert_right

decimal.getcontext().prec = 90
_FADING = Fraction(1, 10**80)
"""A restart this rare makes a reducible chain irreducible, and changes no digit that a test sees."""


def number(fraction):
    return decimal.Decimal(fraction.numerator) / decimal.Decimal(fraction.denominator)


def _matrix(rows, size):
    return np.array([[number(row.get(j, 0)) for j in range(size)] for row in rows])


def _identity(size):
    return _matrix([{i: 1} for i in range(size)], size)


def _exponential(matrix):
    """Of one that has no negative entry off its diagonal."""
    size, shift = len(matrix), abs(matrix).max()
    halvings = max(0, math.ceil(math.log2(shift or 1)) + 4)
    small = (matrix + shift * _identity(size)) / 2**halvings
    total = term = _identity(size)
    for order in range(1, 32):
        following = term * 0
        for i, j in np.argwhere(small):
            following[:, j] += term[:, i] * (small[i, j] / order)
        total = total + (term := following)
    total = total * np.exp(-shift / 2**halvings)
    for _ in range(halvings):
        total = total @ total
    return total


def _sojourns(rates, leaks, start):
    """Solves x (diag(exits) − rates) = start without subtraction."""
    table = np.column_stack([np.vstack([start, rates]), np.append(number(0), leaks)])
    pivots = []
    for i in range(len(start)):
        pivots.append(table[i + 1, i + 1 :].sum())
        for row in (0, *range(i + 2, len(table))):
            if table[row, i]:
                table[row, i + 1 :] += table[i + 1, i + 1 :] * (table[row, i] / pivots[i])
    times = start * 0
    for i in reversed(range(len(start))):
        times[i] = (table[0, i] + (times[i + 1 :] * table[i + 2 :, i]).sum()) / pivots[i]
    return times


class _Course:
    """Three more columns gather the time down, the failures and the time up; a fourth, the integral of the last."""

    def __init__(self, listing, final):
        self.size = size = len(listing.up)
        self.up, self._schedules = np.array(listing.up), listing.schedules
        self.start = _matrix([listing.initial], size + 4)[0]
        moving = [up or not final for up in listing.up]
        rows = [row if moves else {} for row, moves in zip(listing.rates, moving, strict=True)]
        self.rates = _matrix([*rows, {}, {}, {size + 3: 1}, {}], size + 4)
        for i, row in enumerate(rows):
            self.rates[i, i] -= number(sum(row.values()))
            failing = sum(rate for j, rate in row.items() if self.up[i] and not self.up[j])
            self.rates[i, size : size + 3] = number(1 - listing.up[i]), number(failing), number(listing.up[i])
        self._tests = [
            _matrix([jumps[i] if i < size and moving[i] else {i: 1} for i in range(size + 4)], size + 4)
            for jumps in listing.tests
        ]
        self._over = cache(lambda length: _exponential(self.rates * number(length)))
        self.period = math.lcm(*(interval for _, interval in self._schedules))
        self.lead = max((first for first, _ in self._schedules), default=0)

    def moved(self, shares, start, end):
        due = [range(first, math.floor(end) + 1, interval) for first, interval in self._schedules]
        moments = sorted({start, end, *(time for times in due for time in times if time > start)})
        for earlier, later in itertools.pairwise(moments):
            shares = shares @ self._over(later - earlier)
            for jumps, times in zip(self._tests, due, strict=True):
                shares = shares @ jumps if later in times else shares
        return shares

    def cycle(self):
        """The shares once the tests repeat, and one period's matrix; without tests, the start and the rates."""
        if not self._schedules:
            return self.start, self.rates
        return self.moved(self.start, 0, self.lead), self.moved(
            _identity(self.size + 4), self.lead, self.lead + self.period
        )


def service_measures(listing, time):
    course = _Course(listing, final=False)
    size, up = course.size, course.up
    now = course.moved(course.start, 0, time)
    start, cycle = course.cycle()
    shares = _sojourns(cycle[:size, :size], np.full(size, number(_FADING)), start[:size])
    down, frequency, working = shares @ cycle[:size, size : size + 3] / shares.sum() / course.period
    down, frequency, working = (value if value > 1e-60 else 0 * value for value in (down, frequency, working))
    truths = {
        "availability(X, T)": now[:size][up].sum(),
        "unavailability(X, T)": now[:size][~up].sum(),
        "mean_availability(X, T)": now[size + 2] / number(time),
        "pfd_avg(X, T)": now[size] / number(time),
        "downtime(X, T)": now[size],
        "expected_failures(X, T)": now[size + 1],
        "availability(X)": working,
        "unavailability(X)": down,
        "failure_frequency(X)": frequency,
    }
    if frequency:
        spells = {"mtbf(X)": 1, "mean_up_time(X)": working, "mean_down_time(X)": down}
        truths |= {measure: share / frequency for measure, share in spells.items()}
    return truths


def life_measures(listing, time):
    course = _Course(listing, final=True)
    size, up = course.size, np.flatnonzero(course.up)
    now = course.moved(course.start, 0, time)
    start, cycle = course.cycle()
    inside, leaks = cycle[up][:, up], cycle[up, :size][:, ~course.up].sum(axis=1)
    visits = _sojourns(inside, leaks, start[up])
    mean = start[size + 2] + visits @ cycle[up, size + 2]
    if listing.schedules:
        areas, lead, period = cycle[up, size + 2], course.lead, course.period
        earlier = _sojourns(inside, leaks, visits @ inside)
        moment = lead * start[size + 2] - start[size + 3] + period * (earlier @ areas)
        moment += visits @ ((lead + period) * areas - cycle[up, size + 3])
    else:
        moment = _sojourns(inside, leaks, visits).sum()
    return {
        "reliability(X, T)": now[up].sum(),
        "unreliability(X, T)": now[:size][~course.up].sum(),
        "hazard(X, T)": now[up] @ course.rates[up, size + 1] / now[up].sum(),
        "mttf(X)": mean,
        "life_sd(X)": np.sqrt(2 * moment - mean**2),
    }


def assert_all_right(model, block, time, truths, relative=1e-9):
    for measure, truth in truths.items():
        expression = measure.replace("X", str(block)).replace("T", f"({time}) * 1 h")
        assert_right(model.measure(expression), mp.mpf(str(truth)), relative)
