"""Warns of a mean spell that is lengthened by histories in which the block never changes again."""

from collections.abc import Iterator
from contextlib import suppress

from relspec.analysis.planner import Planner
from relspec.analysis.structures.behaviour import Behaviour
from relspec.analysis.structures.connectives import stand_in
from relspec.analysis.structures.lives import chance
from relspec.analysis.structures.logic import Node, Not, Unit, beneath
from relspec.analysis.structures.rewriting import rewriter
from relspec.diagnostics import Diagnostic, ModelError, warning
from relspec.model.terms import Query
from relspec.numerics.estimates import Unsolvable

_LENGTHENED = {"down": ("mean_down_time", "mtbf"), "up": ("mean_up_time", "mtbf")}


def warnings_of_lasting_states(planner: Planner, node: Node, query: Query) -> Iterator[Diagnostic]:
    for state, (spell, cycle) in _LENGTHENED.items():
        if query.measure in (spell, cycle) and _may_stay(planner, node, state == "up"):
            message = (
                f"`{query.subject.span.one_line}` may stay {state} for ever, "
                f"which adds {state} time but no failures, and so lengthens `{spell}` and `{cycle}`"
            )
            hint = "leave out the parts that are never repaired, or give each a `life` and a `repair`"
            yield warning(query.subject.span, message, hint)


def _may_stay(planner: Planner, node: Node, up: bool) -> bool:
    """Whether it can be so in the long run although every part that recovers is the opposite."""
    parts = list(beneath(node))
    if all(part.recovers for part in parts if isinstance(part, Unit)) or any(isinstance(part, Not) for part in parts):
        return False
    opposite = Behaviour(chance(float(up)))
    held = rewriter(lambda part: stand_in(part, opposite) if isinstance(part, Unit) and part.recovers else None)(node)
    with suppress(ModelError, Unsolvable):
        status = planner.service(held).long_run()[0]
        return bool((status.up if up else status.down).linear()[0][0] > 0)
    return False
