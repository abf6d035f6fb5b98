"""Everything that a report shows beyond the model itself. Times and rates are in the model's unit of time."""

from dataclasses import dataclass, field

from relspec.methods import Method
from relspec.model.amounts import Amount
from relspec.model.terms import Constant, Part, Structure
from relspec.results.changes import Changes
from relspec.results.curves import Curve, Limit
from relspec.results.figures import Figure, Results
from relspec.results.fits import FitSheet
from relspec.results.plans import Step
from relspec.results.plant import PlantSheet
from relspec.results.safety import Fmea, Ranking, SafetyTable, TreeSheet
from relspec.results.studies import Front, Profile, Sensitivity
from relspec.results.uncertainty import Uncertainty
from relspec.results.weaknesses import Culprits, Weaknesses


@dataclass(frozen=True)
class Headline:
    measure: str
    """A key of the table of measures."""
    expression: str
    """As a user would ask for it, such as `reliability(brake, 1000 h)`."""
    figure: Figure


@dataclass(frozen=True)
class Solution:
    """How some measures of one block are found."""

    measures: tuple[str, ...]
    steps: tuple[Step, ...]
    methods: tuple[Method, ...]


@dataclass(frozen=True)
class StateRow:
    name: str
    title: str
    up: bool
    initial: float
    long_run: Figure | None
    at_mission: Figure | None


@dataclass(frozen=True)
class TransitionRow:
    origin: int
    target: int
    """Places in the list of states."""
    rate: float
    formula: str
    """The rate as the model writes it, such as `2 * lambda`."""
    clock: str = ""
    """In brief, where it has a clock of its own. It then has no rate, and the formula is its distribution."""


@dataclass(frozen=True)
class ChainSheet:
    """A Markov chain behind a subject. A large one is only counted, and a report does not show it."""

    label: str
    state_count: int
    up_count: int
    transition_count: int
    states: tuple[StateRow, ...]
    transitions: tuple[TransitionRow, ...]
    """One for each pair of states: parallel rates are added up. Each clock has its own."""
    generated: bool = False
    """From components."""
    tested: bool = False
    """Whether proof tests move it too, which no rate shows. It is then only counted."""
    named: bool = True
    """Whether the author named its states. Otherwise a name is a mere number, and only the title has a meaning."""
    timed: bool = False
    """Whether it has clocks of its own, and so no generator matrix."""


@dataclass(frozen=True)
class Average:
    """Of the unavailability."""

    figure: Figure
    until: Constant | None
    """None for the long run."""


@dataclass(frozen=True)
class PhaseRisk:
    name: str
    title: str
    duration: Amount
    end: Amount
    lost: Figure
    """The probability that the mission is lost in this phase."""
    at_start: Figure
    """The part of that which comes from failures before it."""
    share: float


@dataclass(frozen=True)
class GateProbabilities:
    figures: dict[object, Figure]
    """By `gate_key`."""
    time: Constant | None
    long_run: bool
    before_tests: bool


def gate_key(structure: Structure) -> object:
    return structure.name if isinstance(structure, Part) else id(structure)


@dataclass(frozen=True)
class Subject:
    """A block with a chapter of its own: a top-level one, or one that is measured."""

    label: str
    """Its name, or its text where it has none."""
    structure: Structure
    headlines: tuple[Headline, ...]
    curves: dict[str, Curve]
    """By measure: none where time changes nothing; those of availability only where it can recover."""
    chains: tuple[ChainSheet, ...]
    omissions: tuple[str, ...]
    """Why a headline figure or curve is missing."""
    tested: bool = False
    """Whether its unavailability is the saw-tooth of proof tests."""
    average: Average | None = None
    weaknesses: Weaknesses | None = None
    """None for a single unit."""
    solutions: tuple[Solution, ...] = ()
    culprits: Culprits | None = None
    """Where its service, or the life of a block that never recovers, is simulated."""
    plant: PlantSheet | None = None
    safety: tuple[SafetyTable, ...] = ()
    ranking: Ranking | None = None
    mission: Constant | None = None
    """The model's, or the end of its own phases."""
    phases: tuple[PhaseRisk, ...] = ()
    limits: tuple[Limit, ...] = ()
    gates: GateProbabilities | None = None


@dataclass(frozen=True)
class Dossier:
    results: Results
    """Its requirements, and its claims but for those refused, are in the specification's order."""
    subjects: tuple[Subject, ...]
    blocks_left_out: int = 0
    """Top-level ones that have no chapter."""
    changes: Changes | None = None
    """Since the baseline."""
    sensitivity: Sensitivity | None = None
    fronts: dict[str, Front] = field(default_factory=dict)
    """By the name of the search."""
    profiles: dict[str, Profile] = field(default_factory=dict)
    fits: tuple[FitSheet, ...] = ()
    uncertainty: Uncertainty | None = None
    event_trees: tuple[TreeSheet, ...] = ()
    fmea: Fmea | None = None
