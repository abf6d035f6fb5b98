"""A validated model. Every value is in hours, kilometres or cycles, and keeps its place in the source."""

from fractions import Fraction
from typing import Annotated, ClassVar, Literal, NamedTuple

from pydantic import Field, InstanceOf

from relspec.diagnostics import Diagnostic
from relspec.model.amounts import ONE, ZERO, Amount
from relspec.model.terms import NO_BEARING, Constant, Distribution, Flag, Located, Structure, Term, Value
from relspec.model.units import UNITS, Unit
from relspec.syntax.stores import File
from relspec.tabular.part_lines import Listing

Text = Annotated[str, NO_BEARING]


class Described(Located):
    title: Text = ""
    source: Text = ""
    note: Text = ""


class Header(Described):
    id: str = ""
    revision: str = ""
    date: str = ""
    author: str = ""
    checker: str = ""
    approver: str = ""
    organisation: str = ""
    description: str = ""
    language: str = "en"
    time_unit: InstanceOf[Unit] = UNITS["h"]
    mission: Constant | None = None


class Named(Described):
    noun: ClassVar[str] = "declaration"

    name: Text
    uses: Annotated[tuple[str, ...], NO_BEARING] = ()
    """The declarations that this one names directly."""


class Parameter(Named):
    noun = "parameter"

    value: Constant | Distribution | Flag
    overridden: bool = False
    uncertainty: Distribution | None = None


class ProofTest(Located):
    interval: InstanceOf[Amount]
    offset: InstanceOf[Amount]
    coverage: InstanceOf[Amount]
    diagnosed: InstanceOf[Amount]
    partial_test_interval: InstanceOf[Amount] | None = None
    partial_test_coverage: InstanceOf[Amount] = ZERO


class Maintenance(Named):
    """A planned task, by the calendar or by age."""

    noun = "maintenance task"

    members: tuple[str, ...]
    every: InstanceOf[Amount] | None = None
    offset: InstanceOf[Amount] = ZERO
    stagger: bool = False
    at_age: InstanceOf[Amount] | None = None
    takes: Distribution | None = None
    restores: InstanceOf[Amount] = ONE
    cost: Annotated[InstanceOf[Amount] | None, NO_BEARING] = None


class Stock(Named):
    noun = "stock"

    members: tuple[str, ...]
    count: int
    resupply: Distribution
    cost: Annotated[InstanceOf[Amount] | None, NO_BEARING] = None
    """Of each spare held."""


class Dependency(Named):
    """Once its trigger is down, its members fail one by one."""

    noun = "dependency"
    trigger: Structure
    members: tuple[str, ...]
    probability: InstanceOf[Amount] = ONE

    @property
    def watched(self) -> tuple[Structure, ...]:
        return (self.trigger,)


class Restriction(Named):
    """A unit cannot fail, and does not age, while its failure would bring one of these blocks down out of turn."""

    noun = "restriction"
    kind: Literal["order", "exclusive"]
    watched: tuple[Structure, ...]

    @property
    def held(self) -> tuple[Structure, ...]:
        """Those that may have to wait."""
        return self.watched[self.kind == "order" :]


Tie = Dependency | Restriction

Capacity = Annotated[InstanceOf[Amount] | None, NO_BEARING]
"""None passes any amount. It bears only on flow, whose measures and blocks are features of their own."""


class Derivable(Named):
    pattern: Text = ""
    """The block that `like` has made it from, within a system."""
    listed_in: Text = ""
    """The parts list that has made it."""


class Component(Derivable):
    """Has either a `life` or a fixed `unreliability`."""

    noun = "component"

    life: Distribution | None = None
    unreliability: InstanceOf[Amount] | None = None
    duty: Constant | None = None
    dormant: Distribution | None = None
    repair: Distribution | None = None
    test: ProofTest | None = None
    instant_repair: bool = False
    """Whether its `repair` takes no time."""
    delay: Distribution | None = None
    restores: InstanceOf[Amount] = ONE
    start_failure: InstanceOf[Amount] | None = None
    tasks: tuple[Maintenance, ...] = ()
    """Those that list it, and not those of the systems around it."""
    stock: Stock | None = None
    ties: tuple[Tie, ...] = ()
    """The dependencies that may fail it, and the restrictions that may hold it back."""
    spurious: Annotated[Distribution | None, NO_BEARING] = None
    """The life to a safe failure, which only the measures of those see."""
    detected: Annotated[InstanceOf[Amount] | None, NO_BEARING] = None
    """The diagnosed share that a parts list gives it, which it keeps without tests."""
    capacity: Capacity = None
    repair_cost: Annotated[InstanceOf[Amount] | None, NO_BEARING] = None
    cost: Annotated[InstanceOf[Amount] | None, NO_BEARING] = None
    written: Annotated[dict[str, str], NO_BEARING] = Field(default_factory=dict)
    """Each attribute's text, but for `source` and `note`."""


class PartsList(NamedTuple):
    file: str
    unit: Unit
    listing: Listing
    factors: tuple[Amount, ...]
    """One for each line."""
    written: dict[str, str]


class System(Derivable):
    noun = "system"

    structure: Structure
    crews: int | None = None
    stops: bool = False
    """Whether nothing ages while it is down."""
    tasks: tuple[Maintenance, ...] = ()
    capacity: Capacity = None
    parts: Annotated[InstanceOf[PartsList] | None, NO_BEARING] = None
    safe_modes: Annotated[tuple[str, ...], NO_BEARING] = ()
    """Of a reference in a parts list: components that are not in its structure, and trip it."""


class Fault(System):
    """Written as a fault tree. Its structure, like every other, says what must work."""

    noun = "fault tree"


class Network(System):
    """Its structure is a `Graph`."""

    noun = "network"


