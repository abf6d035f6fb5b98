"""The command that gives models their canonical layout."""

from pathlib import Path
from typing import Annotated

import typer

from relspec.cli.terminal import complain
from relspec.diagnostics import ModelError
from relspec.files import replace_file
from relspec.model.units import UNITS
from relspec.spelling import as_stored
from relspec.syntax.reading import decode
from relspec.syntax.stores import on_disk


def fmt(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", readable=False)],
    check: Annotated[bool, typer.Option("--check", help="Change nothing; status 1 if a file would change.")] = False,
) -> None:
    """Give models the one canonical layout, keeping their comments."""
    from relspec.syntax.layout import formatted

    status = 0
    for path in files:
        try:
            file = on_disk(path).model
            text = formatted(file.source, UNITS)
            # A checkout on Windows may have its own line ends, which git does not count as a change.
            is_crlf = decode(file.shown, file.content).partition("\n")[0].endswith("\r")
            if (content := text.replace("\n", "\r\n" if is_crlf else "\n").encode()) != file.content:
                if not check:
                    replace_file(as_stored(path), content)
                complain(f"{'would lay out' if check else 'laid out'} {path}")
                status = max(status, check)
        except ModelError as error:
            complain(str(error))
            status = 2
    raise typer.Exit(int(status))
