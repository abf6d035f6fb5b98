"""The commands that check a stored report, and sign it."""

import getpass
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from relspec import limits
from relspec.cli.options import Jobs, Scheduler
from relspec.cli.terminal import complain, working
from relspec.diagnostics import file_mistake, printable, suggest
from relspec.files import check_writable, replace_file
from relspec.options import Workplace

if TYPE_CHECKING:
    from relspec.verification.checks import Verification
    from relspec.verification.stored import Check

_NO_SIGNATURE = """\
This is no signature. It does not prove who made the report, or that the model and its data are right, and anyone can
make a report of another model that verifies."""
_MOST_UNSURE = 3


def verify(
    report: Annotated[Path, typer.Argument(metavar="REPORT", help="A .html or .pdf report.", readable=False)],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The model that it should be of.", readable=False)
    ] = None,
    trust: Annotated[
        list[Path] | None, typer.Option(metavar="CERT", readable=False, help="Believe the signers that it vouches for.")
    ] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Compute and build a report again from the files inside it, and name what differs."""
    from relspec.verification.checks import verify_report

    with working("Verifying"):
        found = verify_report(report, file, Workplace(jobs, scheduler), trust or ())
    print(printable(_text(report, found)), flush=True)
    raise typer.Exit(0 if found.agrees else 1)


def sign(
    report: Annotated[Path, typer.Argument(metavar="REPORT.pdf", readable=False)],
    key: Annotated[
        Path, typer.Option(metavar="FILE", readable=False, help="A key with its certificate: PKCS #12 or PEM.")
    ],
    role: Annotated[str, typer.Option("--as", metavar="ROLE", help="author, checker or approver.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="OUT", readable=False, help="Default: the report itself.")
    ] = None,
) -> None:
    """Add a digital signature to a report that verifies. A passphrase is asked for, or read from RELSPEC_PASSPHRASE."""
    from relspec.report.marks import ROLES
    from relspec.verification.checks import verify_report
    from relspec.verification.signing import signed, signer_from

    if role not in ROLES:
        raise file_mistake("--as", f"there is no role `{role}`", suggest(role, ROLES))
    if report.suffix.lower() == ".html":
        raise file_mistake(str(report), "only a PDF can be signed", "write the report as a PDF")
    check_writable(output := output or report)
    signer = signer_from(key, lambda: _passphrase(key))
    with working("Verifying"):
        found = verify_report(report, None, Workplace())
    if not (found.agrees and found.is_whole):
        complain(_text(report, found))
    if not found.agrees:
        complain(f"{report} is not signed, since it does not verify")
        raise typer.Exit(1)
    if found.pdf is None:
        raise file_mistake(str(report), "only a PDF can be signed", "write the report as a PDF")
    content, is_shown = signed(found.pdf, str(report), signer, role)
    replace_file(output, content)
    unseen = "; its cover has no place for that, so only a viewer's list of signatures shows it" * (not is_shown)
    complain(f"signed {output} as {role}: {signer.subject_name}{unseen}")


def _passphrase(key: Path) -> str:
    if (given := os.environ.get("RELSPEC_PASSPHRASE")) is not None:
        return given
    if not sys.stdin.isatty():
        raise file_mistake(str(key), "this key needs a passphrase", "run this in a terminal, or set RELSPEC_PASSPHRASE")
    return getpass.getpass(f"Passphrase of {printable(str(key))}: ")


def _text(report: Path, found: "Verification") -> str:
    manifest = found.manifest
    notes = [f"It was made with --set '{name}={value}'." for name, value in manifest.options.overrides.items()]
    if styles := [
        f"`{each.name}`" for each in (manifest.edition.extras if manifest.edition else ()) if each.role != "changes"
    ]:
        notes.append(f"An office's own style was used, which can hide or reword anything: {', '.join(styles)}.")
    notes += [f"The attachment `{name}` was added later, and is not checked." for name in found.unlisted]
    outcome = "NOT verified" if not found.agrees else "verified" if found.is_whole else "verified in part"
    head = [f"{report}: {outcome}. It carries `{manifest.files[0].name}`, and was made by {manifest.tool}.", *notes]
    blocks = (head, [line for check in found.checks for line in _lines(check)], found.limits)
    # A report's own words must not pass for a line of this output.
    texts = ["\n".join(line.replace("\n", " ") for line in block) for block in blocks]
    is_signed = any(check.subject == "signature" for check in found.checks)
    return "\n\n".join([*texts, *[_NO_SIGNATURE] * (not is_signed)])


def _lines(check: "Check") -> list[str]:
    listed, rest = check.differences[: limits.REPORTED_ERRORS], len(check.differences) - limits.REPORTED_ERRORS
    texts = [*listed, *[f"and {rest:,} more"] * (rest > 0)] or [check.finding, *check.hints[:_MOST_UNSURE]]
    return [f"{'DIFFERS' if listed else check.label:7}  {check.subject:11}  {text}" for text in texts]
