"""Ranks the parts of a block by their contribution to the measure that a requirement sets a limit to."""

from collections.abc import Iterator

from relspec.analysis.dossier.simulated import event_of
from relspec.analysis.evaluator import Evaluator
from relspec.diagnostics import ModelError
from relspec.methods import Method
from relspec.model import amounts
from relspec.model.catalogue import MEASURES
from relspec.model.queries import contribution_of, queries_behind
from relspec.model.single_units import unit_counts
from relspec.model.specification import Component, Specification
from relspec.model.terms import ComponentName, Constant, Operation, Query, Structure, Term
from relspec.model.ties import with_watched
from relspec.model.units import PLAIN
from relspec.results.safety import Ranking

_MOST_PARTS, _MOST_OF_A_LIST, _MOST_WORK = 30, 8, 8000
_SLOW = {Method.SIMULATION, Method.CONVOLUTION, Method.RENEWAL, Method.STEPPING, Method.ITERATION, Method.SHARED_LOAD}
_OF_LOSS = ("survival", "life", "state", "time down", "cycle", "failures", "flow", "safe failures")


def ranking_of(evaluator: Evaluator, structure: Structure, queries: list[Query]) -> Ranking | None:
    """For the first requirement on it, where solving it again for each part is quick."""
    model, spans = evaluator.specification, {query.span for query in queries}
    asked = ((each, query) for each in model.requirements for query in queries_behind(model.measures, each.condition))
    for requirement, query in asked:
        kind, answer = MEASURES[query.measure], evaluator.answered.get(query.span)
        if query.span in spans and not query.spared and kind.basis in _OF_LOSS and not query.condition and answer:
            held = reversed(with_watched(model.blocks, structure))
            counts = {name: count for each in held for name, count in unit_counts(model.blocks, each).items()}
            names = list(_parts(model, counts))
            if answer.methods & _SLOW or not 1 < len(names) <= _MOST_PARTS or len(names) * len(counts) > _MOST_WORK:
                return None
            expression, loss = _as_loss(query)
            shares = []
            try:
                for name in names:
                    part = ComponentName(span=query.span, text=name, block=name, cause=None)
                    share = evaluator.answer(contribution_of(model.measures, loss, part, query.span))
                    if event := event_of(model, counts, name):
                        shares.append((event, evaluator.figure(share, PLAIN)))
            except ModelError:
                return None
            shares.sort(key=lambda row: -float(f"{row[1].value:.9g}"))
            return Ranking(requirement.title, expression, tuple(row for row in shares if row[1].value > row[1].error))
    return None


def _parts(model: Specification, counts: dict[str, int]) -> Iterator[str]:
    """Of parts lists, only the modes with the highest rates."""
    listed = [block for name in counts if isinstance(block := model.blocks[name], Component) and block.listed_in]
    listed.sort(
        key=lambda part: (
            -(part.life.parameters["rate"].amount.value if part.life else 0) * (1 - float(part.detected or 0))
        )
    )
    yield from (name for name in counts if not model.blocks[name].listed_in)
    yield from (part.name for part in listed[:_MOST_OF_A_LIST])
    yield from (name for name, cause in model.common_causes.items() if not counts.keys().isdisjoint(cause.members))


def _as_loss(query: Query) -> tuple[str, Term]:
    """A measure that grows with failures: the complement of being up, and the inverse of a life."""
    kind, text = MEASURES[query.measure], query.span.one_line
    is_life = kind.time_power > 0 and query.measure not in ("downtime", "mean_down_time")
    if not (kind.of_up or is_life):
        return text, query
    operator, one = "-" if kind.of_up else "/", Constant(span=query.span, amount=amounts.ONE)
    return f"1 {operator} {text}", Operation(
        span=query.span, operators=(operator,), operands=(one, query), dimension=PLAIN
    )
