"""How hard simulation tries."""

from dataclasses import dataclass, replace
from numbers import Integral, Real

from relspec import limits
from relspec.diagnostics import file_mistake


@dataclass(frozen=True)
class Effort:
    """For one answer."""

    precision: float = limits.PRECISION
    samples: int = limits.SAMPLES
    seed: int = 0
    risk: float = 0.01
    """Of an interval that misses."""
    portion: float = 1.0
    """Of the budget of events."""
    stream: tuple[int, ...] = ()

    @property
    def budget(self) -> float:
        return self.portion * limits.EVENTS_A_SAMPLE * max(self.samples, limits.SAMPLES)

    def part(self, number: int, portion: float = 1.0) -> "Effort":
        """With random numbers of its own."""
        return replace(self, portion=self.portion * portion, stream=(*self.stream, number))


def check_settings(effort: Effort, jobs: int) -> None:
    precision: object = effort.precision
    if not (isinstance(precision, Real) and 1e-6 <= float(precision) <= 0.5):
        raise file_mistake("precision", "the precision must lie between 0.0001 % and 50 %", "for 1 %, give 0.01")
    wholes: dict[str, tuple[object, int, int]] = {
        "samples": (effort.samples, 100, 10**12),
        "seed": (effort.seed, 0, 2**64),
        "jobs": (jobs, 1, 256),
    }
    for name, (value, least, most) in wholes.items():
        if not (isinstance(value, Integral) and least <= int(value) <= most):
            raise file_mistake(name, f"`{name}` must be a whole number from {least} to {most:,}", "check it")
