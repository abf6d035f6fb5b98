"""How one component fails and comes back, and its process when nothing else bears on it."""

from dataclasses import dataclass
from fractions import Fraction

from relspec.analysis.lives import component_life, life_from
from relspec.model.specification import Component
from relspec.numerics.alternation import Alternation, Repairable
from relspec.numerics.distributions import Exponential
from relspec.numerics.hazard_share import share_of
from relspec.numerics.process import Life, Process
from relspec.numerics.proof_tests import tested_alone
from relspec.numerics.schedules import Schedule


@dataclass(frozen=True, slots=True)
class Behaviour:
    """Units with equal behaviours are interchangeable."""

    life: Life
    repair: Life | None = None
    tests: Schedule | None = None
    diagnosed: Fraction = Fraction(0)

    @property
    def recovers(self) -> bool:
        return bool(self.repair or self.tests)

    def alone(self) -> Process | None:
        """None where it takes a chain of its own."""
        life, repair, tests = self.life, self.repair, self.tests
        if tests is None:
            if isinstance(life, Exponential) and isinstance(repair, Exponential):
                return Repairable(life.rate, repair.rate)
            return Alternation(life, repair) if repair else life
        return tested_alone(life, repair, tests, self.diagnosed)


def failure_modes(component: Component, repaired: bool) -> list[Behaviour]:
    """One; or two in series, where proof tests leave a share of the failures uncovered."""
    life, test = component_life(component), component.test
    if not repaired:
        return [Behaviour(life)]
    repair = life_from(component.repair) if component.repair else None
    if test is None:
        return [Behaviour(life, repair)]
    tests = Schedule(Fraction(test.offset.value or test.interval.value), Fraction(test.interval.value))
    diagnosed = Fraction(test.diagnosed.value)
    uncovered = (1 - diagnosed) * (1 - Fraction(test.coverage.value))
    modes = []
    if found := 1 - uncovered:
        life_found, shown = share_of(life, float(found)), diagnosed / found
        modes.append(Behaviour(life_found, repair) if shown == 1 else Behaviour(life_found, repair, tests, shown))
    return [*modes, Behaviour(share_of(life, float(uncovered)))] if uncovered else modes
