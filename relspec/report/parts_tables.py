"""The prediction, the FMEDA and the Pareto chart of a parts list, in the list's own unit."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from relspec.model.specification import Block, PartsList, Specification
from relspec.report.canvas import ACCENT, INK, MUTED, PAGE_WIDTH, RULE, TEXT_SIZE, Canvas, Diagram, through
from relspec.report.charts.axes import linear_axis
from relspec.report.charts.chart import BAND, axis_title, shortened
from relspec.report.fonts import text_width
from relspec.tabular.part_lines import Line, Mode
from relspec.words import tr

_MOST_ROWS, _MOST_BARS = 400, 15
_BAR, _PITCH, _TOP, _BELOW, _BESIDE = 10, 15, 4, 32, 60


class PartRow(NamedTuple):
    """Like references that follow each other."""

    references: str
    line: Line
    quantity: float
    factor: float

    @property
    def total(self) -> float:
        return self.quantity * float(self.line.rate) * self.factor

    def split(self, mode: Mode) -> dict[str, float]:
        rate, found = self.total * float(mode.share), float(mode.diagnosed)
        return (
            {"detected": rate * found, "undetected": rate * (1 - found)}
            if mode.effect == "dangerous"
            else {mode.effect: rate}
        )


@dataclass(frozen=True)
class PartsSection:
    system: Block
    parts: PartsList
    rows: list[PartRow]
    """In the file's order; of a long list, those with the highest rates."""
    left_out: int
    total: float
    sums: Counter[str]
    is_fmeda: bool
    pareto: Diagram | None

    @property
    def safe_fraction(self) -> float | None:
        bearing = self.total - self.sums["none"]
        return 1 - self.sums["undetected"] / bearing if bearing > 1e-12 * self.total else None


def parts_sections(model: Specification) -> list[PartsSection]:
    return [_section(model.blocks[name], parts) for name, parts in model.parts_lists.items()]


def _section(system: Block, parts: PartsList) -> PartsSection:
    rows = []
    for (_, factor), alike in groupby(zip(parts.listing.lines, parts.factors, strict=True), lambda p: (p[0][1:], p[1])):
        first, *others = (line for line, _ in alike)
        names = ", ".join(line.reference for line in (first, *others))
        names = (
            names
            if len(others) <= 5
            else tr(
                "{some} and {count} more, to {last}", some=first.reference, count=len(others), last=others[-1].reference
            )
        )
        rows.append(PartRow(names, first, float(first.quantity) * (1 + len(others)), float(factor)))
    sums = Counter[str]()
    for row in rows:
        for mode in row.line.modes:
            sums.update(row.split(mode))
    ranked, total = sorted(rows, key=lambda row: -row.total), sum(row.total for row in rows)
    shown = {row.references for row in ranked[:_MOST_ROWS]}
    is_fmeda = any(role in ("mode", "effect", "diagnosed") for role, _ in parts.listing.columns)
    chart = _pareto(ranked, total, parts.unit.symbol, system.name) if total and len(rows) > 2 else None
    return PartsSection(
        system,
        parts,
        [r for r in rows if r.references in shown],
        len(ranked[_MOST_ROWS:]),
        total,
        sums,
        is_fmeda,
        chart,
    )


def _pareto(ranked: list[PartRow], total: float, unit: str, label: str) -> Diagram:
    rows, canvas, axis = ranked[:_MOST_BARS], Canvas(), linear_axis(0, ranked[0].total)
    names = [shortened(f"{row.references} {row.line.description}".strip(), 220) for row in rows]
    left, bottom = max(text_width(name, TEXT_SIZE) for name in names) + 16, _TOP + _PITCH * len(rows)

    def across(rate: float) -> float:
        return float(left + axis.shares([rate])[0] * (PAGE_WIDTH - _BESIDE - left))

    for tick, text in axis.ticks.items():
        canvas.path(through([(across(tick), _TOP), (across(tick), bottom)]), INK if tick == 0 else RULE, 0.6)
        canvas.text(across(tick), bottom + 13, text, TEXT_SIZE)
    so_far = 0.0
    for place, (name, row) in enumerate(zip(names, rows, strict=True)):
        y, so_far = _TOP + (place + 0.5) * _PITCH, so_far + row.total
        canvas.text(left - 8, y + 3.3, name, TEXT_SIZE, "end")
        canvas.rectangle(left, y - _BAR / 2, across(row.total) - left, _BAR, fill=BAND, stroke=ACCENT, stroke_width=0.7)
        canvas.text(PAGE_WIDTH - 4, y + 3.3, f"{100 * so_far / total:.0f} %", TEXT_SIZE, "end", MUTED)
    canvas.text(
        (left + PAGE_WIDTH - _BESIDE) / 2,
        bottom + _BELOW - 4,
        axis_title(tr("failure rate"), unit, axis),
        TEXT_SIZE,
        fill=MUTED,
    )
    caption = tr("Pareto chart of the failure rates: {block}", block=label)
    return Diagram(
        caption, canvas.svg(PAGE_WIDTH, bottom + _BELOW, caption), tr("At the right is the running share of the total.")
    )
