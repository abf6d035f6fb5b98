"""The exact engines, in the order in which the planner tries them. Where none fits, `monte_carlo` answers."""

from relspec.analysis.engines import (
    bdd,
    clocks,
    closed_form,
    convolution,
    ctmc,
    regenerative,
    renewal,
    standby,
    structure_function,
)

ENGINES = (
    closed_form.ENGINE,
    renewal.ALTERNATING,
    renewal.PROOF_TESTED,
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
