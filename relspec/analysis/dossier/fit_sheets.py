"""Gathers what a report shows of each fit: intervals, rival families, and a probability plot."""

import math
from contextlib import suppress
from statistics import NormalDist

import numpy as np

from relspec.analysis.fit_readings import WrittenFit, fits_of, reading_of
from relspec.fitting.records import PARAMETERS, POWER_LAW, Fit, NoFit
from relspec.model.families import argument_dimension
from relspec.model.specification import Specification
from relspec.model.terms import DataFile
from relspec.model.units import Unit, result_unit
from relspec.results.fits import CONFIDENCE, Band, Estimate, FitSheet, Rival

_DEVIATIONS = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
_POINTS = 160


def fit_sheets(model: Specification) -> tuple[FitSheet, ...]:
    return tuple(_sheet(written, model.header.time_unit) for written in fits_of(model))


def _sheet(written: WrittenFit, clock: Unit) -> FitSheet:
    from relspec.fitting.bands import confidence_band
    from relspec.fitting.empirical import positions
    from relspec.fitting.maximum import best_fit

    fit, data, owners = written
    families, fits = (POWER_LAW, "exponential") if fit.is_trend else tuple(PARAMETERS), [fit]
    for family in families:
        with suppress(NoFit):
            fits += [best_fit(fit.records, family, None)] if family != fit.name or fit.shape else []
    fits.sort(key=_aic)
    rivals = [_rival(each, _aic(fits[0]), data, clock) for each in fits]
    unit, plotted = result_unit(data.unit.dimension, clock), positions(fit)
    first, oldest = min(record.high for record in fit.records), fit.age_range[1]
    grid = np.union1d(
        np.geomspace(min([first, *plotted.ages[:1]]) / 10, oldest * 10, _POINTS), np.linspace(*_around(first, oldest))
    )
    size, covariance = float(unit.size), fit.covariance
    return FitSheet(
        reading=reading_of(written),
        title=owners[0].title,
        data=data,
        counts=fit.counts,
        unit=unit.symbol,
        oldest=oldest / size,
        chosen=rivals[fits.index(fit)],
        rivals=tuple(rivals),
        without_maximum=tuple(name for name in families if all(each.name != name or each.shape for each in fits)),
        correlation=covariance[0][1] / math.sqrt(covariance[0][0] * covariance[1][1]) if covariance[1:] else None,
        ages=plotted.ages / size,
        shares=plotted.heights,
        anchor=plotted.anchor / size,
        unplotted=plotted.left_out,
        band=Band(grid / size, *confidence_band(fit, grid, _DEVIATIONS)),
    )


def _around(first: float, oldest: float) -> tuple[float, float, int]:
    """Where narrow data need points of their own."""
    margin = (oldest - first) / 2
    return max(first - margin, first / 10), oldest + margin, _POINTS


def _aic(fit: Fit) -> float:
    return 2 * len(fit.estimates) - 2 * fit.log_likelihood


def _rival(fit: Fit, least_aic: float, data: DataFile, clock: Unit) -> Rival:
    estimates = []
    for place, (name, value) in enumerate(fit.parameters(fit.estimates).items()):
        unit = result_unit(argument_dimension(name, data.unit.dimension), clock)
        value, factor = value / float(unit.size), math.exp(_DEVIATIONS * math.sqrt(fit.covariance[place][place]))
        estimates.append(Estimate(name, unit.symbol, value, value / factor, value * factor))
    shift = fit.counts.exact * math.log(data.unit.size)
    scores = fit.log_likelihood + shift, _aic(fit) - 2 * shift, _aic(fit) - least_aic
    return Rival(fit.name, fit.shape, tuple(estimates), *scores)
