"""The generations of a proof-tested part with any life and any repair time. All its failures hide."""

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array
from relspec.numerics.maintenance.proof_tests import failing_between, tests_outlived
from relspec.numerics.process import Life
from relspec.numerics.sums import sum_of_lives
from relspec.numerics.sums.table import LAST_TIME


class Ageing:
    def __init__(self, life: Life, repair: Life) -> None:
        self._repair, self._lives = repair, (life, sum_of_lives([(repair, 1), (life, 1)]))
        self.methods = self._lives[1].methods

    def kinks(self, mended: bool) -> Array:
        return np.append(self._lives[mended].kinks(LAST_TIME), self._repair.kinks(LAST_TIME) if mended else [])

    def landmarks(self, mended: bool) -> Array:
        own = self._lives[0].landmarks(LAST_TIME)
        return np.append(own + self._repair.mean.value, self._repair.landmarks(LAST_TIME)) if mended else own

    def shares(self, mended: bool, ages: Array, doubts: Array) -> Array:
        found = self._shares(mended, ages + doubts)
        if doubts.any():
            moved = np.abs(self._shares(mended, ages + 2 * doubts)[0] - found[0])
            found[1] += np.where(moved < np.inf, 2 * moved, 0.0)
        return found

    def _shares(self, mended: bool, ages: Array) -> Array:
        whole = self._lives[mended].at(ages, True)
        flux = np.array(whole.flux.linear())
        if not mended:
            return np.stack([whole.up.linear(), np.zeros_like(flux), flux, flux], axis=1)
        repair = self._repair.at(ages)
        early = whole.down.value < logs.HALF
        high, high_error = logs.where(early, repair.down, whole.up).linear()
        low, low_error = logs.where(early, whole.down, repair.up).linear()
        return np.stack([[high - low, high_error + low_error], repair.up.linear(), flux, flux], axis=1)

    def lost(self, mended: bool, young: Array, old: Array, doubts: Array) -> Array:
        life = self._lives[mended]
        distinct, places = np.unique(young, return_inverse=True)
        found = failing_between(life.at(distinct)[places], life.at(old), life.at(old + doubts))
        return np.where(old > young, found, 0.0)

    def all_lags(self, interval: float) -> tuple[Array, Array]:
        lags = np.arange(tests_outlived(self._lives[1], interval) + 1.0)
        return lags, np.ones(len(lags))
