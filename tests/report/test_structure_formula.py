import pytest
from markupsafe import Markup

from relspec.report.structure_formula import structure_formula


@pytest.fixture
def formula_of(system_of):
    def written(model):
        equations = structure_formula(*system_of(model))
        return [" ".join(Markup(str(equation).replace("<sup>", "^")).striptags().split()) for equation in equations]

    return written


def test_each_gate_has_an_equation(formula_of):
    assert formula_of("system top = series(standby(a, copies(3, b)), parallel(c, d))") == [
        "Rtop = Rgroup 1 · Rgroup 2",
        "Rgroup 1 = P(Ta + Tb[1] + … + Tb[3] > t)",
        "Rgroup 2 = 1 − (1 − Rc) · (1 − Rd)",
    ]


def test_copies_are_powers(formula_of):
    assert formula_of("system top = parallel(copies(3, a))") == ["Rtop = 1 − (1 − Ra)^3"]


def test_a_small_vote_lists_its_disjoint_cases(formula_of):
    assert formula_of("system top = k_of_n(2, a, b, c)") == [
        "Rtop = Ra · Rb · Rc + Ra · Rb · (1 − Rc) + Ra · (1 − Rb) · Rc + (1 − Ra) · Rb · Rc"
    ]


def test_the_gates_of_a_fault_count_failures(formula_of):
    assert formula_of("fault top = a or (b and c)") == ["Rtop = Ra · Rgroup 1", "Rgroup 1 = 1 − (1 − Rb) · (1 − Rc)"]


def test_parts_that_recover_have_a_formula_for_availability_alone(formula_of):
    chain = "markov m { state on up, state off down, initial: on, on -> off at 1 /h, off -> on at 1 /h }\n"
    assert formula_of(chain + "system top = parallel(m, a)") == ["Atop = 1 − (1 − Am) · (1 − Aa)"]


@pytest.mark.parametrize(
    "model",
    [
        "system top = parallel(series(a, b), series(a, c))",
        "system top = series(copies(2, parallel(series(a, b), series(a, c))))",
        "common_cause cause { members: [a, b], beta: 0.1 }\nsystem top = parallel(a, b)",
        "fault top = a and not b",
        "network top { junctions: [s, t], from: s, to: t, s -- t via a }",
        "system top = standby(a, b, switch: 0.9)",
        "system top = standby(a, b, c, need: 2)",
    ],
    ids=["shared", "shared inside a copy", "common cause", "negation", "network", "switch", "two running"],
)
def test_there_is_no_formula_where_it_would_be_wrong(formula_of, model):
    assert formula_of(model) == []
