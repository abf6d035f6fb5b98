"""Makes a series block of a parts list, with a unit for each reference, or for each of its failure modes."""

import hashlib
from fractions import Fraction
from functools import cache
from typing import Any

from relspec.diagnostics import ModelError, Span, listed, mistake
from relspec.model import amounts
from relspec.model.amounts import ONE, ZERO, Amount
from relspec.model.arguments import attributes, description, elements, text
from relspec.model.distributions import check_scale
from relspec.model.expressions import compile_term, constant, expect
from relspec.model.maintenance import COMPONENT_KEYS, component_maintenance
from relspec.model.scope import Scope, place_of
from relspec.model.specification import Component, Named, Parameter, PartsList, System
from relspec.model.terms import Constant, Distribution, Gate, House, Part, Structure, Term
from relspec.model.units import PLAIN, TIME, Unit
from relspec.syntax import tree
from relspec.tabular.part_lines import Line, Listing, Mode
from relspec.tabular.parts_lists import HEADINGS, Request, read_parts
from relspec.tabular.tables import SUFFIXES

_OF_UNITS = [key for key in COMPONENT_KEYS if key not in ("diagnosed", "spurious", "restores", "start_failure")]
_COLUMNS = {f"{role}_column" if role in ("source", "diagnosed") else role: role for role in HEADINGS}
_RATE = TIME.power(-1)


def parts_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    owner = declaration.names[0]
    with scope.all_or_nothing():
        given = attributes(
            scope, declaration, ("data", "unit", "factor", "sheet", "decimal", "ignore", *_COLUMNS, *_OF_UNITS)
        )
    for key, example in (("data", '"board.csv"'), ("unit", "FIT")):
        if key not in given:
            raise mistake(owner.span, f"`{owner.name}` has no `{key}`", f"add it, as in `{key}: {example}`")
    if scope.clock != TIME:
        raise mistake(owner.span, "the rates of a parts list are per time", "give the model a `time_unit` of time")
    size = check_scale(constant(scope, given["unit"].value, _RATE, "`unit`"), "`unit`").amount
    unit = Unit(given["unit"].value.span.one_line, Fraction(size.value), _RATE)
    file, listing = _read(scope, given, unit)
    if amended := scope.program.amendments.get(owner.name):
        lines = {line.reference: line for line in listing.lines} | dict(amended)
        listing = listing._replace(lines=tuple(filter(None, lines.values())))
    factors = _factors(scope, given.get("factor"), listing)
    maker = _Maker(scope, owner, given, listing)
    members = [
        maker.reference(line, amounts.multiply(factor, Amount(line.quantity * line.rate * unit.size)))
        for line, factor in zip(listing.lines, factors, strict=True)
    ]
    scope.depths[owner.name], scope.unit_bounds[owner.name] = 4, len(scope.generated[owner.name])
    table = PartsList(
        file, unit, listing, tuple(factors), {key: entry.value.span.one_line for key, entry in given.items()}
    )
    return description(declaration, given) | {"structure": _in_series(declaration.span, members), "parts": table}


def _read(scope: Scope, given: dict[str, tree.Entry], unit: Unit) -> tuple[str, Listing]:
    texts = {key: text(given[key].value, key) for key in ("sheet", "decimal", *_COLUMNS) if key in given}
    if texts.get("decimal") not in (None, ".", ","):
        raise mistake(given["decimal"].span, "this is not a decimal mark", 'write `"."` or `","`')
    nodes = tree.descendants(given["factor"].value) if "factor" in given else ()
    request = Request(
        unit.size,
        tuple((role, texts[key]) for key, role in _COLUMNS.items() if key in texts),
        frozenset(node.name for node in nodes if isinstance(node, tree.Name)),
        tuple(
            text(each, "ignore") for each in (elements(given["ignore"].value, "ignore") if "ignore" in given else ())
        ),
        texts.get("sheet"),
        texts.get("decimal"),
    )
    path = given["data"].value
    library = scope.program.library_of(path.span)
    file = library.store.open(library.file, text(path, "data"), path.span, SUFFIXES)
    try:
        listing = read_parts(file.shown, file.content, request)
    except ModelError as error:
        if (problem := error.diagnostics[0]).span.source.text:
            raise
        raise mistake(path.span, f"`{file.shown}`: {problem.message}", problem.hint) from None
    if unread := listing.unread_numbers:
        written = ", ".join(f'"{heading}"' for heading in unread)
        hint = f"name a column in `factor` if it bears on the rates, or else write `ignore: [{written}]`"
        scope.warn(path.span, f"the numbers under {listed(unread, 'and')} are not read", hint)
    meaning = sorted(line._replace(modes=tuple(sorted(line.modes))) for line in listing.lines)
    scope.data_digests[place_of(path.span)] = hashlib.sha256(repr(_plain(meaning)).encode()).hexdigest()
    return file.name, listing


