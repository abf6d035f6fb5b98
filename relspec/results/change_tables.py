"""Lays changes out as tables of plain text, for the terminal, Markdown and the report alike."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from relspec import limits
from relspec.results.changes import Changes, Difference, Edit, ResultChange, VerdictChange, Version
from relspec.results.digits import format_error, format_number, format_value
from relspec.results.figures import ClaimResult, Figure, RequirementResult
from relspec.words import counted, phrase, term, tr, tr_n

_MOST_EDITS, _MOST_EFFECTS, _MOST_RUNS, _MOST_RETOLD = 200, 10, 8, 2
_DIGITS, _MOST_DIGITS = 6, 17
_TELLING_ERROR = 1e-4
"""A change less certain than this, as from a simulation, is written with its error."""

_STATUS = {
    "unchanged": phrase("none"),
    "incomparable": phrase("not comparable"),
    "added": phrase("added"),
    "removed": phrase("removed"),
}

Row = tuple[str, ...]


class Table(NamedTuple):
    """Names stand between backquotes, and the head of a column of figures starts with `>`."""

    title: str
    heads: Row
    rows: list[Row]
    notes: list[str]
    verdict_columns: tuple[int, ...] = ()


def heads(*texts: str) -> Row:
    return tuple(">" * text.startswith(">") + term(text.removeprefix(">")) for text in texts)


def version_name(version: Version) -> str:
    is_named = not version.commit or version.commit.startswith(version.name)
    return version.name if is_named else f"{version.name} ({str(version.commit)[:12]})"


def gist(changes: Changes) -> str:
    moved = sum(each.status != "unchanged" and _sides_differ(each) for each in changes.results)
    flipped = sum(each.flipped for each in changes.verdicts)
    edits = counted(len(changes.edits), "edit") if changes.edits else tr("no edits")
    results = tr_n("{moved} of {n} result changed", "{moved} of {n} results changed", len(changes.results), moved=moved)
    flips = tr_n("{n} verdict flipped", "{n} verdicts flipped", flipped) if flipped else tr("no verdicts flipped")
    return ", ".join([edits, *[results] * bool(changes.results), *[flips] * bool(changes.verdicts)]).capitalize() + "."


def change_tables(changes: Changes, typeset: Callable[[str], str] = str) -> list[Table]:
    """`typeset` is given each number with its sign."""
    tables = _Tables(changes, typeset)
    every = (tables.verdicts(), tables.edits(), tables.results(), tables.effects())
    return [table for table in every if table.rows or table.notes]


def _sides_differ(result: ResultChange) -> bool:
    return not (result.refusal_before and result.refusal_after)


def _numbers(edits: Sequence[int]) -> str:
    """Such as `1–3, 7`."""
    runs = [[edit for _, edit in run] for _, run in groupby(enumerate(edits), lambda each: each[1] - each[0])]
    texts = [f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs]
    return ", ".join(texts[:_MOST_RUNS]) + ", …" * (len(runs) > _MOST_RUNS)


def _named(edits: Sequence[int]) -> str:
    numbers = _numbers(edits)
    return tr("edit {number}", number=numbers) if len(edits) == 1 else tr("edits {numbers} together", numbers=numbers)


def _edit_text(edit: Edit) -> str:
    return edit.text + f" ({tr('in library `{name}`', name=edit.library)})" * bool(edit.library)


def _refusals(name: str, change: ResultChange | VerdictChange) -> Iterator[str]:
    before, after = change.refusal_before, change.refusal_after
    if before and before == after:
        yield tr("Both models refuse {name}: {why}.", name=name, why=before)
        return
    if before:
        yield tr("The old model refuses {name}: {why}.", name=name, why=before)
    if after:
        yield tr("The new model refuses {name}: {why}.", name=name, why=after)


@dataclass
class _Tables:
    changes: Changes
    typeset: Callable[[str], str]

    def verdicts(self) -> Table:
        rows, notes = list[Row](), list[str]()
        for each in sorted(self.changes.verdicts, key=lambda each: not each.flipped):
            sides = (_verdict(each.before, each.refusal_before), _verdict(each.after, each.refusal_after))
            rows.append((each.title, *sides, self._cause(each)))
            notes += _refusals(f'"{each.title}"', each)
        return Table(tr("Verdicts"), heads("Requirement or claim", "Before", "After", "Change"), rows, notes, (1, 2))

    def _cause(self, verdict: VerdictChange) -> str:
        if not verdict.flipped:
            return ""
        if not verdict.flipped_by:
            return tr("flipped, by no edit alone") if verdict.before and verdict.after else tr("flipped")
        more = len(verdict.flipped_by) - _MOST_RUNS
        causes = [*map(_named, verdict.flipped_by[:_MOST_RUNS]), *[tr("others")] * (more > 0)]
        return tr("flipped by {edits}", edits=f"; {tr('or')} ".join(causes))

    def edits(self) -> Table:
        edits, unused, notes = self.changes.edits, self.changes.unused_library_edits, []
        if len(edits) > _MOST_EDITS:
            notes.append(
                tr(
                    "The first {shown} of {count} edits are listed; `diff --json` has all.",
                    shown=_MOST_EDITS,
                    count=len(edits),
                )
            )
        if unused:
            notes.append(
                tr("Not listed: {edits} to library parts that the model does not use.", edits=counted(unused, "edit"))
            )
        rows: list[Row] = [(str(edit.number), _edit_text(edit)) for edit in edits[:_MOST_EDITS]]
        return Table(tr("Edits"), heads(">No.", "Edit"), rows, notes)

    def results(self) -> Table:
        rows, notes = list[Row](), list[str]()
        for each in self.changes.results:
            word = _STATUS.get(each.status, "")
            rows.append((f"`{each.name}`", *self._sides(each), *(self._change(each.change) or (term(word), ""))))
            notes += _refusals(f"`{each.name}`", each)
        unchanged = (each for each in self.changes.results if each.status == "unchanged")
        if any(len(set(self._sides(each))) > 1 for each in unchanged):
            notes.append(tr("A change of unit, or a difference within the errors of the two figures, is no change."))
        return Table(tr("Results"), heads("Result", ">Before", ">After", ">Change", ">Relative"), rows, notes)

    def _sides(self, result: ResultChange) -> tuple[str, str]:
        """With enough digits to show a change."""
        for digits in range(_DIGITS, _MOST_DIGITS):
            before = self._figure(result.before, result.refusal_before, digits)
            after = self._figure(result.after, result.refusal_after, digits)
            if before != after or not result.change:
                break
        return before, after

    def _figure(self, figure: Figure | None, refusal: str | None, digits: int) -> str:
        if figure is None:
            return tr("refused") if refusal else "–"
        return f"{self.typeset(format_value(figure, digits))} {figure.unit}".rstrip()

    def _change(self, change: Difference | None) -> tuple[str, str] | None:
        if change is None:
            return None
        sign, share = "+" * (change.value > 0), abs(change.error / change.value)
        if share > _TELLING_ERROR:
            error = float(format_error(change.error))
            value = round(change.value, -math.floor(math.log10(error)))
            amount = f"{self.typeset(format_number(value))} ± {self.typeset(format_number(error))}"
        else:
            amount = self.typeset(format_number(change.value, _DIGITS, change.error))
        percent = f"{sign}{self.typeset(_percent(100 * change.relative, share))} %" if change.relative else ""
        return f"{sign}{amount} {change.unit}".rstrip(), percent

    def effects(self) -> Table:
        results, notes = self.changes.results, []
        rows = [
            (f"`{result.name}`" * (place == 0), *row)
            for result in results
            for place, row in enumerate(self._effects(result))
        ]
        if any(each.interaction or len(each.effects) > 1 for each in results):
            notes.append(
                tr("Each row is the old model with that edit alone. The interaction is the rest of the change.")
            )
        if self.changes.bundled:
            notes.append(
                tr(
                    "More than {count} edits bear on the results, so they were applied in bundles, "
                    "and only the bundles with the largest effects were split. Edits in one bundle may cancel.",
                    count=limits.EDITS_TRIED,
                )
            )
        return Table(tr("Which edit moved which result"), heads("Result", ">Change", ">Relative", "Cause"), rows, notes)

    def _effects(self, result: ResultChange) -> Iterator[Row]:
        for effect in result.effects[:_MOST_EFFECTS]:
            cause = _named(effect.edits)
            edits = [self.changes.edits[number - 1] for number in effect.edits]
            if len(edits) <= _MOST_RETOLD:
                cause += ": " + "; ".join(edit.text for edit in edits)
            if change := self._change(effect.change):
                yield *change, cause
            else:
                yield (
                    tr("unknown"),
                    "",
                    tr("{cause} (refused without the other edits: {why})", cause=cause, why=effect.refusal),
                )
        if (more := len(result.effects) - _MOST_EFFECTS) > 0:
            yield "", "", tr("and {effects}, which `diff --json` has", effects=counted(more, "smaller effect"))
        if interaction := self._change(result.interaction):
            yield *interaction, tr("interaction")


def _verdict(judged: RequirementResult | ClaimResult | None, refusal: str | None) -> str:
    return judged.verdict if judged else "refused" if refusal else "–"


def _percent(percent: float, relative_error: float) -> str:
    digits = 5 if -100 < percent < -99.9 else 3  # nearly all is not all
    written = format_number(percent, digits, abs(percent) * relative_error)
    return format_number(float(written)) if 1 <= abs(percent) < 1e7 else written  # 2380, not 2.38e3
