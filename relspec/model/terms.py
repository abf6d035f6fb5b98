"""Checked expressions: structures, distributions, and the terms that measures are made of."""

from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, InstanceOf

from relspec.diagnostics import Span
from relspec.fitting.records import Fit
from relspec.model.amounts import ONE, Amount
from relspec.model.units import PLAIN, Dimension, Unit

NO_BEARING = "no bearing"
"""Marks a field that cannot change when a block is up, such as a text. It is no feature."""
KIND = "kind"
"""Marks a field each of whose values is a feature of its own, as those of a required `Literal` are."""

_FIELD_SETS: dict[frozenset[str], set[str]] = {}


class Located(BaseModel):
    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, defer_build=True, extra="forbid")

    span: Annotated[Span, NO_BEARING]

    def model_post_init(self, _: object) -> None:
        # A set for each instance is a third of a large model's memory, and frozen instances can share one.
        given = self.__pydantic_fields_set__
        object.__setattr__(self, "__pydantic_fields_set__", _FIELD_SETS.setdefault(frozenset(given), given))


class Part(Located):
    """A block, by name."""

    name: str


class Copies(Located):
    count: int
    original: "Structure"


class Gate(Located):
    """Works while at least `need` of its members work, also where it is written as a gate of a fault tree."""

    kind: Literal["series", "parallel", "k_of_n", "or", "and", "at_least"]
    need: int
    members: tuple["Structure | Copies", ...]


class Standby(Located):
    members: tuple["Structure | Copies", ...]
    need: int = 1
    switch: InstanceOf[Amount] = ONE
    switch_back: bool = False
    """Whether a member that comes back takes the place of the last running member written after it."""
    states_switch_back: Annotated[bool, NO_BEARING] = False


class LoadShare(Standby):
    """None of its members waits."""

    factors: tuple[InstanceOf[Amount], ...]
    """By the number of failed members. The last holds for any more."""


class WithoutRepair(Located):
    original: "Structure"


class Negation(Located):
    """Down while its original is up."""

    original: "Structure"


class RideThrough(Located):
    """Down once its original has been down for so long without a break, until that is up."""

    original: "Structure"
    duration: "Distribution"


class AtCapacity(Located):
    """Up while its original passes at least so much."""

    original: "Structure"
    level: InstanceOf[Amount]


class Exclusive(Located):
    """Down while exactly one of its two members is."""

    members: tuple["Structure", "Structure"]


class Priority(Located):
    """Down once its members have all failed in order; or, for `priority_or`, once the first has, before any other."""

    kind: Literal["priority_and", "priority_or"]
    members: tuple["Structure", ...]
    strict: bool = False
    """Whether failures in one step are out of order."""


class Phased(Located):
    """Down for good once the block of the current phase is. Its members name phases, in the order flown."""

    members: tuple[Part, ...]


class House(Located):
    """An event of a fault tree that is given as true or false."""

    occurred: bool


class Link(Located):
    origin: str
    target: str
    both_ways: bool
    via: int | None
    """A place among the graph's members. None cannot fail."""


class Graph(Located):
    """Works while every terminal can be reached from the source, through working links and nodes."""

    members: tuple["Structure", ...]
    nodes: dict[str, int | None]
    """Each with its place among the members. None is a junction."""
    links: tuple[Link, ...]
    source: str
    terminals: tuple[str, ...]


Structure = (
    Part
    | Gate
    | Standby
    | WithoutRepair
    | Negation
    | Exclusive
    | House
    | Graph
    | RideThrough
    | AtCapacity
    | Priority
    | Phased
)


def copies_name(copies: Copies) -> str:
    """What results call each copy, before its number."""
    return copies.original.name if isinstance(copies.original, Part) else copies.original.span.one_line


def inner(structure: Structure | Copies) -> tuple[Structure | Copies, ...]:
    if isinstance(structure, Part | House):
        return ()
    if isinstance(structure, Copies | WithoutRepair | Negation | RideThrough | AtCapacity):
        return (structure.original,)
    return structure.members


