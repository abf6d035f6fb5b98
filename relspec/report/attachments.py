"""The files that a report carries: its model's, its results and its manifest."""

import base64
import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import PurePosixPath
from typing import Literal

from relspec.report.house_style import HouseStyle
from relspec.results.changes import Changes
from relspec.results.figures import Results
from relspec.results.manifest import MANIFEST, RESULTS, Extra, ListedFile, Manifest
from relspec.syntax.stores import File

LINK = re.compile(r'<a class="save" download="([^"<]*)" href="data:([\w/.+-]+);base64,([^"<]*)">[^<]*</a>')
"""How the HTML holds one. Stored reports fix this form."""

_LONGEST_STEM = 60
_OURS = "relspec-"
_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".tsv": "text/tab-separated-values",
    ".xls": "application/vnd.ms-excel",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.12",
    ".ods": "application/vnd.oasis.opendocument.spreadsheet",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


@dataclass(frozen=True)
class Attachment:
    name: str
    media_type: str
    content: bytes

    @property
    def url(self) -> str:
        return f"data:{self.media_type};base64,{base64.b64encode(self.content).decode()}"

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


def listed_files(files: Sequence[File]) -> Iterator[ListedFile]:
    """An attachment has no folder, and a name that every file system takes."""
    taken = {MANIFEST, RESULTS}
    for file in files:
        path = PurePosixPath(file.name)
        stem = re.sub(r"[^\w.-]", "_", path.stem)[:_LONGEST_STEM].strip("._") or "file"
        stem = f"model-{stem}" if stem.startswith((f"{_OURS}style-", f"{_OURS}changes")) else stem
        suffix = ".rel" if file is files[0] else path.suffix.lower() or path.name.lower()
        names = (f"{stem}{f'-{number}' * (number > 1)}{suffix}" for number in count(1))
        name = next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        digest = hashlib.sha256(file.content).hexdigest()
        yield ListedFile(name=file.name, attachment=name, sha256=digest, links=dict(sorted(file.links.items())))


def extras_of(style: HouseStyle, changes: Changes | None) -> list[tuple[Extra, Attachment]]:
    """Each is attached as data, so that no viewer runs an office's template."""
    found: list[tuple[Literal["logo", "css", "template", "changes"], str, Attachment]] = [
        (file.role, file.name, Attachment(f"{_OURS}style-{number}.dat", "application/octet-stream", file.content))
        for number, file in enumerate(style.files, 1)
    ]
    if changes:
        found.append(("changes", name := f"{_OURS}changes.json", _json(name, changes.model_dump(mode="json"))))
    return [(Extra(role=role, name=name, attachment=each.name, sha256=each.sha256), each) for role, name, each in found]


def attachments_of(files: Sequence[File], manifest: Manifest, results: Results) -> list[Attachment]:
    """The files come first, in the manifest's order."""
    return [
        *(
            Attachment(listed.attachment, _media_type(listed.attachment), file.content)
            for file, listed in zip(files, manifest.files, strict=True)
        ),
        _json(RESULTS, results.model_dump(mode="json")),
        _json(MANIFEST, manifest.model_dump(warnings=False)),
    ]


def attachments_in(html: str) -> list[Attachment]:
    """Raises `ValueError` where one is not in base 64."""
    return [Attachment(name, kind, base64.b64decode(data, validate=True)) for name, kind, data in LINK.findall(html)]


def _media_type(name: str) -> str:
    return _MEDIA_TYPES.get(PurePosixPath(name).suffix, "text/plain")


def _json(name: str, content: object) -> Attachment:
    text = json.dumps(content, indent=2, default=float)  # an option may be a number of numpy's
    return Attachment(name, "application/json", f"{text}\n".encode())
