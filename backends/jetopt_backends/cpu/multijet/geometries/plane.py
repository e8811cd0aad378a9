"""N-subjettiness at β = 2: the gain is constant − pT ΔR², with ΔR² = Δy² + Δφ².

An axis is (y, φ, 0), and a patch is a rectangle in (y, φ). Azimuths wrap around. The row PT holds
pT / (R^β ΣpT), so that gains are in units of τ.
"""

import math
from typing import NamedTuple

from jetopt_backends.cpu.lanes import WIDTH, Lanes, larger, load, sign, spread, total, where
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
    dphi = load(table[PHI], first, stop) - axis[1]
    dphi = where(math.pi < abs(dphi), dphi - math.tau * sign(dphi), dphi)
    return load(table[RAPIDITY], first, stop) - axis[0], dphi


@inlined
def squared_range(dy: Lanes, dphi: Lanes, half: Interval) -> tuple[Lanes, Lanes]:
    """The minimum and maximum of ΔR² over a patch, given the offsets from its centre."""
    near_y, near_phi = larger(abs(dy) - half[0], 0.0), larger(abs(dphi) - half[1], 0.0)
    far_y, far_phi = abs(dy) + half[0], abs(dphi) + half[1]
    return near_y * near_y + near_phi * near_phi, far_y * far_y + far_phi * far_phi


@inlined
def is_opposite(dphi: Lanes, half: Interval) -> Lanes:
    """Whether a particle is opposite in φ to some axis of the patch.

    Δφ then wraps around within the patch, so the gain is not smooth there and is bounded by a
    constant.
    """
    return math.pi - half[1] < abs(dphi)


@inlined
def rise(slope: float, curvature: float, half: float) -> float:
    """The maximum of slope·x − curvature·x²/2 for |x| ≤ half."""
    if abs(slope) < curvature * half:
        return 0.5 * slope * slope / curvature
    return (abs(slope) - 0.5 * curvature * half) * half


@inlined
def gain(table: Floats, first: int, stop: int, axis: Vector) -> Lanes:
    dy, dphi = offsets(table, first, stop, axis)
    return load(table[CONSTANT], first, stop) - load(table[PT], first, stop) * (
        dy * dy + dphi * dphi
    )


@inlined
def ascend(table: Floats, count: int, prices: Prices, axis: Vector) -> Ascent:
    """The best axis for a set of particles is their pT-weighted centroid."""
    surplus = weights = sum_y = sum_phi = spread(0.0)
    for first in range(0, count, WIDTH):
        dy, dphi = offsets(table, first, count, axis)
        gains = gain(table, first, count, axis)
        price = eight_prices(table, prices, first, count)
        weight = where(price < gains, load(table[PT], first, count), 0.0)
        surplus += particle_surplus(gains, price)
        weights += weight
        sum_y += weight * dy
        sum_phi += weight * dphi
    pt = total(weights)
    if pt > 0.0:
        axis = axis_at(axis[0] + total(sum_y) / pt, axis[1] + total(sum_phi) / pt)
    return Ascent(total(surplus), axis, axis)


@inlined
def bound(lists: Floats, start: int, stop: int, patch: Patch, goal: float) -> PatchBound:
    rapidity, half_y = middle_and_half(patch.u)
    phi, half_phi = middle_and_half(patch.v)
    centre = axis_at(rapidity, phi)
    half = half_y, half_phi

    chords = surplus = weights = sum_y = sum_phi = spread(0.0)
    end = stop
    for first in range(start, stop, WIDTH):
        dy, dphi = offsets(lists, first, stop, centre)
        pt = load(lists[PT], first, stop)
        constant = load(lists[CONSTANT], first, stop)
        price = load(lists[PRICE], first, stop)
        nearest, furthest = squared_range(dy, dphi, half)
        high = constant - pt * nearest
        fraction, offset = chord(constant - pt * furthest, high, price)
        gains = gain(lists, first, stop, centre)
        opposite = is_opposite(dphi, half)
        chords += fraction * (where(opposite, high, gains) - offset)
        surplus += particle_surplus(gains, price)
        weight = where(opposite, 0.0, 2.0 * fraction * pt)
        weights += weight
        sum_y += weight * dy
        sum_phi += weight * dphi
        end = append_chosen(lists, PT + 1, (first, stop, end), price < high)

    # The chords are a paraboloid: a sum of one parabola in y and one in φ.
    curvature = total(weights)
    slope_y = total(sum_y)
    slope_phi = total(sum_phi)
    rise_y = rise(slope_y, curvature, half_y)
    rise_phi = rise(slope_phi, curvature, half_phi)
    excess = total(chords) + rise_y + rise_phi - goal
    if excess > 0.0 and curvature > 0.0:
        u = near_top(patch.u, slope_y, curvature, excess - rise_y)
        patch = Patch(0.0, u, near_top(patch.v, slope_phi, curvature, excess - rise_phi))
    return PatchBound(goal + excess, centre, total(surplus), patch, end)


@inlined
def near_top(interval: Interval, slope: float, curvature: float, drop: float) -> Interval:
    """Where slope·x − curvature·x²/2 ≥ −drop, with x measured from the interval's middle."""
    top = slope / curvature
    reach = math.sqrt(top * top + 2.0 * drop / curvature) * (1.0 + 1e-14)
    return narrowed(interval, middle_and_half(interval)[0] + top, reach)
