import pytest

import relspec

MODEL = """
component engine, mains { life: exponential(mean: 1500 h), repair: exponential(mean: 18 h) }
component start { unreliability: 1.35 % }
component worn { life: exponential(mean: 1 yr) }
system gen = series(start, engine)
"""


@pytest.mark.parametrize(
    ("block", "lengthened"),
    [
        ("gen", {"mean_down_time", "mtbf"}),
        ("parallel(copies(2, gen))", {"mean_down_time", "mtbf"}),
        ("parallel(start, engine)", {"mean_up_time", "mtbf"}),
        ("parallel(mains, gen)", set()),
        ("standby(mains, gen)", set()),
        ("parallel(worn, engine)", set()),
        ("engine", set()),
    ],
)
def test_a_spell_that_a_lasting_state_lengthens_has_a_warning(block, lengthened):
    model = relspec.loads(MODEL)
    for measure in ("mean_down_time", "mean_up_time", "mtbf"):
        warnings = model.evaluate(f"{measure}({block})").warnings
        assert any("for ever" in each.message for each in warnings) == (measure in lengthened)
