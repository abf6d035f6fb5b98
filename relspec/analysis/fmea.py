"""A failure modes and effects analysis (FMEA), whose effects follow from the model's logic."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import assert_never

from relspec.model import terms
from relspec.model.failure_modes import modes_under
from relspec.model.sharing import sharings
from relspec.model.single_units import unit_counts
from relspec.model.specification import Component, Markov, Specification, System
from relspec.model.structures import blocks_in, contents
from relspec.model.terms import AtCapacity, Distribution, Part, Structure
from relspec.model.ties import ties_of
from relspec.model.unfolding import Connective, Setting, Unfolding
from relspec.model.units import TIME
from relspec.results.safety import Effect, Fmea, FmeaRow
from relspec.simulation.expansion import wiring_of
from relspec.words import phrase

_MOST_UNITS, _MOST_STEPS = 50_000, 2e10
_WORST_FIRST: tuple[Effect, ...] = ("fails it alone", "one failure away", "not examined", "less")


class _Cases(Unfolding[int]):
    """Gives the cases in which a block is down, as the bits of a number. Spares and batteries are plain logic."""

    def __init__(self, model: Specification, every: int, down: Callable[[int, str], int]) -> None:
        """`down` is told each unit's number and its declared name."""
        super().__init__(model)
        self._every, self._down, self.names = every, down, list[str]()

    def unit(self, block: Component | Markov, setting: Setting) -> int:
        self.names.append(block.name)
        return self._down(len(self.names) - 1, block.name)

    def system(self, block: System, inner: int, setting: Setting) -> int:
        return inner

    def connective(self, written: Connective, members: list[int], setting: Setting) -> int:
        match written:
            case terms.House():
                return self._every * written.occurred
            case terms.Negation():
                return self._every ^ members[0]
            case terms.Exclusive():
                return members[0] ^ members[1]
            case terms.RideThrough() | terms.AtCapacity():
                return members[0]
            case terms.Priority():  # in the worst order
                return members[0] if written.kind == "priority_or" else reduce(int.__and__, members)
            case terms.Phased():  # at the worst time
                return reduce(int.__or__, members)
            case terms.Graph():
                return self._every ^ wiring_of(written).connected([self._every ^ m for m in members], self._every)
            case terms.Gate() | terms.Standby():
                if written.need > len(members) / 2:
                    return self._at_least(len(members) - written.need + 1, members)
                return self._every ^ self._at_least(written.need, [self._every ^ member for member in members])
        assert_never(written)

    def _at_least(self, count: int, members: list[int]) -> int:
        reached = [self._every] + [0] * count
        for member in members:
            for k in range(count, 0, -1):
                reached[k] |= reached[k - 1] & member
        return reached[count]


def _is_plain_logic(model: Specification, top: Structure) -> bool:
    """Whether it follows from which units are down, at the worst."""
    nodes = contents(model.blocks, top)
    if any(isinstance(node, AtCapacity) for node in nodes):
        return False
    return not (ties_of(model.blocks, top) or any(each.spares for each in sharings(model.blocks, top)))


def effects_on(model: Specification, top: Structure) -> dict[str, Effect]:
    """By component, Markov model and common cause. One failure away means of a unit that is no single point itself."""
    counts = unit_counts(model.blocks, top)
    causes = [cause for cause in model.common_causes.values() if not counts.keys().isdisjoint(cause.members)]
    size = counts.total()
    if size > _MOST_UNITS or not _is_plain_logic(model, top):
        return dict.fromkeys([*counts, *(cause.name for cause in causes)], "not examined")
    struck = {name: size + place for place, cause in enumerate(causes) for name in cause.members}

    def events(number: int, name: str) -> list[int]:
        return [number, struck[name]] if name in struck else [number]

    cases = size + len(causes)
    singly = _Cases(model, (1 << cases + 1) - 1, lambda *unit: sum(1 << event for event in events(*unit)))
    alone = singly.unfolded(top)
    names = [*singly.names, *(cause.name for cause in causes)]
    if alone >> cases:  # it is down while nothing has failed
        return dict.fromkeys(names, "not examined")
    rest = [event for event, bit in enumerate(reversed(f"{alone:0{cases}b}")) if bit == "0"]
    found: dict[int, Effect] = dict.fromkeys(rest, "not examined")
    if rest and len(rest) * size**2 <= _MOST_STEPS:
        row, first = (1 << size) - 1, {event: place * size for place, event in enumerate(rest)}
        column = ((1 << len(rest) * size) - 1) // row

        def in_pairs(number: int, name: str) -> int:
            return reduce(int.__or__, (row << first[e] for e in events(number, name) if e in first), column << number)

        down = _Cases(model, column * row, in_pairs).unfolded(top)
        found = {event: "one failure away" if down >> first[event] & row & ~alone else "less" for event in rest}
    by_name = defaultdict(list)
    for event, name in enumerate(names):
        by_name[name].append(found.get(event, "fails it alone"))
    return {name: min(effects, key=_WORST_FIRST.index) for name, effects in by_name.items()}


