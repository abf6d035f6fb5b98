"""What changed between two versions of a model. The dump is the JSON of `relspec diff --json`."""

from typing import Literal

from relspec.results.figures import ClaimResult, Figure, Frozen, Real, RequirementResult


class Version(Frozen):
    name: str
    fingerprint: str
    commit: str | None


class Edit(Frozen):
    number: int
    action: Literal["added", "removed", "changed"]
    kind: str
    """The keyword of its declaration."""
    name: str
    """The declaration's name, or else its title."""
    text: str
    library: str | None
    line: int
    """In the new version, or for a removal in the old."""


class Difference(Frozen):
    """Always larger than its error."""

    value: Real
    unit: str
    error: float
    relative: float | None
    """As a share of the old result."""


class Effect(Frozen):
    """What some edits do to a result of the old model, without the others."""

    edits: tuple[int, ...]
    change: Difference | None
    refusal: str | None = None


class ResultChange(Frozen):
    name: str
    status: Literal["changed", "unchanged", "added", "removed", "refused", "incomparable"]
    before: Figure | None
    after: Figure | None
    refusal_before: str | None
    refusal_after: str | None
    change: Difference | None = None
    effects: tuple[Effect, ...] = ()
    """The largest first."""
    interaction: Difference | None = None
    """The change less the sum of the effects."""


class VerdictChange(Frozen):
    kind: Literal["requirement", "claim"]
    title: str
    before: RequirementResult | ClaimResult | None
    after: RequirementResult | ClaimResult | None
    refusal_before: str | None
    refusal_after: str | None
    flipped: bool
    flipped_by: tuple[tuple[int, ...], ...]
    """Each group of edits that gives the new verdict without the others."""


class Changes(Frozen):
    format: Literal[1] = 1
    old: Version
    new: Version
    edits: tuple[Edit, ...]
    unused_library_edits: int
    results: tuple[ResultChange, ...]
    verdicts: tuple[VerdictChange, ...]
    bundled: bool
    """Whether there were too many edits to apply each alone."""

    @property
    def requirements_met(self) -> bool:
        return not any(
            each.refusal_after or (each.after and each.after.verdict != "met")
            for each in self.verdicts
            if each.kind == "requirement"
        )
