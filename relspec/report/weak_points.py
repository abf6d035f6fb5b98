"""Chooses what a chapter and the summary list of a block's cut sets and importances."""

from dataclasses import dataclass

from relspec.report.canvas import Diagram
from relspec.report.charts.importance_chart import importance_chart
from relspec.results.figures import Figure
from relspec.results.weaknesses import CutSet, Event, Importance, Weaknesses
from relspec.words import phrase

IMPORTANCE_HEADS = {
    "birnbaum": phrase("Birnbaum"),
    "criticality": phrase("Criticality"),
    "fussell_vesely": phrase("Fussell–Vesely"),
    "risk_achievement": phrase("RAW"),
    "risk_reduction": phrase("RRW"),
}

_MOST_SETS, _MOST_PARTS, _MOST_SINGLE_POINTS, _MOST_ORDERS, _MOST_WEAKEST = 20, 20, 60, 24, 3


@dataclass(frozen=True)
class WeakPoints:
    found: Weaknesses
    single_count: int
    """At least, where the sets were not counted by order."""
    single_points: tuple[Event, ...]
    redundant: tuple[Event, ...]
    """Markov models that bring it down alone, but have redundancy inside."""
    orders: list[tuple[int, int]]
    likeliest: tuple[CutSet, ...]
    importances: tuple[Importance, ...]
    weakest: list[tuple[Event, Figure]]
    """Each with its criticality."""
    chart: Diagram | None

    @property
    def of_higher_order(self) -> int:
        return self.found.cut_sets.count - sum(count for _, count in self.orders) if self.found.cut_sets else 0

    @property
    def measures(self) -> list[str]:
        return [key for key in IMPORTANCE_HEADS if any(key in row.figures for row in self.importances)]

    @property
    def figures(self) -> list[Figure]:
        sets = (figure for cut in self.likeliest for figure in (cut.probability, cut.share) if figure)
        rows = (figure for row in self.importances for figure in (row.probability, *row.figures.values()) if figure)
        return [*sets, *rows]


def weak_points(found: Weaknesses, label: str) -> WeakPoints:
    sets = found.cut_sets
    alone = sets.single_points if sets else ()
    redundant = tuple(event for event in alone if event.is_redundant)
    count = sets.by_order.get(1, sum(event.alike for event in alone)) if sets else 0
    return WeakPoints(
        found=found,
        single_count=count - sum(event.alike for event in redundant),
        single_points=tuple(event for event in alone if not event.is_redundant)[:_MOST_SINGLE_POINTS],
        redundant=redundant,
        orders=list(sets.by_order.items())[:_MOST_ORDERS] if sets else [],
        likeliest=sets.likeliest[:_MOST_SETS] if sets else (),
        importances=found.importances[:_MOST_PARTS],
        weakest=_weakest(found.importances),
        chart=importance_chart(found.importances, label),
    )


def _weakest(importances: tuple[Importance, ...]) -> list[tuple[Event, Figure]]:
    """A few more where they tie with the last."""
    rows = [(row.event, row.figures["criticality"]) for row in importances if "criticality" in row.figures]
    rows = [(event, figure) for event, figure in rows if figure.value > figure.error][: 2 * _MOST_WEAKEST]
    last = rows[:_MOST_WEAKEST][-1][1] if rows else None
    return [(event, figure) for event, figure in rows if last and figure.value >= last.value * (1 - 1e-9)]
