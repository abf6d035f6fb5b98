"""Says what an edit is, in the model's own terms."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from relspec.comparison.edits import Alteration
from relspec.comparison.pairing import paired
from relspec.comparison.pieces import library_of, own_mission
from relspec.diagnostics import listed
from relspec.model.meaning import Statement
from relspec.results.changes import Edit
from relspec.syntax import tree

_NOUNS = {
    "param": "parameter",
    "fault": "fault tree",
    "markov": "Markov model",
    "common_cause": "common-cause group",
    "maintenance": "maintenance task",
    "parts": "parts list",
    "event_tree": "event tree",
    "require": "requirement",
    "assume": "assumption",
    "model": "header",
}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_OF_MEMBERS = ("series", "parallel", "standby", "load_share", "k_of_n", "at_least", "competing")
_COUNTED = {"k_of_n": "k", "at_least": "k", "copies": "number of copies"}
_LONGEST, _MOST_ROWS = 160, 4

Node = tree.Expression | None


def described(edit: Alteration, number: int) -> Edit:
    topic, piece = edit.topic, edit.new or edit.old
    is_gone = not (topic.new if edit.is_whole else edit.new)
    is_new = not (topic.old if edit.is_whole else edit.old)
    statement = topic.old if is_gone and topic.old else topic.latest
    declaration, library = statement.declaration, library_of(statement)
    if edit.rows:
        more = f"; and {len(edit.rows) - _MOST_ROWS} more" * (len(edit.rows) > _MOST_ROWS)
        text = f"{_subject(topic.latest)}: {'; '.join(map(str, edit.rows[:_MOST_ROWS]))}{more}"
    elif piece and topic.old and topic.new:
        text = f"{_subject(topic.latest)}: {'; '.join(_Differences(topic.old, topic.new).of(edit))}"
    else:
        text = _whole(edit)
    value = declaration.value if piece and piece.part == "value" else None
    is_set = value is not None and value.span.source is not library.source
    return Edit(
        number=number,
        action="removed" if is_gone else "added" if is_new else "changed",
        kind=declaration.kind,
        name=statement.name or declaration.title,
        text=text + " (by `--set`)" * is_set,
        library=None if library.is_model or is_set else library.file.name,
        line=(piece.part if piece and not isinstance(piece.part, str) else declaration).span.line,
    )


def _noun(statement: Statement) -> str:
    return _NOUNS.get(statement.declaration.kind, statement.declaration.kind)


def _subject(statement: Statement) -> str:
    if statement.name:
        return f"`{statement.name}`"
    return _noun(statement) + f" {_quoted(statement.declaration.title)}" * (statement.declaration.kind != "model")


def _whole(edit: Alteration) -> str:
    topic, statement = edit.topic, edit.topic.latest
    if topic.old and topic.new:
        return f"{_subject(statement)}: {_noun(topic.old)} → {_noun(topic.new)}"
    subject = f"{_noun(statement)} " * bool(statement.name) + _subject(statement)
    if topic.spare:
        use = "now used" if topic.new else "no longer used"
        return f"{subject} {use}" + ", and edited" * (topic.spare.form != statement.form)
    value = topic.new and topic.new.declaration.value
    return f"{subject} {'added' if topic.new else 'removed'}" + (f": {_written(value)}" if value else "")


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 40]} … {text[-37:]}"


def _quoted(text: str) -> str:
    return f'"{_short(" ".join(text.split()))}"' if text else "none"


def _written(node: Node) -> str:
    if isinstance(node, tree.Text):
        return _quoted(node.value)
    return _short(node.span.one_line) if node else "none"


def _replaced(label: str, old: str, new: str) -> str:
    return f"{label} {old} → {new}".lstrip()


def _texts(label: str, old: str, new: str) -> Iterator[str]:
    """Of long texts, only from shortly before where they part."""
    if old != new:
        same = next((place for place, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), None)
        same = min(len(old), len(new)) if same is None else same
        if same > 40 and max(len(old), len(new)) > _LONGEST:
            old, new = (f"…{text[same - 30 :]}" for text in (old, new))
        yield _replaced(label, _quoted(old), _quoted(new))


def _own(label: str, part: str) -> str:
    return f"{label}'s {part}" if label else part


def _label(item: tree.Item) -> str:
    match item:
        case tree.Entry():
            return item.key.name if item.key else ""
        case tree.State():
            return f"state `{item.names[0].name}`"
        case tree.Variable():
            return f"variable `{item.name.name}`"
        case tree.Arrow():
            noun = "transition" if item.preposition in ("at", "after") else "link"
            return f"{noun} `{item.origin.name}` {'--' if item.both_ways else '->'} `{item.target.name}`"
        case tree.Rule():
            return f"rule {_quoted(item.title)}" if item.title else f"the rule that does {_updates(item)}"


def _updates(rule: tree.Rule) -> str:
    return _short(", ".join(update.span.one_line for update in rule.updates))


def _presence(item: tree.Item, action: str) -> str:
    match item:
        case tree.Entry():
            detail = _written(item.value)
        case tree.State():
            detail = item.condition.name if item.condition else ""
        case tree.Arrow():
            detail = f"{item.preposition} {_written(item.value)}" if item.value else ""
        case tree.Variable():
            detail = f"starting at {_written(item.initial)}"
        case tree.Rule():
            detail = f"when {_written(item.guard)} " * bool(item.guard) + f"{item.preposition} {_written(item.value)}"
    return f"{_label(item)} {action}" + f" ({detail})" * bool(detail)


@dataclass
class _Differences:
    old: Statement
    new: Statement

    def of(self, edit: Alteration) -> Iterator[str]:
        old, new = (piece.part if piece else None for piece in (edit.old, edit.new))
        before, after = self.old.declaration, self.new.declaration
        if new == "title":
            yield from _texts("title", before.title, after.title)
        elif new == "order":
            yield "the order of its clocks changed, which decides between those that end together"
        elif new == "precedence":
            yield "it is now written earlier, which decides what goes first when two things happen at once"
        elif new == "value":
            yield from self._values("", before.value, after.value)
            yield from self._values("tolerance", before.tolerance, after.tolerance)
            yield from self._values("its library's mission", own_mission(self.old), own_mission(self.new))
        elif isinstance(old, tree.Item) and isinstance(new, tree.Item):
            yield from self._items(old, new)
        else:
            item = old or new
            assert isinstance(item, tree.Item)
            yield _presence(item, "added" if new else "removed")

    def _items(self, old: tree.Item, new: tree.Item) -> Iterator[str]:
        label = _label(new)
        match old, new:
            case tree.Entry(), tree.Entry():
                yield from self._values(label, old.value, new.value)
            case (tree.Arrow() | tree.Rule(), tree.Arrow() | tree.Rule()) if tree.is_timed(old) != tree.is_timed(new):
                yield _replaced(label, *(f"{each.preposition} {_written(each.value)}" for each in (old, new)))
                if isinstance(old, tree.Rule) and isinstance(new, tree.Rule):
                    yield from self._items(replace(old, preposition=new.preposition, value=new.value), new)
            case tree.Arrow(), tree.Arrow() if tree.is_timed(new):
                yield from self._values(f"{label}: clock", old.value, new.value)
            case tree.Arrow(), tree.Arrow():
                yield from self._values(f"{label} {new.preposition or old.preposition}", old.value, new.value)
            case tree.State(), tree.State():
                if (conditions := [_written(each.condition) for each in (old, new)])[0] != conditions[1]:
                    yield _replaced(label, *conditions)
                yield from _texts(_own(label, "title"), old.title, new.title)
            case tree.Variable(), tree.Variable():
                yield from self._values(_own(label, "range"), old.domain, new.domain)
                yield from self._values(_own(label, "start"), old.initial, new.initial)
                yield from _texts(_own(label, "title"), old.title, new.title)
            case tree.Rule(), tree.Rule():
                yield from self._values(f"{label}: condition", old.guard, new.guard)
                yield from self._values(f"{label}: {'clock' if tree.is_timed(new) else 'rate'}", old.value, new.value)
                yield from self._keyed(f"{label}: update", old.updates, new.updates)
                yield from _texts(f"{label}: title", old.title, new.title)

    def _values(self, label: str, old: Node, new: Node) -> Iterator[str]:
        if self.old.forms.expression(old) == self.new.forms.expression(new):
            return
        old, new = (node and tree.ungrouped(node) for node in (old, new))
        yield from list(self._within(label, old, new)) or [_replaced(label, _written(old), _written(new))]

    def _within(self, label: str, old: Node, new: Node) -> Iterator[str]:
        """Nothing where the whole is best shown before and after."""
        match old, new:
            case tree.Text(), tree.Text():
                yield from list(_texts(label, old.value, new.value)) or [f"the data in {_quoted(new.value)} changed"]
            case tree.Name(), tree.Name() if old.name == new.name:
                yield _replaced(label, str(self.old.forms.expression(old)), str(self.new.forms.expression(new)))
            case tree.Call(), tree.Call() if old.function.name == new.function.name:
                yield from self._calls(label, old, new)
            case tree.Listing(), tree.Listing() if all(
                isinstance(entry.value, tree.Name) and not entry.key for entry in (*old.entries, *new.entries)
            ):
                yield from self._members(label, label, tree.children(old), tree.children(new))
            case _ if old and new and old.span.one_line == new.span.one_line:  # what the words refer to has changed
                for before, after in zip(tree.children(old), tree.children(new), strict=False):
                    yield from self._values(label, before, after)
            case tree.Chain(), tree.Chain() if old.operators[0] == new.operators[0] in ("and", "or"):
                yield from self._members(label, f"`{new.operators[0]}`", old.operands, new.operands)
            case tree.Chain(), tree.Chain() if old.operators == new.operators and new.operators[0] in _COMPARISONS:
                if self.new.declaration.kind in ("require", "claim") and _is_figure(new.operands[1]):
                    noun = "limit" if self.new.declaration.kind == "require" else "stated figure"
                    is_alone = self.new.declaration.value and tree.ungrouped(self.new.declaration.value) is new
                    yield from self._values(label, old.operands[0], new.operands[0])
                    noun += f" of {_written(new.operands[0])}" * (not is_alone)
                    yield from self._values(noun, old.operands[1], new.operands[1])

    def _calls(self, label: str, old: tree.Call, new: tree.Call) -> Iterator[str]:
        function = new.function.name
        before, after = ([entry.value for entry in call.arguments if not entry.key] for call in (old, new))
        if {e.key.name for e in old.arguments if e.key} != {e.key.name for e in new.arguments if e.key} and not after:
            return
        if function in _COUNTED and before and after:
            name = _COUNTED[function] + f" of {_written(after[-1])}" * (function == "copies")
            yield from self._values(_own(label, name), before.pop(0), after.pop(0))
        if function in (*_OF_MEMBERS, "copies"):
            yield from self._members(label, f"`{function}`", tuple(before), tuple(after))
        elif list(map(self.old.forms.expression, before)) != list(map(self.new.forms.expression, after)):
            yield _replaced(label, _written(old), _written(new))
            return
        yield from self._keyed(label, old.arguments, new.arguments)

    def _keyed(self, label: str, old: tuple[tree.Entry, ...], new: tuple[tree.Entry, ...]) -> Iterator[str]:
        before, after = ({entry.key.name: entry.value for entry in side if entry.key} for side in (old, new))
        for key in after | before:
            yield from self._values(_own(label, key), before.get(key), after.get(key))

    def _members(
        self, label: str, whole: str, old: tuple[tree.Expression, ...], new: tuple[tree.Expression, ...]
    ) -> Iterator[str]:
        before = [(repr(self.old.forms.expression(node)), node) for node in old]
        after = [(repr(self.new.forms.expression(node)), node) for node in new]
        pairs = paired(before, after, lambda member: (member[0], _shape(member[1])))
        gone, come = [a[1] for a, b in pairs if a and not b], [b[1] for a, b in pairs if b and not a]
        for a, b in pairs:
            if a and b:
                yield from self._values(label, a[1], b[1])
        if len(gone) == len(come) == 1:
            yield f"`{_written(gone[0])}` replaced by `{_written(come[0])}` in {whole}"
        else:
            for nodes, action in ((come, "added to"), (gone, "removed from")):
                if nodes:
                    yield f"{listed(map(_written, nodes), 'and', most=8)} {action} {whole}"
        places = {id(member): place for place, member in enumerate(before)}
        if (order := [places[id(a)] for a, b in pairs if a and b]) != sorted(order):
            yield f"order in {whole} now {_short(', '.join(map(_written, new)))}"


def _shape(node: tree.Expression) -> str | None:
    node = tree.ungrouped(node)
    if isinstance(node, tree.Call):
        return node.function.name
    return node.operators[0] if isinstance(node, tree.Chain) else None


def _is_figure(node: tree.Expression) -> bool:
    parts = list(tree.descendants(node))
    return any(isinstance(part, tree.Number) for part in parts) and not any(isinstance(p, tree.Call) for p in parts)
