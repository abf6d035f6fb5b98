"""Splits rules into parts that share no variable, by the dates of one depth-first walk (Dutuit and Rauzy)."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from relspec.numerics.bdd.rules import Lookup, Rule, in_series


class Submodule(NamedTuple):
    members: list[int]
    """Its own variables: those of the whole, or past their count, earlier parts."""
    rules: list[Rule | Lookup]


def parts(at_rest: Sequence[bool], rules: Sequence[Rule | Lookup]) -> list[Submodule]:
    """The last is the whole. Each of the others holds when the variables have the values `at_rest`."""
    return _Splitting(at_rest, rules).parts


class _Splitting:
    def __init__(self, at_rest: Sequence[bool], rules: Sequence[Rule | Lookup]) -> None:
        self.parts: list[Submodule] = []
        self._variables = len(at_rest)
        self._rules = dict(enumerate(rules, len(at_rest)))
        self._holds = dict(enumerate(at_rest))
        self._member = {variable: variable for variable in range(len(at_rest))}
        top = len(at_rest) + len(rules) - 1
        self._first, self._last, left = self._dates(top)
        uses = Counter(each for rule in rules for each in rule.inputs)
        for number in sorted(left.keys() & self._rules.keys()):
            rule, entered = self._rules[number], self._first[number]
            self._holds[number] = rule.holds([self._holds[each] for each in rule.inputs])
            private = dict.fromkeys(each for each in rule.inputs if uses[each] == 1 and each in self._member)
            clusters = self._clusters([each for each in rule.inputs if each not in private])
            own = [cluster for first, last, cluster in clusters if entered < first and last < left[number]]
            if (series := in_series(rule)) is not None and len(private) + len(clusters) > 1:
                self._set_apart(number, series, [*([each] for each in private), *own])
            if number != top and rule.inputs and len(own) == len(clusters) and self._holds[number]:
                self._close(number)
            if clusters:
                self._first[number] = min(entered, clusters[0][0])
                self._last[number] = max(self._last[number], clusters[-1][1])
        self._close(top)

    def _dates(self, top: int) -> tuple[dict[int, int], dict[int, int], dict[int, int]]:
        """When each was first met, last met, and left."""
        first: dict[int, int] = {}
        last, left, pending, date = {}, {}, [top], 0
        while pending:
            number, date = pending.pop(), date + 1
            if number < 0:
                left[~number] = last[~number] = date
                continue
            last[number] = date
            if first.setdefault(number, date) == date and number in self._rules:
                pending += [~number, *reversed(self._rules[number].inputs)]
        return first, last, left

    def _clusters(self, inputs: Sequence[int]) -> list[tuple[int, int, list[int]]]:
        """The inputs in groups whose dates do not overlap, each with its first and last date."""
        clusters: list[tuple[int, int, list[int]]] = []
        for each in sorted(inputs, key=self._first.__getitem__):
            if clusters and self._first[each] <= clusters[-1][1]:
                first, last, cluster = clusters.pop()
            else:
                first, last, cluster = self._first[each], 0, []
            cluster.append(each)
            clusters.append((first, max(last, self._last[each]), cluster))
        return clusters

    def _set_apart(self, number: int, series: bool, own: list[list[int]]) -> None:
        """Makes one part of those inputs of a series or parallel gate that nothing else bears on."""
        inputs = self._rules[number].inputs
        own = [cluster for cluster in own if (all if series else any)(self._holds[each] for each in cluster)]
        if own:
            taken = {each for cluster in own for each in cluster}
            apart = self._gate(series, [self._gate(series, cluster) for cluster in own])
            inputs = [*(each for each in inputs if each not in taken), apart]
            self._rules[number] = Rule(len(inputs) if series else 1, inputs)

    def _gate(self, series: bool, inputs: list[int]) -> int:
        if len(inputs) == 1 and inputs[0] in self._member:
            return inputs[0]
        number = self._variables + len(self._rules)
        self._rules[number] = Rule(len(inputs) if series else 1, inputs)
        self._close(number)
        return number

    def _close(self, top: int) -> None:
        members, inner, pending = {}, set(), [top]
        while pending:
            if (number := pending.pop()) in self._member:
                members[number] = self._member[number]
            elif number not in inner:
                inner.add(number)
                pending += reversed(self._rules[number].inputs)
        numbers = sorted(inner)
        new = {number: place for place, number in enumerate([*members, *numbers])}
        rules = [self._rules[n]._replace(inputs=[new[each] for each in self._rules[n].inputs]) for n in numbers]
        self._member[top] = self._variables + len(self.parts)
        self.parts.append(Submodule(list(members.values()), rules or [Rule(1, [0])]))
