"""The reference planes through one particle, the pivot: what `cubic` and `sort` share.

Seen along the pivot, such a plane is a line through the origin, and a particle is a point. The
doubling trick gives each particle an opposite twin; keeping the twin in the upper half leaves one
bearing for each, and half a turn of the line passes them all.

No test for "in the plane" is needed, which rounding would fail. A particle is before or after a
plane by its (bearing, row), so coplanar particles are passed one by one, in one consistent order.
"""

import math

from jetopt_backends.cpu.vectors import (
    Frame,
    Vector,
    dot,
    longer,
    plus,
)
from jetopt_core.compiled import inlined

COLLINEAR = 1e-12
"""Within this angle of the pivot's line a bearing is rounding noise, so the particle goes with the
pivot. Parting the two could gain no more than this share of its momentum."""

ON_PIVOT = -2.0  # a bearing before all others


@inlined
def bearing(frame: Frame, p: Vector) -> tuple[float, float]:
    """A number in [−1, 1] that grows with the angle about the pivot, and the sign of the twin."""
    along, across, up = dot(frame[0], p), dot(frame[1], p), dot(frame[2], p)
    distance = abs(across) + abs(up)
    if distance <= COLLINEAR * abs(along):
        return ON_PIVOT, math.copysign(1.0, along)
    twin = math.copysign(1.0, up)
    return -twin * across / distance, twin


@inlined
def best_with_pivot(best: Vector, others: Vector, pivots: Vector) -> Vector:
    """The pivot lies in the plane, so it may join either side."""
    return longer(best, plus(others, math.copysign(1.0, dot(others, pivots)), pivots))
