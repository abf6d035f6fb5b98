import random
import re
import shutil
import subprocess

import pytest
from exchange.test_import import basic, gate, tag, use

import relspec


def model(start, *more, parts=""):
    parts += "".join(tag("define-sequence", name=name) for name in ("x", "y", "s"))
    events = "".join(tag("define-functional-event", name=f"F{n}") for n in range(3))
    tree = tag("define-event-tree", events, parts, tag("initial-state", start), name="E")
    return tag("opsa-mef", tag("define-initiating-event", name="I", **{"event-tree": "E"}), tree, *more)


def fork(number, **paths):
    return tag(
        "fork", *(tag("path", path, state=state) for state, path in paths.items()), **{"functional-event": f"F{number}"}
    )


def end(name):
    return tag("sequence", name=name)


def setting(house, state):
    return tag("set-house-event", tag("constant", value=state), name=house)


def values(run, xml, status=0):
    found, text, messages = run("import", "t.xml", t_xml=xml)
    assert found == status, messages
    return {name: figure.value for name, figure in relspec.loads(text).evaluate().measures.items()}


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize("seed", range(12))
def test_sequences_with_house_events_agree_with_scram(run, seed):
    draw = random.Random(seed)

    def branch(number):
        if number == 3:
            return end(draw.choice("xys"))
        down = tag("gate", name=f"g{number}")
        house = setting("h", draw.choice(["true", "false"])) * (draw.random() < 0.5)
        paths = {"up": tag("not", down), "down": down}
        return house + fork(number, **{k: tag("collect-formula", f) + branch(number + 1) for k, f in paths.items()})

    gates = [gate(f"g{n}", tag("or", use(draw.choice("abc"), "inner", f"e{n}"))) for n in range(3)]
    gates.append(gate("inner", tag("and", use("h", "a"))))
    events = (basic(name, round(draw.uniform(0.1, 0.6), 2)) for name in ["a", "b", "c", "e0", "e1", "e2"])
    found = values(
        run, model(branch(0), tag("define-fault-tree", *gates, *events, tag("define-house-event", name="h"), name="T"))
    )
    report = subprocess.run(["scram", "--probability", "true", "t.xml"], capture_output=True, text=True, check=True)
    wanted = re.findall(r'<sequence name="(\w+)" value="([^"]*)"', report.stdout)
    assert found == pytest.approx({name.replace("s", "s_"): float(value) for name, value in wanted}, rel=6e-6)


def test_numbers_multiply_along_a_path_and_add_up_over_paths(run):
    half, tenth = tag("collect-expression", 0.5), tag("collect-expression", 0.1)
    if_down = tag("if", tag("test-functional-event", name="F0", state="down"), tag("rule", name="R"))
    again = tag("branch", name="B")
    link = tag("define-sequence", tag("event-tree", name="L"), name="on")
    linked = tag("define-event-tree", tag("initial-state", half, end("x")), name="L")
    parts = link + tag("define-branch", if_down, fork(1, up=half + end("y"), down=half + end("on")), name="B")
    xml = model(fork(0, up=half + again, down=half + again), linked, tag("define-rule", tenth, name="R"), parts=parts)
    assert values(run, xml) == pytest.approx({"y": 0.275, "x": 0.1375})


def test_an_unknown_instruction_costs_only_its_sequences(run):
    paths = {"up": tag("collect-expression", 0.5) + end("x"), "down": tag("set-parameter", 1, name="p") + end("y")}
    assert values(run, model(fork(0, **paths)), status=2) == {"x": 0.5}


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        (
            model(tag("branch", name="B"), parts=tag("define-branch", tag("branch", name="B"), name="B")),
            "back to itself",
        ),
        (model(end("z")), "the sequence `z` is not defined"),
        (model(tag("collect-expression", 0.5)), "this path has no end"),
        (model(setting("h", "true").replace("name=", 'direction="both" name=') + end("x")), "`direction`"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_mistake_in_a_tree_is_located(run, xml, message):
    status, text, messages = run("import", "t.xml", t_xml=xml)
    assert (status, text) == (2, "") and messages.startswith("t.xml:1:") and message in messages
