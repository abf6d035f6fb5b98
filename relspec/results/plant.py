"""What a plant manager reads first. All is simulated over one span of time, and shares lie between 0 and 1."""

from dataclasses import dataclass

from relspec.results.figures import Figure
from relspec.results.weaknesses import Event


@dataclass(frozen=True)
class FlowBand:
    flow: float
    """Its mean, as a share of the demand."""
    time: Figure


@dataclass(frozen=True)
class Loss:
    event: Event | None
    """None where the demand is more than it passes with nothing down."""
    lost: Figure
    """Of the demand."""
    share: Figure | None


@dataclass(frozen=True)
class Period:
    start: float
    end: float
    """In the model's unit of time."""
    lost: Figure
    repairs: Figure
    cost: Figure


@dataclass(frozen=True)
class Work:
    event: Event
    begun: Figure
    cost: Figure
    share: Figure | None


@dataclass(frozen=True)
class Pool:
    """The crews of a system, or a stock."""

    name: str
    size: int
    used: Figure
    """The share of the crews that is busy; or the share of time without a spare."""
    waiting: Figure
    """The share of time for which a unit waits."""


@dataclass(frozen=True)
class PlantSheet:
    histories: int
    until: float
    by_year: bool
    demand: float | None
    """None where nothing has a capacity. All is then lost while it is down."""
    lost: Figure
    unplanned: Figure
    planned: Figure
    bands: tuple[FlowBand, ...]
    losses: tuple[Loss, ...]
    periods: tuple[Period, ...]
    work: tuple[Work, ...]
    cost: Figure
    crews: tuple[Pool, ...]
    stocks: tuple[Pool, ...]
