"""Orders for a diagram's variables. None suits all logic, and each depends only on its shape."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence

from relspec.numerics.bdd.rules import Lookup, Rule

_MOST_STEPS = 5_000_000
"""For the orders that look at every input once for each variable."""


def orders(variables: int, rules: Sequence[Rule | Lookup]) -> Iterator[list[int]]:
    """Each lists the variables from the top, and differs from those before it."""
    shape = _Shape(variables, rules)
    ways = [shape.most_direct_first, shape.largest_first, shape.by_pull, shape.fewest_new_first, shape.by_neighbours]
    if variables * sum(map(len, shape.inputs)) > _MOST_STEPS:
        ways = [shape.most_direct_first, shape.largest_first, shape.smallest_first, shape.by_neighbours]
    given = []
    for way in ways:
        if (order := list(dict.fromkeys([*way(), *range(variables)]))) not in given:
            given.append(order)
            yield order


class _Shape:
    def __init__(self, variables: int, rules: Sequence[Rule | Lookup]) -> None:
        self._variables, self._top = variables, variables + len(rules) - 1
        self.inputs: list[Sequence[int]] = [()] * variables
        self._in_order = set()
        """Tables, whose inputs have a good order already."""
        for number, rule in enumerate(rules, variables):
            if isinstance(rule, Lookup):
                self._in_order.add(number)
                self.inputs.append([rule.inputs[variable] for variable, _ in reversed(rule.table.levels)])
            else:
                self.inputs.append(rule.inputs)
        self._uses = Counter(each for inputs in self.inputs for each in inputs)
        self._leaves: list[int] = []
        """Of each rule, if it were written out as a tree."""
        for inputs in self.inputs:
            self._leaves.append(sum(self._leaves[each] for each in inputs) or 1)

    def largest_first(self) -> Iterator[int]:
        return self._sorted_walk(lambda each: (-self._leaves[each], -self._uses[each]))

    def smallest_first(self) -> Iterator[int]:
        return self._sorted_walk(lambda each: (self._leaves[each], -self._uses[each]))

    def most_direct_first(self) -> Iterator[int]:
        pull = self._pull(self.inputs)
        return self._sorted_walk(lambda each: (-pull[each],))

    def fewest_new_first(self) -> Iterator[int]:
        """Always into the input that brings the fewest variables not yet placed."""
        support = [1 << variable for variable in range(self._variables)]
        for inputs in self.inputs[self._variables :]:
            support.append(0)
            for each in inputs:
                support[-1] |= support[each]
        left = support[-1]

        def in_turn(inputs: Sequence[int]) -> Iterator[int]:
            while inputs := [each for each in inputs if support[each] & left]:
                yield min(inputs, key=lambda each: ((support[each] & left).bit_count(), -support[each].bit_count()))

        for variable in self._walk(in_turn):
            left &= ~support[variable]
            yield variable

    def by_pull(self) -> Iterator[int]:
        """The variable with most pull, and then again without it (Minato's dynamic weights)."""
        inputs = [list(dict.fromkeys(each)) for each in self.inputs]
        users = self._users(inputs)
        while (pull := self._pull(inputs)[: self._variables]) and (most := max(pull)):
            yield (variable := pull.index(most))
            gone = [variable]
            for each in gone:
                for user in users[each]:
                    inputs[user].remove(each)
                    if not inputs[user]:
                        gone.append(user)

    def by_neighbours(self) -> Iterator[int]:
        """Outwards from one variable, through all but the widest gate. It finds chains and rings, however written."""
        widest = max(range(self._top + 1), key=lambda number: len(self.inputs[number]))
        users, seen = self._users(self.inputs), {widest}
        for start in range(self._variables):
            pending = deque([start])
            while pending:
                if (number := pending.popleft()) not in seen:
                    seen.add(number)
                    pending.extend([*self.inputs[number], *users[number]])
                    if number < self._variables:
                        yield number

    def _users(self, inputs: Sequence[Sequence[int]]) -> list[list[int]]:
        users: list[list[int]] = [[] for _ in inputs]
        for number, each_of in enumerate(inputs):
            for each in each_of:
                users[each].append(number)
        return users

    def _pull(self, inputs: Sequence[Sequence[int]]) -> list[float]:
        """What arrives of a unit weight at the top, when each rule shares its weight out among its inputs."""
        pull = [0.0] * self._top + [1.0]
        for number in range(self._top, self._variables - 1, -1):
            if below := inputs[number]:
                share = pull[number] / len(below)
                for each in below:
                    pull[each] += share
        return pull

    def _sorted_walk(self, key: Callable[[int], tuple[float, ...]]) -> Iterator[int]:
        return self._walk(lambda inputs: iter(sorted(inputs, key=key)))

    def _walk(self, in_turn: Callable[[Sequence[int]], Iterator[int]]) -> Iterator[int]:
        """The variables, depth first."""
        pending, seen = [iter([self._top])], set()
        while pending:
            if (number := next(pending[-1], None)) is None:
                pending.pop()
            elif number not in seen:
                seen.add(number)
                if number < self._variables:
                    yield number
                else:
                    pending.append((iter if number in self._in_order else in_turn)(self.inputs[number]))
