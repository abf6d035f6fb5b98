import itertools
import math
import random
from functools import reduce
from pathlib import Path

import pytest

import relspec

MISSION = "<system-mission-time/>"


def tag(element, *children, **attributes):
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    inside = (f'<float value="{child}"/>' if isinstance(child, int | float) else child for child in children)
    return f"<{element}{written}>{''.join(inside)}</{element}>"


def use(*names):
    return "".join(tag("event", name=name) for name in names)


def gate(name, *formula, **attributes):
    return tag("define-gate", *formula, name=name, **attributes)


def basic(name, *expression, **attributes):
    return tag("define-basic-event", *expression, name=name, **attributes)


def parameter(name, *expression, **attributes):
    return tag("define-parameter", *expression, name=name, **attributes)


def value(name):
    return tag("parameter", name=name)


def tree(*definitions):
    return "<opsa-mef>" + tag("define-fault-tree", *(f"\n{each}" for each in definitions), name="T") + "</opsa-mef>"


def single(expression, *more):
    return tree(gate("top", use("a")), basic("a", expression), *more)


def group(model, factors, distribution=0.1):
    members = tag("members", *(tag("basic-event", name=name) for name in "abc"))
    listed = tag("factors", *(tag("factor", factor, level=level) for level, factor in factors.items()))
    return tag("define-CCF-group", members, tag("distribution", distribution), listed, name="G", model=model)


@pytest.fixture
def imported(run):
    def imported(xml):
        status, text, messages = run("import", "t.xml", t_xml=xml)
        assert status == 0, messages
        assert run("fmt", "--check", "t.rel", t_rel=text)[0] == 0
        return text

    return imported


def top(text, **overrides):
    return relspec.loads(text, overrides=overrides).evaluate().measures["top_probability"].value


CONNECTIVES = {
    "and": (1, 4, all),
    "or": (1, 4, any),
    "not": (1, 1, lambda x: not x[0]),
    "null": (1, 1, lambda x: x[0]),
    "nand": (1, 3, lambda x: not all(x)),
    "nor": (1, 3, lambda x: not any(x)),
    "xor": (1, 4, lambda x: sum(x) % 2 == 1),
    "iff": (2, 4, lambda x: reduce(lambda p, q: p == q, x)),
    "imply": (2, 2, lambda x: x[1] or not x[0]),
}


def random_formula(pick, names, depth):
    """Its XML, and its truth as a function of those of the names."""
    if depth == 0 or pick.random() < 0.2:
        name = pick.choice([*names, "true", "false"] if pick.random() < 0.1 else names)
        xml = tag("constant", value=name) if name in ("true", "false") else use(name)
        return xml, lambda state: state.get(name, name == "true")
    connective, counts = pick.choice([*CONNECTIVES, "atleast", "cardinality"]), {}
    if connective in CONNECTIVES:
        fewest, most, holds = CONNECTIVES[connective]
    else:
        counts = {"min": pick.randint(0, 2)} | ({"max": pick.randint(2, 4)} if connective == "cardinality" else {})
        fewest, most, holds = 3, 4, lambda x: counts["min"] <= sum(x) <= counts.get("max", 4)
    parts = [random_formula(pick, names, depth - 1) for _ in range(pick.randint(fewest, most))]
    return tag(connective, *(xml for xml, _ in parts), **counts), lambda state: holds([f(state) for _, f in parts])


@pytest.mark.parametrize("seed", range(40))
def test_any_logic_agrees_with_a_list_of_all_states(imported, seed):
    pick = random.Random(seed)
    chances = {name: pick.randint(1, 9) / 10 for name in pick.sample(["h", "not", "a-b", "a_b", "xor", "s", "if"], 5)}
    xml, holds = random_formula(pick, [*chances, "min", "day"], 3)
    houses = tag("define-house-event", tag("constant", value="true"), name="min"), tag("define-house-event", name="day")
    text = imported(tree(gate("top", xml), *houses, *(basic(name, p) for name, p in chances.items())))
    truth = sum(
        math.prod(p if failed else 1 - p for p, failed in zip(chances.values(), state, strict=True))
        for state in itertools.product([False, True], repeat=5)
        if holds(dict(zip(chances, state, strict=True)) | {"min": True})
    )
    assert top(text) == pytest.approx(truth, rel=1e-12)


