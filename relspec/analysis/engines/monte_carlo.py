"""Monte Carlo simulation, the last resort where the planner finds no exact method."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import partial

from relspec.analysis.explanation import simulated_steps
from relspec.analysis.measures import Answer, goal_of
from relspec.analysis.planner import Planner
from relspec.analysis.simulated.hybrid import Hybrid
from relspec.analysis.structures.blocks import Blocks
from relspec.diagnostics import Code, Diagnostic, ModelError
from relspec.methods import Method
from relspec.model.catalogue import MEASURES
from relspec.model.terms import Query
from relspec.model.units import result_unit
from relspec.numerics.estimates import Intractable
from relspec.simulation import estimates
from relspec.simulation.basics import TooLarge, TooWide, Unreached
from relspec.simulation.effort import Effort
from relspec.simulation.expansion import SUPPORT, expanded
from relspec.simulation.experiments import Found
from relspec.simulation.plant.tables import Gauge
from relspec.simulation.subjects import Subject


class MonteCarlo:
    def __init__(self, blocks: Blocks, planner: Planner, effort: Effort) -> None:
        self._blocks, self._model, self._planner, self._effort = blocks, blocks.model, planner, effort

    def answer(self, query: Query, argument: Fraction | None, refusal: Diagnostic) -> Answer:
        """In place of this refusal, which stands if simulation has no answer either."""
        with self._instead_of(refusal, query):
            answer = self._by_modules(query, argument, refusal) or self.whole(query, argument, refusal)
        return answer._replace(refusal=refusal.message)

    def foresee(self, query: Query, refusal: Diagnostic) -> None:
        """Raises the refusals that take no histories."""
        with self._instead_of(refusal, query), suppress(TooLarge):  # its modules may be smaller
            self._subject(query)

    def whole(self, query: Query, argument: Fraction | None, refusal: Diagnostic | None = None) -> Answer:
        """From the validated model alone."""
        found = estimates.estimate(query.measure, self._subject(query), argument, self._effort)
        steps = partial(simulated_steps, self._model, {query.subject.span: refusal}, found)
        return self._answer(query, found, set())._replace(steps=steps)

    def _subject(self, query: Query) -> Subject:
        demand = None if query.demand is None else float(query.demand)
        gauge = Gauge(demand, MEASURES[query.measure].counts)
        return Subject(expanded(self._model, query.subject, query.condition, gauge.counted == "cost"), gauge)

    def _by_modules(self, query: Query, argument: Fraction | None, refusal: Diagnostic) -> Answer | None:
        if "simulated modules" not in MEASURES[query.measure].routes:
            return None
        try:
            hybrid = Hybrid(self._planner, self._blocks.node(query.subject), query.measure, argument, self._effort)
            if not (found := hybrid.found()):
                return None
        except (Intractable, ModelError) as other:
            if isinstance(other, ModelError) and not other.intractable:
                raise
            return None
        reasons = {module.span: hybrid.refusals.get(module.span, refusal) for module in hybrid.carving.modules.values()}
        rest = self._planner.plan(goal_of(query.measure, hybrid.carving.rest))
        steps = partial(simulated_steps, self._model, reasons, found, rest)
        return self._answer(query, found, hybrid.methods)._replace(steps=steps)

    @contextmanager
    def _instead_of(self, refusal: Diagnostic, query: Query) -> Iterator[None]:
        if "simulation" not in MEASURES[query.measure].routes:
            raise ModelError(refusal)
        SUPPORT.check(self._blocks.uses(query.subject))
        try:
            yield
        except Unreached as unreached:
            why, mend = unreached.args
            if isinstance(unreached, TooWide) and unreached.least:
                unit = result_unit(query.dimension, self._model.header.time_unit)
                least = unreached.least / float(unit.size)
                why += f", and show only that it is above {least:.2g} {unit.symbol}".rstrip()
            message = f"{refusal.message}; nor can `{query.measure}` be simulated: {why}"
            hint = f"{mend}. For an exact method, {refusal.hint}"
            raise ModelError(
                Diagnostic(query.span, message, hint, code=Code.NO_METHOD, causes=refusal.causes)
            ) from None

    def _answer(self, query: Query, found: Found, methods: set[Method]) -> Answer:
        methods = methods | ({Method.SIMULATION, Method.CONFIDENCE_BOUND} if found.bounded else {Method.SIMULATION})
        methods |= {Method.RARE_EVENTS} if found.effective_size else set()
        outcome = "is only a bound" if found.bounded else f"is not within {100 * self._effort.precision:g} %"
        shortfall = "" if found.precise else f"after {found.histories:,} histories, this `{query.measure}` {outcome}"
        return Answer(found.amount, frozenset(methods), shortfall=shortfall)
