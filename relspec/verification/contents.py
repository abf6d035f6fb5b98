"""A report's attachments as a manifest, results, and a store of the model's files."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from relspec import limits
from relspec.diagnostics import file_mistake
from relspec.results.figures import Figure, Results
from relspec.results.manifest import MANIFEST, RESULTS, Manifest
from relspec.syntax.stores import File, Store
from relspec.verification.agreement import figures_in
from relspec.verification.stored import Unreadable
from relspec.words import LANGUAGES

_Model = TypeVar("_Model", bound=BaseModel)


class FromLaterRelease(Exception):
    """Its text says what this release does not know."""


@dataclass(frozen=True)
class Contents:
    manifest: Manifest
    results: dict[str, Any]
    """As JSON, with just the keys of the release that wrote them."""
    files: dict[str, bytes]
    """By their names in the model."""
    digests: dict[str, str]
    """Of the results, the manifest and the extras."""
    extras: dict[str, bytes]
    """By their names as attachments."""
    others: list[str]
    """The attachments that the manifest does not list."""


def contents_of(attachments: Mapping[str, bytes]) -> Contents:
    if MANIFEST not in attachments:
        raise Unreadable(f"`{MANIFEST}` is not attached, so this is not a report of relspec, or no longer a whole one")
    manifest = _validated(Manifest, MANIFEST, _json(MANIFEST, attachments))
    if manifest.edition and manifest.edition.language not in LANGUAGES:
        raise FromLaterRelease(f"it is in the language `{manifest.edition.language}`")
    extras = [extra.attachment for extra in manifest.edition.extras] if manifest.edition else []
    listed = {MANIFEST, RESULTS, *extras, *(file.attachment for file in manifest.files)}
    if missing := sorted(listed - attachments.keys()):
        raise Unreadable(f"the attachment `{missing[0]}` is missing")
    files = {file.name: attachments[file.attachment] for file in manifest.files}
    if len(files) < len(manifest.files) or any(not name or name.startswith("/") for name in files):
        raise Unreadable("the manifest lists a file twice, or under an odd name")
    for name, content in files.items():
        if len(content) > (most := limits.file_bytes(name)):
            raise Unreadable(f"the attached `{name}` is larger than the limit of {most // 10**6} MB")
    results = _json(RESULTS, attachments)
    known = _validated(Results, RESULTS, results).model_dump(mode="json", exclude_unset=True)
    if unknown := sorted(results.keys() - known.keys()):
        raise FromLaterRelease(f"`{RESULTS}` has `{unknown[0]}`")
    if not all(map(_is_sound, figures_in(known))):
        raise Unreadable(f"`{RESULTS}` is damaged: it has a figure that no analysis gives")
    digests = {name: hashlib.sha256(attachments[name]).hexdigest() for name in (RESULTS, MANIFEST, *extras)}
    return Contents(
        manifest,
        known,
        files,
        digests,
        {name: attachments[name] for name in extras},
        sorted(attachments.keys() - listed),
    )


def _is_sound(figure: Figure) -> bool:
    gap = figure.complement
    if math.isnan(figure.value) or (figure.one_sided and math.isinf(figure.value)):
        return False
    return 0 <= figure.error < 1e300 and (not gap or (0 <= gap.error <= 1 and abs(1 - gap.value - figure.value) < 1e-9))


def _json(name: str, attachments: Mapping[str, bytes]) -> Any:
    try:
        return json.loads(attachments[name])
    except (ValueError, RecursionError):
        raise Unreadable(f"`{name}` is damaged: it is not JSON") from None


def _validated(model: type[_Model], name: str, given: Any) -> _Model:
    if isinstance(given, dict) and isinstance(given.get("format"), int) and given["format"] > 1:
        raise FromLaterRelease(f"`{name}` is in format {given['format']}")
    try:
        return model.model_validate(given)
    except ValidationError as problem:
        first = problem.errors()[0]
        key = ".".join(map(str, first["loc"])) or "its top"
        if first["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
            raise FromLaterRelease(f"`{name}` has `{key}`") from None
        raise Unreadable(f"`{name}` is damaged at {key}: {first['msg'].lower()}") from None


class Attached(Store):
    """Never looks at the disk: a name is only a key."""

    def __init__(self, contents: Contents) -> None:
        name = contents.manifest.files[0].name
        super().__init__(File(name, name, contents.files[name]))
        self._contents, self._links = contents.files, {file.name: file.links for file in contents.manifest.files}

    def _name_of(self, origin: File, path: str) -> str:
        return self._links[origin.name].get(path, f"/{path}")  # no attached file has a rooted name

    def _read(self, name: str, suffix: str) -> bytes:
        if name not in self._contents:
            raise file_mistake(name, "this file is not attached", "get the report as `relspec report` wrote it")
        return self._contents[name]
