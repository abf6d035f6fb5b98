"""Reads the files of a model, and puts in the place of each `include` what its file holds."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from relspec.diagnostics import ModelError
from relspec.exchange.xml_reading import Element, read_xml

ROOTS = ("opsa-mef", "open-psa")
_DEEPEST = 50
_WHOLE = "xpointer(/opsa-mef/*)"


def read_files(paths: Sequence[Path], output: Path | None = None) -> list[Element]:
    """A file counts once, however often it is named."""
    seen = {_real(path) for path in paths}

    def read(path: Path, folder: Path, depth: int) -> Element:
        root = read_xml(path)
        if "include" in root.source.text:
            for holder in [each for each in root.walk() if any(map(_is_include, each.children))]:
                holder.children = [part for each in holder.children for part in opened(each, path, folder, depth)]
        return root

    def opened(element: Element, origin: Path, folder: Path, depth: int) -> Iterator[Element]:
        if not _is_include(element):
            yield element
            return
        name = element.attribute("file" if element.tag == "include" else "href")
        if ":" in name or not _real(path := origin.parent / name).is_relative_to(folder):
            message = f"`{name[:80]}` is not in the model's folder, and nothing else is included"
            raise element.mistake(message, "copy it there, or name it in the command")
        if element.attributes.get("xpointer", _WHOLE) != _WHOLE or depth > _DEEPEST:
            raise element.mistake(f"only whole files are included, up to {_DEEPEST} deep", "name it in the command")
        if output and _real(path) == _real(output):
            raise element.mistake("the output would replace this file", "name another with `-o`")
        if _real(path) not in seen:
            seen.add(_real(path))
            try:
                root = read(path, folder, depth + 1)
            except ModelError as error:
                if (problem := error.diagnostics[0]).span.source.text:
                    raise
                raise element.mistake(f"`{name}`: {problem.message}", problem.hint) from None
            yield from root.children if root.tag in ROOTS else [root]

    return [read(path, _real(path.parent), 0) for path in paths]


def _is_include(element: Element) -> bool:
    return element.tag in ("include", "xi:include")


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))
