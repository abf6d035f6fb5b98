"""Parts the failures of a proof-tested component by what finds them."""

from fractions import Fraction
from typing import NamedTuple

from relspec.model.specification import ProofTest


class FailureMode(NamedTuple):
    """A failure has a grade from 0 to 1, which says how hard it is to find. A mode takes a range of grades."""

    low: Fraction
    high: Fraction
    diagnosed: Fraction
    """The share of this mode that shows at once."""
    tests: tuple[Fraction, Fraction] | None
    """The first test that finds it, and their interval. None if it is never found."""

    @property
    def share(self) -> Fraction:
        return self.high - self.low


def modes_under(test: ProofTest) -> list[FailureMode]:
    """Found by a partial test, by a full one, and never. The first also holds the diagnosed failures."""
    shown, offset = Fraction(test.diagnosed.value), Fraction(test.offset.value)
    full = Fraction(test.interval.value)
    kinds: list[tuple[Fraction, tuple[Fraction, Fraction] | None]]
    kinds = [(Fraction(test.coverage.value), (offset or full, full)), (Fraction(1), None)]
    if test.partial_test_interval is not None:
        partial = Fraction(test.partial_test_interval.value)
        kinds.insert(0, (Fraction(test.partial_test_coverage.value), (offset % partial or partial, partial)))
    modes, low = [], Fraction(0)
    for coverage, tests in kinds:
        if (high := shown + (1 - shown) * coverage) > low:
            modes.append(FailureMode(low, high, shown / high * (not low), tests))
        low = high
    return modes
