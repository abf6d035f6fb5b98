"""Simulates only the smallest modules that no exact method fits, and keeps the rest exact."""

from fractions import Fraction

import numpy as np

from relspec.analysis.measures import ANSWERS, Question, goal_of
from relspec.analysis.planner import Planner
from relspec.analysis.simulated import conditioning
from relspec.analysis.simulated.carving import Carving
from relspec.analysis.simulated.translation import SUPPORT, Translation
from relspec.analysis.structures.behaviour import Behaviour
from relspec.analysis.structures.lives import chance
from relspec.analysis.structures.logic import Node, Not, Unit, beneath, tasks_in
from relspec.diagnostics import Code, Diagnostic, ModelError, Span
from relspec.methods import Method
from relspec.model.amounts import ZERO, Amount
from relspec.model.catalogue import MEASURES
from relspec.model.specification import Component
from relspec.numerics.estimates import Intractable
from relspec.numerics.lives.distributions import Exponential
from relspec.simulation import estimates
from relspec.simulation.blocks import whole_part
from relspec.simulation.effort import Effort
from relspec.simulation.experiments import Found
from relspec.simulation.subjects import Subject

_MOST_INTERVALS = 4
"""Of all the modules together. The rest is solved for each of their corners."""


class Hybrid:
    """For one question. Raises `Intractable` where the modules and the rest do not part."""

    def __init__(self, planner: Planner, top: Node, measure: str, argument: Fraction | None, effort: Effort) -> None:
        self._planner, self._measure, self._argument, self._effort = planner, measure, argument, effort
        self._kind = kind = MEASURES[measure]
        self._first_failure, self._long_run = kind.of_first_failure, kind.is_long_run(argument is not None)
        self._time = float(argument or 0)
        self.methods: set[Method] = set()
        """Those of the rest."""
        self.refusals: dict[Span, Diagnostic] = {}
        """By the place of each module that was cut out."""
        SUPPORT.check(planner.uses(top))
        if self._first_failure and any(task.takes for task in tasks_in(top)):
            raise Intractable("a planned stop of one module hides the failures of others", "")
        self.carving = Carving(top, self._first_failure, self._solvable)

    def _solvable(self, node: Node) -> bool:
        try:
            process = self._planner.plan(goal_of(self._measure, node)).process
            _ = process.long_run() if self._long_run else process.at(np.array([self._time]), self._kind.needs_rate)
        except Intractable as refusal:
            self.refusals[node.span] = Diagnostic(node.span, refusal.args[0], code=Code.BEYOND_METHOD)
        except ModelError as refusal:
            if not refusal.intractable:
                raise
            self.refusals[node.span] = refusal.diagnostics[0]
        else:
            return True
        return False

    def _exact(self, measure: str, node: Node) -> Amount:
        answer = ANSWERS[measure](Question(self._planner, node, self._argument))
        self.methods |= answer.methods
        return answer.amount

    def found(self) -> Found | None:
        measure, effort, carving, basis = self._measure, self._effort, self.carving, self._kind.basis
        summed = basis in ("time down", "failures", "life")
        if summed or len(carving.modules) * (1 + (basis == "cycle")) > _MOST_INTERVALS:
            carving.join_all()
        if self._long_run and any(_keeps_time(part) for module in carving.modules.values() for part in beneath(module)):
            carving.join(_keeps_time)
        if not carving.modules or carving.rest in carving.modules:
            return None
        subjects = [Subject(Translation().block(module, {})) for module in carving.modules.values()]

        def given(*down: float) -> Node:
            return carving.with_behaviours([Behaviour(chance(share)) for share in down])

        def in_long_run(*statistics: float) -> tuple[Amount, Amount]:
            if basis == "state":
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
        process = self._planner.life if self._first_failure else self._planner.service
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
    return bool(node.behaviour.tests or node.behaviour.tasks) or whole_part(node.block).life.has_atom


def _alternating(down: float, frequency: float) -> Behaviour:
    """Any part with this share of time down and this frequency of failure gives the rest the same long run."""
    if not frequency:
        return Behaviour(chance(down))
    return Behaviour(Exponential(frequency / max(1 - down, 1e-30)), Exponential(frequency / max(down, 1e-30)))
