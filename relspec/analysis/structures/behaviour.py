"""How one component fails and comes back, and its process when nothing else bears on it."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

from relspec.analysis.structures.lives import component_life, life_from
from relspec.model.specification import Component
from relspec.numerics.lives.hazard_share import share_of
from relspec.numerics.maintenance.schedules import Schedule
from relspec.numerics.process import Life


@dataclass(frozen=True, eq=False)
class Cause:
    """A common-cause group whose members are restored separately."""

    name: str
    shares: tuple[Fraction, ...]
    """Of one event that fails 1, 2, ... given members."""


@dataclass(frozen=True, slots=True)
class Exposure:
    """An event has a grade from 0 to 1, which says how hard it is to find. A failure mode takes a range of grades."""

    cause: Cause
    low: Fraction
    high: Fraction
    shown: Fraction
    """Those below it show at once."""


@dataclass(frozen=True, slots=True)
class Behaviour:
    """Units with equal behaviours are interchangeable."""

    life: Life
    repair: Life | None = None
    tests: Schedule | None = None
    diagnosed: Fraction = Fraction(0)
    dormant: Life | None = None
    """Its life while it waits as a spare."""
    struck: int = field(default=0, compare=False)
    """For an event of a common-cause group, how many members it fails; with a beta factor, 2 stands for all."""
    exposure: Exposure | None = None
    """Its lives are still whole: the cause takes its shares of them."""

    @property
    def recovers(self) -> bool:
        return bool(self.repair or self.tests)


def failure_modes(component: Component, repaired: bool) -> list[Behaviour]:
    """One; or two in series, where proof tests leave a share of the failures uncovered."""
    life, test = component_life(component), component.test
    dormant = life_from(component.dormant) if component.dormant else None
    if not repaired:
        return [Behaviour(life, dormant=dormant)]
    repair = life_from(component.repair) if component.repair else None
    if test is None:
        return [Behaviour(life, repair, dormant=dormant)]

    def mode(share: Fraction) -> Behaviour:
        return Behaviour(share_of(life, float(share)), dormant=dormant and share_of(dormant, float(share)))

    tests = Schedule(Fraction(test.offset.value or test.interval.value), Fraction(test.interval.value))
    diagnosed = Fraction(test.diagnosed.value)
    uncovered = (1 - diagnosed) * (1 - Fraction(test.coverage.value))
    modes = []
    if found := 1 - uncovered:
        mended, shown = replace(mode(found), repair=repair), diagnosed / found
        modes.append(mended if shown == 1 else replace(mended, tests=tests, diagnosed=shown))
    return [*modes, mode(uncovered)] if uncovered else modes
