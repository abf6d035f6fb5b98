"""Validates failure logic, and turns it into structures, which say what must work."""

from relspec.diagnostics import mistake
from relspec.model import vocabulary
from relspec.model.arguments import keyed, positional
from relspec.model.catalogue import PRIORITY_GATES, STRUCTURES
from relspec.model.expressions import TRUTHS, compile_term, truth, whole_number
from relspec.model.scope import Scope
from relspec.model.specification import Parameter
from relspec.model.structures import (
    Member,
    compile_copies,
    compile_member,
    compile_members,
    names_block,
    size,
    warn_of_twins,
)
from relspec.model.terms import Copies, Exclusive, Flag, Gate, House, Negation, Priority, Structure
from relspec.syntax import tree


def compile_fault(scope: Scope, node: tree.Expression) -> Structure:
    event = _event(scope, node)
    if isinstance(event, Copies):
        message = "`copies` spreads units into a list, and says nothing of how many must fail"
        raise mistake(node.span, message, f"count them, as in `at_least({event.count}, {node.span.one_line})`")
    return event


def _event(scope: Scope, node: tree.Expression) -> Member:
    match node := tree.ungrouped(node):
        case tree.Name() if not names_block(scope, node) and _is_condition(scope, node):
            flag = compile_term(scope, node)
            assert isinstance(flag, Flag)
            return House(span=node.span, occurred=flag.truth)
        case tree.Prefix(operator="not"):
            return Negation(span=node.span, original=compile_fault(scope, node.operand))
        case tree.Chain(operators=("and" | "or" as kind, *_)):
            members = compile_members(scope, node, node.operands, compile_fault)
            warn_of_twins(scope, members)
            return Gate(span=node.span, kind=kind, need=1 if kind == "and" else len(members), members=members)
        case tree.Call(function=tree.Name(name="at_least")):
            return _at_least(scope, node)
        case tree.Call(function=tree.Name(name="copies")):
            return compile_copies(scope, node, compile_fault)
        case tree.Call(function=tree.Name(name="xor")):
            members = compile_members(scope, node, positional(node, "xor(a, b)", 2, 2), compile_fault)
            return Exclusive(span=node.span, members=members)
        case tree.Call(function=tree.Name(name=name)) if name in PRIORITY_GATES:
            return _priority(scope, node)
        case tree.Call(function=tree.Name(name="k_of_n")):
            message = "`k_of_n` counts working parts and belongs in a `system`; a `fault` counts failed parts"
            hint = (
                "use `at_least(k, ...)`, which holds while at least k have failed: 3 needed of 4 is `at_least(2, ...)`"
            )
            raise mistake(node.function.span, message, hint)
        case tree.Call(function=tree.Name(name=name)) if (word := name.lower()) in ("and", "or"):
            raise mistake(node.function.span, f"`{word}` stands between its events", f"write `a {word} b {word} c`")
        case tree.Call(function=tree.Name(name=name)) if name not in STRUCTURES:
            hint = vocabulary.GATES.get(name.lower()) or (
                "the gates are `a and b`, `a or b`, `not a`, `xor(a, b)`, `at_least(k, ...)`, "
                "`priority_and(...)` and `priority_or(...)`"
            )
            raise mistake(node.function.span, f"there is no gate `{name}`", hint)
        case tree.Member():
            hint = "name the whole block; a Markov model has failed while it is in a `down` state"
            raise mistake(node.span, f"`{node.span.one_line[:60]}` is not an event", hint)
        case tree.Chain() | tree.Number():
            hint = "join events with `and` and `or`; a probability is a component, with `unreliability: 1e-3`"
            raise mistake(node.span, f"`{node.span.one_line[:60]}` is not an event", hint)
    return compile_member(scope, node)


def _is_condition(scope: Scope, node: tree.Name) -> bool:
    found = scope.peek(node)
    return node.name in TRUTHS or (isinstance(found, Parameter) and isinstance(found.value, Flag))


def _priority(scope: Scope, call: tree.Call) -> Priority:
    kind, nodes = call.function.name, [entry.value for entry in call.arguments if entry.key is None]
    given = keyed(call.arguments, f"`{kind}`", "argument", ("strict",))
    if len(nodes) < 2:
        raise mistake(call.span, f"`{kind}` compares the order of two events or more", f"write `{kind}(a, b)`")
    members = compile_members(scope, call, nodes, compile_fault)
    warn_of_twins(scope, members)
    strict = "strict" in given and truth(scope, given["strict"].value, "`strict`")
    return Priority(span=call.span, kind=kind, members=members, strict=strict)


def _at_least(scope: Scope, call: tree.Call) -> Gate:
    first, *rest = positional(call, "at_least(k, a, b, ...)", 2, None)
    if names_block(scope, first):
        raise mistake(first.span, "`at_least` starts with the number that must fail", "write `at_least(2, a, b, c)`")
    if isinstance(rest[0], tree.Number):
        raise mistake(rest[0].span, "`at_least` counts its members itself", "write `at_least(2, a, b, c)`")
    members = compile_members(scope, call, rest, _event)
    total, failed = sum(map(size, members)), whole_number(scope, first, "`k`")
    if not 1 <= failed <= total:
        message = f"`at_least` needs {failed} failed, but has {total} member{'s' * (total > 1)}"
        raise mistake(first.span, message, f"give a k from 1 to {total}; `copies(n, unit)` stands for n units")
    warn_of_twins(scope, members)
    return Gate(span=call.span, kind="at_least", need=total - failed + 1, members=members)
