from itertools import combinations
from xml.etree import ElementTree

from relspec.report.canvas import PAGE_WIDTH
from relspec.report.drawings import graphs
from relspec.report.drawings.state_graph import state_graph
from relspec.report.generator_matrix import generator_matrix
from relspec.results.dossier import ChainSheet, StateRow, TransitionRow


def ladder(count, name="s{}"):
    states = tuple(StateRow(name.format(n), "", n < count - 1, float(n == 0), None, None) for n in range(count))
    failures = [TransitionRow(n, n + 1, 1e-3, "lambda") for n in range(count - 1)]
    repairs = [TransitionRow(n + 1, n, 0.5, "") for n in range(count - 1)]
    return ChainSheet("ladder", count, count - 1, 2 * count - 2, states, (*failures, *repairs))


def labels(diagram):
    return sorted(text.text for text in ElementTree.fromstring(diagram.svg).iterfind("{*}text"))


def test_an_arrow_bears_its_formula_or_else_its_rate():
    diagram = state_graph(ladder(2, '"{} <up>'), "/h")
    assert labels(diagram) == ['"0 <up>', '"1 <up>', "0.5\u00a0/h", "lambda"]


def test_a_crowded_graph_leaves_its_rates_to_the_table():
    diagram = state_graph(ladder(16), "/h")
    assert labels(diagram) == sorted(f"s{n}" for n in range(16))
    assert "table of transitions" in diagram.key


def test_a_chain_too_long_for_the_page_goes_round_a_ring():
    drawing = ElementTree.fromstring(state_graph(ladder(40), "/h").svg)
    centres = [complex(float(text.get("x")), float(text.get("y"))) for text in drawing.iterfind("{*}text")]
    assert len(centres) == 40
    assert min(abs(a - b) for a, b in combinations(centres, 2)) > 45
    assert float(drawing.get("width")) <= PAGE_WIDTH
    assert float(drawing.get("width")) >= 0.8 * float(drawing.get("viewBox").split()[2])
    assert sum(path.get("d").endswith("Z") for path in drawing.iterfind("{*}path")) == 78


def test_a_failed_layout_leaves_the_tables(report_of, brake, monkeypatch, tmp_path):
    monkeypatch.setattr(graphs, "_LAYOUT_SCRIPT", tmp_path / "missing.py")
    chapter = report_of(brake.specification.span.text).section("subject-2")
    assert "State graph" not in chapter
    assert "E1 → E2 lambda_B 6.61×10⁻⁴" in chapter


def test_a_chain_that_is_only_counted_is_not_drawn():
    counted = ChainSheet("large", 5000, 4000, 30000, (), ())
    assert state_graph(counted, "/h") is None
    assert generator_matrix(counted) is None


def test_each_row_of_the_generator_adds_up_to_zero():
    assert generator_matrix(ladder(3)).rows == [
        ["−0.001", "0.001", ""],
        ["0.5", "−0.501", "0.001"],
        ["", "0.5", "−0.5"],
    ]