def _plain(value: object) -> object:
    """Stored reports carry its digest, which must not change with the names of classes."""
    return [_plain(each) for each in value] if isinstance(value, tuple | list) else str(value)


def _factors(scope: Scope, entry: tree.Entry | None, listing: Listing) -> list[Amount]:
    @cache
    def factor(variables: tuple[tuple[str, Fraction], ...]) -> Amount:
        assert entry

        def column(node: tree.Expression) -> Term | None:
            if not isinstance(node, tree.Name) or (value := dict(variables).get(node.name)) is None:
                return None
            if isinstance(scope.peek(node), Parameter):
                raise mistake(node.span, f"`{node.name}` is both a parameter and a column", "rename one of them")
            return Constant(span=node.span, amount=Amount(value))

        found = expect(scope, compile_term(scope, entry.value, column), PLAIN, "`factor`")
        if not isinstance(found, Constant) or found.amount.value < 0:
            where = ", ".join(f"{name} = {float(value):g}" for name, value in variables)
            raise mistake(entry.span, f"`factor` is negative{f' where {where}' * bool(where)}", "check the formula")
        return found.amount

    return [factor(line.variables) if entry else ONE for line in listing.lines]


class _Maker:
    def __init__(self, scope: Scope, owner: tree.Name, given: dict[str, tree.Entry], listing: Listing) -> None:
        self._scope, self._owner, self._span = scope, owner.name, owner.span
        upkeep = {key: entry for key, entry in given.items() if key in _OF_UNITS}
        self._fields = component_maintenance(scope, upkeep, self._life(ZERO))
        self._uses = tuple(scope.used)
        modes = [mode for line in listing.lines for mode in line.modes if mode.effect == "dangerous"]
        if any(mode.diagnosed for mode in modes) and ("repair" in given) != ("test_interval" in given):
            missing = "repair" if "test_interval" in given else "test_interval"
            message = f"this list tells diagnosed failures from hidden ones, but has no `{missing}`"
            raise mistake(owner.span, message, "give both `repair` and `test_interval`, or neither")
        scope.generated[owner.name] = []

    def _life(self, rate: Amount) -> Distribution:
        given = {"rate": Constant(span=self._span, amount=rate, dimension=_RATE)}
        return Distribution(span=self._span, family="exponential", dimension=TIME, arguments=given, parameters=given)

    def _add(self, block: Named) -> Part:
        self._scope.built[block.name] = block
        self._scope.generated[self._owner].append(block.name)
        self._scope.used[block.name] = None
        return Part(span=self._span, name=block.name)

    def _mode(self, name: str, line: Line, mode: Mode, rate: Amount) -> Part:
        fields, diagnosed = self._fields, Amount(mode.diagnosed)
        if test := fields.get("test"):
            shown = diagnosed if mode.effect == "dangerous" else ONE if "repair" in fields else ZERO
            fields = fields | {"test": test.model_copy(update={"diagnosed": shown})}
        life = self._life(amounts.multiply(rate, Amount(mode.share)))
        texts = {"title": line.description, "source": line.source}
        return self._add(
            Component(
                span=self._span,
                name=name,
                uses=self._uses,
                life=life,
                listed_in=self._owner,
                detected=diagnosed,
                **texts,
                **fields,
            )
        )

    def reference(self, line: Line, rate: Amount) -> Part:
        name = f"{self._owner}.{line.reference}"
        if not line.modes[0].name and line.modes[0].effect == "dangerous":
            return self._mode(name, line, line.modes[0], rate)
        made = [
            (mode.effect, self._mode(f"{name}.{mode.name or mode.effect}", line, mode, rate)) for mode in line.modes
        ]
        dangerous, safe = ([part for effect, part in made if effect == wanted] for wanted in ("dangerous", "safe"))
        self._scope.depths[name], self._scope.unit_bounds[name] = 2, len(made)
        return self._add(
            System(
                span=self._span,
                name=name,
                title=line.description,
                uses=tuple(part.name for _, part in made),
                structure=_in_series(self._span, dangerous),
                safe_modes=tuple(part.name for part in safe),
                listed_in=self._owner,
            )
        )


def _in_series(span: Span, members: list[Part]) -> Structure:
    if not members:
        return House(span=span, occurred=False)
    return Gate(span=span, kind="series", need=len(members), members=tuple(members))
