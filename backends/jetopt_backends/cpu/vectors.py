"""Vector arithmetic for all kernels.

Vectors are tuples, which compiled code keeps in registers. `dot`, `cross`, `magnitude` and
`direction` also take a `FourVector`, and use its three-momentum.
"""

import math
from typing import TypeAlias

from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel

Vector: TypeAlias = tuple[float, float, float]
FourVector: TypeAlias = tuple[float, float, float, float]  # px, py, pz, E
Frame: TypeAlias = tuple[Vector, Vector, Vector]
MomentumColumns: TypeAlias = tuple[Floats, Floats, Floats, Floats]  # of a batch, or of one event

ZERO = (0.0, 0.0, 0.0)
ZERO4 = (0.0, 0.0, 0.0, 0.0)


@inlined
def dot(a: Vector | FourVector, b: Vector | FourVector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector | FourVector, b: Vector | FourVector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def magnitude(a: Vector | FourVector) -> float:
    return math.sqrt(dot(a, a))


@inlined
def direction(a: Vector | FourVector) -> Vector:
    """The unit vector along `a`, or zero if `a` is zero."""
    length = magnitude(a)
    scale = 1.0 / length if length > 0.0 else 0.0
    return a[0] * scale, a[1] * scale, a[2] * scale


@inlined
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor · b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def plus4(a: FourVector, factor: float, b: FourVector) -> FourVector:
    """a + factor · b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2], a[3] + factor * b[3]


@inlined
def longer(a: Vector, b: Vector) -> Vector:
    """The longer of two vectors, or `a` if they tie."""
    return b if dot(b, b) > dot(a, a) else a


@inlined
def frame_along(vector: Vector) -> Frame:
    """Three orthogonal unit vectors, the first parallel or antiparallel to `vector`.

    For a zero vector, the first is the z axis.
    """
    # Scale by the largest component first, because the squares could underflow.
    size = max(abs(vector[0]), abs(vector[1]), abs(vector[2]))
    x, y, z = (vector[0] / size, vector[1] / size, vector[2] / size) if size else (0.0, 0.0, 1.0)
    length = math.copysign(math.sqrt(x * x + y * y + z * z), z)
    x, y, z = x / length, y / length, z / length
    # The rotation that takes the z axis to (x, y, z), which is in the upper hemisphere.
    k = 1 / (1 + z)
    return (x, y, z), (1 - k * x * x, -k * x * y, -x), (-k * x * y, 1 - k * y * y, -y)


@inlined
def vector_at(table: Floats, row: int) -> Vector:
    return table[row, 0], table[row, 1], table[row, 2]


@inlined
def put_vector(table: Floats, row: int, vector: Vector) -> None:
    table[row, 0], table[row, 1], table[row, 2] = vector


@inlined
def four_vector_at(table: Floats, row: int) -> FourVector:
    return table[row, 0], table[row, 1], table[row, 2], table[row, 3]


@inlined
def put_four_vector(table: Floats, row: int, vector: FourVector) -> None:
    table[row, 0], table[row, 1], table[row, 2], table[row, 3] = vector


@inlined
def particle(event: MomentumColumns, row: int) -> FourVector:
    return event[0][row], event[1][row], event[2][row], event[3][row]


@kernel
def event_of(batch: MomentumColumns, offsets: Indices, index: int) -> MomentumColumns:
    """Views of the columns of one event in a batch."""
    rows = slice(offsets[index], offsets[index + 1])
    px, py, pz, energy = batch
    return px[rows], py[rows], pz[rows], energy[rows]
