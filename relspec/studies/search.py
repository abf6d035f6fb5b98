"""Finds the best choice that meets every requirement.

A choice goes unsolved only where arithmetic alone rules it out: it breaks a limit on cost, or it costs more than one
that meets every requirement. Nothing is assumed of how a result moves with a parameter. With continuous ranges,
each choice of the listed values is represented by the best that a search along them finds.
"""

import math
from copy import copy
from itertools import product

from relspec.model.queries import queries_behind
from relspec.model.specification import Optimization, Option, Specification
from relspec.model.terms import Term
from relspec.results.figures import Choice
from relspec.studies.candidates import Candidate
from relspec.studies.continuous import RangeSearch
from relspec.studies.sweeps import result_size
from relspec.studies.variants import Variant, Variants


class Search:
    def __init__(self, model: Specification, study: Optimization, variants: Variants) -> None:
        self.model, self.study, self.variants = model, study, variants
        (objective,) = study.terms.values()
        self.by_cost = _is_arithmetic(model, objective)
        # In the alphabet's order, since the order in `choose` is no part of a model's meaning.
        names = sorted(study.options.keys() - study.ranges.keys())
        combinations = (dict(zip(names, each, strict=True)) for each in product(*(study.options[n] for n in names)))
        self.along_ranges: list[RangeSearch] = []
        if study.ranges:
            self.along_ranges = [RangeSearch(study, each, variants, len(model.requirements)) for each in combinations]
            self.candidates = [each.finalist for each in self.along_ranges]
            return
        self.candidates = [
            Candidate({name: options[name] for name in study.options}, study.maximizes) for options in combinations
        ]
        self._screen()
        self._solve([each for each in self.valid if not each.fails])
        if not any(each.meets for each in self.candidates):
            self._solve([each for each in self.valid if not each.solved])  # to know what comes closest

    @property
    def valid(self) -> list[Candidate]:
        """The best first, as far as their objectives are known. One without any may be better than all."""
        valid = (each for each in self.candidates if not each.outcome.invalid)
        return sorted(valid, key=lambda each: each.loss.value if each.objective else -math.inf)

    @property
    def tried(self) -> list[Candidate]:
        """With every step along a range."""
        return [each for search in self.along_ranges for each in search.tried] or self.candidates

    def settling_on(self, choice: Choice) -> "Search":
        """With that choice solved and given in place of its own, unless its own is better.

        Where a search along ranges ends depends on the last digits of the figures, and so on the machine and release.
        """
        along = next((each for each in self.along_ranges if _is_among(each.listed, choice.written)), None)
        sizes = {name: result_size(self.model, each.ends[1]) for name, each in self.study.ranges.items()}
        values = {n: x * float(sizes[n]) for n, x in choice.choice.items() if n in sizes and isinstance(x, int | float)}
        if not along or values.keys() != sizes.keys() or not all(map(math.isfinite, values.values())):
            return self
        given, leader = along.at_values(values), next((each for each in self.valid if each.meets), None)
        if leader and not (given.meets and (not given.is_worse(leader) or along.is_beside(given, leader))):
            return self
        settled = copy(self)
        settled.candidates = [given]
        return settled

    def in_full(self, candidate: Candidate) -> Variant:
        return Variant(candidate.values, self.study.name, tuple(range(len(self.model.requirements))))

    def _screen(self) -> None:
        requirements = enumerate(self.model.requirements)
        cheap = tuple(place for place, each in requirements if _is_arithmetic(self.model, each.condition))
        if cheap or self.by_cost:
            asked = [Variant(each.values, self.study.name * self.by_cost, cheap) for each in self.candidates]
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
                last = max((n for n, each in enumerate(rest, 1) if not each.is_worse(candidate)), default=0)
                for equal in rest[:last]:
                    equal.outcome, equal.solved = next(outcomes), True
                return


def _is_among(options: dict[str, Option], written: dict[str, str]) -> bool:
    return all(written.get(name) == option.text for name, option in options.items())


def _is_arithmetic(model: Specification, term: Term) -> bool:
    """Whether it needs no solver."""
    return all(query.measure == "cost" for query in queries_behind(model.measures, term))
