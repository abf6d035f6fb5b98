"""A unit's life and repair as arrays of samples."""

from functools import cache
from typing import NamedTuple

import numpy as np

from relspec.analysis.structures.logic import Given, Node, Unit, beneath
from relspec.analysis.uncertainty.inputs import Inputs
from relspec.model.amounts import Varying
from relspec.model.common_causes import shares_from
from relspec.model.features import failure_data
from relspec.model.specification import CommonCause, Component, Specification
from relspec.model.terms import Distribution
from relspec.model.variation import varies
from relspec.numerics.estimates import Array
from relspec.numerics.sampled import units
from relspec.numerics.sampled.integrals import OneByOne
from relspec.numerics.sampled.process import Sampled
from relspec.numerics.sampled.structures import Joined, Joint

_ALL = np.ones((1, 1))


class Origin(NamedTuple):
    """What a unit was made from, with its uncertainty."""

    component: Component
    cause: CommonCause | None


class Origins:
    def __init__(self, model: Specification) -> None:
        self.blocks = model.blocks
        self._causes = {member: group for group in model.common_causes.values() for member in group.members}
        self.is_uncertain = cache(self._is_uncertain)

    def _is_uncertain(self, node: Node) -> bool:
        names = {part.block.name for part in beneath(node) if isinstance(part, Unit) and not isinstance(part, Given)}
        return any(varies((failure_data(self.blocks[name]), self._causes.get(name))) for name in names)

    def of(self, unit: Unit) -> Origin:
        component = self.blocks[unit.block.name]
        assert isinstance(component, Component) and unit.behaviour
        return Origin(component, self._causes[component.name] if unit.behaviour.struck else None)


class SampledUnit:
    """A component, one of its failure modes, or a common-cause event."""

    def __init__(self, unit: Unit, origins: Origins, inputs: Inputs) -> None:
        assert unit.behaviour
        self.component, cause = origins.of(unit)
        self._behaviour, self._inputs = unit.behaviour, inputs
        self.mode_share, self.diagnosed = _ALL, 0 * _ALL
        """Of the component's failures, those of this mode; and of these, those that show at once."""
        if (test := self.component.test) and unit.repaired:
            if isinstance(test.interval, Varying) or isinstance(test.offset, Varying):
                raise OneByOne
            diagnosed, coverage = inputs(test.diagnosed), inputs(test.coverage)
            found = diagnosed + (1 - diagnosed) * coverage
            self.mode_share = found if unit.recovers else (1 - diagnosed) * (1 - coverage)
            self.diagnosed = diagnosed / found
        self.share = self.mode_share
        if cause:
            factors = [inputs(factor.amount) for factor in cause.factors]
            self.share = self.share * shares_from(cause.model, factors, cause.size or 2)[unit.behaviour.struck - 1]

    def life(self) -> Sampled:
        component = self.component
        if component.life is None:
            assert component.unreliability is not None
            return units.Chance(self.share * self._inputs(component.unreliability))
        if component.life.family == "exponential":
            return units.FormulaLife("exponential", {"rate": self.rate("life")})
        whole = self._time(component.life, self._duty)
        return whole if self.share is _ALL else units.HazardShare(whole, self.share)

    def service(self, long_run: bool) -> Sampled | None:
        """None where it takes a chain."""
        life, repair = self.component.life, self.component.repair
        assert life
        if tests := self._behaviour.tests:
            return None if repair or life.family != "exponential" else units.Tested(self.rate("life"), tests)
        assert repair
        if long_run or life.family == repair.family == "exponential":
            return units.Alternating(self.life().mean(), self._time(repair, _ALL).mean())
        return None

    def rate(self, role: str) -> Array:
        """Of its `life`, `repair` or `dormant` life: a number to which the rate of every stage is in proportion."""
        time: Distribution = getattr(self.component, role)
        if time.family == "exponential":
            rate = self._inputs(time.parameters["rate"].amount)
        elif not varies(time):
            rate = _ALL
        elif "scale" in time.parameters and not varies([v for k, v in time.parameters.items() if k != "scale"]):
            rate = 1 / self._inputs(time.parameters["scale"].amount)
        else:
            raise OneByOne
        return rate * {"life": self.share * self._duty, "dormant": self.mode_share}.get(role, _ALL)

    @property
    def _duty(self) -> Array:
        return self._inputs(self.component.duty.amount) if self.component.duty else _ALL

    def _time(self, time: Distribution, duty: Array) -> Sampled:
        parts = [self._time(part, duty) for part in time.parts]
        if time.family == "competing":
            return Joined(parts, [Joint(range(len(parts)), [1] * len(parts), len(parts))], self._inputs.count)
        if time.family == "mixture":
            return units.Mixed(parts, [self._inputs(weight) for weight in time.weights])
        given = {
            name: self._inputs(parameter.amount) / duty ** int(sum(parameter.dimension))
            for name, parameter in time.parameters.items()
        }
        return units.FormulaLife(time.family, given)
