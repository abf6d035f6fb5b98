"""The `relspec` command."""

import atexit
import gc
import io
import os
import sys

from relspec.cli.commands import app
from relspec.cli.terminal import complain
from relspec.diagnostics import ModelError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # A run makes many lasting objects and few cycles; collecting often, and at the exit, costs a fifth of its time.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    try:
        app(prog_name="relspec")
    except ModelError as error:
        complain(str(error))
    except MemoryError:
        complain("relspec: error: out of memory\n  help: split the model, or use a machine with more")
    except Exception as fault:
        if os.environ.get("RELSPEC_DEBUG"):
            raise
        complain(
            f"relspec: internal error: {type(fault).__name__}: {fault}\n"
            "  help: this is a fault in relspec; please report it with the model. RELSPEC_DEBUG=1 shows where it lies"
        )
    sys.exit(2)
