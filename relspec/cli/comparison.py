"""The command that compares two versions of a model."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from relspec import api
from relspec.cli.options import computing
from relspec.cli.terminal import complain, working
from relspec.diagnostics import file_mistake, printable
from relspec.options import Keywords
from relspec.spelling import as_stored
from relspec.syntax.stores import on_disk

if TYPE_CHECKING:
    from relspec.results.change_tables import Table
    from relspec.results.changes import Changes

_CODE = re.compile(r"`([\w .,:()\[\]/*+%=^-]+)`")
_MARKUP = re.compile(r"[\\`*_\[\]<>|&~#$]|:(?=[/\w+-]+[:/])|(?<=www)\.", re.IGNORECASE)


@computing
def diff(
    keywords: Keywords,
    files: Annotated[list[Path], typer.Argument(metavar="[OLD] NEW", readable=False)],
    revision: Annotated[
        str | None, typer.Option("--rev", metavar="REV", help="Take OLD from this git revision of NEW.")
    ] = None,
    as_markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown, for a pull request.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show what changed in a model, and which edit moved which result."""
    from relspec.cli.tables import json_text
    from relspec.comparison.revisions import Revision

    if len(files) != (2 if revision is None else 1):
        hint = "write `relspec diff OLD.rel NEW.rel`, or `relspec diff --rev HEAD FILE.rel`"
        raise file_mistake("diff", "this takes two files, or `--rev` and one file", hint)
    if as_markdown and as_json:
        raise file_mistake("diff", "`--markdown` and `--json` exclude each other", "keep one of them")
    if revision is None and files[0].suffix != ".rel" and not os.access(as_stored(files[0]), os.F_OK):
        hint = f"for a git revision, write `relspec diff --rev {files[0]} {files[1]}`"
        raise file_mistake(str(files[0]), "there is no such file", hint)
    model = api.load(files[-1], **keywords)
    old = on_disk(files[0]) if revision is None else Revision(files[0], revision)
    with working("Comparing"):
        changes = api.changes_since(old, model, (str(files[0]) if revision is None else revision, str(files[-1])))
    complain(*model.warnings)
    print(json_text(changes) if as_json else _markdown(changes) if as_markdown else _text(changes), flush=True)
    raise typer.Exit(0 if changes.requirements_met else 1)


def _text(changes: "Changes") -> str:
    from relspec.cli.tables import plain_table
    from relspec.results.change_tables import change_tables, gist, version_name

    blocks = [f"{version_name(changes.old)} → {version_name(changes.new)}\n{gist(changes)}"]
    for table in change_tables(changes):
        heads = [head.removeprefix(">") for head in table.heads]
        rows = [[row[0].strip("`") if heads[0] == "Result" else row[0], *row[1:]] for row in table.rows]
        blocks.append("\n".join([f"{table.title}:", *([plain_table(heads, rows)] if rows else []), *table.notes]))
    return printable("\n\n".join(blocks))


def _markdown(changes: "Changes") -> str:
    from relspec.results.change_tables import change_tables, gist, version_name

    title = _escaped(f"{version_name(changes.old)} → {version_name(changes.new)}")
    blocks = [f"### Changes: {title}", f"**{gist(changes)}**"]
    for table in change_tables(changes):
        blocks += [
            f"#### {table.title}",
            *([_markdown_table(table)] if table.rows else []),
            *map(_escaped, table.notes),
        ]
    return "\n\n".join(blocks)


def _markdown_table(table: "Table") -> str:
    heads = [head.removeprefix(">") for head in table.heads]
    rules = ["--:" if head.startswith(">") else "---" for head in table.heads]
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, rules, *(map(_escaped, row) for row in table.rows)))


def _escaped(text: str) -> str:
    """Only what is harmless between backquotes stays code. A joiner keeps `@name` and `#1` from notifying anyone."""
    parts = _CODE.split(printable(" ".join(text.split())))
    parts[::2] = [re.sub(r"[@#](?=\w)", r"\g<0>&#8288;", _MARKUP.sub(r"\\\g<0>", part)) for part in parts[::2]]
    parts[1::2] = [f"`{part}`" for part in parts[1::2]]
    return "".join(parts)
