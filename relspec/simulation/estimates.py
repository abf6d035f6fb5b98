"""How each measure is estimated from histories.

A subject may be only a module of the block that is asked about. The caller then says how the rest depends on it: by a
function of its probabilities, or by a weight over time.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from typing import TypeVar

import numpy as np

from relspec.model import amounts
from relspec.model.amounts import ONE, ZERO, Amount
from relspec.model.catalogue import MEASURES
from relspec.simulation.basics import CutOff, Unreached
from relspec.simulation.effort import Effort
from relspec.simulation.experiments import Experiment, Found, Reach, attempted, corners, plain, refined
from relspec.simulation.long_run import LongRun, long_run
from relspec.simulation.rare.experiments import RareExperiment, trusted
from relspec.simulation.rare.long_run import RareLife, RareLongRun, outlasts_budget
from relspec.simulation.rare.prospects import Goal
from relspec.simulation.subjects import Subject
from relspec.simulation.tallies import Interval
from relspec.simulation.trials import EVEN, DownAt, FailedBy, FailsBeforeRenewal, LifeBeyond, Lives, Totals, Weight

_Plain = TypeVar("_Plain", bound=Experiment)
_Forced = TypeVar("_Forced", bound=RareExperiment)
_quiet = np.errstate(all="ignore")
"""Infinite times, and terms without a value in states that their guards rule out, are part of the work."""


@_quiet
def estimate(measure: str, subject: Subject, argument: Fraction | None, effort: Effort) -> Found:
    """Of a whole block."""
    if MEASURES[measure].basis == "flow":  # the gauge reads it as time down
        measure = "availability" if argument is None else "mean_availability"
    elif MEASURES[measure].basis == "upkeep":
        measure = "failure_frequency" if argument is None else "expected_failures"
    time, kind = float(argument or 0), MEASURES[measure]
    if subject.layout.flow and argument == 0:
        raise Unreached("a mean over no time has no histories", "give a time above zero")
    if kind.is_long_run(argument is not None):
        return in_long_run(measure, [subject], effort, lambda down, *rate: (plain(down), plain(sum(rate))))
    if kind.basis == "time down" and time:
        return time_down(measure, subject, time, effort)
    if kind.basis == "failures":
        return failures(subject, time, effort)
    if measure == "b_life":
        experiment = Experiment(subject.layout, Lives(), effort)
        return refined([experiment], lambda: corners(plain, [experiment.tally.quantile(time, effort.risk)]), "time")
    if measure == "life_sd":
        return _life_sd(subject, effort)
    if kind.basis == "life":
        return mean_life(subject, effort, time if measure == "residual_life" else None)
    return at_time(measure, [subject], time, effort, plain)


def _from_down(measure: str, down: Amount) -> Amount:
    if MEASURES[measure].of_up:
        return amounts.subtract(ONE, down)
    if measure == "cumulative_hazard":
        return amounts.negate(amounts.ln(amounts.subtract(ONE, down))) if down.ends[1] < 1 else amounts.INFINITY
    return ZERO if measure == "downtime" else down


def _shared(effort: Effort, subjects: Sequence[Subject]) -> list[tuple[Subject, Effort]]:
    return [(subject, effort.part(number, 1 / len(subjects))) for number, subject in enumerate(subjects)]


def _plain_or_forced(
    subjects: Sequence[tuple[Subject, Effort]],
    by_nature: Callable[[Subject, Effort], _Plain],
    by_force: Callable[[Subject, Effort], _Forced],
    reach: Callable[[Sequence[_Plain | _Forced]], Reach],
    kind: str,
) -> Found:
    """Failures are forced only where plain histories fall short, and only in the subjects that allow it."""
    experiments = [by_nature(*each) for each in subjects]

    def forced() -> Found:
        mixed: list[_Plain | _Forced] = list(experiments)
        for number, each in enumerate(subjects):
            with suppress(Unreached):
                mixed[number] = by_force(*each)
        return trusted(mixed, lambda: reach(mixed), kind)

    return refined(experiments, lambda: reach(experiments), kind, forced)


@_quiet
def at_time(
    measure: str, subjects: Sequence[Subject], time: float, effort: Effort, whole: Callable[..., Amount]
) -> Found:
    """`whole` gives the block's probability of being down, from those of the subjects."""
    trial = FailedBy(time) if MEASURES[measure].of_first_failure else DownAt(time)
    goal = Goal(time, counted=(EVEN,), first_only=True) if isinstance(trial, FailedBy) else Goal(time)

    def reach(experiments: Sequence[Experiment]) -> Reach:
        return corners(lambda *down: _from_down(measure, whole(*down)), [each.share() for each in experiments])

    return _plain_or_forced(
        _shared(effort, subjects),
        lambda subject, part: Experiment(subject.layout, trial, part),
        lambda subject, part: RareExperiment(subject, goal, part),
        reach,
        "total" if measure == "cumulative_hazard" else "probability",
    )


