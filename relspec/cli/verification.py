"""The command that checks a stored report."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from relspec import limits
from relspec.cli.options import Jobs, Scheduler
from relspec.cli.terminal import working
from relspec.diagnostics import printable
from relspec.options import Workplace

if TYPE_CHECKING:
    from relspec.verification.checks import Check, Verification

_LIMITS = """\
Only checked to be unchanged, not recomputed: the chapters' figures and plots, the changes since a baseline, the date
and the git commit. Not checked: what is laid over a PDF's pages, such as comments and stamps.
This is no signature. It does not prove who made the report, or that the model and its data are right, and anyone can
make a report of another model that verifies."""


def verify(
    report: Annotated[Path, typer.Argument(metavar="REPORT", help="A .html or .pdf report.", readable=False)],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The model that it should be of.", readable=False)
    ] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Compute a report again from the files inside it, and name what differs."""
    from relspec.verification.checks import verify_report

    with working("Verifying"):
        found = verify_report(report, file, Workplace(jobs, scheduler))
    print(printable(_text(report, found)), flush=True)
    raise typer.Exit(0 if found.agrees else 1)


def _text(report: Path, found: "Verification") -> str:
    manifest = found.manifest
    notes = [f"It was made with --set '{name}={value}'." for name, value in manifest.options.overrides.items()]
    notes += [f"The attachment `{name}` was added later, and is not checked." for name in found.unlisted]
    outcome = "verified" if found.agrees else "NOT verified"
    head = [f"{report}: {outcome}. It carries `{manifest.files[0].name}`, and was made by {manifest.tool}.", *notes]
    blocks = (head, [line for check in found.checks for line in _lines(check)])
    # A report's own words must not pass for a line of this output.
    return "\n\n".join([*("\n".join(line.replace("\n", " ") for line in block) for block in blocks), _LIMITS])


def _lines(check: "Check") -> list[str]:
    listed, rest = check.differences[: limits.REPORTED_ERRORS], len(check.differences) - limits.REPORTED_ERRORS
    texts = [*listed, *[f"and {rest:,} more"] * (rest > 0)] or [check.finding]
    return [f"{'DIFFERS' if listed else 'ok':7}  {check.subject:11}  {text}" for text in texts]
