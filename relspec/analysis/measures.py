"""How each measure follows from a block's life and service."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relspec.analysis.chains.spaces import Expectation
from relspec.analysis.planner import Goal, Planner, passages
from relspec.analysis.rational import exact_reliability
from relspec.analysis.structures.lives import log_probability
from relspec.analysis.structures.logic import Node, Unit
from relspec.methods import Method
from relspec.model import amounts
from relspec.model.amounts import Amount
from relspec.model.catalogue import MEASURES
from relspec.model.sites import Site
from relspec.model.specification import Markov
from relspec.model.terms import Term
from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, Mask, Methods, Unsolvable
from relspec.numerics.integrals import estimate
from relspec.numerics.logs import Log
from relspec.numerics.process import Life, Process
from relspec.numerics.quantiles import quantile
from relspec.numerics.status import Status
from relspec.results.plans import Step


class Answer(NamedTuple):
    amount: Amount
    methods: Methods
    negligible: float = 1e-200
    """An error this small does no harm, even where it exceeds the value."""
    is_pfd: bool = False
    shortfall: str = ""
    """How a simulation fell short of the precision asked for."""
    steps: Callable[[], list[Step]] = list
    """For one measure of one block: its plan, as users see it."""
    refusal: str = ""
    """That of the exact methods, where it is simulated."""


@dataclass(frozen=True)
class Question:
    planner: Planner
    node: Node
    argument: Fraction | None = None
    condition: Term | None = None
    sites: Sequence[Site] = ()

    @property
    def life(self) -> Life:
        return self.planner.life(self.node)

    @property
    def service(self) -> Process:
        return self.planner.service(self.node)

    def passages(self, long_run: bool) -> Process:
        return self.planner.plan(passages(self.node, long_run)).process

    @property
    def time(self) -> float:
        return float(self.argument or 0)


def goal_of(measure: str, node: Node) -> Goal:
    kind = MEASURES[measure]
    if kind.basis in ("cycle", "failures"):
        return passages(node, long_run=kind.basis == "cycle")
    return Goal(node, kind.of_first_failure)


def answer_of(found: Estimate) -> Answer:
    return Answer(amounts.measured(found.value, found.error), found.methods)


def _probability(wanted: Estimate, opposite: Estimate) -> Answer:
    """The likelier of the two is 1 less the other, exactly, so that both keep their digits."""
    if wanted.value <= opposite.value:
        return answer_of(wanted)
    return Answer(amounts.subtract(amounts.ONE, answer_of(opposite).amount), opposite.methods)


def _share(status: Status, methods: Methods, up: bool) -> Answer:
    wanted, opposite = (status.up, status.down) if up else (status.down, status.up)
    return _probability(estimate(wanted, methods), estimate(opposite, methods))


def _undefined_at_jumps(rates: Log, life: Life, times: Array) -> Log:
    jumps = life.jumps(float(times.max(initial=0)))
    at_jump = (np.abs(times[:, None] - jumps) <= 8 * EPSILON * jumps).any(axis=1)
    return Log(np.where(at_jump, np.nan, rates.value), rates.error)


def _density(question: Question, times: Array) -> Log:
    return _undefined_at_jumps(question.life.at(times, True).flux, question.life, times)


def _hazard(question: Question, times: Array) -> Log:
    status = question.life.at(times, True)
    assert status.rate is not None
    survives = (status.up.value > -np.inf) & (status.up.error <= np.maximum(logs.LOST, -0.9 * status.up.value))
    return _undefined_at_jumps(
        Log(np.where(survives, status.rate.value, np.nan), status.rate.error), question.life, times
    )


def _cumulative_hazard(question: Question, times: Array) -> tuple[Array, Array]:
    status = question.life.at(times)
    failed, error = status.down.linear()
    return np.where(failed < 1e-20, failed, -status.up.value), np.where(failed < 1e-20, error, status.up.error)


CURVES: dict[str, Callable[[Question, Array], tuple[Array, Array]]] = {
    "reliability": lambda question, times: question.life.at(times).up.linear(),
    "unreliability": lambda question, times: question.life.at(times).down.linear(),
    "density": lambda question, times: _density(question, times).linear(),
    "hazard": lambda question, times: _hazard(question, times).linear(),
    "cumulative_hazard": _cumulative_hazard,
    "availability": lambda question, times: question.service.at(times).up.linear(),
    "unavailability": lambda question, times: question.service.at(times).down.linear(),
}
"""Values and errors on a whole grid of times; NaN where there is none."""


def _on_curve(measure: str) -> Callable[[Question], Answer]:
    def answer(question: Question) -> Answer:
        value, error = (float(row[0]) for row in CURVES[measure](question, np.array([question.time])))
        if math.isnan(value):
            raise Unsolvable(
                f"`{measure}` has no definite value at this time",
                "ask a little earlier or later: at a time with no jump, at which it can still be working",
            )
        return answer_of(Estimate(value, error, question.life.methods))

    return answer


def _in_fractions(question: Question, up: bool) -> Answer | None:
    if (works := exact_reliability(question.node, question.planner.decomposed)) is None:
        return None
    return Answer(Amount(works if up else 1 - works), question.life.methods)


def _survival(question: Question, up: bool) -> Answer:
    if exact := _in_fractions(question, up):
        return exact
    return _share(question.life.at(np.array([question.time])), question.life.methods, up)


def _availability(question: Question, up: bool) -> Answer:
    if exact := _in_fractions(question, up):
        return exact
    if question.argument is None:
        return _share(*question.service.long_run(), up)
    return _share(question.service.at(np.array([question.time])), question.service.methods, up)


def _mean_availability(question: Question, up: bool) -> Answer:
    if not (question.time and question.node.varies):
        return _availability(question, up)

    def share(working: bool) -> Estimate:
        spent = question.service.time_spent(question.time, working)
        return Estimate(
            spent.value / question.time, (spent.error + EPSILON * spent.value) / question.time, spent.methods
        )

    down = share(working=False)
    working = share(working=True) if down.value > 0.5 else Estimate(1.0, 0.0, down.methods)
    return _probability(working, down) if up else _probability(down, working)


def _life_sd(question: Question) -> Answer:
    variance = answer_of(question.life.variance)
    return Answer(amounts.sqrt(variance.amount), variance.methods, 1e-9 * question.life.mean.value)


def _b_life(question: Question) -> Answer:
    assert question.argument is not None
    failed, surviving = (
        logs.rounded(np.array(log_probability(share)), 0.0, 2) for share in (question.argument, 1 - question.argument)
    )
    return answer_of(quantile(question.life, failed, surviving))


def _frequency(question: Question) -> Answer:
    status, methods = question.passages(long_run=True).long_run()
    return answer_of(estimate(status.flux, methods))


def _expected_failures(question: Question) -> Answer:
    return answer_of(question.passages(long_run=False).failures(question.time))


@logs.quiet
def _mean_spell(question: Question, share: Callable[[Status], Log]) -> Answer:
    status, methods = question.passages(long_run=True).long_run()
    if status.flux.value[0] == -math.inf:
        if status.down.value[0] > -math.inf or share(status).value[0] == -math.inf:
            raise Unsolvable(
                "in the long run this no longer passes from up to down, so it has no mean cycle",
                "for the mean time to its first failure, ask for `mttf`",
            )
        return Answer(amounts.INFINITY, methods)
    found = estimate(share(status) / status.flux, methods)
    if found.value == math.inf:
        raise Unsolvable("this time lies beyond the range of floating-point numbers", "ask for `failure_frequency`")
    return answer_of(found)


def state_probability(expect: Expectation, states: Mask, time: Fraction | None) -> Answer:
    rewards = np.array([states, ~states], dtype=float)
    means, methods = expect(rewards, None if time is None else float(time))
    return _probability(estimate(means[0], methods), estimate(means[1], methods))


def _markov_model(question: Question) -> tuple[Markov, bool]:
    """With whether it is repaired."""
    unit = question.node
    assert isinstance(unit, Unit) and isinstance(unit.block, Markov)
    return unit.block, unit.repaired


def _condition_probability(question: Question) -> Answer:
    assert question.condition is not None
    chains, model = question.planner.chains, _markov_model(question)
    states = chains.states(*model).holds(question.condition)
    return state_probability(chains.expectation(*model), states, question.argument)


def _state_count(question: Question) -> Answer:
    count = len(question.planner.chains.states(*_markov_model(question)).chain)
    return Answer(Amount(Fraction(count)), frozenset({Method.COUNT}))


def _pfh(question: Question) -> Answer:
    from relspec.analysis.hidden_failures import hidden_passages

    if not question.time:
        raise Unsolvable("PFH is a mean over a time", "give a time above zero")
    count = hidden_passages(question.planner.plan(passages(question.node, long_run=False))).failures(question.time)
    found = answer_of(count)
    return found._replace(amount=amounts.divide(found.amount, Amount(question.argument or Fraction(1))))


def _production(question: Question) -> Answer:
    return (_availability if question.argument is None else _mean_availability)(question, up=True)


def _upkeep(question: Question, priced: bool) -> Answer:
    from relspec.analysis.upkeep import Upkeep

    return answer_of(Upkeep(question.planner, question.argument, priced).total(question.node, question.sites))


ANSWERS: dict[str, Callable[[Question], Answer]] = {
    "reliability": lambda question: _survival(question, up=True),
    "unreliability": lambda question: _survival(question, up=False),
    "density": _on_curve("density"),
    "hazard": _on_curve("hazard"),
    "cumulative_hazard": _on_curve("cumulative_hazard"),
    "mttf": lambda question: answer_of(question.life.mean),
    "life_sd": _life_sd,
    "b_life": _b_life,
    "residual_life": lambda question: answer_of(question.life.residual(question.time)),
    "availability": lambda question: _availability(question, up=True),
    "unavailability": lambda question: _availability(question, up=False),
    "mean_availability": lambda question: _mean_availability(question, up=True),
    "mean_unavailability": lambda question: _mean_availability(question, up=False),
    "pfd_avg": lambda question: _mean_availability(question, up=False),
    "failure_frequency": _frequency,
    "mtbf": lambda question: _mean_spell(question, lambda status: logs.filled(1, 0.0)),
    "mean_up_time": lambda question: _mean_spell(question, lambda status: status.up),
    "mean_down_time": lambda question: _mean_spell(question, lambda status: status.down),
    "downtime": lambda question: answer_of(question.service.time_spent(question.time, up=False)),
    "expected_failures": _expected_failures,
    "pfh": _pfh,
    "production_availability": _production,
    "expected_repairs": lambda question: _upkeep(question, priced=False),
    "maintenance_cost": lambda question: _upkeep(question, priced=True),
    "cost_rate": lambda question: _upkeep(question, priced=True),
    "probability": _condition_probability,
    "state_count": _state_count,
}
