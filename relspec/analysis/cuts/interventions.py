"""The importance of a unit that depends on others, from the block solved again with that unit perfect, or failed.

For an independent unit that is the textbook's importance. Here it also counts what the unit does to crews and spares.
"""

from collections.abc import Callable
from functools import cache
from itertools import islice

from relspec.analysis.cuts.logic_measures import needs_a_time
from relspec.analysis.measures import Answer
from relspec.methods import Method
from relspec.model import amounts
from relspec.model.amounts import INFINITY, ONE, ZERO, Amount
from relspec.model.features import CLOCKS, COMPONENTS, LOGIC, MARKOV_MODELS, SPARES, Support, features, uses_in
from relspec.model.single_units import SingleUnit, unit_called, units_of, with_unit_replaced
from relspec.model.specification import Component, Specification, System
from relspec.model.structures import blocks_in, contents, may_be_repaired, names_in
from relspec.model.terms import ComponentName, Query, Standby, Structure
from relspec.numerics.estimates import Unsolvable

SUPPORT = Support(
    "the importance of a unit that depends on others does not know {}",
    "compare two versions of the model",
    LOGIC
    | COMPONENTS
    | SPARES
    | MARKOV_MODELS
    | CLOCKS
    | features("""
        CommonCause.restored Component.instant_repair Component.delay Component.restores Component.start_failure
        ProofTest.partial_test_interval ProofTest.partial_test_coverage CommonCause.beta_diagnosed
        Component.stock Stock Standby.switch_back RideThrough
        Priority Priority.kind=priority_and,priority_or Priority.strict
    """),
)
"""The blocks around the unit are renamed, so anything else that goes by their names would be lost."""
BY_INTERVENTION = ("birnbaum", "criticality", "risk_achievement", "risk_reduction")
_MOST_COMPARED = 8


def is_answerable(query: Query) -> bool:
    """A member of a common cause is not, since its importance is that of its independent failures."""
    return query.measure in BY_INTERVENTION and query.component is not None and query.component.cause is None


def check_question(model: Specification, query: Query) -> None:
    SUPPORT.check(uses_in(model, query.subject))
    units = [block for block in blocks_in(model.blocks, query.subject) if not isinstance(block, System)]
    varies = any(not isinstance(unit, Component) or unit.life for unit in units)
    if query.argument is None and varies and not _is_repaired(model, query.subject):
        raise needs_a_time()


class Interventions:
    def __init__(
        self, model: Specification, structure: Structure, unavailability: Callable[[Specification, Structure], Answer]
    ) -> None:
        SUPPORT.check(uses_in(model, structure))
        self._model, self._structure, self._unavailability = model, structure, unavailability
        self._whole, self._given = cache(lambda: unavailability(model, structure)), cache(self._solved_again)

    def named(self, measure: str, component: ComponentName) -> Answer:
        """A bare name stands for its copies, where they agree."""
        blocks, structure = self._model.blocks, self._structure
        if component.text != component.block:
            return self.measure(measure, unit_called(blocks, structure, component.text, component.block))
        first, *others = islice(units_of(blocks, structure, component.block), _MOST_COMPARED + 1)
        answer = self.measure(measure, first)
        for other in others if first.path else ():
            # Simulated figures that overlap may still differ.
            can_tell = len(others) < _MOST_COMPARED and Method.SIMULATION not in answer.methods
            found = self.measure(measure, other).amount if can_tell else None
            if not found or found.ends[0] > answer.amount.ends[1] or found.ends[1] < answer.amount.ends[0]:
                message = f"the copies of `{component.block}` {'differ' if found else 'may differ'} in their importance"
                raise Unsolvable(message, f"name one, such as `{first.name}` or `{other.name}`")
            if not found.infinite:
                answer = answer._replace(amount=amounts.hull(answer.amount.value, [*answer.amount.ends, *found.ends]))
        return answer

    def measure(self, name: str, unit: SingleUnit) -> Answer:
        one = self._given(unit, True) if name in ("birnbaum", "risk_achievement") else self._whole()
        other = self._whole() if name == "risk_achievement" else self._given(unit, False)
        if name == "birnbaum":
            amount, size = amounts.subtract(one.amount, other.amount), float(one.amount)
        elif name == "criticality":
            amount, size = amounts.subtract(ONE, _ratio(other.amount, one.amount, may_be_infinite=False)), 1.0
        else:
            amount, size = _ratio(one.amount, other.amount), 0.0
        methods = (one.methods | other.methods | {Method.INTERVENTION}) - {Method.CONFIDENCE_BOUND}
        return one._replace(
            amount=amount,
            methods=methods,
            negligible=max(1e-9 * size, one.negligible),
            shortfall=one.shortfall or other.shortfall,
            refusal=one.refusal or other.refusal,
        )

    def _solved_again(self, unit: SingleUnit, failed: bool) -> Answer:
        if failed:
            self._check_switches(unit)
        span = self._model.blocks[unit.block].span
        stand_in = Component(span=span, name=unit.block, unreliability=ONE if failed else ZERO)
        return self._unavailability(*with_unit_replaced(self._model, self._structure, unit, stand_in))

    def _check_switches(self, unit: SingleUnit) -> None:
        """A place that a failed switch-over leaves empty waits for a repair, which would then never come."""
        blocks = self._model.blocks
        for group in contents(blocks, self._structure):
            if not (isinstance(group, Standby) and group.switch.value < 1):
                continue
            if unit.block in names_in(blocks, [group]) and _is_repaired(self._model, group):
                message = f"with `{unit.name}` down for good, the first failed switch-over could last for ever"
                raise Unsolvable(message, "ask for `criticality` or `risk_reduction`")


def _is_repaired(model: Specification, structure: Structure) -> bool:
    return may_be_repaired(model.blocks, System(span=structure.span, name="", structure=structure))


def _ratio(above: Amount, below: Amount, may_be_infinite: bool = True) -> Amount:
    if below.ends[0] > 0:
        return amounts.divide(above, below)
    if may_be_infinite and below.ends[1] <= 1e-300 and above.ends[0] > 0:
        return INFINITY
    message = "this importance divides by an unavailability that is 0, or cannot be told from 0"
    raise Unsolvable(message, "ask for `birnbaum`, or at a time when the block can be down")
