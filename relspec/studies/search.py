"""Finds the best choice that meets every requirement.

A choice goes unsolved only where arithmetic alone rules it out: it breaks a limit on cost, or it costs more than one
that meets every requirement. Nothing is assumed of how a result moves with a parameter.
"""

import math
from dataclasses import dataclass, field
from itertools import product

from relspec.model import amounts
from relspec.model.amounts import Amount
from relspec.model.queries import queries_behind
from relspec.model.scope import Replacements
from relspec.model.specification import Optimization, Option, Specification
from relspec.model.terms import Term
from relspec.results.figures import Figure, RequirementResult
from relspec.results.studies import amount_of
from relspec.studies.variants import Outcome, Variant, Variants


@dataclass(eq=False)
class Candidate:
    options: dict[str, Option]
    outcome: Outcome = field(default_factory=Outcome)
    solved: bool = False
    """Whether all was asked of it, and not only its cost."""

    @property
    def objective(self) -> Figure | None:
        return next(iter(self.outcome.figures.values()), None)

    @property
    def requirements(self) -> list[RequirementResult]:
        return list(self.outcome.requirements.values())

    @property
    def fails(self) -> bool:
        return any(result.verdict == "not met" for result in self.requirements)

    @property
    def meets(self) -> bool:
        is_known = self.solved and not (self.outcome.invalid or self.outcome.refusal)
        return is_known and all(result.verdict == "met" for result in self.requirements)


class Search:
    def __init__(self, model: Specification, study: Optimization, variants: Variants) -> None:
        self.model, self.study, self.variants = model, study, variants
        (objective,) = study.terms.values()
        self.by_cost = _is_arithmetic(model, objective)
        # In the alphabet's order, since the order in `choose` is no part of a model's meaning.
        names = sorted(study.options)
        combinations = (dict(zip(names, each, strict=True)) for each in product(*(study.options[n] for n in names)))
        self.candidates = [Candidate({name: options[name] for name in study.options}) for options in combinations]
        self._screen()
        self._solve([each for each in self.valid if not each.fails])
        if not any(each.meets for each in self.candidates):
            self._solve([each for each in self.valid if not each.solved])  # to know what comes closest

    @property
    def valid(self) -> list[Candidate]:
        """The best first, as far as their objectives are known. One without any may be better than all."""
        valid = (each for each in self.candidates if not each.outcome.invalid)
        return sorted(valid, key=lambda each: self.loss(each).value if each.objective else -math.inf)

    def loss(self, candidate: Candidate) -> Amount:
        """The objective, with the sign that makes less better."""
        assert candidate.objective
        amount = amount_of(candidate.objective)
        return amounts.negate(amount) if self.study.maximizes else amount

    def is_worse(self, candidate: Candidate, best: Candidate) -> bool:
        """For certain."""
        return bool(candidate.objective and amounts.compare(">", self.loss(candidate), self.loss(best)))

    def in_full(self, candidate: Candidate) -> Variant:
        return Variant(_values(candidate), self.study.name, tuple(range(len(self.model.requirements))))

    def _screen(self) -> None:
        requirements = enumerate(self.model.requirements)
        cheap = tuple(place for place, each in requirements if _is_arithmetic(self.model, each.condition))
        if cheap or self.by_cost:
            asked = [Variant(_values(each), self.study.name * self.by_cost, cheap) for each in self.candidates]
            outcomes = self.variants.solve(asked, f"pricing the choices of {self.study.name}")
            for candidate, outcome in zip(self.candidates, outcomes, strict=True):
                candidate.outcome = outcome

    def _solve(self, pending: list[Candidate]) -> None:
        """Where costs are known they come in their order, so the first that meets every requirement bounds the rest."""
        outcomes = self.variants.solve([self.in_full(each) for each in pending], f"search {self.study.name}")
        for place, candidate in enumerate(pending):
            candidate.outcome, candidate.solved = next(outcomes), True
            if self.by_cost and candidate.meets:
                rest = pending[place + 1 :]
                last = max((n for n, each in enumerate(rest, 1) if not self.is_worse(each, candidate)), default=0)
                for equal in rest[:last]:
                    equal.outcome, equal.solved = next(outcomes), True
                return


def _is_arithmetic(model: Specification, term: Term) -> bool:
    """Whether it needs no solver."""
    return all(query.measure == "cost" for query in queries_behind(model.measures, term))


def _values(candidate: Candidate) -> Replacements:
    return {name: option.value for name, option in candidate.options.items()}
