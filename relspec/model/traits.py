"""Sums up, without solving, what a block is made of. Each name is looked at once, however many blocks hold it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from relspec import graphs
from relspec.model.amounts import Amount
from relspec.model.clocks import live_transitions
from relspec.model.specification import CommonCause, Component, Markov, Named, Parameter, System, Transition
from relspec.model.structures import size
from relspec.model.terms import Copies, Gate, House, Negation, Part, Phased, Standby, Structure, WithoutRepair, inner


class Traits(NamedTuple):
    """The first seven hold for a block if they do for anything in it. A part is given by its name."""

    changing: str = ""
    """A part that can fail as time passes."""
    mortal: str = ""
    """A part that sooner or later fails for good."""
    repaired: bool = False
    tested: bool = False
    chain: bool = False
    warm: bool = False
    adjustable: bool = False
    """Whether a system names a parameter, so that another value may give it another shape."""
    redundant: bool = False
    """Whether it may outlast a failure."""
    exhausted: bool = False
    """Whether it is down only when nothing in it is left to fail."""
    settled: bool | None = None
    """Whether it is up, where house events alone decide that."""


_INHERITED = Traits._fields.index("redundant")


class Survey:
    def __init__(self, built: Mapping[str, Named]) -> None:
        """`built` has each block after those that it names."""
        self._named: dict[str, Traits] = {}
        struck = {name for group in built.values() if isinstance(group, CommonCause) for name in group.members}
        for name, block in built.items():
            if isinstance(block, Component):
                self._named[name] = _of_component(block, name in struck)
            elif isinstance(block, Markov):
                self._named[name] = Traits(name, name * _ends_down(block), chain=True, redundant=True)
            elif isinstance(block, System):
                found = self.of(block.structure)
                adjustable = found.adjustable or any(isinstance(built[used], Parameter) for used in block.uses)
                found = found._replace(mortal="", repaired=True, exhausted=False) if block.tasks else found
                self._named[name] = found._replace(adjustable=adjustable)

    def named(self, name: str) -> Traits:
        return self._named[name]

    def of(self, structure: Structure | Copies) -> Traits:
        if isinstance(structure, Part):
            return self._named[structure.name]
        if isinstance(structure, House):
            return Traits(settled=not structure.occurred)
        members = [self.of(member) for member in inner(structure)]
        match structure:
            case Copies():
                return members[0]
            case WithoutRepair():
                return members[0]._replace(mortal=members[0].changing, repaired=False, tested=False)
            case Phased():  # it never comes back, and may never fail
                return _joined(members)._replace(changing=structure.members[0].name, mortal="", redundant=True)
            case Negation() if members[0].settled is not None:
                return members[0]._replace(settled=not members[0].settled)
            case Gate() | Standby():
                return _of_vote(structure, members)
        return _joined(members)._replace(redundant=True)


def _joined(members: list[Traits]) -> Traits:
    columns = list(zip(Traits(), *members, strict=True))[:_INHERITED]
    return Traits._make([*(next(filter(None, column), column[0]) for column in columns), False, False, None])


def _of_vote(vote: Gate | Standby, members: list[Traits]) -> Traits:
    counts = dict.fromkeys((True, False, None), 0)
    for member, traits in zip(vote.members, members, strict=True):
        counts[traits.settled] += size(member)
    joined, need = _joined(members), vote.need - counts[True]
    if not 0 < need <= counts[None]:
        return Traits(adjustable=joined.adjustable, settled=need <= 0)
    is_sure = isinstance(vote, Gate) or vote.switch.value == 1
    return joined._replace(
        redundant=need < counts[None] or any(member.redundant for member in members),
        exhausted=vote.need == 1 and is_sure and all(member.exhausted for member in members),
    )


def _of_component(part: Component, has_common_cause: bool) -> Traits:
    if not part.life:
        return Traits(part.name * bool(part.ties), exhausted=True)
    test = part.test
    escapes_tests = bool(test and test.coverage.value < 1 and test.diagnosed.value < 1)
    has_modes = has_common_cause or escapes_tests or bool(test and test.diagnosed.value)
    return Traits(
        changing=part.name,
        mortal=part.name * (escapes_tests or not (part.repair or test)) * (not part.tasks),
        repaired=bool(part.repair or part.tasks),
        tested=bool(test),
        warm=bool(part.dormant),
        exhausted=not has_modes,
    )


def _ends_down(chain: Markov) -> bool:
    """Whether a drawn chain is certain to stay down in the end. The states of a generated one are not known yet."""
    back = [(each.target, each.origin) for each in live_transitions(chain.transitions)]
    reached = reached_states(chain.initial, chain.transitions)
    lost = reached - _reachable((state.name for state in chain.states if state.up), back)
    return bool(lost) and reached <= _reachable(lost, back)


def reached_states(initial: Mapping[str, Amount], transitions: Iterable[Transition]) -> set[str]:
    steps = ((each.origin, each.target) for each in live_transitions(transitions))
    return _reachable((state for state, share in initial.items() if share.value), steps)


def _reachable(starts: Iterable[str], steps: Iterable[tuple[str, str]]) -> set[str]:
    targets: dict[str, list[str]] = {}
    for origin, target in steps:
        targets.setdefault(origin, []).append(target)
    return set(graphs.reached(starts, lambda state: targets.get(state, ())))
