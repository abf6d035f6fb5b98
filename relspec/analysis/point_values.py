"""Evaluates terms at the inputs' stated values, to figures, each with its error and its methods."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from relspec import limits
from relspec.analysis.engines import ENGINES
from relspec.analysis.explanation import exact_steps
from relspec.analysis.measures import ANSWERS, CURVES, Answer, Question
from relspec.analysis.planner import Planner
from relspec.analysis.sil import sil_band
from relspec.analysis.structures.blocks import Blocks, Meaning
from relspec.analysis.structures.logic import Node
from relspec.diagnostics import Diagnostic, ModelError, Span, intractable, mistake, warning
from relspec.methods import Method, method_text
from relspec.model import amounts
from relspec.model.amounts import Amount
from relspec.model.catalogue import MEASURES
from relspec.model.costs import cost_of, unpriced_parts
from relspec.model.failure_rates import rates_of
from relspec.model.folding import Leaf, amount_of
from relspec.model.maintenance import warnings_of_test_at
from relspec.model.sites import sites_in
from relspec.model.specification import Markov, Specification
from relspec.model.terms import ComponentName, Constant, MeasureName, Query, Statistic, Structure, Term, subterms
from relspec.model.units import PLAIN, TIME, Dimension, result_unit
from relspec.model.variants import never_failing, safe_failures
from relspec.numerics.estimates import EPSILON, Array, Intractable, Unsolvable
from relspec.results.curves import Curve
from relspec.results.figures import Complement, Figure
from relspec.simulation.effort import Effort

if TYPE_CHECKING:
    from relspec.analysis.cuts.interventions import Interventions
    from relspec.analysis.cuts.logic_measures import LogicMeasures

_USUAL_ERROR = 1e-9
_LOOSER = {Method.CONVOLUTION: 1e-8, Method.STEPPING: 1e-8, Method.ITERATION: 1e-8, Method.RENEWAL: 1e-6}
_LOOSER |= dict.fromkeys([Method.TAKE_OVER, Method.SHARED_LOAD, Method.PRIORITY], 1e-8)
_LOOSER |= {Method.REGENERATION: 1e-8, Method.MARKOV_RENEWAL: 1e-6}
_USELESS_ERROR = 0.01
_STATISTICAL = {Method.SIMULATION, Method.SAMPLING}
_SUMMED = frozenset({Method.ARITHMETIC})
_EXACT = {Method.ARITHMETIC, Method.COUNT, Method.CUT_SETS}


@contextmanager
def solving(span: Span) -> Iterator[None]:
    """Locates a refusal, and leaves room for structures nested up to the limit."""
    depth = sys.getrecursionlimit()
    sys.setrecursionlimit(max(depth, 20 * limits.SYSTEM_DEPTH))
    try:
        yield
    except Intractable as refusal:
        raise intractable(span, *refusal.args) from None
    except (Unsolvable, amounts.Undefined) as refusal:
        raise mistake(span, *refusal.args) from None
    finally:
        sys.setrecursionlimit(depth)


class PointEvaluator:
    def __init__(
        self, specification: Specification, most_states: int = limits.STATES, effort: Effort | None = None
    ) -> None:
        """Without an effort, nothing is simulated."""
        self.specification, self.effort = specification, effort
        self.warnings: dict[tuple[Span, str], Diagnostic] = {}
        self.most_states, self.planner = most_states, Planner(ENGINES, most_states)
        self.blocks = Blocks(specification, self._recovers)
        self._answers: dict[tuple[str, Meaning, Fraction | None, Meaning | Amount | None], Answer] = {}
        self._not_simulated: dict[tuple[Span, Fraction | None], ModelError] = {}
        self._interventions: dict[tuple[Meaning, Fraction | None], Interventions] = {}
        self._measures: dict[str, Answer] = {}
        self.answered: dict[Span, Answer] = {}

    @cached_property
    def logic(self) -> "LogicMeasures":
        from relspec.analysis.cuts.logic_measures import LogicMeasures

        return LogicMeasures(self.planner)

    def node(self, structure: Structure) -> Node:
        with solving(structure.span):
            return self.blocks.node(structure)

    def _recovers(self, model: Markov) -> bool:
        try:
            return self.planner.chains.states(model).chain.recovers
        except ModelError as refusal:
            if self.effort and refusal.intractable:
                return True  # it may, which is all that simulation needs to know
            raise

    def answer(self, term: Term) -> Answer:
        if isinstance(term, Query | MeasureName | Statistic):
            return self._leaf(term)
        methods = {Method.ARITHMETIC}

        def lookup(leaf: Leaf) -> Amount:
            methods.update((found := self._leaf(leaf)).methods)
            return found.amount

        return Answer(amount_of(term, lookup), frozenset(methods))

    def amount(self, leaf: Leaf) -> Amount:
        return self._leaf(leaf).amount

    def figure(self, answer: Answer, dimension: Dimension) -> Figure:
        unit = result_unit(dimension, self.specification.header.time_unit)
        (exact, error), side = _shown(answer, dimension)
        is_guaranteed = answer.methods <= _EXACT or Method.BOUNDS in answer.methods
        kind: Literal["bound", "estimate"] = "bound" if is_guaranteed else "estimate"
        complement = None
        if dimension == PLAIN and (0.99 < exact < 1 or (exact == 1 and 0 < error < 1e-200)):
            complement = Complement(value=float(1 - exact), error=_with_rounding(1 - exact, error))
        has_band = answer.is_pfd and dimension in (PLAIN, TIME.power(-1))  # there are none per km or per cycle
        return Figure(
            value=float(exact / unit.size),
            unit=unit.symbol,
            error=_with_rounding(exact / unit.size, error / unit.size),
            error_kind="confidence" if answer.methods & _STATISTICAL else kind,
            one_sided=side,
            method=method_text(answer.methods),
            complement=complement,
            sil_band=sil_band(answer.amount, per_hour=dimension != PLAIN) if has_band else None,
        )

    def curve(self, measure: str, structure: Structure, times: Array) -> Curve:
        """The times are in the model's unit."""
        clock = self.specification.header.time_unit
        unit = result_unit(clock.dimension.power(MEASURES[measure].time_power), clock)
        with solving(structure.span):
            values, errors = CURVES[measure](Question(self.planner, self.node(structure)), times * float(clock.size))
        values = np.where(errors > np.maximum(_USELESS_ERROR * values, 1e-200), np.nan, values) / float(unit.size)
        errors = errors / float(unit.size) + EPSILON * np.nan_to_num(values, posinf=0.0) * (unit.size != 1)
        return Curve(times, values, errors, unit.symbol)

    def _leaf(self, leaf: Leaf) -> Answer:
        if isinstance(leaf, MeasureName):
            return self._measure(leaf.name)
        if isinstance(leaf, Statistic):
            return self._statistic(leaf)
        assert isinstance(leaf, Query)
        with solving(leaf.span):
            if leaf.spared:
                return self._if_spared(leaf, leaf.spared)
            answer = self.answered[leaf.span] = self._query(leaf)
        return answer

    def _if_spared(self, query: Query, part: ComponentName) -> Answer:
        """Its argument, which may be a measure too, is of that model as well."""
        model, subject = never_failing(self.specification, query.subject, part)
        argument = query.argument and Constant(span=query.argument.span, amount=self.answer(query.argument).amount)
        return self._in_variant(
            model, query.model_copy(update={"subject": subject, "spared": None, "argument": argument})
        )

    def _in_variant(self, model: Specification, query: Query) -> Answer:
        variant = PointEvaluator(model, self.most_states, self.effort)
        answer = variant.answer(query)
        self.warnings |= variant.warnings if answer.shortfall else {}
        return answer

    def _statistic(self, asked: Statistic) -> Answer:
        raise AssertionError("validation refuses a statistic inside another")

    def _measure(self, name: str) -> Answer:
        """Without recursion along a long chain of measures that each use the one before."""
        pending = [name]
        while pending:
            term = self.specification.measures[pending[-1]].term
            used = [t.name for t in subterms(term) if isinstance(t, MeasureName) and t.name not in self._measures]
            if used:
                pending.extend(used)
            elif (last := pending.pop()) not in self._measures:
                self._measures[last] = self.answer(term)
        return self._measures[name]

    def _cost(self, query: Query) -> Answer:
        model = self.specification
        for each in unpriced_parts(model.blocks, query.subject, query.span):
            if all(known.message != each.message for known in model.warnings):  # it was asked from outside the model
                self.warnings[each.span, each.message] = each
        return Answer(cost_of(model.blocks, query.subject), _SUMMED)

    def _query(self, query: Query) -> Answer:
        if query.measure == "cost":
            return self._cost(query)
        if query.measure == "sff":
            return Answer(rates_of(self.specification.blocks, query.subject, query.span).safe_fraction, _SUMMED)
        if query.measure == "spurious_trip_rate":
            model, subject = safe_failures(self.specification, query.subject, query.span)
            return self._in_variant(
                model, query.model_copy(update={"subject": subject, "measure": "failure_frequency"})
            )
        if query.measure == "fault_tolerance":
            model = self.specification.model_copy(update={"common_causes": {}})
            order = self._in_variant(model, query.model_copy(update={"measure": "min_cut_order"}))
            return (
                order if order.amount.infinite else order._replace(amount=amounts.subtract(order.amount, amounts.ONE))
            )
        if (part := query.component) and part.cause not in (None, part.block):
            message = f"this importance is of the independent failures of `{part.block}`, without `{part.cause}`"
            self.warnings[part.span, message] = warning(part.span, message, "the report ranks the common events too")
        if query.argument is None:
            answer = self._checked(query, self._ask(query, None))
            if MEASURES[query.measure].is_spell and not answer.amount.infinite:
                self._warn_of_lasting_states(query)
            return answer
        given = self.answer(query.argument)
        centre, *ends = _arguments(query, given.amount)
        for each in warnings_of_test_at(self.specification.blocks, query, centre):
            self.warnings[each.span, each.message] = each
        answer = self._ask(query, centre)
        if ends:
            reach = [end for moved in ends for end in self._ask(query, moved).amount.ends]
            answer = answer._replace(amount=amounts.hull(answer.amount.value, [*answer.amount.ends, *reach]))
        return self._checked(query, answer._replace(methods=answer.methods | given.methods - {Method.ARITHMETIC}))

    def _warn_of_lasting_states(self, query: Query) -> None:
        from relspec.analysis.lasting import warnings_of_lasting_states

        with suppress(ModelError):  # only simulation could expand it
            for each in warnings_of_lasting_states(self.planner, self.node(query.subject), query):
                self.warnings[each.span, each.message] = each

    def answered_already(self, query: Query) -> Answer | None:
        argument = Fraction(self.answer(query.argument).amount.value) if query.argument else None
        key = (query.measure, self.blocks.meaning(query.subject.span), argument, None)
        return self._answers.get(key) or self.simulated_already(query)

    def simulated_already(self, query: Query) -> Answer | None:
        """Itself, or else its complement or its inverse."""
        argument = Fraction(self.answer(query.argument).amount.value) if query.argument else None

        def known(measure: str) -> Answer | None:
            answer = self._answers.get((measure, self.blocks.meaning(query.subject.span), argument, None))
            return answer if answer and Method.SIMULATION in answer.methods else None

        if answer := known(query.measure):
            return answer
        if other := known(MEASURES[query.measure].complement):
            return other._replace(amount=amounts.subtract(amounts.ONE, other.amount))
        other = known(MEASURES[query.measure].inverse)
        if other and Method.CONFIDENCE_BOUND not in other.methods and 0 < other.amount.ends[0] < float("inf"):
            return other._replace(amount=amounts.divide(amounts.ONE, other.amount))
        return None

    def _ask(self, query: Query, argument: Fraction | None) -> Answer:
        subject, detail = self.blocks.meaning(query.subject.span), query.condition or query.component
        key = (query.measure, subject, argument, self.blocks.meaning(detail.span) if detail else query.demand)
        if key not in self._answers:
            answer = self._exactly(query, argument)
            if isinstance(answer, Diagnostic) and query.component:
                answer = self._by_intervention(query, argument) or answer
            if isinstance(answer, Diagnostic):
                if not self.effort:
                    raise ModelError(answer)
                from relspec.analysis.engines.monte_carlo import MonteCarlo

                if known := self._not_simulated.get((query.span, argument)):  # which takes long to find
                    raise known
                try:
                    answer = MonteCarlo(self.blocks, self.planner, self.effort).answer(query, argument, answer)
                except ModelError as refusal:
                    self._not_simulated[query.span, argument] = ModelError(*refusal.diagnostics)
                    raise
            split = self.blocks.cause_methods(query.subject)
            self._answers[key] = answer._replace(
                methods=answer.methods | split, is_pfd=MEASURES[query.measure].sil_band
            )
        return self._answers[key]

    def _by_intervention(self, query: Query, time: Fraction | None) -> Answer | None:
        from relspec.analysis.cuts.interventions import Interventions, check_question, is_answerable

        def unavailability(model: Specification, subject: Structure) -> Answer:
            evaluator = self if model is self.specification else PointEvaluator(model, self.most_states, self.effort)
            changes = {"measure": "unavailability", "subject": subject, "component": None}
            return evaluator._ask(query.model_copy(update=changes), time)

        if not (query.component and is_answerable(query)):
            return None
        check_question(self.specification, query)
        if (key := (self.blocks.meaning(query.subject.span), time)) not in self._interventions:
            self._interventions[key] = Interventions(self.specification, query.subject, unavailability)
        return self._interventions[key].named(query.measure, query.component)

    def _exactly(self, query: Query, argument: Fraction | None) -> Answer | Diagnostic:
        """Or why not. Some limits of a method show only once a plan is carried out."""
        try:
            with solving(query.span):
                node, basis = self.asked_of(query), MEASURES[query.measure].basis
                if basis in ("importance", "cut sets"):
                    answer = self.logic.answer(query, node, argument)
                else:
                    sites = sites_in(self.specification, query.subject) if basis == "upkeep" else ()
                    answer = ANSWERS[query.measure](Question(self.planner, node, argument, query.condition, sites))
        except ModelError as refusal:
            if not refusal.intractable:
                raise
            return refusal.diagnostics[0]
        return answer._replace(steps=partial(exact_steps, self.specification, self.planner, query, node))

    def asked_of(self, query: Query) -> Node:
        if query.demand is not None:
            return self.blocks.delivery(query.subject, query.demand)
        node = self.node(query.subject)
        if MEASURES[query.measure].basis == "cut sets":
            return self.blocks.logic(query.subject)
        if not (part := query.component):
            return node
        node, whole, separate, _ = self.blocks.events(query.subject)
        if part.cause in separate:
            message = (
                f"`{part.text}` has no importance of its own: with `restored: separately`, "
                f"the members of `{part.cause}` depend on each other"
            )
            raise Unsolvable(message, "the report ranks them as one block; or compare two versions of the model")
        if part.cause in whole:
            message = (
                f"`{part.text}` has no importance of its own here: the failures that `{part.cause}` causes "
                "and the independent ones depend on each other, through wear, spares, crews or repair"
            )
            raise Unsolvable(message, "write the common cause as a component of its own, in series with its members")
        return node

    def _checked(self, query: Query, answer: Answer) -> Answer:
        value, error = amounts.absolute(answer.amount)
        if answer.shortfall:
            hint = "the stated interval still holds; `--samples` allows more"
            self.warnings[query.span, answer.shortfall] = warning(query.span, answer.shortfall, hint)
        if error <= answer.negligible or answer.methods & _STATISTICAL:
            return answer
        if Method.BOUNDS in answer.methods:
            if error > _USELESS_ERROR * min(value, 1 - value):
                low, high = (f"{float(end):.3g}" for end in answer.amount.ends)
                message = f"this logic is too large to be solved exactly: the true value lies between {low} and {high}"
                self.warnings[query.span, message] = warning(query.span, message, "these bounds are guaranteed")
            return answer
        is_probability = MEASURES[query.measure].probability
        if error >= _USELESS_ERROR * value:
            message = f"`{query.measure}` cannot be computed here to a useful accuracy"
            raise Unsolvable(message, "ask at a time further from a jump, or less deep in the tail")
        usual = max(_LOOSER.get(method, _USUAL_ERROR) for method in answer.methods)
        if error > usual * (min(value, 1 - value) if is_probability else value):
            message = f"the relative error of this `{query.measure}` may exceed the usual {usual:g}"
            self.warnings[query.span, message] = warning(query.span, message, "the stated error still holds")
        return answer


