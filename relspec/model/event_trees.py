"""Validates event trees, finds their sequences, and turns questions about outcomes into measures of fault trees."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

from relspec.diagnostics import Span, mistake, suggest
from relspec.model.arguments import attributes, description, names
from relspec.model.distributions import check_scale
from relspec.model.expressions import constant
from relspec.model.faults import compile_fault
from relspec.model.scope import Scope
from relspec.model.specification import EventTree, Sequence
from relspec.model.structures import compile_structure
from relspec.model.terms import Gate, Structure
from relspec.syntax import tree

_MOST_BARRIERS = 16
_EXAMPLES = {"initiator": "0.1 / yr", "barriers": "[trip, relief]", "outcomes": "[safe: not trip, release: trip]"}


def tree_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    owner = declaration.names[0]
    with scope.all_or_nothing():
        given = attributes(scope, declaration, _EXAMPLES)
    if missing := next((key for key in _EXAMPLES if key not in given), None):
        raise mistake(
            owner.span, f"`{owner.name}` has no `{missing}`", f"add it, as in `{missing}: {_EXAMPLES[missing]}`"
        )
    initiator = constant(scope, given["initiator"].value, scope.clock.power(-1), "`initiator`")
    barriers = names(given["barriers"].value, "barriers")
    if not 0 < len(barriers) <= _MOST_BARRIERS:
        raise mistake(given["barriers"].span, f"a tree takes 1 to {_MOST_BARRIERS} barriers", "join some in a `fault`")
    written = _outcomes(given["outcomes"].value)
    cases = _Cases(list(barriers))
    holds = {name: cases.where(node) for name, node in written.items()}
    _check_partition(cases, holds, written, given["outcomes"].span)
    return description(declaration, given) | {
        "initiator": check_scale(initiator, "`initiator`", zero_allowed=True),
        "barriers": tuple(compile_structure(scope, name) for name in barriers.values()),
        "outcomes": {name: compile_fault(scope, node) for name, node in written.items()},
        "sequences": tuple(cases.sequences(holds, cases.every, ())),
    }


def _outcomes(node: tree.Expression) -> dict[str, tree.Expression]:
    found: dict[str, tree.Expression] = {}
    for entry in node.entries if isinstance(node, tree.Listing) else ():
        if entry.key is None or entry.key.name in found:
            raise mistake(entry.span, "each outcome needs a name of its own", f"write `{_EXAMPLES['outcomes']}`")
        found[entry.key.name] = entry.value
    if not found:
        raise mistake(node.span, "`outcomes` takes a list of names with conditions", f"write `{_EXAMPLES['outcomes']}`")
    return found


class _Cases:
    """A set of cases is a number, with a bit for each way in which the barriers can be up or down."""

    def __init__(self, barriers: list[str]) -> None:
        self._barriers, self.every = barriers, (1 << (1 << len(barriers))) - 1
        self._down: list[int] = [self.every // ((1 << 2**place) + 1) << 2**place for place in range(len(barriers))]

    def where(self, node: tree.Expression) -> int:
        match node := tree.ungrouped(node):
            case tree.Name() if node.name in self._barriers:
                return self._down[self._barriers.index(node.name)]
            case tree.Name():
                raise mistake(
                    node.span, f"`{node.name}` is no barrier of this tree", suggest(node.name, self._barriers)
                )
            case tree.Prefix(operator="not"):
                return self.every & ~self.where(node.operand)
            case tree.Chain(operators=("and" | "or" as word, *_)):
                return reduce(int.__and__ if word == "and" else int.__or__, map(self.where, node.operands))
        hint = "join barriers with `and`, `or` and `not`; a name stands for being down"
        raise mistake(node.span, "this is no condition on the barriers", hint)

    def example(self, cases: int) -> str:
        first = (cases & -cases).bit_length() - 1
        return " and ".join("not " * (not first >> place & 1) + name for place, name in enumerate(self._barriers))

    def sequences(self, holds: dict[str, int], left: int, path: tuple[bool | None, ...]) -> Iterator[Sequence]:
        """The barriers are asked in order until the outcome is settled. One that cannot change it is passed by."""
        possible = [name for name, cases in holds.items() if cases & left]
        if len(possible) == 1:
            yield Sequence(path, possible[0])
            return
        down, shift = self._down[len(path)], 2 ** len(path)
        if all((holds[name] & left & down) >> shift == holds[name] & left & ~down for name in possible):
            yield from self.sequences(holds, left, (*path, None))
        else:
            yield from self.sequences(holds, left & ~down, (*path, False))
            yield from self.sequences(holds, left & down, (*path, True))


def _check_partition(cases: _Cases, holds: dict[str, int], written: dict[str, tree.Expression], span: Span) -> None:
    covered = 0
    for name, own in holds.items():
        if not own:
            raise mistake(written[name].span, f"the outcome `{name}` can never hold", "check its `and` and `not`")
        if own & covered:
            other = next(other for other in holds if holds[other] & own)
            message = f"`{other}` and `{name}` both hold where {cases.example(holds[other] & own)}"
            raise mistake(written[name].span, message, "outcomes must exclude each other: add `and not ...`")
        covered |= own
    if covered != cases.every:
        message = f"no outcome holds where {cases.example(cases.every & ~covered)}"
        raise mistake(span, message, "add one for that case, so that every sequence has an outcome")


def chosen_outcomes(found: EventTree, node: tree.Expression, span: Span) -> tuple[tuple[str, ...], Structure]:
    """With the block that is down while one of them holds."""
    node = tree.ungrouped(node)
    parts = node.operands if isinstance(node, tree.Chain) and node.operators[0] == "or" else (node,)
    chosen = []
    for part in parts:
        if not isinstance(part, tree.Name) or part.name not in found.outcomes:
            hint = suggest(part.span.one_line, found.outcomes, "name outcomes, joined by `or`")
            raise mistake(part.span, f"`{part.span.one_line[:60]}` is no outcome of `{found.name}`", hint)
        chosen.append(part.name)
    members = tuple(found.outcomes[name] for name in dict.fromkeys(chosen))
    return tuple(chosen), Gate(span=span, kind="or", need=len(members), members=members)