@pytest.mark.parametrize(
    ("expression", "truth"),
    [
        (tag("exponential", 1e-18, MISSION), 8760e-18),
        (tag("exponential", 1e-18, 100), 1e-16),
        (tag("exponential", value("never"), MISSION), 0),
        (tag("exponential", tag("div", 1, value("h")), MISSION), -math.expm1(-8760 / 5000)),
        (tag("exponential", tag("add", value("rate"), 1e-5), tag("mul", 0.5, MISSION)), -math.expm1(-3e-5 * 4380)),
        (tag("exponential", value("yearly"), MISSION), -math.expm1(-0.25)),
        (tag("exponential", value("fits"), value("h")), -math.expm1(-40e-9 * 5000)),
        (tag("Weibull", value("h"), 1.5, 760, MISSION), -math.expm1(-(1.6**1.5))),
        (tag("Weibull", 5000, 1.5, 0, 100), -math.expm1(-(0.02**1.5))),
        (tag("Weibull", 5000, 1.5, 200, 100), 0),
        (tag("sub", 1, tag("exp", tag("mul", tag("neg", value("rate")), MISSION))), -math.expm1(-2e-5 * 8760)),
        (tag("sub", 1, 0.25, tag("sub", 0.5, 0.125)), 0.375),
        (tag("div", 1, 2, tag("div", 8, 2)), 0.125),
        (tag("pow", tag("neg", 0.5), 2), 0.25),
        (tag("pow", 2, -3), 0.125),
        (tag("mean", 0.1, tag("min", 0.2, 0.9), tag("max", 0.6, tag("abs", -0.3))), 0.3),
        (tag("div", tag("log10", 1000), tag("mul", "<pi/>", tag("sqrt", 4), tag("ceil", 1.2))), 0.75 / math.pi),
        (tag("mul", tag("log", 2), tag("floor", 1.9), tag("bool", value="true"), tag("int", value=1)), math.log(2)),
    ],
)
def test_expressions_have_their_closed_forms(imported, expression, truth):
    units = {"h": (5000, "hours"), "rate": (2e-5, "hours-1"), "yearly": (0.25, "years-1"), "fits": (40, "fit")}
    units["never"] = 0.0, "float"
    parameters = (parameter(name, number, unit=unit) for name, (number, unit) in units.items())
    assert top(imported(single(expression, *parameters))) == pytest.approx(truth, rel=1e-12, abs=0)


def test_a_negated_life_is_judged_at_the_mission_time_which_can_be_set(imported):
    lives = (basic(name, tag("exponential", 1e-4, MISSION)) for name in "ab")
    text = imported(tree(gate("top", tag("and", use("a"), tag("not", use("b")))), *lives))
    assert top(text, mission_time="1000 h") == pytest.approx(-math.expm1(-0.1) * math.exp(-0.1), rel=1e-12)


GROUPS = [
    (group("beta-factor", {3: 0.2}), (0.08, 0, 0.02)),
    (group("beta-factor", {3: 0.5}, tag("exponential", math.log(2) / 8760, MISSION)), (0.25, 0, 0.25)),
    (group("MGL", {2: 0.2, 3: 0.4}), (0.08, 0.006, 0.008)),
    (group("MGL", {2: 0.2}), (0.08, 0.01, 0)),
    (group("alpha-factor", {1: 0.8, 2: 0.15, 3: 0.05}), (0.064, 0.012, 0.012)),
    (group("phi-factor", {1: 0.7, 2: 0.2, 3: 0.1}), (0.07, 0.02, 0.01)),
]
TWO_OF_THREE = gate("top", tag("atleast", use("a", "b", "c"), min=2))


@pytest.mark.parametrize(("xml", "by_size"), GROUPS)
def test_a_group_splits_its_probability(imported, xml, by_size):
    one, two, three = (1 - q for q in by_size)
    at_most_one = (one**3 + 3 * one**2 * (1 - one)) * two**3 * three
    assert top(imported(tree(TWO_OF_THREE, xml))) == pytest.approx(1 - at_most_one, rel=1e-12)


@pytest.mark.parametrize("xml", [xml for xml, _ in GROUPS])
def test_scram_reads_groups_alike(imported, scram, xml):
    assert top(imported(tree(TWO_OF_THREE, xml))) == scram("t.xml")


def test_names_and_labels_stay_visible_and_stay_text(imported):
    label = tag("label", 'A "B" \\ &lt;b&gt;\n# C\u202e')
    text = imported(tree(gate("g-1", label, tag("or", use("g_1", "or"))), basic("g_1", 0.5), basic("or", 0.5)))
    assert 'fault g_1_2 "A \\"B\\" \\\\ <b> # C\ufffd" = g_1 or or_2 { note: "Open-PSA name: g-1" }' in text
    assert 'component or_2 "or" {' in text


def test_a_private_name_belongs_to_its_component(imported):
    def component(name, chance):
        return tag(
            "define-component", gate(name, use("e"), role="public"), basic("e", chance), name=name, role="private"
        )

    formula = tag("and", use("A", "B", "e", "T.A.e", "B.e"))
    text = imported(tree(gate("top", formula), component("A", 0.5), component("B", 0.25), basic("e", 0.1)))
    assert top(text) == pytest.approx(0.0125)


