"""Seeded random repairable systems."""

import random
from dataclasses import replace
from fractions import Fraction

from analysis.listed_states import Copies, Drawn, Listing, Part, System, TooLarge, blocks_in, stages


class _Drawing(random.Random):
    def __init__(self, seed, tested):
        super().__init__(seed)
        self._tested, self._slowest = tested, self.choice([2, 2, 4, 9])
        self._made, self._last = [], None

    def _rate(self, fastest, slowest):
        return Fraction(self.randint(1, 9), 10 ** self.randint(fastest, slowest))

    def _time(self, fastest, slowest):
        time, shape = stages(self._rate(fastest, slowest)), self.random()
        if shape < 0.08:
            return [(Fraction(1, 4), 1, time[0][2]), (Fraction(3, 4), 1, self._rate(fastest, slowest))]
        return stages(time[0][2], 2) if shape < 0.16 else time

    def _part(self, tested):
        if self._last and (tested or not self._last.interval) and self.random() < 0.3:
            return replace(self._last)
        part = self._last = Part(self._time(2, self._slowest), self._time(0, 1) if self.random() < 0.9 else None)
        if tested and self.random() < 0.8:
            part.interval, part.offset = self.choice([(20, 0), (20, 0), (20, 10), (30, 0), (40, 5), (20, 50)])
            part.repair = part.repair if self.random() < 0.6 else None
            if part.life == stages(part.life[0][2]):
                part.diagnosed = self.choice([0, Fraction(3, 5), Fraction(99, 100)]) if part.repair else 0
                part.coverage = self.choice([1, 1, 1, Fraction(9, 10)])
        return part

    def _member(self, depth):
        shape = self.random()
        if shape < 0.15 and self._made:
            return self.choice(self._made)
        if shape < 0.2:
            block = Drawn({(0, 1): self._rate(2, 3), (1, 2): self._rate(2, 3), (2, self.randint(0, 1)): Fraction(1)})
        else:
            block = self.system(depth - 1) if depth and shape < 0.6 else self._part(self._tested)
        if self.random() < 0.25:
            return Copies(self.randint(1, 3), block)
        self._made.append(block)
        return block

    def system(self, depth):
        if self.random() < 0.2:
            parts = [self._part(tested=False) for _ in range(self.randint(2, 3))]
            system = System("standby", [Copies(2, part) if self.random() < 0.2 else part for part in parts])
        else:
            members = [self._member(depth) for _ in range(self.choice([1, 2, 2, 2, 3]))]
            system = System(self.randint(1, sum(getattr(member, "count", 1) for member in members)), members)
        inside = blocks_in(system)
        if any(getattr(block, "repair", None) for block in inside):
            system.crews = self.choice([0, 0, 1, 1, 2])
            system.stopped = self.random() < 0.3 and not any(isinstance(block, Drawn) for block in inside)
        return system


def random_system(seed, most_states, tested=False):
    """A system, its listed states, and a time to ask about."""
    draw = _Drawing(seed, tested)
    while True:
        top = _Drawing(draw.random(), tested).system(depth=2)
        try:
            listing = Listing(top, limit=most_states)
        except TooLarge:
            continue
        if len(listing.up) > most_states / 6 and bool(listing.schedules) == tested:
            return top, listing, draw.choice([Fraction(1, 100), 7, 60, 135, 1000 if tested else 3000])
