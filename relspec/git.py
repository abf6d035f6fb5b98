"""Reads commits through the `git` program, and changes nothing."""

import os
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from relspec.spelling import as_stored, composed, spelled_as_in

_LINK, _SUBMODULE, _FOLDER = "120000", "160000", "040000"
_MOST_LINKS = 40
_OF_ONE_REPOSITORY = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY")
"""A hook inherits these, and they would hold for every folder."""


class GitError(Exception):
    """Its arguments are the message and the mend."""


class Checkout(NamedTuple):
    commit: str
    dirty: bool
    """Whether any of the files is changed, untracked or outside the repository."""


def checkout_of(model: Path, others: Iterable[Path] = ()) -> Checkout | None:
    """Of a model's file, with its libraries and data. None without git, a repository or a commit."""
    try:
        head = Commit(model.resolve().parent, "HEAD")
    except GitError:
        return None
    return Checkout(head.id, not all(head.matches(as_stored(path).resolve()) for path in (model, *others)))


class _Entry(NamedTuple):
    mode: str
    id: str
    repository: Path


class Commit:
    """The files of one commit, by the absolute paths that they would have if it were checked out."""

    def __init__(self, folder: Path, revision: str) -> None:
        top = _git(folder, "rev-parse", "--show-toplevel")
        root, here = Path(os.fsdecode(top.removesuffix(b"\n"))).resolve(), folder.resolve()
        # On macOS, git may spell the folder otherwise than its caller does.
        self.root = next((each for each in (here, *here.parents) if composed(str(each)) == composed(str(root))), root)
        hint = "name a commit, branch or tag, such as `HEAD` or `main`; a shallow clone may have to fetch it first"
        unknown = GitError(f"git knows no revision `{revision}` in `{self.root}`", hint)
        if revision.startswith(("-", "^")) or "\0" in revision:
            raise unknown
        try:  # in two steps, since `:/words` would take the suffix for more words
            found = _git(self.root, "rev-parse", "--verify", "--quiet", revision).decode().strip()
            self.id = _git(self.root, "rev-parse", "--verify", "--quiet", f"{found}^{{commit}}").decode().strip()
        except GitError:
            raise unknown from None
        self._listings: dict[_Entry, dict[str, _Entry]] = {}

    def resolve(self, path: Path) -> Path:
        """Follows links: the commit's inside the repository, and the disk's on the way to it."""
        reached, pending, links = Path(path.anchor), list(reversed(path.parts[1:])), 0
        while pending:
            part = pending.pop()
            step = reached.parent if part == ".." else reached / part
            if not reached.is_relative_to(self.root):
                step = as_stored(step)
            if (target := self._link_at(step)) is None:
                reached = step
            elif (links := links + 1) > _MOST_LINKS:
                raise GitError("its symbolic links form a loop", "compare with another revision")
            else:
                pending += reversed(target.parts)
        return reached

    def holds(self, path: Path) -> bool:
        return self._entry(path) is not None

    def read(self, path: Path, most_bytes: int) -> bytes:
        """The path is a resolved one."""
        by_hand = "check that version out elsewhere, and compare the two files"
        if not path.is_relative_to(self.root):
            raise GitError("it lies outside the repository, so git does not know what it held", by_hand)
        if (entry := self._entry(path)) is None:
            raise GitError("that revision has no such file", f"if it has been moved since, {by_hand}")
        if entry.mode in (_FOLDER, _SUBMODULE):
            raise GitError("this is not a regular file", "check the path")
        if int(_git(entry.repository, "cat-file", "-s", entry.id)) > most_bytes:
            raise GitError(f"the file is larger than the limit of {most_bytes // 10**6} MB", "check the path")
        content = _git(entry.repository, "cat-file", "blob", entry.id)
        if content.startswith(b"version https://git-lfs."):
            raise GitError("the revision holds only a Git LFS pointer to this file", by_hand)
        return content

    def matches(self, path: Path) -> bool:
        """Whether the file on disk is the committed one, but for what a checkout converts, such as line ends."""
        try:
            entry = self._entry(path)
            return entry is not None and any(
                _git(entry.repository, "hash-object", *options, "--", str(path)).decode().strip() == entry.id
                for options in (["--no-filters"], [])
            )
        except GitError:
            return False

    def _link_at(self, path: Path) -> Path | None:
        if not path.is_relative_to(self.root):
            return path.readlink() if os.path.islink(path) else None  # noqa: PTH114 (it never raises)
        entry = self._entry(path)
        if entry is None or entry.mode != _LINK:
            return None
        return Path(os.fsdecode(_git(entry.repository, "cat-file", "blob", entry.id)))

    def _entry(self, path: Path) -> _Entry | None:
        if not path.is_relative_to(self.root):
            return None
        entry, reached = _Entry(_FOLDER, self.id, self.root), self.root
        for part in path.relative_to(self.root).parts:
            listing = self._listing(entry, reached) if entry.mode in (_FOLDER, _SUBMODULE) else {}
            if (name := spelled_as_in(listing, part)) not in listing:
                return None
            entry, reached = listing[name], reached / part
        return entry

    def _listing(self, folder: _Entry, path: Path) -> dict[str, _Entry]:
        if folder not in self._listings:
            repository = as_stored(path) if folder.mode == _SUBMODULE else folder.repository
            try:
                lines = _git(repository, "ls-tree", "-z", "--full-tree", folder.id).split(b"\0")[:-1]
            except GitError:
                if folder.mode != _SUBMODULE:
                    raise
                message = f"commit {folder.id[:12]} of the submodule `{path.relative_to(self.root)}` is not here"
                raise GitError(message, "run `git submodule update --init`, and `git fetch` inside it") from None
            rows = (os.fsdecode(line).split("\t", 1) for line in lines)
            self._listings[folder] = {name: _Entry(about[:6], about.split()[2], repository) for about, name in rows}
        return self._listings[folder]


def _git(folder: Path, *arguments: str) -> bytes:
    environment = {name: value for name, value in os.environ.items() if name not in _OF_ONE_REPOSITORY}
    try:
        done = subprocess.run(
            ["git", "-c", "core.fsmonitor=false", "-C", str(folder), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=environment | {"GIT_TERMINAL_PROMPT": "0", "LC_ALL": "C"},
            check=False,
        )
    except OSError:
        raise GitError("the `git` program cannot be run", "install git, or compare two files") from None
    if done.returncode:
        said = done.stderr.decode("utf-8", "replace").strip().partition("\n")[0].removeprefix("fatal: ")
        if said.startswith("not a git repository"):
            raise GitError("this file is not in a git repository", "commit it to one, or compare two files")
        raise GitError(f"git failed: {said}", "run `git status` in the model's folder to see more")
    return done.stdout
