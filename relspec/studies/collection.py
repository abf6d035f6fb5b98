"""Runs all the studies of a model."""

from dataclasses import replace

from relspec.analysis.evaluator import Evaluator
from relspec.model.builder import Compiled
from relspec.results.dossier import Dossier
from relspec.results.figures import Choice, Optimum, Results
from relspec.simulation.effort import Effort
from relspec.studies.front import front_of
from relspec.studies.optimum import optimum_of, profile_of
from relspec.studies.search import Search
from relspec.studies.sensitivity import sensitivity_of
from relspec.studies.sweeps import run_sweep
from relspec.studies.variants import Variants


class Studies:
    def __init__(self, compiled: Compiled, most_states: int, effort: Effort | None) -> None:
        model, variants = compiled.specification, Variants.of(compiled, most_states, effort)
        self._compiled, self._variants = compiled, variants
        self._sweeps = {name: run_sweep(model, sweep, variants) for name, sweep in model.sweeps.items()}
        self._searches = {name: Search(model, study, variants) for name, study in model.optimizations.items()}

    def added_to(self, results: Results) -> Results:
        found = {
            "sweeps": {name: rows for name, (rows, _) in self._sweeps.items()},
            "sweep_details": {name: details for name, (_, details) in self._sweeps.items()},
            "optimizations": {name: optimum_of(search) for name, search in self._searches.items()},
        }
        return results.model_copy(update=found)

    def optimum_at(self, name: str, choice: Choice) -> Optimum:
        """Of a search along ranges that gave this choice before."""
        return optimum_of(self._searches[name].settling_on(choice))

    def for_report(self, dossier: Dossier, evaluator: Evaluator) -> Dossier:
        """With what only a report shows."""
        fronts = {name: front for name, search in self._searches.items() if (front := front_of(search))}
        sensitivity = sensitivity_of(self._compiled, self._variants, evaluator, dossier)
        profiles = {name: found for name, search in self._searches.items() if (found := profile_of(search))}
        dossier = replace(dossier, fronts=fronts, profiles=profiles, sensitivity=sensitivity)
        if dossier.fits or any(each.uncertainty for each in self._compiled.specification.parameters.values()):
            from relspec.studies.uncertainty import survey_uncertainty

            dossier = replace(dossier, uncertainty=survey_uncertainty(self._compiled, evaluator, dossier))
        return dossier
