"""What a report shows of how a block fails: its minimal cut sets, and the importance of its parts."""

from dataclasses import dataclass
from typing import Literal

from relspec.model.terms import Constant
from relspec.results.figures import Figure


@dataclass(frozen=True)
class Event:
    """What a cut set is made of, and what has an importance."""

    name: str
    """As results call it, such as `train[1].pump`."""
    title: str
    kind: Literal["component", "markov", "common cause", "planned task", "group"]
    """A group is one whose units depend on each other, through spares, crews or stops."""
    alike: int = 1
    """In a list of single events: how many symmetric copies it stands for, itself included."""
    is_redundant: bool = False
    """Of a Markov model that brings a block down alone: whether no one transition takes it from new to down."""


@dataclass(frozen=True)
class CutSet:
    events: tuple[Event, ...]
    probability: Figure
    """That all its events have occurred."""
    share: Figure | None
    """That probability over the block's. Sets overlap, so shares may add up to more than 1."""


@dataclass(frozen=True)
class CutSets:
    count: int
    """Exact, and possibly of thousands of digits."""
    by_order: dict[int, int]
    """Rising, without the orders that have none. The highest are left out where the sum falls short of `count`."""
    single_points: tuple[Event, ...]
    """The sets of order 1, or the first of them where their `alike` add up to less than `by_order[1]`."""
    likeliest: tuple[CutSet, ...]
    """The most probable first."""
    least_order: int | None = None
    """None where there is no set."""


@dataclass(frozen=True)
class Importance:
    event: Event
    probability: Figure | None
    """That it is down. None for a unit that depends on others."""
    figures: dict[str, Figure]
    """By key of the table of measures. One that has no value, or was left out, is missing."""


@dataclass(frozen=True)
class Culprit:
    event: Event | None
    """With all its units. None for what no failed part explains, as under negation."""
    failure_share: Figure | None
    down_share: Figure | None
    down_time: Figure | None

    @property
    def share(self) -> Figure | None:
        """The one that ranks it."""
        return self.down_share or self.failure_share


@dataclass(frozen=True)
class Culprits:
    """The parts to which simulated histories charge a block's failures and time down."""

    rows: tuple[Culprit, ...]
    """By falling share."""
    histories: int
    until: float | None
    """None for a block that never recovers, which is followed until it fails and has no time down to share."""


@dataclass(frozen=True)
class Weaknesses:
    cut_sets: CutSets | None = None
    importances: tuple[Importance, ...] = ()
    """By falling criticality."""
    probability: Figure | None = None
    """That the block is down."""
    time: Constant | None = None
    """That all probabilities refer to. None for the long run, and where time changes nothing."""
    long_run: bool = False
    notes: tuple[str, ...] = ()
    """What the sets and figures mean here. Whole sentences, with names in backticks."""
    omissions: tuple[str, ...] = ()
    """What is missing and why, worded as those of a `Subject`."""
