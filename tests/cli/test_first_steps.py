"""What a newcomer tries first."""

import math

import pytest

import relspec

MODEL = """
model { mission: 10 yr }
component valve { life: exponential(rate: 1 FPMH), test_interval: 1 yr }
component late { life: exponential(rate: 1 FPMH), test_interval: 1 yr, test_offset: 6 month }
component mended { life: exponential(rate: 1 FPMH), test_interval: 1 yr, repair: fixed(time: 8 h) }
component solver { unreliability: 1e-3 }
system trip = series(valve, solver)
system all = series(trip, late, mended)
"""


@pytest.mark.parametrize(
    ("expression", "warned"),
    [
        ("criticality(trip, valve)", True),
        ("criticality(trip, solver, 3 yr)", True),
        ("criticality(series(late, solver), late, 18 month)", True),
        ("criticality(trip, valve, 10 yr - 1 h)", False),
        ("criticality(series(late, mended, solver), late)", False),
        ("criticality(without_repair(trip), valve)", False),
        ("birnbaum(trip, valve, 0)", False),
        ("pfd_avg(trip)", False),
    ],
)
def test_an_importance_right_after_a_proof_test_has_a_warning(run, expression, warned):
    status, _, complaints = run("eval", "m.rel", "-m", expression)
    assert status == 0
    assert ("right after a proof test" in complaints) == warned


def test_the_importance_just_before_a_test_counts_the_whole_interval():
    down = -math.expm1(-8759e-6)
    found = relspec.loads(MODEL).measure("criticality(trip, valve, 10 yr - 1 h)")
    assert found.value == pytest.approx(down * 0.999 / (1e-3 + down * 0.999), rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [(("eval", "m"), "did you mean `m.rel`?"), (("diff", "HEAD", "m.rel"), "`relspec diff --rev HEAD m.rel`")],
)
def test_a_missing_file_is_explained(run, arguments, hint):
    status, _, complaints = run(*arguments)
    assert status == 2 and hint in complaints