@_quiet
def in_long_run(
    measure: str, subjects: Sequence[Subject], effort: Effort, whole: Callable[..., tuple[Amount, Amount]]
) -> Found:
    """`whole` gives the block's share of time down and its frequency of failure.

    It takes the share of each subject; for a measure of the cycle, each is followed by the subject's frequency.
    """
    of_cycle = MEASURES[measure].basis == "cycle"

    def value(*statistics: float) -> Amount:
        down, frequency = whole(*statistics)
        if not of_cycle:
            return _from_down(measure, down)
        if measure == "failure_frequency":
            return frequency
        share = {"mtbf": ONE, "mean_up_time": amounts.subtract(ONE, down), "mean_down_time": down}[measure]
        return amounts.divide(share, frequency) if frequency.ends[0] > 0 else amounts.INFINITY

    def reach(experiments: Sequence[LongRun | RareLongRun]) -> Reach:
        return corners(value, [each for experiment in experiments for each in experiment.intervals()[: 1 + of_cycle]])

    kind = "probability" if not of_cycle else "total" if measure == "failure_frequency" else "time"
    forced = partial(RareLongRun, of_cycle=of_cycle)
    return _with_overtime(lambda each: _plain_or_forced(_shared(each, subjects), long_run, forced, reach, kind), effort)


def _with_overtime(attempt: Callable[[Effort], Found], effort: Effort) -> Found:
    """A long warm-up may use up the budget before it shows whether the precision is within reach."""
    if effort.overtime == 1:
        return attempt(effort)
    with suppress(CutOff):
        if (found := attempt(effort)).precise or found.histories >= effort.samples:
            return found
    return attempt(effort.extended(effort.overtime))


def _weighted(experiment: Experiment, row: int, weight: Weight, span: float, most: float = math.inf) -> Interval:
    """`span` is how long, or how often, a history may score that has not been seen to."""
    found = experiment.mean(row, min(span * float(weight.values.max()), most))
    return found.widened(weight.doubt * found.high, most)


def _totalled(
    subject: Subject, trial: Totals, effort: Effort, reach: Callable[[Experiment], Reach], kind: str
) -> Found:
    return _plain_or_forced(
        [(subject, effort)],
        lambda subject, effort: Experiment(subject.layout, trial, effort),
        lambda subject, effort: RareExperiment(subject, Goal(trial.until, trial.timed, trial.counted), effort),
        lambda experiments: reach(experiments[0]),
        kind,
    )


@_quiet
def time_down(
    measure: str, subject: Subject, until: float, effort: Effort, base: Amount = ZERO, weight: Weight = EVEN
) -> Found:
    """The block is down for the time `base`, and for `weight` more of each moment at which the subject is."""
    subject.check_resolution(until)
    most = float(weight.area(np.array([until]))[0])

    def value(spent: float) -> Amount:
        total = amounts.add(base, plain(spent))
        return total if measure == "downtime" else _from_down(measure, amounts.divide(total, plain(until)))

    def reach(experiment: Experiment) -> Reach:
        return corners(value, [_weighted(experiment, 0, weight, subject.outage(), most)])

    return _totalled(
        subject, Totals(until, (weight,)), effort, reach, "total" if measure == "downtime" else "probability"
    )


@_quiet
def failures(
    subject: Subject, until: float, effort: Effort, base: Amount = ZERO, weights: Sequence[Weight] = (EVEN,)
) -> Found:
    """The block fails `base` times with the subject up throughout.

    The weights are the chance that a failure of the subject is one of the block; and then the block's rates of
    failure while the subject is down, and while it is up.
    """
    subject.check_resolution(until)
    critical, *rates = weights

    def value(caused: float, gained: float = 0.0, lost: float = 0.0) -> Amount:
        return amounts.add(base, plain(max(caused + gained - lost, -float(base))))

    def reach(experiment: Experiment) -> Reach:
        timed = [_weighted(experiment, row, rate, min(subject.outage(), until)) for row, rate in enumerate(rates)]
        return corners(value, [_weighted(experiment, len(rates), critical, subject.largest_count), *timed])

    return _totalled(subject, Totals(until, tuple(rates), (critical,)), effort, reach, "total")


