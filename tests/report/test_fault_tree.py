import random
import re
from collections import Counter

import pytest
from report.drawings import boxes_are_apart_and_inside, labels, printed_size

from relspec.report.canvas import PAGE_WIDTH
from relspec.report.drawings.diagrams import structure_diagrams


def random_tree(seed, gates, events):
    """The model, and each gate's inputs. Gates and events repeat."""
    chance = random.Random(seed)
    names = ["top", *(f"g{place}" for place in range(1, gates))]
    inputs = {name: {f"e{chance.randrange(events)}" for _ in range(chance.choice((2, 3, 9)))} for name in names}
    for place in range(1, gates):
        for _ in range(1 + (chance.random() < 0.2)):
            inputs[names[chance.randrange(place // 3, place)]].add(names[place])
    titles = ["Fails " + "to start " * chance.randrange(4) for _ in range(events)]
    lines = [f'component e{place} "{title}" {{ unreliability: 0.01 }}' for place, title in enumerate(titles)]
    lines += [f"fault {name} = " + chance.choice((" or ", " and ")).join(sorted(inputs[name])) for name in names]
    return "\n".join(lines), inputs


def names_in(diagrams):
    return [label.removesuffix(" ◆") for label in labels(diagrams) if re.fullmatch(r"(top|[eg]\d+)( ◆)?", label)]


def test_each_gate_has_its_symbol_and_a_vote_counts_failures(diagrams_of):
    (diagram,) = diagrams_of("fault top = at_least(3, a, b, c, d) or (xor(e, f) and not g)")
    assert labels([diagram]) == ["top", "OR", "≥3", "a", "b", "c", "d", "AND", "XOR", "e", "f", "NOT", "g"]


def test_repeated_events_and_house_events_are_marked(diagrams_of):
    (diagram,) = diagrams_of("param shut = true\nfault top = (a or b) and (a or shut)")
    assert Counter(labels([diagram])) >= Counter({"a ◆": 2, "b": 1, "shut": 1, "set to true": 1})
    assert "house" in diagram.key


def test_each_notation_points_to_the_others(diagrams_of):
    diagrams = diagrams_of("""
        network net { junctions: [s, t], from: s, to: t, s -- t via inner }
        fault inner = c and d
        system pair = parallel(b, net)
        fault top = a or pair
    """)
    assert [diagram.caption for diagram in diagrams] == [
        "Diagram 1, fault tree: top",
        "Diagram 2, block diagram: pair (from diagram 1)",
        "Diagram 3, network: net (from diagram 2)",
        "Diagram 4, fault tree: inner (from diagram 3)",
    ]
    assert labels(diagrams[:1])[-3:] == ["pair", "is down", "2"]
    assert "see diagram 3" in labels(diagrams[1:2])
    assert "see diagram 4" in labels(diagrams[2:3])


@pytest.mark.parametrize("seed", range(3))
def test_a_split_tree_shows_every_input_of_every_gate_once(diagrams_of, seed):
    model, inputs = random_tree(seed, gates=60, events=150)
    diagrams = diagrams_of(model)
    tops = [names_in([diagram])[0] for diagram in diagrams]
    assert Counter(names_in(diagrams)) == Counter(tops) + Counter(name for each in inputs.values() for name in each)
    for diagram in diagrams:
        width, height, scale = printed_size(diagram)
        assert width <= PAGE_WIDTH and height <= 800 and scale > 0.87
        assert boxes_are_apart_and_inside(diagram)


def test_a_transfer_leads_to_the_diagram_that_develops_its_gate(diagrams_of):
    model, inputs = random_tree(7, gates=60, events=150)
    diagrams, transfers = diagrams_of(model), 0
    for diagram in diagrams:
        for gate, number in re.findall(r"\b(g\d+)(?: ◆)?\n(\d+)\b", "\n".join(labels([diagram]))):
            assert {gate, *inputs[gate]} <= set(names_in([diagrams[int(number) - 1]]))
            transfers += 1
    assert transfers >= len(diagrams) - 1 > 3


def test_a_wide_gate_is_continued(diagrams_of):
    names = [f"e{place}" for place in range(150)]
    diagrams = diagrams_of(f"component {', '.join(names)} {{ reliability: 0.9 }}\nfault top = {' or '.join(names)}")
    assert [name for name in names_in(diagrams) if name != "top"] == names
    assert labels(diagrams).count("further inputs") == len(diagrams) - 1 > 0


def test_without_room_the_rest_is_marked_and_counted(system_of):
    drawn = structure_diagrams(*system_of(random_tree(1, gates=60, events=150)[0]), "top", room=80)
    assert drawn.undrawn > 0
    assert any("computed, but not drawn" in diagram.key for row in drawn.rows for diagram in row)


def test_a_deep_tree_is_drawn_without_deep_recursion(diagrams_of):
    chain = "".join(f"fault g{level + 1} = g{level}\n" for level in range(150))
    assert set(names_in(diagrams_of(f"fault g0 = a or b\n{chain}fault top = g150"))) == {
        "top",
        *(f"g{level}" for level in range(151)),
    }
