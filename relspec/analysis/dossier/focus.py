"""What the model asks of a block, so that its chapter shows only what bears on that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from relspec.model.catalogue import MEASURES
from relspec.model.specification import Specification
from relspec.model.terms import Constant, MeasureName, Operation, Query, Term, subterms
from relspec.results.curves import Limit

_IN_SERVICE = ("state", "time down", "cycle", "failures", "flow", "upkeep")
_OF_SHAPE = frozenset({"density", "hazard", "cumulative_hazard"})
_OF_SAFETY = frozenset({"pfd_avg", "pfh"})
_CURVE_OF = {"pfd_avg": "unavailability", "mean_unavailability": "unavailability", "mean_availability": "availability"}
_BEYOND, _WHOLE_LIFE = 2, 10
"""In times the latest time asked about: how far a plot runs, and how far it may to show a life that is asked for."""


@dataclass(frozen=True)
class Focus:
    """Without a question about time, everything bears on it."""

    measures: frozenset[str] = frozenset()
    reach: float = 0.0
    """The latest time that is asked about."""
    limits: tuple[Limit, ...] = ()

    @property
    def in_service(self) -> bool:
        return not self.measures or any(MEASURES[name].basis in _IN_SERVICE for name in self.measures)

    @property
    def _of_life(self) -> bool:
        return not self.measures or any(MEASURES[name].basis == "life" for name in self.measures)

    def takes(self, measure: str, recovers: bool) -> bool:
        kind = MEASURES[measure]
        if not kind.of_first_failure:
            is_safety = bool(self.measures) and all(
                name in _OF_SAFETY or MEASURES[name].of_first_failure for name in self.measures
            )
            return self.in_service and (measure == "pfd_avg" or not is_safety)
        is_asked = not (self.measures and recovers) or any(MEASURES[name].of_first_failure for name in self.measures)
        if kind.basis == "life":
            return self._of_life or (is_asked and not self.reach)
        return self._of_life or not _OF_SHAPE.isdisjoint(self.measures) if measure in _OF_SHAPE else is_asked

    def plotted_until(self, end_of_life: float) -> float:
        if not self.reach or (self._of_life and end_of_life <= _WHOLE_LIFE * self.reach):
            return max(end_of_life, self.reach)
        return max(min(end_of_life, _BEYOND * self.reach), self.reach)


def focus_of(model: Specification, queries: Sequence[Query], mission: Constant | None) -> Focus:
    timed = [q for q in queries if MEASURES[q.measure].of_first_failure or MEASURES[q.measure].basis in _IN_SERVICE]
    limits = tuple(dict.fromkeys(_limits(model, timed)))
    times = [mission, *(q.argument for q in timed if MEASURES[q.measure].argument != "share")]
    reach = [float(time.amount) for time in times if isinstance(time, Constant)]
    reach += [limit.time * float(model.header.time_unit.size) for limit in limits if limit.time]
    return Focus(frozenset(query.measure for query in timed), max(reach, default=0.0), limits)


def _limits(model: Specification, queries: Sequence[Query]) -> Iterator[Limit]:
    """Those that a curve can show: of one probability, or of a B-life."""

    def resolved(term: Term) -> Term:
        return resolved(model.measures[term.name].term) if isinstance(term, MeasureName) else term

    spans, clock = {query.span for query in queries if not query.outcomes}, float(model.header.time_unit.size)
    for part in (part for requirement in model.requirements for part in subterms(requirement.condition)):
        if not (isinstance(part, Operation) and part.operators in (("<",), ("<=",), (">",), (">=",))):
            continue
        query, bound = sorted(map(resolved, part.operands), key=lambda side: not isinstance(side, Query))
        if isinstance(query, Query) and query.span in spans and isinstance(bound, Constant):
            given = float(query.argument.amount) if isinstance(query.argument, Constant) else None
            if query.measure == "b_life" and given:
                yield Limit("unreliability", given, float(bound.amount) / clock)
            elif query.measure in _CURVE_OF:
                yield Limit(_CURVE_OF[query.measure], float(bound.amount), of_average=True)
            elif MEASURES[query.measure].complement:
                yield Limit(query.measure, float(bound.amount), given and given / clock)
