"""Distances ΔR in (y, φ), for N-subjettiness. Here β = 2: the gain is bonus − pT ΔR².

An axis is (y, φ, 0), and a patch is a rectangle in (y, φ). Azimuths wrap around.
"""

import math
from typing import NamedTuple

from jetopt_backends.cpu.lanes import WIDTH, Lanes, larger, load, sign, spread, total, where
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
from jetopt_backends.cpu.vectors import Vector
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

RAPIDITY, PHI, PT = range(COORDINATES, COORDINATES + 3)


class SquaredDistances(NamedTuple):
    finest: float = 1e-15
    greedy_seeds: int = 3  # Every axis reaches every particle, so climbs mostly end alike.


@inlined
def axis_at(rapidity: float, phi: float) -> Vector:
    return rapidity, phi if abs(phi) <= math.pi else (phi + math.pi) % math.tau - math.pi, 0.0


@inlined
def offsets(table: Floats, first: int, stop: int, axis: Vector) -> tuple[Lanes, Lanes]:
    """Δy and Δφ from the axis to eight particles."""
    turn = load(table[PHI], first, stop) - axis[1]
    turn = where(math.pi < abs(turn), turn - math.tau * sign(turn), turn)
    return load(table[RAPIDITY], first, stop) - axis[0], turn


@inlined
def squared_range(dy: Lanes, dphi: Lanes, half: Interval) -> tuple[Lanes, Lanes]:
    """The least and the most ΔR² from a patch."""
    near_y, near_phi = larger(abs(dy) - half[0], 0.0), larger(abs(dphi) - half[1], 0.0)
    far_y, far_phi = abs(dy) + half[0], abs(dphi) + half[1]
    return near_y * near_y + near_phi * near_phi, far_y * far_y + far_phi * far_phi


@inlined
def is_opposite(dphi: Lanes, half: Interval) -> Lanes:
    """Whether the short way round changes within the patch. Only a constant bounds such a gain."""
    return math.pi - half[1] < abs(dphi)


@inlined
def rise(slope: float, curvature: float, half: float) -> float:
    """The most of slope·x − curvature·x²/2 for |x| ≤ half."""
    if abs(slope) < curvature * half:
        return 0.5 * slope * slope / curvature
    return (abs(slope) - 0.5 * curvature * half) * half


@inlined
def gain(table: Floats, first: int, stop: int, axis: Vector) -> Lanes:
    dy, dphi = offsets(table, first, stop, axis)
    return load(table[BONUS], first, stop) - load(table[PT], first, stop) * (dy * dy + dphi * dphi)


@inlined
def ascend(table: Floats, count: int, prices: Prices, axis: Vector) -> Ascent:
    surplus = weights = sum_y = sum_phi = spread(0.0)
    for first in range(0, count, WIDTH):
        dy, dphi = offsets(table, first, count, axis)
        gains = gain(table, first, count, axis)
        price = eight_prices(table, prices, first, count)
        weight = where(price < gains, load(table[PT], first, count), 0.0)
        surplus += surplus_of(gains, price)
        weights += weight
        sum_y += weight * dy
        sum_phi += weight * dphi
    pt = total(weights)
    if pt > 0.0:
        axis = axis_at(axis[0] + total(sum_y) / pt, axis[1] + total(sum_phi) / pt)
    return Ascent(total(surplus), axis, axis)


@inlined
def bound(lists: Floats, start: int, stop: int, patch: Patch, goal: float) -> Verdict:
    rapidity, half_y = middle_and_half(patch.u)
    phi, half_phi = middle_and_half(patch.v)
    centre, half = axis_at(rapidity, phi), (half_y, half_phi)

    chords = surplus = weights = sum_y = sum_phi = spread(0.0)
    end = stop
    for first in range(start, stop, WIDTH):
        dy, dphi = offsets(lists, first, stop, centre)
        pt = load(lists[PT], first, stop)
        bonus = load(lists[BONUS], first, stop)
        price = load(lists[PRICE], first, stop)
        nearest, furthest = squared_range(dy, dphi, half)
        high = bonus - pt * nearest
        share, offset = chord(bonus - pt * furthest, high, price)
        gains = gain(lists, first, stop, centre)
        opposite = is_opposite(dphi, half)
        chords += share * (where(opposite, high, gains) - offset)
        surplus += surplus_of(gains, price)
        weight = where(opposite, 0.0, 2.0 * share * pt)
        weights += weight
        sum_y += weight * dy
        sum_phi += weight * dphi
        end = keep(lists, PT + 1, (first, stop, end), price < high)

    # The chords are a paraboloid: a sum of one parabola in y and one in φ.
    curvature, slope_y, slope_phi = total(weights), total(sum_y), total(sum_phi)
    rise_y, rise_phi = rise(slope_y, curvature, half_y), rise(slope_phi, curvature, half_phi)
    excess = total(chords) + rise_y + rise_phi - goal
    if excess > 0.0 and curvature > 0.0:
        u = near_top(patch.u, slope_y, curvature, excess - rise_y)
        patch = Patch(0.0, u, near_top(patch.v, slope_phi, curvature, excess - rise_phi))
    return Verdict(goal + excess, centre, total(surplus), patch, end)


@inlined
def near_top(interval: Interval, slope: float, curvature: float, drop: float) -> Interval:
    """Where slope·x − curvature·x²/2 ≥ −drop, with x measured from the interval's middle."""
    top = slope / curvature
    reach = math.sqrt(top * top + 2.0 * drop / curvature) * (1.0 + 1e-14)
    return narrowed(interval, middle_and_half(interval)[0] + top, reach)
