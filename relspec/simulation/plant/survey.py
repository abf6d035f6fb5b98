"""One set of histories from new, which shows what a plant delivers, what it loses, and what its upkeep takes."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from relspec import progress
from relspec.simulation.basics import Array, Indices, seeded
from relspec.simulation.blame import Blame
from relspec.simulation.effort import Effort
from relspec.simulation.engine import Histories
from relspec.simulation.layout import Layout
from relspec.simulation.ledgers import Ledger, book, cut_at
from relspec.simulation.plant.tables import TASK
from relspec.simulation.plant.units import PlantUnits
from relspec.simulation.subjects import Subject
from relspec.workers import ordered_map

_PILOT, _LARGEST_BATCH, _CELLS = 128, 2**12, 2**17
_MOST = 100_000
_BOOKKEEPING = 2
"""A history costs so many times as much with its books kept."""
BANDS = 20
"""Of flow, from nothing to the demand. Being without any, and meeting it, are bands of their own."""


class PlantSurvey(NamedTuple):
    parts: list[str]
    """The accounts by part: components, Markov models, common causes and tasks, and last "" for none of them."""
    ledgers: dict[str, Ledger]
    """What is `lost` is in time at the full demand. Each of `crews` and `stocks` has two accounts for each pool."""

    @property
    def histories(self) -> int:
        return self.ledgers["lost by period"].count


class _Books(NamedTuple):
    layout: Layout
    blame: Blame
    part_of: Indices
    edges: Array


def plant_survey(subject: Subject, edges: Array, effort: Effort) -> PlantSurvey:
    """The subject's gauge counts cost. Without a demand, all is lost while the block is down."""
    layout = subject.layout
    subject.check_resolution(float(edges[-1]))
    names = [*(unit.name for unit in layout.units), ""]
    number = {name: place for place, name in enumerate([*filter(None, dict.fromkeys(names)), ""])}
    books = _Books(layout, Blame(layout), np.array([number[name] for name in names]), edges)
    ledgers, work, overhead = _batch(books, (effort.part(0, 0.5), count := min(_PILOT, effort.samples)))
    each, size = (work - overhead) / count, int(min(_CELLS / layout.size, _LARGEST_BATCH))
    size = int(max(min(size, effort.budget / 4 / each), _PILOT / 2))
    affordable = int((effort.budget - work) / _BOOKKEEPING / (1.5 * overhead + size * each))
    left = min(effort.samples, _MOST) - count
    tasks = [(effort.part(1 + n), min(size, left - n * size)) for n in range(min(affordable, math.ceil(left / size)))]
    for more, _, _ in ordered_map(partial(_batch, books), tasks):
        ledgers = {name: ledger + more[name] for name, ledger in ledgers.items()}
        progress.tell(f"simulating, {ledgers['lost by period'].count:,} histories so far")
    return PlantSurvey(list(number), ledgers)


def _batch(books: _Books, task: tuple[Effort, int]) -> tuple[dict[str, Ledger], float, float]:
    (effort, count), layout, plant = task, books.layout, books.layout.plant
    assert plant
    sizes = dict.fromkeys(("lost by period", "repairs by period", "cost by period"), len(books.edges) - 1)
    sizes |= dict.fromkeys(("lost by part", "begun by part", "cost by part"), int(books.part_of.max()) + 1)
    sizes |= {"lost by plan": 2, "time by flow": BANDS + 2, "short by flow": BANDS + 2}
    sizes |= {"crews": 2 * len(layout.crews.sizes), "stocks": 2 * len(plant.stocks.sizes)}
    tables, held = {name: np.zeros((rows, count)) for name, rows in sizes.items()}, list[tuple[np.ndarray, ...]]()
    with np.errstate(all="ignore"):
        histories = Histories(layout, seeded(effort.seed, *effort.stream), count, effort.budget)
        units = histories.units
        assert isinstance(units, PlantUnits)
        for columns, which, starts, ends in histories.spells(float(books.edges[-1])):
            rows, begun = units.take_begun()
            at = np.searchsorted(columns, begun)
            _book_work(books, tables, rows, which[at], starts[at])
            idle, spares = units.crews.idle[:, columns], units.stocks.idle[:, columns]
            busy = layout.crews.sizes[:, None] - np.maximum(idle, 0)
            tables["crews"][:, which] += np.vstack([busy, idle < 0]).astype(float) * (ends - starts)
            tables["stocks"][:, which] += np.vstack([spares <= 0, spares < 0]) * (ends - starts)
            levels = histories.level()[columns]
            short = np.flatnonzero(levels * (ends - starts))
            spell = which[short], starts[short], ends[short], levels[short]
            held.append((*spell, units.up[:, columns[short]], units.outputs[:, columns[short]]))
            if sum(len(each[0]) for each in held) * layout.logic.size > 8 * _CELLS:
                _book_losses(books, tables, held)
                held.clear()
        if held:
            _book_losses(books, tables, held)
    tables["time by flow"][0] = books.edges[-1] - tables["time by flow"][1:].sum(axis=0)
    return {name: Ledger.of(table) for name, table in tables.items()}, histories.work, histories.overhead


def _book_work(books: _Books, tables: dict[str, Array], rows: Indices, which: Indices, times: Array) -> None:
    assert books.layout.plant
    costs, is_repair = books.layout.plant.worth.take(rows), books.layout.plant.kinds.take(rows) != TASK
    # What falls on an edge belongs to the period that ends there, as it counts in a total up to that time.
    periods = np.clip(np.searchsorted(books.edges, times * (1 - 1e-12)) - 1, 0, len(books.edges) - 2)
    book(tables["repairs by period"], periods, which, is_repair.astype(float))
    book(tables["cost by period"], periods, which, costs)
    book(tables["begun by part"], books.part_of.take(rows), which, np.ones(len(rows)))
    book(tables["cost by part"], books.part_of.take(rows), which, costs)


def _book_losses(books: _Books, tables: dict[str, Array], held: list[tuple[np.ndarray, ...]]) -> None:
    which, starts, ends, levels, states, outputs = (np.concatenate(rows, axis=-1) for rows in zip(*held, strict=True))
    assert books.layout.plant
    pieces, periods, lengths = cut_at(books.edges, starts, ends)
    book(tables["lost by period"], periods, which[pieces], lengths * levels[pieces])
    lost, bands = levels * (ends - starts), np.where(levels < 1, np.ceil(levels * BANDS - 1e-9), BANDS + 1)
    book(tables["time by flow"], bands.astype(np.intp), which, ends - starts)
    book(tables["short by flow"], bands.astype(np.intp), which, lost)
    shares = books.blame.shares(states, outputs)
    rows, charged = np.nonzero(shares)
    amounts, is_planned = shares[rows, charged] * lost[charged], np.append(books.layout.plant.kinds == TASK, False)
    book(tables["lost by part"], books.part_of[rows], which[charged], amounts)
    book(tables["lost by plan"], is_planned[rows].astype(np.intp), which[charged], amounts)
