"""The geometry that `cubic` and `sort` share: the planes that contain one particle, the pivot.

The best partition is cut by a plane through the origin, which can be turned until it contains a
particle. Seen along that pivot, the plane is a line through the origin, and every other particle is
a point. Turning the line changes a particle's sign when it passes either p or −p (the paper's
doubling trick). So each particle is flipped into the upper half-plane, and half a turn passes all
of them.

There is no test for lying in a plane, which rounding would make unreliable. Particles are ordered
by (angle, row) instead, so coplanar ones are passed one at a time, in a consistent order.
"""

import math

from jetopt_backends.cpu.vectors import Frame, Vector, dot, longer, plus
from jetopt_core.compiled import inlined

COLLINEAR = 1e-12
"""Within this angle of the pivot's line, a particle's azimuth about it is rounding noise, so the
particle moves with the pivot. Separating them could gain at most this fraction of its momentum.
"""

ON_PIVOT = -2.0  # a pseudo-angle below all real ones


@inlined
def pseudo_angle(frame: Frame, p: Vector) -> tuple[float, float]:
    """A particle's position about the pivot, which is the first axis of `frame`.

    Returns a number in [−1, 1] that grows with the azimuth of flip·p and is cheaper than an
    arctangent, and the flip: ±1, whichever puts the particle in the upper half-plane. A particle
    collinear with the pivot gets ON_PIVOT, and the flip that points it along that axis.
    """
    along, across, up = dot(frame[0], p), dot(frame[1], p), dot(frame[2], p)
    distance = abs(across) + abs(up)
    if distance <= COLLINEAR * abs(along):
        return ON_PIVOT, math.copysign(1.0, along)
    flip = math.copysign(1.0, up)
    return -flip * across / distance, flip


@inlined
def best_with_pivot(best: Vector, other_sum: Vector, pivot_sum: Vector) -> Vector:
    """The longest of `best` and other_sum ± pivot_sum: the pivot may join either side."""
    return longer(best, plus(other_sum, math.copysign(1.0, dot(other_sum, pivot_sum)), pivot_sum))
