"""Validates repair and proof tests on a component, and crews and stops on a system."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from relspec import limits
from relspec.diagnostics import Diagnostic, mistake, warning
from relspec.model.amounts import ONE, ZERO
from relspec.model.arguments import word
from relspec.model.costs import compile_cost
from relspec.model.distributions import check_scale, compile_duration, may_take_no_time
from relspec.model.expressions import constant, probability, whole_number
from relspec.model.scope import Scope
from relspec.model.specification import Component, Markov, Named, ProofTest
from relspec.model.structures import blocks_in
from relspec.model.terms import Constant, Distribution, Query, Structure, WithoutRepair
from relspec.syntax import tree

_PARTIAL = ("partial_test_interval", "partial_test_coverage")
_OF_TEST, _OF_REPAIR = (
    ("test_offset", "test_coverage", "diagnosed", *_PARTIAL),
    ("delay", "restores", "repair_cost", "spurious"),
)
COMPONENT_KEYS = ("repair", "test_interval", *_OF_TEST, *_OF_REPAIR, "start_failure")
SYSTEM_KEYS = ("crews", "while_down")


def component_maintenance(scope: Scope, given: dict[str, tree.Entry], life: Distribution) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if "repair" in given:
        fields["repair"] = _repair(scope, given["repair"].value, life)
        fields |= _terms_of_repair(scope, given) | ({"instant_repair": True} if fields["repair"].takes_no_time else {})
    elif stray := next((key for key in _OF_REPAIR if key in given), None):
        hint = "add one, as in `repair: fixed(time: 8 h)`; it may be `fixed(time: 0)`"
        raise mistake(given[stray].span, f"`{stray}` means nothing without a `repair`", hint)
    if "start_failure" in given:
        fields["start_failure"] = probability(scope, given["start_failure"].value, "`start_failure`")
    if "test_interval" in given:
        fields["test"] = _proof_test(scope, given, life)
    elif stray := next((key for key in _OF_TEST if key in given), None):
        hint = "add one, as in `test_interval: 1 yr`; without it every failure shows at once"
        raise mistake(given[stray].span, f"`{stray}` means nothing without a `test_interval`", hint)
    return fields


def _terms_of_repair(scope: Scope, given: dict[str, tree.Entry]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if "delay" in given and not (delay := compile_duration(scope, given["delay"].value, "delay")).takes_no_time:
        fields["delay"] = delay
    if "spurious" in given:
        fields["spurious"] = compile_duration(scope, given["spurious"].value, "spurious")
        if may_take_no_time(fields["spurious"]):
            raise mistake(given["spurious"].span, "a `spurious` life cannot take no time", "give it a time above zero")
    if "restores" in given:
        fields["restores"] = probability(scope, given["restores"].value, "`restores`")
    if "repair_cost" in given:
        fields["repair_cost"] = compile_cost(scope, given["repair_cost"].value)
    return fields


def _repair(scope: Scope, node: tree.Expression, life: Distribution) -> Distribution:
    repair = compile_duration(scope, node, "repair")
    if may_take_no_time(life):
        hint = "give it a time above zero, however short"
        raise mistake(life.span, "the `life` of a part that is repaired cannot take no time", hint)
    rates = [time.parameters.get("rate") for time in (life, repair)]
    if rates[0] and rates[1] and life.dimension == scope.clock and rates[1].amount.value < rates[0].amount.value:
        scope.warn(
            node.span, "this repair takes longer than the part lasts", "check that `rate` is not meant as `mean`"
        )
    return repair


def _proof_test(scope: Scope, given: dict[str, tree.Entry], life: Distribution) -> ProofTest:
    def time(key: str) -> Constant:
        return check_scale(constant(scope, given[key].value, scope.clock, f"`{key}`"), f"`{key}`", key == "test_offset")

    coverage, diagnosed = (
        probability(scope, given[key].value, f"`{key}`") if key in given else default
        for key, default in (("test_coverage", ONE), ("diagnosed", ZERO))
    )
    if diagnosed.value and "repair" not in given:
        hint = "add one, as in `repair: exponential(mean: 8 h)`"
        raise mistake(given["diagnosed"].span, "a failure that shows at once needs a `repair`", hint)
    if life.family != "exponential" and (coverage.value < 1 or diagnosed.value):
        key = "diagnosed" if diagnosed.value else "test_coverage"
        message = f"`{key}` splits a constant failure rate, and this life is not `exponential`"
        raise mistake(given[key].span, message, "make each failure mode a component with its own life, in `series`")
    test = ProofTest(
        span=given["test_interval"].span,
        interval=time("test_interval").amount,
        offset=time("test_offset").amount if "test_offset" in given else ZERO,
        coverage=coverage,
        diagnosed=diagnosed,
    )
    if given.keys() & _PARTIAL:
        test = test.model_copy(update=_partial_test(scope, given, test, life))
    if test.offset.value > test.interval.value and not scope.replaced:
        message = "this `test_offset` is longer than the `test_interval`, and no test falls before it"
        scope.warn(given["test_offset"].span, message, "to stagger tests, give a part of the interval")
    if not coverage.value and isinstance(given["test_coverage"].value, tree.Number):
        message = "`test_interval` has no effect: with this `test_coverage` a test finds nothing"
        scope.warn(given["test_coverage"].span, message, "give the share of hidden failures that a test does find")
    return test


def _partial_test(scope: Scope, given: dict[str, tree.Entry], test: ProofTest, life: Distribution) -> dict[str, Any]:
    entry = next(given[key] for key in _PARTIAL if key in given)
    if missing := next((key for key in _PARTIAL if key not in given), None):
        hint = "write both, as in `partial_test_interval: 3 month, partial_test_coverage: 60 %`"
        raise mistake(entry.span, f"a partial test needs a `{missing}` too", hint)
    if life.family != "exponential":
        message = "a partial test splits a constant failure rate, and this life is not `exponential`"
        raise mistake(entry.span, message, "make each failure mode a component with its own life, in `series`")
    times, shares = (given[key].value for key in _PARTIAL)
    interval = check_scale(constant(scope, times, scope.clock, f"`{_PARTIAL[0]}`"), f"`{_PARTIAL[0]}`").amount
    if (count := Fraction(test.interval.value) / Fraction(interval.value)).denominator > 1:
        message = f"partial tests fall between the full ones, but {float(count):.4g} of this go into `test_interval`"
        raise mistake(times.span, message, f"give a whole part of it, such as 1 / {max(round(count), 1)}")
    if (coverage := probability(scope, shares, f"`{_PARTIAL[1]}`")).value > test.coverage.value:
        message = "a partial test cannot find more than a full one"
        raise mistake(shares.span, message, "give a share of all hidden failures, at most `test_coverage`")
    return dict(zip(_PARTIAL, (interval, coverage), strict=True)) if coverage.value else {}


def system_maintenance(scope: Scope, given: dict[str, tree.Entry], structure: Structure) -> dict[str, Any]:
    if not given.keys() & SYSTEM_KEYS:
        return {}
    blocks = list(blocks_in(scope.built, structure))
    components = [block for block in blocks if isinstance(block, Component)]
    chain = next((block for block in blocks if isinstance(block, Markov)), None)
    fields: dict[str, Any] = {}
    if entry := given.get("crews"):
        fields["crews"] = whole_number(scope, entry.value, "`crews`")
        if not 1 <= fields["crews"] <= limits.UNITS:
            hint = "for no repair at all, measure `without_repair(...)`; for no limit, leave `crews` out"
            raise mistake(entry.value.span, f"`crews` must lie between 1 and {limits.UNITS:,}", hint)
        if not any(component.repair for component in components):
            hint = "give its components a `repair`, or remove `crews`"
            raise mistake(entry.span, "`crews` means nothing here: no component of this system has a `repair`", hint)
        if chain:
            scope.warn(
                entry.span, f"the crews do not serve `{chain.name}`", "a Markov model keeps its own repair rates"
            )
    if (entry := given.get("while_down")) and word(entry.value, "while_down", ("running", "stopped")) == "stopped":
        fields["stops"] = True
        if chain:
            message = f"the Markov model `{chain.name}` cannot be stopped: it does not say which transitions are ageing"
            raise mistake(entry.span, message, "describe it with components, or move it out of this system")
        if not (scope.names_of("maintenance") or any(part.repair or part.test for part in components)):
            hint = "give its components a `repair`, or remove `while_down`"
            raise mistake(entry.span, "`while_down` means nothing here: nothing brings this system back up", hint)
    return fields


def warnings_of_test_at(blocks: Mapping[str, Named], query: Query, time: Fraction) -> Iterator[Diagnostic]:
    """A mission is often a whole number of test intervals, and a part that a test has just restored counts for 0."""
    if not query.component or isinstance(query.subject, WithoutRepair):
        return
    for part in blocks_in(blocks, query.subject):
        if isinstance(part, Component) and part.test and not part.repair:
            tests = (time - Fraction(part.test.offset.value)) / Fraction(part.test.interval.value)
            if time and tests >= 0 and tests.denominator == 1:
                message = f"this importance is taken right after a proof test has restored `{part.name}`"
                yield warning(query.span, message, "give a time just before the test, as the report's ranking does")
                return
