"""An oracle for repairable systems: every unit is listed, every queue is a tuple, and nothing is counted or split."""

import itertools
from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction

_numbers = itertools.count()


def stages(rate, count=1):
    """A time is a list of (weight, stages, rate per hour)."""
    return [(Fraction(1), count, Fraction(rate))]


def _written(time):
    forms = [f"erlang(stages: {n}, rate: {r} /h)" if n > 1 else f"exponential(rate: {r} /h)" for _, n, r in time]
    weights = ", ".join(str(weight) for weight, _, _ in time)
    return forms[0] if len(time) == 1 else f"mixture([{', '.join(forms)}], weights: [{weights}])"


@dataclass(eq=False)
class Block:
    name: str = field(default_factory=lambda: f"b{next(_numbers)}", init=False)
    members = ()

    def __str__(self):
        return self.name


@dataclass(eq=False)
class Part(Block):
    life: list
    repair: list | None = None
    interval: int = 0
    offset: int = 0
    diagnosed: Fraction = Fraction(0)
    coverage: Fraction = Fraction(1)

    def declaration(self):
        lines = [f"life: {_written(self.life)}"] + ([f"repair: {_written(self.repair)}"] if self.repair else [])
        if self.interval:
            lines += [f"test_interval: {self.interval} h, test_offset: {self.offset} h"]
            lines += [f"diagnosed: {self.diagnosed}, test_coverage: {self.coverage}"]
        return f"component {self} {{ {', '.join(lines)} }}"


@dataclass(eq=False)
class Drawn(Block):
    """A Markov model that starts in state 0 and is down in state 2."""

    rates: dict

    def declaration(self):
        arrows = "\n".join(f"s{i} -> s{j} at {rate} /h" for (i, j), rate in self.rates.items())
        return f"markov {self} {{\nstate s0, s1 up\nstate s2 down\ninitial: s0\n{arrows}\n}}"


@dataclass(eq=False)
class Copies:
    count: int
    original: Block

    def __str__(self):
        return f"copies({self.count}, {self.original})"


@dataclass(eq=False)
class System(Block):
    need: int | str
    """Or "standby"."""
    members: list = field(default_factory=list)
    crews: int = 0
    stopped: bool = False

    def declaration(self):
        start = "standby(" if self.need == "standby" else f"k_of_n({self.need}, "
        attributes = [f"crews: {self.crews}"] * bool(self.crews) + ["while_down: stopped"] * self.stopped
        return f"system {self} = {start}{', '.join(map(str, self.members))}) {{ {', '.join(attributes)} }}"


def blocks_in(block):
    inner = (blocks_in(getattr(member, "original", member)) for member in block.members)
    return list(dict.fromkeys([block, *itertools.chain(*inner)]))


def model_text(top):
    return "\n".join(block.declaration() for block in blocks_in(top))


def _spelled_out(block, made, repaired):
    """Without copies, and with uncovered failures as parts of their own."""
    if block in made:
        return made[block]
    if isinstance(block, System):
        members = []
        for member in block.members:
            if isinstance(member, Copies):
                members += [_spelled_out(member.original, {}, repaired) for _ in range(member.count)]
            else:
                members.append(_spelled_out(member, made, repaired))
        new = replace(block, members=members)
    elif isinstance(block, Drawn):
        new = Drawn({arrow: rate for arrow, rate in block.rates.items() if repaired or arrow[0] != 2})
    elif not repaired:
        new = Part(block.life)
    elif lost := (1 - block.diagnosed) * (1 - block.coverage):
        rate = block.life[0][2]
        found = replace(block, life=stages(rate * (1 - lost)), diagnosed=block.diagnosed / (1 - lost))
        new = System(2, [found, Part(stages(rate * lost))])
    else:
        new = replace(block)
    return made.setdefault(block, new)


class TooLarge(Exception):
    pass


