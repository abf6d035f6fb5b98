"""The options that steer simulation, and spread its work and that of studies."""

from typing import Annotated

import typer

from relspec.diagnostics import file_mistake

CrossChecked = Annotated[bool, typer.Option("--cross-check", help="Also simulate each exact result, and compare.")]
Precision = Annotated[str, typer.Option(metavar="SHARE", help="Simulate until the 99 % interval is within this.")]
Samples = Annotated[int, typer.Option(metavar="N", help="Simulate at most so many histories for one result.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same digits.")]
Jobs = Annotated[int, typer.Option(metavar="N", help="Run simulations and studies in so many processes.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run them on this Dask cluster instead.")]


def share_from(text: str) -> float:
    try:
        return float(text.rstrip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        raise file_mistake("--precision", f"`{text}` is not a share", "write it as `1%` or `0.01`") from None
