"""Finds the fits of a model, and says what each one read."""

from typing import NamedTuple

from relspec.fitting.records import Fit
from relspec.model.specification import Named, Specification
from relspec.model.terms import DataFile
from relspec.model.variation import distributions_in
from relspec.results.figures import FitReading


class WrittenFit(NamedTuple):
    fit: Fit
    data: DataFile
    owners: list[Named]
    """The declarations in which it is written."""


def fits_of(model: Specification) -> list[WrittenFit]:
    if all(file.is_model for file in model.files):
        return []
    holders: dict[tuple[Fit, DataFile], dict[str, Named]] = {}
    walked = set[str]()  # the units of a parts list share their repair, so the first stands for all
    for owner in (each for group in vars(model).values() if isinstance(group, dict) for each in group.values()):
        if (parts := getattr(owner, "listed_in", "")) in walked:
            continue
        if isinstance(owner, Named) and owner.name not in model.unused:
            walked |= {parts} - {""}
            for held in distributions_in(owner):
                if held.fit and held.data:
                    holders.setdefault((held.fit, held.data), {})[owner.name] = owner
    return [
        WrittenFit(*key, [owner for owner in found.values() if found.keys().isdisjoint(owner.uses)])
        for key, found in holders.items()
    ]


def reading_of(written: WrittenFit) -> FitReading:
    fit, data, owners = written
    least, greatest = (float(f"{age / float(data.unit.size):.12g}") for age in fit.age_range)
    return FitReading(
        names=[owner.name for owner in owners],
        family=fit.name,
        file=data.name,
        sheet=data.sheet,
        columns=dict(data.headings),
        passed_over=data.passed_over,
        failures=fit.counts.failures,
        suspensions=fit.counts.suspended,
        late_entries=fit.late_entries,
        least_age=least,
        greatest_age=greatest,
        unit=data.unit.symbol,
        notes=data.notes,
    )