class Listing:
    """A state maps each unit to (what it does, branch, stage), and each system with crews to its queue."""

    def __init__(self, top, repaired=True, limit=400):
        self._top = _spelled_out(top, {}, repaired)
        blocks = blocks_in(self._top)
        self._units = [block for block in blocks if not isinstance(block, System)]
        self._groups = [block for block in blocks if getattr(block, "need", 0) == "standby"]
        self._crews, self._stops = {}, defaultdict(set)
        self._govern(self._top, None, ())
        tested = [unit for unit in self._units if getattr(unit, "interval", 0)]
        self.schedules = [(unit.offset or unit.interval, unit.interval) for unit in tested]
        start = {unit: ("run", 0, 0) if isinstance(unit, Drawn) else ("new",) for unit in self._units}
        start |= {unit: ("idle",) for group in self._groups for unit in group.members}
        start |= dict.fromkeys(self._crews.values(), ())
        self._states, self._places = [], {}
        self.initial = self._numbered(self._settled(start, Fraction(1)))
        self.rates, self.tests = [], [[] for _ in tested]
        for state in self._states:
            if len(self._states) > limit:
                raise TooLarge
            self.rates.append(self._numbered(itertools.chain(*itertools.starmap(self._settled, self._moves(state)))))
            for unit, rows in zip(tested, self.tests, strict=True):
                after = self._known(state, unit) if state[unit] == ("hidden",) else state
                rows.append(self._numbered(self._settled(after, Fraction(1))))
        self.up = [self._works(self._top, state) for state in self._states]

    def _govern(self, block, crews, stops):
        if isinstance(block, System):
            for member in block.members:
                self._govern(member, block if block.crews else crews, (*stops, block) if block.stopped else stops)
        elif isinstance(block, Part):
            self._stops[block].update(stops)
            if crews and block.repair and self._crews.setdefault(block, crews) is not crews:
                raise TooLarge  # two crews claim it, so the model has no meaning

    def _numbered(self, outcomes):
        weights = defaultdict(Fraction)
        for state, weight in outcomes:
            if (place := self._places.setdefault(tuple(state.values()), len(self._states))) == len(self._states):
                self._states.append(state)
            weights[place] += weight
        return weights

    def _works(self, block, state):
        if isinstance(block, System):
            return sum(self._works(m, state) for m in block.members) >= (1 if block.need == "standby" else block.need)
        return state[block][0] == "run" and not (isinstance(block, Drawn) and state[block][2] == 2)

    def _known(self, state, unit):
        if crews := self._crews.get(unit):
            return state | {unit: ("queued",), crews: (*state[crews], unit)}
        return state | {unit: ("served",) if unit.repair else ("new",) if unit.interval else ("dead",)}

    def _moves(self, state):
        for unit in self._units:
            doing, *place = state[unit]
            if isinstance(unit, Drawn):
                yield from ((state | {unit: ("run", 0, j)}, r) for (i, j), r in unit.rates.items() if i == place[1])
            elif doing == "mend" or (doing == "run" and all(self._works(s, state) for s in self._stops[unit])):
                _, count, rate = (unit.life if doing == "run" else unit.repair)[place[0]]
                if place[1] + 1 < count:
                    yield state | {unit: (doing, place[0], place[1] + 1)}, rate
                elif doing == "mend":
                    yield state | {unit: ("idle",) if any(unit in g.members for g in self._groups) else ("new",)}, rate
                else:
                    shown = unit.diagnosed if unit.interval else 1
                    yield self._known(state, unit), rate * shown
                    yield state | {unit: ("hidden",)}, rate * (1 - shown)

    def _settled(self, state, weight):
        if not weight:
            return []
        for unit in self._units:
            if state[unit] in (("new",), ("served",)):
                doing, time = ("run", unit.life) if state[unit] == ("new",) else ("mend", unit.repair)
                ways = (self._settled(state | {unit: (doing, n, 0)}, weight * way[0]) for n, way in enumerate(time))
                return list(itertools.chain(*ways))
        for crews in self._crews.values():
            busy = sum(state[unit][0] == "mend" for unit, own in self._crews.items() if own is crews)
            if state[crews] and busy < crews.crews:
                return self._settled(state | {state[crews][0]: ("served",), crews: state[crews][1:]}, weight)
        for group in self._groups:
            if not self._works(group, state) and (idle := [u for u in group.members if state[u] == ("idle",)]):
                return self._settled(state | {idle[0]: ("new",)}, weight)
        return [(state, weight)]
