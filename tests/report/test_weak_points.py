import pytest

UNITS = "component a { unreliability: 0.01 }\ncomponent b, c { unreliability: 0.2 }\n"


@pytest.fixture(scope="module")
def tree(report_of):
    return report_of(UNITS + "fault top = a or (b and c)")


def test_the_summary_names_single_points_and_the_weakest_parts(tree):
    # The top event has 0.0496. Without b it has 0.01, and without a 0.04.
    assert "! 1 found a b 0.798 c 0.798 a 0.194" in tree.section("summary")


def test_the_absence_of_common_causes_is_an_assumption(tree):
    assert "The model states no common cause." in tree.section("scope")


def test_cut_sets_are_counted_by_order_and_ranked(tree):
    chapter = tree.section("subject-1")
    assert (
        "This block has 2 minimal cut sets: 1 of order 1 and 1 of order 2. There is a single point of failure: a"
        in chapter
    )
    assert "1 b , c 2 0.04 0.806 2 a 1 0.01 0.202" in chapter


def test_the_importances_come_with_a_chart_and_their_formulas(tree):
    chapter = tree.section("subject-1")
    assert "a 0.01 0.96 0.1935 0.2016 20.16 1.24" in chapter
    assert "The most critical parts: top" in chapter
    assert "Risk reduction worth (RRW) risk_reduction The factor" in tree.section("glossary")


def test_an_infinite_importance_stays_infinite(report_of):
    report = report_of(UNITS + "fault top = a and (b or c)")
    assert "a 0.01 0.36 1 1 100 ∞" in report.section("subject-1")
    assert "None: it takes at least 2 events" in report.section("summary")


def test_negation_says_what_the_sets_mean(report_of):
    report = report_of(UNITS + "fault top = a or not b")
    assert "This logic has negation" in report.section("subject-1")
    assert "It is down while nothing has failed" in report.section("summary")


def test_a_count_of_many_digits_is_rounded(report_of):
    chapter = report_of(UNITS + "system top = parallel(copies(100, series(a, b)))").section("subject-1")
    assert "This block has ≈ 1.268×10³⁰ minimal cut sets, of order 100" in chapter


def test_a_common_cause_is_an_input_and_is_never_assumed_away(report_of):
    report = report_of("""
        model { mission: 100 h }
        component fan { life: exponential(rate: 1e-3 /h) }
        common_cause dust { members: [fan], mgl: [10 %, 0.3] }
        system top = parallel(copies(3, fan))
        measure q = unreliability(top)
    """)
    assert (
        "mgl: [10 %, 0.3] each unit alone: share 0.9, rate 9×10⁻⁴ /h each set of 2: share 0.035, rate 3.5×10⁻⁵ /h "
        "all together: share 0.03, rate 3×10⁻⁵ /h ! no source"
    ) in report.section("inputs")
    assert "The only common causes are those of dust" in report.section("scope")
    assert "no common cause" not in report.html
    assert "CCF: dust" in report.section("subject-1")
    assert "follows gate by gate" not in report.section("subject-1")
    assert "Inputs: fan , dust" in report.section("methods")


def test_titles_stay_text_in_trees_networks_and_rankings(report_of):
    report = report_of("""
        component a, b, c "<script>" { unreliability: 0.1 }
        common_cause cause "<script>" { members: [a, b], beta: 0.1 }
        network net "<script>" { junctions: [s], from: s, to: c, s -- c via a }
        fault top "<script>" = net or b
    """)
    assert "<script" not in report.html
    assert "<script>" in report.section("subject-1")
