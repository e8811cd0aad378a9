"""Directions in space, for MultiCone and MultiThrust: the gain is n·p + bonus.

A patch is a rectangle on a face of a cube, and is bounded through the cap that encloses it.
"""

import math
from typing import NamedTuple

from jetopt_backends.cpu.lanes import WIDTH, Lanes, load, spread, square_root, total, where
from jetopt_backends.cpu.multijet.geometries.chords import (
    Ascent,
    Interval,
    Patch,
    Verdict,
    chord,
    keep,
    middle_and_half,
    narrowed,
    surplus_of,
)
from jetopt_backends.cpu.multijet.table import BONUS, COORDINATES, PRICE, Prices, eight_prices
from jetopt_backends.cpu.vectors import Vector, direction, dot, magnitude, plus
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

X, Y, Z, LENGTH = range(COORDINATES, COORDINATES + 4)

ROUNDED_UP = 1.0 + 1e-15
"""Covers the rounding of p² − (n·p)², which vanishes along the axis."""


class Sphere(NamedTuple):
    finest: float = 1e-10  # An axis error δ costs O(δ²), so no smaller patch can matter.
    greedy_seeds: int = 8


@inlined
def _momenta(table: Floats, first: int, stop: int) -> tuple[Lanes, Lanes, Lanes]:
    return load(table[X], first, stop), load(table[Y], first, stop), load(table[Z], first, stop)


@inlined
def gain(table: Floats, first: int, stop: int, axis: Vector) -> Lanes:
    x, y, z = _momenta(table, first, stop)
    return x * axis[0] + y * axis[1] + z * axis[2] + load(table[BONUS], first, stop)


@inlined
def ascend(table: Floats, count: int, prices: Prices, axis: Vector) -> Ascent:
    surplus = sum_x = sum_y = sum_z = spread(0.0)
    for first in range(0, count, WIDTH):
        x, y, z = _momenta(table, first, count)
        gains = gain(table, first, count, axis)
        price = eight_prices(table, prices, first, count)
        inside = where(price < gains, 1.0, 0.0)
        surplus += surplus_of(gains, price)
        sum_x += inside * x
        sum_y += inside * y
        sum_z += inside * z
    jet = total(sum_x), total(sum_y), total(sum_z)
    better = direction(jet) if magnitude(jet) > 0.0 else axis
    return Ascent(total(surplus), better, better)


@inlined
def bound(lists: Floats, start: int, stop: int, patch: Patch, goal: float) -> Verdict:
    u, half_u = middle_and_half(patch.u)
    v, half_v = middle_and_half(patch.v)
    scale = 1.0 / math.sqrt(1.0 + u * u + v * v)
    centre = _off_face(patch.face, (u * scale, v * scale, scale))
    sin = math.sqrt(half_u * half_u + half_v * half_v) * scale
    cos = math.sqrt(1.0 - sin * sin)

    chords = surplus = sum_x = sum_y = sum_z = spread(0.0)
    end = stop
    for first in range(start, stop, WIDTH):
        x, y, z = _momenta(lists, first, stop)
        length = load(lists[LENGTH], first, stop)
        bonus = load(lists[BONUS], first, stop)
        price = load(lists[PRICE], first, stop)
        ahead = x * centre[0] + y * centre[1] + z * centre[2]
        across = sin * square_root(abs(length * length * ROUNDED_UP - ahead * ahead))
        low = bonus + where(-cos * length < ahead, ahead * cos - across, 0.0 - length)
        high = bonus + where(ahead < cos * length, ahead * cos + across, length)
        share, offset = chord(low, high, price)
        chords += share * (ahead + bonus - offset)
        surplus += surplus_of(ahead + bonus, price)
        sum_x += share * x
        sum_y += share * y
        sum_z += share * z
        end = keep(lists, LENGTH + 1, (first, stop, end), price < high)

    # From the centre to an axis n, the chords rise by (n − centre)·pull.
    pull = total(sum_x), total(sum_y), total(sum_z)
    along, size = dot(centre, pull), magnitude(pull)
    aside = magnitude(plus(pull, -along, centre))
    top = total(chords) + (aside * aside / (size + along) if along > 0.0 else size - along)
    ceiling = top
    if along < size * cos and along * sin < aside * cos:  # The top lies outside the cap.
        ceiling = total(chords) + aside * sin - along * sin * sin / (1.0 + cos)
    if ceiling > goal and top - goal < size:
        patch = _within_cap(patch, direction(pull), (top - goal) / size)
    return Verdict(ceiling, centre, total(surplus), patch, end)


@inlined
def _off_face(face: float, point: Vector) -> Vector:
    a, b, c = point[0], point[1], point[2] if face < 3.0 else -point[2]
    turn = face % 3.0
    return (a, b, c) if turn == 0.0 else (b, c, a) if turn == 1.0 else (c, a, b)


@inlined
def _within_cap(patch: Patch, centre: Vector, versine: float) -> Patch:
    """The part of a patch whose axes may have 1 − n·centre below `versine`."""
    x, y, z = centre
    turn = patch.face % 3.0
    a, b, c = (x, y, z) if turn == 0.0 else (z, x, y) if turn == 1.0 else (y, z, x)
    c = c if patch.face < 3.0 else -c
    sin2 = versine * (2.0 - versine)
    if c <= 0.0 or c * c <= 2.0 * sin2:  # The cap reaches too far round for this face.
        return patch
    return Patch(patch.face, _shadow(patch.u, a, c, sin2), _shadow(patch.v, b, c, sin2))


@inlined
def _shadow(interval: Interval, across: float, up: float, sin2: float) -> Interval:
    """Where a cap falls on one coordinate of a face: between the two planes that touch it."""
    stretch = 1.0 / (up * up - sin2)
    half = stretch * math.sqrt(sin2 * (across * across + up * up - sin2))
    return narrowed(interval, stretch * across * up, half)