def test_deep_formulas_and_long_chains_of_parameters_are_taken(imported):
    formula = reduce(lambda inner, n: tag("or" if n % 2 else "and", use("a"), inner), range(150), use("b"))
    chain = [parameter(f"p{n}", value(f"p{n + 1}")) for n in range(1500)]
    definitions = gate("top", formula), basic("a", value("p0")), basic("b", 0.5), parameter("p1500", 0.25)
    assert top(imported(tree(*definitions, *chain))) == pytest.approx(0.25)


def test_several_files_and_top_gates(run):
    gates = tree(gate("x", use("a")), gate("y", tag("not", use("a"))))
    data = tag("opsa-mef", tag("model-data", basic("a", 0.25), basic("idle")))
    status, _, messages = run("import", "t.xml", "d.xml", "-o", "m.rel", t_xml=gates, d_xml=data)
    assert status == 0 and "2 top gates" in messages and "no gate depends on `idle`" in messages
    found = {name: figure.value for name, figure in relspec.load("m.rel").evaluate().measures.items()}
    assert found == pytest.approx({"top_probability_x": 0.25, "top_probability_y": 0.75})


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("UTF-8", "utf-8-sig"), ("UTF-8", "utf-16"), ("UTF-16", "utf-16-be"), ("UTF-16", "utf-8"), ("cp1250", "cp1250")],
)
def test_encodings(imported, declared, encoding):
    xml = f'<?xml version="1.0" encoding="{declared}"?>\n<!DOCTYPE opsa-mef>' + tree(gate("g", use("ż")), basic("ż", 1))
    assert "fault g = ż\n" in imported(xml.replace("\n", "\r\n").encode(encoding))


YEARLY = parameter("p", 0.1, unit="years-1")


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        (single(tag("periodic-test", *[0.1] * 10, MISSION)), "3:30: error: `periodic-test` is not supported"),
        (single(0.1, tag("include", file="../t.xml")), "is not in the model's folder"),
        (single(0.1, tag("include", file="file:t.xml")), "is not in the model's folder"),
        (single(0.1, tag("include", file="none.xml")), "4:1: error: `none.xml`"),
        (single(0.1, tag("include", file="m.rel")), "the output would replace this file"),
        (tree(gate("top", tag("pand", use("a"))), basic("a", 0.1)), "2:25: error: `pand` is not supported"),
        (tree(gate("top", tag("or", use("a"), negated="1"))), "the attribute `negated` of `or`"),
        (tree(gate("top", use("pomp")), basic("pump", 0.1)), "did you mean `pump`?"),
        (tree(gate("top", tag("gate", name="a")), basic("a", 0.1)), "the gate `a` is not defined"),
        (tree(gate("top", tag("atleast", use("a"), min=2)), basic("a", 0.1)), "needs 2 events, but has 1"),
        (tree(gate("x", use("y")), gate("y", use("x"))), "itself"),
        (single(value("p"), parameter("p", value("p"))), "4:1: error: `p` depends on itself"),
        (single(1.5), "3:1: error: "),
        (single('<float value="0,1"/>'), "`0,1` is not a finite number"),
        (single("0.1"), "holds the text `0.1`"),
        (single(""), "`a` has no probability"),
        (single(0.1, basic("a", 0.2)), "`a` is already defined at t.xml:3:1"),
        (single(tag("exponential", 1e-3)), "`exponential` holds 1 element, but takes 2"),
        (single(tag("exponential", tag("div", value("p"), 8760), MISSION), YEARLY), "its scale is unclear"),
        (single(tag("exponential", value("p"), 1), YEARLY), "its scale is unclear"),
        (tree(TWO_OF_THREE, group("beta-factor", {2: 0.1})), "give one for level 3"),
        (tree(TWO_OF_THREE, group("MGL", {3: 0.1})), "no factor for level 2"),
        (tree(), "no gate to import"),
        ("<html/>", "the root is `html`"),
        ("", "1:1: error: this is not well-formed XML"),
        ("<a>" * 300, "nested more than 200 deep"),
        (single(tag("label", "&e;")), "undefined entity"),
        ('<!DOCTYPE x [<!ENTITY e "0.1">]>' + single('<float value="&e;"/>'), "1:1: error: a `DOCTYPE` with a DTD"),
        ('\n<!DOCTYPE x SYSTEM "t.dtd">' + single(0.1), "2:1: error: a `DOCTYPE` with a DTD"),
        ('<?xml version="1.0" encoding="rot13"?><a/>', "cannot be read as `rot13`"),
    ],
    ids=lambda text: text[-30:],
)
def test_anything_else_is_refused_in_its_place_and_writes_nothing(run, xml, message):
    status, output, messages = run("import", "t.xml", "-o", "m.rel", t_xml=xml, m_rel="old")
    assert (status, output, Path("m.rel").read_text()) == (2, "", "old")
    assert messages.startswith("t.xml:") and message in messages


