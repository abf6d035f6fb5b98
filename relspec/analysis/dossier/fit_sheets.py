"""Gathers what a report shows of each fit: intervals, rival families, and a probability plot."""

import math
from collections.abc import Iterator
from contextlib import suppress
from statistics import NormalDist

import numpy as np

from relspec.fitting.records import PARAMETERS, Fit, NoFit
from relspec.model.catalogue import argument_dimension
from relspec.model.specification import Component, Named, Specification
from relspec.model.terms import DataFile, Distribution
from relspec.model.units import Unit, result_unit
from relspec.results.fits import CONFIDENCE, Band, Estimate, FitSheet, Rival

_DEVIATIONS = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
_POINTS = 160


def fit_sheets(model: Specification) -> tuple[FitSheet, ...]:
    owners: dict[tuple[Fit, DataFile], dict[str, Named]] = {}
    for owner, fit, data in _fits(model):
        found = owners.setdefault((fit, data), {})
        if found.keys().isdisjoint(owner.uses):
            found[owner.name] = owner
    return tuple(_sheet(*key, list(found.values()), model.header.time_unit) for key, found in owners.items())


def _fits(model: Specification) -> Iterator[tuple[Named, Fit, DataFile]]:
    held: list[tuple[Named, object]] = [(parameter, parameter.value) for parameter in model.parameters.values()]
    for unit in model.blocks.values():
        if isinstance(unit, Component):
            held += [(unit, time) for time in (unit.life, unit.repair, unit.dormant) if time]
    for owner, value in held:  # grows by each one's parts
        if isinstance(value, Distribution) and owner.name not in model.unused:
            held += [(owner, part) for part in value.parts]
            if value.fit and value.data:
                yield owner, value.fit, value.data


def _sheet(fit: Fit, data: DataFile, owners: list[Named], clock: Unit) -> FitSheet:
    from relspec.fitting.bands import confidence_band
    from relspec.fitting.empirical import plotting_positions
    from relspec.fitting.maximum import best_fit

    fits = []
    for family in PARAMETERS:
        with suppress(NoFit):
            fits.append(best_fit(fit.records, family))
    fits.sort(key=_aic)
    rivals = {each.family: _rival(each, _aic(fits[0]), data, clock) for each in fits}
    unit, (ages, shares) = result_unit(data.unit.dimension, clock), plotting_positions(fit.records)
    failed = [record.high for record in fit.records if record.high < math.inf]
    oldest = max(*failed, *(record.low for record in fit.records))
    grid = np.union1d(np.geomspace(min(failed) / 10, oldest * 10, _POINTS), np.linspace(*_around(failed, oldest)))
    size, covariance = float(unit.size), fit.covariance
    return FitSheet(
        names=tuple(owner.name for owner in owners),
        title=owners[0].title,
        data=data,
        counts=fit.counts,
        unit=unit.symbol,
        oldest=oldest / size,
        chosen=rivals[fit.family],
        rivals=tuple(rivals.values()),
        without_maximum=tuple(family for family in PARAMETERS if family not in rivals),
        correlation=covariance[0][1] / math.sqrt(covariance[0][0] * covariance[1][1]) if covariance[1:] else None,
        ages=ages / size,
        shares=shares,
        band=Band(grid / size, *confidence_band(fit, grid, _DEVIATIONS)),
    )


def _around(failed: list[float], oldest: float) -> tuple[float, float, int]:
    """Where narrow data need points of their own."""
    margin = (oldest - min(failed)) / 2
    return max(min(failed) - margin, min(failed) / 10), oldest + margin, _POINTS


def _aic(fit: Fit) -> float:
    return 2 * len(fit.estimates) - 2 * fit.log_likelihood


def _rival(fit: Fit, least_aic: float, data: DataFile, clock: Unit) -> Rival:
    estimates = []
    for place, (name, value) in enumerate(fit.parameters(fit.estimates).items()):
        unit = result_unit(argument_dimension(name, data.unit.dimension), clock)
        value, factor = value / float(unit.size), math.exp(_DEVIATIONS * math.sqrt(fit.covariance[place][place]))
        estimates.append(Estimate(name, unit.symbol, value, value / factor, value * factor))
    shift = fit.counts.exact * math.log(data.unit.size)
    return Rival(fit.family, tuple(estimates), fit.log_likelihood + shift, _aic(fit) - 2 * shift, _aic(fit) - least_aic)
