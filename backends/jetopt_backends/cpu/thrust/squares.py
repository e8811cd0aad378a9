"""The geometry of one square of directions, n = (u, v, 1), for f(n) = Σ|n·p|.

Within a square most particles keep their sign. Those are folded into one vector, and only the
undecided ones go down to its quarters.
"""

from typing import Any

import numpy as np

from jetopt_backends.cpu import lanes
from jetopt_backends.cpu.lanes import WIDTH, Lanes, lane, load, spread, total
from jetopt_backends.cpu.vectors import (
    Vector,
)
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

Coordinates = tuple[Floats, Floats, Floats]

SQUARE = np.dtype(
    [(name, float) for name in ("u", "v", "half", "bound2", "x", "y", "z")]  # x, y, z: the fold
    + [(name, np.int64) for name in ("face", "start", "stop")]  # start, stop: the undecided
)

# The eight points around a square's centre, row by row; and all signs of three particles.
RIM_U = np.array([-1.0, 0, 1, -1, 1, -1, 0, 1])
RIM_V = np.array([-1.0, -1, -1, 0, 0, 1, 1, 1])
SIGNS = np.array([1.0 - 2 * (number >> bit & 1) for bit in range(3) for number in range(8)])


@inlined
def fold(lists: Coordinates, square: Any) -> tuple[Vector, Vector, int]:
    """The new fold, the signed sum at the centre, and the end of the new list of the undecided,
    which is written after the square's own."""
    xs, ys, zs = lists
    u, v, half, start, stop = square.u, square.v, square.half, square.start, square.stop
    fx = fy = fz = cx = cy = cz = spread(0.0)
    end, ahead = stop, (load(xs, start, stop), load(ys, start, stop), load(zs, start, stop))
    # Reading one step ahead keeps the loads from waiting on stores whose place is not yet known.
    for row in range(start + WIDTH, stop + WIDTH, WIDTH):
        (x, y, z), ahead = ahead, (load(xs, row, stop), load(ys, row, stop), load(zs, row, stop))
        along = x * u + y * v + z
        undecided = abs(along) < half * (abs(x) + abs(y))  # n·p changes sign within the square
        side = lanes.sign(along)
        fixed = lanes.where(undecided, 0.0, side)
        fx, fy, fz = fx + fixed * x, fy + fixed * y, fz + fixed * z
        cx, cy, cz = cx + side * x, cy + side * y, cz + side * z
        lanes.store_chosen(xs, end, undecided, x)
        lanes.store_chosen(ys, end, undecided, y)
        lanes.store_chosen(zs, end, undecided, z)
        end += lanes.count(undecided)
    folded = square.x + total(fx), square.y + total(fy), square.z + total(fz)
    return folded, (square.x + total(cx), square.y + total(cy), square.z + total(cz)), end


@inlined
def best_of_three(lists: Coordinates, start: int, stop: int, folded: Vector) -> Vector:
    """The longest sum over all signs of up to three particles, one choice in each lane."""
    xs, ys, zs = lists
    x, y, z = spread(folded[0]), spread(folded[1]), spread(folded[2])
    for rank in range(3):
        row, side = start + rank, load(SIGNS, WIDTH * rank, len(SIGNS))
        if row < stop:
            x, y, z = x + side * xs[row], y + side * ys[row], z + side * zs[row]
    winner = lanes.largest_lane(x * x + y * y + z * z)
    return lane(x, winner), lane(y, winner), lane(z, winner)


@inlined
def on_rim(lists: Coordinates, start: int, stop: int, folded: Vector, square: Any) -> Lanes:
    """f at the eight points around the centre."""
    xs, ys, zs = lists
    u = square.u + square.half * load(RIM_U, 0, WIDTH)
    v = square.v + square.half * load(RIM_V, 0, WIDTH)
    even, odd = u * folded[0] + v * folded[1] + folded[2], spread(0.0)
    xs[stop] = ys[stop] = zs[stop] = 0.0  # Two sums run at once, so an odd list needs a partner.
    for row in range(start, stop, 2):
        i, j = np.uint64(row), np.uint64(row + 1)
        even += abs(u * xs[i] + zs[i] + v * ys[i])
        odd += abs(u * xs[j] + zs[j] + v * ys[j])
    return even + odd


@inlined
def quarters(square: Any, rim: Lanes, centre: float) -> tuple[Lanes, Lanes, Lanes]:
    """u, v and the squared bound on f(n)/|n| of each quarter, from f at its four corners.

    f is convex, so for any unit c, f(n)/|n| ≤ f(n)/(n·c) is largest at a corner. The tightest c is
    the point of the quarter that is nearest to the gradient of f.
    """
    half = square.half / 2
    u = square.u + half * lanes.four(-1.0, 1.0, -1.0, 1.0)
    v = square.v + half * lanes.four(-1.0, -1.0, 1.0, 1.0)
    south, west, east, north = lane(rim, 1), lane(rim, 3), lane(rim, 4), lane(rim, 6)
    f00 = lanes.four(lane(rim, 0), south, west, centre)
    f10 = lanes.four(south, lane(rim, 2), centre, east)
    f01 = lanes.four(west, centre, lane(rim, 5), north)
    f11 = lanes.four(centre, east, north, lane(rim, 7))

    gx, gy = f10 + f11 - f00 - f01, f01 + f11 - f00 - f10
    onto_face = 1.0 / lanes.larger(half * (f00 + f10 + f01 + f11) - gx * u - gy * v, 1e-200)
    cu = lanes.clip(gx * onto_face, u - half, u + half)
    cv = lanes.clip(gy * onto_face, v - half, v + half)
    middle, du, dv = cu * u + cv * v + 1.0, cu * half, cv * half
    lower = lanes.larger(f00 / (middle - du - dv), f10 / (middle + du - dv))
    upper = lanes.larger(f01 / (middle - du + dv), f11 / (middle + du + dv))
    ratio = lanes.larger(lower, upper)
    return u, v, ratio * ratio * (cu * cu + cv * cv + 1.0)
