"""The events of a fault tree, in the few forms that every reader of Open-PSA accepts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from relspec.diagnostics import ModelError, Span, mistake


@dataclass(frozen=True)
class Law:
    """An expression of the format. Each but `float` takes the time as its last argument."""

    tag: str
    arguments: tuple[Fraction | float, ...]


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
    """Occurs when `least` of the inputs have."""
    if least in (1, len(inputs)):
        distinct = list(dict.fromkeys(inputs))
        if len(distinct) == 1:
            return distinct[0]
        return Event(name, connective="or" if least == 1 else "and", inputs=distinct)
    return Event(name, connective="atleast", least=least, inputs=told_apart(inputs))


def told_apart(inputs: Iterable[Event]) -> list[Event]:
    """A gate may not name an event twice, so a second mention goes through a gate of its own."""
    distinct: dict[Event, None] = {}
    for each in inputs:
        distinct[Event(each.name, inputs=[each]) if each in distinct else each] = None
    return list(distinct)


def inexact(span: Span, what: str, mend: str) -> ModelError:
    return mistake(span, f"Open-PSA cannot say {what} exactly", mend)
