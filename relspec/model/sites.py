"""Where and when planned tasks fall: each copy of a block that a `maintenance` lists is a site of its own."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from relspec.model.single_units import STAND_IN
from relspec.model.specification import Component, Maintenance, Markov, Specification, System
from relspec.model.terms import Structure
from relspec.model.unfolding import Connective, Setting, Unfolding
from relspec.model.units import PLAIN


class Site(NamedTuple):
    task: Maintenance
    declared: Component | System
    name: str
    """As results call it, such as `train[2]`."""
    units: frozenset[str]
    lag: Fraction = Fraction(0)
    """The share of the interval that `stagger` adds."""

    @property
    def first(self) -> Fraction:
        """Of a task by the calendar. None falls at time 0."""
        return Fraction(self.task.offset.value) + self.lag * self.interval or self.interval

    @property
    def interval(self) -> Fraction:
        """By the calendar; or else the time in service that gives the running time `at_age`."""
        if self.task.every is not None:
            return Fraction(self.task.every.value)
        assert self.task.at_age is not None and isinstance(self.declared, Component)
        duty = self.declared.duty
        return Fraction(self.task.at_age.value) / Fraction(duty.amount.value if duty and duty.dimension == PLAIN else 1)

    @property
    def stop(self) -> Fraction | None:
        """How long it takes, unless that is random."""
        if (takes := self.task.takes) is None:
            return Fraction(0)
        return Fraction(takes.parameters["time"].amount.value) if takes.family == "fixed" else None


def sites_in(model: Specification, structure: Structure) -> list[Site]:
    """By task, and then in the order of its list. A listed block that is not here keeps its turn in a stagger."""
    if not model.maintenance:
        return []
    (search := _Search(model)).unfolded(structure)
    sites = []
    for task in model.maintenance.values():
        found = [site for site in search.sites if site.task.name == task.name]
        counts = Counter(site.declared.name.rstrip(STAND_IN) for site in found)
        total, turn = sum(counts[name] or 1 for name in task.members), 0
        for name in task.members:
            copies = (site for site in found if site.declared.name.rstrip(STAND_IN) == name)
            sites += [site._replace(lag=Fraction(n * task.stagger, total)) for n, site in enumerate(copies, turn)]
            turn += counts[name] or 1
    return sites


class _Search(Unfolding[frozenset[str]]):
    def __init__(self, model: Specification) -> None:
        super().__init__(model)
        self.sites: list[Site] = []

    def unit(self, block: Component | Markov, setting: Setting) -> frozenset[str]:
        units = frozenset({setting.name})
        return self.system(block, units, setting) if isinstance(block, Component) else units

    def system(self, block: Component | System, inner: frozenset[str], setting: Setting) -> frozenset[str]:
        self.sites += [Site(task, block, setting.name, inner) for task in block.tasks if setting.repaired]
        return inner

    def connective(self, written: Connective, members: list[frozenset[str]], setting: Setting) -> frozenset[str]:
        return frozenset[str]().union(*members)
