import math

from report.drawings import boxes_are_apart_and_inside, elements, labels

from relspec.report.drawings.diagrams import structure_diagrams


def network(*links, ends="from: s, to: t"):
    return f"network top {{\njunctions: [s, x, t], {ends}\n" + "\n".join(links) + "\n}"


def test_nodes_and_carriers_are_drawn_and_a_unit_in_two_places_is_marked(diagrams_of):
    (diagram,) = diagrams_of(network("s -- x via a", "s -- x via b", "x -- c", "x -- c", "c -- t via a"))
    assert sorted(labels([diagram])) == ["a ◆", "a ◆", "b", "c", "s", "t", "x"]
    assert len(elements(diagram, "ellipse")) == 4  # the terminal has two
    assert boxes_are_apart_and_inside(diagram)
    assert "arrow" not in diagram.key


def test_an_arrow_ends_at_its_target_also_against_the_flow(diagrams_of):
    for link, target in (("x -> t via b", "t"), ("t -> x via b", "x"), ("x -> s", "s")):
        (diagram,) = diagrams_of(network("s -- x via a", "x -- t via c", link))
        (head,) = [path.get("d") for path in elements(diagram, "path") if path.get("d").endswith("Z")]
        tip = [float(part) for part in head[1:].split()[0].split(",")]
        centres = {text.text: (float(text.get("x")), float(text.get("y"))) for text in elements(diagram, "text")}
        assert min(centres, key=lambda name: math.dist(centres[name], tip)) == target


def test_a_large_network_is_a_table_that_counts_what_it_leaves_out(system_of):
    drawn = structure_diagrams(*system_of(network("s -> b via a", *["b -- x", "x -- t"] * 150)), "top")
    ((_, table),) = drawn.tables
    assert drawn.rows == []
    assert table.links[:2] == [("s → b", "a"), ("b ↔ x", "–")]
    assert len(table.links) + table.left_out == 301
    assert "301 links and 4 nodes, of which 1 can fail: b." in table.summary
