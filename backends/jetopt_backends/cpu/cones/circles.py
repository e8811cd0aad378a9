"""The geometry that `sort` and `cubic` share: each particle's circle of axes.

The axes whose cone holds a given particle fill a circle about its direction. All these circles cut
the sphere into cells. Every axis in a cell gives the same jet, so visiting every cell finds the
optimum.

Nothing is decided on a circle itself, where rounding would make the decision. Instead, two paths
run along each circle, just inside and just outside it. The best axis lies strictly inside a cell,
and a path of the circle nearest to it passes through that cell, even if circles coincide, touch or
meet in a point.
"""

from typing import TypeAlias

import numpy as np

from jetopt_backends.cpu.cones.members import threshold
from jetopt_backends.cpu.vectors import FourVector, Vector, direction, dot, magnitude
from jetopt_core.compiled import inlined
from jetopt_core.problems.cones import EDGE_MARGIN

OFFSET = EDGE_MARGIN / 10
"""From a circle to its paths, in cos θ: far above rounding, yet inside the thinnest cell."""

Path: TypeAlias = tuple[Vector, Vector, Vector]  # its axes are centre + first·cos φ + second·sin φ
Angle: TypeAlias = tuple[float, float]  # cos φ, sin φ

NEVER, CROSSES, ALWAYS = range(3)


@inlined
def has_circle(p: FourVector, kappa: float, stable: bool) -> bool:
    """False for a particle that is too slow to join any cone."""
    return magnitude(p) > threshold(p, kappa, stable)


@inlined
def path_beside(p: FourVector, kappa: float, stable: bool, inside: bool) -> Path:
    """The path just inside, or just outside, a particle's circle."""
    x, y, z = direction(p)
    cos = min(1.0, threshold(p, kappa, stable) / magnitude(p) + (OFFSET if inside else -OFFSET))
    sin = np.sqrt((1.0 - cos) * (1.0 + cos))
    a, b, c = direction((-y, x, 0.0, 0.0) if abs(z) < 0.5 else (0.0, -z, y, 0.0))
    second = sin * (y * c - z * b), sin * (z * a - x * c), sin * (x * b - y * a)
    return (cos * x, cos * y, cos * z), (sin * a, sin * b, sin * c), second


@inlined
def axis_on(path: Path, angle: Angle) -> Vector:
    centre, first, second = path
    cos, sin = angle
    return (
        centre[0] + cos * first[0] + sin * second[0],
        centre[1] + cos * first[1] + sin * second[1],
        centre[2] + cos * first[2] + sin * second[2],
    )


@inlined
def arc(path: Path, p: FourVector, limit: float) -> tuple[int, Angle, Angle]:
    """Where on a path n·p > limit: NEVER, ALWAYS, or CROSSES with the angles of entry and exit."""
    # Solve a cos φ + b sin φ > needed.
    a = dot(path[1], p)
    b = dot(path[2], p)
    needed = limit - dot(path[0], p)
    amplitude = np.sqrt(a * a + b * b)
    if abs(needed) >= amplitude:
        return (NEVER if needed >= 0.0 else ALWAYS), (1.0, 0.0), (1.0, 0.0)
    a = a / amplitude
    b = b / amplitude
    cos = needed / amplitude
    sin = np.sqrt((1.0 - cos) * (1.0 + cos))
    return CROSSES, (a * cos + b * sin, b * cos - a * sin), (a * cos - b * sin, b * cos + a * sin)
