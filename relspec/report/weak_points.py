"""Chooses what a chapter and the summary list of a block's cut sets and importances."""

from dataclasses import dataclass

from relspec.report.canvas import Diagram
from relspec.report.importance_chart import importance_chart
from relspec.results.figures import Figure
from relspec.results.weaknesses import CutSet, Event, Importance, Weaknesses

IMPORTANCES = {
    "birnbaum": "Birnbaum",
    "criticality": "Criticality",
    "fussell_vesely": "Fussell–Vesely",
    "risk_achievement": "RAW",
    "risk_reduction": "RRW",
}

_MOST_SETS, _MOST_PARTS, _MOST_SINGLE_POINTS, _MOST_ORDERS, _MOST_WEAKEST = 20, 20, 60, 24, 3


@dataclass(frozen=True)
class WeakPoints:
    found: Weaknesses
    single_count: int | None
    """None where the sets were not counted."""
    single_points: tuple[Event, ...]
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
        return [key for key in IMPORTANCES if any(key in row.figures for row in self.importances)]

    @property
    def figures(self) -> list[Figure]:
        sets = (figure for cut in self.likeliest for figure in (cut.probability, cut.share) if figure)
        return [*sets, *(figure for row in self.importances for figure in (row.probability, *row.figures.values()))]


def weak_points(found: Weaknesses, label: str) -> WeakPoints:
    sets = found.cut_sets
    ranked = [(row.event, row.figures["criticality"]) for row in found.importances if "criticality" in row.figures]
    return WeakPoints(
        found=found,
        single_count=sets.by_order.get(1, 0) if sets and (sets.by_order or not sets.count) else None,
        single_points=sets.single_points[:_MOST_SINGLE_POINTS] if sets else (),
        orders=list(sets.by_order.items())[:_MOST_ORDERS] if sets else [],
        likeliest=sets.likeliest[:_MOST_SETS] if sets else (),
        importances=found.importances[:_MOST_PARTS],
        weakest=[(event, figure) for event, figure in ranked[:_MOST_WEAKEST] if figure.value > figure.error],
        chart=importance_chart(found.importances, label),
    )
