"""Says how to compute a report again from its attachments. Every later release must read every format."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from relspec.options import Options
from relspec.results.figures import Frozen

MANIFEST, RESULTS = "relspec-manifest.json", "relspec-results.json"

Digest = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class ListedFile(Frozen):
    name: str
    """Its path from the model's folder."""
    attachment: str
    sha256: Digest
    links: dict[str, str]
    """The name of each file that it names, by the path as written."""


class Extra(Frozen):
    """A file beside the model's that shapes the pages."""

    role: Literal["logo", "css", "template", "changes"]
    name: str
    attachment: str
    sha256: Digest


class Edition(Frozen):
    """All else that it takes to build the same pages again."""

    code: Digest
    """Of relspec's own code, templates and catalogues."""
    language: str
    paper: str
    dated: str
    commit: str | None
    dirty: bool
    libraries: dict[str, str]
    extras: tuple[Extra, ...]


class Manifest(Frozen):
    model_config = ConfigDict(extra="forbid")  # an unknown option may have changed a figure

    format: Literal[1]
    tool: str
    fingerprint: Digest
    options: Options
    files: Annotated[tuple[ListedFile, ...], Field(min_length=1)]
    """The model's own comes first."""
    edition: Edition | None = None
