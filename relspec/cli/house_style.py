"""The options that give a report an office's own look."""

from pathlib import Path
from typing import Annotated

import typer

Logo = Annotated[Path | None, typer.Option(metavar="FILE", readable=False, help="A PNG, JPEG or SVG for the cover.")]
Css = Annotated[Path | None, typer.Option(metavar="FILE", readable=False, help="A stylesheet to add to the report's.")]
Templates = Annotated[
    Path | None, typer.Option(metavar="FOLDER", readable=False, help="Templates that replace those of the same name.")
]
Paper = Annotated[str, typer.Option(metavar="a4|letter", help="The size of the pages.")]
Language = Annotated[
    str | None, typer.Option(metavar="en|de|pl|ru", help="The language of the report, in place of the model's.")
]
