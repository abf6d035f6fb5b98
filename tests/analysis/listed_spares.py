"""An oracle for standby and shared loads: the language's rules followed unit by unit, with nothing counted."""

import itertools
import random
from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction

from analysis.listed_states import Block, Copies, TooLarge, blocks_in


@dataclass(eq=False)
class Unit(Block):
    """Its life and its dormant life have the same number of stages. One without a rate fails on demand."""

    rate: Fraction = 0
    stages: int = 1
    dormant: Fraction = 0
    repair: Fraction = 0
    interval: int = 0

    def declaration(self):
        def time(rate):
            return (
                f"erlang(stages: {self.stages}, rate: {rate} /h)"
                if self.stages > 1
                else f"exponential(rate: {rate} /h)"
            )

        lines = [f"life: {time(self.rate)}" if self.rate else "unreliability: 1/8"]
        lines += [f"dormant: {time(self.dormant)}"] * bool(self.dormant)
        lines += [f"repair: exponential(rate: {self.repair} /h)"] * bool(self.repair)
        lines += [f"test_interval: {self.interval} h"] * bool(self.interval)
        return f"component {self} {{ {', '.join(lines)} }}"


@dataclass(eq=False)
class Group(Block):
    """A standby group if it has a switch, a shared load if it has factors, and otherwise a vote."""

    members: list = field(default_factory=list)
    need: int = 1
    switch: Fraction | None = None
    factors: list | None = None
    stopped: bool = False

    def declaration(self):
        members = ", ".join(map(str, self.members))
        written = f"k_of_n({self.need}, {members})"
        if self.switch is not None:
            written = f"standby({members}, need: {self.need}, switch: {self.switch})"
        elif self.factors:
            written = f"load_share({members}, need: {self.need}, factors: {self.factors})"
        return f"system {self} = {written}" + " { while_down: stopped }" * self.stopped


def _spelled_out(block):
    if isinstance(block, Unit):
        return replace(block)
    members = ([m.original] * m.count if isinstance(m, Copies) else [m] for m in block.members)
    return replace(block, members=list(map(_spelled_out, itertools.chain(*members))))


class SpareListing:
    """A state gives each unit its stage or its plight, each member its role, and each group its empty places."""

    def __init__(self, top, limit):
        self._top, self._above, self._groups = _spelled_out(top), {}, []
        start = {}
        self._survey(self._top, [], start)
        self.schedules = list({(unit.interval, unit.interval) for unit in self._above if unit.interval})
        self._states, self._places, self.rates, self.tests = [], {}, [], [[] for _ in self.schedules]
        self.initial = self._numbered([(start, Fraction(1))])
        for state in self._states:
            if len(self._states) > limit:
                raise TooLarge
            self.rates.append(self._numbered(self._moves(state)))
            found = {unit: "mending" if unit.repair else 0 for unit in self._above if state[unit] == "hidden"}
            for rows in self.tests:
                rows.append(self._numbered([(state | found, Fraction(1))]))
        self.up = [self._works(self._top, state) for state in self._states]

    def _survey(self, block, above, start):
        if isinstance(block, Unit):
            self._above[block], start[block] = above, 0 if block.rate else "untried"
            return
        for place, member in enumerate(block.members):
            self._survey(member, [*above, (block, member)], start)
            if block.switch is not None:
                start["role", member] = "runs" if place < block.need else "waits"
        if block.switch is not None:
            self._groups.append(block)
            start["empty", block] = 0

    def _numbered(self, outcomes):
        weights = defaultdict(Fraction)
        for unsettled, weight in outcomes:
            for state, share in self._settled(unsettled, weight):
                if (place := self._places.setdefault(tuple(state.values()), len(self._states))) == len(self._states):
                    self._states.append(state)
                weights[place] += share
        return weights

    def _works(self, block, state):
        if isinstance(block, Unit):
            return state[block] not in ("dead", "hidden", "mending")
        if block.switch is not None:
            return not state["empty", block]
        return sum(self._works(member, state) for member in block.members) >= block.need

    def _runs(self, unit, state):
        return all(state.get(("role", member), "runs") == "runs" for _, member in self._above[unit])

    def _moves(self, state):
        for unit, above in self._above.items():
            if state[unit] == "mending":
                yield state | {unit: 0}, unit.repair
            elif isinstance(state[unit], int) and all(self._works(g, state) for g, _ in above if g.stopped):
                rate = unit.rate
                for group in (group for group, _ in above if group.factors):
                    failed = sum(not self._works(member, state) for member in group.members)
                    rate *= group.factors[min(failed, len(group.factors) - 1)]
                failure = "hidden" if unit.interval else "mending" if unit.repair else "dead"
                following = state[unit] + 1 if state[unit] + 1 < unit.stages else failure
                yield state | {unit: following}, rate if self._runs(unit, state) else unit.dormant

    def _settled(self, state, weight):
        if not weight:
            return []
        if not (ways := self._at_once(state)):
            return [(state, weight)]
        return [outcome for change, share in ways for outcome in self._settled(state | change, weight * share)]

    def _at_once(self, state):
        for unit in self._above:
            if state[unit] == "untried" and self._runs(unit, state):
                return [({unit: "sound"}, Fraction(7, 8)), ({unit: "dead"}, Fraction(1, 8))]
        for group in self._groups:
            empty = state["empty", group]
            roles = {("role", member): self._works(member, state) for member in group.members}
            for role, up in roles.items():
                if state[role] == "waits" and not up:
                    return [({role: "out"}, 1)]
                if state[role] == "out" and up:
                    return [({role: "runs", ("empty", group): empty - 1} if empty else {role: "waits"}, 1)]
            for role, up in roles.items():
                if state[role] == "runs" and not up:
                    spare = next((other for other in roles if state[other] == "waits"), None)
                    switch = group.switch if spare else 0
                    return [
                        ({role: "out", spare: "runs"}, switch),
                        ({role: "out", ("empty", group): empty + 1}, 1 - switch),
                    ]
        return []


def random_group(seed, limit):
    draw = random.Random(seed)
    repaired, interval = draw.choice([0, 0.7, 1]), draw.choice([0, 0, 0, 9])

    def unit():
        if draw.random() < 0.12:
            return Unit()
        rate, dormant, repair = (Fraction(1, draw.randint(low, 4 * low)) for low in (10, 50, 2))
        dormant, repair = dormant * (draw.random() < 0.5), repair * (draw.random() < repaired)
        return Unit(rate, draw.choice([1, 1, 1, 2]), dormant, repair, interval * (draw.random() < 0.5))

    def group(depth):
        members = [group(depth + 1) if draw.random() < 0.35 - depth / 4 else unit() for _ in range(draw.randint(1, 3))]
        members = [Copies(draw.randint(2, 3), m) if len(members) == 1 or draw.random() < 0.2 else m for m in members]
        size = sum(getattr(member, "count", 1) for member in members)
        need, kind = min(draw.choice([1, 1, 2]), size), draw.random() + 0.3 * depth
        made = Group(members, need)
        made.stopped = draw.random() < 0.2 and any(getattr(block, "repair", 0) for block in blocks_in(made))
        if kind < 0.7:
            made.switch = draw.choice([Fraction(1), Fraction(4, 5), Fraction(4, 5)])
        elif kind < 1:
            made.factors = [draw.randint(1, 5) for _ in range(draw.randint(size - need + 1, size))]
        return made

    while True:
        try:
            return (top := group(0)), SpareListing(top, limit)
        except TooLarge:
            continue
