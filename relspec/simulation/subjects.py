"""What can be told about a block before it is simulated: its scales of time, and what histories may fail to show."""

import math
from collections import defaultdict
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import pairwise
from typing import TypeGuard

import numpy as np

from relspec.simulation.basics import Mask, Unreached, seeded
from relspec.simulation.blocks import (
    Block,
    Governed,
    Group,
    Item,
    Load,
    Mesh,
    Model,
    Phased,
    Priority,
    Standby,
    Task,
    Tied,
    Unit,
    Vote,
    beneath,
    held_back,
    settings,
)
from relspec.simulation.equilibrium import in_equilibrium
from relspec.simulation.laws import NEVER, Chance, Fixed, Law, outline
from relspec.simulation.layout import Layout
from relspec.simulation.plant.tables import FAILURES, Gauge

_RESOLUTION = 1e-12


class Subject:
    def __init__(self, top: Block, gauge: Gauge = FAILURES) -> None:
        self.top, self.layout, self._settings = top, Layout(top, gauge), settings(top)
        self._tasks = [unit for unit in self._settings if isinstance(unit, Task)]
        self._parts = [unit for unit in self._settings if isinstance(unit, Item)]
        self._chains = [chain for chain, _ in self.layout.chains]
        self._negates = any(isinstance(block, Vote) and block.negated and block.members for block in beneath(top))
        self._cycling = [part for part in self._parts if part.recovers and outline(part.life).mortal]

    def outage(self, in_long_run: bool = False) -> float:
        """How long an outage may be expected to last. In the long run, the worn units cause no more."""
        if self._negates or self.layout.has_order:
            return math.inf
        parts = (recovery(part) for part in (self._unworn if in_long_run else self._parts) if part.life != NEVER)
        stops = (outline(task.takes).spell for task in self._tasks if task.takes)
        stays = (chain.habits.slowest if self.layout.flow else chain.habits.down_stay for chain in self._chains)
        return max([*parts, *stops, *stays], default=0.0)

    @property
    def largest_count(self) -> float:
        """What one event can add to the gauge's count."""
        plant = self.layout.plant
        return float(plant.worth.max()) if plant and self.layout.gauge.counted == "cost" else 1.0

    def check_long_run(self) -> None:
        if self.layout.has_order:
            raise Unreached("its long run depends on the order of failures that happen once", "ask for a given time")
        for part in self._cycling:
            if _age_memory(part) == math.inf:
                why = f"nothing makes `{part.name}` younger, so its failures never settle to a steady rate"
                raise Unreached(why, "ask for a given time, or add a `maintenance` that renews it")

    @cached_property
    def pace(self) -> float:
        """The mean time from one failure of a unit to the next, at first."""
        rate = sum(1 / max(_cycle(part), 1e-300) for part in self._cycling)
        rate += sum(1 / _interval(task) for task in self._tasks)
        rate += sum(len(rows) * chain.stay(seeded(0), chain.start).rate[0] for chain, rows in self.layout.chains)
        return float(1 / rate) if rate else 0.0

    def check_resolution(self, until: float) -> None:
        if any(0 < recovery(part) < _RESOLUTION * until for part in self._cycling):
            raise Unreached("its repairs are too short to be told apart over so long a time", "check the units")

    @cached_property
    def renewal_time(self) -> float | None:
        """How long to follow a history at least, if it starts afresh whenever it is as new."""
        lives = [law for part in self._parts for law in (part.life, part.dormant) if law and law != NEVER]
        parts = all(part.life == NEVER or (part.repair and not part.tests) for part in self._parts)
        waiting = any(isinstance(unit, Model) and at.places for unit, at in self._settings.items())
        if (
            not parts
            or waiting
            or self._tasks
            or self._negates
            or not all(law.memoryless for law in lives)
            or not self.pace
        ):
            return None
        if any(not chain.starts_alike or chain.habits.traps for chain in self._chains):
            return None
        return max([20 * self.pace, *(chain.habits.slowest / 8 for chain in self._chains)])

    @cached_property
    def worn(self) -> Mask:
        """The units that are sure to fail for good, or to be lost with their standby group."""

        def fails(unit: Unit) -> bool:
            stopped = any(stop is not self.top or self._negates for stop in self._settings[unit].stops)
            is_own = not (stopped or self._settings[unit].is_shared)
            return isinstance(unit, Item) and not unit.recovers and outline(unit.life).mortal and is_own

        groups = {unit: at.places[0][0] if at.places else unit for unit, at in self._settings.items()}
        lasting = {group for unit, group in groups.items() if not fails(unit)}
        lasting |= {path[0][0] for at in self._settings.values() if at.is_shared for path in at.paths if path}
        return np.array([unit in groups and groups[unit] not in lasting for unit in self.layout.units])

    @cached_property
    def _unworn(self) -> list[Item]:
        worn = {unit for unit, is_worn in zip(self.layout.units, self.worn, strict=True) if is_worn}
        return [part for part in self._parts if part not in worn]

    @cached_property
    def memory(self) -> float:
        """The time in which it forgets its start, but for the worn units."""
        return self._memory({})

    @cached_property
    def near_equilibrium(self) -> tuple["Subject", float]:
        """With a start that is sooner forgotten, and the time that this takes."""
        lives = {row: unit.life for row, unit in enumerate(self.layout.units) if unit in self._aged}
        memory, aged = self._memory(self._aged), copy(self)
        aged.layout = in_equilibrium(self.layout, lives)
        return aged, memory

    @cached_property
    def is_irregular(self) -> bool:
        """Whether nothing in it keeps a rhythm."""
        return not (self._chains or self._tasks) and all(
            not part.tests and _is_scattered(part) for part in self._cycling
        )

    @cached_property
    def _aged(self) -> dict[Item, float]:
        """The parts that can start in equilibrium, each with the share of its memory that then remains.

        Such a start is wrong only by the share of its time that the part is down. That is so much of the way to
        the e⁻⁸ that a warm-up reaches.
        """
        queues: dict[Governed, list[Item]] = defaultdict(list)
        for part in self._cycling:
            if crews := self._settings[part].crews:
                queues[crews].append(part)
        waits: dict[Governed | None, float] = {None: 0.0}
        for crews, clients in queues.items():
            load = sum(recovery(part) / max(_cycle(part), 1e-300) for part in clients) / (crews.crews or 1)
            waits[crews] = max(map(recovery, clients)) * load / (1 - load) if load < 1 else math.inf

        def down_share(part: Item) -> float:
            return (recovery(part) + waits[self._settings[part].crews]) / max(outline(part.life).mean, 1e-300)

        def strained(load: Load) -> float:
            """The share of their ageing that its members do under more than the first load."""
            parts = [part for part in beneath(load) if isinstance(part, Item)]
            if not load.factors[0] or any(isinstance(unit, Model) for unit in beneath(load)):
                return math.inf
            return sum(down_share(part) if part in self._cycling else math.inf for part in parts) * max(load.factors)

        aged = {}
        for part in self._cycling:
            at = self._settings[part]
            if not (at.places or part.exposure or part.life.memoryless or part.tasks or part.keeps) and _is_scattered(
                part
            ):
                down = down_share(part) + sum(map(strained, at.loads))
                if down < 0.2:
                    aged[part] = 1 + math.log(max(down, math.exp(-8))) / 8
        return aged

    def _memory(self, aged: dict[Item, float]) -> float:
        times, are_alike = [chain.habits.slowest for chain in self._chains], cache(_are_alike)
        for part in self._unworn:
            waits = not all(are_alike(group) for group, _ in self._settings[part].places)
            waits |= bool(self._settings[part].places) and not (part.dormant or part.life).memoryless
            if outline(part.life).mortal and (waits or not (part.recovers and part.life.memoryless)):
                times.append(outline(part.life).spell if waits else _age_memory(part) * aged.get(part, 1))
                times += [_age_memory(part)] * (waits and part.keeps_age)
            if waits and part.dormant and not part.dormant.memoryless:
                times.append(outline(part.dormant).spell)
        times += [recovery(part) + (part.tests.offset if part.tests else 0) for part in self._cycling]
        times += [_interval(task) + (task.calendar.offset if task.calendar else 0) for task in self._tasks]
        return max([*times, *self._beats(aged), *self._beats_of_clocks()], default=0.0)

    def _beats(self, aged: dict[Item, float]) -> list[float]:
        """Regular parts stay in step with each other for long, or fall into step again after a common period."""
        regular = [part for part in self._cycling if part.tests or not part.life.memoryless]
        periods, times = [_fraction(task.calendar.interval) for task in self._tasks if task.calendar], []
        by_age = {task: part for part in self._parts for task in part.tasks if task.age}
        if len({*regular, *by_age.values()}) + len(periods) > 1:
            for task, part in by_age.items():  # only a failure, or a stop of random length, puts it out of step
                age = task.age or 0.0
                spread = -math.expm1(-part.life.hazard(np.array([age]))[0]) * (age / 5) ** 2 * bool(part.repair)
                if spread := spread + (outline(task.takes).variance if _is_random(task.takes) else 0.0):
                    times.append(0.05 * age**3 / spread)
                else:
                    periods.append(_fraction(age + (outline(task.takes).mean if task.takes else 0.0)))
        for part in regular if len(regular) + len(periods) > 1 else ():
            laws = [law for law in (part.life, part.repair) if law]
            spread = sum(outline(law).variance for law in laws if not isinstance(law, Fixed))
            if spread and not (part.life.memoryless or part.tasks):
                times.append(0.05 * _cycle(part) ** 3 / spread * aged.get(part, 1))
            if part.tests or not (spread or part.tasks):
                periods.append(_fraction(part.tests.interval if part.tests else _cycle(part)))
        common = math.lcm(*(p.numerator for p in periods)), math.gcd(*(p.denominator for p in periods)) or 1
        return [*times, float(min(Fraction(*common), Fraction(10**200))) * bool(periods)]

    def _beats_of_clocks(self) -> list[float]:
        """Likewise for those of state models. Their cycles are not known, so each clock stands for one."""
        clocks = [law for chain in self._chains for law in chain.clocks]
        spreads = [outline(law) for law in clocks if not isinstance(law, Fixed)]
        fixed = {law.time for law in clocks if isinstance(law, Fixed)}
        periods = sorted(fixed.union(part.tests.interval for part in self._cycling if part.tests and fixed))
        return [
            *(0.05 * each.mean**3 / each.variance for each in spreads if 0 < each.variance < math.inf),
            *(short * long / (long - short) for short, long in pairwise(periods)),
        ]

    def unseen_life(self, histories: int, power: int, seen: float) -> float:
        """What a moment of the life may owe to rare long lives, which so many histories do not show."""

        def unseen(unit: Unit, up: bool) -> float:
            if not isinstance(unit, Item | Model):
                return math.inf if up and isinstance(unit, Task) else 0.0
            if isinstance(unit, Model):
                return float((unit.chain.habits.up_stay if up else unit.chain.habits.down_stay) ** power / histories)
            if not up:
                return 0.0 if unit.recovers or unit.life == NEVER else math.inf
            if isinstance(unit.life, Chance):
                return math.inf if unit.life.failed < 1 else 0.0
            return outline(unit.life).unseen(histories, power)

        if self._stays_up(lambda unit, up: unseen(unit, up) == math.inf):
            return math.inf
        if not self._stays_up(lambda unit, up: unseen(unit, up) > 1e-3 * seen):
            return 0.0
        return sum(each for unit in self._settings if (each := unseen(unit, True)) < math.inf)

    @property
    def may_never_fail(self) -> bool:
        return self.unseen_life(1, 1, 0.0) == math.inf

    def _stays_up(self, unit_stays: Callable[[Unit, bool], bool]) -> bool:
        tied = (block for block in beneath(self.top) if isinstance(block, Tied))
        restrictions = [(each, held_back(each)) for block in tied for each in block.restrictions]

        def may_wait_for_ever(unit: Unit) -> bool:
            """Only where it is a member itself, behind others that run, is that sure to end."""
            for each, _ in (pair for pair in restrictions if unit in pair[1]):
                turn = next((n for n, member in enumerate(each.members) if unit in beneath(member)), 0)
                parts = [part for member in each.members[: turn + 1] for part in beneath(member) if type(part) is Item]
                if each.exclusive or len(set(parts)) < len(parts) or any(self._settings[p].places for p in parts):
                    return True
                earlier = (part for member in each.members[:turn] for part in beneath(member))
                if any(part in held for part in earlier for other, held in restrictions if other is not each):
                    return True
                if any(stays(member, True) for member in each.members[:turn]):
                    return True
            return False

        @cache
        def stays(block: Block, up: bool) -> bool:
            if isinstance(block, Priority | Phased):
                return True
            if not isinstance(block, Group):
                return unit_stays(block, up) or (up and may_wait_for_ever(block))
            wanted = up != (isinstance(block, Vote) and block.negated)
            working = [int(stays(member, wanted) == wanted) for member in block.members]
            if isinstance(block, Mesh):
                return bool(block.wiring.connected(working, 1)) == wanted
            assert isinstance(block, Vote)
            return (sum(working) >= block.need) == wanted

        return stays(self.top, True)


