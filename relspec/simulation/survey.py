"""One set of histories from new, which shows when a block first fails, when it is down, and through which parts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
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
from relspec.simulation.subjects import Subject
from relspec.workers import ordered_map

_PILOT, _LARGEST_BATCH, _CELLS = 128, 2**13, 2**17
_FEWEST, _MOST = 20_000, 1_000_000
"""Of histories, where the budget allows. A curve needs more than a total does."""
_GATHERED_CELLS = 2**19


@dataclass(frozen=True)
class Survey:
    edges: Array
    """Of the periods, from 0 to the end. A block that never recovers has none."""
    parts: list[str]
    """The accounts by part: the names of components, Markov models and common causes, and last "" for none of them."""
    lives: Array
    """The time of each history's first failure. Infinite where it was not followed so far."""
    down_by_period: Ledger
    down_by_part: Ledger
    failures_by_part: Ledger
    """Each is charged as the first moment of its outage is."""
    work: float
    overhead: float

    def __add__(self, other: "Survey") -> "Survey":
        return Survey(
            self.edges,
            self.parts,
            np.append(self.lives, other.lives),
            self.down_by_period + other.down_by_period,
            self.down_by_part + other.down_by_part,
            self.failures_by_part + other.failures_by_part,
            self.work + other.work,
            self.overhead + other.overhead,
        )


class _Books(NamedTuple):
    layout: Layout
    blame: Blame
    parts: list[str]
    part_of: Indices
    """By the row of the blame."""
    edges: Array
    until: float


def survey(subject: Subject, edges: Array, effort: Effort) -> Survey:
    """Up to the last edge, until the total time down is precise enough. With no edges, to the end of each life."""
    layout, until = subject.layout, float(edges[-1]) if edges.size else math.inf
    if edges.size:
        subject.check_resolution(until)
    names = [*(unit.name for unit in layout.units), ""]
    number = {name: place for place, name in enumerate([*filter(None, dict.fromkeys(names)), ""])}
    books = _Books(layout, Blame(layout), list(number), np.array([number[name] for name in names]), edges, until)
    found = _batch(books, (effort.part(0, 0.5), min(_PILOT, effort.samples)))
    overhead, each = 1.5 * found.overhead, (found.work - found.overhead) / len(found.lives)
    size = int(max(min(max(effort.budget / 8, 2 * overhead) / each, _CELLS / layout.size, _LARGEST_BATCH), _PILOT / 2))
    batches = 1
    while not _is_precise(found, effort):
        count, left = len(found.lives), min(effort.samples, _MOST) - len(found.lives)
        affordable = int((effort.budget - found.work) / (overhead + size * each))
        wanted = math.ceil(min(max(count, _FEWEST - count), left) / size)
        tasks = [(effort.part(batches + n), min(size, left - n * size)) for n in range(min(wanted, affordable))]
        if not tasks:
            break
        for more in ordered_map(partial(_batch, books), tasks):
            found, batches = found + more, batches + 1
            progress.tell(f"simulating, {len(found.lives):,} histories so far")
    return found


def _is_precise(found: Survey, effort: Effort) -> bool:
    if not found.edges.size:
        return len(found.lives) >= (3 / effort.precision) ** 2  # for a life that scatters as much as its mean
    _, value, high = found.down_by_period.total(effort.risk, 0.0)
    return len(found.lives) >= _FEWEST and 0 < high - value <= effort.precision * value


def _batch(books: _Books, task: tuple[Effort, int]) -> Survey:
    (effort, count), parts = task, len(books.parts)
    by_period, by_part, failures = (np.zeros((rows, count)) for rows in (max(len(books.edges) - 1, 0), parts, parts))
    lives, last_down = np.full(count, np.inf), np.full(count, -np.inf)

    def outages(histories: Histories) -> Iterator[tuple[np.ndarray, ...]]:
        """The spells down, each with whether it is a failure, and whether it begins an outage that counts as one."""
        units = histories.units
        for columns, which, starts, ends in histories.spells(books.until):
            planned, excused = histories.excuses()
            if (seen := np.flatnonzero(~units.up[books.layout.logic.top, columns])).size:
                which, starts, ends, down = which[seen], starts[seen], ends[seen], columns[seen]
                begins = (starts > last_down[which]) & ~planned[down]
                yield which, starts, ends, units.up[:, down], units.outputs[:, down], ~excused[down], begins
                last_down[which] = ends

    with np.errstate(all="ignore"):
        histories = Histories(books.layout, seeded(effort.seed, *effort.stream), count, effort.budget)
        for which, starts, ends, states, outputs, failed, begins in _gathered(outages(histories)):
            np.minimum.at(lives, which[failed], starts[failed])
            shares = books.blame.shares(states, outputs)
            rows, charged = np.nonzero(shares)
            entry, share = (books.part_of[rows], which[charged]), shares[rows, charged]
            book(failures, *entry, share * (begins & ((starts > 0) | (not books.edges.size)))[charged])
            if books.edges.size:
                book(by_part, *entry, share * (ends - starts)[charged])
                spells, periods, lengths = cut_at(books.edges, starts, ends)
                book(by_period, periods, which[spells], lengths)
    ledgers = Ledger.of(by_period), Ledger.of(by_part), Ledger.of(failures)
    return Survey(books.edges, books.parts, lives, *ledgers, histories.work, histories.overhead)


def _gathered(steps: Iterator[tuple[np.ndarray, ...]]) -> Iterator[list[np.ndarray]]:
    """Many steps are booked at once, since each has few spells."""
    held, cells = [], 0
    for step in steps:
        held.append(step)
        if (cells := cells + sum(each.size for each in step)) > _GATHERED_CELLS:
            yield [np.concatenate(column, axis=-1) for column in zip(*held, strict=True)]
            held, cells = [], 0
    if held:
        yield [np.concatenate(column, axis=-1) for column in zip(*held, strict=True)]
