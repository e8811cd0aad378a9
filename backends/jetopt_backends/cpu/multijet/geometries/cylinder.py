"""Rapidity and azimuth, for XCone: the gain is pT cos Δφ − mT cosh Δy + bonus.

An axis is (cos φ, sin φ, e^y), and a patch is a rectangle in (y, φ). In the light-cone momenta
p± = (E ± pz) / 2 the gain is linear, and nothing cancels at large rapidity.
"""

import math
from typing import NamedTuple

from jetopt_backends.cpu.lanes import WIDTH, Lanes, larger, load, smaller, spread, total, where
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
    cos, sin, boost = axis
    bonus = load(table[BONUS], first, stop)
    return x * cos + y * sin - (plus * (1.0 / boost) + minus * boost) + bonus


@inlined
def ascend(table: Floats, count: int, prices: Prices, axis: Vector) -> Ascent:
    surplus = sum_x = sum_y = sum_plus = sum_minus = spread(0.0)
    for first in range(0, count, WIDTH):
        x, y, plus, minus = _momenta(table, first, count)
        gains = gain(table, first, count, axis)
        price = eight_prices(table, prices, first, count)
        inside = where(price < gains, 1.0, 0.0)
        surplus += surplus_of(gains, price)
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
def bound(lists: Floats, start: int, stop: int, patch: Patch, goal: float) -> Verdict:
    rapidity, half_y = middle_and_half(patch.u)
    phi, half_phi = middle_and_half(patch.v)
    centre = math.cos(phi), math.sin(phi), math.exp(rapidity)
    cos, sin = math.cos(half_phi), math.sin(half_phi)
    up = math.exp(half_y)
    down = 1.0 / up

    chords = surplus = sum_ahead = sum_aside = sum_plus = sum_minus = spread(0.0)
    end = stop
    for first in range(start, stop, WIDTH):
        x, y, plus, minus = _momenta(lists, first, stop)
        pt = load(lists[PT], first, stop)
        bonus = load(lists[BONUS], first, stop)
        price = load(lists[PRICE], first, stop)
        # The momenta in the frame where the centre has y = 0 and φ = 0.
        ahead = x * centre[0] + y * centre[1]
        aside = y * centre[0] - x * centre[1]
        plus *= 1.0 / centre[2]
        minus *= centre[2]
        far, near = larger(plus, minus), smaller(plus, minus)
        least_cost = where(
            far * down < near * up, load(lists[MT], first, stop), far * down + near * up
        )
        low = where(-cos * pt < ahead, ahead * cos - abs(aside) * sin, 0.0 - pt)
        high = where(ahead < cos * pt, ahead * cos + abs(aside) * sin, pt)
        high += bonus - least_cost
        share, offset = chord(low + bonus - (far * up + near * down), high, price)
        gains = ahead - (plus + minus) + bonus
        chords += share * (gains - offset)
        surplus += surplus_of(gains, price)
        sum_ahead += share * ahead
        sum_aside += share * aside
        sum_plus += share * plus
        sum_minus += share * minus
        end = keep(lists, MT + 1, (first, stop, end), price < high)

    # The chords are a sum of one function of φ and one of y.
    pull = total(sum_ahead), total(sum_aside)
    light_cone = total(sum_plus), total(sum_minus)
    rise_phi, top_phi = _rise_in_phi(pull, cos, sin)
    rise_y, top_y = _rise_in_rapidity(light_cone, up)
    ceiling = total(chords) + rise_phi + rise_y
    if ceiling > goal:
        excess = ceiling - goal
        u = _rapidities_near_top(patch.u, light_cone, excess + top_y - rise_y)
        patch = Patch(0.0, u, _azimuths_near_top(patch.v, pull, excess + top_phi - rise_phi))
    return Verdict(ceiling, centre, total(surplus), patch, end)


@inlined
def _rise_in_phi(pull: Interval, cos: float, sin: float) -> Interval:
    """How far the chords rise from the centre: within the patch, and at their top."""
    ahead, aside = pull
    size = math.sqrt(ahead * ahead + aside * aside)
    top = aside * aside / (size + ahead) if ahead > 0.0 else size - ahead
    if ahead * sin >= abs(aside) * cos:
        return top, top
    return abs(aside) * sin - ahead * (sin * sin / (1.0 + cos) if cos > 0.0 else 1.0 - cos), top


@inlined
def _rise_in_rapidity(light_cone: Interval, up: float) -> Interval:
    far, near = max(light_cone), min(light_cone)
    top = (math.sqrt(far) - math.sqrt(near)) ** 2
    return top if far <= near * up * up else (up - 1.0) * (far / up - near), top


@inlined
def _azimuths_near_top(interval: Interval, pull: Interval, drop: float) -> Interval:
    middle, half = middle_and_half(interval)
    sin2 = drop / (2.0 * math.sqrt(pull[0] * pull[0] + pull[1] * pull[1]))
    reach = 2.0 * math.sqrt(sin2 / (1.0 - sin2)) if sin2 < 1.0 else math.inf  # tan x ≥ x
    if not reach + half < math.pi:  # The arc could enter the patch from its other side too.
        return interval
    return narrowed(interval, middle + math.atan2(pull[1], pull[0]), reach)


@inlined
def _rapidities_near_top(interval: Interval, light_cone: Interval, drop: float) -> Interval:
    plus, minus = light_cone
    top = middle_and_half(interval)[0] + 0.5 * math.log(plus / minus)
    return narrowed(interval, top, math.sqrt(drop / math.sqrt(plus * minus)))  # cosh x − 1 ≥ x²/2
