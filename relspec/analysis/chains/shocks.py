"""Adds to a Petri net the events of the common causes whose members are restored separately."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relspec import limits
from relspec.analysis.structures.behaviour import Cause, Exposure
from relspec.diagnostics import Code, Span, intractable
from relspec.numerics.chains.exploration import States
from relspec.numerics.chains.petri_net import Pace
from relspec.numerics.chains.shocks import Shock, Target
from relspec.numerics.estimates import Array


class ExposedPlaces(NamedTuple):
    """Of one kind of members."""

    exposure: Exposure
    capacity: int
    rate: float
    working: int
    pace: Pace | None
    waiting: int | None
    shown: int
    hidden: int


def shocks_of(kinds: Sequence[ExposedPlaces], span: Span) -> Iterator[Shock]:
    """One for each cause, and each range of grades over which all its members take an event in the same way."""
    by_cause: dict[Cause, list[ExposedPlaces]] = defaultdict(list)
    for kind in kinds:
        by_cause[kind.exposure.cause].append(kind)
    for cause, members in by_cause.items():
        shares = {count: float(share) for count, share in enumerate(cause.shares, 1) if share and count > 1}
        edges = {edge for kind in members for edge in (kind.exposure.low, kind.exposure.shown, kind.exposure.high)}
        for low, high in pairwise(sorted(edges)) if shares else ():
            if not (hit := [kind for kind in members if kind.exposure.low <= low < kind.exposure.high]):
                continue
            rate = hit[0].rate * float((high - low) / (hit[0].exposure.high - hit[0].exposure.low))
            shock = Shock([each for kind in hit for each in _targets(kind, low)], rate, len(cause.shares), shares)
            if shock.fan_out > limits.COMMON_CAUSE_EVENTS:
                message = f"`{cause.name}` makes more than {limits.COMMON_CAUSE_EVENTS:,} different events"
                raise intractable(span, message, "use a `beta` factor, or `copies`", Code.BEYOND_METHOD)
            yield shock


def _targets(kind: ExposedPlaces, grade: Fraction) -> Iterator[Target]:
    end = kind.shown if grade < kind.exposure.shown else kind.hidden
    yield Target(kind.working, end, kind.capacity, _running(kind.pace or Pace()))
    if kind.waiting is not None:
        yield Target(kind.waiting, end, kind.capacity, lambda states: np.zeros(states.shape[1]))


def _running(pace: Pace) -> Callable[[States], Array]:
    return lambda states: pace.of(states, {})