def recovery(part: Item) -> float:
    if not part.recovers:
        return math.inf
    if not (part.repair or part.tests):
        return min(map(_interval, part.tasks))
    waits = (part.repair, part.delay, part.store and part.store.resupply)
    return sum(outline(law).spell for law in waits if law) + (part.tests.interval if part.tests else 0.0)


def _interval(task: Task) -> float:
    return task.calendar.interval if task.calendar else task.age or 0.0


def _is_random(time: Law | None) -> TypeGuard[Law]:
    return time is not None and not isinstance(time, Fixed)


def _age_memory(part: Item) -> float:
    """The time in which repairs or tasks take its age away."""
    renewals = [(outline(part.life).spell, part.keeps * part.wears)]
    renewals += [(_interval(task), task.keeps) for task in part.tasks]
    return min(time / (1 - keeps) if keeps < 1 else math.inf for time, keeps in renewals)


def _are_alike(group: Standby) -> bool:
    """Whether it is all the same which of its members run."""
    first, *others = (
        [replace(part, name="", exposure=None) if isinstance(part, Item) else part for part in beneath(member)]
        for member in group.members
    )

    def kind(block: Block) -> object:
        return (
            vars(block) | {"members": len(block.members), "name": "", "rank": 0}
            if isinstance(block, Group)
            else vars(block)
        )

    return all(list(map(kind, first)) == list(map(kind, other)) for other in others)


def _is_scattered(part: Item) -> bool:
    life = outline(part.life)
    return not part.life.has_atom and life.variance > 0.03 * life.mean**2


def _cycle(part: Item) -> float:
    times = (law.time if isinstance(law, Fixed) else outline(law).mean for law in (part.life, part.repair) if law)
    return sum(times) + (part.tests.interval / 2 if part.tests else 0.0)


def _fraction(time: float) -> Fraction:
    return Fraction(time).limit_denominator(10**7) or Fraction(time) or Fraction(1)
