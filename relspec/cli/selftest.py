"""The command that prints a validation record."""

import platform
from datetime import UTC, datetime

import typer

from relspec.cli.terminal import complain, working
from relspec.version import __version__


def selftest() -> None:
    """Run the reference cases that ship with relspec, and print a validation record."""
    from relspec.cli.tables import plain_table
    from relspec.report.provenance import library_versions
    from relspec.results.digits import format_number
    from relspec.selftest import passes, trials

    with working("Running the reference cases"):
        found = list(trials())
    rows = [
        (
            claim.title,
            "pass" if passes(claim) else "FAIL",
            *(
                f"{format_number(value, 12)} {claim.result.unit}".rstrip()
                for value in (claim.result.value, claim.stated)
            ),
            *(format_number(abs(value), 2) for value in (claim.difference.value, claim.tolerance)),
            source,
        )
        for trial in found
        for claim, source in trial.claims
    ]
    rows += [(trial.file, "FAIL", "no result", "", "", "", "") for trial in found if not trial.claims]
    passed = sum(row[1] == "pass" for row in rows)
    is_sound = 0 < passed == len(rows)
    complain(*(trial.refusal for trial in found if trial.refusal))
    print(
        f"Validation record of relspec {__version__}\n"
        f"Run on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC, under {platform.platform()}\n"
        f"With {', '.join(' '.join(entry) for entry in library_versions().items())}",
        plain_table(("Case", "Verdict", "Result", "Reference", "Difference", "Allowed", "Reference from"), rows),
        plain_table(("Model", "SHA-256"), [(trial.file, trial.sha256) for trial in found]),
        "A case passes if its difference and its stated error are both within what is allowed. This record shows that\n"
        "this installation reproduces these figures. It proves nothing about another model, or about its inputs.",
        f"{'PASSED' if is_sound else 'FAILED'}: {passed} of {len(rows)} cases pass",
        sep="\n\n",
    )
    raise typer.Exit(0 if is_sound else 1)
