"""Computes a sweep, point by point."""

from collections.abc import Iterable
from fractions import Fraction

from relspec.model.specification import Option, Specification, Sweep
from relspec.model.terms import Constant, Flag
from relspec.model.units import result_unit
from relspec.results.figures import Setting, SweepDetails, SweepPoint
from relspec.studies.variants import Outcome, Variant, Variants

_MOST_WARNINGS = 5


def run_sweep(model: Specification, sweep: Sweep, variants: Variants) -> tuple[list[dict[str, Setting]], SweepDetails]:
    """Its rows of plain values, and the same in full."""
    ((name, options),) = sweep.options.items()
    asked = [Variant({name: option.value}, sweep.name) for option in options]
    outcomes = list(variants.solve(asked, f"sweep {sweep.name}"))
    rows, points = [], []
    for option, outcome in zip(options, outcomes, strict=True):
        figures = {text: outcome.figures.get(text) for text in sweep.terms}
        values = {text: figure.value if figure else None for text, figure in figures.items()}
        rows.append({name: setting_of(model, option), **values})
        problem = (
            f"invalid: {outcome.invalid}" if outcome.invalid else outcome.refusal and f"refused: {outcome.refusal}"
        )
        points.append(SweepPoint(written=option.text, figures=figures, problem=problem or None))
    unit = unit_of(model, options[-1])
    return rows, SweepDetails(parameter=name, unit=unit, points=points, notes=new_warnings(model, outcomes))


def setting_of(model: Specification, option: Option) -> Setting:
    """A quantity in the unit of results, a truth, or the text of a distribution."""
    if not isinstance(value := option.value, Constant):
        return value.truth if isinstance(value, Flag) else option.text
    exact = value.amount.value / result_size(model, option)
    return int(exact) if exact == int(exact) and abs(int(exact)) < 2**53 else float(exact)


def result_size(model: Specification, option: Option) -> Fraction:
    """Of the unit in which results give a quantity."""
    assert isinstance(option.value, Constant)
    return result_unit(option.value.dimension, model.header.time_unit).size


def unit_of(model: Specification, option: Option) -> str:
    value = option.value
    return result_unit(value.dimension, model.header.time_unit).symbol if isinstance(value, Constant) else ""


def new_warnings(model: Specification, outcomes: Iterable[Outcome]) -> list[str]:
    known = {warning.message for warning in model.warnings}
    found = dict.fromkeys(message for outcome in outcomes for message in outcome.warnings if message not in known)
    return [f"With some values, {message}." for message in list(found)[:_MOST_WARNINGS]]
