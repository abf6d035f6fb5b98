"""Gathers a block's cut sets and importances for the report, within a fixed amount of work."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from relspec.analysis.cuts import cut_sets
from relspec.analysis.cuts.gate_trees import Branch, Fork, Leaf, Place, leaves_of
from relspec.analysis.cuts.importance import Found, Importances
from relspec.analysis.cuts.logic_measures import SUPPORT, importance_answer, ties_in
from relspec.analysis.dossier.dependent_units import with_dependent_units
from relspec.analysis.dossier.omissions import TOO_LONG, left_out
from relspec.analysis.dossier.work_budget import WorkBudget
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.point_values import solving
from relspec.analysis.structures.logic import Node, Not, Spares, Unit, beneath, is_tested
from relspec.diagnostics import ModelError
from relspec.methods import Method
from relspec.model.catalogue import IMPORTANCES
from relspec.model.specification import Markov
from relspec.model.terms import Structure
from relspec.model.units import PLAIN
from relspec.numerics import logs
from relspec.numerics.cuts.work_budget import Work
from relspec.numerics.estimates import Estimate, Unsolvable
from relspec.numerics.integrals import estimate
from relspec.results.figures import Figure
from relspec.results.weaknesses import CutSet, CutSets, Event, Importance, Weaknesses
from relspec.words import enumerated, phrase

_STEPS = 1_500_000
"""For each of: the counts, the likeliest sets, and Fussell-Vesely."""
_MOST_EVENTS, _MOST_ROWS = 3000, 400_000
_MOST_SINGLE_POINTS, _MOST_SETS, _MOST_CRITICAL = 500, 20, 15
_JUST_BEFORE = 1 - 1e-12

_NEGATION = phrase(
    "This logic has negation. A cut set names the events that have occurred while no other has, so a further "
    "failure may undo it. An importance may be negative, and a share or a Fussell-Vesely importance may exceed 1."
)
_STANDBY = phrase(
    "In these counts, a standby or load-sharing group fails when too few of its members work. A switch-over that "
    "fails is not an event."
)
_SOLVED_AGAIN = phrase(
    "The importance of a unit that depends on others comes from solving the block again: with the unit never failing, "
    "and with it down for good."
)
_BEFORE_TEST = phrase("The mission ends on a proof test. The probabilities are those of the moment just before it.")
_DOWN_WHEN_NEW = phrase("It is down while no event has occurred, so its only minimal cut set is the empty one.")
_COMMON = phrase("Here a member of a common-cause group stands for its independent failures alone.")


def survey_weaknesses(evaluator: Evaluator, structure: Structure) -> Weaknesses:
    """Never refuses: what cannot be had is named in the omissions."""
    survey = _Survey(evaluator, structure)
    with survey.attempt(phrase("cut sets and importance")):
        node, whole, *_ = evaluator.blocks.events(structure)
        SUPPORT.check(evaluator.planner.uses(node))
        tree = evaluator.logic.trees.independent(node)
        with survey.attempt(phrase("the cut sets")):
            survey.count(evaluator.blocks.logic(structure), node)
        with survey.attempt(phrase("the probabilities of cut sets, and importance")):
            survey.rank(node, tree)
            survey.note(
                phrase(
                    "In the tables below, the one member of {groups} stands for all its failures, the common ones too.",
                    groups=enumerated(list(whole)),
                ),
                bool(whole),
            )
    omissions = [left_out(parts, why) for why, parts in survey.missing.items()]
    return replace(survey.found, omissions=tuple(omissions))


class _Survey:
    def __init__(self, evaluator: Evaluator, structure: Structure) -> None:
        self._evaluator, self._structure, self._model = evaluator, structure, evaluator.specification
        self.found = Weaknesses()
        self.missing: dict[str, list[str]] = {}

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        try:
            with solving(self._structure.span):
                yield
        except ModelError as refusal:
            self.missing.setdefault(refusal.diagnostics[0].message, []).append(what)

    def count(self, logic: Node, node: Node) -> None:
        tree, work = self._evaluator.logic.trees.static(logic), Work(_STEPS)
        self.note(_NEGATION, any(isinstance(part, Not) for part in beneath(node)))
        count, by_order = cut_sets.count(tree, work), {}
        with self.attempt(phrase("the counts by order")):
            by_order = cut_sets.counts_by_order(tree, count, Work(_STEPS))
        points = islice(cut_sets.single_points(tree, work), _MOST_SINGLE_POINTS)
        events = tuple(
            replace(self._event(place.name, place.leaf, place.alike), is_redundant=self._is_redundant(place.leaf))
            for place in points
        )
        order = int(cut_sets.least_order(tree)) if count else None
        self.found = replace(self.found, cut_sets=CutSets(count, by_order, events, (), order))
        self.note(_STANDBY, any(isinstance(part, Spares) for part in beneath(node)))
        self.note(_DOWN_WHEN_NEW, not tree.up_when_new)

    def _is_redundant(self, leaf: Leaf) -> bool:
        if not (leaf.unit and isinstance(leaf.unit.block, Markov)):
            return False
        chain = self._evaluator.planner.chains.states(leaf.unit.block, leaf.unit.repaired).chain
        firsts = np.flatnonzero(chain.initial)
        return bool(chain.up[firsts].all() and chain.up[chain.rates[firsts].nonzero()[1]].all())

    def rank(self, node: Node, tree: Branch) -> None:
        _check_size(tree)
        importances, time = self._importances(node)
        if importances.down.value[0] == -np.inf:
            raise Unsolvable(phrase("it cannot be down at that time"), "")
        self.found = replace(self.found, probability=self._figure(estimate(importances.down, importances.methods)))
        groups = [place.leaf for place in importances.events if not place.leaf.unit]
        is_one_group = isinstance(tree, Leaf) and bool(groups)
        if self.found.cut_sets and not is_one_group:
            with self.attempt(phrase("the most probable cut sets")):
                sets = replace(self.found.cut_sets, likeliest=tuple(self._likeliest(importances)))
                self.found = replace(self.found, cut_sets=sets)
        rows = [] if is_one_group else self._rows(importances)
        if groups:
            self.note(
                phrase(
                    "Among the most probable sets, units that depend on each other through {ties} are one event.",
                    ties=ties_in(node),
                ),
                not is_one_group,
            )
            with self.attempt(phrase("the importance of each unit that depends on others")):
                rows = with_dependent_units(WorkBudget(self._evaluator, self._structure), rows, groups, time)
                self.note(_SOLVED_AGAIN, True)
        self.found = replace(self.found, importances=tuple(rows))
        self.note(_COMMON, any(row.event.kind == "common cause" for row in rows))

    def _importances(self, node: Node) -> tuple[Importances, float | None]:
        """With the time that they are of."""
        mission = self._model.header.mission if node.varies else None
        time = float(mission.amount) if mission else None
        self.found = replace(self.found, time=mission, long_run=node.varies and not mission)
        if not any(
            isinstance(part, Spares) or (isinstance(part, Unit) and _needs_solving(part)) for part in beneath(node)
        ):
            return self._evaluator.logic.importances(node, time), time
        budget = WorkBudget(self._evaluator, self._structure)
        with budget.spending(False, time) as service:
            if time and is_tested(node) and (abs(service.kinks(time / _JUST_BEFORE) / time - 1) < 1e-14).any():
                time *= _JUST_BEFORE
                self.note(_BEFORE_TEST, True)
            return budget.evaluator.logic.importances(budget.evaluator.blocks.events(self._structure).top, time), time

    def _likeliest(self, importances: Importances) -> Iterator[CutSet]:
        def score(leaf: Leaf) -> float:
            return float(importances.status(leaf).down.value[0])

        methods = importances.methods - {Method.IMPORTANCE} | {Method.CUT_SETS}
        for _, events in cut_sets.likeliest(importances.top, score, _MOST_SETS, Work(_STEPS)):
            downs = [logs.filled(1, 0.0), *(importances.status(leaf).down for _, leaf in events)]
            probability, share = logs.product(logs.stack(downs)), None
            with suppress(Unsolvable):
                share = self._figure(importances.share(probability)._replace(methods=methods))
            named = tuple(self._event(name, leaf) for name, leaf in events)
            yield CutSet(named, self._figure(estimate(probability, methods)), share)

    def _rows(self, importances: Importances) -> list[Importance]:
        work = Work(_STEPS)
        figures: dict[Place, dict[str, Figure]] = {place: {} for place in importances.events}

        def enter(measure: str, places: list[Place]) -> None:
            for place in places:
                with suppress(Unsolvable):
                    figures[place][measure] = self._figure(*importances.measure(measure, place, work))

        importances.prepare_influences()
        for measure in IMPORTANCES:
            enter(measure, [] if measure == "fussell_vesely" else importances.events)
        ranked = sorted(figures, key=lambda p: -figures[p]["criticality"].value if "criticality" in figures[p] else 0)
        left_out = "the Fussell-Vesely importances"
        for places in (ranked[:_MOST_CRITICAL], ranked[_MOST_CRITICAL:]):
            with self.attempt(left_out):
                importances.prepare_cut_sets(places, work)
                enter("fussell_vesely", places)
                left_out = f"Fussell-Vesely for all but the {_MOST_CRITICAL} most critical events"
                continue
            break
        return [
            Importance(
                self._event(place.name, place.leaf, place.alike),
                self._figure(estimate(importances.status(place.part).down, importances.methods)),
                {measure: figures[place][measure] for measure in IMPORTANCES if measure in figures[place]},
            )
            for place in ranked
        ]

    def _figure(self, found: Estimate, cancelled: float = 0.0) -> Figure:
        return self._evaluator.figure(importance_answer(Found(found, cancelled)), PLAIN)

    def _event(self, name: str, leaf: Leaf, alike: int = 1) -> Event:
        if (unit := leaf.unit) is None:
            system = self._model.blocks.get(leaf.name) or self._model.common_causes.get(leaf.name)
            return Event(name, system.title if system else "", "group", alike)
        if cause := self._model.common_causes.get(unit.name.partition("[")[0]):
            return Event(name, cause.title, "common cause", alike)
        return Event(name, unit.block.title, "component" if unit.behaviour else "markov", alike)

    def note(self, note: str, applies: bool) -> None:
        if applies:
            self.found = replace(self.found, notes=(*self.found.notes, note))


def _needs_solving(unit: Unit) -> bool:
    return unit.recovers or unit.behaviour is None


def _check_size(tree: Branch) -> None:
    places = list(islice(leaves_of(tree), _MOST_EVENTS + 1))
    if len(places) > _MOST_EVENTS:
        raise Unsolvable(phrase("it has more than {count} different events", count=_MOST_EVENTS), "")
    if sum(map(_rows_in, {fork for place in places for fork, _ in place.steps()})) > _MOST_ROWS:
        raise Unsolvable(TOO_LONG, "")


def _rows_in(fork: Fork) -> int:
    """Of its diagram, or as many as cost the same as its vote."""
    module = fork.module
    if module.diagram:
        return len(module.diagram.table.high)
    threshold = min(module.need, sum(module.counts) - module.need + 1)
    return threshold * sum(min(count, threshold) for count in sorted(module.counts)[:-1]) // 10
