"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from relspec.diagnostics import file_mistake

File = Annotated[Path, typer.Argument(metavar="FILE", help="A .rel model.", readable=False)]
MaxStates = Annotated[int, typer.Option(metavar="N", min=1, max=10**9, help="Simulate a chain with more states.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Replace a parameter, as in 'rate=2e-4 /h'.")
]


def overrides_from(settings: list[str] | None) -> dict[str, str]:
    overrides: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise file_mistake("--set", f"`{setting}` is not NAME=VALUE", "write it as in `--set 'rate=2e-4 /h'`")
        if overrides.setdefault(name, value) != value:
            raise file_mistake("--set", f"`{name}` is set twice", "keep one of them")
    return overrides
