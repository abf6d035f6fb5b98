"""Every back end agrees with a second method on each feature, or refuses it by name."""

import dataclasses
from typing import Literal, get_args, get_origin

import pydantic
import pytest

from relspec import ModelError
from relspec.analysis.engines import ENGINES
from relspec.analysis.engines.monte_carlo import MonteCarlo
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.planner import Engine, Goal, Planner
from relspec.analysis.simulated.hybrid import Hybrid
from relspec.analysis.structures import logic
from relspec.analysis.structures.behaviour import Behaviour
from relspec.analysis.structures.features import TEXTBOOK
from relspec.analysis.structures.rewriting import rewriter
from relspec.analysis.uncertainty.arrays import ArrayRoute
from relspec.diagnostics import Code, mistake
from relspec.exchange.galileo.exporting import export_galileo
from relspec.exchange.prism.document import export_prism
from relspec.exchange.psa_export.document import export_open_psa
from relspec.model import amounts, specification, terms
from relspec.model.builder import compile_model
from relspec.model.families import DISTRIBUTIONS
from relspec.model.features import _REQUIRED, _fields, uses_in
from relspec.simulation.effort import Effort
from relspec.syntax.reading import text_source

EFFORT = Effort(0.04, risk=1e-5)
PARTS = """\
component a { life: exponential(mean: 100 h) }
component b { life: exponential(mean: 150 h) }
component r { life: exponential(mean: 50 h), repair: exponential(mean: 20 h) }
"""
ASKED = "measure down = unavailability(top, 70 h)\nmeasure sets = cut_set_count(top)\n"
CASES = [
    "system top = k_of_n(2, series(a, b), parallel(copies(2, a)), without_repair(r))",
    "fault top = at_least(2, a, xor(b, r), not r) or (a and true)",
    "network top { from: s, to: t, junctions: [s, m, t]\n s -- m via a\n m -- t via b\n s -- t via r }",
    "system top = parallel(copies(3, r)) { crews: 1, while_down: stopped }",
    "common_cause c { members: [a], beta: 0.3 }\nsystem top = parallel(copies(2, a))",
    "common_cause c { members: [a], mgl: [0.3, 0.5] }\nsystem top = parallel(copies(3, a))",
    "common_cause c { members: [a], alpha: [0.7, 0.3] }\nsystem top = parallel(copies(2, a))",
    "common_cause c { members: [r], beta: 0.3, restored: separately }\nsystem top = parallel(copies(2, r))",
    "component top { life: exponential(mean: 50 h), duty: 50 %, test_interval: 40 h }",
    "component c { unreliability: 0.3 }\nsystem top = series(c, a)",
    "component w { life: exponential(mean: 90 h), dormant: exponential(mean: 200 h) }\n"
    "system top = standby(copies(3, w), need: 2, switch: 0.9)",
    "system top = load_share(a, b, factors: [1, 2])",
    "component top { life: competing(weibull(shape: 2, scale: 200 h), normal(mean: 120 h, sd: 30 h)) }",
    "component top { life: uniform(max: 200 h) }",
    "component top { life: mixture([lognormal(median: 60 h, sigma: 1), gamma(shape: 2.5, scale: 30 h)], "
    "weights: [0.5, 0.5]) }",
    "component top { life: erlang(stages: 2, scale: 20 h), repair: fixed(time: 9 h) }",
    "markov top { state ok up\n state bad down\n initial: ok\n ok -> bad at 0.01 /h\n bad -> ok at 0.02 /h }",
    "markov top { var ok = true\n var mode in [low, high] = low\n rule when ok at 0.01 /h do ok = false, mode = high\n"
    " up: ok }",
    "markov top { state ok up\n state bad down\n initial: ok\n ok -> bad after weibull(shape: 2, scale: 90 h)\n"
    " bad -> ok after fixed(time: 30 h) }",
    "markov top { var ok = true\n rule when ok after erlang(stages: 2, scale: 40 h) do ok = false\n up: ok }",
    "component top { life: weibull(shape: 2, scale: 40 h), repair: fixed(time: 9 h), restores: 40 % }",
    "component top { life: exponential(mean: 50 h), delay: exponential(mean: 30 h), repair: fixed(time: 0) }",
    "stock s { for: [r], count: 1, resupply: exponential(mean: 90 h) }\nsystem top = parallel(copies(2, r))",
    "maintenance m { of: [a], every: 40 h, offset: 5 h, stagger: true, takes: fixed(time: 8 h), restores: 70 % }\n"
    "system top = parallel(copies(2, a))",
    "maintenance m { of: [top], every: 40 h }\nsystem top = series(a, b)",
    "maintenance m { of: [r], at_age: 30 h, takes: fixed(time: 8 h) }\nsystem top = series(r, b)",
    "component d { life: exponential(mean: 40 h), repair: exponential(mean: 30 h), start_failure: 0.3 }\n"
    "system top = ride_through(standby(r, d, switch_back: true), 2 h)",
    "component c { life: exponential(mean: 90 h), capacity: 2 }\nsystem top = at_capacity(parallel(copies(3, c)), 3)",
    "component v { life: exponential(mean: 40 h), repair: exponential(mean: 9 h), diagnosed: 50 %, test_interval: 60 h"
    ", partial_test_interval: 20 h, partial_test_coverage: 50 %, spurious: exponential(mean: 9 h) }\n"
    "common_cause c { members: [v], beta: 0.3, beta_diagnosed: 0.1 }\nsystem top = parallel(copies(2, v))",
    "fault top = priority_and(a, b, strict: true) or priority_or(b, a)",
    "dependency d { trigger: a, fails: [b], probability: 50 % }\nsystem top = series(b)",
    "component c { life: exponential(mean: 40 h) }\nrestriction s { order: [c, a] }\n"
    "restriction x { exclusive: [a, b] }\nsystem top = series(a, b)",
    "phase p = series(a, r) { duration: 20 h, stress: 2 }\n"
    "phase q = parallel(a, r) { duration: 60 h, stress: [a: 3] }\nsystem top = phased(p, q)",
]


