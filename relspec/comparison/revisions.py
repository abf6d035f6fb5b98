"""A model with its libraries and data as a git revision holds them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from relspec import limits
from relspec.diagnostics import file_mistake
from relspec.git import Commit, GitError
from relspec.spelling import as_stored, composed
from relspec.syntax.stores import File, Folder, Store, on_disk


class Revision(Store):
    def __init__(self, path: Path, revision: str) -> None:
        self.revision, real, shown = revision, Path(os.path.realpath(as_stored(path))), f"{revision}:{path}"
        with _about(shown):
            self.commit = Commit(real.parent, revision)
            then = self.commit.resolve(path.absolute())  # a link may have led elsewhere
            then = then if self.commit.holds(then) else self.commit.resolve(real)
            super().__init__(File(composed(then.name), shown, self.commit.read(then, limits.FILE_BYTES)))
        self._folder = then.parent

    def _name_of(self, origin: File, path: str) -> str:
        with _about(f"{self.revision}:{path}"):
            real = self.commit.resolve((self._folder / origin.name).parent / path)
        return Path(os.path.relpath(real, self._folder)).as_posix()

    def _shown(self, origin: File, path: str) -> str:
        folder = Path(origin.shown.removeprefix(f"{self.revision}:")).parent
        return f"{self.revision}:{os.path.normpath(folder / path)}"

    def _read(self, name: str, suffix: str) -> bytes:
        with _about(name):
            return self.commit.read(Path(os.path.normpath(self._folder / name)), limits.file_bytes(name))


def baseline_of(current: Store, baseline: str | os.PathLike[str]) -> tuple[Store, str]:
    """With a name that is the same from every folder. What does not end in `.rel` is a revision."""
    if not isinstance(baseline, str) or baseline.lower().endswith(".rel"):
        return on_disk(Path(baseline)), Path(baseline).name
    if not isinstance(current, Folder) or current.model.text:
        raise file_mistake(baseline, "a model that is not from a file has no revisions", "name a `.rel` file")
    typed, real = as_stored(Path(current.model.shown)), as_stored(current.folder / current.model.name)
    return Revision(typed if typed.resolve() == real else real, baseline), baseline


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except GitError as refusal:
        raise file_mistake(name, *refusal.args) from None