def test_the_input_is_never_replaced(run):
    status, _, messages = run("import", "t.xml", "-o", "./t.xml", t_xml=single(0.1))
    assert status == 2 and "its own input" in messages


@pytest.mark.parametrize(
    ("deviate", "mean", "high"),
    [
        (tag("lognormal-deviate", 1e-3, 3, 0.95), 1e-3, 3e-3 * math.exp(-((math.log(3) / 1.644853627) ** 2) / 2)),
        (tag("lognormal-deviate", -7, 0.5), math.exp(-6.875), math.exp(-7 + 0.5 * 1.644853627)),
        (tag("normal-deviate", 0.1, 0.01), 0.1, 0.11644853627),
        (tag("uniform-deviate", 0.1, 0.3), 0.2, 0.29),
        (tag("gamma-deviate", 1, 0.01), 0.01, 0.01 * math.log(20)),
    ],
)
def test_a_deviate_is_its_mean_with_an_uncertainty(imported, deviate, mean, high):
    text = imported(single(value("q"), parameter("q", deviate)))
    assert top(text) == pytest.approx(mean)
    figure = relspec.loads(text).measure("percentile(top_probability, 95 %)")
    assert abs(figure.value - high) <= figure.error <= 0.01 * high


@pytest.mark.parametrize(
    "law",
    [
        ("GLM", 0, 1e-3, 0.1, MISSION),
        ("GLM", 0.2, 1e-3, 2e-4, MISSION),
        ("GLM", 0, 1e-4, 0, MISSION),
        ("GLM", 0, 1e-3, 0.1, 20),
        ("periodic-test", 1e-4, 1000, 300, MISSION),
        ("periodic-test", 1e-4, 730, 730, MISSION),
        ("periodic-test", 1e-4, 1000, 9000, MISSION),
        ("periodic-test", 1e-4, 0.01, 1000, 300, MISSION),
        ("periodic-test", 1e-4, 0.01, 730, 730, MISSION),
    ],
    ids=str,
)
def test_repaired_and_tested_events_agree_with_scram(imported, scram, law):
    assert top(imported(single(tag(*law)))) == scram("t.xml")


def test_a_beta_deviate_and_a_histogram_keep_their_spread(imported):
    bins = tag("bin", 1, 0.0), tag("bin", 2, 0.1), tag("bin", 4, 0.3)
    for deviate, mean, high in [
        (tag("beta-deviate", 1, 3), 0.25, 1 - 0.1 ** (1 / 3)),
        (tag("histogram", 0, *bins), 0.175, 0.3),
    ]:
        model = relspec.loads(imported(single(deviate)))
        assert model.measure("top_probability").value == pytest.approx(mean, rel=1e-12)
        found = model.measure("percentile(top_probability, 90 %)")
        assert abs(found.value - high) <= found.error + 1e-8 and found.error < 0.01


def test_alpha_factors_count_only_by_their_ratios(imported):
    counts, shares = (group("alpha-factor", {1: 16 * k, 2: 3 * k, 3: k}) for k in (1, 0.05))
    assert top(imported(tree(TWO_OF_THREE, counts))) == pytest.approx(top(imported(tree(TWO_OF_THREE, shares))))


def test_an_included_file_counts_once(run):
    xml = tree(gate("top", use("a")), tag("include", file="d.xml"), tag("include", file="t.xml"))
    data = "<!DOCTYPE open-psa><open-psa>" + basic("a", 0.25) + "</open-psa>"
    for files in (["t.xml"], ["t.xml", "d.xml"]):
        assert top(run("import", *files, t_xml=xml, d_xml=data)[1]) == 0.25


def test_what_cannot_be_said_costs_only_what_rests_on_it(run):
    gates = gate("lost", tag("or", use("g", "a"))), gate("g", use("b")), gate("kept", use("a"))
    xml = tree(*gates, basic("a", 0.1), basic("b", tag("sin", 1)), tag("define-substitution", name="s"))
    status, text, messages = run("import", "t.xml", t_xml=xml)
    assert status == 2 and "`sin` is not supported here, so the model lacks `top_probability_lost`" in messages
    assert "`define-substitution` is not supported" in messages and 'assume "The define-substitution s' in text
    assert {name: f.value for name, f in relspec.loads(text).evaluate().measures.items()} == {
        "top_probability_kept": 0.1
    }
