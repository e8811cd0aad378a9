"""Rapidity and azimuth, for XCone: the gain is pT cos Δφ − mT cosh Δy + constant.

An axis is (cos φ, sin φ, e^y), and a patch is a rectangle in (y, φ). With the light-cone momenta p±
= (E ± pz) / 2, the gain is linear in the particle's momentum, and nothing cancels at large
rapidity:

    gain = px cos φ + py sin φ − p₊ e^(−y) − p₋ e^y + constant
"""

import math
from typing import NamedTuple

from jetopt_backends.cpu.lanes import WIDTH, Lanes, larger, load, smaller, spread, total, where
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

X, Y, PLUS, MINUS, PT, MT = range(COORDINATES, COORDINATES + 6)


class Cylinder(NamedTuple):
    finest: float = 1e-10  # An axis error δ costs O(δ²), so no smaller patch can matter.
    greedy_seeds: int = 8


@inlined
def _momenta(table: Floats, first: int, stop: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    x, y = load(table[X], first, stop), load(table[Y], first, stop)
    return x, y, load(table[PLUS], first, stop), load(table[MINUS], first, stop)


@inlined
def gain(table: Floats, first: int, stop: int, axis: Vector) -> Lanes:
    x, y, plus, minus = _momenta(table, first, stop)
    cos, sin, exp_y = axis
    constant = load(table[CONSTANT], first, stop)
    return x * cos + y * sin - (plus * (1.0 / exp_y) + minus * exp_y) + constant


@inlined
def ascend(table: Floats, count: int, prices: Prices, axis: Vector) -> Ascent:
    """The best axis for a set of particles has the y and φ of their total momentum."""
    surplus = sum_x = sum_y = sum_plus = sum_minus = spread(0.0)
    for first in range(0, count, WIDTH):
        x, y, plus, minus = _momenta(table, first, count)
        gains = gain(table, first, count, axis)
        price = eight_prices(table, prices, first, count)
        inside = where(price < gains, 1.0, 0.0)
        surplus += particle_surplus(gains, price)
        sum_x += inside * x
        sum_y += inside * y
        sum_plus += inside * plus
        sum_minus += inside * minus
    px, py = total(sum_x), total(sum_y)
    pt = math.sqrt(px * px + py * py)
    if pt > 0.0:
        axis = px / pt, py / pt, math.sqrt(total(sum_plus) / total(sum_minus))
    return Ascent(total(surplus), axis, axis)


@inlined
def bound(lists: Floats, start: int, stop: int, patch: Patch, goal: float) -> PatchBound:
    rapidity, half_y = middle_and_half(patch.u)
    phi, half_phi = middle_and_half(patch.v)
    centre = math.cos(phi), math.sin(phi), math.exp(rapidity)
    cos, sin = math.cos(half_phi), math.sin(half_phi)
    growth = math.exp(half_y)
    decay = 1.0 / growth

    chords = surplus = sum_along = sum_across = sum_plus = sum_minus = spread(0.0)
    end = stop
    for first in range(start, stop, WIDTH):
        x, y, plus, minus = _momenta(lists, first, stop)
        pt = load(lists[PT], first, stop)
        constant = load(lists[CONSTANT], first, stop)
        price = load(lists[PRICE], first, stop)
        # The momenta in the frame where the centre has y = 0 and φ = 0.
        along = x * centre[0] + y * centre[1]
        across = y * centre[0] - x * centre[1]
        plus *= 1.0 / centre[2]
        minus *= centre[2]
        major, minor = larger(plus, minus), smaller(plus, minus)
        least_cost = where(
            major * decay < minor * growth,
            load(lists[MT], first, stop),
            major * decay + minor * growth,
        )
        low = where(-cos * pt < along, along * cos - abs(across) * sin, 0.0 - pt)
        high = where(along < cos * pt, along * cos + abs(across) * sin, pt)
        high += constant - least_cost
        fraction, offset = chord(low + constant - (major * growth + minor * decay), high, price)
        gains = along - (plus + minus) + constant
        chords += fraction * (gains - offset)
        surplus += particle_surplus(gains, price)
        sum_along += fraction * along
        sum_across += fraction * across
        sum_plus += fraction * plus
        sum_minus += fraction * minus
        end = append_chosen(lists, MT + 1, (first, stop, end), price < high)

    # The chords are a sum of one function of φ and one of y.
    transverse = total(sum_along), total(sum_across)
    light_cone = total(sum_plus), total(sum_minus)
    rise_phi, top_phi = _rise_in_phi(transverse, cos, sin)
    rise_y, top_y = _rise_in_rapidity(light_cone, growth)
    upper_bound = total(chords) + rise_phi + rise_y
    if upper_bound > goal:
        excess = upper_bound - goal
        u = _rapidities_near_top(patch.u, light_cone, excess + top_y - rise_y)
        patch = Patch(0.0, u, _azimuths_near_top(patch.v, transverse, excess + top_phi - rise_phi))
    return PatchBound(upper_bound, centre, total(surplus), patch, end)


@inlined
def _rise_in_phi(transverse: Interval, cos: float, sin: float) -> Interval:
    """How far a change of φ can raise the chords: within the patch, and without that limit."""
    along, across = transverse
    size = math.sqrt(along * along + across * across)
    top = across * across / (size + along) if along > 0.0 else size - along
    if along * sin >= abs(across) * cos:
        return top, top
    return abs(across) * sin - along * (sin * sin / (1.0 + cos) if cos > 0.0 else 1.0 - cos), top


@inlined
def _rise_in_rapidity(light_cone: Interval, growth: float) -> Interval:
    """The same for a change of y. `growth` is e to the patch's half-width in y."""
    major, minor = max(light_cone), min(light_cone)
    top = (math.sqrt(major) - math.sqrt(minor)) ** 2
    return top if major <= minor * growth * growth else (growth - 1.0) * (
        major / growth - minor
    ), top


@inlined
def _azimuths_near_top(interval: Interval, transverse: Interval, drop: float) -> Interval:
    """The part of an interval of φ where the chords can be within `drop` of their maximum."""
    middle, half = middle_and_half(interval)
    sin2 = drop / (2.0 * math.sqrt(transverse[0] * transverse[0] + transverse[1] * transverse[1]))
    reach = 2.0 * math.sqrt(sin2 / (1.0 - sin2)) if sin2 < 1.0 else math.inf  # tan x ≥ x
    if not reach + half < math.pi:  # The arc could enter the patch from its other side too.
        return interval
    return narrowed(interval, middle + math.atan2(transverse[1], transverse[0]), reach)


@inlined
def _rapidities_near_top(interval: Interval, light_cone: Interval, drop: float) -> Interval:
    """The same for an interval of y."""
    plus, minus = light_cone
    top = middle_and_half(interval)[0] + 0.5 * math.log(plus / minus)
    return narrowed(interval, top, math.sqrt(drop / math.sqrt(plus * minus)))  # cosh x − 1 ≥ x²/2
