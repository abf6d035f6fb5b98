"""How one component fails and comes back, and its process when nothing else bears on it."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

from relspec.analysis.structures.lives import component_life, life_from
from relspec.model.failure_modes import modes_under
from relspec.model.sites import Site
from relspec.model.specification import Component
from relspec.numerics.lives.distributions import Exponential, Fixed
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
class Task:
    first: Fraction | None
    """None for a task by age."""
    interval: Fraction
    takes: Life | None
    stop: Fraction | None
    """How long it takes, unless that is random."""
    keeps: Fraction
    """The share of the age that it leaves."""


def task_at(site: Site) -> Task:
    plan = site.task
    takes = life_from(plan.takes) if plan.takes else None
    first = None if plan.every is None else site.first
    return Task(first, site.interval, takes, site.stop, 1 - Fraction(plan.restores.value))


@dataclass(frozen=True, slots=True)
class Supply:
    """A stock of spares."""

    name: str
    count: int
    resupply: Life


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
    delay: Life | None = None
    instant_repair: bool = False
    restores: Fraction = Fraction(1)
    start_failure: Fraction = Fraction(0)
    stock: Supply | None = None
    tasks: tuple[Task, ...] = ()

    @property
    def recovers(self) -> bool:
        return bool(self.repair or self.tests or self.tasks)

    @property
    def keeps(self) -> Fraction:
        """The share of its age that a repair leaves."""
        return 1 - self.restores

    @property
    def outage(self) -> Life | None:
        """From a known failure to the end of its repair, where it waits for no crew and no spare."""
        if not (self.delay and self.repair) or self.instant_repair:
            return self.delay or self.repair
        return _in_turn(self.delay, self.repair)


@lru_cache(maxsize=256)
def _in_turn(first: Life, second: Life) -> Life:
    from relspec.numerics.sums import sum_of_lives

    if isinstance(first, Fixed) and isinstance(second, Fixed):
        return Fixed(first.time + second.time)
    return sum_of_lives([(first, 1), (second, 1)])


def failure_modes(component: Component, repaired: bool, tasks: tuple[Task, ...] = ()) -> list[Behaviour]:
    """One; or several in series, where not every failure is found by the same tests."""
    life, test = component_life(component), component.test
    dormant = life_from(component.dormant) if component.dormant else None
    modes = [Behaviour(life, dormant=dormant, tasks=tasks)]

    def mode(share: Fraction) -> Behaviour:
        return Behaviour(share_of(life, float(share)), dormant=dormant and share_of(dormant, float(share)), tasks=tasks)

    if repaired and test:
        modes = []
        for each in modes_under(test):
            found = _repaired(mode(each.share), component) if each.tests else mode(each.share)
            if each.tests and each.diagnosed < 1:
                found = replace(found, tests=Schedule(*each.tests), diagnosed=each.diagnosed)
            modes.append(found)
    elif repaired:
        modes = [_repaired(modes[0], component)]
    if component.start_failure:
        modes[0] = replace(modes[0], start_failure=Fraction(component.start_failure.value))
    return modes


def _repaired(mode: Behaviour, component: Component) -> Behaviour:
    if not component.repair:
        return mode
    ages = not all(isinstance(life, Exponential) for life in (mode.life, mode.dormant or mode.life))
    counts_age = ages or any(task.first is None for task in mode.tasks)
    stock = component.stock
    return replace(
        mode,
        repair=life_from(component.repair),
        delay=life_from(component.delay) if component.delay else None,
        instant_repair=component.instant_repair,
        restores=Fraction(component.restores.value if counts_age else 1),
        stock=Supply(stock.name, stock.count, life_from(stock.resupply)) if stock else None,
    )
