"""Each phase's share of the risk of a mission."""

from collections.abc import Iterator
from fractions import Fraction

from relspec.analysis.dossier.headlines import query_of
from relspec.analysis.dossier.simulated import SimulatedBlock
from relspec.analysis.dossier.work_budget import WorkBudget
from relspec.analysis.measures import Answer
from relspec.model import amounts
from relspec.model.amounts import Amount
from relspec.model.phases import Profile
from relspec.model.terms import Constant
from relspec.model.units import PLAIN
from relspec.results.dossier import PhaseRisk

_MOMENT = Fraction(1, 10**13)
"""As a share of the time: a change of phase lies within it."""


def phase_risks(budget: WorkBudget, simulated: SimulatedBlock | None) -> Iterator[PhaseRisk]:
    """Where a phase takes no time, it has the losses of that moment, together with any others that begin then."""
    assert budget.phased
    evaluator, structure = budget.evaluator, budget.structure
    profile = Profile(evaluator.specification.blocks, budget.phased)

    def failed_by(time: Fraction) -> Answer:
        query = query_of(
            evaluator.specification, structure, "unreliability", Constant(span=structure.span, amount=Amount(time))
        )
        with budget.spending(True, float(profile.ends[-1]) or 1.0):
            return evaluator.answer(query)

    def within(start: Fraction | None, end: Fraction) -> Answer:
        if simulated:
            return simulated.failing_within(-1.0 if start is None else float(start), float(end))
        late = failed_by(end)
        return late if start is None else late._replace(amount=amounts.subtract(late.amount, failed_by(start).amount))

    total, counted = float(within(None, profile.ends[-1]).amount), None
    for phase, start, end in zip(profile.phases, (Fraction(0), *profile.ends), profile.ends, strict=False):
        until = end if end in (start, profile.ends[-1]) else end * (1 - _MOMENT)
        lost, at_start = within(counted, until), within(counted, start)
        whole, first = (evaluator.figure(each, PLAIN) for each in (lost, at_start))
        yield PhaseRisk(
            phase.name, phase.title, phase.duration, Amount(end), whole, first, float(lost.amount) / (total or 1)
        )
        counted = until
