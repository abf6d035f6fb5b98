"""Writes files whole or not at all."""

import os
import shutil
from pathlib import Path

from relspec.diagnostics import ModelError, file_mistake


def check_writable(path: Path) -> None:
    """Catches the usual slips before any long work."""
    try:
        if not path.parent.is_dir():
            raise file_mistake(str(path), f"there is no folder `{path.parent}`", "create it, or choose another")
        if path.exists() and not path.is_file():
            raise file_mistake(str(path), "this is not a regular file", "choose another name")
    except OSError as problem:
        raise _unwritable(path, problem) from None


def replace_file(path: Path, content: bytes) -> None:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".relspec-{os.urandom(6).hex()}.tmp")
    try:
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as problem:
        raise _unwritable(path, problem) from None


def _unwritable(path: Path, problem: OSError) -> ModelError:
    hint = "close it in any viewer, check the folder's permissions and free space, or choose another name"
    return file_mistake(str(path), f"cannot write this file: {problem.strerror}", hint)
