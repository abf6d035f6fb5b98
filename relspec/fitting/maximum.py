"""Finds the maximum of a likelihood by Newton's method."""

import math
from functools import lru_cache

import numpy as np

from relspec.fitting.families import Family, Likelihood, family_of
from relspec.fitting.records import PARAMETERS, POWER_LAW, Fit, NoFit, Records
from relspec.fitting.samples import Array, Sample, arrays

_POWERS = {"rate": -1, "scale": 1, "median": 1, "mean": 1, "sd": 1}
"""How each parameter grows with the unit of age."""
_STENCIL = (4 / 5, -1 / 5, 4 / 105, -1 / 280)
"""A first derivative to the eighth order, from differences over one to four steps each way."""
_STEP, _ROUGH_STEP = 2e-3, 1e-4
_MOST_ITERATIONS, _MOST_HALVINGS = 300, 40
_LONGEST_MOVE = 3.0
_LARGEST_ERROR, _LARGEST_CONDENSING_ERROR = 1e-7, 1e-8
_LARGEST_DEVIATION = 50.0
"""Of a logarithm. Beyond it the likelihood is flat."""
_SIMPLER = "hold a `shape:` known from experience, fit `exponential`, or state the distribution"


@lru_cache(maxsize=64)
def best_fit(records: Records, name: str, shape: float | None = None) -> Fit:
    family = "weibull" if name == POWER_LAW else name
    names = ("scale",) if shape else PARAMETERS[family]
    samples, law = _samples(records), family_of(family, shape)
    if len(names) > 1:
        _check_spread(samples[0])
    with np.errstate(all="ignore"):
        if (found := _maximum(samples, law)) is None:
            raise _no_maximum(samples[0], name)
        logs, covariance, error = found
        likelihood = Likelihood(samples[0], law)
        height = float(likelihood.units @ likelihood.terms(logs))
    shift = math.log(samples[0].typical)
    estimates = logs + shift * np.array([_POWERS.get(each, 0) for each in names])
    return Fit(
        family=family,
        estimates=tuple(estimates.tolist()),
        covariance=tuple(map(tuple, covariance.tolist())),
        error=error,
        log_likelihood=height - float(samples[0].groups[0].units.sum()) * shift,
        records=records,
        shape=shape,
        is_trend=name == POWER_LAW,
    )


def least_scale(records: Records, family: str, shape: float, confidence: float) -> float | None:
    """For records without a failure: the scale under which that outcome has the chance 1 − confidence."""
    from scipy.optimize import bisect

    (low, _, units, entry), up = arrays(records), family_of(family, shape).up
    late, oldest = entry > 0, float(low.max())

    def excess(log: float) -> float:
        logs = up(low / oldest, math.exp(log))
        logs[late] -= up(entry[late] / oldest, math.exp(log))
        return float(np.nan_to_num(units @ logs, nan=-math.inf)) - math.log1p(-confidence)

    with np.errstate(all="ignore"):
        return oldest * math.exp(bisect(excess, -200, 200, xtol=1e-9)) if excess(-200) < 0 < excess(200) else None


@lru_cache(maxsize=1)
def _samples(records: Records) -> tuple[Sample, Sample, Sample]:
    """The whole sample, and two that stand for it."""
    low, high, _, entry = arrays(records)
    if high.min() == math.inf:
        raise NoFit("the data hold no failure", "for a bound, fit `exponential`, or `weibull` with a known `shape:`")
    if not (low > entry).any():
        message = "every unit had failed when it was first seen, so the likelihood has no maximum"
        raise NoFit(message, "add the units that were still working, or earlier inspections")
    whole = Sample.of(records)
    return whole, whole.condensed(1), whole.condensed(0.7)


def _check_spread(sample: Sample) -> None:
    (exact,), (running,), (left,), (low, high), _ = (group.ages for group in sample.groups)
    if np.concatenate([exact, running, low]).max() <= np.concatenate([exact, left, high]).min():
        raise NoFit("all units may have failed at one and the same age, so the data show no spread", _SIMPLER)


def _no_maximum(sample: Sample, family: str) -> NoFit:
    exact, running, left, within, entered = sample.groups
    message = f"the likelihood of `{family}` has no clear maximum for these data"
    if not (exact.units.size or within.units.size or entered.units.size):  # each unit was inspected once
        working, failed = (np.average(np.log(group.ages[0]), weights=group.units) for group in (running, left))
        if failed <= working + 1e-12:
            return NoFit(f"{message}: the share of units found failed does not grow with their age", _SIMPLER)
    if family == POWER_LAW:
        return NoFit(message, "hold a `shape:` known from experience, which is 1 for no trend")
    if family == "normal":
        message = "the likelihood of a normal distribution has no clear maximum with a mean above zero"
        return NoFit(message, "fit `weibull` or `lognormal`, which suit widely spread lives")
    return NoFit(message, _SIMPLER)


