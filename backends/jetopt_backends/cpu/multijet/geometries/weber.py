"""N-subjettiness at β = 1: the gain is constant − pT ΔR.

The best axis for a set of particles minimises Σ pT ΔR, and is known as their Weber point. It has no
closed form, and it often sits on a particle, where ΔR has a cusp that no smooth function
approximates.

So both `ascend` and `bound` build a `Model` of the sum around the present axis. The particle with
the largest weight / ΔR is kept exactly, cusp and all, and the others are replaced by one
paraboloid.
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
    PatchBound,
    append_chosen,
    chord,
    middle_and_half,
    narrowed,
    particle_surplus,
)
from jetopt_backends.cpu.multijet.geometries.plane import (
    PT,
    axis_at,
    is_opposite,
    offsets,
    rise,
    squared_range,
)
from jetopt_backends.cpu.multijet.table import CONSTANT, PRICE, Prices, eight_prices
from jetopt_backends.cpu.vectors import Vector
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

TOUCHING = 1e-18
"""Keeps 1 / ΔR finite. No two azimuths or rapidities of order 1 can differ by so little."""

LANE_NUMBERS = np.arange(float(WIDTH))
CUSP_STEPS = 3
SINGULAR = 1e-12
"""Particles on one line give no curvature along it. This fraction of the trace is added instead."""

WELL_CURVED = 1e-6
"""If some direction has less than this fraction of the curvature, rounding misplaces the maximum.
"""


class Distances(NamedTuple):
    finest: float = 1e-15  # At a cusp, an axis error δ costs O(δ).
    greedy_seeds: int = 3


class Sums(NamedTuple):
    """The slope and curvature of the paraboloid, as running sums.

    Each lane holds back its own candidate for the cusp: its particle with the largest weight / ΔR
    so far.
    """

    slope_y: Lanes
    slope_phi: Lanes
    yy: Lanes
    y_phi: Lanes
    phi_phi: Lanes


class Terms(NamedTuple):
    """Eight particles' weights, and their positions relative to an axis."""

    weight: Lanes
    dy: Lanes
    dphi: Lanes
    inverse: Lanes  # 1 / ΔR


Curvature: TypeAlias = tuple[float, float, float]  # yy, yφ, φφ


class Model(NamedTuple):
    """The change of the gain when the axis moves by x. `cusp` is where the exact particle is.

    The change is slope·x − xᵀ·curvature·x/2 + weight·(|cusp| − |x − cusp|).
    """

    slope: Interval
    curvature: Curvature
    weight: float
    cusp: Interval


@inlined
def gain(table: Floats, first: int, stop: int, axis: Vector) -> Lanes:
    dy, dphi = offsets(table, first, stop, axis)
    distance = square_root(dy * dy + dphi * dphi)
    return load(table[CONSTANT], first, stop) - load(table[PT], first, stop) * distance


@inlined
def _empty_sums() -> tuple[Sums, Terms]:
    zero = spread(0.0)
    return Sums(zero, zero, zero, zero, zero), Terms(zero, zero, zero, zero)


@inlined
def _added(sums: Sums, terms: Terms, radius: float) -> Sums:
    """The sums with eight more particles, valid as a bound for steps x up to `radius` long.

    After such a step, ΔR is at least its tangent plane plus x⊥² / 2(ΔR + radius), where x⊥ is the
    part of x across the direction to the particle. At radius 0 this is the Taylor expansion.
    """
    y, phi = terms.dy * terms.inverse, terms.dphi * terms.inverse
    coefficient = terms.weight * terms.inverse
    if radius > 0.0:
        coefficient = coefficient / (1.0 + radius * terms.inverse)
    return Sums(
        sums.slope_y + terms.weight * y,
        sums.slope_phi + terms.weight * phi,
        sums.yy + coefficient * phi * phi,
        sums.y_phi - coefficient * y * phi,
        sums.phi_phi + coefficient * y * y,
    )


@inlined
def _either(choice: Lanes, one: Terms, other: Terms) -> Terms:
    return Terms(
        where(choice, one.weight, other.weight),
        where(choice, one.dy, other.dy),
        where(choice, one.dphi, other.dphi),
        where(choice, one.inverse, other.inverse),
    )


