"""Everything that goes to standard error."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from relspec import progress
from relspec.diagnostics import ModelError, printable
from relspec.memory import is_exhaustion


def complain(*messages: str) -> None:
    for message in messages:
        print(printable(message), file=sys.stderr)


def explain(problem: Exception) -> None:
    if isinstance(problem, ModelError):
        complain(str(problem))
    elif is_exhaustion(problem):
        detail = f": {problem}" if isinstance(problem, MemoryError) and str(problem) else ""
        complain(
            f"relspec: error: out of memory{detail}\n"
            "  help: split the model, raise any limit on this process's memory, or use a machine with more"
        )
    elif os.environ.get("RELSPEC_DEBUG"):
        raise problem
    else:
        complain(
            f"relspec: internal error: {type(problem).__name__}: {problem}\n"
            "  help: this is a fault in relspec; please report it with the model. RELSPEC_DEBUG=1 shows where it lies"
        )


@contextmanager
def working(task: str) -> Iterator[None]:
    """On a terminal, shows what is being done and for how long."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn("line"), TextColumn("{task.description}", markup=False), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        line = display.add_task(task, total=None)
        with progress.watched(lambda step: display.update(line, description=printable(f"{task}: {step}"))):
            yield
