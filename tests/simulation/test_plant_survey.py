"""The books of a plant survey, against exact figures."""

import pytest
from test_plant_commands import PLANT

import relspec
from relspec.analysis.dossier.plant import plant_sheet
from relspec.analysis.evaluator import Evaluator
from relspec.model.builder import compile_model
from relspec.simulation.effort import Effort
from relspec.syntax.reading import text_source


@pytest.fixture(scope="module")
def sheet():
    model = compile_model(text_source("plant.rel", PLANT)).specification
    query = model.measures["lost"].term.operands[1]
    return plant_sheet(Evaluator(model), query.subject, [query], Effort(samples=4000, risk=1e-5))


def assert_holds(figure, expression):
    truth = relspec.loads(PLANT).measure(expression)
    assert "simulation" not in truth.method and abs(figure.value - truth.value) <= figure.error < 0.1 * truth.value


def test_its_totals_are_the_measures(sheet):
    assert_holds(sheet.lost, "1 - production_availability(line, 100 %, 3 yr)")
    assert_holds(sheet.periods[0].lost, "1 - production_availability(line, 100 %, 1 yr)")
    assert_holds(sheet.cost, "maintenance_cost(line, 3 yr)")
    assert_holds(sheet.periods[0].repairs, "expected_repairs(line, 1 yr)")
    assert [band.flow for band in sheet.bands] == pytest.approx([1, 0.5, 0])
    assert_holds(sheet.bands[2].time, "mean_unavailability(line, 3 yr)")


def test_each_loss_is_charged_once(sheet):
    assert {loss.event.name for loss in sheet.losses} == {"pump", "seal", "renewal"}
    assert sum(loss.lost.value for loss in sheet.losses) == pytest.approx(sheet.lost.value)
    assert sheet.planned.value == pytest.approx(26 * 5 / (3 * 8760), rel=0.02)


def test_the_crew_works_for_as_long_as_its_repairs_take(sheet):
    (crew,), (shelf,) = sheet.crews, sheet.stocks
    assert_holds(crew.used, "expected_repairs(line, 3 yr) * 30 h / 3 yr")
    assert 0 < shelf.waiting.value < shelf.used.value < 1
