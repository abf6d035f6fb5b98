"""How one component fails and comes back, and its process when nothing else bears on it."""

from dataclasses import dataclass
from fractions import Fraction

from relspec.analysis.lives import component_life, life_from
from relspec.model.specification import Component
from relspec.numerics.alternation import Alternation, Repairable
from relspec.numerics.distributions import Exponential, Fixed
from relspec.numerics.process import Life, Process
from relspec.numerics.proof_tests import Tested, TestedAgeing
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
        if isinstance(life, Exponential) and repair is None:
            return Tested(life.rate, *tests)
        delay = 0.0 if repair is None else repair.time if isinstance(repair, Fixed) else float("inf")
        if self.diagnosed or delay >= tests.interval or life.jumps(float("inf")).size:
            return None
        return TestedAgeing(life, tests, delay)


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
        life_found, shown = _share_of(life, found), diagnosed / found
        modes.append(Behaviour(life_found, repair) if shown == 1 else Behaviour(life_found, repair, tests, shown))
    return [*modes, Behaviour(_share_of(life, uncovered))] if uncovered else modes


def _share_of(life: Life, share: Fraction) -> Life:
    if share == 1:
        return life
    assert isinstance(life, Exponential)
    return Exponential(life.rate * float(share))
