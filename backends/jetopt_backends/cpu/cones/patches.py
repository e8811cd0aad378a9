"""Patches of directions: squares on the faces of a cube, and the caps that enclose them."""

from typing import TypeAlias

import numpy as np

from jetopt_backends.cpu.vectors import (
    FourVector,
    Vector,
    dot,
    magnitude,
)
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

Patch: TypeAlias = tuple[float, float, float, float]  # face, centre u and v, half-width
Cap: TypeAlias = tuple[Vector, float, float]  # centre, and the cos and sin of its radius

FINEST = 2.0**-30
"""An axis error δ changes the objective by O(δ²), which at this size is below float64 precision."""

LEVELS = 32
FIRST_PATCHES = 24
MOST_OPEN = FIRST_PATCHES + 3 * LEVELS
"""A depth-first search of one quadtree never holds more patches."""


@inlined
def part_of(patch: Patch, part: int) -> Patch:
    """One of the 4 quarters of a square."""
    face, u, v, width = patch
    half = 0.5 * width
    return face, u + (half if part & 1 else -half), v + (half if part & 2 else -half), half


@inlined
def first_patch(index: int) -> Patch:
    """One of 24 quarter faces. A whole face is too wide to bound one cone."""
    return part_of((float(index // 4), 0.0, 0.0, 1.0), index % 4)


@inlined
def cap_around(patch: Patch) -> Cap:
    face, u, v, width = patch
    scale = 1.0 / np.sqrt(1.0 + u * u + v * v)
    sin = np.sqrt(2.0) * width * scale  # A corner is √2·width from the centre.
    a, b, c = u * scale, v * scale, scale if face < 3.0 else -scale
    turn = face if face < 3.0 else face - 3.0
    centre = (a, b, c) if turn == 0.0 else (b, c, a) if turn == 1.0 else (c, a, b)
    return centre, np.sqrt(1.0 - sin * sin), sin


@inlined
def span(cap: Cap, one: FourVector, length: float) -> tuple[float, float]:
    """The least and the most of n·p over a cap, for a particle with |p| = length."""
    centre, cos, sin = cap
    ahead = dot(centre, one)
    # The factor covers the rounding of a difference that vanishes along the centre.
    across = np.sqrt(abs(length * length * (1.0 + 1e-15) - ahead * ahead))
    low = ahead * cos - across * sin if ahead > -length * cos else -length
    high = ahead * cos + across * sin if ahead < length * cos else length
    return low, high


@inlined
def furthest(cap: Cap, jet: FourVector) -> float:
    """The most of n·P over a cap."""
    return span(cap, jet, magnitude(jet))[1]


@inlined
def highest_ceiling(ceilings: Floats, top: int, best: float) -> float:
    """The most that the nodes still open could be worth."""
    for place in range(top):
        best = max(best, ceilings[place])
    return best