def model_of(text):
    return compile_model(text_source("m.rel", f"{PARTS}{text}\n{ASKED}")).specification


def all_features():
    kinds = [*get_args(terms.Structure), terms.Copies, terms.Link, terms.Distribution]
    kinds += [*get_args(specification.Block), specification.CommonCause]
    for kind in kinds:  # grows by its subclasses, and by the classes that its fields hold
        held = [info.annotation for info in kind.model_fields.values()]
        for each in held:
            held += get_args(each)
        for each in (*held, *kind.__subclasses__()):
            is_part = isinstance(each, type) and issubclass(each, terms.Located) and not issubclass(each, terms.Term)
            kinds += [each] * (is_part and each not in kinds and each.__module__.startswith("relspec"))
        yield kind.__name__
        for field in _fields(kind):
            annotation = kind.model_fields[field.name].annotation
            if field.is_kind:
                values = get_args(annotation) if get_origin(annotation) is Literal else DISTRIBUTIONS
                yield from (f"{field.feature}={value}" for value in values)
            elif field.default is not _REQUIRED:
                yield field.feature


def test_the_cases_use_every_feature():
    used = {use.feature for m in map(model_of, CASES) for use in uses_in(m, m.measures["down"].term.subject)}
    assert used == set(all_features()) - {"CommonCause.suppressed"}  # which only `contribution` sets


@pytest.mark.parametrize("text", CASES)
def test_a_feature_is_simulated_as_it_is_solved_and_exported_or_refused(text):
    model = model_of(text)
    evaluator, query = Evaluator(model), model.measures["down"].term
    simulated = MonteCarlo(evaluator.blocks, evaluator.planner, EFFORT).whole(query, 70).amount
    try:
        exact = evaluator.answer(query).amount
    except ModelError as refusal:
        assert refusal.intractable
    else:
        assert amounts.compare("==", exact, simulated) is not False and simulated.error < 0.1 * exact.value
    for export in (export_open_psa, export_prism, export_galileo):
        try:
            assert "top" in export(model, model.blocks["top"])[0]
        except ModelError as refusal:
            assert refusal.diagnostics[0].span.line > PARTS.count("\n") - (export is export_galileo)  # `r` is repaired


