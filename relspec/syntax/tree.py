"""The nodes of the syntax tree."""

from collections.abc import Iterator
from dataclasses import dataclass

from relspec.diagnostics import Span


@dataclass(slots=True)
class Name:
    span: Span
    name: str


@dataclass(slots=True)
class Number:
    span: Span
    digits: str
    unit: Name | None


@dataclass(slots=True)
class Text:
    span: Span
    value: str


@dataclass(slots=True)
class Member:
    span: Span
    owner: "Expression"
    member: Name


@dataclass(slots=True)
class Index:
    span: Span
    owner: "Expression"
    index: "Expression"


@dataclass(slots=True)
class Entry:
    """An argument, a list element or an attribute: a value with an optional key."""

    span: Span
    key: Name | None
    value: "Expression"


@dataclass(slots=True)
class Call:
    span: Span
    function: Name
    arguments: tuple[Entry, ...]


@dataclass(slots=True)
class Listing:
    span: Span
    entries: tuple[Entry, ...]


@dataclass(slots=True)
class Range:
    span: Span
    low: "Expression"
    high: "Expression"


@dataclass(slots=True)
class Prefix:
    span: Span
    operator: str
    operand: "Expression"


@dataclass(slots=True)
class Chain:
    """Operands joined from the left by operators of one precedence. Flat, so that a long sum is not a deep tree."""

    span: Span
    operators: tuple[str, ...]
    operands: tuple["Expression", ...]


@dataclass(slots=True)
class Group:
    span: Span
    inner: "Expression"


Expression = Name | Number | Text | Member | Index | Call | Listing | Range | Prefix | Chain | Group


@dataclass(slots=True)
class State:
    span: Span
    names: tuple[Name, ...]
    title: str
    condition: Name | None


@dataclass(slots=True)
class Arrow:
    """A transition (`a -> b at rate`, `a -> b after time`) or a link (`a -- b via part`)."""

    span: Span
    origin: Name
    target: Name
    both_ways: bool
    preposition: str
    value: Expression | None


@dataclass(slots=True)
class Variable:
    span: Span
    name: Name
    title: str
    domain: Expression | None
    initial: Expression


@dataclass(slots=True)
class Rule:
    span: Span
    title: str
    guard: Expression | None
    preposition: str
    value: Expression
    """A rate after `at`, or a distribution after `after`."""
    updates: tuple[Entry, ...]


Item = Entry | State | Arrow | Variable | Rule


def is_timed(item: object) -> bool:
    """Whether it is a transition or a rule with a clock of its own."""
    return isinstance(item, Arrow | Rule) and item.preposition == "after"


@dataclass(slots=True)
class Declaration:
    """One top-level line. Its span is that of the keyword."""

    span: Span
    kind: str
    names: tuple[Name, ...] = ()
    title: str = ""
    value: Expression | None = None
    tolerance: Expression | None = None
    items: tuple[Item, ...] = ()


def children(node: Expression) -> tuple[Expression, ...]:
    match node:
        case Name() | Number() | Text():
            return ()
        case Call(arguments=entries) | Listing(entries=entries):
            return tuple(entry.value for entry in entries)
        case Chain():
            return node.operands
        case Member():
            return (node.owner,)
        case Index():
            return (node.owner, node.index)
        case Range():
            return (node.low, node.high)
        case Prefix():
            return (node.operand,)
        case Group():
            return (node.inner,)


def expressions(declaration: Declaration) -> Iterator[Expression]:
    """The outermost expressions of a declaration."""
    found = [declaration.value, declaration.tolerance]
    for item in declaration.items:
        match item:
            case Entry() | Arrow():
                found.append(item.value)
            case Variable():
                found += [item.domain, item.initial]
            case Rule():
                found += [item.guard, item.value, *(update.value for update in item.updates)]
    return (expression for expression in found if expression is not None)


def ungrouped(node: Expression) -> Expression:
    while isinstance(node, Group):
        node = node.inner
    return node


def descendants(root: Expression) -> Iterator[Expression]:
    """The expression and all expressions inside it."""
    pending = [root]
    while pending:
        yield (node := pending.pop())
        pending.extend(children(node))


def is_like(declaration: Declaration) -> bool:
    value = declaration.value
    return declaration.kind in ("component", "system") and isinstance(value, Call) and value.function.name == "like"
