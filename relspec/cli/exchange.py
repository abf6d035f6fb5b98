"""The commands that exchange models with other tools."""

import sys
import unicodedata
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from relspec.cli.options import File, Settings, overrides_from
from relspec.cli.terminal import complain, working
from relspec.diagnostics import Diagnostic, file_mistake, listed, suggest
from relspec.files import check_writable, replace_file
from relspec.model.builder import compile_model
from relspec.model.specification import Block, Specification
from relspec.spelling import as_stored
from relspec.syntax.stores import on_disk

Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="OUT", readable=False, help="Default: standard output.")
]


def import_trees(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="TREE...", help="The Open-PSA files of one model, or a Galileo file (.dft).", readable=False
        ),
    ],
    output: Output = None,
) -> None:
    """Turn Open-PSA fault trees and event trees, or a Galileo dynamic fault tree, into a .rel model."""
    _check_output(output, files)
    if galileo := [file for file in files if file.suffix.lower() in (".dft", ".gal", ".galileo")]:
        from relspec.exchange.galileo.importing import import_galileo

        if len(files) > 1:
            raise file_mistake(str(galileo[0]), "a Galileo file holds a whole model", "import it by itself")
        text, diagnostics = import_galileo(files[0])
    else:
        from relspec.exchange.psa_import.document import import_open_psa

        text, diagnostics = import_open_psa(files, output)
    _deliver(text, diagnostics, output)
    if any(each.severity == "error" for each in diagnostics):
        raise typer.Exit(2)


class Format(StrEnum):
    OPEN_PSA = "open-psa"
    GALILEO = "galileo"
    PRISM = "prism"
    FMEA = "fmea"


def export(
    file: File,
    to: Annotated[
        Format, typer.Option(help="A fault tree for SCRAM, a dynamic one for Storm, a Markov chain, or an FMEA table.")
    ],
    output: Output = None,
    block: Annotated[
        str | None, typer.Option(metavar="NAME", help="What to export. Default: the one top-level block.")
    ] = None,
    settings: Settings = None,
) -> None:
    """Write a block in the format of another tool."""
    from relspec.exchange.galileo.exporting import export_galileo
    from relspec.exchange.prism.document import export_prism
    from relspec.exchange.psa_export.document import export_open_psa

    _check_output(output, [file])
    specification = compile_model(on_disk(file), overrides_from(settings)).specification
    if to is Format.FMEA:
        _export_fmea(specification, block, output)
        return
    write = {Format.PRISM: export_prism, Format.GALILEO: export_galileo}.get(to, export_open_psa)
    with working("Exporting"):
        text, warnings = write(specification, _chosen(specification, block))
    _deliver(text, [*specification.warnings, *warnings], output)


def _export_fmea(specification: Specification, block: str | None, output: Path | None) -> None:
    from relspec.analysis.fmea import fmea_of, with_barriers
    from relspec.analysis.point_values import solving
    from relspec.exchange.fmea import as_csv, as_workbook

    tops = with_barriers(specification, specification.top_level)
    names = tops if block is None and tops else (_chosen(specification, block).name,)
    with working("Exporting"), solving(specification.span):
        fmea = fmea_of(specification, names)
    write = as_workbook if output and output.suffix.lower() == ".xlsx" else as_csv
    _deliver(write(fmea), specification.warnings, output)


def _chosen(specification: Specification, name: str | None) -> Block:
    blocks, tops, file = specification.blocks, specification.top_level, specification.span.source.name
    if not blocks:
        raise file_mistake(file, "there is nothing to export", "declare a `system`, a `fault` or a `markov` model")
    if name is None and len(tops) > 1:
        raise file_mistake(file, f"there are {len(tops)} top-level blocks", f"choose {listed(tops)} with `--block`")
    if (found := blocks.get(tops[0] if name is None else unicodedata.normalize("NFC", name))) is None:
        raise file_mistake("--block", f"there is no block `{name}`", suggest(name or "", blocks))
    return found


def _check_output(output: Path | None, inputs: list[Path]) -> None:
    if output is not None:
        check_writable(output)
        if output.exists() and any(each.exists() and output.samefile(each) for each in map(as_stored, inputs)):
            raise file_mistake(str(output), "the output would replace its own input", "name another file with `-o`")


def _deliver(text: str | bytes, warnings: Iterable[Diagnostic], output: Path | None) -> None:
    complain(*map(str, warnings))
    content = text if isinstance(text, bytes) else text.encode()
    if output is None:
        sys.stdout.buffer.write(content)  # UTF-8 like the file, whatever the terminal's encoding
        sys.stdout.flush()
    else:
        replace_file(output, content)
        complain(f"wrote {output}")
