"""A linear upper bound on a cone's gain, valid for every axis n in a cap.

A particle adds max(0, x − t) to the gain, where x = n·p and t = κE is its threshold. Over the cap,
x lies between `low` and `high`. The function is convex in x, so it lies under its chord between
those two points. The chord's slope is the fraction of the particle that the bound counts: 1 if the
particle is inside the cone for every axis of the cap, 0 if it is always outside, and in between if
it is undecided. Summed over the particles, the chords give

    gain(n) ≤ n·Q − T

where Q (`weighted_sum`) is Σ fraction·p, and T (`offset`) is Σ fraction·min(low, t).

The searches keep the particles in a table with one column for each, and reorder the columns so that
the undecided come first. Those known to be in the jet are added into one four-vector, `fixed_sum`.
"""

from typing import TypeAlias

import numpy as np

from jetopt_backends.cpu.cones.patches import Cap, projection_range
from jetopt_backends.cpu.vectors import (
    FourVector,
    MomentumColumns,
    Vector,
    dot,
    magnitude,
    particle,
)
from jetopt_core import Job
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined, kernel, vector_kernel

# The rows of the table. LENGTH is |p|, and ORIGIN is the particle's index in its event.
X, Y, Z, ENERGY, LENGTH, ORIGIN = range(6)
ROWS = 6
LANES = 8
"""Loops are padded to a multiple of this, because a scalar remainder would cost more than the rest.
"""

ROUNDING = 4e-15
"""An upper bound within ROUNDING·|P| of the best gain counts as equal to it."""

Chord: TypeAlias = tuple[FourVector, float, float]
"""Q, T and the slack. The gain at n is at most n·Q − T, and at least that minus the slack."""


def particle_table(job: Job) -> Floats:
    return job.loader.workspace((ROWS, job.events.largest + LANES))


@inlined
def padded(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@kernel
def load(event: MomentumColumns, kappa: float, table: Floats) -> tuple[int, float]:
    """Copy the particles that can join a cone, those with |p| > κE, into the table.

    Returns their number, and Σ(|p| − κE), which is an upper bound on any jet's gain.
    """
    count = 0
    upper_bound = 0.0
    for row in range(len(event[0])):
        p = particle(event, row)
        length = magnitude(p)
        if length > kappa * p[3]:
            table[X, count], table[Y, count], table[Z, count], table[ENERGY, count] = p
            table[LENGTH, count] = length
            table[ORIGIN, count] = row
            count += 1
            upper_bound += length - kappa * p[3]
    for place in range(count, padded(count)):
        for row in range(ROWS):
            table[row, place] = 0.0
    return count, upper_bound


@inlined
def particle_at(table: Floats, place: int) -> FourVector:
    return table[X, place], table[Y, place], table[Z, place], table[ENERGY, place]


@inlined
def swap(table: Floats, place: int, other: int) -> None:
    for row in range(ROWS):
        table[row, place], table[row, other] = table[row, other], table[row, place]


@inlined
def chord_slope(low: float, high: float, threshold: float) -> float:
    """The slope of the chord of max(0, x − threshold) from x = low to x = high."""
    fraction = (high - threshold) / (high - low)
    return 0.0 if high <= threshold else 1.0 if low >= threshold else fraction


@vector_kernel
def chord(table: Floats, count: int, fixed_sum: FourVector, kappa: float, cap: Cap) -> Chord:
    """The bound for the jets that hold `fixed_sum` and any of the first `count` particles."""
    x, y, z, energy = fixed_sum
    offset = kappa * energy
    slack = 0.0
    for place in range(padded(count)):
        p = particle_at(table, place)
        low, high = projection_range(cap, p, table[LENGTH, place])
        threshold = kappa * p[3]
        fraction = chord_slope(low, high, threshold)
        fraction = fraction if place < count else 0.0
        x, y, z = x + fraction * p[0], y + fraction * p[1], z + fraction * p[2]
        energy += fraction * p[3]
        offset += fraction * (low if low < threshold else threshold)
        slack += fraction * (1.0 - fraction) * (high - low)
    return (x, y, z, energy), offset, slack


@vector_kernel
def sum_inside(
    table: Floats, count: int, fixed_sum: FourVector, kappa: float, axis: Vector
) -> FourVector:
    """`fixed_sum`, plus those of the first `count` particles that are in the cone about `axis`."""
    x, y, z, energy = fixed_sum
    for place in range(padded(count)):
        p = particle_at(table, place)
        inside = np.float64((dot(axis, p) > kappa * p[3]) & (place < count))
        x, y, z = x + inside * p[0], y + inside * p[1], z + inside * p[2]
        energy += inside * p[3]
    return x, y, z, energy