@_quiet
def mean_life(
    subject: Subject, effort: Effort, origin: float | None = None, base: Amount = ZERO, weight: Weight = EVEN
) -> Found:
    """The block lasts for the time `base`, and for `weight` more of each moment before the subject's first failure."""
    if origin is not None:
        return _mean_of_lives(subject, effort, origin, base, weight)
    forced = cache(partial(_forced_life, subject, effort, base, weight))
    if weight is EVEN and subject.renewal_time and (found := _by_renewal(subject, effort, forced)):
        return found
    if outlasts_budget(subject, effort, weight) and (found := attempted(forced)):
        return found
    try:
        found = _mean_of_lives(subject, effort, origin, base, weight)
    except Unreached:
        if other := attempted(forced):
            return other
        raise
    other = None if found.precise else attempted(forced)
    return other if other and other.amount.error < found.amount.error else found


def _forced_life(subject: Subject, effort: Effort, base: Amount, weight: Weight) -> Found:
    experiment = RareLife(subject, effort, weight)

    def reach() -> Reach:
        low, life, high = corners(lambda *each: plain(experiment.life(*each)), experiment.intervals())
        found = Interval(float(low), float(life), float(high)).widened(weight.doubt * float(life))
        return corners(lambda each: amounts.add(base, plain(each)), [found])

    return trusted([experiment], reach, "time")


def _mean_of_lives(subject: Subject, effort: Effort, origin: float | None, base: Amount, weight: Weight) -> Found:
    experiment = _life_experiment(subject, LifeBeyond(origin or 0.0, weight), effort)

    def reach() -> Reach:
        tally = experiment.tally
        if tally.sums[0]:
            return math.inf, amounts.INFINITY, math.inf
        found = tally.mean(2, effort.risk, per=None if origin is None else 1)
        low, value, high = found.widened(weight.doubt * found.value)
        unseen = weight.values[-1] and subject.unseen_life(tally.count, 1, value) * weight.values[-1]
        high += unseen * (1 if origin is None else tally.count / max(tally.sums[1], 1))
        return corners(lambda life: amounts.add(base, plain(life)), [Interval(low, value, high)])

    return _finite_life(subject, experiment, reach, bool(weight.values[-1]))


def _by_renewal(subject: Subject, effort: Effort, forced: Callable[[], Found]) -> Found | None:
    """The mean life is the time followed for each failure seen, so no history needs to be followed for long."""
    assert subject.renewal_time
    try:
        experiment = Experiment(subject.layout, FailsBeforeRenewal(subject.renewal_time), effort)
    except CutOff:
        return None
    if not experiment.tally.sums[1]:  # it starts down
        return None

    def reach() -> Reach:
        rate = experiment.tally.mean(0, effort.risk, 1, per=1).widened(0)
        return corners(lambda each: plain(1 / each if each else math.inf), [rate])

    return refined([experiment], reach, "time", forced)


def _life_sd(subject: Subject, effort: Effort) -> Found:
    pilot = _life_experiment(subject, LifeBeyond(), effort.part(0)).tally
    centre = float(pilot.sums[2] / pilot.count)
    experiment = _life_experiment(subject, LifeBeyond(centre=centre), effort.part(1))

    def reach() -> Reach:
        tally = experiment.tally
        if tally.sums[0]:
            return math.inf, amounts.INFINITY, math.inf
        mean, square = tally.mean(2, effort.risk), tally.mean(3, effort.risk, centre**2)
        furthest = max(mean.high - centre, centre - mean.low)
        high = square.high + subject.unseen_life(tally.count, 2, square.value)
        variance = Interval(square.low - furthest**2, square.value - (mean.value - centre) ** 2, high).widened(0)
        return corners(lambda each: plain(math.sqrt(each)), [variance])

    return _finite_life(subject, experiment, reach, endless=True)


_MAY_BE_INFINITE = "it may never fail, so this may be infinite", "ask for `reliability` at a given time"


def _life_experiment(subject: Subject, trial: LifeBeyond, effort: Effort) -> Experiment:
    try:
        return Experiment(subject.layout, trial, effort)
    except CutOff:
        if trial.weight.values[-1] and subject.may_never_fail:
            raise Unreached(*_MAY_BE_INFINITE) from None
        message = "its histories were cut off before they failed"
        raise CutOff(message, "ask for `reliability` at a given time, or raise `--samples`") from None


def _finite_life(subject: Subject, experiment: Experiment, reach: Callable[[], Reach], endless: bool) -> Found:
    try:
        return refined([experiment], reach, "time")
    except CutOff:
        if endless and subject.may_never_fail:
            raise Unreached(*_MAY_BE_INFINITE) from None
        raise
