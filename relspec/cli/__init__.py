"""The `relspec` command."""

import atexit
import gc
import io
import os
import sys

from relspec.cli.commands import app
from relspec.cli.terminal import explain
from relspec.memory import spare_address_space


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    spare_address_space()
    # A run makes many lasting objects and few cycles; collecting often, and at the exit, costs a fifth of its time.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # seeking them reads every installed package's metadata
    try:
        app(prog_name="relspec")
    except Exception as problem:
        explain(problem)
    sys.exit(2)
