"""What a report shows of an event tree: each sequence's frequency, and what each outcome comes from."""

from collections.abc import Iterator

from relspec.analysis.dossier.omissions import left_out
from relspec.analysis.dossier.weaknesses import survey_weaknesses
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.point_values import solving
from relspec.diagnostics import ModelError, Source, Span
from relspec.model.queries import queries_behind
from relspec.model.questions import declared_terms
from relspec.model.specification import EventTree, Sequence
from relspec.model.terms import Constant, Gate, Negation, Operation, Query, Structure
from relspec.model.units import PLAIN
from relspec.results.figures import Figure
from relspec.results.safety import Outcome, TreeSheet
from relspec.words import phrase

_MOST_SEQUENCES = 64


def tree_sheets(evaluator: Evaluator) -> Iterator[TreeSheet]:
    model = evaluator.specification
    for tree in (tree for tree in model.event_trees.values() if tree.name not in model.unused):
        asked = (q for q in queries_behind(model.measures, *declared_terms(model)) if q.outcomes[:1] == (tree.name,))
        times = (query.argument for query in asked if query.measure == "mean_unavailability")
        yield _Sheet(evaluator, tree, next((t for t in times if isinstance(t, Constant)), model.header.mission)).made()


def _named(text: str) -> Span:
    """Blocks are told apart by their text."""
    return Span(Source("", text), 0, len(text))


class _Sheet:
    def __init__(self, evaluator: Evaluator, tree: EventTree, until: Constant | None) -> None:
        self._evaluator, self._tree, self._until, self._omission = evaluator, tree, until, ""

    def _frequency(self, block: Structure) -> Figure | None:
        initiator, evaluator = self._tree.initiator, self._evaluator
        query = Query(
            span=block.span, measure="mean_unavailability", subject=block, dimension=PLAIN, argument=self._until
        )
        term = Operation(span=block.span, operators=("*",), operands=(initiator, query), dimension=initiator.dimension)
        try:
            if self._until is None and evaluator.node(block).varies:
                self._omission = phrase("the frequencies need a time: set `mission` in `model`")
                return None
            return evaluator.figure(evaluator.answer(term), initiator.dimension)
        except ModelError as refusal:
            self._omission = left_out([phrase("some frequencies")], refusal.diagnostics[0].message)
            return None

    def _of_sequence(self, sequence: Sequence) -> Structure:
        asked = [
            (barrier, down)
            for barrier, down in zip(self._tree.barriers, sequence.down, strict=False)
            if down is not None
        ]
        span = _named(f"{self._tree.name}: {sequence.down}")
        members = tuple(barrier if down else Negation(span=barrier.span, original=barrier) for barrier, down in asked)
        return (
            Gate(span=span, kind="and", need=1, members=members) if members else self._tree.outcomes[sequence.outcome]
        )

    def _outcome(self, name: str, block: Structure) -> Outcome:
        model, tree = self._evaluator.specification, self._tree
        places = tuple(
            place
            for place, requirement in enumerate(model.requirements)
            if any(
                q.outcomes[:1] == (tree.name,) and name in q.outcomes[1:]
                for q in queries_behind(model.measures, requirement.condition)
            )
        )
        is_success = any(each.outcome == name and not any(each.down) for each in tree.sequences)
        with solving(block.span):
            return Outcome(
                name, self._frequency(block), places, None if is_success else survey_weaknesses(self._evaluator, block)
            )

    def made(self) -> TreeSheet:
        tree, is_drawn = self._tree, len(self._tree.sequences) <= _MOST_SEQUENCES
        sequences = tuple((each, self._frequency(self._of_sequence(each))) for each in tree.sequences if is_drawn)
        outcomes = tuple(self._outcome(name, block) for name, block in tree.outcomes.items())
        too_many = phrase("its {count} sequences are too many to be drawn", count=len(tree.sequences))
        omission = self._omission or ("" if is_drawn else too_many)
        return TreeSheet(tree, self._until, sequences, outcomes, omission)
