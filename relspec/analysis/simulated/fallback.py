"""Answers by simulation where no exact method fits: for the smallest modules possible, with the rest kept exact."""

from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from relspec.analysis.measures import ANSWERS, Answer, Question
from relspec.analysis.simulated import conditioning
from relspec.analysis.simulated.carving import Carving
from relspec.analysis.simulated.translation import Translation
from relspec.analysis.solver import Solver
from relspec.analysis.structures.behaviour import Behaviour
from relspec.analysis.structures.lives import chance
from relspec.analysis.structures.logic import Node, Not, Unit, beneath
from relspec.diagnostics import Diagnostic, ModelError
from relspec.methods import Method
from relspec.model.amounts import ZERO, Amount
from relspec.model.specification import Component
from relspec.model.terms import Query
from relspec.model.units import result_unit
from relspec.numerics.estimates import Intractable
from relspec.numerics.lives.distributions import Exponential
from relspec.simulation import estimates
from relspec.simulation.basics import TooWide, Unreached
from relspec.simulation.blocks import whole_part
from relspec.simulation.effort import Effort
from relspec.simulation.expansion import expanded
from relspec.simulation.experiments import Found
from relspec.simulation.subjects import Subject

if TYPE_CHECKING:
    from relspec.analysis.evaluator import Evaluator

_MOST_INTERVALS = 4
"""Of all the modules together. The rest is solved for each of their corners."""
_ONLY_WHOLE = ("probability", "residual_life", "life_sd", "b_life")


def simulated_whole(evaluator: "Evaluator", query: Query, argument: Fraction | None, effort: Effort) -> Answer:
    """From the validated model alone."""
    subject = Subject(expanded(evaluator.specification, query.subject, query.condition))
    return _answer(query, estimates.estimate(query.measure, subject, argument, effort), set(), effort)


def simulated(evaluator: "Evaluator", query: Query, argument: Fraction | None, refusal: ModelError) -> Answer:
    """In place of this refusal, which stands if simulation has no answer either."""
    effort, reason = evaluator.effort, refusal.diagnostics[0]
    if not effort or query.measure not in estimates.MEASURES:
        raise refusal
    try:
        if query.measure not in _ONLY_WHOLE:
            with suppress(Intractable):
                mixed = _Mixed(evaluator.solver, query.measure, argument, effort)
                if found := mixed.attempt(evaluator, query):
                    return _answer(query, found, mixed.methods, effort)
        return simulated_whole(evaluator, query, argument, effort)
    except Unreached as unreached:
        why, mend = unreached.args
        if isinstance(unreached, TooWide) and unreached.least:
            unit = result_unit(query.dimension, evaluator.specification.header.time_unit)
            why += f", and show only that it is above {unreached.least / float(unit.size):.2g} {unit.symbol}".rstrip()
        message = f"{reason.message}; nor can `{query.measure}` be simulated: {why}"
        raise ModelError(Diagnostic(query.span, message, f"{mend}. For an exact method, {reason.hint}")) from None


def _answer(query: Query, found: Found, methods: set[Method], effort: Effort) -> Answer:
    methods = methods | ({Method.SIMULATION, Method.CONFIDENCE_BOUND} if found.bounded else {Method.SIMULATION})
    outcome = "is only a bound" if found.bounded else f"is not within {100 * effort.precision:g} %"
    shortfall = "" if found.precise else f"after {found.histories:,} histories, this `{query.measure}` {outcome}"
    return Answer(found.amount, frozenset(methods), is_pfd=query.measure == "pfd_avg", shortfall=shortfall)


