"""Knows what depends on what, and compiles the old model with some of the edits."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cache

from relspec.comparison.edits import Alteration, Topic, with_edits
from relspec.comparison.pieces import QUESTIONS, Piece, header_of
from relspec.diagnostics import mistake
from relspec.graphs import reached
from relspec.model.builder import compile_program
from relspec.model.libraries import Library, Program
from relspec.model.meaning import Statement
from relspec.model.specification import Specification
from relspec.syntax import tree
from relspec.tabular.part_lines import Line

_ACTING = ("common_cause", "maintenance", "stock", "dependency", "restriction")


class Mixer:
    def __init__(self, topics: list[Topic]) -> None:
        self._header = next(topic for topic in topics if topic.is_header)
        assert self._header.old and self._header.new
        old, new = self._header.old.forms.program, self._header.new.forms.program
        self._program = Program(new.store, new.libraries | old.libraries, [], [], set(), keeps_trees=True)
        self.named = {topic.latest.name: topic for topic in topics if topic.latest.name}
        self._groups: dict[Topic, list[Topic]] = defaultdict(list)
        self._uses = cache(self._used_by_either)
        for group in filter(_acts_on_members, topics):
            for member in self._uses(group):
                self._groups[member] += [] if member.kind == "param" else [group]

    def needs(self, questions: Iterable[Topic]) -> dict[Topic, None]:
        """All that their answers can depend on, in either version or any mixture."""
        return reached([self._header, *questions], lambda topic: [*self._uses(topic), *self._groups[topic]])

    def comes_with(self, edit: Alteration) -> Iterator[Alteration]:
        """The addition of what an edit brings in, and the removal of what it leaves behind."""
        topic = edit.topic
        for statement, piece, is_new in ((topic.old, edit.old, False), (topic.new, edit.new, True)):
            if statement and (piece or edit.is_whole):

                def one_sided(named: Iterable[Topic], is_new: bool = is_new) -> list[Topic]:
                    lone = (each for each in named if not (each.old if is_new else each.new))
                    return [each for each in lone if not (each.spare and each.kind == "param")]

                first = one_sided(self._named_in(_only(statement, piece)))
                yield from (each.edits[0] for each in reached(first, lambda other: one_sided(self._uses(other))))

    def compiled(self, edits: Collection[Alteration], questions: list[Topic]) -> Specification:
        """Holds only what the questions need. An added declaration is there as soon as anything names it."""
        applied: dict[Topic, list[Alteration]] = defaultdict(list)
        for edit in edits:
            applied[edit.topic].append(edit)
            if edit.topic.has_precedence and not edit.is_wording:
                message = "in a mixture of the two versions, it is not known what is written first"
                raise mistake(edit.topic.latest.declaration.span, message, "")
        declarations: list[tree.Declaration] = []

        def declare(topic: Topic) -> Iterable[Topic]:
            declarations.append(with_edits(topic, applied[topic]))
            return self._named_in(declarations[-1])

        groups = filter(_acts_on_members, self.needs(questions))
        reached([self._header, *questions, *(g for g in groups if (g.new if applied[g] else g.old))], declare)
        headers = filter(None, map(header_of, dict.fromkeys(filter(None, map(self._timed_by, declarations)))))
        amendments: dict[str, dict[str, Line | None]] = defaultdict(dict)
        for edit in (edit for edit in edits if edit.amends):
            amendments[edit.topic.latest.name] |= edit.rows[0].amendments
        mixture = replace(self._program, declarations=[*headers, *declarations], amendments=amendments)
        return compile_program(mixture).specification

    def _used_by_either(self, topic: Topic) -> list[Topic]:
        return [used for side in (topic.old, topic.new) if side for used in self._named_in(side.declaration)]

    def _timed_by(self, declaration: tree.Declaration) -> Library | None:
        is_timed = declaration.kind in QUESTIONS
        return self._program.library_of(declaration.value.span) if is_timed and declaration.value else None

    def _named_in(self, declaration: tree.Declaration) -> Iterator[Topic]:
        """By spelling, so a state that shares a block's name counts too. That costs time, and never a result."""
        roots = list(tree.expressions(declaration))
        roots += [
            end for item in declaration.items if isinstance(item, tree.Arrow) for end in (item.origin, item.target)
        ]
        if (library := self._timed_by(declaration)) and (header := header_of(library)):
            roots += tree.expressions(header)
        for root in roots:
            for node in tree.descendants(root):
                if isinstance(node, tree.Name) and (topic := self._declaring(self._program.key(node))):
                    yield topic

    def _declaring(self, name: str) -> Topic | None:
        """A unit such as `board.R12` comes with its owner's declaration."""
        while name and name not in self.named:
            name = name.rpartition(".")[0]
        return self.named.get(name)


def moves_by_itself(edit: Alteration) -> bool:
    """A new declaration does nothing until another edit names it, unless it acts on the blocks that it names."""
    return not edit.is_wording and (bool(edit.topic.old and edit.topic.new) or _acts_on_members(edit.topic))


def _acts_on_members(topic: Topic) -> bool:
    return any(side and side.declaration.kind in _ACTING for side in (topic.old, topic.new))


def _only(statement: Statement, piece: Piece | None) -> tree.Declaration:
    if piece is None:
        return statement.declaration
    if isinstance(piece.part, str):
        return replace(statement.declaration, items=())
    return replace(statement.declaration, value=None, tolerance=None, items=(piece.part,))
