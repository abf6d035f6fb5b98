"""Random fault trees with networks and copies in them, and their cut sets and importances from all states."""

import itertools
import math
from collections import Counter
from fractions import Fraction

CHANCES = ("0.5", "0.1", "0.25", "0.9", "0.03", "1e-7", "1e-30", "0.9999999999")
BRIDGE = (("s", "x"), ("s", "y"), ("x", "y"), ("x", "t"), ("y", "t"))


class RandomTree:
    """A gate is a kind, a number and its members; a member is a name, or a count and a name."""

    def __init__(self, random, negation):
        choices = CHANCES + ("0", "1") * (random.random() < 0.15)
        self.chances = {name: random.choice(choices) for name in "abcde"}
        self.gates = {}
        for name in [*(f"g{number}" for number in range(random.randint(1, 4))), "top"]:
            known = [*self.chances, *self.gates, *self.gates]
            kind = (
                "at_least" if name == "top" else random.choice(["at_least"] * 4 + ["net"] + ["not", "xor"] * negation)
            )
            size = {"not": 1, "xor": 2, "net": 5}.get(kind) or random.randint(2, 4)
            members = [random.choice(known) for _ in range(size)]
            if kind == "at_least":
                members[0] = next(reversed(self.gates), "a") if name == "top" else members[0]
                members = [(random.randint(1, 3), m) if random.random() < 0.25 else m for m in dict.fromkeys(members)]
            places = sum(1 if isinstance(member, str) else member[0] for member in members)
            self.gates[name] = kind, random.choice([1, places, random.randint(1, places)]), members
        self.units = {}
        self.is_down = self._expanded("top", "", {}, self._numbers("top"))

    @property
    def text(self):
        lines = [f"component {name} {{ unreliability: {chance} }}" for name, chance in self.chances.items()]
        for name, (kind, number, members) in self.gates.items():
            listed = ", ".join(m if isinstance(m, str) else f"copies({m[0]}, {m[1]})" for m in members)
            if kind == "net":
                links = ", ".join(f"{a} -- {b} via {member}" for (a, b), member in zip(BRIDGE, members, strict=True))
                lines.append(f"network {name} {{ junctions: [s, x, y, t], from: s, to: t, {links} }}")
            else:
                lines.append(f"fault {name} = {kind} ({f'{number}, ' * (kind == 'at_least')}{listed})")
        return "\n".join(lines)

    def _numbers(self, top):
        """For each gate and name: how many copies of that name the text has made before, within `top`."""
        inside, made, numbers = {top}, Counter(), {}
        for name in reversed(self.gates):
            inside.update(self.gates[name][2] if name in inside else ())
        for name in filter(inside.__contains__, self.gates):
            for count, original in (member for member in self.gates[name][2] if not isinstance(member, str)):
                numbers[name, original] = made[original]
                made[original] += count
        return numbers

    def _expanded(self, name, prefix, known, numbers):
        if name in self.chances:
            return self._unit(prefix + name, name)
        if name not in known:
            kind, number, members = self.gates[name]
            inputs = []
            for member in members:
                if isinstance(member, str):
                    inputs.append(self._expanded(member, prefix, known, numbers))
                    continue
                count, original = member
                for copy in range(1, count + 1):
                    label = f"{prefix}{original}[{numbers[name, original] + copy}]"
                    is_unit = original in self.chances
                    inputs.append(
                        self._unit(label, original)
                        if is_unit
                        else self._expanded(original, f"{label}.", {}, self._numbers(original))
                    )
            known[name] = lambda failed: _holds(kind, number, [is_down(failed) for is_down in inputs])
        return known[name]

    def _unit(self, label, component):
        self.units[label] = Fraction(self.chances[component])
        return lambda failed: label in failed


def _holds(kind, number, down):
    if kind == "net":
        return any(all(down[link] for link in cut) for cut in ((0, 1), (3, 4), (0, 2, 4), (1, 2, 3)))
    return {"not": not down[0], "xor": sum(down) == 1, "at_least": sum(down) >= number}[kind]


class Listing:
    def __init__(self, units, is_down):
        self.units = units
        self._states = [frozenset(s) for size in range(len(units) + 1) for s in itertools.combinations(units, size)]
        self._down = {state for state in self._states if is_down(state)}
        self._chance = {s: math.prod(q if unit in s else 1 - q for unit, q in units.items()) for s in self._states}
        self.cut_sets = []
        for state in self._states:
            if state in self._down and not any(known <= state for known in self.cut_sets):
                self.cut_sets.append(state)
        self.probability = self._sum(self._down.__contains__)

    def _sum(self, holds):
        return sum(self._chance[state] for state in self._states if holds(state))

    def importances(self, unit):
        """None for 0 / 0."""
        failed = self._sum(lambda state: state | {unit} in self._down)
        working = self._sum(lambda state: state - {unit} in self._down)
        in_a_set = self._sum(lambda state: any(unit in cut and cut <= state for cut in self.cut_sets))
        whole = self.probability
        return {
            "birnbaum": failed - working,
            "criticality": (failed - working) * self.units[unit] / whole if whole else None,
            "fussell_vesely": _ratio(in_a_set, whole),
            "risk_achievement": _ratio(failed, whole),
            "risk_reduction": _ratio(whole, working),
        }


def _ratio(above, below):
    return above / below if below else math.inf if above else None