class _Mixed:
    """One question, answered from simulated modules and an exact rest. Raises `Intractable` where they do not part."""

    def __init__(self, solver: Solver, measure: str, argument: Fraction | None, effort: Effort) -> None:
        self._solver, self._measure, self._argument, self._effort = solver, measure, argument, effort
        self._first_failure = measure in (*estimates.OF_FIRST_FAILURE, "mttf")
        self._long_run = measure in estimates.OF_CYCLE or (measure in estimates.OF_STATE and argument is None)
        self._time = float(argument or 0)
        self.methods: set[Method] = set()
        """Those of the rest."""

    def attempt(self, evaluator: "Evaluator", query: Query) -> Found | None:
        try:
            return self._found(Carving(evaluator.node(query.subject), self._first_failure, self._solvable))
        except ModelError as refusal:
            if refusal.intractable:
                return None
            raise

    def _solvable(self, node: Node) -> bool:
        solver, times = self._solver, np.array([self._time])
        try:
            if self._long_run:
                (
                    solver.passages(node, True) if self._measure in estimates.OF_CYCLE else solver.service(node)
                ).long_run()
            elif self._measure == "expected_failures":
                solver.passages(node, False).at(times, True)
            else:
                (solver.life if self._first_failure else solver.service)(node).at(times)
        except (Intractable, ModelError) as refusal:
            if isinstance(refusal, ModelError) and not refusal.intractable:
                raise
            return False
        return True

    def _exact(self, measure: str, node: Node) -> Amount:
        answer = ANSWERS[measure](Question(self._solver, node, self._argument))
        self.methods |= answer.methods
        return answer.amount

    def _found(self, carving: Carving) -> Found | None:
        measure, effort = self._measure, self._effort
        summed = measure in (*estimates.OF_TIME_DOWN, "expected_failures", "mttf")
        if summed or len(carving.modules) * (1 + (measure in estimates.OF_CYCLE)) > _MOST_INTERVALS:
            carving.join_all()
        if self._long_run and any(_keeps_time(part) for module in carving.modules.values() for part in beneath(module)):
            carving.join(_keeps_time)
        if not carving.modules or carving.rest in carving.modules:
            return None
        subjects = [Subject(Translation().block(module, {})) for module in carving.modules.values()]

        def given(*down: float) -> Node:
            return carving.with_behaviours([Behaviour(chance(share)) for share in down])

        def in_long_run(*statistics: float) -> tuple[Amount, Amount]:
            if measure in estimates.OF_STATE:
                return self._exact("unavailability", given(*statistics)), ZERO
            rest = carving.with_behaviours(list(map(_alternating, statistics[::2], statistics[1::2])))
            return self._exact("unavailability", rest), self._exact("failure_frequency", rest)

        if self._long_run:
            return estimates.in_long_run(measure, subjects, effort, in_long_run)
        if not summed:
            down = "unreliability" if self._first_failure else "unavailability"
            return estimates.at_time(measure, subjects, self._time, effort, lambda *p: self._exact(down, given(*p)))
        if any(isinstance(part, Not) for part in beneath(carving.rest)):
            return None
        return self._summed(subjects[0], given(0), given(1))

    def _summed(self, subject: Subject, when_up: Node, when_down: Node) -> Found | None:
        measure, until, effort, doubt = self._measure, self._time, self._effort, self._effort.precision / 4
        process = self._solver.life if self._first_failure else self._solver.service
        rests = up, down = process(when_up), process(when_down)
        self.methods |= up.methods | down.methods | {Method.QUADRATURE}
        if measure == "mttf":
            if (base := self._exact("mttf", when_down)).infinite:
                return Found(base, 0, precise=True)
            return estimates.mean_life(subject, effort, None, base, conditioning.over_a_life(up, down, doubt))
        if not until:
            return None
        critical = conditioning.tabulated(lambda times: conditioning.criticality(up, down, times), rests, until, doubt)
        if measure != "expected_failures":
            return estimates.time_down(measure, subject, until, effort, self._exact("downtime", when_up), critical)
        if any(rest.jumps(until).size for rest in rests):
            return None
        rates = [
            conditioning.tabulated(lambda times, at=rest.at: at(times, True).flux.linear()[0], rests, until, doubt)  # type: ignore[misc]
            for rest in (down, up)
        ]
        return estimates.failures(subject, until, effort, self._exact(measure, when_up), [critical, *rates])


def _keeps_time(node: Node) -> bool:
    """Whether its ups and downs may stay in step with the clock, so that its long run does not combine with others."""
    if not (isinstance(node, Unit) and node.behaviour and node.recovers):
        return False
    assert isinstance(node.block, Component)
    return bool(node.behaviour.tests) or whole_part(node.block).life.has_atom


def _alternating(down: float, frequency: float) -> Behaviour:
    """Any part with this share of time down and this frequency of failure gives the rest the same long run."""
    if not frequency:
        return Behaviour(chance(down))
    return Behaviour(Exponential(frequency / max(1 - down, 1e-30)), Exponential(frequency / max(down, 1e-30)))
