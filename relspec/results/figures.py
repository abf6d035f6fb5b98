"""The results of a model. Their dump is the JSON of `relspec eval --json`, so keys are only ever added."""

import math
from collections.abc import Iterable
from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, PlainSerializer

Real = Annotated[float, PlainSerializer(lambda value: value if math.isfinite(value) else str(value), when_used="json")]
"""Infinity is the string "inf" in JSON."""
Setting = bool | int | Real | str | None
"""A number in the unit of results, a truth, or the text of a distribution. None where a result is missing."""
_Given = TypeVar("_Given")


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Complement(Frozen):
    value: float
    error: float


class Figure(Frozen):
    value: Real
    unit: str
    error: float
    """Absolute, and never below the true error."""
    error_kind: Literal["bound", "estimate", "confidence"]
    method: str
    """The names of the methods used, joined by "; "."""
    complement: Complement | None = None
    """1 − value, for a plain number just below 1, whose own digits cannot hold the difference."""
    sil_band: str | None = None
    """For a `pfd_avg`, where it lies, such as "in the SIL 2 band"."""
    one_sided: Literal["upper", "lower"] | None = None
    """Where a simulation saw too few failures: the value is then this end of the interval, and the error its width."""


class Comparison(Frozen):
    expression: str
    result: Figure
    operator: str
    limit: Figure
    margin: Figure | None
    """How far the result lies on the good side of the limit. None for `==` and `!=`."""


class _Statement(Frozen):
    title: str
    expression: str
    library: str = ""
    """Empty for one in the model's own file."""

    @property
    def label(self) -> str:
        return (self.title or self.expression) + f" in {self.library}" * bool(self.library)


class RequirementResult(_Statement):
    verdict: Literal["met", "not met", "undecided"]
    comparisons: tuple[Comparison, ...]


class ClaimResult(_Statement):
    verdict: Literal["confirmed", "not confirmed"]
    result: Figure
    stated: float
    tolerance: float
    difference: Figure
    """The result less the stated figure. All four are in the result's unit."""


class CrossCheck(Frozen):
    expression: str
    verdict: Literal["agrees", "disagrees", "too rare to check", "cannot be simulated"]
    exact: Figure
    simulated: Figure | None = None
    """Its interval is wider than one of 99 %, to allow for the number of comparisons."""
    reason: str = ""
    """Why a simulation gave no figure."""


class SweepPoint(Frozen):
    written: str
    """The parameter's value, as the model writes it."""
    figures: dict[str, Figure | None]
    problem: str | None
    """Why a figure is missing. It starts with "invalid" or "refused"."""


class SweepDetails(Frozen):
    parameter: str
    unit: str
    points: tuple[SweepPoint, ...]
    notes: tuple[str, ...]


class Choice(Frozen):
    choice: dict[str, Setting]
    written: dict[str, str]
    objective: Figure | None
    requirements: tuple[RequirementResult, ...]


class Optimum(Frozen):
    choice: dict[str, Setting] | None
    value: Real | None
    """Both are None where no choice meets every requirement."""
    units: dict[str, str]
    """Of the chosen parameters."""
    goal: Literal["minimize", "maximize"]
    objective: str
    verdict: Literal["proven", "not proven", "infeasible"]
    best: Choice | None
    closest: Choice | None
    """Only where there is no best."""
    choices: int
    invalid: int
    solved: int
    notes: tuple[str, ...]
    ranges: dict[str, tuple[Setting, Setting]] = {}
    """The ends of those that are continuous. The counts are then of the values tried."""


class Notice(Frozen):
    file: str
    line: int
    column: int
    message: str


class FitReading(Frozen):
    """What a fit took from its file."""

    names: tuple[str, ...]
    """Of the declarations in which it is written."""
    family: str
    file: str
    sheet: str | None
    columns: dict[str, str]
    """The headings that were read, by their roles."""
    passed_over: tuple[str, ...]
    failures: int
    suspensions: int
    """For repaired machines, the ends of watching that came without a failure."""
    late_entries: int
    least_age: float
    greatest_age: float
    unit: str
    """Of those ages: the file's own."""
    notes: tuple[str, ...]


Kind = Literal["measure", "requirement", "claim"]


class Refusal(Notice):
    kind: Kind
    name: str
    """A measure's name or expression, or else the title."""
    place: int
    """Among those of its kind that were asked for, from 0."""
    code: str
    hint: str


class PartsReading(Frozen):
    """What was read of a parts list."""

    name: str
    file: str
    references: int
    modes: int
    rate: float
    """Of all its failures together, with the factor."""
    unit: str
    columns: dict[str, str]
    """The heading of each role."""
    passed_over: tuple[str, ...]
    notes: tuple[str, ...]


class Results(Frozen):
    format: Literal[1] = 1
    measures: dict[str, Figure]
    requirements: tuple[RequirementResult, ...] = ()
    claims: tuple[ClaimResult, ...] = ()
    sweeps: dict[str, list[dict[str, Setting]]] = {}
    optimizations: dict[str, Optimum] = {}
    sweep_details: dict[str, SweepDetails] = {}
    warnings: tuple[Notice, ...] = ()
    cross_checks: tuple[CrossCheck, ...] = ()
    notes: tuple[str, ...] = ()
    """Why results are simulated."""
    fits: tuple[FitReading, ...] = ()
    parts_lists: tuple[PartsReading, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    """A refused measure or claim stands only here. A requirement that rests on a refusal is also undecided."""

    def refused(self, kind: Kind) -> dict[int, Refusal]:
        return {refusal.place: refusal for refusal in self.refusals if refusal.kind == kind}

    def with_refusals(self, kind: Kind, given: Iterable[_Given]) -> list[_Given | Refusal]:
        """The measures or claims in the order asked, with each refusal in its place."""
        merged: list[_Given | Refusal] = list(given)
        for place, refusal in self.refused(kind).items():
            merged.insert(place, refusal)
        return merged

    @property
    def disagreements(self) -> list[CrossCheck]:
        return [check for check in self.cross_checks if check.verdict == "disagrees"]

    @property
    def requirements_met(self) -> bool:
        return all(requirement.verdict == "met" for requirement in self.requirements)
