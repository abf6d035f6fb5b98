"""Gives each member of a common-cause group its own event, and those that it shares with others."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise

from relspec import limits
from relspec.model.common_causes import can_be_separate, separate_mend, size_mend
from relspec.model.failure_modes import modes_under
from relspec.model.specification import CommonCause, Component
from relspec.simulation.basics import Unreached
from relspec.simulation.blocks import Block, Cause, Exposure, Group, Item, Mesh, Setting, Vote, beneath, settings
from relspec.simulation.laws import Chance


def add_common_cause(top: Block, group: CommonCause, units: list[Vote], component: Component) -> None:
    """Each unit is its failure modes in series."""
    found = settings(top)
    modes = [[part for part in unit.members if isinstance(part, Item)] for unit in units]
    around = [found[parts[0]] for parts in modes]
    reason = _left_open(group, modes, around) or _spares_left_open(group, units, around)
    lone_life = not modes[0][0].recovers and not isinstance(modes[0][0].life, Chance)
    if len(units) == 1 and (reason or lone_life):
        return
    if reason:
        message = f"the common cause `{group.name}` has no meaning here: {reason}"
        if group.size and len(units) > group.size:
            raise Unreached(message, size_mend(group))
        own_part = "write it as a component of its own, in series with the parts that it fails"
        raise Unreached(message, separate_mend(group) if can_be_separate(component) else own_part)

    # An event that fails a whole standby group strikes its waiting spares too, and so stands outside the group.
    holders = {block.members[0]: block for block in beneath(top) if isinstance(block, Vote) and block.members}
    struck = [
        [holders[path[0][0]] for path in at.paths] if at.places else [unit]
        for unit, at in zip(units, around, strict=True)
    ]
    size = group.size or max(len(units), 2)
    shares = _shares(group, size)
    beta_d = float(group.beta_diagnosed.amount) if group.beta_diagnosed else None
    of_shown = shares if beta_d is None else {1: 1 - beta_d, size: beta_d}

    def event_of(part: Item, count: int) -> Item:
        if beta_d is None:
            return part.share(shares[count])
        is_bare = component.test and not any(mode.recovers for mode in modes[0])
        shown = float(component.test.diagnosed.value) if component.test and is_bare else part.diagnosed
        share = shown * of_shown[count] + (1 - shown) * shares[count]
        return replace(part.share(share), diagnosed=share and part.diagnosed * of_shown[count] / share)

    for unit, parts in zip(units, modes, strict=True):
        unit.members = [event_of(part, 1) for part in parts]
    for count in (count for count, share in shares.items() if (share or of_shown[count]) and count > 1):
        for subset in combinations(range(size), count):
            event = [
                replace(event_of(part, count), name=group.name, queues=False, start_failure=0.0) for part in modes[0]
            ]
            for holder in {each for place in subset if place < len(units) for each in struck[place]}:
                holder.members += event
                holder.need += len(event)


def expose(group: CommonCause, units: list[Vote], components: Sequence[Component]) -> None:
    """For members that are restored separately. A lone one keeps all its failures."""
    size = group.size or len(units)
    if len(units) > size:
        raise Unreached(f"the factors of `{group.name}` are for fewer units", size_mend(group))
    if len(units) == 1:
        return
    shares = _shares(group, size)
    cause = Cause(
        group.name, tuple(shares[k] * math.comb(size - 1, k - 1) if k in shares else 0.0 for k in range(1, size + 1))
    )
    for member, (unit, component) in enumerate(zip(units, components, strict=True)):
        shown, edges = 0.0, [0.0, 1.0]
        if test := component.test:
            shown = float(test.diagnosed.value)
            edges[1:1] = [float(each.high) for each in modes_under(test)[: len(unit.members) - 1]]
        for mode, (low, high) in zip(unit.members, pairwise(edges), strict=True):
            assert isinstance(mode, Item)
            mode.exposure = Exposure(cause, member, low, high, shown)


def _shares(group: CommonCause, size: int) -> dict[int, float]:
    """By the number of units that one event fails."""
    factors = [float(factor.amount) for factor in group.factors]
    if group.model == "beta":
        return {1: 1 - factors[0], size: factors[0]}
    shares, reaching = {}, 1.0
    for count in range(1, size + 1):
        if group.model == "alpha":
            total = count * factors[count - 1] / sum(k * alpha for k, alpha in enumerate(factors, 1))
        else:
            further = reaching * factors[count - 1] if count < size else 0.0
            total, reaching = reaching - further, further
        shares[count] = total / math.comb(size - 1, count - 1)
    return shares


def _left_open(group: CommonCause, modes: list[list[Item]], around: list[Setting]) -> str:
    first = modes[0][0]
    ages = not (first.life.memoryless or isinstance(first.life, Chance))
    waits = any(setting.places for setting in around)
    reasons = {
        "some of its members are repaired, and some are not": any(m[0].recovers != first.recovers for m in modes),
        "its members age, and are renewed or wait as spares": ages and (first.recovers or waits),
        "its members have a dormant life": waits and first.dormant,
        "its members queue for crews": any(setting.crews for setting in around),
        "its members draw on a stock": any(m[0].store for m in modes),
        "its members are maintained one by one": any(m[0].tasks != first.tasks for m in modes),
        "its members share a load": any(setting.loads for setting in around),
        "only some of its members are stopped": any(setting.stops != around[0].stops for setting in around),
        "its factors are for fewer units": group.size and len(modes) > group.size,
        "it has too many events": group.size and 2**group.size - 1 > limits.COMMON_CAUSE_EVENTS,
    }
    return next((reason for reason, holds in reasons.items() if holds), "")


def _spares_left_open(group: CommonCause, units: list[Vote], around: list[Setting]) -> str:
    failed = set(units)

    def survives(block: Block) -> bool:
        if block in failed or not isinstance(block, Group):
            return block not in failed
        up = [int(survives(member)) for member in block.members]
        if isinstance(block, Mesh):
            return bool(block.wiring.connected(up, 1))
        assert isinstance(block, Vote)
        return block.negated or sum(up) >= block.need

    standbys = {standby for setting in around for standby, _ in setting.places}
    partly = standbys and (group.model != "beta" or any(map(survives, standbys)))
    return "it fails only a part of a standby group" if partly else ""
