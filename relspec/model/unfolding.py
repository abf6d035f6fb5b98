"""Follows the names and writes out the copies of a structure, for the back ends that take its units one by one."""

from abc import ABC, abstractmethod
from collections import Counter
from typing import Generic, NamedTuple, TypeVar

from relspec.diagnostics import Span, mistake
from relspec.model import terms
from relspec.model.specification import Component, Dependency, Markov, Specification, System, Tie
from relspec.model.structures import may_be_repaired
from relspec.model.ties import is_unrepaired, ties_of

_Made = TypeVar("_Made")

Connective = (
    terms.Gate
    | terms.Standby
    | terms.Negation
    | terms.Exclusive
    | terms.House
    | terms.Graph
    | terms.RideThrough
    | terms.AtCapacity
    | terms.Priority
    | terms.Phased
)


class Setting(NamedTuple):
    copy: str = ""
    """As in `train[2].`: a name means one unit within each copy."""
    name: str = ""
    """What results call the nearest block."""
    repaired: bool = True


class Binding(NamedTuple, Generic[_Made]):
    """A dependency or a restriction, over the units of one measured block."""

    tie: Tie
    watched: list[_Made]
    dependents: list[_Made]


class Unfolding(ABC, Generic[_Made]):
    def __init__(self, model: Specification) -> None:
        self._blocks = model.blocks
        self._named: dict[tuple[str, str], tuple[_Made, bool]] = {}
        self._copies: Counter[str] = Counter()
        self._tied: dict[str, list[_Made]] = {}

    @abstractmethod
    def unit(self, block: Component | Markov, setting: Setting) -> _Made: ...

    @abstractmethod
    def system(self, block: System, inner: _Made, setting: Setting) -> _Made: ...

    @abstractmethod
    def connective(self, written: Connective, members: list[_Made], setting: Setting) -> _Made: ...

    def count(self, span: Span, made: int) -> None:
        """Told before they are made, so that too many can be refused."""

    def unfolded(self, structure: terms.Structure, setting: Setting = Setting()) -> _Made:  # noqa: B008
        if isinstance(structure, terms.Part):
            return self._block(structure.name, setting._replace(name=setting.copy + structure.name))
        if isinstance(structure, terms.WithoutRepair):
            return self.unfolded(structure.original, setting._replace(repaired=False))
        members = []
        for member in terms.inner(structure):
            if isinstance(member, terms.Copies):
                self.count(member.span, member.count)
                members += [self._copy(member.original, setting) for _ in range(member.count)]
            else:
                members.append(self.unfolded(member, setting))
        return self.connective(structure, members, setting)

    def bindings(self, structure: terms.Structure) -> list[Binding[_Made]]:
        """Once it has been unfolded. What only they name is made now."""
        ties, setting = ties_of(self._blocks, structure), Setting(repaired=not is_unrepaired(self._blocks, structure))
        watched = [[self.unfolded(each, setting) for each in tie.watched] for tie in ties]
        failed = (tie.members if isinstance(tie, Dependency) else () for tie in ties)
        dependents = ([unit for name in names for unit in self._tied.get(name, ())] for names in failed)
        return list(map(Binding, ties, watched, dependents))

    def _copy(self, original: terms.Structure, setting: Setting) -> _Made:
        stem = setting.copy + (original.name if isinstance(original, terms.Part) else "copy")
        self._copies[stem] += 1
        name = f"{stem}[{self._copies[stem]}]"
        setting = setting._replace(copy=f"{name}.", name=name)
        return (
            self._block(original.name, setting)
            if isinstance(original, terms.Part)
            else self.unfolded(original, setting)
        )

    def _block(self, name: str, setting: Setting) -> _Made:
        block = self._blocks[name]
        if (key := (setting.copy, name)) not in self._named:
            if isinstance(block, System):
                made = self.system(block, self.unfolded(block.structure, setting), setting)
            else:
                made = self.unit(block, setting)
                if isinstance(block, Component) and block.ties:
                    self._tied.setdefault(block.name, []).append(made)
            self._named[key] = made, setting.repaired
        made, repaired = self._named[key]
        if repaired != setting.repaired and may_be_repaired(self._blocks, block):
            message = f"`{name}` is one physical unit, but appears here both with and without repair"
            raise mistake(block.span, message, "put `without_repair` around the whole structure")
        return made
