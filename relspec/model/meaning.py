"""What a model says, apart from how it is laid out, and the fingerprint of that.

Stored reports carry fingerprints, so the form of a construct never changes once it is released.
"""

import hashlib
import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from relspec.model.libraries import Program
from relspec.model.scope import Place, place_of
from relspec.model.units import UNITS
from relspec.syntax import tree

Form = str | list["Form"]

_TIMED = ("measure", "require", "claim", "sweep", "optimize")


@dataclass(frozen=True)
class Statement:
    """A declaration of at most one name."""

    declaration: tree.Declaration
    form: str
    """Equal for two that mean the same."""
    forms: "Forms"
    """Gives those of its parts."""

    @property
    def name(self) -> str:
        return self.declaration.names[0].name if self.declaration.names else ""


def statements(program: Program, data: Mapping[Place, str]) -> Iterator[Statement]:
    """`data` has a digest of the records of each data file, by the place of its path."""
    for declaration in program.declarations:
        forms = Forms(program, data, keeps_digits=declaration.kind == "claim")
        body = forms.declaration(declaration)
        for place in range(len(declaration.names) or 1):
            names = declaration.names[place : place + 1]
            form = json.dumps([declaration.kind, *(name.name for name in names), *body])
            yield Statement(replace(declaration, names=names), form, forms)


def fingerprint(said: Iterable[Statement], unused: Collection[str], precedence: Collection[str] = ()) -> str:
    forms = sorted(statement.form for statement in said if statement.name not in unused)
    forms += [json.dumps(["precedence", *precedence])] * (len(precedence) > 1)
    return hashlib.sha256("\n".join(forms).encode()).hexdigest()


@dataclass
class Forms:
    program: Program
    data: Mapping[Place, str]
    keeps_digits: bool
    """In a claim, the last digit written is the tolerance."""

    def declaration(self, declaration: tree.Declaration) -> list[Form]:
        values = [self.expression(part) for part in (declaration.value, declaration.tolerance)]
        library = self.program.library_of(declaration.span)
        is_own = library.is_model
        items = sorted(map(self.item, declaration.items), key=json.dumps)
        form: list[Form] = [declaration.title, *values, items]
        if clocks := in_order_of_ties(declaration.items):
            form.append(["ties", *map(self.item, clocks)])
        if not is_own and declaration.kind in _TIMED:  # a library's header, and its mission, are for that file alone
            headers = (each for each in library.parsed.declarations if each.kind == "model")
            form += [["library", self.item(item)] for each in headers for item in each.items if _is_mission(item)]
        return [*form, *["library"] * (declaration.kind == "model" and not is_own)]

    def item(self, item: tree.Item) -> Form:
        match item:
            case tree.Entry():
                return [item.key.name if item.key else "", self.expression(item.value)]
            case tree.State():
                names: list[Form] = [*sorted(name.name for name in item.names)]
                return ["state", names, item.title, item.condition.name if item.condition else ""]
            case tree.Arrow():
                ends = [self.expression(end) for end in (item.origin, item.target)]
                return ["--" if item.both_ways else "->", *ends, self._timing(item)]
            case tree.Variable():
                return ["var", item.name.name, item.title, self.expression(item.domain), self.expression(item.initial)]
            case tree.Rule():
                updates = self._entries(item.updates)
                return ["rule", item.title, self.expression(item.guard), self._timing(item), updates]

    def _timing(self, item: tree.Arrow | tree.Rule) -> Form:
        return ["after", self.expression(item.value)] if tree.is_timed(item) else self.expression(item.value)

    def _entries(self, entries: Iterable[tree.Entry]) -> list[Form]:
        """Those with keys mean the same in any order."""
        return [self.item(entry) for entry in sorted(entries, key=lambda entry: entry.key.name if entry.key else "")]

    def expression(self, node: tree.Expression | None) -> Form:
        match node:
            case None:
                return ""
            case tree.Name():
                return self.program.library_of(node.span).key(node.name) or node.name
            case tree.Number():
                digits = Decimal(node.digits)
                written = str(digits if self.keeps_digits else Fraction(digits))
                return ["number", written, _symbol(node.unit.name) if node.unit else ""]
            case tree.Text():
                digest = self.data.get(place_of(node.span))
                return ["data", digest] if digest else ["text", node.value]
            case tree.Group():
                return self.expression(node.inner)
            case tree.Call():
                return ["call", node.function.name, self._entries(node.arguments)]
            case tree.Listing():
                return ["list", self._entries(node.entries)]
            case tree.Chain() if node.operators[0] in "*/":
                return [[*node.operators], *map(self._factor, node.operands)]
            case tree.Chain():
                return [[*node.operators], *map(self.expression, node.operands)]
            case tree.Prefix():
                return [node.operator, self.expression(node.operand)]
            case tree.Member():
                return [".", self.expression(node.owner), node.member.name]
            case tree.Index() | tree.Range():
                return ["[]" if isinstance(node, tree.Index) else "..", *map(self.expression, tree.children(node))]

    def _factor(self, node: tree.Expression) -> Form:
        return _symbol(node.name) if isinstance(node, tree.Name) and node.name in UNITS else self.expression(node)


def in_order_of_ties(items: Iterable[tree.Item]) -> list[tree.Item]:
    """Those with clocks. Their order has a meaning among rules, and among the transitions that leave one state."""
    return sorted(
        filter(tree.is_timed, items), key=lambda item: item.origin.name if isinstance(item, tree.Arrow) else ""
    )


def _is_mission(item: tree.Item) -> bool:
    return isinstance(item, tree.Entry) and item.key is not None and item.key.name == "mission"


def _symbol(unit: str) -> str:
    return UNITS[unit].symbol if unit in UNITS else unit
