import pytest
from report.drawings import boxes_are_apart_and_inside, labels, printed_size

from relspec.report.canvas import PAGE_WIDTH

LONG_NAME = "the_hydraulic_accumulator_of_the_second_independent_circuits"


def pairs_in_series(count):
    units = ", ".join(f"u{place}" for place in range(count))
    pairs = ", ".join(f"parallel(u{place}, u{place + 1})" for place in range(0, count, 2))
    return f"component {units} {{ reliability: 0.9 }}\nsystem top = series({pairs})"


def test_a_unit_in_two_places_is_marked_and_so_are_the_parts_of_a_shared_system(diagrams_of):
    model = "system supply = series(a, b)\nsystem top = parallel(series(supply, c), series(supply, d))"
    drawn = labels(diagrams_of(model))
    assert sorted(drawn) == ["a ◆", "a ◆", "b ◆", "b ◆", "c", "d", "supply ◆", "supply ◆"]


def test_copies_are_numbered_and_share_nothing(diagrams_of):
    drawn = labels(diagrams_of("system top = series(a, k_of_n(2, copies(9, a)))"))
    assert drawn == ["a", "a[1]", "… 7 more …", "a[9]", "2/9"]


def test_the_terms_of_spares_and_shared_loads_are_shown(diagrams_of):
    model = "system top = series(standby(a, b, c, need: 2, switch: 0.9), load_share(d, e, factors: [1, 10]))"
    drawn = " ".join(labels(diagrams_of(model)))
    assert (
        "standby: the top 2 run first; a switch-over succeeds with 0.9 a b c 2/3 shared load, ageing × 1, 10 d e 1/2"
        in drawn
    )


def test_the_branches_that_are_left_out_are_counted(diagrams_of):
    model = "system top = parallel(copies(4, a), copies(4, b), copies(50, c), copies(4, d), e)"
    drawn = labels(diagrams_of(model))
    gaps = [int(label.split()[1]) for label in drawn if "more" in label]
    assert len(drawn) - len(gaps) + sum(gaps) == 63


def test_every_one_of_200_components_is_drawn_once(diagrams_of):
    drawn = labels(diagrams_of(pairs_in_series(200)))
    assert [label for label in drawn if label.startswith("u")] == [f"u{place}" for place in range(200)]


@pytest.mark.parametrize(
    "model",
    [
        pairs_in_series(4000),
        "system s0 = parallel(a, b)\n"
        + "".join(f"system s{level + 1} = parallel(s{level}, series(s{level}, c))\n" for level in range(100))
        + "system top = s100",
    ],
    ids=["long", "deep"],
)
def test_a_huge_structure_says_where_the_drawing_stops(diagrams_of, model):
    diagrams = diagrams_of(model)
    assert len(diagrams) == 12
    assert "not drawn" in labels(diagrams)


@pytest.mark.parametrize(
    "model",
    [
        pairs_in_series(60),
        "system top = standby(series(a, b), parallel(c, d), copies(7, k_of_n(2, e, f, g)))",
        f"component {LONG_NAME} {{ reliability: 0.9 }}\nsystem top = parallel(a, series(copies(4, {LONG_NAME})))",
    ],
    ids=["wrapped", "nested", "long names"],
)
def test_boxes_lie_on_the_page_and_do_not_overlap(diagrams_of, model):
    for diagram in diagrams_of(model):
        width, _, scale = printed_size(diagram)
        assert width <= PAGE_WIDTH and scale == 1
        assert boxes_are_apart_and_inside(diagram)
