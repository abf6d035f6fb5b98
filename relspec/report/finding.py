"""The verdict sentence of the cover. Stored reports fix its words, in every language."""

from typing import Literal, NamedTuple

from relspec.results.figures import Results
from relspec.words import counted, tr, tr_n


class Finding(NamedTuple):
    tone: Literal["good", "open", "bad", ""]
    sentence: str


def finding_of(results: Results) -> Finding:
    verdicts = [each.verdict for each in results.requirements]
    total, failed, undecided = len(verdicts), verdicts.count("not met"), verdicts.count("undecided")
    if results.disagreements:
        count = counted(len(results.disagreements), "result")
        return Finding("bad", tr("Do not rely on this report: the cross-check disagrees on {results}.", results=count))
    if failed:
        first = tr("The design does not meet its requirement.")
        if total > 1:
            first = tr(
                "The design does not meet {count} of its {total} requirements.", count=str(failed), total=str(total)
            )
        others = tr_n("{n} other cannot be decided.", "{n} others cannot be decided.", undecided)
        return Finding("bad", f"{first} {others}" if undecided else first)
    if undecided:
        refused = len(results.refused("requirement"))
        why = "" if refused else " " + tr("within the numerical error")
        why = ", " + tr("since a result is refused") if refused == undecided else why
        if total == 1:
            return Finding("open", tr("Undecided: the requirement cannot be decided{why}.", why=why))
        words = {"count": str(undecided), "total": str(total), "why": why}
        return Finding("open", tr("Undecided: {count} of the {total} requirements cannot be decided{why}.", **words))
    tone: Literal["good", "open", ""] = "open" if results.refusals else "good" if total else ""
    return Finding(tone, all_met(total) if total else tr("The model states no requirements."))


def all_met(total: int) -> str:
    if total > 2:
        return tr("The design meets all {total} of its requirements.", total=str(total))
    return tr("The design meets both its requirements.") if total == 2 else tr("The design meets its requirement.")