def _maximum(samples: tuple[Sample, Sample, Sample], family: Family) -> tuple[Array, Array, float] | None:
    whole, condensed, other = (Likelihood(sample, family) for sample in samples)
    tops = (_climb(condensed, mean) for mean in samples[0].guesses)
    found = next(filter(None, (_polish(condensed, top) for top in tops if top is not None)), None)
    if found is None or samples[1] is samples[0]:
        return found
    logs, covariance, error = found
    # The coarser sample errs far more, so the gap between the two maxima covers what condensing costs.
    if (second := _polish(other, logs)) and (gap := float(np.abs(second[0] - logs).max())) < _LARGEST_CONDENSING_ERROR:
        return logs, covariance, max(error, second[2]) + 2 * gap
    return _polish(whole, logs)


def _moves(likelihood: Likelihood, logs: Array) -> Array:
    return np.array(likelihood.family.moves(*np.exp(logs)), dtype=float)


def _slopes(likelihood: Likelihood, logs: Array, moves: Array, step: float, stencil: tuple[float, ...]) -> Array:
    """Differences are taken record by record, where they round least."""

    def rise(move: Array) -> float:
        return float(likelihood.units @ (likelihood.terms(logs + move) - likelihood.terms(logs - move)))

    rises = [[rise(reach * step * move) for reach in range(1, len(stencil) + 1)] for move in moves]
    return np.asarray(np.array(rises) @ stencil / step)


def _information(likelihood: Likelihood, logs: Array, moves: Array, step: float, stencil: tuple[float, ...]) -> Array:
    falls = [
        sum(
            weight * side * _slopes(likelihood, logs - side * reach * step * move, moves, step, stencil)
            for reach, weight in enumerate(stencil, 1)
            for side in (1, -1)
        )
        for move in moves
    ]
    return np.asarray((np.array(falls) + np.array(falls).T) / (2 * step))


def _climb(likelihood: Likelihood, mean: float) -> Array | None:
    """To near the maximum, with rough derivatives. Where the surface is not concave, a step still goes uphill."""
    logs: Array = np.log(np.array(likelihood.family.start(mean), dtype=float))
    terms = likelihood.terms(logs)
    for _ in range(_MOST_ITERATIONS):
        moves = _moves(likelihood, logs)
        slopes = _slopes(likelihood, logs, moves, _ROUGH_STEP, (0.5,))
        information = _information(likelihood, logs, moves, _ROUGH_STEP, (0.5,))
        if not np.isfinite(information).all() or np.abs(logs).max() > 200:
            return None
        curvatures, axes = np.linalg.eigh(information)
        step = axes @ (slopes @ axes / np.maximum(np.abs(curvatures), 1e-12))
        if (length := np.abs(step).max()) < 1e-4:
            return logs
        step = step @ moves * min(1, _LONGEST_MOVE / length)
        for _ in range(_MOST_HALVINGS):
            if 0 < likelihood.units @ ((tried := likelihood.terms(logs + step)) - terms) < math.inf:
                break
            step /= 2
        else:
            return logs
        logs, terms = logs + step, tried
    return None


def _polish(likelihood: Likelihood, logs: Array) -> tuple[Array, Array, float] | None:
    """The maximum, its covariance and its error; None where it is no proper maximum."""
    moves = _moves(likelihood, logs)
    for corrections in (3, 1):
        information = _information(likelihood, logs, moves, _STEP / 2, (2 / 3, -1 / 12))
        if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 0:
            return None
        to_logs = moves.T @ np.linalg.inv(information)
        for _ in range(corrections):
            logs = logs + to_logs @ _slopes(likelihood, logs, moves, _STEP, _STENCIL)
    # Other steps round and truncate differently, so what they would still correct shows the error.
    rests = [to_logs @ _slopes(likelihood, logs, moves, _STEP * factor, _STENCIL) for factor in (0.3, 0.7, 1.5)]
    error, covariance = 4 * float(np.abs(rests).max()) + 1e-12, to_logs @ moves
    if not (error < _LARGEST_ERROR and covariance.diagonal().max() < _LARGEST_DEVIATION**2):
        return None
    return logs, (covariance + covariance.T) / 2, error
