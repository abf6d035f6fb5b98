"""Lays out a chain as one PRISM module, with the labels "up" and "down"."""

from contextlib import suppress
from fractions import Fraction

import numpy as np

from relspec.analysis.chains.spaces import StateSpace
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.point_values import solving
from relspec.diagnostics import Diagnostic, mistake
from relspec.exchange.names import Names
from relspec.exchange.prism.rules import Inexact, Rules
from relspec.exchange.prism.words import comment, new_names, number
from relspec.model.features import COMPONENTS, LOGIC, MARKOV_MODELS, ORDER, SPARES, Support, uses_in
from relspec.model.specification import Block, Markov, Specification
from relspec.model.terms import Part

MOST_LISTED_STATES = 100_000
SUPPORT = Support(
    "a PRISM `ctmc` cannot say {}", "export a part without it", LOGIC | COMPONENTS | SPARES | MARKOV_MODELS | ORDER
)


def export_prism(specification: Specification, block: Block) -> tuple[str, list[Diagnostic]]:
    unit, names = specification.header.time_unit, new_names()
    space = _chain(specification, block)  # also for rules: Storm does not notice one that leaves a range
    body, labels = None, {}
    if isinstance(block, Markov) and block.variables:
        with suppress(Inexact):
            rules = Rules(block, names, unit.size)
            body, labels = rules.body(), {"up": rules.up(), "down": f"!{rules.up()}"}
    if body is None:
        body, labels = _listed(space, block, names, unit.size)
    lines = [
        comment(": ".join(filter(None, (specification.header.title, block.title or block.name)))),
        comment(f"Times are in {unit.symbol}. Storm reads this file with --prismcompat."),
        "ctmc",
        "",
        f"module {names.fresh(block.name)}",
        *(f"  {line}".rstrip() for line in body),
        "endmodule",
        "",
        *(f'label "{name}" = {condition};' for name, condition in labels.items()),
    ]
    return "\n".join(lines) + "\n", []


def _chain(specification: Specification, block: Block) -> StateSpace:
    evaluator, whole = Evaluator(specification), Part(span=block.span, name=block.name)
    SUPPORT.check(uses_in(specification, whole))
    with solving(block.span):
        space = evaluator.planner.chains.whole(evaluator.node(whole))
    if space.tests:
        message = f"`{block.name}` has proof tests at fixed times, which a PRISM `ctmc` cannot say"
        raise mistake(block.span, message, "export a part without `test_interval`, or try `--to open-psa`")
    if np.count_nonzero(space.chain.initial) > 1:
        message = f"`{block.name}` starts in one of several states by chance, which a PRISM `ctmc` cannot say"
        raise mistake(block.span, message, "give it one `initial` state, and no fixed probabilities or `mixture` lives")
    return space


def _listed(space: StateSpace, block: Block, names: Names, time_unit: Fraction) -> tuple[list[str], dict[str, str]]:
    """One command for each state. Those that are up come first, which keeps the labels short."""
    chain, rates = space.chain, space.chain.rates
    if len(chain) > MOST_LISTED_STATES:
        message = f"`{block.name}` has {len(chain):,} states, and the limit for listing them is {MOST_LISTED_STATES:,}"
        raise mistake(block.span, message, "export a part with `--block`, or write rules with whole numbers")
    order = np.argsort(~chain.up, kind="stable")
    numbers, state, working = np.argsort(order), names.fresh("state"), np.count_nonzero(chain.up)
    lines = [f"{state} : [0..{max(len(chain) - 1, 1)}] init {numbers[np.argmax(chain.initial)]};"]
    drawn = {}
    for origin in order.tolist():
        name, title = space.describe(origin)
        if isinstance(block, Markov) and block.states:
            drawn[f"{state} = {numbers[origin]}"], title = name, f"{name} {title}"
        row = slice(*rates.indptr[origin : origin + 2])
        steps = zip(rates.data[row] * float(time_unit), numbers[rates.indices[row]], strict=True)
        moves = " + ".join(f"{number(rate)} : ({state}' = {target})" for rate, target in steps)
        lines += ["", comment(f"{numbers[origin]}: {title}")]
        lines += [f"[] {state} = {numbers[origin]} -> {moves};"] if moves else []
    labels = {name: condition for condition, name in new_names().assign(drawn).items()}
    return lines, {"up": f"{state} < {working}", "down": f"{state} >= {working}", **labels}
