"""The commands that exchange models with other tools."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from relspec.cli.terminal import complain
from relspec.diagnostics import Diagnostic, file_mistake
from relspec.files import check_writable, replace_file

Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="OUT", readable=False, help="Default: standard output.")
]


def import_trees(
    files: Annotated[
        list[Path], typer.Argument(metavar="TREE.xml...", help="The Open-PSA files of one model.", readable=False)
    ],
    output: Output = None,
) -> None:
    """Turn Open-PSA fault trees into a .rel model."""
    from relspec.exchange.psa_import.document import import_open_psa

    _check_output(output, files)
    _deliver(*import_open_psa(files), output)


def _check_output(output: Path | None, inputs: list[Path]) -> None:
    if output is not None:
        check_writable(output)
        if output.exists() and any(each.exists() and output.samefile(each) for each in inputs):
            raise file_mistake(str(output), "the output would replace its own input", "name another file with `-o`")


def _deliver(text: str, warnings: Iterable[Diagnostic], output: Path | None) -> None:
    complain(*map(str, warnings))
    if output is None:
        sys.stdout.buffer.write(text.encode())  # UTF-8 like the file, whatever the terminal's encoding
        sys.stdout.flush()
    else:
        replace_file(output, text.encode())
        complain(f"wrote {output}")
