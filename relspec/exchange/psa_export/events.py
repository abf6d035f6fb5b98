"""The events of a fault tree, in the few forms that every reader of Open-PSA accepts."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from relspec.diagnostics import ModelError, Span, mistake


@dataclass(frozen=True)
class Law:
    """An expression of the format. Each but `float` takes the time as its last argument."""

    tag: str
    arguments: tuple[Fraction | float, ...]

    @property
    def jumps(self) -> bool:
        """Whether a test restores the part at once, without a rate of repair."""
        return self.tag == "periodic-test" and len(self.arguments) == 3


@dataclass(eq=False)
class Event:
    """A gate has inputs, and a house event a state. A basic event has a law, or gets it from its group."""

    name: str
    label: str = ""
    connective: str = ""
    """Empty for a gate that passes on its one input."""
    least: int = 0
    inputs: Sequence["Event"] = ()
    law: Law | None = None
    state: bool | None = None
    declared: bool = False
    """Whether the model gives it this name."""

    @property
    def kind(self) -> str:
        return "gate" if self.inputs else "basic-event" if self.state is None else "house-event"


def vote(name: str, least: int, inputs: Sequence[Event]) -> Event:
    """Occurs when `least` of the inputs have. Only in an `and` or an `or` may one be given twice."""
    if least not in (1, len(inputs)):
        return Event(name, connective="atleast", least=least, inputs=inputs)
    distinct = list(dict.fromkeys(inputs))
    return Event(name, connective="or" if least == 1 else "and", inputs=distinct) if distinct[1:] else distinct[0]


def reached(top: Event) -> list[Event]:
    """Each once, and a gate before those of its inputs that no earlier gate has."""
    seen: dict[Event, None] = {}
    pending = [top]
    while pending:
        if (event := pending.pop()) not in seen:
            seen[event] = None
            pending.extend(reversed(event.inputs))
    return list(seen)


def inexact(span: Span, what: str, mend: str) -> ModelError:
    return mistake(span, f"Open-PSA cannot say {what} exactly", mend)
