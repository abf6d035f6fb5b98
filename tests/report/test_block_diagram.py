from itertools import combinations
from xml.etree import ElementTree

import pytest

from relspec.report.canvas import PAGE_WIDTH

LONG_NAME = "the_hydraulic_accumulator_of_the_second_independent_circuits"


def elements(diagram, tag):
    return list(ElementTree.fromstring(diagram.svg).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def labels(diagrams):
    return [text.text for diagram in diagrams for text in elements(diagram, "text")]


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
        _, _, width, height = map(float, ElementTree.fromstring(diagram.svg).get("viewBox").split())
        solid = [box for box in elements(diagram, "rect") if box.get("fill") != "none"]
        boxes = [[float(box.get(key)) for key in ("x", "y", "width", "height")] for box in solid]
        assert width <= PAGE_WIDTH
        assert all(0 <= x <= width - w and 0 <= y <= height - h for x, y, w, h in boxes)
        for (x, y, w, h), (u, v, p, q) in combinations(boxes, 2):
            assert x + w < u or u + p < x or y + h < v or v + q < y
