"""What a report shows of a block that no exact method fits: headline figures, curves, and the parts to blame."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from relspec.analysis.dossier.headlines import Wanted, headline_of, of_a_mission, query_of, wanted_of
from relspec.analysis.dossier.work_budget import WorkBudget
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.explanation import simulated_steps
from relspec.analysis.measures import Answer
from relspec.analysis.point_values import solving
from relspec.diagnostics import Diagnostic, mistake
from relspec.methods import Method
from relspec.model import amounts
from relspec.model.catalogue import MEASURES
from relspec.model.single_units import unit_counts
from relspec.model.specification import Specification
from relspec.model.terms import Constant
from relspec.model.units import PLAIN, Dimension
from relspec.numerics.estimates import Array
from relspec.results.curves import Curve
from relspec.results.dossier import Headline
from relspec.results.figures import Figure
from relspec.results.weaknesses import Culprit, Culprits, Event
from relspec.simulation.basics import Unreached
from relspec.simulation.blocks import Item
from relspec.simulation.effort import Effort
from relspec.simulation.expansion import expanded
from relspec.simulation.experiments import Found
from relspec.simulation.laws import Chance
from relspec.simulation.subjects import Subject
from relspec.simulation.survey import survey
from relspec.simulation.survey_readings import Readings
from relspec.simulation.tallies import Interval
from relspec.words import phrase

_PERIODS, _POINTS = 40, 120
_OVER_THE_MISSION = ("mean_availability", "mean_unavailability", "downtime", "expected_failures")
_ROUGHER = 3
_GOOD_ENOUGH = 0.1
"""A figure that the survey leaves more doubtful than this is simulated by itself."""


def round_span(model: Specification, subject: Subject) -> float:
    """The mission; or else a round time, in which the start is mostly forgotten and many units fail."""
    if (mission := model.header.mission) and mission.amount.value:
        return float(mission.amount)
    pace, clock = subject.pace, float(model.header.time_unit.size)
    span = min(max(4 * subject.memory, 100 * pace), 1000 * pace or math.inf)
    return float(f"{span / clock:.0e}") * clock if 0 < span < math.inf else clock


def event_of(model: Specification, counts: Mapping[str, int], name: str) -> Event | None:
    if cause := model.common_causes.get(name):
        return Event(name, cause.title, "common cause")
    if task := model.maintenance.get(name):
        return Event(name, task.title, "planned task")
    return Event(name, model.blocks[name].title, "component", counts[name]) if name in model.blocks else None


class SimulatedBlock:
    """Raises a `ModelError` where the block cannot be simulated either."""

    def __init__(self, budget: WorkBudget, reason: Diagnostic, effort: Effort) -> None:
        self._budget, self._structure, self._reason = budget, budget.structure, reason
        self._model = model = budget.asked.specification
        self._mission, self._clock = budget.mission, model.header.time_unit
        unasked = replace(effort.part(1, 0.5), precision=min(_ROUGHER * effort.precision, _GOOD_ENOUGH))
        self._alone = Evaluator(model, budget.evaluator.most_states, unasked)
        self._alone.planner, self._alone.blocks = budget.evaluator.planner, budget.evaluator.blocks
        self._answers: dict[str, Answer] = {}
        try:
            with solving(self._structure.span), np.errstate(all="ignore"):
                self._subject = subject = Subject(expanded(model, self._structure))
                self.recovers = bool(subject.layout.recovers.any() or subject.layout.chains)
                until = float(self._mission.amount) if budget.phased and self._mission else 0.0
                until = until or (round_span(model, subject) if self.recovers else 0.0)
                edges = np.linspace(0, until, _PERIODS + 1) if until else np.empty(0)
                self.recovers &= not budget.phased
                self._readings = Readings(subject, survey(subject, edges, effort.part(0)), effort.risk)
        except Unreached as unreached:
            why, mend = unreached.args
            raise mistake(
                self._structure.span, f"{reason.message}; nor can it be simulated here: {why}", mend
            ) from None

    def wanted(self) -> list[Wanted]:
        if self._budget.phased:
            return of_a_mission(self._mission)
        layout = self._subject.layout
        timeless = all(isinstance(unit, Item) and isinstance(unit.life, Chance) for unit in layout.units)
        lasting = layout.has_tests and not (layout.recovers | (layout.chain_of >= 0)).all()
        return list(wanted_of(self._mission, timeless, layout.has_tests, self.recovers and not lasting))

    def over_the_mission(self) -> list[Wanted]:
        """With proof tests, `pfd_avg` is the mean."""
        if not (self.recovers and self._mission and self._mission.amount.value):
            return []
        return [(name, self._mission) for name in _OVER_THE_MISSION[2 * self._subject.layout.has_tests :]]

    def headline(self, measure: str, argument: Constant | None) -> Headline:
        query = query_of(self._model, self._structure, measure, argument)
        answer = self._budget.asked.answered_already(query) or self._from_others(measure)
        answer = answer or self._from_survey(measure, argument) or self._alone.simulated_already(query)
        self._answers[measure] = answer = answer or self._alone.answer(query)
        self._budget.answers.append((measure, answer))
        return headline_of(self._alone, query, answer)

    def _from_survey(self, measure: str, argument: Constant | None) -> Answer | None:
        kind = MEASURES[measure]
        found = self._readings.measure(
            kind.complement if kind.of_up else measure, float(argument.amount if argument else 0)
        )
        if not found or not math.isfinite(found.high):
            return None
        size = min(found.value, 1 - found.value) if kind.probability else found.value
        answer = self._answer(found)._replace(is_pfd=kind.sil_band)
        # Another simulation can do better for a rare failure, but not for a rare survival.
        if answer.amount.error >= _GOOD_ENOUGH * size and not (kind.probability and found.low > 0.5):
            return None
        if answer.amount.error >= size:
            middle = amounts.hull(Fraction(found.low + found.high) / 2, [Fraction(found.low), Fraction(found.high)])
            answer = answer._replace(amount=middle, methods=answer.methods | {Method.CONFIDENCE_BOUND})
        return answer._replace(amount=amounts.subtract(amounts.ONE, answer.amount)) if kind.of_up else answer

    def _from_others(self, measure: str) -> Answer | None:
        """A spell down is the share of time down over the frequency, and the time down its mean over the mission."""
        known = {name: each for name, each in self._answers.items() if Method.CONFIDENCE_BOUND not in each.methods}
        if measure == "mean_down_time" and {"unavailability", "failure_frequency"} <= known.keys():
            down, frequency = known["unavailability"], known["failure_frequency"]
            with suppress(amounts.Undefined):
                amount = amounts.divide(down.amount, frequency.amount)
                return frequency._replace(amount=amount, methods=down.methods | frequency.methods)
        if measure == "downtime" and self._mission and (mean := known.get("mean_unavailability", known.get("pfd_avg"))):
            return mean._replace(amount=amounts.multiply(mean.amount, self._mission.amount), is_pfd=False)
        return None

    def _answer(self, found: Interval) -> Answer:
        amount = amounts.measured(found.value, max(found.high - found.value, found.value - found.low))
        sample = Found(amount, self._readings.histories, precise=True)
        steps = partial(simulated_steps, self._model, {self._structure.span: self._reason}, sample)
        methods = {Method.SIMULATION, *self._alone.blocks.cause_methods(self._structure)}
        return Answer(amount, frozenset(methods), steps=steps)

    def failing_within(self, start: float, end: float) -> Answer:
        self._check_failures()
        return self._answer(self._readings.failed_by(end, after=start))

    def _check_failures(self) -> None:
        if not self._readings.shows_enough:
            message = phrase("it fails in too few of {count} simulated histories", count=self._readings.histories)
            raise mistake(self._structure.span, message, "raise `--samples`")

    def life_curves(self) -> dict[str, Curve]:
        self._check_failures()
        if not (end := self._readings.end_of_life):  # time changes nothing
            return {}
        times = np.linspace(0, min(end, self._budget.focus.plotted_until(end)), _POINTS + 1)
        return self._curves("unreliability", times, [self._readings.failed_by(time) for time in times])

    def service_curves(self) -> dict[str, Curve]:
        """In steps, since a mean over a period is far better known than the state at one moment."""
        if not self.recovers:
            return {}
        self._check_failures()
        edges, shares = self._readings.down_by_period()
        return self._curves("unavailability", edges.repeat(2)[1:-1], [each for each in shares for _ in range(2)])

    def _curves(self, measure: str, times: Array, down: Sequence[Interval]) -> dict[str, Curve]:
        low, values, high = np.array(down).T
        times, errors = times / float(self._clock.size), np.maximum(high - values, values - low)
        return {
            MEASURES[measure].complement: Curve(times, 1 - values, errors, "", (1 - high, 1 - low)),
            measure: Curve(times, values, errors, "", (low, high)),
        }

    def culprits(self) -> Culprits:
        self._check_failures()
        model, counts = self._model, unit_counts(self._model.blocks, self._structure)

        def figure(found: Interval | None, dimension: Dimension = PLAIN) -> Figure | None:
            return self._alone.figure(self._answer(found), dimension) if found and found.high < math.inf else None

        rows = tuple(
            Culprit(event_of(model, counts, part), figure(failures), figure(share), figure(time, self._clock.dimension))
            for part, failures, share, time in self._readings.charges()
        )
        until = self._readings.until / float(self._clock.size) if self.recovers else None
        return Culprits(rows, self._readings.histories, until)
