"""The circles of axes on which a particle enters or leaves the cone.

The circles cut the sphere into cells, and the best axis lies strictly inside one. No decision is
taken on a circle itself, where rounding would take it. A path runs just inside or just outside the
circle, and the one beside the circle nearest to the best axis crosses that axis's cell with room
to spare, however many circles coincide, touch or meet in a point.
"""

from typing import TypeAlias

import numpy as np

from jetopt_backends.cpu.cones.members import edge
from jetopt_backends.cpu.vectors import (
    FourVector,
    Vector,
    direction,
    dot,
    magnitude,
)
from jetopt_core.compiled import inlined
from jetopt_core.problems.cones import EDGE_MARGIN

OFFSET = EDGE_MARGIN / 10
"""From a circle to its paths, in cos θ: far above rounding, and inside the thinnest cell."""

Path: TypeAlias = tuple[Vector, Vector, Vector]  # its axes are centre + first·cos φ + second·sin φ
Turn: TypeAlias = tuple[float, float]  # cos φ, sin φ

NEVER, CROSSES, ALWAYS = range(3)


@inlined
def has_circle(one: FourVector, slope: float, stable: bool) -> bool:
    """A slow particle joins no cone."""
    return magnitude(one) > edge(one, slope, stable)


@inlined
def path_beside(one: FourVector, slope: float, stable: bool, inside: bool) -> Path:
    x, y, z = direction(one)
    cos = min(1.0, edge(one, slope, stable) / magnitude(one) + (OFFSET if inside else -OFFSET))
    sin = np.sqrt((1.0 - cos) * (1.0 + cos))
    a, b, c = direction((-y, x, 0.0, 0.0) if abs(z) < 0.5 else (0.0, -z, y, 0.0))
    second = sin * (y * c - z * b), sin * (z * a - x * c), sin * (x * b - y * a)
    return (cos * x, cos * y, cos * z), (sin * a, sin * b, sin * c), second


@inlined
def axis_on(path: Path, turn: Turn) -> Vector:
    (centre, first, second), (cos, sin) = path, turn
    return (
        centre[0] + cos * first[0] + sin * second[0],
        centre[1] + cos * first[1] + sin * second[1],
        centre[2] + cos * first[2] + sin * second[2],
    )


@inlined
def arc(path: Path, one: FourVector, limit: float) -> tuple[int, Turn, Turn]:
    """Where on a path n·p > limit: NEVER, ALWAYS, or CROSSES from one turn to another."""
    a, b, needed = dot(path[1], one), dot(path[2], one), limit - dot(path[0], one)
    swing = np.sqrt(a * a + b * b)
    if abs(needed) >= swing:
        return (NEVER if needed >= 0.0 else ALWAYS), (1.0, 0.0), (1.0, 0.0)
    a, b, cos = a / swing, b / swing, needed / swing
    sin = np.sqrt((1.0 - cos) * (1.0 + cos))
    return CROSSES, (a * cos + b * sin, b * cos - a * sin), (a * cos - b * sin, b * cos + a * sin)