@inlined
def _accumulate(sums: Sums, cusps: Terms, new: Terms, radius: float) -> tuple[Sums, Terms]:
    """In each lane, hold back the stronger of the new and the held particle, and sum the other."""
    stronger = cusps.weight * cusps.inverse < new.weight * new.inverse
    return _added(sums, _either(stronger, cusps, new), radius), _either(stronger, new, cusps)


@inlined
def _model(sums: Sums, cusps: Terms, radius: float) -> Model:
    """Make the strongest of the eight held particles the cusp, and sum the other seven."""
    strength = cusps.weight * cusps.inverse
    strongest = largest_lane(strength)
    others = where(abs(load(LANE_NUMBERS, 0, WIDTH) - float(strongest)) > 0.5, cusps.weight, 0.0)
    sums = _added(sums, Terms(others, cusps.dy, cusps.dphi, cusps.inverse), radius)
    return Model(
        (total(sums.slope_y), total(sums.slope_phi)),
        (total(sums.yy), total(sums.y_phi), total(sums.phi_phi)),
        lane(cusps.weight, strongest),
        (lane(cusps.dy, strongest), lane(cusps.dphi, strongest)),
    )


@inlined
def _times(curvature: Curvature, x: Interval) -> Interval:
    yy, y_phi, phi_phi = curvature
    return yy * x[0] + y_phi * x[1], y_phi * x[0] + phi_phi * x[1]


@inlined
def _inverse(curvature: Curvature, extra: float) -> Curvature:
    """The inverse of the matrix curvature + extra·I."""
    yy, y_phi, phi_phi = curvature[0] + extra, curvature[1], curvature[2] + extra
    scale = 1.0 / (yy * phi_phi - y_phi * y_phi)
    return phi_phi * scale, -y_phi * scale, yy * scale


@inlined
def _length(x: Interval) -> float:
    return math.sqrt(x[0] * x[0] + x[1] * x[1])


@inlined
def _slope_at_cusp(model: Model, curvature: Curvature) -> Interval:
    product = _times(curvature, model.cusp)
    return model.slope[0] - product[0], model.slope[1] - product[1]


@inlined
def _beyond_cusp(model: Model, curvature: Curvature) -> Interval:
    """The step from the cusp to the model's maximum.

    It is zero if the cusp's weight is at least the paraboloid's slope there.
    """
    slope = _slope_at_cusp(model, curvature)
    size = _length(slope)
    trace = curvature[0] + curvature[2]
    if size <= model.weight or not trace > 0.0:
        return 0.0, 0.0
    # At a distance d, the cusp acts like the extra curvature weight / d.
    product = _times(curvature, slope)
    along = (product[0] * slope[0] + product[1] * slope[1]) / (size * size)
    extra = model.weight * max(along, SINGULAR * trace) / (size - model.weight)
    for _ in range(CUSP_STEPS):
        extra = model.weight / _length(_times(_inverse(curvature, extra + SINGULAR * trace), slope))
    return _times(_inverse(curvature, extra + SINGULAR * trace), slope)


@inlined
def ascend(table: Floats, count: int, prices: Prices, axis: Vector) -> Ascent:
    sums, cusps = _empty_sums()
    surplus = spread(0.0)
    for first in range(0, count, WIDTH):
        dy, dphi = offsets(table, first, count, axis)
        gains = gain(table, first, count, axis)
        price = eight_prices(table, prices, first, count)
        weight = where(price < gains, load(table[PT], first, count), 0.0)
        inverse = 1.0 / larger(square_root(dy * dy + dphi * dphi), TOUCHING)
        surplus += particle_surplus(gains, price)
        sums, cusps = _accumulate(sums, cusps, Terms(weight, dy, dphi, inverse), 0.0)
    model = _model(sums, cusps, 0.0)
    if model.weight == 0.0:
        return Ascent(total(surplus), axis, axis)
    # Newton's step is fast. Weiszfeld's puts the trace in every direction, and never overshoots.
    trace = model.curvature[0] + model.curvature[2]
    fast = _beyond_cusp(model, model.curvature)
    slope = _slope_at_cusp(model, (trace, 0.0, trace))
    fraction = max(0.0, 1.0 - model.weight / _length(slope)) / trace if trace > 0.0 else 0.0
    safe = fraction * slope[0], fraction * slope[1]
    y, phi = axis[0] + model.cusp[0], axis[1] + model.cusp[1]
    return Ascent(
        total(surplus), axis_at(y + fast[0], phi + fast[1]), axis_at(y + safe[0], phi + safe[1])
    )