def with_barriers(model: Specification, names: Iterable[str]) -> tuple[str, ...]:
    """To an event tree, each barrier is a top-level block."""
    barriers = (each for name, tree in model.event_trees.items() if name not in model.unused for each in tree.barriers)
    return tuple(dict.fromkeys([*names, *(each.name for each in barriers if isinstance(each, Part))]))


def fmea_of(model: Specification, names: tuple[str, ...]) -> Fmea:
    tops = [Part(span=model.blocks[name].span, name=name) for name in names]
    effects, held = [effects_on(model, top) for top in tops], [list(blocks_in(model.blocks, top)) for top in tops]
    tripping = [{name for block in each if isinstance(block, System) for name in block.safe_modes} for each in held]
    counts = reduce(Counter.__or__, (unit_counts(model.blocks, top) for top in tops), Counter[str]())
    lists = {block.listed_in for each in held for block in each if block.listed_in}
    rows = []
    for name, block in model.blocks.items():
        if isinstance(block, System) or not (name in counts or (block.listed_in in lists and not block.pattern)):
            continue
        for mode, rate, life, found in _modes(model, block):
            own: list[Effect] = [each.get(name, "none") for each in effects]
            if mode == "safe":
                own = ["may trip it" if name in each else "none" for each in effects]
            own = [
                "may trip it" if name in safe and each == "none" else each
                for each, safe in zip(own, tripping, strict=True)
            ]
            mode = (
                mode
                if name in counts
                else phrase("safe")
                if any(name in each for each in tripping)
                else phrase("no effect")
            )
            rows.append(
                FmeaRow(name, block.title, counts[name] or 1, mode, rate, life, found, tuple(own), block.listed_in)
            )
    for name, cause in model.common_causes.items():
        if any(name in each for each in effects):
            factors = f"{cause.model}: {', '.join(factor.span.one_line for factor in cause.factors)}"
            own = [each.get(name, "none") for each in effects]
            rows.append(
                FmeaRow(
                    name,
                    cause.title,
                    1,
                    phrase("all its members"),
                    None,
                    factors,
                    phrase("as its members are"),
                    tuple(own),
                    "",
                )
            )
    return Fmea(names, tuple(rows))


def _modes(model: Specification, block: Component | Markov) -> Iterator[tuple[str, float | None, str, str]]:
    """Each with its rate, or else its life as written, and how it is found."""
    if isinstance(block, Markov) or block.life is None:
        is_chain = isinstance(block, Markov)
        yield (
            phrase("down") if is_chain else phrase("failed"),
            None,
            phrase("Markov model") if is_chain else _probability(block),
            phrase("not modelled"),
        )
        return
    clock = model.header.time_unit

    def mode(name: str, life: Distribution, share: float, found: str) -> tuple[str, float | None, str, str]:
        if life.family != "exponential" or clock.dimension != TIME:
            return name, None, life.span.one_line, found
        duty = float(block.duty.amount) if block.duty and life is block.life else 1.0
        return name, float(life.parameters["rate"].amount) * duty * share, "", found

    if block.test:
        if shown := float(block.test.diagnosed):
            yield mode(phrase("diagnosed"), block.life, shown, phrase("at once, by diagnostics"))
        for each in (each for each in modes_under(block.test) if each.diagnosed < 1):
            every = float(each.tests[1] / clock.size) if each.tests else 0
            found = phrase("by a test every {time} {unit}", time=every, unit=clock.symbol) if every else phrase("never")
            yield mode(phrase("hidden"), block.life, float(each.share * (1 - each.diagnosed)), found)
    else:
        yield mode(phrase("failed"), block.life, 1.0, phrase("at once") if block.repair else phrase("not modelled"))
    if block.spurious:
        yield mode(phrase("safe"), block.spurious, 1.0, phrase("at once"))


def _probability(block: Component | Markov) -> str:
    return phrase("probability {value}", value=float(getattr(block, "unreliability", 0)))
