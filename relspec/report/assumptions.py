"""What the methods take for granted, of those things that the model has."""

from collections.abc import Iterator
from itertools import groupby
from typing import Literal, NamedTuple

from relspec.methods import Method
from relspec.model.questions import declared_terms
from relspec.model.specification import Component, Dependency, Specification, System
from relspec.model.terms import LoadShare, Query, Standby, subterms, walk
from relspec.report.typography import some
from relspec.words import enumerated, phrase, term, tr

Topic = Literal[
    "", "spares", "dormancy", "loads", "repair", "crews", "stops", "uncovered", "dependencies", "restrictions", "fits"
]


class _Assumption(NamedTuple):
    text: str
    topics: set[Topic]
    """It is stated if the model has all of these."""
    methods: tuple[Method, ...]


_FOLLOWING = (Method.GENERATION, Method.SIMULATION)
_OF_SPARES = (Method.SUM_OF_LIVES, Method.CONVOLUTION, Method.TAKE_OVER, Method.SPARE_COUNTS, *_FOLLOWING)
_JOINING = (Method.STRUCTURE, Method.DECISION_DIAGRAM, Method.BOUNDS, *_FOLLOWING)
_TIES: dict[Topic, str] = {
    "spares": phrase("standby groups"),
    "loads": phrase("shared loads"),
    "crews": phrase("shared crews"),
    "stops": phrase("stops"),
    "dependencies": phrase("dependencies"),
    "restrictions": phrase("restrictions"),
}
_ASSUMPTIONS = (
    _Assumption(
        phrase("A unit that is named in several places is one physical unit."),
        set(),
        (Method.DECISION_DIAGRAM, Method.BOUNDS),
    ),
    _Assumption(
        phrase("Switching to a spare takes no time, and fails only where the model gives a switch probability."),
        {"spares"},
        _OF_SPARES,
    ),
    _Assumption(phrase("A waiting spare ages only if it has a dormant life."), {"spares"}, _OF_SPARES),
    _Assumption(phrase("Its age then carries over at equal reliability."), {"spares", "dormancy"}, _OF_SPARES),
    _Assumption(
        phrase("A spare that has taken over stays in place until it fails, unless its group switches back."),
        {"spares", "repair"},
        _FOLLOWING,
    ),
    _Assumption(
        phrase("A heavier load makes the survivors age faster by the given factor, and does no other harm."),
        {"loads"},
        (Method.SHARED_LOAD, *_FOLLOWING),
    ),
    _Assumption(phrase("A repaired unit is as good as new, unless the model says otherwise."), {"repair"}, _FOLLOWING),
    _Assumption(phrase("Crews serve in the order of failure."), {"crews"}, _FOLLOWING),
    _Assumption(
        phrase("Repair starts once a failure is known and any delay has passed, and leaves the part as good as new."),
        set(),
        (Method.ALTERNATION, Method.RENEWAL),
    ),
    _Assumption(
        phrase("Every transition of a Markov chain has a constant rate: what happens next depends on the state alone."),
        set(),
        (Method.ELIMINATION, Method.UNIFORMISATION, Method.ITERATION, Method.STEPPING),
    ),
    _Assumption(
        phrase(
            "A transition’s clock starts when its state is entered. Of clocks that end together, the first written "
            "fires."
        ),
        set(),
        (Method.SEMI_MARKOV,),
    ),
    _Assumption(
        phrase("A clock that has started runs on until it ends or is dropped, and its next time is drawn anew."),
        set(),
        (Method.REGENERATION,),
    ),
    _Assumption(
        phrase("Failures at one moment count as in order, unless the gate is strict."), set(), (Method.PRIORITY,)
    ),
    _Assumption(phrase("A shared spare stays with the first group that needs it."), {"spares"}, (Method.CLUSTERS,)),
    _Assumption(
        phrase("Dependent failures follow their trigger one by one."), {"dependencies"}, (Method.CLUSTERS, *_FOLLOWING)
    ),
    _Assumption(
        phrase("A change of phase takes no time. A stress speeds up all ageing, and nothing else."),
        set(),
        (Method.PHASES,),
    ),
    _Assumption(phrase("Nothing ages during a planned task."), set(), (Method.OVERHAULS,)),
    _Assumption(
        phrase("A planned stop counts as down, but is no failure."), set(), (Method.OVERHAULS, Method.AGE_REPLACEMENT)
    ),
    _Assumption(
        phrase(
            "A block that is down passes nothing. One that is up ages alike at any flow, and nothing is stored or "
            "made up."
        ),
        set(),
        (Method.FLOW,),
    ),
    _Assumption(
        phrase("Proof tests fall exactly on schedule, take no time and do no harm."), set(), (Method.PROOF_TESTS,)
    ),
    _Assumption(
        phrase("Uncovered failures are a failure mode of their own, which nothing finds or repairs."),
        {"uncovered"},
        (Method.PROOF_TESTS,),
    ),
    _Assumption(
        phrase("A common-cause event is tested and repaired as one member is."), {"repair"}, (Method.COMMON_CAUSE,)
    ),
    _Assumption(
        phrase("A common-cause event strikes waiting spares too."), {"spares"}, (Method.COMMON_CAUSE, Method.SHOCKS)
    ),
    _Assumption(
        phrase(
            "With `restored: separately`, each member that a common cause strikes is found and restored on its own. "
            "Like members show one event alike to diagnostics and to tests."
        ),
        set(),
        (Method.SHOCKS,),
    ),
    _Assumption(phrase("A common-cause event strikes stopped members too."), {"stops"}, (Method.SHOCKS,)),
    _Assumption(
        phrase("A simulated figure is statistical: about one interval in a hundred misses the true value."),
        set(),
        (Method.SIMULATION,),
    ),
    _Assumption(
        phrase(
            "Uncertain parameters are independent of each other, and each has one value for all the parts that use it."
        ),
        set(),
        (Method.SAMPLING,),
    ),
    _Assumption(
        phrase("The logarithms of a fit's parameters are taken as jointly normal."), {"fits"}, (Method.SAMPLING,)
    ),
)


