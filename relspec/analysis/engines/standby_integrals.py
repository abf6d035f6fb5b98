"""Picks the integrals for the life of a standby or load-sharing group in which nothing recovers."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import groupby
from math import inf

import numpy as np

from relspec.analysis.planner import Goal, Plan, Planner
from relspec.analysis.structures.decomposition import Module, decomposed
from relspec.analysis.structures.logic import (
    Given,
    Node,
    Not,
    SharedLoad,
    Spares,
    Stopping,
    Unit,
    beneath,
    is_warm,
    places,
    single,
)
from relspec.analysis.structures.spares import Runs, divided, runs_of
from relspec.numerics.estimates import Estimate, Intractable
from relspec.numerics.process import Life
from relspec.numerics.standby.places import Places
from relspec.numerics.standby.sampled import quick
from relspec.numerics.standby.shared_load import load_sharing, mean_under_load
from relspec.numerics.standby.spares import Spare, WaitingUnit
from relspec.numerics.standby.switched import switched_sum
from relspec.numerics.standby.takeover import TakeOver, with_spares
from relspec.numerics.structure import Junction, StructureLife
from relspec.numerics.sums import sum_of_lives

_MOST_WARM_SPARES = 12
_MOST_SUMS = 100
_MOST_LOAD_TERMS = 12

_FEWER = "use fewer members, or give them `exponential` or `erlang` lives"


class GroupLives:
    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self.plans: list[Plan] = []
        """Of the members whose lives it has used."""

    def _life_of(self, node: Node) -> Life:
        self.plans.append(self._planner.plan(Goal(node)))
        return self._planner.life(node)

    def life(self, group: Spares) -> Life:
        if isinstance(group, SharedLoad):
            return self._loaded(group)
        running, waiting = divided(runs_of(group), group.need)
        if not (waiting and group.switch):
            return self._vote(running, group.need)
        if any(isinstance(part, Given | Not) for spare, _ in waiting for part in beneath(spare)):
            raise _refusal("a spare holds `not`, `true` or `false`", "write the spare as a `system`")
        if group.need > 1:
            return self._places(running, waiting, group.switch)
        if any(is_warm(spare) for spare, _ in waiting):
            return self._warm(self._life_of(running[0][0]), waiting, group.switch)
        lives = [(self._life_of(node), count) for node, count in [*running, *waiting]]
        alike = [(life, sum(count for _, count in run)) for life, run in groupby(lives, key=lambda pair: pair[0])]
        return switched_sum(alike, group.switch)

    def _counted(self, runs: Runs) -> list[tuple[Life, int]]:
        counts: Counter[Life] = Counter()
        for node, count in runs:
            counts[self._life_of(node)] += count
        return list(counts.items())

    def _vote(self, runs: Runs, need: int) -> Life:
        lives, counts = zip(*self._counted(runs), strict=True)
        return StructureLife(Junction(lives, counts, need))

    def _warm(self, life: Life, waiting: Runs, switch: Fraction) -> Life:
        if sum(count for node, count in waiting if switch < 1 or is_warm(node)) > _MOST_WARM_SPARES:
            raise _refusal(f"it has more than {_MOST_WARM_SPARES} spares, and some age while they wait", _FEWER)
        if switch < 1:
            return with_spares(
                life, [spare for node, count in waiting for spare in [self._spare(node)] * count], switch
            )
        for node, count in waiting:
            if is_warm(node):
                life = with_spares(life, [self._spare(node)] * count, switch)
            else:
                life = sum_of_lives([(life, 1), (self._life_of(node), count)])
        return life

    def _places(self, running: Runs, waiting: Runs, switch: Fraction) -> Life:
        firsts, stock = self._counted(running), sum(count for _, count in waiting)
        if any(is_warm(node) for node, _ in waiting):
            if stock > 1 or len(firsts) > _MOST_WARM_SPARES:
                raise _refusal("several members run, and several spares age while they wait", _FEWER)
            spare = self._spare(waiting[0][0])
            return Places([([first, TakeOver(first, spare)], count) for first, count in firsts], switch)
        if len(spares := self._counted(waiting)) > 1:
            raise _refusal("several members run, and the spares are not alike", "write like spares with `copies`")
        if stock * len(firsts) > _MOST_SUMS:
            raise _refusal(f"its spares times its kinds of running member come to more than {_MOST_SUMS}", _FEWER)
        sums = [
            ([sum_of_lives([(first, 1), (spares[0][0], used)]) for used in range(stock + 1)], count)
            for first, count in firsts
        ]
        return Places(sums, switch)

    def _spare(self, node: Node) -> Spare:
        return Spare(self._parts(decomposed(node)))

    def _parts(self, module: Module | Node) -> Junction | WaitingUnit:
        if isinstance(module, Module):
            parts = [self._parts(member) for member in module.members]
            return Junction(parts, module.counts, module.need, module.diagram)
        node = single(module)
        if is_warm(node) and not isinstance(node, Unit):
            if isinstance(node, Stopping) or node is not module:
                return self._parts(decomposed(node.members[0] if isinstance(node, Stopping) else node))
            raise _refusal("a spare holds a group of its own whose parts age while they wait", _FEWER)
        life, dormant = (
            self._life_of(node),
            node.behaviour.dormant if isinstance(node, Unit) and node.behaviour else None,
        )
        if life.jumps(inf).size or (dormant and _fails_on_demand(life)):
            raise _refusal("a spare has a `fixed` life, and spares age while they wait", "give that life a spread")
        return WaitingUnit(quick(life), dormant)

    def loaded_mean(self, group: SharedLoad) -> Callable[[], Estimate]:
        """It needs none of the integrals that limit the curves."""
        if len(factors := _factors(group)) > _MOST_SUMS:
            raise _refusal(f"it outlasts {_MOST_SUMS} failures or more", _FEWER)
        return partial(mean_under_load, self._counted(runs_of(group)), factors)

    def _loaded(self, group: SharedLoad) -> Life:
        runs, factors = runs_of(group), _factors(group)
        if set(factors) == {1}:
            return self._vote(runs, group.need)
        members = self._counted(runs)
        if len(factors) > 3 or len(members) ** (len(factors) - 1) > _MOST_LOAD_TERMS:
            raise _refusal("it outlasts more than two failures, or its members are of too many kinds", _FEWER)
        if any(life.jumps(inf).size or _fails_on_demand(life) for life, _ in members):
            raise _refusal("members with a fixed life or probability may fail together", "give each life a spread")
        return load_sharing([(quick(life), count) for life, count in members], factors)


def _factors(group: SharedLoad) -> list[float]:
    """One for each number of failed members with which it works."""
    if any(type(part) is Spares and is_warm(part) for part in beneath(group)):
        raise _refusal("the load does not bear on the warm spares inside its members", _FEWER)
    return [float(factor) for factor in group.factors[: sum(map(places, group.members)) - group.need + 1]]


def _refusal(reason: str, mend: str) -> Intractable:
    return Intractable(reason, mend)


def _fails_on_demand(life: Life) -> bool:
    return bool(life.at(np.zeros(1)).down.value[0] > -inf)
