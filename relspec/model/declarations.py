"""Enters the names of a declaration, once its outline is right."""

from relspec.diagnostics import mistake
from relspec.model.expressions import TRUTHS
from relspec.model.scope import Scope
from relspec.model.units import UNITS
from relspec.syntax import tree

_BODIES = {"component": "life: ...", "markov": "state ...", "network": "from: ...", "common_cause": "members: ..."}
_BODIES |= {"sweep": "vary: ...", "optimize": "choose: ...", "maintenance": "of: ...", "stock": "for: ..."}
_BODIES |= {"parts": "data: ...", "event_tree": "initiator: ..."}
_BODIES |= {"dependency": "trigger: ...", "restriction": "order: ..."}
_VALUES = {"param": "1e-4 /h", "system": "series(a, b)", "fault": "a or b", "measure": "mttf(a)"}
_VALUES |= {"phase": "series(a, b) { duration: 10 h }"}


def declare(scope: Scope, declaration: tree.Declaration) -> None:
    kind = declaration.kind
    scope.broken.update(name.name for name in declaration.names)
    if not declaration.names:
        return
    first = declaration.names[0]
    if len(declaration.names) > 1 and kind != "component" and not tree.is_like(declaration):
        raise mistake(declaration.names[1].span, f"`{kind}` declares one name at a time", "give each its own line")
    if kind in _VALUES and declaration.value is None:
        raise mistake(
            first.span, f"`{first.name}` has no value", f"add one, as in `{kind} {first.name} = {_VALUES[kind]}`"
        )
    if kind not in _VALUES and declaration.value is not None and not tree.is_like(declaration):
        hint = f"write `{kind} {first.name} {{ {_BODIES[kind]} }}`"
        raise mistake(declaration.value.span, f"`{kind}` takes attributes, not `=`", hint)
    for name in declaration.names:
        if earlier := scope.declared.get(name.name):
            message = f"`{name.name}` is already declared on line {earlier.span.line}"
            raise mistake(name.span, message, "rename one of them: one name is one thing")
        if kind in ("param", "measure") and (name.span.text in UNITS or name.span.text in TRUTHS):
            noun = "a unit" if name.span.text in UNITS else "a truth value"
            message = f"`{name.name}` is {noun}, and cannot name a `{kind}`"
            raise mistake(name.span, message, f"choose another name, such as `{name.name}_1`")
        scope.declared[name.name] = declaration
