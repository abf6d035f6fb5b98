import math
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from exchange.random_models import chain_model, logic_model
from scipy.linalg import expm

import relspec

PUMP = "component a, b { life: exponential(rate: 1e-3 /h), repair: exponential(mean: 10 h) }\n"
TESTED = "component a { life: exponential(rate: 1e-3 /h), test_interval: 100 h }\n"


@pytest.fixture
def exported(run):
    def exported(model, to, *options):
        status, _, messages = run("export", "m.rel", "--to", to, "-o", "out", *options, m_rel=model)
        assert status == 0, messages
        return Path("out").read_text(encoding="utf-8")

    return exported


@pytest.mark.parametrize("seed", range(25))
def test_a_round_trip_keeps_the_probability(exported, run, seed):
    exported(model := logic_model(seed), "open-psa", "--block", "top")
    back = relspec.loads(run("import", "out")[1]).measure("top_probability").value
    assert back == pytest.approx(relspec.loads(model).measure("unavailability(top, 1000 h)").value, rel=1e-11, abs=0)


def test_a_tested_part_comes_back_in_any_unit(exported, run):
    model = "model { time_unit: km, mission: 2500 km }\n"
    exported(model + "component a { life: exponential(mean: 1e4 km), test_interval: 1000 km }", "open-psa")
    back = relspec.loads(run("import", "out")[1]).measure("top_probability").value
    assert back == pytest.approx(-math.expm1(-0.05), rel=1e-11)


@pytest.mark.parametrize("seed", range(25))
def test_scram_agrees(exported, scram, seed):
    exported(model := logic_model(seed), "open-psa", "--block", "top")
    assert relspec.loads(model).measure("unavailability(top, 1000 h)").value == scram("out")


def test_repairs_tests_and_settings_reach_the_expressions(exported):
    model = """param rate = 1 /h
        component a { life: exponential(rate: rate), duty: 50 %, repair: exponential(mean: 8 h) }
        component b "<B> & \u202e" { life: exponential(rate: rate), test_interval: 1 day, test_coverage: 75 % }
        system both = parallel(a, b) { crews: 1 }"""
    root = ElementTree.fromstring(exported(model, "open-psa", "--set", "rate=4e-3 /h"))
    laws = {law.tag: [each.get("value") for each in law] for law in root.findall(".//define-basic-event/*")}
    assert laws == {
        "GLM": ["0", "0.002", "0.125", None],
        "periodic-test": ["0.003", "24", "24", None],
        "exponential": ["0.001", None],
    }
    assert root.findtext(".//define-gate[@name='b']/label") == "<B> & \ufffd"


def python(prism):
    """An expression of the PRISM language, as far as the export uses it."""
    text = re.sub(r"\((\w+) \? (\S+) : (\S+)\)", r"(\2 if \1 else \3)", prism)
    text = re.sub(r"(?<![<>!])=", "==", text)
    return re.sub(r"!(?!=)", "not ", text).replace("&", "and").replace("|", "or")


def chance_of_down(prism, time):
    """Explores the file on its own terms, and takes the exponential of its generator."""
    prism, truths = re.sub("//.*", "", prism), {"true": True, "false": False}
    states = [{name: eval(start, truths) for name, start in re.findall(r"(\w+) : \S+ init (\S+);", prism)}]
    steps = []
    for origin, state in enumerate(states):
        for guard, moves in re.findall(r"\[\] (.*) -> (.*);", prism):
            if eval(python(guard), truths, state):
                for rate, updates in re.findall(r"(.*?) : (\(\w+' = .*?\))(?: \+ (?=\S+ : \(\w+')|$)", moves):
                    changes = re.findall(r"\((\w+)' = (.*?)\)(?: & (?=\(\w+')|$)", updates)
                    target = state | {name: eval(python(new), truths, state) for name, new in changes}
                    states += [target] * (target not in states)
                    steps.append((origin, states.index(target), eval(python(rate), truths, state)))
    generator = np.zeros((len(states), len(states)))
    for origin, target, rate in steps:
        generator[origin, target] += rate
        generator[origin, origin] -= rate
    up, down = (python(re.search(f'label "{name}" = (.*);', prism)[1]) for name in ("up", "down"))
    assert all(eval(up, truths, state) != eval(down, truths, state) for state in states)
    return expm(generator * time)[0] @ [eval(down, truths, state) for state in states]


