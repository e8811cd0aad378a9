"""The eigenvalues of the momentum tensor Σ |p|^(r−2) p pᵀ / Σ |p|^r, for r = 1 or 2.

They are found by Jacobi rotations, for eight events at a time. The closed formula for a cubic's
roots would lose half the digits of two close eigenvalues, which every two-jet event has.
"""

from typing import TypeAlias

import numpy as np

from jetopt_backends.cpu import lanes
from jetopt_backends.cpu.lanes import WIDTH, Lanes, larger, load, spread, square_root, total, where
from jetopt_backends.cpu.shapes.momenta import eight_with_lengths
from jetopt_backends.cpu.vectors import MomentumColumns
from jetopt_core import Events
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel

Tensors: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]
"""xx, yy, zz, xy, yz and zx of eight symmetric tensors."""

NEGLIGIBLE = 1e-17
"""Where the trace is 1, an off-diagonal element below this moves no eigenvalue in float64."""


def eigenvalues(events: Events, power: int) -> Floats:
    """Three rows, λ₁ ≥ λ₂ ≥ λ₃ ≥ 0, which sum to 1. `power` is r."""
    room = -(-len(events) // WIDTH) * WIDTH
    rows = np.empty((3, room))
    _fill_eigenvalues(events.columns, events.offsets, power == 1, rows)
    return rows[:, : len(events)]


@inlined
def sum_tensor(
    columns: MomentumColumns, start: int, stop: int, linear: bool, elements: Floats
) -> None:
    """Write one event's six elements, with a trace of 1."""
    xx = yy = zz = xy = yz = zx = spread(0.0)
    for row in range(start, stop, WIDTH):
        x, y, z, length = eight_with_lengths(columns, row, stop)
        weight = 1.0 / length if linear else spread(1.0)
        wx, wy, wz = weight * x, weight * y, weight * z
        xx, yy, zz = xx + wx * x, yy + wy * y, zz + wz * z
        xy, yz, zx = xy + wx * y, yz + wy * z, zx + wz * x
    sums = total(xx), total(yy), total(zz), total(xy), total(yz), total(zx)
    scale = 1 / (sums[0] + sums[1] + sums[2])
    for index in range(len(sums)):
        elements[index] = scale * sums[index]


@inlined
def rotated(tensors: Tensors) -> Tensors:
    """One Jacobi rotation, which zeroes xy. The axes are then cycled, so the next zeroes yz."""
    xx, yy, zz, xy, yz, zx = tensors
    half = 0.5 * (yy - xx)
    tangent = lanes.sign(half) * xy / (abs(half) + square_root(half * half + xy * xy))
    tangent = where(spread(NEGLIGIBLE) < abs(xy), tangent, 0.0)
    cosine = 1.0 / square_root(1.0 + tangent * tangent)
    sine = tangent * cosine
    shift = tangent * xy
    return yy + shift, zz, xx - shift, sine * zx + cosine * yz, cosine * zx - sine * yz, spread(0.0)


@inlined
def are_diagonal(tensors: Tensors) -> bool:
    _, _, _, xy, yz, zx = tensors
    return bool(lanes.count(spread(NEGLIGIBLE) < larger(abs(xy), larger(abs(yz), abs(zx)))) == 0)


@inlined
def in_order(a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    return larger(a, b), lanes.smaller(a, b)


@kernel
def _fill_eigenvalues(
    columns: MomentumColumns, offsets: Indices, linear: bool, rows: Floats
) -> None:
    """Each lane holds one event. A lane that is already diagonal waits for the others."""
    events = len(offsets) - 1
    table = np.empty((6, WIDTH))
    for first in range(0, events, WIDTH):
        count = min(WIDTH, events - first)
        for lane in range(count):
            event = first + lane
            sum_tensor(columns, offsets[event], offsets[event + 1], linear, table[:, lane])
        tensors = (
            load(table[0], 0, count),
            load(table[1], 0, count),
            load(table[2], 0, count),
            load(table[3], 0, count),
            load(table[4], 0, count),
            load(table[5], 0, count),
        )
        while not are_diagonal(tensors):
            tensors = rotated(tensors)
        largest, middle = in_order(tensors[0], tensors[1])
        largest, least = in_order(largest, tensors[2])
        middle, least = in_order(middle, least)
        lanes.store(rows[0], first, largest)
        lanes.store(rows[1], first, larger(middle, 0.0))
        lanes.store(rows[2], first, larger(least, 0.0))
