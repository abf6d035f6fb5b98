"""Rewrites rules into equivalent ones that share less. No variable changes its polarity."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from relspec.numerics.bdd.rules import Lookup, Rule, in_series

_MOST_ROUNDS = 6


def simplified(variables: int, rules: Sequence[Rule | Lookup]) -> Sequence[Rule | Lookup]:
    for _ in range(_MOST_ROUNDS):
        size = _size(rules)
        rules = _Rewriting(variables, rules).factored()
        if _size(rules) > 0.98 * size:
            break
    return _Rewriting(variables, rules).bundled()


def with_constants(
    rules: Sequence[Rule | Lookup], failed: Sequence[bool], sound: Sequence[bool]
) -> list[Rule | Lookup]:
    """With the variables that are certain replaced by two rules without inputs."""
    count = len(failed)

    def renumbered(each: int) -> int:
        return each + 2 if each >= count else count if failed[each] else count + 1 if sound[each] else each

    return [Rule(1, []), Rule(0, []), *(rule._replace(inputs=list(map(renumbered, rule.inputs))) for rule in rules)]


def _size(rules: Sequence[Rule | Lookup]) -> int:
    return sum(len(rule.inputs) for rule in rules)


class _Rewriting:
    """One pass from the variables up. Equal rules are made once."""

    def __init__(self, variables: int, rules: Sequence[Rule | Lookup]) -> None:
        self._variables, self._old = variables, rules
        self._numbers: dict[object, int] = {}
        self._rules: dict[int, Rule | Lookup] = {}
        self._series: dict[int, bool | None] = {}
        self._shared: set[int] = set()
        self._constants = [self._made(Rule(1, [])), self._made(Rule(0, []))]

    def factored(self) -> list[Rule | Lookup]:
        """Nested gates of one kind are merged, and what several inputs of a gate have in common is taken out."""
        return self._pass(lambda series, old, inputs: self._factored(series, self._merged(series, inputs)))

    def bundled(self) -> list[Rule | Lookup]:
        """Shared inputs that only ever stand together, in gates of one kind, get a gate of their own."""
        users: dict[int, list[int]] = defaultdict(list)
        for number, rule in enumerate(self._old):
            for each in rule.inputs:
                users[each].append(number)
        kinds = [in_series(rule) for rule in self._old]
        bundles: dict[tuple[int, ...], int] = {}
        bundle_of = {
            each: bundles.setdefault(tuple(gates), each)
            for each, gates in users.items()
            if len(gates) > 1 and len({kinds[gate] for gate in gates}) == 1
        }

        def bundled(series: bool, old: Sequence[int], inputs: list[int]) -> int:
            groups = defaultdict(list)
            for before, each in zip(old, inputs, strict=True):
                groups[bundle_of.get(before, before)].append(each)
            return self._gate(series, [self._gate(series, group) for group in groups.values()])

        return self._pass(bundled)

    def _pass(self, gate: Callable[[bool, Sequence[int], list[int]], int]) -> list[Rule | Lookup]:
        uses = Counter(each for rule in self._old for each in rule.inputs)
        new = list(range(self._variables))
        for old, rule in enumerate(self._old, self._variables):
            inputs = [new[each] for each in rule.inputs]
            series = in_series(rule)
            new.append(self._other(rule, inputs) if series is None else gate(series, rule.inputs, inputs))
            if uses[old] > 1:
                self._shared.add(new[-1])
        return self._beneath(new[-1])

    def _beneath(self, top: int) -> list[Rule | Lookup]:
        if top < self._variables:
            return [Rule(1, [top])]
        needed = {top}
        for number in range(top, self._variables - 1, -1):
            if number in needed:
                needed.update(self._rules[number].inputs)
        kept = [number for number in self._rules if number in needed]
        new = {number: place for place, number in enumerate(kept, self._variables)}
        return [self._rules[n]._replace(inputs=[new.get(each, each) for each in self._rules[n].inputs]) for n in kept]

    def _made(self, rule: Rule | Lookup) -> int:
        key = (rule.need, rule.negated, *sorted(rule.inputs)) if isinstance(rule, Rule) else object()
        number = self._numbers.setdefault(key, self._variables + len(self._rules))
        if number in self._rules:
            self._shared.add(number)
        else:
            self._rules[number], self._series[number] = rule, in_series(rule)
        return number

    def _other(self, rule: Rule | Lookup, inputs: list[int]) -> int:
        if isinstance(rule, Lookup):
            return self._made(Lookup(rule.table, inputs))
        need = rule.need - inputs.count(self._constants[True])
        inputs = [each for each in inputs if each not in self._constants]
        if not 0 < need <= len(inputs):
            return self._constants[(need <= 0) != rule.negated]
        return inputs[0] if len(inputs) == 1 and not rule.negated else self._made(Rule(need, inputs, rule.negated))

    def _gate(self, series: bool, inputs: Iterable[int]) -> int:
        distinct = dict.fromkeys(inputs)
        distinct.pop(self._constants[series], None)
        if self._constants[not series] in distinct:
            return self._constants[not series]
        if len(distinct) <= 1:
            return next(iter(distinct), self._constants[series])
        return self._made(Rule(len(distinct) if series else 1, list(distinct)))

    def _opened(self, series: bool, number: int) -> Sequence[int]:
        is_private_gate = self._series.get(number) is series and number not in self._shared
        return self._rules[number].inputs if is_private_gate else (number,)

    def _merged(self, series: bool, inputs: Iterable[int]) -> list[int]:
        return list(dict.fromkeys(each for number in inputs for each in self._opened(series, number)))

    def _factored(self, series: bool, inputs: list[int]) -> int:
        """(a or b) and (a or c) is a or (b and c), and the same with the two words exchanged."""
        terms = {number: self._opened(not series, number) for number in inputs}
        holders = defaultdict(list)
        for number, parts in terms.items():
            for each in parts:
                holders[each].append(number)
        joined: dict[int, int] = {}
        for holding in sorted((holding for holding in holders.values() if len(holding) > 1), key=len, reverse=True):
            if len(group := [number for number in holding if number not in joined]) > 1:
                common = set(terms[group[0]]).intersection(*(terms[number] for number in group))
                self._shared.update(common)
                rests = [self._gate(not series, (n for n in terms[number] if n not in common)) for number in group]
                rest = self._gate(series, self._merged(series, rests))
                both = [*(each for each in terms[group[0]] if each in common), *self._opened(not series, rest)]
                joined.update(dict.fromkeys(group, self._gate(not series, both)))
        return self._gate(series, (joined.get(number, number) for number in inputs))
