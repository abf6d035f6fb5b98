"""One choice of a search, and how good it is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from relspec.model import amounts
from relspec.model.amounts import Amount
from relspec.model.scope import Replacements
from relspec.model.specification import Option
from relspec.results.figures import Comparison, Figure, RequirementResult
from relspec.results.studies import amount_of
from relspec.studies.variants import Outcome


@dataclass(eq=False)
class Candidate:
    options: dict[str, Option]
    maximizes: bool
    outcome: Outcome = field(default_factory=Outcome)
    solved: bool = False
    """Whether all was asked of it, and not only its cost."""

    @property
    def values(self) -> Replacements:
        return {name: option.value for name, option in self.options.items()}

    @property
    def written(self) -> dict[str, str]:
        return {name: option.text for name, option in self.options.items()}

    @property
    def objective(self) -> Figure | None:
        return next(iter(self.outcome.figures.values()), None)

    @property
    def loss(self) -> Amount:
        """The objective, with the sign that makes less better."""
        assert self.objective
        amount = amount_of(self.objective)
        return amounts.negate(amount) if self.maximizes else amount

    @property
    def requirements(self) -> list[RequirementResult]:
        return list(self.outcome.requirements.values())

    @property
    def fails(self) -> bool:
        return any(result.verdict == "not met" for result in self.requirements)

    @property
    def is_known(self) -> bool:
        return self.solved and not (self.outcome.invalid or self.outcome.refusal)

    @property
    def meets(self) -> bool:
        return self.is_known and all(result.verdict == "met" for result in self.requirements)

    @property
    def is_estimate(self) -> bool:
        return bool(self.objective and self.objective.error_kind == "confidence")

    @property
    def is_simulated(self) -> bool:
        sides = (side for each in self.requirements for c in each.comparisons for side in (c.result, c.limit))
        return self.is_estimate or any(figure.error_kind == "confidence" for figure in sides)

    @property
    def shortfall(self) -> tuple[int, float]:
        """The requirements that no figure measures, and then the worst miss of a limit."""
        unmet = [limits for is_met, limits in self._limits() if not is_met]
        misses = (_gap(each) for limits in unmet for each in limits if not _holds(each))
        return unmet.count(()), max(misses, default=0.0)

    @property
    def slacks(self) -> list[float]:
        """For each requirement, a number that falls through zero where it ceases to be met."""
        found = []
        for is_met, limits in self._limits():
            gaps = [_gap(each) for each in limits if _holds(each) == is_met] or [1.0]
            found.append(min(gaps) if is_met else -max(gaps))
        return found

    def _limits(self) -> Iterator[tuple[bool, tuple[Comparison, ...]]]:
        for place, result in self.outcome.requirements.items():
            yield result.verdict == "met", self.outcome.limits.get(place, result.comparisons)

    def is_worse(self, other: "Candidate") -> bool:
        """For certain."""
        return bool(self.objective and amounts.compare(">", self.loss, other.loss))


def _holds(comparison: Comparison) -> bool:
    return bool(amounts.compare(comparison.operator, amount_of(comparison.result), amount_of(comparison.limit)))


def _gap(comparison: Comparison) -> float:
    """The logarithm of the factor between result and limit; for a probability near 1, between their complements."""
    result, limit = amount_of(comparison.result), amount_of(comparison.limit)
    ends = [result.value, limit.value]
    if not comparison.limit.unit and 0.5 < limit.value < 1 and result.value < 1:
        ends = [1 - end for end in ends]
    low, high = sorted(map(float, ends))
    # Against a limit of 0 there is no factor, but nearer is still better.
    return math.log(high) - math.log(low) if low > 0 else math.log1p(high - low)
