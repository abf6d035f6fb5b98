"""The product rule for a load that outlasts two failures, against nested adaptive rules and a closed form."""

import numpy as np
import pytest

from relspec.numerics.estimates import Intractable
from relspec.numerics.lives.distributions import Exponential, Weibull
from relspec.numerics.standby import two_failures
from relspec.numerics.standby.shared_load import load_sharing
from relspec.numerics.sums.overlap import Budget

PACES = [1.0, 1.5, 3.0]
UNLIKE = [(Weibull(1.5, 1000.0), 1), (Weibull(2.0, 1500.0), 1), (Weibull(3.0, 2000.0), 1)]
MORE_THAN_THREE = [(Weibull(0.7, 1000.0), 3), (Weibull(2.5, 800.0), 2)]


def by_rule(members, times, pieces=10**6):
    lives, counts = zip(*members, strict=True)
    return two_failures.curves(lives, counts, PACES, np.array(times), Budget(pieces))


@pytest.mark.parametrize("time", [1e-3, 800.0, 5000.0, 12_000.0])
@pytest.mark.parametrize("members", [UNLIKE, MORE_THAN_THREE])
def test_it_agrees_with_one_time_integrated_afresh(members, time):
    found, status = by_rule(members, [time]), load_sharing(members, PACES).at(np.array([time]), True)
    for curve, truth in enumerate((status.up, status.down, status.flux)):
        if truth.value[0] > two_failures.FLOOR:
            assert abs(found.value[0, curve] - truth.value[0]) <= found.error[0, curve] + truth.error[0]
    assert found.error.max() < 1e-8 or status.up.value[0] < -20


def test_constant_rates_give_an_erlang_life():
    """Three, two and one units fail at the same total rate at these paces."""
    spent = np.array([0.01, 1, 5, 20])
    found = by_rule([(Exponential(1 / 3), 3)], spent)
    assert np.exp(found.value[:, 0]) == pytest.approx(np.exp(-spent) * (1 + spent + spent**2 / 2), rel=1e-9, abs=0)
    assert np.exp(found.value[:, 2]) == pytest.approx(np.exp(-spent) * spent**2 / 2, rel=1e-9, abs=0)


def test_what_would_take_long_is_left_to_simulation():
    with pytest.raises(Intractable):
        by_rule(UNLIKE, [800.0] * 100, pieces=1000)
    with pytest.raises(Intractable, match="corners or peaks"):
        load_sharing([(Weibull(1.5, 1000.0, 100.0), 1), *UNLIKE[1:]], PACES).at(np.array([1.0, 2.0]))
