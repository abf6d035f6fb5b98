"""Lays the statements of two versions side by side, and finds the edits between them."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace

from relspec.comparison.pairing import paired
from relspec.comparison.pieces import Piece, library_of, pieces
from relspec.comparison.rows import Rows, changed_rows
from relspec.diagnostics import Span
from relspec.model.arguments import NOTES
from relspec.model.builder import Compiled
from relspec.model.libraries import load_program
from relspec.model.meaning import Forms, Statement, in_order_of_ties
from relspec.model.specification import Specification
from relspec.syntax import tree
from relspec.syntax.stores import in_memory

_ORDER, _PRECEDENCE = Piece("order", ("order",)), Piece("precedence", ("precedence",))


@dataclass(eq=False)
class Topic:
    """One thing that either version declares and uses."""

    old: Statement | None
    new: Statement | None
    spare: Statement | None = None
    """What a library declares it as in the version that does not use it."""
    edits: list["Alteration"] = field(default_factory=list)
    has_precedence: bool = False
    """Whether its place in the file decides what goes first."""

    @property
    def latest(self) -> Statement:
        statement = self.new or self.old
        assert statement
        return statement

    @property
    def kind(self) -> str:
        return self.latest.declaration.kind

    @property
    def is_header(self) -> bool:
        return self.kind == "model" and library_of(self.latest).is_model


@dataclass(frozen=True, eq=False)
class Alteration:
    """Of one piece, or without any of the whole statement."""

    topic: Topic
    old: Piece | None = None
    new: Piece | None = None
    rows: tuple[Rows, ...] = ()
    """Of a parts list, whose `data` is the piece."""
    amends: bool = False
    """Whether they go into the old file's lines. If not, the new file is read."""

    @property
    def is_whole(self) -> bool:
        return not (self.old or self.new)

    @property
    def is_wording(self) -> bool:
        """Whether it is of a text, on which no result depends."""
        if self.topic.kind == "assume" or (self.topic.kind == "model" and not self.topic.is_header):
            return True
        if self.amends:
            return all(each.is_wording for each in self.rows)
        parts = [piece.part for piece in (self.old, self.new) if piece]
        if self.topic.kind == "parts" and any(_key(part) not in ("", *NOTES) for part in parts):
            return False
        return bool(parts) and all(
            part == "title" or (isinstance(part, tree.Entry) and isinstance(part.value, tree.Text)) for part in parts
        )


def topics_of(old: Compiled, new: Compiled) -> tuple[list[Topic], int]:
    """With the number of edited declarations that neither version uses."""
    topics, idle = [], 0
    for before, after in paired(_statements(old), _statements(new), _marks):
        topic = Topic(_if_used(before, old), _if_used(after, new))
        if not (topic.old or topic.new):
            idle += not (before and after) or any(_alterations(Topic(before, after)))
            continue
        if not (topic.old and topic.new):
            topic.spare = before if topic.new else after
        topic.edits = [each for edit in _alterations(topic) for each in _by_rows(edit, old, new)]
        topics.append(topic)
    _add_precedence({topic.latest.name: topic for topic in topics}, old.specification, new.specification)
    return topics, idle


def _add_precedence(named: dict[str, Topic], old: Specification, new: Specification) -> None:
    for name in (name for model in (old, new) for name in model.precedence if model.precedence[1:] and name in named):
        named[name].has_precedence = True
    before, after = ([name for name in a.precedence if name in b.precedence] for a, b in ((old, new), (new, old)))
    if moved := next((named[now] for then, now in zip(before, after, strict=True) if then != now), None):
        moved.edits.append(Alteration(moved, _PRECEDENCE, _PRECEDENCE))


def _if_used(statement: Statement | None, model: Compiled) -> Statement | None:
    return statement if statement and statement.name not in model.specification.unused else None


