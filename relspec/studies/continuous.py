"""Searches continuous ranges: an even scan, and then a closer look where it is best.

Exact figures are followed by COBYQA (Ragonneau and Zhang), a trust-region method with limits that needs no derivatives.
Noise would mislead it, so simulated figures are scanned again over the part that their errors cannot rule out.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
from numpy.typing import NDArray

from relspec.model.amounts import Amount
from relspec.model.specification import Interval, Optimization, Option
from relspec.studies.candidates import Candidate
from relspec.studies.variants import Variant, Variants

Position = NDArray[np.float64]
"""From 0 to 1 along each range."""

_DIGITS, _DIGITS_OF_A_STEP, _DIGITS_IN_NOISE = 6, 13, 3
_LOGARITHMIC_FROM = 10
_POINTS_A_RANGE = {1: 9, 2: 4, 3: 3}
_POINTS_OF_MANY = 8
_STARTS, _STEPS_A_RANGE, _LAST_STEP = 2, 40, 1e-6
_RESCANS, _CONFIRMATIONS = 3, 3
_WELL_INSIDE, _HALVINGS = 1e-4, 20
_FAR, _BESIDE = 20.0, 1e-4


class RangeSearch:
    """With one choice of the parameters that have lists."""

    def __init__(self, study: Optimization, listed: dict[str, Option], variants: Variants, requirements: int) -> None:
        self.study, self.listed, self._variants = study, listed, variants
        self._ranges = dict(sorted(study.ranges.items()))
        self._requirements = tuple(range(requirements))
        self._known: dict[tuple[str, ...], Candidate] = {}
        self.positions: dict[Candidate, Position] = {}
        """Of all that were solved."""
        self.rounded: dict[Candidate, None] = {}
        """Those with few enough digits to be given as the choice."""
        self.solutions = 0
        design, self._spacing = _design(len(self._ranges))
        self.scanned = scan = list(dict.fromkeys(self._at(design, _DIGITS_IN_NOISE)))
        if any(each.is_simulated for each in scan):
            self._narrow(design)
        else:
            for start in self._starts(scan):
                self._descend(start)
        self.finalist = self._confirmed(sorted(self.rounded, key=_rank))

    @property
    def tried(self) -> list[Candidate]:
        return list(self._known.values())

    def at_values(self, values: Mapping[str, float]) -> Candidate:
        """In base units."""
        position = np.array([_share(interval, values[name]) for name, interval in self._ranges.items()])
        return self._confirmed(self._at([position], _DIGITS))

    def is_beside(self, one: Candidate, other: Candidate) -> bool:
        return other in self.positions and self._distance(one, other) < _BESIDE

    def _at(self, positions: Iterable[Position], digits: int) -> list[Candidate]:
        found = [self._candidate(position, digits) for position in positions]
        self._solve([each for each in dict.fromkeys(found) if not each.solved], self._variants)
        self.rounded |= dict.fromkeys(found if digits <= _DIGITS else ())
        return found

    def _candidate(self, position: Position, digits: int) -> Candidate:
        shares = zip(self._ranges.items(), position, strict=True)
        chosen = {name: _option(interval, float(share), digits) for (name, interval), share in shares}
        options = {name: (self.listed | chosen)[name] for name in self.study.options}
        found = self._known.setdefault(
            tuple(option.text for option in chosen.values()), Candidate(options, self.study.maximizes)
        )
        self.positions.setdefault(found, position)
        return found

    def _solve(self, candidates: list[Candidate], variants: Variants) -> None:
        asked = [Variant(each.values, self.study.name, self._requirements, True) for each in candidates]
        outcomes = variants.solve(asked, f"search {self.study.name}, after {self.solutions:,} values")
        for candidate, outcome in zip(candidates, outcomes, strict=True):
            candidate.outcome, candidate.solved = outcome, True
        self.solutions += len(candidates)

    def _distance(self, one: Candidate, other: Candidate) -> float:
        return float(np.max(np.abs(self.positions[one] - self.positions[other])))

    def _starts(self, scan: list[Candidate]) -> list[Candidate]:
        """The best points that no neighbour beats or equals: each may lie in a valley of its own."""
        ranked = sorted((each for each in scan if each.is_known), key=_rank)
        return [
            each
            for place, each in enumerate(ranked)
            if all(self._distance(each, better) > 1.01 * self._spacing for better in ranked[:place])
        ][:_STARTS]

    def _descend(self, start: Candidate) -> None:
        from scipy.optimize import Bounds, NonlinearConstraint, minimize

        near = (each for each in self.rounded if each.is_known and self._distance(each, start) < 1.01 * self._spacing)
        scale = max(filter(math.isfinite, (abs(_rise(each, start)) for each in near)), default=0.0) or 1.0
        path = [start]

        def reached(position: Position) -> Candidate:
            path.extend(self._at([np.clip(position, 0, 1)], _DIGITS_OF_A_STEP))
            return path[-1]

        def objective(position: Position) -> float:
            found = reached(position)
            return min(max(math.asinh(_rise(found, start) / scale), -_FAR), _FAR) if found.is_known else 1.0

        def slacks(position: Position) -> NDArray[np.float64]:
            found = reached(position)
            return np.clip(found.slacks, -_FAR, _FAR) if found.is_known else -np.ones(len(self._requirements))

        count = len(self._ranges)
        end = minimize(
            objective,
            self.positions[start],
            method="COBYQA",
            bounds=Bounds(np.zeros(count), np.ones(count)),
            constraints=[NonlinearConstraint(slacks, 0, np.inf)] if self._requirements else [],
            options={
                "initial_tr_radius": self._spacing / 2,
                "final_tr_radius": _LAST_STEP,
                "maxfev": _STEPS_A_RANGE * count,
            },
        )
        (last,) = self._at([np.clip(end.x, 0, 1)], _DIGITS)
        inside = [
            each
            for each in dict.fromkeys(path)
            if each.meets and (each is start or all(slack > _WELL_INSIDE for slack in each.slacks))
        ]
        if inside and not last.meets:
            self._step_inside(self.positions[last], self.positions[min(inside, key=_rank)])
        elif last.meets:
            # A limit that gives no warning of its approach, such as a jump, stops the descent short of it.
            beyond = [each for each in path if each.is_known and each.fails and last.is_worse(each)]
            edge = min(beyond, key=lambda each: self._distance(each, last), default=last)
            if not self.is_beside(edge, last):
                self._step_inside(self.positions[edge], self.positions[last], 1)

    def _step_inside(self, outside: Position, inside: Position, first_step: float = _LAST_STEP) -> None:
        """An optimum on a limit may break it once rounded. Finds the nearest value that does not."""
        way = float(np.max(np.abs(inside - outside)))

        def meets(share: float) -> bool:
            return self._at([outside + share * (inside - outside)], _DIGITS)[0].meets

        low, high = 0.0, first_step / max(way, first_step)
        while not meets(high) and high < 1:
            low, high = high, min(4 * high, 1)
        for _ in range(_HALVINGS):
            if (high - low) * way > _LAST_STEP / 2:
                middle = (low + high) / 2
                low, high = (low, middle) if meets(middle) else (middle, high)

    def _narrow(self, design: list[Position]) -> None:
        low, high = np.zeros(len(self._ranges)), np.ones(len(self._ranges))
        for _ in range(_RESCANS):
            leader = min(self.rounded, key=_rank)
            places = np.array([self.positions[each] for each in (leader, *self.rivals())])
            step = self._spacing * (high - low)
            lower, upper = np.maximum(places.min(axis=0) - step, 0), np.minimum(places.max(axis=0) + step, 1)
            if not leader.is_known or np.prod((upper - lower) / (high - low)) > 0.7:
                return
            low, high = lower, upper
            self._at([low + each * (high - low) for each in design], _DIGITS_IN_NOISE)

    def rivals(self) -> list[Candidate]:
        """Those that the errors do not rule out."""
        leader = min(self.rounded, key=_rank)
        possible = (each for each in self.rounded if each.is_known and not each.fails)
        return [each for each in possible if not (leader.meets and each.is_worse(leader))]

    def _confirmed(self, ranked: list[Candidate]) -> Candidate:
        """The best of many estimates was partly lucky, so it is estimated again from other random numbers."""
        if not (ranked[0].is_simulated and (effort := self._variants.effort)):
            return ranked[0]
        afresh, again = replace(self._variants, effort=replace(effort, seed=effort.seed + 1)), []
        for each in ranked[:_CONFIRMATIONS]:
            again.append(twin := Candidate(each.options, each.maximizes))
            self.positions[twin] = self.positions[each]
            self._solve([twin], afresh)
            if twin.meets or not each.meets:
                break
        return min(again, key=_rank)


def _design(ranges: int) -> tuple[list[Position], float]:
    """With the distance between neighbours."""
    if points := _POINTS_A_RANGE.get(ranges):
        return [np.array(each) for each in product(np.linspace(0, 1, points), repeat=ranges)], 1 / (points - 1)
    from scipy.stats import qmc

    return list(qmc.Halton(ranges, scramble=False).random(_POINTS_OF_MANY * ranges)), 0.5


def _rank(candidate: Candidate) -> tuple[Fraction | float, ...]:
    if not candidate.is_known:
        return 2, bool(candidate.outcome.invalid)
    return (0, candidate.loss.value) if candidate.meets else (1, *candidate.shortfall)


def _rise(candidate: Candidate, start: Candidate) -> float:
    """Taken between fractions, which keeps the digits of a probability near 1."""
    loss, base = candidate.loss.value, start.loss.value
    return 0.0 if loss == base else float(loss - base)


def _is_logarithmic(interval: Interval) -> bool:
    return interval.low > 0 and interval.high >= _LOGARITHMIC_FROM * interval.low


def _share(interval: Interval, value: float) -> float:
    low, high = float(interval.low), float(interval.high)
    value = min(max(value, low), high)
    return math.log(value / low) / math.log(high / low) if _is_logarithmic(interval) else (value - low) / (high - low)


def _option(interval: Interval, share: float, digits: int) -> Option:
    """Its digits count from the lesser of its size and the width of the range."""
    low, high = (float(end / interval.unit.size) for end in (interval.low, interval.high))
    number = low * (high / low) ** share if _is_logarithmic(interval) else low + share * (high - low)
    last = math.floor(math.log10(min(abs(number), high - low) or high - low)) + 1 - digits
    written = Decimal(f"{round(number, -last):.15g}")
    value = Fraction(written) * interval.unit.size
    if share <= 0 or value <= interval.low:
        return interval.ends[0]
    if share >= 1 or value >= interval.high:
        return interval.ends[1]
    text = f"{float(written):.15g} {interval.unit.symbol}".rstrip()
    return Option(
        span=interval.span, value=interval.ends[1].value.model_copy(update={"amount": Amount(value)}), text=text
    )
