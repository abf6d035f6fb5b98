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