def _statements(model: Compiled) -> list[Statement]:
    """A model without a header has an empty one, so that a first `mission` is an edit like any other."""
    said = model.statements
    if any(each.declaration.kind == "model" and library_of(each).is_model for each in said):
        return said
    program = said[0].forms.program if said else load_program(in_memory(model.specification.span.source))
    header = tree.Declaration(Span(program.main.source, 0, 0), "model")
    return [Statement(header, "", Forms(program, {}, keeps_digits=False)), *said]


def _marks(statement: Statement) -> tuple[Hashable, ...]:
    declaration, library = statement.declaration, library_of(statement)
    kind, value = declaration.kind, declaration.value and tree.ungrouped(declaration.value)
    if statement.name:
        return (statement.name,)
    if kind == "model":
        return ((kind,),) if library.is_model else (statement.form, (kind, library.file.name))
    subject = value.operands[0] if isinstance(value, tree.Chain) else value
    conditions = [(kind, repr(statement.forms.expression(each))) for each in (value, subject) if each]
    return statement.form, (kind, declaration.title), *conditions


def _alterations(topic: Topic) -> Iterator[Alteration]:
    if not (topic.old and topic.new) or topic.old.declaration.kind != topic.kind:
        yield Alteration(topic)
    elif topic.old.form != topic.new.form:
        pairs = list(paired(pieces(topic.old), pieces(topic.new), lambda piece: piece.marks))
        for old, new in pairs:
            if not (old and new) or old.marks[0] != new.marks[0]:
                yield Alteration(topic, old, new)
        if _reorders_clocks(pairs):
            yield Alteration(topic, _ORDER, _ORDER)


def _key(part: str | tree.Item) -> str:
    return part.key.name if isinstance(part, tree.Entry) and part.key else ""


def _by_rows(edit: Alteration, *models: Compiled) -> list[Alteration]:
    if not (edit.topic.kind == "parts" and edit.old and edit.new and _key(edit.new.part) == "data"):
        return [edit]
    old, new = (model.specification.parts_lists[edit.topic.latest.name] for model in models)
    rows = changed_rows(old, new)
    if rows and old.listing.columns == new.listing.columns:
        return [replace(edit, rows=(each,), amends=True) for each in rows]
    return [replace(edit, rows=tuple(rows))]


def _reorders_clocks(pairs: list[tuple[Piece | None, Piece | None]]) -> bool:
    kept = [(old.part, new.part) for old, new in pairs if old and new]
    items = [(old, new) for old, new in kept if not isinstance(old, str) and not isinstance(new, str)]
    clocks = sorted((pair for pair in items if all(map(tree.is_timed, pair))), key=lambda pair: pair[0].span.start)
    as_before = [new for _, new in clocks]
    as_now = sorted(as_before, key=lambda item: item.span.start)
    return any(a is not b for a, b in zip(in_order_of_ties(as_before), in_order_of_ties(as_now), strict=True))


def with_edits(topic: Topic, edits: list[Alteration]) -> tree.Declaration:
    """The old declaration with some of its edits."""
    if not (topic.old and topic.new) or any(edit.is_whole for edit in edits):
        return topic.latest.declaration
    old, new = topic.old.declaration, topic.new.declaration
    if not edits:
        return old
    items = [piece for piece in pieces(topic.old) if not isinstance(piece.part, str)]
    for edit in (edit for edit in edits if edit.new not in (_ORDER, _PRECEDENCE) and not edit.amends):
        if edit.new and edit.new.part == "value":
            old = replace(old, value=new.value, tolerance=new.tolerance)
            continue
        gone = edit.old and edit.old.marks
        place = next((place for place, piece in enumerate(items) if piece.marks == gone), len(items))
        items[place : place + 1] = [edit.new] if edit.new else []
    if in_order_of_ties(new.items) and all(edit in edits for edit in topic.edits if edit.new is _ORDER):
        pairs = paired(items, pieces(topic.new), lambda piece: piece.marks)
        places = {own: now.part.span.start for own, now in pairs if now and not isinstance(now.part, str)}
        items.sort(key=lambda piece: places.get(piece, math.inf))
    return replace(old, items=tuple(piece.part for piece in items if not isinstance(piece.part, str)))
