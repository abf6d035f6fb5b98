"""Where the files that a model names come from: its libraries and its data."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from relspec import limits
from relspec.diagnostics import ModelError, Source, Span, mistake
from relspec.spelling import as_stored, composed
from relspec.syntax.reading import decode, read_bytes, text_source

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_ROOTED = re.compile(r"[/~]|[A-Za-z]:")
_note_read: ContextVar[Callable[[Path], object]] = ContextVar("note_read", default=lambda path: None)


@contextmanager
def reads_noted(note: Callable[[Path], object]) -> Iterator[None]:
    """Tells of each path on disk before it is read, whether or not a file is there."""
    token = _note_read.set(note)
    try:
        yield
    finally:
        _note_read.reset(token)


def note_read(path: Path) -> None:
    _note_read.get()(path)


@dataclass(frozen=True, eq=False)
class File:
    name: str
    """Its path from the model's own folder, the same on every machine."""
    shown: str
    """As messages call it."""
    content: bytes = field(repr=False)
    links: dict[str, str] = field(default_factory=dict)
    """The name of each file that it names, by the path as written."""
    text: Source | None = None
    """Of a model that was never bytes."""
    is_named: bool = False
    """Whether another file names it."""

    @property
    def is_model(self) -> bool:
        return self.text is not None or self.name.lower().endswith(".rel")

    @cached_property
    def source(self) -> Source:
        source = self.text or text_source(self.shown, decode(self.shown, self.content))
        return replace(source, library=self.name) if self.is_named else source


class Store(ABC):
    """Gives one `File` for each file, however it is reached."""

    def __init__(self, model: File) -> None:
        self.model = model
        self.files = {model.name: model}

    def open(self, origin: File, written: str, span: Span, suffixes: Sequence[str]) -> File:
        path = written.replace("\\", "/")
        if _URL.match(path):
            raise mistake(span, "only files are read, never a URL", "keep a copy beside the model, and name that")
        if _ROOTED.match(path):
            hint = "write the path from this file's folder, so that the model works in every checkout"
            raise mistake(span, "this path is not relative", hint)
        name = self._name_of(origin, path)
        if not all(each.lower().endswith(tuple(suffixes)) for each in (path, name)):
            hint = f'name one file, with its ending, as in "parts/pumps{suffixes[0]}"'
            raise mistake(span, f"this does not name a {' or '.join(suffixes)} file", hint)
        if name not in self.files:
            if len(self.files) >= limits.FILES:
                raise mistake(span, f"a model may have at most {limits.FILES:,} files", "merge some libraries")
            shown = self._shown(origin, path)
            try:
                self.files[name] = File(name, shown, self._read(name, suffixes[0]), is_named=True)
            except ModelError as error:
                problem = error.diagnostics[0]
                raise mistake(span, f"`{shown}`: {problem.message}", problem.hint) from None
        origin.links[path] = name
        return self.files[name]

    def _shown(self, origin: File, path: str) -> str:
        return os.path.normpath(Path(origin.shown).parent / path)

    @abstractmethod
    def _name_of(self, origin: File, path: str) -> str: ...

    @abstractmethod
    def _read(self, name: str, suffix: str) -> bytes: ...


class Folder(Store):
    """Files on disk. Links are followed, so a file has one name."""

    def __init__(self, model: File, folder: Path) -> None:
        super().__init__(model)
        self.folder = folder

    def _name_of(self, origin: File, path: str) -> str:
        note_read(named := (self.folder / origin.name).parent / path)
        real = os.path.realpath(as_stored(named))
        name = Path(os.path.relpath(real, self.folder)).as_posix()
        has_twin = composed(name) != name and os.path.realpath(as_stored(self.folder / composed(name))) != real
        return name if has_twin else composed(name)

    def _read(self, name: str, suffix: str) -> bytes:
        return read_bytes(Path(os.path.normpath(self.folder / name)), suffix, may_start=False)


def on_disk(path: Path) -> Folder:
    note_read(path)
    content, real = read_bytes(path, ".rel"), as_stored(path).resolve()
    return Folder(File(composed(real.name), str(path), content), real.parent)


def in_memory(source: Source) -> Folder:
    """What it names is looked for from the current folder."""
    content = source.text.encode(errors="surrogatepass")
    return Folder(File(Path(source.name).name, source.name, content, text=source), Path(os.path.realpath(".")))
