"""Confidence limits on a fitted distribution."""

import numpy as np
from scipy.special import ndtr, ndtri_exp

from relspec.fitting.families import family_of
from relspec.fitting.records import ON_NORMAL_PAPER, Fit
from relspec.fitting.samples import Array

_STEP = 1e-3


def confidence_band(fit: Fit, ages: Array, deviations: float) -> tuple[Array, Array, Array]:
    """The share failed at each age, and its limits: by the delta method, on the scale of the probability paper.

    For a trend, the mean number of failures of one machine by each age.
    """
    family, normal = family_of(fit.family, fit.shape), fit.family in ON_NORMAL_PAPER

    def height(logs: Array) -> Array:
        up = family.up(ages, *np.exp(logs))
        return np.asarray(-ndtri_exp(up) if normal else np.log(-up))

    logs, moves = np.array(fit.estimates), np.linalg.cholesky(fit.covariance).T * _STEP
    with np.errstate(all="ignore"):  # far from the data there may be no value, and none is drawn
        spread = np.linalg.norm([height(logs + move) - height(logs - move) for move in moves], axis=0) / (2 * _STEP)
        heights = height(logs) + np.outer([0, -deviations, deviations], spread)
        fitted, low, high = (
            np.exp(heights) if fit.is_trend else ndtr(heights) if normal else -np.expm1(-np.exp(heights))
        )
    return fitted, low, high