def assumptions_of(model: Specification, methods: list[Method], has_fits: bool) -> dict[str, list[Method]]:
    """Each with the methods that make it. Sentences of the same methods stand together."""
    topics, made = set[Topic]([*_topics(model), "fits" if has_fits else ""]), {}
    if joining := [method for method in methods if method in _JOINING]:
        made[_independence(model, topics)] = joining
    stated = [
        (term(each.text), [m for m in methods if m in each.methods]) for each in _ASSUMPTIONS if each.topics <= topics
    ]
    for makers, alike in groupby((each for each in stated if each[1]), lambda each: each[1]):
        made[" ".join(text for text, _ in alike)] = makers
    return made


def _independence(model: Specification, topics: set[Topic]) -> str:
    ties = [*[phrase("common causes")] * bool(model.common_causes), *(_TIES[each] for each in _TIES if each in topics)]
    first = tr("Units fail independently of each other.")
    if ties:
        first = tr(
            "Units fail independently of each other, but for what the model states: {ties}.", ties=enumerated(ties)
        )
    if groups := some([f"`{name}`" for name in model.common_causes]):
        return f"{first} {tr('The only common causes are those of {groups}.', groups=groups)}"
    return f"{first} {tr('The model states no common cause.')}"


def _topics(model: Specification) -> Iterator[Topic]:
    written = [part.subject for each in declared_terms(model) for part in subterms(each) if isinstance(part, Query)]
    for block in (block for name, block in model.blocks.items() if name not in model.unused):
        has: dict[Topic, object] = {}
        if isinstance(block, System):
            written.append(block.structure)
            has = {"crews": block.crews, "stops": block.stops}
        elif isinstance(block, Component):
            has = {"dormancy": block.dormant, "repair": block.repair or block.test}
            has["uncovered"] = block.test and block.test.coverage.value < 1
        yield from (topic for topic, present in has.items() if present)
    groups = (node for structure in written for node in walk(structure) if isinstance(node, Standby))
    yield from ("loads" if isinstance(group, LoadShare) else "spares" for group in groups)
    yield from ("dependencies" if isinstance(tie, Dependency) else "restrictions" for tie in model.ties.values())