class Phase(System):
    """What must work during one part of a mission. Only `phased` may name it."""

    noun = "phase"
    duration: InstanceOf[Amount]
    stress: InstanceOf[Amount] = ONE
    """How fast every unit ages, but for those in the blocks that `stresses` names."""
    stresses: dict[str, InstanceOf[Amount]] = Field(default_factory=dict)


class CommonCause(Named):
    noun = "common-cause group"

    members: tuple[str, ...]
    model: Literal["beta", "mgl", "alpha"]
    factors: tuple[Constant, ...]
    restored: Literal["together", "separately"] = "together"
    """Whether an event is found and repaired as one, or each member that it fails on its own."""

    beta_diagnosed: Constant | None = None
    """The `beta` is then of hidden failures alone."""
    suppressed: bool = False
    """Whether its events never occur, while the members keep their own failures."""

    @property
    def size(self) -> int | None:
        """How many units the factors are for. A beta factor is for any number."""
        return None if self.model == "beta" else len(self.factors) + (self.model == "mgl")


class State(Located):
    name: str
    title: str
    up: bool


class Transition(Located):
    origin: str
    target: str
    rate: Constant | None
    after: Distribution | None = None
    """In place of a rate. It is never exponential."""

    @property
    def timing(self) -> Constant | Distribution:
        timing = self.rate or self.after
        assert timing
        return timing


class Variable(Located):
    """Holds a whole number; a truth as 0 or 1; or one of its choices, by place."""

    name: str
    title: str
    low: int
    high: int
    initial: int
    is_flag: bool = False
    choices: tuple[str, ...] = ()

    def written(self, value: int) -> str:
        return self.choices[value] if self.choices else str(bool(value)).lower() if self.is_flag else str(value)


class Rule(Located):
    title: str
    guard: Term
    rate: Term | None
    updates: dict[str, Term]
    """All computed from the state before the rule."""
    after: Distribution | None = None
    """In place of a rate. It is never exponential."""

    @property
    def timing(self) -> Term | Distribution:
        timing = self.rate or self.after
        assert timing
        return timing


class Markov(Derivable):
    """Either drawn, with states and transitions, or generated, with variables, rules and `up`."""

    noun = "Markov model"

    states: tuple[State, ...] = ()
    initial: dict[str, InstanceOf[Amount]] = Field(default_factory=dict)
    transitions: tuple[Transition, ...] = ()
    variables: tuple[Variable, ...] = ()
    rules: tuple[Rule, ...] = ()
    up: Term | None = None
    capacity: Annotated[Term | None, NO_BEARING] = None
    """A formula of its variables, or one number."""
    capacities: Annotated[dict[str, InstanceOf[Amount]], NO_BEARING] = Field(default_factory=dict)
    """By up state."""

    @property
    def clocks(self) -> list[Distribution]:
        """The times that are not exponential, in the order written."""
        return [each.after for each in self.transitions or self.rules if each.after]


Block = Component | System | Markov


class Sequence(NamedTuple):
    down: tuple[bool | None, ...]
    """For the first barriers, in order. None for one that is not asked."""
    outcome: str


class EventTree(Named):
    noun = "event tree"

    initiator: Constant
    barriers: tuple[Structure, ...]
    outcomes: dict[str, Structure]
    """Each is down while its outcome holds."""
    sequences: tuple[InstanceOf[Sequence], ...]


class Measure(Named):
    noun = "measure"

    term: Term


class Requirement(Described):
    condition: Term


class Claim(Described):
    term: Term
    stated: Constant
    tolerance: InstanceOf[Amount]


class Option(Located):
    """One value that a study gives a parameter."""

    value: Value
    text: str


class Interval(Located):
    """Any value from one end to the other."""

    ends: tuple[Option, Option]
    low: InstanceOf[Fraction]
    high: InstanceOf[Fraction]
    unit: InstanceOf[Unit]
    """In which a value is written."""


class Study(Named):
    options: dict[str, tuple[Option, ...]]
    """By parameter."""
    terms: dict[str, Term]
    """What it computes for each combination of them, by the text as written."""


class Sweep(Study):
    """Has one parameter."""

    noun = "sweep"


class Optimization(Study):
    """Has one term, the objective."""

    noun = "search"

    maximizes: bool
    ranges: dict[str, Interval]
    """For the parameters that are continuous. Their `options` are the two ends."""


class Specification(Located):
    """Its span is the whole of the model's own file. Every collection is in the order written."""

    header: Header
    assumptions: tuple[Described, ...]
    parameters: dict[str, Parameter]
    blocks: dict[str, InstanceOf[Component] | InstanceOf[System] | InstanceOf[Markov]]
    common_causes: dict[str, CommonCause]
    maintenance: dict[str, Maintenance]
    stocks: dict[str, Stock]
    ties: dict[str, Tie]
    event_trees: dict[str, EventTree]
    measures: dict[str, Measure]
    requirements: tuple[Requirement, ...]
    claims: tuple[Claim, ...]
    sweeps: dict[str, Sweep]
    optimizations: dict[str, Optimization]
    top_level: tuple[str, ...]
    """The blocks other than components that no block contains; without any, the components."""
    files: tuple[InstanceOf[File], ...]
    """The model's own, and then its libraries and data."""
    unused: frozenset[str]
    """The declarations of libraries on which nothing in the model depends."""
    warnings: tuple[InstanceOf[Diagnostic], ...]
    precedence: tuple[str, ...]
    """The declarations whose order may change a result, in that order."""

    @property
    def parts_lists(self) -> dict[str, PartsList]:
        """Those that it uses, without the blocks that are like them."""
        systems = (block for block in self.blocks.values() if isinstance(block, System) and not block.pattern)
        return {block.name: block.parts for block in systems if block.parts and block.name not in self.unused}
