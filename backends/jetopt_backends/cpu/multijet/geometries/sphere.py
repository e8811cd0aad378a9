"""Directions in space, for MultiCone and MultiThrust: the gain is n·p + constant.

An axis is a unit vector n. A patch is a rectangle on a face of a cube, and is bounded over the cap
that encloses it. The chords add up to n·Q plus a constant, where Q (`weighted_sum`) is Σ
fraction·p.
"""

import math
from typing import NamedTuple

from jetopt_backends.cpu.lanes import WIDTH, Lanes, load, spread, square_root, total, where
from jetopt_backends.cpu.multijet.geometries.chords import (
    Ascent,
    Interval,
    Patch,
    PatchBound,
    append_chosen,
    chord,
    middle_and_half,
    narrowed,
    particle_surplus,
)
from jetopt_backends.cpu.multijet.table import CONSTANT, COORDINATES, PRICE, Prices, eight_prices
from jetopt_backends.cpu.vectors import Vector, direction, dot, magnitude, plus
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

X, Y, Z, LENGTH = range(COORDINATES, COORDINATES + 4)

ROUNDED_UP = 1.0 + 1e-15
"""Keeps the rounding of p² − (n·p)² on the safe side, where it cancels for p along n."""


class Sphere(NamedTuple):
    finest: float = 1e-10  # An axis error δ costs O(δ²), so no smaller patch can matter.
    greedy_seeds: int = 8


@inlined
def _momenta(table: Floats, first: int, stop: int) -> tuple[Lanes, Lanes, Lanes]:
    return load(table[X], first, stop), load(table[Y], first, stop), load(table[Z], first, stop)


@inlined
def gain(table: Floats, first: int, stop: int, axis: Vector) -> Lanes:
    x, y, z = _momenta(table, first, stop)
    return x * axis[0] + y * axis[1] + z * axis[2] + load(table[CONSTANT], first, stop)


@inlined
def ascend(table: Floats, count: int, prices: Prices, axis: Vector) -> Ascent:
    """The best axis for a set of particles is the direction of their total momentum."""
    surplus = sum_x = sum_y = sum_z = spread(0.0)
    for first in range(0, count, WIDTH):
        x, y, z = _momenta(table, first, count)
        gains = gain(table, first, count, axis)
        price = eight_prices(table, prices, first, count)
        inside = where(price < gains, 1.0, 0.0)
        surplus += particle_surplus(gains, price)
        sum_x += inside * x
        sum_y += inside * y
        sum_z += inside * z
    jet = total(sum_x), total(sum_y), total(sum_z)
    better = direction(jet) if magnitude(jet) > 0.0 else axis
    return Ascent(total(surplus), better, better)


@inlined
def bound(lists: Floats, start: int, stop: int, patch: Patch, goal: float) -> PatchBound:
    u, half_u = middle_and_half(patch.u)
    v, half_v = middle_and_half(patch.v)
    scale = 1.0 / math.sqrt(1.0 + u * u + v * v)
    centre = _from_face(patch.face, (u * scale, v * scale, scale))
    sin = math.sqrt(half_u * half_u + half_v * half_v) * scale
    cos = math.sqrt(1.0 - sin * sin)

    chords = surplus = sum_x = sum_y = sum_z = spread(0.0)
    end = stop
    for first in range(start, stop, WIDTH):
        x, y, z = _momenta(lists, first, stop)
        length = load(lists[LENGTH], first, stop)
        constant = load(lists[CONSTANT], first, stop)
        price = load(lists[PRICE], first, stop)
        projection = x * centre[0] + y * centre[1] + z * centre[2]
        across = sin * square_root(abs(length * length * ROUNDED_UP - projection * projection))
        low = constant + where(-cos * length < projection, projection * cos - across, 0.0 - length)
        high = constant + where(projection < cos * length, projection * cos + across, length)
        fraction, offset = chord(low, high, price)
        chords += fraction * (projection + constant - offset)
        surplus += particle_surplus(projection + constant, price)
        sum_x += fraction * x
        sum_y += fraction * y
        sum_z += fraction * z
        end = append_chosen(lists, LENGTH + 1, (first, stop, end), price < high)

    # From the centre to an axis n, the chords rise by (n − centre)·Q, which is largest along Q.
    weighted_sum = total(sum_x), total(sum_y), total(sum_z)
    along = dot(centre, weighted_sum)
    size = magnitude(weighted_sum)
    perpendicular = magnitude(plus(weighted_sum, -along, centre))
    peak = total(chords) + (
        perpendicular * perpendicular / (size + along) if along > 0.0 else size - along
    )
    upper_bound = peak
    if along < size * cos and along * sin < perpendicular * cos:  # Q points outside the cap.
        upper_bound = total(chords) + perpendicular * sin - along * sin * sin / (1.0 + cos)
    if upper_bound > goal and peak - goal < size:
        patch = _within_cap(patch, direction(weighted_sum), (peak - goal) / size)
    return PatchBound(upper_bound, centre, total(surplus), patch, end)


@inlined
def _from_face(face: float, point: Vector) -> Vector:
    """Turn a vector from a face's own coordinates, where its normal is last, into x, y and z."""
    a, b, c = point[0], point[1], point[2] if face < 3.0 else -point[2]
    rotation = face % 3.0
    return (a, b, c) if rotation == 0.0 else (b, c, a) if rotation == 1.0 else (c, a, b)


@inlined
def _within_cap(patch: Patch, centre: Vector, versine: float) -> Patch:
    """The part of a patch whose axes may have 1 − n·centre below `versine`."""
    x, y, z = centre
    rotation = patch.face % 3.0
    a, b, c = (x, y, z) if rotation == 0.0 else (z, x, y) if rotation == 1.0 else (y, z, x)
    c = c if patch.face < 3.0 else -c
    sin2 = versine * (2.0 - versine)
    if c <= 0.0 or c * c <= 2.0 * sin2:  # The cap reaches too far round for this face.
        return patch
    return Patch(patch.face, _project_cap(patch.u, a, c, sin2), _project_cap(patch.v, b, c, sin2))


@inlined
def _project_cap(interval: Interval, across: float, up: float, sin2: float) -> Interval:
    """The part of `interval` that a cap can cover, on one coordinate of a face.

    Its ends are where two planes through the origin touch the cap. `sin2` is sin² of the cap's
    radius.
    """
    stretch = 1.0 / (up * up - sin2)
    half = stretch * math.sqrt(sin2 * (across * across + up * up - sin2))
    return narrowed(interval, stretch * across * up, half)
