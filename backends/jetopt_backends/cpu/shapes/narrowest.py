"""The minimum of Σ|n·p| / Σ|p| over directions n, from which spherocity and acoplanarity follow.

As n turns along a great circle, Σ|n·p| equals n·S for a fixed signed sum S = Σ ±p until some n·p
changes sign. On such an arc n·S is concave, so it is smallest at an end. Hence the best n in a
plane is normal to one particle, and the best n in space is normal to two.

Sorting the particles by their angle about an axis gives S for all n normal to that axis, as a
running sum. Spherocity needs this sweep about the beam only, and acoplanarity about each particle
in turn.
"""

import math
from typing import NamedTuple

import numpy as np

from jetopt_backends.cpu.thrust.particles import portions
from jetopt_backends.cpu.thrust.sort import merge_sort
from jetopt_backends.cpu.vectors import (
    MomentumColumns,
    Vector,
    dot,
    event_of,
    frame_along,
    magnitude,
    particle,
)
from jetopt_core import Events
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel

BEAM = (0.0, 0.0, 1.0)


class Scratch(NamedTuple):
    """Working memory: one event's momenta, projected onto the plane normal to an axis."""

    across: Floats
    up: Floats  # never negative: p is flipped to −p if need be, which leaves |n·p| alone
    angles: Floats  # pseudo-angles as in `thrust.planes`, of shape (2, N) for `merge_sort`
    rows: Indices  # the particle of each angle, in the same shape


def scratch_for(particles: int) -> Scratch:
    shape = (2, particles)
    return Scratch(
        np.empty(particles), np.empty(particles), np.empty(shape), np.empty(shape, np.int64)
    )


def across_beam(events: Events) -> Floats:
    """Each event's minimum over the directions normal to the beam, in O(N log N)."""
    least = np.empty(len(events))
    scratch = scratch_for(events.largest)
    for first, last in portions(len(events), events.largest * events.largest.bit_length()):
        _sweep_about_beam(events.columns, events.offsets[first:], scratch, least[first:last])
    least /= _sum_lengths(events.columns, events.offsets)
    return least


def in_space(events: Events) -> Floats:
    """Each event's minimum over all directions, in O(N² log N)."""
    least = np.full(len(events), np.inf)
    scratch = scratch_for(events.largest)
    for pivots in portions(len(events.px), events.largest * events.largest.bit_length()):
        _sweep_about_particles(events.columns, events.offsets, pivots, scratch, least)
    least /= _sum_lengths(events.columns, events.offsets)
    return least


@inlined
def project_along(axis: Vector, event: MomentumColumns, scratch: Scratch) -> int:
    """Fill the scratch with the particles that are not on the axis, and return their number."""
    frame = frame_along(axis)
    count = 0
    for row in range(len(event[0])):
        across = dot(frame[1], particle(event, row))
        up = dot(frame[2], particle(event, row))
        flip = math.copysign(1.0, up)
        distance = abs(across) + abs(up)
        scratch.across[count] = flip * across
        scratch.up[count] = flip * up
        scratch.angles[0, count] = -flip * across / distance
        scratch.rows[0, count] = count
        count += distance > 0
    return count


@inlined
def least_about(axis: Vector, event: MomentumColumns, scratch: Scratch) -> float:
    """The least Σ|n·p| over the directions n that are normal to an axis.

    Ties need no care: a particle that rounding puts on the wrong side of n has n·p ≈ 0.
    """
    count = project_along(axis, event, scratch)
    across, up, angles, rows = scratch
    sum_across = sum_up = 0.0
    for row in range(count):
        sum_across += across[row]
        sum_up += up[row]
    least2 = math.inf if count else 0.0
    half = merge_sort(angles, rows, count)
    for place in range(count):
        # Take the direction from the angle, because a soft particle's squares could underflow.
        x = -angles[half, place]
        y = 1 - abs(x)
        width = x * sum_up - y * sum_across
        least2 = min(least2, width * width / (x * x + y * y))
        sum_across -= 2 * across[rows[half, place]]
        sum_up -= 2 * up[rows[half, place]]
    return math.sqrt(least2)


@kernel
def _sweep_about_beam(
    columns: MomentumColumns, offsets: Indices, scratch: Scratch, least: Floats
) -> None:
    for index in range(len(least)):
        least[index] = least_about(BEAM, event_of(columns, offsets, index), scratch)


@kernel
def _sweep_about_particles(
    columns: MomentumColumns,
    offsets: Indices,
    pivots: tuple[int, int],
    scratch: Scratch,
    least: Floats,
) -> None:
    index = np.searchsorted(offsets, pivots[0], "right") - 1
    for pivot in range(*pivots):
        index += pivot == offsets[index + 1]
        event = event_of(columns, offsets, index)
        width = least_about(particle(columns, pivot)[:3], event, scratch)
        least[index] = min(least[index], width)


@kernel
def _sum_lengths(columns: MomentumColumns, offsets: Indices) -> Floats:
    sums = np.zeros(len(offsets) - 1)
    for index in range(len(sums)):
        for row in range(offsets[index], offsets[index + 1]):
            sums[index] += magnitude(particle(columns, row))
    return sums
