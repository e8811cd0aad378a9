"""The work on one node of the search: a square of directions n = (u, v, 1).

The aim is an upper bound on f(n)/|n| over the square, where f(n) = Σ|n·p|. For most particles n·p
has one sign throughout a square. Their signed momenta are added into one vector, the fixed sum.
Only the other, undecided particles are passed on to the square's four quarters, so deep nodes are
cheap.

The undecided particles of all open squares are kept in three arrays, one for each coordinate. A
square's own are the rows from its `start` to its `stop`.
"""

from typing import Any

import numpy as np

from jetopt_backends.cpu import lanes
from jetopt_backends.cpu.lanes import WIDTH, Lanes, lane, load, spread, total
from jetopt_backends.cpu.vectors import Vector
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

Coordinates = tuple[Floats, Floats, Floats]

SQUARE = np.dtype(
    [
        ("u", float),  # the centre
        ("v", float),
        ("half", float),  # half the length of a side
        ("bound2", float),  # the square of the upper bound
        ("x", float),  # the fixed sum
        ("y", float),
        ("z", float),
        ("face", np.int64),  # which face of the cube
        ("start", np.int64),  # the rows of the undecided particles
        ("stop", np.int64),
    ]
)

# The eight points around a square's centre, row by row, in units of `half`.
RIM_U = np.array([-1.0, 0, 1, -1, 1, -1, 0, 1])
RIM_V = np.array([-1.0, -1, -1, 0, 0, 1, 1, 1])

SIGNS = np.array([1.0 - 2 * (number >> bit & 1) for bit in range(3) for number in range(8)])
"""All eight choices of sign for three particles: eight lanes for each particle in turn."""


@inlined
def fix_signs(lists: Coordinates, square: Any) -> tuple[Vector, Vector, int]:
    """Find which of a square's particles keep their sign throughout it.

    Those that remain undecided are copied to the rows from `square.stop` on. Returns the new fixed
    sum, the signed sum of all particles for the square's centre, and the end of the copied rows.
    """
    xs, ys, zs = lists
    u, v, half = square.u, square.v, square.half
    start, stop = square.start, square.stop
    fx = fy = fz = spread(0.0)  # the newly fixed particles
    cx = cy = cz = spread(0.0)  # all particles, with their signs at the centre
    end = stop
    prefetched = load(xs, start, stop), load(ys, start, stop), load(zs, start, stop)
    # Load one step ahead, or each load would wait for stores whose address is not yet known.
    for row in range(start + WIDTH, stop + WIDTH, WIDTH):
        x, y, z = prefetched
        prefetched = load(xs, row, stop), load(ys, row, stop), load(zs, row, stop)
        along = x * u + y * v + z
        undecided = abs(along) < half * (abs(x) + abs(y))  # n·p changes sign within the square
        side = lanes.sign(along)
        fixed_side = lanes.where(undecided, 0.0, side)
        fx, fy, fz = fx + fixed_side * x, fy + fixed_side * y, fz + fixed_side * z
        cx, cy, cz = cx + side * x, cy + side * y, cz + side * z
        lanes.store_chosen(xs, end, undecided, x)
        lanes.store_chosen(ys, end, undecided, y)
        lanes.store_chosen(zs, end, undecided, z)
        end += lanes.count(undecided)
    fixed_sum = square.x + total(fx), square.y + total(fy), square.z + total(fz)
    return fixed_sum, (square.x + total(cx), square.y + total(cy), square.z + total(cz)), end


@inlined
def enumerate_last_three(lists: Coordinates, start: int, stop: int, fixed_sum: Vector) -> Vector:
    """The longest sum over the signs of up to three particles. Each lane tries one choice."""
    xs, ys, zs = lists
    x, y, z = spread(fixed_sum[0]), spread(fixed_sum[1]), spread(fixed_sum[2])
    for rank in range(3):
        row = start + rank
        side = load(SIGNS, WIDTH * rank, len(SIGNS))
        if row < stop:
            x, y, z = x + side * xs[row], y + side * ys[row], z + side * zs[row]
    winner = lanes.largest_lane(x * x + y * y + z * z)
    return lane(x, winner), lane(y, winner), lane(z, winner)


@inlined
def values_around_centre(
    lists: Coordinates, start: int, stop: int, fixed_sum: Vector, square: Any
) -> Lanes:
    """f at the square's four corners and the middles of its four sides."""
    xs, ys, zs = lists
    u = square.u + square.half * load(RIM_U, 0, WIDTH)
    v = square.v + square.half * load(RIM_V, 0, WIDTH)
    even = u * fixed_sum[0] + v * fixed_sum[1] + fixed_sum[2]
    odd = spread(0.0)
    # Two independent sums are faster than one. A zero particle pads a list of odd length.
    xs[stop] = ys[stop] = zs[stop] = 0.0
    for row in range(start, stop, 2):
        i, j = np.uint64(row), np.uint64(row + 1)
        even += abs(u * xs[i] + zs[i] + v * ys[i])
        odd += abs(u * xs[j] + zs[j] + v * ys[j])
    return even + odd


@inlined
def bound_quarters(square: Any, rim: Lanes, centre: float) -> tuple[Lanes, Lanes, Lanes]:
    """The centre (u, v) of each quarter, and the square of an upper bound on f(n)/|n| in it.

    `rim` and `centre` are the values of f on the square's 3 × 3 grid, which holds every quarter's
    corners.

    For any unit vector c with n·c > 0, f(n)/|n| ≤ f(n)/(n·c). A convex function over a positive
    linear one is largest at a corner, so four values give the bound. Any c in the quarter is valid.
    The bound is tightest near the direction of f's gradient, so c is the quarter's nearest point to
    that direction.
    """
    half = square.half / 2
    u = square.u + half * lanes.four(-1.0, 1.0, -1.0, 1.0)
    v = square.v + half * lanes.four(-1.0, -1.0, 1.0, 1.0)
    south, west, east, north = lane(rim, 1), lane(rim, 3), lane(rim, 4), lane(rim, 6)
    f00 = lanes.four(lane(rim, 0), south, west, centre)
    f10 = lanes.four(south, lane(rim, 2), centre, east)
    f01 = lanes.four(west, centre, lane(rim, 5), north)
    f11 = lanes.four(centre, east, north, lane(rim, 7))

    # The gradient of f by finite differences, projected onto the face and clipped, is (cu, cv, 1).
    gx, gy = f10 + f11 - f00 - f01, f01 + f11 - f00 - f10
    onto_face = 1.0 / lanes.larger(half * (f00 + f10 + f01 + f11) - gx * u - gy * v, 1e-200)
    cu = lanes.clip(gx * onto_face, u - half, u + half)
    cv = lanes.clip(gy * onto_face, v - half, v + half)
    middle = cu * u + cv * v + 1.0  # n·c at the quarter's centre
    du, dv = cu * half, cv * half
    lower = lanes.larger(f00 / (middle - du - dv), f10 / (middle + du - dv))
    upper = lanes.larger(f01 / (middle - du + dv), f11 / (middle + du + dv))
    ratio = lanes.larger(lower, upper)
    return u, v, ratio * ratio * (cu * cu + cv * cv + 1.0)
