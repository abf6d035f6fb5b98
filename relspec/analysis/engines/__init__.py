"""The exact engines, in the order in which the planner tries them. Where none fits, `monte_carlo` answers."""

from relspec.analysis.engines import (
    bdd,
    clocks,
    closed_form,
    convolution,
    ctmc,
    flow,
    preventive,
    regenerative,
    renewal,
    standby,
    structure_function,
)

ENGINES = (
    closed_form.ENGINE,
    preventive.PART,
    renewal.ALTERNATING,
    renewal.PROOF_TESTED,
    preventive.WHOLE,
    flow.DISTRIBUTIONS,
    flow.LEVELS,
    bdd.ENGINE,
    structure_function.GATE,
    structure_function.MODULES,
    convolution.ENGINE,
    ctmc.SMALL,
    standby.INTEGRALS,
    ctmc.ENGINE,
    clocks.ENGINE,
    regenerative.ENGINE,
    renewal.HALTING_SERIES,
    standby.MEAN_UNDER_LOAD,
)
