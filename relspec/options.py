"""What a run may set that can change a figure."""

from dataclasses import dataclass, field

from relspec import limits


@dataclass(frozen=True)
class Options:
    """A report records every field, so one is never renamed, and a new one's default is what older reports had."""

    overrides: dict[str, str] = field(default_factory=dict)
    max_states: int = limits.STATES
    precision: float = limits.PRECISION
    samples: int = limits.SAMPLES
    seed: int = 0
