"""The regions of axes that branch and bound works on.

The sphere of directions is projected onto the six faces of a cube. A patch is a square on one face,
and splits into four quarters. Bounds are computed over a cap, the set of directions within some
angle of a centre, because the range of n·p over a cap has a closed form.
"""

from typing import TypeAlias

import numpy as np

from jetopt_backends.cpu.vectors import FourVector, Vector, dot, magnitude
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

Patch: TypeAlias = tuple[float, float, float, float]  # face, centre u and v, half-width
Cap: TypeAlias = tuple[Vector, float, float]  # centre, and the cos and sin of its radius

FINEST = 2.0**-30
"""The half-width below which no patch is split. An axis error δ changes the objective by O(δ²),
which at this size is below float64 precision.
"""

LEVELS = 32
FIRST_PATCHES = 24
MOST_OPEN = FIRST_PATCHES + 3 * LEVELS
"""The size of the stack: a depth-first search leaves three patches waiting on each level."""


@inlined
def quarter_of(patch: Patch, quarter: int) -> Patch:
    """Quarter 0, 1, 2 or 3 of a patch."""
    face, u, v, half_width = patch
    half_step = 0.5 * half_width
    return (
        face,
        u + (half_step if quarter & 1 else -half_step),
        v + (half_step if quarter & 2 else -half_step),
        half_step,
    )


@inlined
def first_patch(index: int) -> Patch:
    """One of the 24 quarter faces that a search starts from. A whole face bounds too loosely."""
    return quarter_of((float(index // 4), 0.0, 0.0, 1.0), index % 4)


@inlined
def cap_around(patch: Patch) -> Cap:
    """A cap that encloses the patch."""
    face, u, v, half_width = patch
    scale = 1.0 / np.sqrt(1.0 + u * u + v * v)
    sin = np.sqrt(2.0) * half_width * scale  # A corner is √2 half-widths from the centre.
    a, b, c = u * scale, v * scale, scale if face < 3.0 else -scale
    rotation = face if face < 3.0 else face - 3.0
    centre = (a, b, c) if rotation == 0.0 else (b, c, a) if rotation == 1.0 else (c, a, b)
    return centre, np.sqrt(1.0 - sin * sin), sin


@inlined
def projection_range(cap: Cap, p: FourVector, length: float) -> tuple[float, float]:
    """The minimum and maximum of n·p over the axes n in a cap. `length` is |p|."""
    centre, cos, sin = cap
    along = dot(centre, p)
    # The difference cancels if p is along the centre. The factor keeps rounding on the safe side.
    across = np.sqrt(abs(length * length * (1.0 + 1e-15) - along * along))
    low = along * cos - across * sin if along > -length * cos else -length
    high = along * cos + across * sin if along < length * cos else length
    return low, high


@inlined
def max_projection(cap: Cap, jet: FourVector) -> float:
    """The maximum of n·P over the axes n in a cap."""
    return projection_range(cap, jet, magnitude(jet))[1]


@inlined
def highest_open_bound(upper_bounds: Floats, top: int, best: float) -> float:
    """The largest of `best` and the upper bounds of the `top` nodes still on the stack."""
    for place in range(top):
        best = max(best, upper_bounds[place])
    return best
