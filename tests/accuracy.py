"""The two promises made of every figure: it is close to the truth, and its stated error covers the miss."""

import mpmath as mp
import numpy as np

mp.mp.dps = 60


def assert_right(figure, truth, relative=1e-9):
    if mp.isinf(truth):
        assert figure.value == truth
        return
    miss = abs(mp.mpf(figure.value) - truth)
    assert miss <= figure.error + abs(truth) * 1e-30, f"{figure} misses {mp.nstr(truth, 17)}"
    assert figure.error <= relative * abs(truth) + 1e-290, f"{figure} is too loose"


def assert_log_right(log, truth, relative=1e-9):
    """For a `Log` of one number."""
    value, error = np.asarray(log.value).item(), np.asarray(log.error).item()
    if truth == 0:
        assert value == -np.inf
        return
    assert abs(mp.mpf(value) - mp.log(truth)) <= error + 1e-45, f"{value} ± {error} misses {mp.nstr(mp.log(truth), 17)}"
    assert error <= relative or truth < 1e-300, f"{error} is too loose"
