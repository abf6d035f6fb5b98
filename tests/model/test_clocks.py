"""`after` as a part of the language."""

import pytest

import relspec
from relspec import ModelError
from relspec.exchange.prism.document import export_prism
from relspec.exchange.psa_export.document import export_open_psa
from relspec.model.builder import compile_model
from relspec.syntax.reading import text_source

DRAWN = "param wear = weibull(shape: 2, scale: 9 h)\nmarkov m {{\nstate a up\nstate b, c down\ninitial: a\n{}\n}}\n"
RULED = "markov m {{\nvar n in 0..2 = 0\n{}\nup: n < 2\n}}\n"


def compiled(text):
    return compile_model(text_source("m.rel", text))


@pytest.mark.parametrize(
    ("text", "place", "message", "hint"),
    [
        (DRAWN.format("a -> b at wear"), "wear", "`at` takes a rate", "`after wear`"),
        (RULED.format("rule at fixed(time: 2 h) do n = 1"), "fixed(time: 2 h)", "`at` takes a rate", "`after fixed("),
        (DRAWN.format("a -> b after 2 / yr"), "2 / yr", "this is a rate", "`at 2 / yr`"),
        (RULED.format("rule when n < 1 after 8 h do n = 1"), "8 h", "takes a distribution", "`after fixed(time: 8 h)`"),
        (DRAWN.format("a -> b after waer"), "waer", "not declared", "`wear`"),
        (DRAWN.format("a -> b after fixed(time: 0 h)"), "fixed(time: 0 h)", "cannot be zero", "above zero"),
        (DRAWN.format("a -> b after fixed(time: 5 km)"), "fixed(time: 5 km)", "the model's time", "time"),
        (DRAWN.format("a -> a after wear\na -> b at 1 /h"), "a -> a after wear", "means nothing", "remove"),
        (RULED.format("rule after fixed(time: n * 1 h) do n = 1"), "n", "cannot depend on the variable", "each"),
        (
            "network w { from: s, to: t\ns -> t after fixed(time: 1 h) }",
            "s -> t after fixed(time: 1 h)",
            "`markov`",
            "",
        ),
    ],
)
def test_a_mistake_is_located_and_mended(text, place, message, hint):
    with pytest.raises(ModelError) as refusal:
        compiled(text)
    (found,) = (each for each in refusal.value.diagnostics if message in each.message)
    assert found.span.text == place and hint in found.hint


def test_a_transition_that_is_always_outrun_is_warned_of():
    lines = "a -> b after uniform(max: 4 h)\na -> c after fixed(time: {} h)"
    messages = [each.message for each in compiled(DRAWN.format(lines.format(4))).specification.warnings]
    assert "this transition never fires: `a -> b` always comes first" in messages
    assert "the state `c` is unreachable" in messages
    assert all("wear" in each.message for each in compiled(DRAWN.format(lines.format(3))).specification.warnings)


NAMED_AFTER = """\
param after = 2 / yr
markov drawn {
  state before up
  state after down
  initial: before
  before -> after at after
  after -> before at 3 * after
}
measure late = probability(drawn, after)
"""
VARIABLE_AFTER = """\
markov ruled {
  var after = false
  rule when not after at 1 /h do after = true
  rule when after at 3 /h do after = false
  up: not after
}
measure late = probability(ruled, after)
"""


@pytest.mark.parametrize(
    ("text", "fingerprint"), [(NAMED_AFTER, "41feb902ddbb2ef5"), (VARIABLE_AFTER, "332b7fc49cce5a23")]
)
def test_a_stored_model_keeps_the_name_and_its_fingerprint(text, fingerprint):
    model = relspec.loads(text)
    assert model.fingerprint.startswith(fingerprint)
    assert model.measure("late").value == pytest.approx(0.25)


def test_the_fingerprint_holds_the_order_that_decides_ties_and_no_other():
    def fingerprint(*lines):
        return relspec.loads(DRAWN.format("\n".join(lines))).fingerprint

    first, second, back, rated = "a -> b after wear", "a -> c after wear", "b -> a after wear", "a -> b at 1 /h"
    assert fingerprint(first, second, back, rated) == fingerprint(rated, back, first, second)
    assert fingerprint(first, second, back, rated) != fingerprint(second, first, back, rated)


def test_the_exporters_refuse_a_clock_by_name_and_take_an_exponential_one_as_its_rate():
    model = compiled(DRAWN.format("a -> b after wear")).specification
    with pytest.raises(ModelError, match="`after` of `m`"):
        export_prism(model, model.blocks["m"])
    with pytest.raises(ModelError, match="Markov model"):
        export_open_psa(model, model.blocks["m"])
    rated = (
        compiled(DRAWN.format(f"a -> b {how}")).specification for how in ("after exponential(mean: 8 h)", "at 1 / 8 h")
    )
    assert len({export_prism(each, each.blocks["m"])[0] for each in rated}) == 1
