"""Compares when Galileo wakes an element with when relspec makes it run.

There, a spare's module is all that is joined to it through other gates than spare gates. It wakes for good when an
active spare gate claims it. Here, a unit runs while anything that holds it runs.
"""

from collections import defaultdict
from collections.abc import Iterable

from relspec.diagnostics import Code, ModelError, mistake
from relspec.exchange.galileo.tree import TIES, Element, Tree
from relspec.graphs import reached


def beneath(elements: Iterable[Element]) -> dict[Element, None]:
    return reached(elements, lambda element: element.inputs)


def _held_by(elements: Iterable[Element]) -> dict[Element, None]:
    return reached(elements, lambda element: () if element.kind == "spare" else element.inputs)


def watched_by(tie: Element) -> list[Element]:
    return tie.inputs[:1] if tie.kind == "fdep" else tie.inputs


def _minds_waiting(element: Element) -> bool:
    numbers = element.numbers
    if element.kind != "event":
        return element.kind == "spare"
    return "prob" not in numbers and numbers.get("dorm", 1) != 1 and numbers.get("lambda", 1) != 0


class Activation:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._parents: dict[Element, list[Element]] = defaultdict(list)
        for gate in (each for each in tree.elements if each.kind not in TIES):
            for each in gate.inputs:
                self._parents[each].append(gate)
        self.rivals: list[Element] = []
        """Gates outside the top event that must be a part of the measured block, since they compete for its spares."""
        self.ties: list[Element] = []
        self.used = self._used()
        self._module: dict[Element, frozenset[Element]] = {}
        for element in self.used:
            if element not in self._module:
                self._module |= dict.fromkeys(module := frozenset(reached([element], self._joined)), module)
        self._waiting = beneath(each for gate in self.used if gate.kind == "spare" for each in gate.inputs)
        self._always, wakes = self._awake(only_first=True), self._awake(only_first=False)
        self.asleep = {each for each in self.used if self._module[each] not in wakes}
        """Those that nothing ever wakes."""
        running = _held_by([tree.top, *self.rivals])
        self.held = [each for each in self.used if each not in running and self._must_be_held(each)]
        """Those that would wait here, where they are active from the start."""
        for element in self.used:
            if element not in self.asleep and self._module[element] not in self._always and _minds_waiting(element):
                self._check_wakes_alike(element, element in running)
            if element.kind == "spare" and element in self.asleep and not self.asleep.issuperset(element.inputs):
                raise _unlike(element, "never wakes, but shares a spare with a gate that does")

    def _used(self) -> list[Element]:
        tree, count = self._tree, 0
        used = beneath([tree.top])
        while count < (count := len(used)):
            self.ties = [
                tie
                for tie in tree.elements
                if tie.kind in TIES and not used.keys().isdisjoint(beneath(tie.inputs[tie.kind != "mutex" :]))
            ]
            watched = [each for tie in self.ties for each in watched_by(tie)]
            used = beneath([tree.top, *self.rivals, *watched])
            gates = [gate for each in used for gate in self._parents[each] if gate.kind == "spare" and gate not in used]
            above = reached(gates, self._parents.__getitem__)
            self.rivals += [gate for gate in above if not self._parents[gate] and gate not in self.rivals]
            used |= beneath(self.rivals)
        return [element for element in tree.elements if element in used]

    def _joined(self, element: Element) -> list[Element]:
        above = [gate for gate in self._parents[element] if gate.kind != "spare"]
        return above if element.kind == "spare" else [*above, *element.inputs]

    def _claims(self, module: Iterable[Element]) -> list[tuple[Element, Element]]:
        return [(gate, each) for each in module for gate in self._parents[each] if gate.kind == "spare"]

    def _awake(self, only_first: bool) -> set[frozenset[Element]]:
        def woken(module: frozenset[Element]) -> list[frozenset[Element]]:
            gates = (gate for gate in module if gate.kind == "spare")
            members = (each for gate in gates for each in gate.inputs[: 1 if only_first else None])
            return [self._module[each] for each in members if each in self._module]

        modules = set(self._module.values())
        return set(reached((each for each in modules if self._tree.top in each or not self._claims(each)), woken))

    def _must_be_held(self, element: Element) -> bool:
        if element not in self._waiting:
            return False
        if element.kind == "event" and element.numbers.get("prob"):  # or it would show only on demand
            return True
        return _minds_waiting(element) and self._module[element] in self._always and bool(self._difference(element))

    def _difference(self, element: Element) -> str:
        """Why it may be awake there, and not run here, while that matters."""
        members = {member for _, member in self._claims(self._module[element])}
        if len(members) != 1 or element not in _held_by(members):
            return "wakes with a spare that does not hold it"
        if self._tree.top in self._module[element]:
            return "is joined to the top event"
        if element in members or all(self._is_last_resort(*claim) for claim in self._claims(members)):
            return ""
        own = beneath(members)
        watched = {each for tie in self.ties if not own.keys() >= set(tie.inputs) for each in watched_by(tie)}
        seen = reached([*beneath([element])], lambda each: () if each in members else self._parents[each])
        if any(each not in own or (each in watched and each not in members) for each in seen):
            return "stays awake after its spare has failed, and is seen from outside it"
        return ""

    def _is_last_resort(self, gate: Element, member: Element) -> bool:
        """Whether the top event occurs as soon as this gate loses this member."""
        above = reached([gate], lambda each: [parent for parent in self._parents[each] if parent.kind == "or"])
        return member is gate.inputs[-1] and self._tree.top in above

    def _check_wakes_alike(self, element: Element, runs: bool) -> None:
        if difference := "waits, but is held by a gate that runs" * runs or self._difference(element):
            raise _unlike(element, difference)


def _unlike(element: Element, what: str) -> ModelError:
    message = f"under Galileo's rules `{element.name}` {what}, which has no like in a .rel model"
    return mistake(element.span, message, "give the spare events of its own, or give them `dorm=1`", Code.UNSUPPORTED)
