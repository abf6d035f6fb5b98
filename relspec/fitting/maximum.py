"""Finds the maximum of a likelihood by Newton's method."""

import math
from functools import lru_cache

import numpy as np

from relspec.fitting.families import FAMILIES, Array, Likelihood
from relspec.fitting.records import PARAMETERS, Fit, NoFit, Records, counts_of, digest

_POWERS = {"rate": -1, "scale": 1, "median": 1, "mean": 1, "sd": 1}
"""How each parameter grows with the unit of age."""
_STENCIL = (4 / 5, -1 / 5, 4 / 105, -1 / 280)
"""A first derivative to the eighth order, from differences over one to four steps each way."""
_STEP, _ROUGH_STEP = 2e-3, 1e-4
_MOST_ITERATIONS, _MOST_HALVINGS = 300, 40
_LONGEST_MOVE = 3.0
_LARGEST_ERROR = 1e-7
_LARGEST_DEVIATION = 50.0
"""Of a logarithm. Beyond it the likelihood is flat."""
_SIMPLER = "fit `exponential`, or state the distribution from other knowledge"


@lru_cache(maxsize=64)
def best_fit(records: Records, family: str) -> Fit:
    _check_support(records, family)
    with np.errstate(all="ignore"):
        likelihood = Likelihood(records, FAMILIES[family])
        tops = (_climb(likelihood, mean) for mean in likelihood.guesses)
        found = next(filter(None, (_polish(likelihood, top) for top in tops if top is not None)), None)
        if found is None:
            if family == "normal":
                message = "the likelihood of a normal distribution has no clear maximum with a mean above zero"
                raise NoFit(message, "fit `weibull` or `lognormal`, which suit widely spread lives")
            raise NoFit(f"the likelihood of `{family}` has no clear maximum for these data", _SIMPLER)
        logs, covariance, error = found
        height = float(likelihood.units @ likelihood.terms(logs))
    shift = math.log(likelihood.typical)
    estimates = logs + shift * np.array([_POWERS.get(name, 0) for name in PARAMETERS[family]])
    return Fit(
        identity=digest(records, family),
        family=family,
        estimates=tuple(estimates.tolist()),
        covariance=tuple(map(tuple, covariance.tolist())),
        error=error,
        log_likelihood=height - counts_of(records).exact * shift,
        records=records,
    )


def _check_support(records: Records, family: str) -> None:
    failures = [record for record in records if record.high < math.inf]
    if not failures:
        raise NoFit("the data hold no failure", "state the distribution from other knowledge")
    latest_alive = max(record.low for record in records)
    if not latest_alive:
        message = "every unit had failed when it was first seen, so the likelihood has no maximum"
        raise NoFit(message, "add the units that were still working, or earlier inspections")
    if family == "exponential":
        return
    if len(failures) == 1:
        raise NoFit(f"`{family}` has two parameters, and needs failures at two different ages or more", _SIMPLER)
    if latest_alive <= min(record.high for record in failures):
        raise NoFit("all units may have failed at one and the same age, so the data show no spread", _SIMPLER)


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
            if likelihood.units @ ((tried := likelihood.terms(logs + step)) - terms) > 0:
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
