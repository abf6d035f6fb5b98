"""Phase-type distributions: times that are made of exponential stages, as those stages."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from relspec.numerics.estimates import Array
from relspec.numerics.lives.distributions import Chance, Exponential, Weibull
from relspec.numerics.lives.gamma import Gamma
from relspec.numerics.lives.mixture import Mixture
from relspec.numerics.process import Process
from relspec.numerics.structure import StructureLife

MOST_STAGES = 200


class Phases(NamedTuple):
    entry: Array
    moves: Array
    exits: Array
    at_once: float = 0.0
    """The probability of taking no time."""


def phases_of(life: Process) -> Phases | None:
    """Of a distribution. None where it has no stages, or too many."""
    match life:
        case Exponential(rate):
            return _in_turn(1, rate)
        case Weibull(1, scale, 0):
            return _in_turn(1, 1 / scale)
        case Gamma(shape, scale) if shape == int(shape) <= MOST_STAGES:
            return _in_turn(int(shape), 1 / scale)
        case Chance(log_up, log_down):
            return Phases(np.exp([log_up]), np.zeros((1, 1)), np.zeros(1), float(np.exp(log_down)))
        case Mixture() | StructureLife():
            parts = [found for part in life.parts if (found := phases_of(part))]
            if len(parts) == len(life.parts):
                return _mixed(parts, np.array(life.weights)) if isinstance(life, Mixture) else _competing(parts)
    return None


def _in_turn(stages: int, rate: float) -> Phases:
    return Phases(np.eye(stages)[0], rate * np.eye(stages, k=1), rate * np.eye(stages)[-1])


def _mixed(kinds: list[Phases], weights: Array) -> Phases | None:
    if sum(len(kind.entry) for kind in kinds) > MOST_STAGES:
        return None
    return Phases(
        np.concatenate([weight * kind.entry for kind, weight in zip(kinds, weights, strict=True)]),
        block_diag(*(kind.moves for kind in kinds)),
        np.concatenate([kind.exits for kind in kinds]),
    )


def _competing(modes: list[Phases]) -> Phases | None:
    joint = modes[0]
    for mode in modes[1:]:
        first, second = len(joint.entry), len(mode.entry)
        if first * second > MOST_STAGES:
            return None
        moves = np.kron(joint.moves, np.eye(second)) + np.kron(np.eye(first), mode.moves)
        joint = Phases(np.outer(joint.entry, mode.entry).ravel(), moves, np.add.outer(joint.exits, mode.exits).ravel())
    return joint
