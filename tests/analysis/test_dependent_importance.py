"""The importance of units that share crews or spares, from the block solved again."""

import math

import pytest

import relspec
from relspec.analysis.cuts.interventions import BY_INTERVENTION, Interventions
from relspec.analysis.dossier.survey import compile_dossier
from relspec.analysis.point_values import PointEvaluator
from relspec.model.builder import compile_model
from relspec.syntax.reading import text_source

PARTS = """
component a { life: exponential(mean: 100 h), repair: exponential(mean: 10 h) }
component b { life: exponential(mean: 50 h), repair: exponential(mean: 10 h) }
component p { life: exponential(mean: 100 h) }
component q { life: exponential(mean: 200 h) }
component w { life: weibull(shape: 2, scale: 100 h), repair: lognormal(mean: 20 h, sd: 10 h) }
component x { life: weibull(shape: 3, scale: 300 h), repair: lognormal(mean: 10 h, sd: 5 h) }
system crewed = series(copies(3, a)) { crews: 1 }
system pair = standby(copies(2, a)) { crews: 1 }
system unsure = standby(a, b, switch: 0.9)
system worn = series(w, x) { crews: 1 }
"""


def queue(units):
    """The machine-repair model with one crew: the chance that any is down."""
    return 1 - 1 / sum(math.perm(units, failed) * 0.1**failed for failed in range(units + 1))


def measure(expression, **options):
    return relspec.loads(PARTS, **options).measure(expression)


SPARED = 1 - 2 * math.exp(-0.5) + math.exp(-1)


@pytest.mark.parametrize(
    ("expression", "truth"),
    [
        ("criticality(crewed, a)", 1 - queue(2) / queue(3)),
        ("risk_reduction(crewed, a[3])", queue(3) / queue(2)),
        ("birnbaum(crewed, a)", 1 - queue(2)),
        ("risk_achievement(pair, a)", queue(1) / (0.01 / 1.11)),
        ("risk_reduction(pair, a[2])", math.inf),
        ("birnbaum(standby(p, q), p, 100 h)", 1 - math.exp(-0.5)),
        ("risk_achievement(standby(p, q), q, 100 h)", (1 - math.exp(-1)) / SPARED),
        ("criticality(unsure, a)", 1),
    ],
)
def test_against_closed_forms(expression, truth):
    assert measure(expression).value == pytest.approx(truth, rel=1e-9)


@pytest.mark.parametrize("unit", ["p", "p[1]", "p[3]", "train[2].p", "train[2].q[2]", "train[3].q[1]"])
@pytest.mark.parametrize("name", BY_INTERVENTION)
def test_for_independent_units_it_is_the_textbooks(name, unit):
    text = PARTS + (
        "system train = series(p, parallel(copies(2, q)))\nsystem first = parallel(copies(2, p), copies(2, train))\n"
        "system top = k_of_n(2, series(copies(1, train), copies(1, p)), first, p, series(p, q))"
    )
    compiled = compile_model(text_source("m.rel", text), {})
    query = compiled.expression(f"{name}(top, {unit}, 30 h)")

    def unavailability(model, subject):
        changes = {"measure": "unavailability", "subject": subject, "component": None}
        return PointEvaluator(model).answer(query.model_copy(update=changes))

    found = Interventions(compiled.specification, query.subject, unavailability).named(name, query.component)
    assert float(found.amount) == pytest.approx(float(PointEvaluator(compiled.specification).answer(query).amount))


def test_a_simulated_block_gives_a_simulated_importance():
    """With one of the two perfect, the other has the crew to itself."""
    found, whole = (measure(each, precision=0.03) for each in ("risk_reduction(worn, w)", "unavailability(worn)"))
    alone = 10 / (10 + 300 * math.gamma(4 / 3))
    assert found.error_kind == "confidence"
    assert (found.value, found.error) == pytest.approx((whole.value / alone, whole.error / alone), rel=1e-3)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("fussell_vesely(crewed, a)", "no such importance of its own"),
        ("birnbaum(unsure, a)", "could last for ever"),
        ("criticality(crewed, a, 0)", "cannot be told from 0"),
        ("birnbaum(standby(copies(2, p), q, switch: 0.5), p, 50 h)", "differ in their importance"),
    ],
)
def test_refusals(expression, message):
    with pytest.raises(relspec.ModelError, match=message):
        measure(expression)


def test_the_report_ranks_the_units_of_an_exact_group():
    model = relspec.loads(PARTS.split("component b")[0] + "system top = series(copies(3, a)) { crews: 1 }")
    (subject,) = compile_dossier(model._evaluator, model.evaluate()).subjects
    (row,) = subject.weaknesses.importances
    assert (row.event.name, row.event.alike) == ("a[1]", 3)
    assert row.figures["criticality"].value == pytest.approx(1 - queue(2) / queue(3))
