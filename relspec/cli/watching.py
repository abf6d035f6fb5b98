"""Builds again whenever a file changes. It polls, which also works on network drives and in containers."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from relspec.cli.terminal import complain, explain
from relspec.spelling import as_stored
from relspec.syntax.stores import reads_noted

Watch = Annotated[bool, typer.Option("--watch", help="Write it again whenever one of its files changes.")]

_PAUSE = 0.25

_Stamps = dict[Path, tuple[int, ...]]


def keep_building(build: Callable[[], object]) -> NoReturn:
    with suppress(KeyboardInterrupt):
        while True:
            stamps = _attempt(build)
            there = sum(map(bool, stamps.values()))
            files = f"{there} file{'s' * (there != 1)}"
            complain(f"{time.strftime('%H:%M:%S')} watching {files}; Ctrl-C ends")
            _await_change(stamps)
    raise typer.Exit


def _attempt(build: Callable[[], object]) -> _Stamps:
    """Gives each file that it looked for as it was before it was read, so that a save during the build is not lost."""
    stamps: _Stamps = {}
    try:
        with reads_noted(lambda path: stamps.setdefault(path, _stamp(path))):
            build()
    except typer.Exit:
        pass
    except Exception as problem:
        explain(problem)
        if not stamps:  # the fault is in the options, which no edit can mend
            raise typer.Exit(2) from None
    return stamps


def _await_change(built: _Stamps) -> None:
    """And then for quiet, since an editor saves in several steps."""
    before = built
    while True:
        time.sleep(_PAUSE)
        now = _stamps(built)
        if now == before != built:
            return
        before = now


def _stamps(paths: Iterable[Path]) -> _Stamps:
    return {path: _stamp(path) for path in paths}


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = as_stored(path).stat()
    except (OSError, ValueError):
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
