"""What a report shows of a maintained plant, or of any block with a capacity."""

import math
from collections.abc import Sequence

import numpy as np

from relspec.analysis.dossier.simulated import event_of, round_span
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.measures import Answer
from relspec.analysis.point_values import solving
from relspec.diagnostics import ModelError, mistake
from relspec.methods import Method
from relspec.model import amounts
from relspec.model.capacities import check_flow, has_capacity
from relspec.model.single_units import unit_counts
from relspec.model.specification import Component, Specification, System
from relspec.model.structures import blocks_in
from relspec.model.terms import Query, Structure
from relspec.model.units import PLAIN, UNITS
from relspec.numerics.estimates import Array
from relspec.results.figures import Figure
from relspec.results.plant import FlowBand, Loss, Period, PlantSheet, Pool, Work
from relspec.simulation.basics import Unreached
from relspec.simulation.blocks import Block, Store
from relspec.simulation.effort import Effort
from relspec.simulation.expansion import expanded
from relspec.simulation.flow import flow_of
from relspec.simulation.layout import Layout
from relspec.simulation.plant.survey import PlantSurvey, plant_survey
from relspec.simulation.plant.tables import Gauge
from relspec.simulation.subjects import Subject
from relspec.simulation.tallies import Interval

_MOST_YEARS, _PERIODS = 40, 10


def is_plant(model: Specification, structure: Structure) -> bool:
    return any(
        has_capacity(block)
        or (isinstance(block, Component | System) and block.tasks)
        or (isinstance(block, Component) and (block.stock or block.repair_cost))
        for block in blocks_in(model.blocks, structure)
    )


def plant_sheet(evaluator: Evaluator, structure: Structure, queries: Sequence[Query], effort: Effort) -> PlantSheet:
    model = evaluator.specification
    try:
        with solving(structure.span), np.errstate(all="ignore"):
            top = expanded(model, structure, counts_tasks=True)
            subject = Subject(top, Gauge(_demand(model, structure, queries, top), "cost"))
            edges, by_year = _edges(model, round_span(model, subject))
            return _Reader(evaluator, structure, subject, plant_survey(subject, edges, effort), effort).sheet(
                edges, by_year
            )
    except Unreached as unreached:
        raise mistake(structure.span, *unreached.args) from None


def _demand(model: Specification, structure: Structure, queries: Sequence[Query], top: Block) -> float | None:
    """The first that is asked about, or else what it passes when new."""
    if asked := next((query.demand for query in queries if query.demand), None):
        return float(asked)
    try:
        check_flow(model.blocks, structure, structure.span)
    except ModelError:
        return None
    flow = flow_of(top, Layout(top).logic.rows).when_new
    return flow if 0 < flow < math.inf else None


def _edges(model: Specification, span: float) -> tuple[Array, bool]:
    year = UNITS["yr"]
    if model.header.time_unit.dimension == year.dimension and 2 <= span / year.size <= _MOST_YEARS:
        return np.append(np.arange(0, span * (1 - 1e-9), float(year.size)), span), True
    return np.linspace(0, span, _PERIODS + 1), False


class _Reader:
    def __init__(
        self, evaluator: Evaluator, structure: Structure, subject: Subject, survey: PlantSurvey, effort: Effort
    ) -> None:
        self._evaluator, self._subject, self._survey, self._risk = evaluator, subject, survey, effort.risk
        model, counts = evaluator.specification, unit_counts(evaluator.specification.blocks, structure)
        self._events = [event_of(model, counts, name) for name in survey.parts]

    def _figure(self, found: Interval, per: float = 1.0) -> Figure:
        amount = amounts.measured(found.value / per, max(found.high - found.value, found.value - found.low) / per)
        return self._evaluator.figure(Answer(amount, frozenset({Method.SIMULATION})), PLAIN)

    def _time(self, ledger: str, account: int, span: float, most: float = 1.0) -> Figure:
        """As a share of the span, of which so many can pass at once."""
        # Where much has been seen, the longest of it tells more than the longest repair, which few outages wait for.
        found, outage = self._survey.ledgers[ledger], self._subject.outage()
        unseen = min(outage, span, float(found.largest[:-1].max()) if "period" in ledger and found.sums[-1] else outage)
        return self._figure(found.mean(account, self._risk, unseen), span * most)

    def _count(self, ledger: str, account: int) -> Figure:
        return self._figure(self._survey.ledgers[ledger].mean(account, self._risk, 0.0))

    def _share(self, ledger: str, account: int) -> Figure | None:
        found = self._survey.ledgers[ledger]
        return self._figure(found.share(account, self._risk, 0.0)) if found.sums[-1] else None

    def _ranked(self, *ledgers: str) -> list[int]:
        """The parts that the last of these holds, by the first and then by the next."""
        sums = [self._survey.ledgers[name].sums[:-1] for name in ledgers]
        return [part for part in np.lexsort([-each for each in sums[::-1]]).tolist() if sums[-1][part]]

    def _pools(self, ledger: str, sizes: list[tuple[str, int]], until: float) -> tuple[Pool, ...]:
        return tuple(
            Pool(
                name,
                size,
                self._time(ledger, place, until, size if ledger == "crews" else 1),
                self._time(ledger, len(sizes) + place, until),
            )
            for place, (name, size) in enumerate(sizes)
        )

    def sheet(self, edges: Array, by_year: bool) -> PlantSheet:
        layout, until, ledgers = self._subject.layout, float(edges[-1]), self._survey.ledgers
        clock = float(self._evaluator.specification.header.time_unit.size)
        times, shortfalls = ledgers["time by flow"].sums[:-1], ledgers["short by flow"].sums[:-1]
        periods = (
            Period(
                edges[n] / clock,
                edges[n + 1] / clock,
                self._time("lost by period", n, span),
                self._count("repairs by period", n),
                self._count("cost by period", n),
            )
            for n, span in enumerate(np.diff(edges))
        )
        return PlantSheet(
            histories=self._survey.histories,
            until=until / clock,
            by_year=by_year,
            demand=layout.gauge.demand,
            lost=self._time("lost by period", -1, until),
            unplanned=self._time("lost by plan", 0, until),
            planned=self._time("lost by plan", 1, until),
            bands=tuple(
                FlowBand(max(1 - shortfalls[n] / times[n], 0.0), self._time("time by flow", n, until))
                for n in np.flatnonzero(times > 1e-12 * times.sum()).tolist()
            ),
            losses=tuple(
                Loss(self._events[n], self._time("lost by part", n, until), self._share("lost by part", n))
                for n in self._ranked("lost by part")
            ),
            periods=tuple(periods),
            work=tuple(
                Work(
                    event,
                    self._count("begun by part", n),
                    self._count("cost by part", n),
                    self._share("cost by part", n),
                )
                for n in self._ranked("cost by part", "begun by part")
                if (event := self._events[n])
            ),
            cost=self._count("cost by part", -1),
            crews=self._pools("crews", list(zip(layout.crew_names, layout.crews.sizes.tolist(), strict=True)), until),
            stocks=self._pools("stocks", [(u.name, u.count) for u in layout.units if isinstance(u, Store)], until),
        )