def _shown(answer: Answer, dimension: Dimension) -> tuple[Amount, Literal["upper", "lower"] | None]:
    """An interval that reaches nearly to 0, or to a probability of 1, is shown as its other end."""
    (value, error), (low, high) = answer.amount, answer.amount.ends
    if Method.CONFIDENCE_BOUND in answer.methods and error:
        if dimension == PLAIN and value > 0.5 and abs(float(1 - high)) <= error:
            return Amount(low, 2 * error), "lower"
        if abs(float(low)) <= error:
            return Amount(high, 2 * error), "upper"
    return answer.amount, None


def _arguments(query: Query, given: Amount) -> list[Fraction]:
    """The argument, and its two ends where it is itself a result."""
    assert query.argument is not None
    if MEASURES[query.measure].argument == "share":
        if not 0 < given.ends[0] <= given.ends[1] < 1:
            raise mistake(
                query.argument.span, "the share that has failed must lie between 0 and 1", "check the formula"
            )
    elif not 0 <= given.value <= 10**limits.SCALE_EXPONENT:
        message = f"the time must lie between 0 and 1e{limits.SCALE_EXPONENT}, but is {float(given):.6g}"
        raise mistake(query.argument.span, message, "check the formula")
    values = [given.value, *given.ends] if given.error > 1e-20 * given.value else [given.value]
    return [Fraction(max(value, 0)) for value in values]


def _with_rounding(exact: Fraction | float, error: float) -> float:
    if isinstance(exact, float):
        return 0.0
    total = Fraction(error) + abs(exact - Fraction(float(exact)))
    return max(float(total) * (1 + 2 * EPSILON), 5e-324) if total else 0.0
