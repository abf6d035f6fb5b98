"""Writes the formula of a gate as the logic of a `fault`."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

from relspec.exchange.psa_import.definitions import EVENTS, Definition, Definitions, check_form, unsupported
from relspec.exchange.psa_import.sequences import Houses
from relspec.exchange.xml_reading import Element
from relspec.graphs import reached

_DEEPEST = 12
"""A formula nested deeper than this becomes a gate of its own, which keeps within the language's limit."""
Collected = tuple[tuple[Element, Houses], ...]


class Formulas:
    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self.used: set[Definition] = set()
        self.negated = False
        self.gates = definitions.of_kind("gate")
        """Grows by the parts of deep formulas, and by the gates that event trees need."""
        self.needs: dict[Definition, set[Definition]] = defaultdict(set)
        self._versions: dict[tuple[Definition, frozenset[tuple[Definition, bool]]], Definition] = {}
        self._collected: dict[Definition, list[Collected]] = {}

    def of_gate(self, gate: Definition) -> str:
        if (paths := self._collected.get(gate)) is None:
            return self._formula(gate.element.arguments(1, 1)[0], gate, 0, bare=True)

        def collected(formula: Element, houses: Houses) -> str:
            gate.houses = houses
            return self._formula(formula, gate, 0)

        return _joined(
            "or", [_joined("and", [collected(*each) for each in path], not paths[1:]) for path in paths], True
        )

    def sequence_gate(self, name: str, element: Element, paths: list[Collected]) -> Definition | None:
        """Holds where all the formulas of some path do. None where it always does."""
        if not all(paths):
            return None
        name = self._definitions.names.fresh(f"{name}_sequence")
        self.gates.append(gate := Definition("gate", element, (), name, "", [], name=name))
        self._collected[gate] = paths
        self.used.add(gate)
        return gate

    def named_in(self, gate: Definition) -> list[Definition]:
        references = (each for each in gate.element.walk() if each.tag in (*EVENTS, "event") and gate.kind == "gate")
        return [self._definitions.find(each, gate.path) for each in references]

    def _as_set(self, gate: Definition, houses: Houses) -> Definition:
        """The gate, or a version of it in which those house events are constants."""
        if not (bearing := {house: state for house, state in houses.items() if gate in self._above(house)}):
            return gate
        if (key := (gate, frozenset(bearing.items()))) not in self._versions:
            note = "with " + ", ".join(f"{house.original} {str(state).lower()}" for house, state in bearing.items())
            name = self._definitions.names.fresh(gate.name)
            self._versions[key] = replace(gate, name=name, houses=bearing, remarks=[*gate.remarks, note])
            self.gates.append(self._versions[key])
            self.used.add(self._versions[key])
        return self._versions[key]

    @cached_property
    def _above(self) -> Callable[[Definition], dict[Definition, None]]:
        users = defaultdict(list)
        for gate in self._definitions.of_kind("gate"):
            for each in self.named_in(gate):
                users[each].append(gate)
        return cache(lambda house: reached([house], users.__getitem__))

    def of_house(self, house: Definition) -> str:
        for state in house.element.arguments(0, 1):
            if state.tag != "constant":
                raise unsupported(state, 'a house event holds `<constant value="true"/>` or `"false"`')
            return self._formula(state, house, 0)
        return "false"

    def _formula(self, element: Element, gate: Definition, depth: int, bare: bool = False) -> str:
        """Unless `bare`, the text can stand as an operand of `and`, `or` and `not`."""
        if element.tag in EVENTS or element.tag == "event":
            self.used.add(found := self._definitions.find(element, gate.path))
            if found in gate.houses:
                return str(gate.houses[found]).lower()
            self.needs[gate].add(found := self._as_set(found, gate.houses))
            return found.name
        if depth > _DEEPEST:
            return self._new_gate(element, gate)

        def operands(least: int, most: int | None, bare: bool = False) -> list[str]:
            check_form(element)
            return [self._formula(each, gate, depth + 1, bare) for each in element.arguments(least, most)]

        self.negated |= element.tag in ("not", "nand", "nor", "xor", "iff", "imply", "cardinality")
        match element.tag:
            case "constant":
                operands(0, 0)
                return str(element.truth()).lower()
            case "null":
                return operands(1, 1, bare)[0]
            case "and" | "or":
                return _joined(element.tag, operands(1, None), bare)
            case "nand" | "nor":
                return f"not {_joined(element.tag[1:], operands(1, None), bare=False)}"
            case "not":
                return f"not {operands(1, 1)[0]}"
            case "xor":
                return _parity(operands(1, None, bare=len(element.children) > 1))
            case "iff":
                return "not " * (len(element.children) % 2 == 0) + _parity(operands(2, None, bare=True))
            case "imply":
                condition, consequence = operands(2, 2)
                return _joined("or", [f"not {condition}", consequence], bare)
            case "atleast":
                return _at_least(element, operands(1, None, bare=True))
            case "cardinality":
                return _cardinality(element, operands(1, None, bare=True), bare)
        raise unsupported(element, "the gates are and, or, not, xor, nand, nor, iff, imply, atleast and cardinality")

    def _new_gate(self, formula: Element, owner: Definition) -> str:
        name = self._definitions.names.fresh(owner.name.partition("_part")[0] + "_part")
        holder = Element("define-gate", {}, formula.source, formula.line, formula.column, [formula])
        self.gates.append(part := Definition("gate", holder, owner.path, name, "", [], None, name, owner.houses))
        self.used.add(part)
        self.needs[owner].add(part)
        return name


def _joined(word: str, operands: list[str], bare: bool) -> str:
    distinct = dict.fromkeys(operands)
    text = f" {word} ".join(distinct)
    return text if bare or len(distinct) == 1 else f"({text})"


def _parity(operands: list[str]) -> str:
    half = len(operands) // 2
    return f"xor({_parity(operands[:half])}, {_parity(operands[half:])})" if half else operands[0]


def _at_least(element: Element, operands: list[str]) -> str:
    if (least := element.whole_number("min")) > len(operands):
        message = f"`{element.tag}` needs {least} events, but has {len(operands)}"
        raise element.mistake(message, "lower `min`, or add the missing events")
    return f"at_least({least}, {', '.join(operands)})" if least else "true"


def _cardinality(element: Element, operands: list[str], bare: bool) -> str:
    least, most = element.whole_number("min"), element.whole_number("max")
    if most < least:
        raise element.mistake(f"`max` is {most}, which is less than `min`", "exchange them")
    limits = [_at_least(element, operands)] if least or most >= len(operands) else []
    if most < len(operands):
        limits.append(f"not at_least({most + 1}, {', '.join(operands)})")
    return _joined("and", limits, bare)
