"""The measures of cut sets and of importance."""

import math
from fractions import Fraction
from functools import cache

from relspec import limits
from relspec.analysis.cuts import cut_sets
from relspec.analysis.cuts.gate_trees import Branch, GateTrees, Place, leaves_of
from relspec.analysis.cuts.importance import Found, Importances
from relspec.analysis.measures import Answer, answer_of
from relspec.analysis.planner import Planner
from relspec.analysis.structures.exposure import is_exposed
from relspec.analysis.structures.features import PLANT, SHARING, SHOCKS, TEXTBOOK
from relspec.analysis.structures.logic import Node, Unit, beneath
from relspec.methods import Method
from relspec.model.amounts import INFINITY, Amount
from relspec.model.features import Support
from relspec.model.terms import ComponentName, Query
from relspec.numerics.cuts.work_budget import Work
from relspec.numerics.estimates import Estimate, Intractable, Unsolvable
from relspec.words import phrase

SUPPORT = Support(
    "cut sets and importances do not know {}", "ask for `contribution`", TEXTBOOK | SHOCKS | PLANT | SHARING
)


def importance_answer(found: Found) -> Answer:
    answer = answer_of(found.estimate)
    return answer._replace(negligible=max(answer.negligible, 1e-9 * found.cancelled))


def ties_in(node: Node) -> str:
    return phrase("spares, crews, stops or a common cause") if is_exposed(node) else phrase("spares, crews or stops")


class LogicMeasures:
    def __init__(self, planner: Planner) -> None:
        self.trees = GateTrees(planner.decomposed)
        self._planner = planner
        self.importances = cache(self._importances)
        self._lookup = cache(_Lookup)

    def answer(self, query: Query, node: Node, time: Fraction | None) -> Answer:
        SUPPORT.check(self._planner.uses(node))
        if query.component:
            moment = None if time is None else float(time)
            return importance_answer(self._importance(query.measure, node, query.component, moment))
        count = {"cut_set_count": self._cut_set_count, "min_cut_order": self._min_cut_order}[query.measure]
        return Answer(count(node), frozenset({Method.CUT_SETS}))

    def foresee(self, query: Query, node: Node) -> None:
        """Raises the refusals that take no solving."""
        SUPPORT.check(self._planner.uses(node))
        if query.component:
            _check_time(node, query.argument is not None)
            self._lookup(self.trees.independent(node)).places(query.component)

    def _cut_set_count(self, node: Node) -> Amount:
        count = cut_sets.count(self.trees.static(node), Work(limits.CUT_SET_STEPS))
        if count > 10**limits.NUMBER_EXPONENT:
            message = f"there are about 1e{math.log10(count):.0f} minimal cut sets"
            raise Unsolvable(f"{message}, past the limit of 1e{limits.NUMBER_EXPONENT}", "ask for `min_cut_order`")
        return Amount(Fraction(count))

    def _min_cut_order(self, node: Node) -> Amount:
        order = cut_sets.least_order(self.trees.static(node))
        return INFINITY if order == math.inf else Amount(Fraction(order))

    def _importance(self, measure: str, node: Node, component: ComponentName, time: float | None) -> Found:
        importances, work = self.importances(node, time), Work(limits.CUT_SET_STEPS)
        places = self._lookup(importances.top).places(component)
        if measure == "fussell_vesely":
            importances.prepare_cut_sets(places, work)
        first = importances.measure(measure, places[0] if places else None, work)
        value, error, methods = first.estimate
        for other in places[1:]:
            found = importances.measure(measure, other, work).estimate
            if found.value != value and not abs(found.value - value) <= found.error + first.estimate.error:
                message = f"the copies of `{component.block}` differ in their importance"
                raise Unsolvable(message, f"name one, such as `{places[0].name}` or `{other.name}`")
            error = max(error, found.error + (abs(found.value - value) if found.value != value else 0))
        return first._replace(estimate=Estimate(value, error, methods))

    def _importances(self, node: Node, time: float | None) -> Importances:
        """Without a time, for the long run, or for a block that time does not change."""
        _check_time(node, time is not None)
        moment = time if node.varies else 0.0
        return Importances(self.trees.independent(node), lambda leaf: self._planner.service(leaf.node), moment)


def _check_time(node: Node, is_given: bool) -> None:
    if not is_given and node.varies and not any(isinstance(n, Unit) and n.recovers for n in beneath(node)):
        raise needs_a_time()


def needs_a_time() -> Unsolvable:
    message = "nothing in this block is repaired, so its importances need a time"
    return Unsolvable(message, "give one, or set `mission` in `model`")


class _Lookup:
    """Finds a component among a block's events."""

    def __init__(self, top: Branch) -> None:
        self._events = list(leaves_of(top))
        self._by_block: dict[str, list[Place]] = {}
        for place in self._events:
            for name in {node.block.name for node in beneath(place.leaf.node) if isinstance(node, Unit)}:
                self._by_block.setdefault(name, []).append(place)

    def places(self, component: ComponentName) -> list[Place]:
        """Several where a bare name stands for its copies; none where the logic has no use for it."""
        if component.block == component.cause:
            if named := [place for place in self._events if place.leaf.unit and place.is_called(component.text)]:
                return named
            message = f"`{component.text}` is no event of its own in this block"
            raise Unsolvable(message, "ask for one of its members")
        held = self._by_block.get(component.block, [])
        held = [place for place in held if not place.leaf.unit or place.leaf.name.partition("[")[0] != component.cause]
        # A copy of a system that is only this component has no second part to its name.
        names = {component.text, component.text.removesuffix(f".{component.block}")}
        if named := [place for place in held if place.leaf.unit and any(map(place.is_called, names))]:
            return named
        if group := next((place for place in held if not place.leaf.unit), None):
            message = (
                f"`{component.text}` has no such importance of its own: in `{group.name}` its state depends on that of "
                f"other units, through {ties_in(group.leaf.node)}"
            )
            hint = "compare two versions of the model" if component.cause else "ask for `criticality`"
            raise Intractable(message, hint)
        if held and component.text != component.block:
            raise Unsolvable(f"no unit is called `{component.text}` here", f"name one such as `{held[0].name}`")
        return held
