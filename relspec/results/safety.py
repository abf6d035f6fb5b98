"""What a safety engineer reads first: a function's subsystems, each part's share, event trees, and the FMEA."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from relspec.model.failure_rates import Rates
from relspec.model.specification import EventTree, Sequence
from relspec.model.terms import Constant
from relspec.results.figures import Figure
from relspec.results.weaknesses import Event, Weaknesses

Effect = Literal["fails it alone", "one failure away", "less", "may trip it", "none", "not examined"]


@dataclass(frozen=True)
class Subsystem:
    name: str
    voting: str
    rates: Rates | None
    """Of one channel, where they are alike."""
    intervals: tuple[float, ...]
    """Of its tests, in hours."""
    betas: tuple[tuple[float, float], ...]
    """Of its common causes: for hidden and for diagnosed failures."""
    fault_tolerance: float | None
    figure: Figure | None
    share: float | None
    """Of the sum over the subsystems."""
    simplified: float | None
    """By the formula of IEC 61508-6, where one applies, in the figure's unit."""


@dataclass(frozen=True)
class SafetyTable:
    measure: str
    until: Constant
    subsystems: tuple[Subsystem, ...]
    total: Figure
    risk_reduction: Figure | None


@dataclass(frozen=True)
class Ranking:
    requirement: str
    expression: str
    """Of which the shares are."""
    shares: tuple[tuple[Event, Figure], ...]
    """The largest first."""


@dataclass(frozen=True)
class Outcome:
    name: str
    frequency: Figure | None
    requirements: tuple[int, ...]
    """The places of those that ask about it."""
    weaknesses: Weaknesses | None
    """None for one that holds while nothing has failed."""


@dataclass(frozen=True)
class TreeSheet:
    tree: EventTree
    until: Constant | None
    sequences: tuple[tuple[Sequence, Figure | None], ...]
    outcomes: tuple[Outcome, ...]
    omission: str = ""


class FmeaRow(NamedTuple):
    item: str
    title: str
    units: int
    mode: str
    rate: float | None
    """Per hour, of one unit, where it is constant."""
    life: str
    """As written, where it is not."""
    found: str
    effects: tuple[Effect, ...]
    """The worst of its units', on each block."""
    listed_in: str


class Fmea(NamedTuple):
    blocks: tuple[str, ...]
    rows: tuple[FmeaRow, ...]
