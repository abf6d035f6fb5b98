"""What a report shows of its studies, beyond the results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from relspec.model.amounts import Amount, measured
from relspec.model.terms import Constant
from relspec.results.figures import Choice, Comparison, Figure, RequirementResult, Results


@dataclass(frozen=True)
class Move:
    """One input at one end of its range."""

    value: Constant
    figure: Figure | None
    is_real: bool = False
    """Whether the result moves by more than the errors."""
    verdict: str | None = None
    """Only where it changes."""


@dataclass(frozen=True)
class Bar:
    label: str
    basis: str
    """Where its ends come from. Empty for the usual share."""
    low: Move
    high: Move

    @property
    def flips(self) -> bool:
        return bool(self.low.verdict or self.high.verdict)

    @property
    def moves(self) -> bool:
        return self.flips or self.low.is_real or self.high.is_real


@dataclass(frozen=True)
class TippingPoint:
    label: str
    stated: Constant
    reached: Constant
    flips: bool
    """Whether the verdict changes there. If not, the search ended there."""


@dataclass(frozen=True)
class Tornado:
    requirement: RequirementResult
    comparison: Comparison
    bars: tuple[Bar, ...]
    """The longest first."""
    stands: bool
    """Whether no input changes the verdict, through this comparison or another."""
    tipping_points: tuple[TippingPoint, ...] = ()
    """Of the whole requirement, with its first chart."""


@dataclass(frozen=True)
class Sensitivity:
    change: Fraction
    tornadoes: tuple[Tornado, ...] = ()
    counts: tuple[str, ...] = ()
    """The parameters that are left alone as whole numbers."""
    omissions: tuple[str, ...] = ()


@dataclass(frozen=True)
class Trade:
    choice: Choice
    comparison: Comparison
    meets: bool
    """Every requirement."""
    leads: bool
    """Whether no other choice is as good in both respects."""


@dataclass(frozen=True)
class Front:
    trades: tuple[Trade, ...]
    """The best objective first."""
    by_cost: bool
    """Whether the objective is the cost, and not the reliability."""
    left_out: int
    """Valid choices that are not among them."""


@dataclass(frozen=True)
class Profile:
    """The objective along the only range of a search, with the listed values as chosen."""

    parameter: str
    tried: tuple[tuple[Choice, bool], ...]
    """Each with whether it meets every requirement."""


def amount_of(figure: Figure) -> Amount:
    """In the figure's own unit, with the digits of its complement."""
    if figure.complement:
        return Amount(1 - Fraction(figure.complement.value), figure.complement.error)
    return measured(figure.value, figure.error)


def study_figures(results: Results) -> Iterator[Figure]:
    for details in results.sweep_details.values():
        yield from (figure for point in details.points for figure in point.figures.values() if figure)
    for optimum in results.optimizations.values():
        if shown := optimum.best or optimum.closest:
            yield from filter(None, [shown.objective])
            yield from (comparison.result for each in shown.requirements for comparison in each.comparisons)


def choice_text(written: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {text}" for name, text in written.items())