def walk(structure: Structure | Copies) -> Iterator[Structure | Copies]:
    """The structure and all that is written inside it, in reading order. Names are not followed."""
    pending = [structure]
    while pending:
        yield (node := pending.pop())
        pending.extend(reversed(inner(node)))


class Constant(Located):
    amount: InstanceOf[Amount]
    dimension: InstanceOf[Dimension] = PLAIN


class DataFile(NamedTuple):
    """Where the records of a fit came from, and how they were read."""

    name: str
    sheet: str | None
    unit: Unit
    headings: tuple[tuple[str, str], ...]
    """By role."""
    failure_marks: tuple[str, ...]
    passed_over: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


class Distribution(Located):
    family: Annotated[str, KIND]
    dimension: InstanceOf[Dimension]
    arguments: Annotated[dict[str, Constant], NO_BEARING] = Field(default_factory=dict)
    """As written; or as estimated, with their numerical errors."""
    parameters: dict[str, Constant] = Field(default_factory=dict)
    """In the family's one standard form."""
    parts: tuple["Distribution", ...] = ()
    weights: tuple[InstanceOf[Amount], ...] = ()
    fit: Annotated[InstanceOf[Fit] | None, NO_BEARING] = None
    data: Annotated[InstanceOf[DataFile] | None, NO_BEARING] = None

    @property
    def takes_no_time(self) -> bool:
        return self.family == "fixed" and not self.parameters["time"].amount.value


class Flag(Located):
    """A condition whose truth is known before any analysis."""

    truth: bool
    origin: Annotated["Term | None", NO_BEARING] = None
    """The formula that it was folded from."""


Value = Constant | Distribution | Flag
"""What a parameter holds."""


class Operation(Located):
    """Operands joined from the left. A dimension of None marks a condition."""

    operators: tuple[str, ...]
    operands: tuple["Term", ...]
    dimension: InstanceOf[Dimension] | None


class Function(Located):
    """A built-in function, or the prefix `-` or `not`."""

    name: str
    operands: tuple["Term", ...]
    dimension: InstanceOf[Dimension] | None


class MeasureName(Located):
    name: str
    dimension: InstanceOf[Dimension]


class StateName(Located):
    """The condition that a Markov model is in this state, or in any `up` or `down` state."""

    name: str


class VariableName(Located):
    """A variable of a generated Markov model. One that holds a name stands for that name's place in its list."""

    name: str
    dimension: InstanceOf[Dimension] | None


class ComponentName(Located):
    """The component that an importance is asked of."""

    text: str
    """As results call it, such as `train[1].pump`."""
    block: str
    cause: str | None
    """The common-cause group that it is, or is a member of."""


class Query(Located):
    """One measure of one block."""

    measure: str
    subject: Structure
    dimension: InstanceOf[Dimension]
    argument: "Term | None" = None
    """The time, or a B-life's share. None asks for the long run, or for a block that time does not change."""
    condition: "Term | None" = None
    component: ComponentName | None = None
    demand: InstanceOf[Amount] | None = None
    spared: ComponentName | None = None
    """The part that never fails, in the model of which this is asked."""
    outcomes: tuple[str, ...] = ()
    """The name of an event tree, and then those of its outcomes during which the subject is down."""


class Statistic(Located):
    """Of a term, over the uncertainty of the inputs."""

    operand: "Term"
    share: InstanceOf[Amount] | None
    """Of a percentile. None asks for the expectation."""
    dimension: InstanceOf[Dimension]


Term = Constant | Flag | Operation | Function | MeasureName | StateName | VariableName | Query | Statistic


def dimension_of(term: Term) -> Dimension | None:
    return None if isinstance(term, Flag | StateName) else term.dimension


def subterms(term: Term) -> Iterator[Term]:
    """The term and all terms inside it. Names of measures are not followed."""
    pending = [term]
    while pending:
        yield (node := pending.pop())
        if isinstance(node, Operation | Function):
            pending.extend(reversed(node.operands))
        elif isinstance(node, Query) and node.argument is not None:
            pending.append(node.argument)
        elif isinstance(node, Statistic):
            pending.append(node.operand)
