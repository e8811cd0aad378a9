"""N-subjettiness at β = 1: the gain is bonus − pT ΔR.

The best axis of a set of particles is its Weber point, which often sits on a particle, where ΔR has
a cusp. So the particle that pulls hardest keeps its cusp, and the others become one paraboloid.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from jetopt_backends.cpu.lanes import (
    WIDTH,
    Lanes,
    lane,
    larger,
    largest_lane,
    load,
    spread,
    square_root,
    total,
    where,
)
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
from jetopt_backends.cpu.multijet.geometries.plane import (
    PT,
    axis_at,
    is_opposite,
    offsets,
    rise,
    squared_range,
)
from jetopt_backends.cpu.multijet.table import BONUS, PRICE, Prices, eight_prices
from jetopt_backends.cpu.vectors import Vector
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

TOUCHING = 1e-18
"""Keeps 1 / ΔR finite. No two azimuths or rapidities of order 1 can differ by so little."""

LANE_NUMBERS = np.arange(float(WIDTH))
CUSP_STEPS = 3
SINGULAR = 1e-12
"""Particles on one line have no curvature along it. This share of the total stands in for it."""

WELL_CURVED = 1e-6
"""With a smaller share of curvature in some direction, rounding would misplace the top."""


class Distances(NamedTuple):
    finest: float = 1e-15  # At a cusp, an axis error δ costs O(δ).
    greedy_seeds: int = 3


class Sums(NamedTuple):
    """Running sums, each lane without its cusp: the particle with the most weight over ΔR."""

    slope_y: Lanes
    slope_phi: Lanes
    yy: Lanes
    y_phi: Lanes
    phi_phi: Lanes


class Pull(NamedTuple):
    """Eight particles, as seen from an axis."""

    weight: Lanes
    dy: Lanes
    dphi: Lanes
    inverse: Lanes  # 1 / ΔR


Curvature: TypeAlias = tuple[float, float, float]  # yy, yφ, φφ


class Model(NamedTuple):
    """What a step x gains: slope·x − xᵀ·curvature·x/2 + weight·(|cusp| − |x − cusp|)."""

    slope: Interval
    curvature: Curvature
    weight: float
    cusp: Interval


@inlined
def gain(table: Floats, first: int, stop: int, axis: Vector) -> Lanes:
    dy, dphi = offsets(table, first, stop, axis)
    distance = square_root(dy * dy + dphi * dphi)
    return load(table[BONUS], first, stop) - load(table[PT], first, stop) * distance


@inlined
def _nothing() -> tuple[Sums, Pull]:
    zero = spread(0.0)
    return Sums(zero, zero, zero, zero, zero), Pull(zero, zero, zero, zero)


@inlined
def _added(sums: Sums, pull: Pull, radius: float) -> Sums:
    """Within `radius` of the axis, ΔR is at least its tangent plane plus x⊥² / 2(ΔR + radius)."""
    y, phi = pull.dy * pull.inverse, pull.dphi * pull.inverse
    bend = pull.weight * pull.inverse
    if radius > 0.0:
        bend = bend / (1.0 + radius * pull.inverse)
    return Sums(
        sums.slope_y + pull.weight * y,
        sums.slope_phi + pull.weight * phi,
        sums.yy + bend * phi * phi,
        sums.y_phi - bend * y * phi,
        sums.phi_phi + bend * y * y,
    )


@inlined
def _either(choice: Lanes, one: Pull, other: Pull) -> Pull:
    return Pull(
        where(choice, one.weight, other.weight),
        where(choice, one.dy, other.dy),
        where(choice, one.dphi, other.dphi),
        where(choice, one.inverse, other.inverse),
    )


@inlined
def _with(sums: Sums, cusps: Pull, new: Pull, radius: float) -> tuple[Sums, Pull]:
    harder = cusps.weight * cusps.inverse < new.weight * new.inverse
    return _added(sums, _either(harder, cusps, new), radius), _either(harder, new, cusps)


@inlined
def _model(sums: Sums, cusps: Pull, radius: float) -> Model:
    strength = cusps.weight * cusps.inverse
    hardest = largest_lane(strength)
    others = where(abs(load(LANE_NUMBERS, 0, WIDTH) - float(hardest)) > 0.5, cusps.weight, 0.0)
    sums = _added(sums, Pull(others, cusps.dy, cusps.dphi, cusps.inverse), radius)
    return Model(
        (total(sums.slope_y), total(sums.slope_phi)),
        (total(sums.yy), total(sums.y_phi), total(sums.phi_phi)),
        lane(cusps.weight, hardest),
        (lane(cusps.dy, hardest), lane(cusps.dphi, hardest)),
    )


@inlined
def _times(curvature: Curvature, x: Interval) -> Interval:
    yy, y_phi, phi_phi = curvature
    return yy * x[0] + y_phi * x[1], y_phi * x[0] + phi_phi * x[1]


@inlined
def _inverse(curvature: Curvature, extra: float) -> Curvature:
    """Of the curvature plus `extra` in every direction."""
    yy, y_phi, phi_phi = curvature[0] + extra, curvature[1], curvature[2] + extra
    scale = 1.0 / (yy * phi_phi - y_phi * y_phi)
    return phi_phi * scale, -y_phi * scale, yy * scale


@inlined
def _length(x: Interval) -> float:
    return math.sqrt(x[0] * x[0] + x[1] * x[1])


@inlined
def _slope_at_cusp(model: Model, curvature: Curvature) -> Interval:
    bent = _times(curvature, model.cusp)
    return model.slope[0] - bent[0], model.slope[1] - bent[1]


@inlined
def _beyond_cusp(model: Model, curvature: Curvature) -> Interval:
    """From the cusp to the model's top. That is zero if the cusp outweighs the others' slope."""
    slope = _slope_at_cusp(model, curvature)
    size, trace = _length(slope), curvature[0] + curvature[2]
    if size <= model.weight or not trace > 0.0:
        return 0.0, 0.0
    # At a distance d, the cusp acts like the extra curvature weight / d.
    bent = _times(curvature, slope)
    along = (bent[0] * slope[0] + bent[1] * slope[1]) / (size * size)
    extra = model.weight * max(along, SINGULAR * trace) / (size - model.weight)
    for _ in range(CUSP_STEPS):
        extra = model.weight / _length(_times(_inverse(curvature, extra + SINGULAR * trace), slope))
    return _times(_inverse(curvature, extra + SINGULAR * trace), slope)


@inlined
def ascend(table: Floats, count: int, prices: Prices, axis: Vector) -> Ascent:
    sums, cusps = _nothing()
    surplus = spread(0.0)
    for first in range(0, count, WIDTH):
        dy, dphi = offsets(table, first, count, axis)
        gains = gain(table, first, count, axis)
        price = eight_prices(table, prices, first, count)
        weight = where(price < gains, load(table[PT], first, count), 0.0)
        inverse = 1.0 / larger(square_root(dy * dy + dphi * dphi), TOUCHING)
        surplus += surplus_of(gains, price)
        sums, cusps = _with(sums, cusps, Pull(weight, dy, dphi, inverse), 0.0)
    model = _model(sums, cusps, 0.0)
    if model.weight == 0.0:
        return Ascent(total(surplus), axis, axis)
    # Newton's step is bold. Weiszfeld's takes the whole curvature in every direction, and is safe.
    trace = model.curvature[0] + model.curvature[2]
    bold = _beyond_cusp(model, model.curvature)
    slope = _slope_at_cusp(model, (trace, 0.0, trace))
    share = max(0.0, 1.0 - model.weight / _length(slope)) / trace if trace > 0.0 else 0.0
    safe = share * slope[0], share * slope[1]
    y, phi = axis[0] + model.cusp[0], axis[1] + model.cusp[1]
    return Ascent(
        total(surplus), axis_at(y + bold[0], phi + bold[1]), axis_at(y + safe[0], phi + safe[1])
    )


@inlined
def bound(lists: Floats, start: int, stop: int, patch: Patch, goal: float) -> Verdict:
    rapidity, half_y = middle_and_half(patch.u)
    phi, half_phi = middle_and_half(patch.v)
    centre, half = axis_at(rapidity, phi), (half_y, half_phi)
    radius = _length(half)

    sums, cusps = _nothing()
    chords = surplus = spread(0.0)
    end = stop
    for first in range(start, stop, WIDTH):
        dy, dphi = offsets(lists, first, stop, centre)
        pt = load(lists[PT], first, stop)
        bonus = load(lists[BONUS], first, stop)
        price = load(lists[PRICE], first, stop)
        distance = square_root(dy * dy + dphi * dphi)
        high = bonus - pt * square_root(squared_range(dy, dphi, half)[0])
        share, offset = chord(bonus - pt * (distance + radius), high, price)
        gains = bonus - pt * distance
        opposite = is_opposite(dphi, half)
        chords += share * (where(opposite, high, gains) - offset)
        surplus += surplus_of(gains, price)
        pull = Pull(where(opposite, 0.0, share * pt), dy, dphi, 1.0 / larger(distance, TOUCHING))
        sums, cusps = _with(sums, cusps, pull, radius)
        end = keep(lists, PT + 1, (first, stop, end), price < high)

    most, patch = _rise_within(_model(sums, cusps, radius), patch, goal - total(chords))
    return Verdict(total(chords) + most, centre, total(surplus), patch, end)


@inlined
def _rise_within(model: Model, patch: Patch, needed: float) -> tuple[float, Patch]:
    """The most that the model can rise in the patch, and where it could pass `needed`.

    Any tangent plane bounds the cusp. The one at the model's top bounds the model most tightly.
    """
    middle_y, half_y = middle_and_half(patch.u)
    middle_phi, half_phi = middle_and_half(patch.v)
    yy, y_phi, phi_phi = model.curvature
    trace = yy + phi_phi
    least = max(0.0, 0.5 * trace - _length((0.5 * (yy - phi_phi), y_phi)) - SINGULAR * trace)
    distance = max(_length(model.cusp), TOUCHING)
    tilt = model.weight * model.cusp[0] / distance, model.weight * model.cusp[1] / distance
    most = rise(model.slope[0] + tilt[0], least, half_y)
    most += rise(model.slope[1] + tilt[1], least, half_phi)
    if most <= needed or model.weight == 0.0:
        return most, patch

    away = _beyond_cusp(model, model.curvature)
    size = _length(away) / model.weight
    if size == 0.0:  # The cusp is the top, and its tangent plane cancels the others' slope.
        away = _slope_at_cusp(model, model.curvature)
        size = max(1.0, _length(away) / model.weight)
    tilt = -away[0] / size, -away[1] / size
    lift = model.weight * distance - tilt[0] * model.cusp[0] - tilt[1] * model.cusp[1]
    slope = model.slope[0] + tilt[0], model.slope[1] + tilt[1]
    most = min(most, lift + rise(slope[0], least, half_y) + rise(slope[1], least, half_phi))
    if least > WELL_CURVED * trace:
        inverse = _inverse(model.curvature, 0.0)
        top = _times(inverse, slope)
        peak = lift + 0.5 * (slope[0] * top[0] + slope[1] * top[1])
        most = min(most, peak)
        if most > needed:
            u = narrowed(patch.u, middle_y + top[0], math.sqrt(2.0 * (peak - needed) * inverse[0]))
            v = narrowed(
                patch.v, middle_phi + top[1], math.sqrt(2.0 * (peak - needed) * inverse[2])
            )
            patch = Patch(0.0, u, v)
    return most, patch