def with_unknown_node(model):
    class PriorityAnd(terms.Gate):
        pass

    top = model.blocks["top"]
    return {"top": top.model_copy(update={"structure": PriorityAnd(**vars(top.structure))})}, 4, "`parallel`"


def with_unknown_field(model):
    later = pydantic.create_model("Component", __base__=specification.Component, lag=(float, 0.0))
    return {"b": later(**vars(model.blocks["b"]), lag=24)}, 2, "`lag` of `b`"


BACK_ENDS = {
    "exact": lambda model, query: Evaluator(model).answer(query),
    "exact, then simulation": lambda model, query: Evaluator(model, effort=EFFORT).answer(query),
    "simulator": lambda model, query: MonteCarlo((e := Evaluator(model)).blocks, e.planner, EFFORT).whole(query, 70),
    "arrays": lambda model, query: ArrayRoute(model, Evaluator(model), None).answer(query, None, None),
    "cut sets": lambda model, query: Evaluator(model, effort=EFFORT).answer(model.measures["sets"].term),
    "open-psa": lambda model, query: export_open_psa(model, model.blocks["top"]),
    "galileo": lambda model, query: export_galileo(model, model.blocks["top"]),
    "prism": lambda model, query: export_prism(model, model.blocks["top"]),
}


@pytest.mark.parametrize("back_end", BACK_ENDS)
@pytest.mark.parametrize("change", [with_unknown_node, with_unknown_field])
def test_what_the_model_gains_is_refused_by_every_back_end(back_end, change):
    model = model_of("system top = parallel(a, b)")
    blocks, line, words = change(model)
    with pytest.raises(ModelError) as refusal:
        BACK_ENDS[back_end](model.model_copy(update={"blocks": model.blocks | blocks}), model.measures["down"].term)
    (found,) = refusal.value.diagnostics
    assert (found.code, found.span.line) == (Code.UNSUPPORTED, line) and words in found.message


class Ordered(logic.Vote):
    pass


Lagging = dataclasses.make_dataclass("Behaviour", [("lag", float, 0.0)], bases=(Behaviour,), frozen=True)


def lagging(node):
    if isinstance(node, logic.Unit):
        given = {each.name: getattr(node.behaviour, each.name) for each in dataclasses.fields(Behaviour)}
        return dataclasses.replace(node, behaviour=Lagging(**given, lag=24))
    return None


def ordered(node):
    return Ordered(node.span, node.members, node.need) if type(node) is logic.Vote else None


@pytest.mark.parametrize("change", [lagging, ordered])
def test_what_the_nodes_gain_is_refused_by_every_engine(change):
    model = model_of("system top = standby(parallel(a, b), r)")
    evaluator = Evaluator(model)
    node = rewriter(change)(evaluator.node(model.measures["down"].term.subject))
    for engine in ENGINES:
        outcome = Planner([dataclasses.replace(engine, applies=lambda goal: True)], 100).outcome(Goal(node))
        assert outcome.causes[0].code == Code.UNSUPPORTED and outcome.span.source.name == "m.rel"
    for attempt in (
        lambda: evaluator.planner.service(node),
        lambda: evaluator.logic.answer(model.measures["sets"].term, node, None),
        lambda: Hybrid(evaluator.planner, node, "unavailability", None, EFFORT),
    ):
        with pytest.raises(ModelError, match="`lag` of `a`" if change is lagging else "`parallel`"):
            attempt()


def test_a_mistake_is_no_reason_to_try_the_next_engine():
    model, tried = model_of("system top = parallel(a, b)"), []

    def mistaken(planner, goal, passed):
        raise mistake(goal.node.span, "wrong", "")

    plans = mistaken, lambda *given: tried.append(given)
    planner = Planner([Engine("method", TEXTBOOK, lambda goal: True, plan) for plan in plans], 100)
    with pytest.raises(ModelError, match="wrong"):
        planner.outcome(Goal(Evaluator(model).node(model.measures["down"].term.subject)))
    assert not tried
