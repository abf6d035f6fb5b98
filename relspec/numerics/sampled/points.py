"""Scrambled Halton points. Each is uniform on its own, and together they fill the cube more evenly than by chance."""

import hashlib

import numpy as np

from relspec.numerics.estimates import Array

_PRIMES = [n for n in range(2, 130) if all(n % divisor for divisor in range(2, n))]
_EDGE = 2.0**-53


def generator(name: str, *stream: int) -> np.random.Generator:
    return np.random.default_rng([int.from_bytes(hashlib.sha256(name.encode()).digest()[:16]), *stream])


def coordinate(place: int, count: int, random: np.random.Generator) -> Array:
    """Past the small primes, whose digits run through quickly, it is that of a Latin hypercube."""
    base = _PRIMES[place] if place < len(_PRIMES) else count
    rest, cells, total = np.arange(count), np.zeros(count, dtype=int), 1
    while total < count:
        rest, digits = np.divmod(rest, base)
        # Owen's scrambling, in its cheap form: the digits so far choose a shift for the next.
        cells = cells * base + (random.permutation(base)[digits] + random.integers(base, size=total)[cells]) % base
        total *= base
    return np.clip((cells + random.random(count)) / total, _EDGE, 1 - _EDGE)
