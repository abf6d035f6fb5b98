"""What a run may set."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, TypedDict

from relspec import limits
from relspec.diagnostics import file_mistake

_WHOLE = {"max_states": (1, 10**9), "samples": (100, 10**12), "seed": (0, 2**64), "jobs": (1, 256)}


class Keywords(TypedDict, total=False):
    """Those of `load` and `loads`. Each is a field of `Options` or of `Workplace`."""

    overrides: Mapping[str, str | float] | None
    max_states: int
    precision: float
    samples: int
    seed: int
    jobs: int
    scheduler: str | None


@dataclass(frozen=True)
class Options:
    """What can change a figure.

    A report records every field, so one is never renamed, and a new one's default is what older reports had.
    """

    overrides: dict[str, str] = field(default_factory=dict)
    max_states: int = limits.STATES
    precision: float = limits.PRECISION
    samples: int = limits.SAMPLES
    seed: int = 0


@dataclass(frozen=True)
class Workplace:
    """Where the work is done, which changes no figure."""

    jobs: int = 1
    scheduler: str | None = None


def sorted_out(keywords: Keywords) -> tuple[Options, Workplace]:
    given: dict[str, Any] = dict(keywords)
    workplace = Workplace(**{name: given.pop(name) for name in vars(Workplace()) if name in given})
    overrides = {name: _written(value) for name, value in (given.pop("overrides", None) or {}).items()}
    return Options(overrides, **given), workplace


def _written(value: str | float) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def check_ranges(options: Options, workplace: Workplace) -> None:
    given = vars(options) | vars(workplace)
    if not (isinstance(given["precision"], Real) and 1e-6 <= options.precision <= 0.5):
        raise file_mistake("precision", "the precision must lie between 0.0001 % and 50 %", "for 1 %, give 0.01")
    for name, (least, most) in _WHOLE.items():
        if not (isinstance(given[name], Integral) and least <= int(given[name]) <= most):
            raise file_mistake(name, f"`{name}` must be a whole number from {least} to {most:,}", "check it")