def chain_and_answer(exported, seed):
    model = chain_model(seed)
    time = 0.5 if "day" in model else 12.0
    return exported(model, "prism"), time, relspec.loads(model).measure("unavailability(top, 12 h)").value


@pytest.mark.parametrize("seed", range(36))
def test_the_prism_file_is_the_same_chain(exported, seed):
    prism, time, answer = chain_and_answer(exported, seed)
    assert chance_of_down(prism, time) == pytest.approx(answer, rel=1e-10, abs=1e-14)


@pytest.mark.parametrize("seed", range(12))
def test_storm_agrees(exported, seed):
    stormpy = pytest.importorskip("stormpy")
    _, time, answer = chain_and_answer(exported, seed)
    program = stormpy.parse_prism_program("out", prism_compatibility=True)
    chain = stormpy.build_model(program)
    result = stormpy.model_checking(chain, stormpy.parse_property(f'P=? [F[{time},{time}] "down"]', program))
    assert result.get_value(chain.initial_states[0]) == pytest.approx(answer, abs=1e-6)


@pytest.mark.parametrize(("guard", "as_rules"), [("n < 3", True), ("n * 0.1 != 0.3", False)])
def test_rules_are_kept_unless_rounding_could_change_them(exported, guard, as_rules):
    model = f"markov m {{ var n in 0..3 = 0\n rule when {guard} at 1 /h do n = n + 1\n up: n < 3 }}"
    prism = exported(model, "prism")
    assert ("n : [0..3]" in prism) == as_rules
    assert chance_of_down(prism, 2) == pytest.approx(1 - 5 * math.exp(-2))


@pytest.mark.parametrize(
    ("model", "to", "message"),
    [
        (PUMP + "system s = standby(a, b)", "open-psa", "cannot say `standby`"),
        (PUMP + "system s = parallel(a, b) { crews: 1 }", "open-psa", "the `crews` of `s`"),
        (PUMP + "system s = series(a, b) { while_down: stopped }", "open-psa", "`while_down: stopped` of `s`"),
        (PUMP + "system s = parallel(a, b, without_repair(a))", "open-psa", "with and without"),
        (PUMP + "system s = parallel(copies(1000, series(copies(1000, a))))", "open-psa", "200,000 events"),
        ("component a { life: normal(mean: 9 h, sd: 1 h) }", "open-psa", "a `normal` life"),
        ("component a { life: exponential(mean: 9 h), repair: fixed(time: 1 h) }", "open-psa", "a `fixed` repair"),
        ("component a { life: weibull(shape: 2, scale: 9 h), test_interval: 1 h }", "open-psa", "which ages"),
        (TESTED.replace("}", ", repair: exponential(mean: 1 h), diagnosed: 0.5 }"), "open-psa", "`diagnosed`"),
        (TESTED + "model { mission: 300 h }", "open-psa", "ends at a proof test"),
        ("markov m { state x up\n initial: x }", "open-psa", "the Markov model `m`"),
        (TESTED, "prism", "proof tests"),
        (PUMP + "component c { reliability: 0.9 }\nsystem s = series(a, b, c)", "prism", "several states by chance"),
        ("markov m { var n in 0..1 = 0\n rule at 1 /h do n = n + 1\n up: n < 1 }", "prism", "outside 0..1"),
        (PUMP, "prism", "choose `a` or `b` with `--block`"),
        ("param p = 1", "prism", "nothing to export"),
    ],
    ids=lambda text: text[-20:],
)
def test_what_cannot_be_said_exactly_is_refused(run, model, to, message):
    status, output, messages = run("export", "m.rel", "--to", to, m_rel=model)
    assert (status, output) == (2, "")
    assert messages.startswith("m.rel:") and message in messages
