import pytest
from report.conftest import words
from typer.testing import CliRunner

from relspec.cli.commands import app


def text_of(example, name):
    return words(example(name).read_text(encoding="utf-8"))


def test_a_safety_function_opens_with_its_table(example):
    text = text_of(example, "pressure_trip")
    assert text.index("sensors 2oo3 300 700 400") < text.index("Risk reduction factor") < text.index("Weak points")
    assert "valves , common cause" in text and "below the SIL" not in text


def test_a_parts_list_keeps_its_unit(example):
    text = text_of(example, "controller_board")
    assert all(title in text for title in ("Prediction, in FIT", "FMEDA, in FIT", "Pareto chart"))


def test_an_event_tree_is_drawn_and_is_no_failed_block(example):
    text = text_of(example, "layers_of_protection")
    assert "Event tree: runaway" in text and "What leads to rupture" in text
    assert "down while nothing has failed" not in text


@pytest.mark.parametrize("name", ["pressure_trip", "controller_board", "layers_of_protection"])
def test_the_report_verifies(example, name):
    assert CliRunner().invoke(app, ["verify", str(example(name))]).exit_code == 0


def test_an_initiator_that_is_a_parameter_is_shown_by_its_value(report_of):
    tree = "event_tree e { initiator: demand, barriers: [a], outcomes: [x: a, y: not a] }"
    report = report_of(
        f"param demand = 0.25 /h\ncomponent a {{ unreliability: 0.1 }}\n{tree}\nmeasure m = frequency(e, x)"
    )
    assert "Its initiator comes at 0.25 /h" in words(report.html)


def test_pfh_is_printed_with_its_unit_and_its_band(tmp_path):
    (model := tmp_path / "m.rel").write_text("component a { life: exponential(rate: 50 FIT), test_interval: 1 yr }")
    assert "/h (lies in the SIL 3 band)" in CliRunner().invoke(app, ["eval", str(model), "-m", "pfh(a, 1 yr)"]).stdout


def test_rates_per_distance_get_no_band_and_are_not_called_fit(report_of):
    part = "component a { life: exponential(rate: 5e-8 /km), test_interval: 1e4 km }"
    report = report_of(f"model {{ time_unit: km, mission: 1e5 km }}\n{part}\nmeasure x = pfh(a)")
    assert report.dossier.results.measures["x"].sil_band is None
    assert "in FIT" not in words(report.html)
