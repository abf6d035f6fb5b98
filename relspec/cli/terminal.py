"""Everything that goes to standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from relspec import progress
from relspec.diagnostics import printable


def complain(*messages: str) -> None:
    for message in messages:
        print(printable(message), file=sys.stderr)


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