@inlined
def bound(lists: Floats, start: int, stop: int, patch: Patch, goal: float) -> PatchBound:
    rapidity, half_y = middle_and_half(patch.u)
    phi, half_phi = middle_and_half(patch.v)
    centre = axis_at(rapidity, phi)
    half = half_y, half_phi
    radius = _length(half)

    sums, cusps = _empty_sums()
    chords = surplus = spread(0.0)
    end = stop
    for first in range(start, stop, WIDTH):
        dy, dphi = offsets(lists, first, stop, centre)
        pt = load(lists[PT], first, stop)
        constant = load(lists[CONSTANT], first, stop)
        price = load(lists[PRICE], first, stop)
        distance = square_root(dy * dy + dphi * dphi)
        high = constant - pt * square_root(squared_range(dy, dphi, half)[0])
        fraction, offset = chord(constant - pt * (distance + radius), high, price)
        gains = constant - pt * distance
        opposite = is_opposite(dphi, half)
        chords += fraction * (where(opposite, high, gains) - offset)
        surplus += particle_surplus(gains, price)
        terms = Terms(
            where(opposite, 0.0, fraction * pt), dy, dphi, 1.0 / larger(distance, TOUCHING)
        )
        sums, cusps = _accumulate(sums, cusps, terms, radius)
        end = append_chosen(lists, PT + 1, (first, stop, end), price < high)

    most, patch = _rise_within(_model(sums, cusps, radius), patch, goal - total(chords))
    return PatchBound(total(chords) + most, centre, total(surplus), patch, end)


@inlined
def _rise_within(model: Model, patch: Patch, needed: float) -> tuple[float, Patch]:
    """An upper bound on the model within the patch, and the part where it could exceed `needed`.

    The cusp's term is concave, so any of its tangent planes (subgradients) bounds it from above.
    The one at the patch's centre is tried first, because it is cheap. The one at the model's
    maximum is tighter.
    """
    middle_y, half_y = middle_and_half(patch.u)
    middle_phi, half_phi = middle_and_half(patch.v)
    yy, y_phi, phi_phi = model.curvature
    trace = yy + phi_phi
    # The smaller eigenvalue of the curvature is a lower bound on it in every direction.
    least = max(0.0, 0.5 * trace - _length((0.5 * (yy - phi_phi), y_phi)) - SINGULAR * trace)
    distance = max(_length(model.cusp), TOUCHING)
    subgradient = model.weight * model.cusp[0] / distance, model.weight * model.cusp[1] / distance
    most = rise(model.slope[0] + subgradient[0], least, half_y)
    most += rise(model.slope[1] + subgradient[1], least, half_phi)
    if most <= needed or model.weight == 0.0:
        return most, patch

    away = _beyond_cusp(model, model.curvature)
    size = _length(away) / model.weight
    if size == 0.0:  # The maximum is at the cusp, and its tangent plane cancels the others' slope.
        away = _slope_at_cusp(model, model.curvature)
        size = max(1.0, _length(away) / model.weight)
    subgradient = -away[0] / size, -away[1] / size
    intercept = (
        model.weight * distance - subgradient[0] * model.cusp[0] - subgradient[1] * model.cusp[1]
    )
    slope = model.slope[0] + subgradient[0], model.slope[1] + subgradient[1]
    most = min(most, intercept + rise(slope[0], least, half_y) + rise(slope[1], least, half_phi))
    if least > WELL_CURVED * trace:
        inverse = _inverse(model.curvature, 0.0)
        top = _times(inverse, slope)
        peak = intercept + 0.5 * (slope[0] * top[0] + slope[1] * top[1])
        most = min(most, peak)
        if most > needed:
            u = narrowed(patch.u, middle_y + top[0], math.sqrt(2.0 * (peak - needed) * inverse[0]))
            v = narrowed(
                patch.v, middle_phi + top[1], math.sqrt(2.0 * (peak - needed) * inverse[2])
            )
            patch = Patch(0.0, u, v)
    return most, patch
