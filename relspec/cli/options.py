"""The arguments that several commands share."""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import Annotated, Any

import typer

from relspec import limits
from relspec.diagnostics import file_mistake
from relspec.options import Keywords

File = Annotated[Path, typer.Argument(metavar="FILE", help="A .rel model.", readable=False)]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Replace a parameter, as in 'rate=2e-4 /h'.")
]
Expressions = Annotated[
    list[str] | None, typer.Option("-m", "--measure", metavar="EXPR", help="Compute only this, as in 'mttf(pump)'.")
]
CrossChecked = Annotated[bool, typer.Option("--cross-check", help="Also simulate each exact result, and compare.")]
MaxStates = Annotated[int, typer.Option(metavar="N", help="Simulate a chain with more states.")]
Precision = Annotated[str, typer.Option(metavar="SHARE", help="Simulate until the 99 % interval is within this.")]
Samples = Annotated[int, typer.Option(metavar="N", help="At most so many histories or samples for one result.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same digits.")]
Jobs = Annotated[int, typer.Option(metavar="N", help="Run simulations and studies in so many processes.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run them on this Dask cluster instead.")]


def _keywords(
    *,
    max_states: MaxStates = limits.STATES,
    precision: Precision = f"{100 * limits.PRECISION:g}%",
    samples: Samples = limits.SAMPLES,
    seed: Seed = 0,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> Keywords:
    try:
        share = float(precision.rstrip().removesuffix("%")) / (100 if "%" in precision else 1)
    except ValueError:
        raise file_mistake("--precision", f"`{precision}` is not a share", "write it as `1%` or `0.01`") from None
    return Keywords(max_states=max_states, precision=share, samples=samples, seed=seed, jobs=jobs, scheduler=scheduler)


def computing(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the options of `_keywords`, and hands them to it as its one argument `keywords`."""
    own, shared = signature(command), signature(_keywords).parameters

    @wraps(command)
    def run(**given: Any) -> None:
        keywords = _keywords(**{name: given.pop(name) for name in shared})
        command(keywords=keywords, **given)

    parameters = [*(each for each in own.parameters.values() if each.name != "keywords"), *shared.values()]
    run.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}  # typer reads both
    return run


def overrides_from(settings: list[str] | None) -> dict[str, str]:
    overrides: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise file_mistake("--set", f"`{setting}` is not NAME=VALUE", "write it as in `--set 'rate=2e-4 /h'`")
        if overrides.setdefault(name, value) != value:
            raise file_mistake("--set", f"`{name}` is set twice", "keep one of them")
    return overrides
