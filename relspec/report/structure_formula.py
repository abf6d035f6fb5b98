"""Writes a structure's reliability or availability in terms of its members', where that is valid."""

from collections.abc import Mapping
from itertools import combinations

from markupsafe import Markup

from relspec.model.specification import Block, Component, Markov, Specification, System
from relspec.model.structures import blocks_in, contents, size
from relspec.model.terms import Copies, Gate, LoadShare, Part, Standby, Structure
from relspec.report.sharing import shared_names
from relspec.words import tr

_MOST_NODES = 40
_MOST_EQUATIONS = 10
_MOST_VOTERS = 3


def structure_formula(specification: Specification, structure: Structure) -> list[Markup]:
    """One equation for each gate: of availability if anything recovers, and of reliability otherwise.

    None where a unit repeats or has a common cause, for a network or a negation, or where there would be too many.
    Members that depend on each other get none.
    """
    blocks, groups = specification.blocks, specification.common_causes.values()
    nodes, caused = list(contents(blocks, structure)), {name for group in groups for name in group.members}
    named = list(blocks_in(blocks, structure))
    scopes = [structure, *(node.original for node in nodes if isinstance(node, Copies))]
    if (
        len(nodes) > _MOST_NODES
        or any(not isinstance(node, Part | Copies | Gate | Standby) for node in nodes)
        or any(isinstance(node, Part) and node.name in caused for node in nodes)
        or any(isinstance(node, Standby) and not _adds_lives(blocks, node) for node in nodes)
        or any(isinstance(block, Component) and (block.stock or block.ties) for block in named)
        or any(isinstance(block, System) and block.tasks for block in named)
        or any(isinstance(block, Component) and any(task.stagger for task in block.tasks) for block in named)
        or any(block.listed_in for block in named)
        or any(shared_names(blocks, scope) for scope in scopes)
    ):
        return []
    equations = _Writer(blocks, "A" if recovers(blocks, structure) else "R").equations(structure)
    return equations if len(equations) <= _MOST_EQUATIONS else []


def recovers(blocks: Mapping[str, Block], structure: Structure) -> bool:
    """Whether it names anything that may come back up."""
    named = blocks_in(blocks, structure)
    return any(
        isinstance(block, Markov) or block.tasks or (isinstance(block, Component) and (block.repair or block.test))
        for block in named
    )


def is_warm(blocks: Mapping[str, Block], group: Standby) -> bool:
    named = blocks_in(blocks, group)
    return any(isinstance(block, Component) and block.dormant for block in named)


def _adds_lives(blocks: Mapping[str, Block], group: Standby) -> bool:
    may_not_start = any(isinstance(block, Component) and block.start_failure for block in blocks_in(blocks, group))
    return (
        not (is_warm(blocks, group) or may_not_start or isinstance(group, LoadShare))
        and group.need == group.switch.value == 1
    )


class _Writer:
    def __init__(self, blocks: Mapping[str, Block], letter: str) -> None:
        self.blocks, self.letter = blocks, letter
        self.defined: dict[str, Structure] = {}

    def equations(self, structure: Structure) -> list[Markup]:
        self._name(structure)
        written: list[Markup] = []
        while len(written) < len(self.defined):
            name, definition = list(self.defined.items())[len(written)]
            written.append(Markup("{} = {}").format(_symbol(self.letter, name), self._works(definition)))
        return written

    def _name(self, member: Structure | Copies) -> str:
        """A gate without a name gets one with a space in it, which no declared name can have."""
        structure = member.original if isinstance(member, Copies) else member
        if isinstance(structure, Part):
            if isinstance(system := self.blocks[structure.name], System) and not (system.crews or system.stops):
                self.defined[structure.name] = system.structure
            return structure.name
        name = f"{tr('group')}\u00a0{sum(not known.isidentifier() for known in self.defined) + 1}"
        self.defined[name] = structure
        return name

    def _works(self, structure: Structure) -> Markup:
        if not isinstance(structure, Gate | Standby):
            return _symbol(self.letter, self._name(structure))
        if isinstance(structure, Standby) and recovers(self.blocks, structure):
            return _chance(tr("the chain of {block} is up", block=structure.span.one_line))
        members = [(self._name(member), size(member)) for member in structure.members]
        if isinstance(structure, Standby):
            lives = Markup(" + ").join(_lives(name, count) for name, count in members)
            return Markup("<var>P</var>({} &gt; <var>t</var>)").format(lives)
        if structure.kind in ("series", "or"):
            return _product([_raised(_symbol(self.letter, name), count) for name, count in members])
        if structure.kind in ("parallel", "and"):
            return "1 − " + _product([_raised(_failed(self.letter, name), count) for name, count in members])
        return _vote(self.letter, structure.need, members)


def _vote(letter: str, need: int, members: list[tuple[str, int]]) -> Markup:
    total = sum(count for _, count in members)
    if len(members) == 1:
        name = members[0][0]
        return Markup(
            "∑<sub><var>j</var> = {need}…{total}</sub> <var>C</var>({total}, <var>j</var>) · "
            "({works})<sup><var>j</var></sup> · {failed}<sup>{total} − <var>j</var></sup>"
        ).format(need=need, total=total, works=_symbol(letter, name), failed=_failed(letter, name))
    if total == len(members) <= _MOST_VOTERS:
        names = [name for name, _ in members]
        cases = (working for count in range(total, need - 1, -1) for working in combinations(names, count))
        return Markup(" + ").join(
            _product([_symbol(letter, name) if name in working else _failed(letter, name) for name in names])
            for working in cases
        )
    listed = ", ".join(name if count == 1 else f"{count} × {name}" for name, count in members)
    return _chance(tr("at least {count} of {members} work", count=need, members=listed))


def _chance(event: str) -> Markup:
    return Markup("<var>P</var>({})").format(event)


def _symbol(letter: str, name: str) -> Markup:
    return Markup("<var>{}</var><sub>{}</sub>").format(letter, name)


def _failed(letter: str, name: str) -> Markup:
    return Markup("(1\u00a0−\u00a0{})").format(_symbol(letter, name))


def _raised(base: Markup, count: int) -> Markup:
    if count == 1:
        return base
    return Markup("{}<sup>{}</sup>" if base.endswith(")") else "({})<sup>{}</sup>").format(base, count)


def _product(factors: list[Markup]) -> Markup:
    return Markup(" · ").join(factors)


def _lives(name: str, count: int) -> Markup:
    if count == 1:
        return _symbol("T", name)
    return Markup(" + … + " if count > 2 else " + ").join(_symbol("T", f"{name}[{copy}]") for copy in (1, count))
