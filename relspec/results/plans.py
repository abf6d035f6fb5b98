"""How each result is found. Their dump is the JSON of `relspec explain --json`, so keys are only ever added."""

from typing import Literal

from relspec.results.figures import Figure, Frozen, Kind, Refusal
from relspec.words import tr_n

HISTORIES, EFFECTIVE_HISTORIES = "histories", "effective histories"
"""Of all the simulated modules of one result together."""
SIZES = {f"{noun}s": noun for noun in ("unit", "gate", "variable", "node", "state", "transition", "cluster", "phase")}
SIZES |= {HISTORIES: "history", EFFECTIVE_HISTORIES: "effective history"}
"""What the size of a step counts, with its singular."""


class PassedOver(Frozen):
    method: str
    code: str
    reason: str
    file: str
    line: int
    """Of the cause."""


class Step(Frozen):
    """One method, and the modules that it solves."""

    modules: tuple[str, ...]
    method: str
    size: dict[str, int]
    """By what is counted, such as `states`."""
    file: str
    line: int
    passed_over: tuple[PassedOver, ...] = ()


class BlockPlan(Frozen):
    expression: str
    """One measure of one block."""
    block: str
    steps: tuple[Step, ...]


class ExplainedResult(Frozen):
    kind: Kind
    name: str
    figure: Figure | None
    """Of a measure."""
    plans: tuple[BlockPlan, ...]
    refusal: Refusal | None


class Explanation(Frozen):
    format: Literal[1] = 1
    results: tuple[ExplainedResult, ...]


def size_text(step: Step) -> str:
    return ", ".join(tr_n(f"{{n}} {SIZES[noun]}", f"{{n}} {noun}", count) for noun, count in step.size.items())
