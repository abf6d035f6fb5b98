"""The rates of IEC 61508, summed over the units of a block: dangerous undetected, dangerous detected, and safe."""

from collections import Counter
from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

from relspec.diagnostics import Span, mistake
from relspec.model import amounts
from relspec.model.amounts import ONE, ZERO, Amount
from relspec.model.specification import Component, Named, System
from relspec.model.structures import contents
from relspec.model.terms import Copies, Distribution, Part, Structure


class Rates(NamedTuple):
    undetected: Amount = ZERO
    detected: Amount = ZERO
    safe: Amount = ZERO

    def plus(self, other: "Rates", times: int = 1) -> "Rates":
        scaled = other if times == 1 else (amounts.multiply(rate, Amount(times)) for rate in other)
        return Rates(*(a if b is ZERO else amounts.add(a, b) for a, b in zip(self, scaled, strict=True)))

    @property
    def total(self) -> Amount:
        return reduce(amounts.add, self)

    @property
    def safe_fraction(self) -> Amount:
        return amounts.divide(amounts.add(self.safe, self.detected), self.total)


def detected_share(part: Component) -> Amount:
    """Without tests, a failure that is repaired shows at once, and any other never does."""
    if part.test:
        return part.test.diagnosed
    return part.detected or ZERO if not part.repair else ONE


def constant_rate(part: Named, time: Distribution | None, asked: Span) -> Amount:
    if not isinstance(part, Component) or time is None or time.family != "exponential":
        message = f"`{part.name}` has no constant failure rate, so its failures have no fixed shares"
        raise mistake(asked, message, "give each unit an `exponential` life, or ask for a block without this one")
    rate = time.parameters["rate"].amount
    return amounts.multiply(rate, part.duty.amount) if part.duty and time is part.life else rate


def rates_of(blocks: Mapping[str, Named], structure: Structure | Copies, asked: Span) -> Rates:
    total = Rates()
    for (name, is_safe), count in _units(blocks, structure).items():
        part = blocks[name]
        rate = constant_rate(part, getattr(part, "life", None), asked)
        assert isinstance(part, Component)
        if is_safe:
            total = total.plus(Rates(safe=rate), count)
            continue
        found = amounts.multiply(rate, share := detected_share(part))
        safe = constant_rate(part, part.spurious, asked) if part.spurious else ZERO
        own = Rates(amounts.multiply(rate, amounts.subtract(ONE, share)), found, safe)
        total = total.plus(own, count)
    return total


def _units(blocks: Mapping[str, Named], structure: Structure | Copies) -> Counter[tuple[str, bool]]:
    """By name, and by whether it is a safe mode of a parts list."""
    counts = Counter[tuple[str, bool]]()
    for node in contents(blocks, structure, into_copies=False):
        if isinstance(node, Copies):
            counts.update({key: node.count * each for key, each in _units(blocks, node.original).items()})
        elif isinstance(node, Part) and isinstance(block := blocks[node.name], System):
            counts.update((name, True) for name in block.safe_modes)
        elif isinstance(node, Part):
            counts[node.name, False] += 1
    return counts
