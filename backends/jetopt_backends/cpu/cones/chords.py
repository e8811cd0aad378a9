"""A linear upper bound on a cone's gain, valid for every axis in a cap.

A particle adds max(0, n·p − edge), which is convex in n·p and so lies under its chord. The chord
counts a share of the particle: all of it if it is inside for the whole cap, none if outside.
The searches keep their particles in the columns of a table, and reorder them as they go.
"""

from typing import TypeAlias

import numpy as np

from jetopt_backends.cpu.cones.patches import Cap, span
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

X, Y, Z, ENERGY, LENGTH, ORIGIN = range(6)
ROWS = 6
LANES = 8
"""Loops run over whole vector registers, because a scalar tail would cost more than the rest."""

ROUNDING = 4e-15
"""A bound within this share of a jet's momentum of the best gain counts as equal to it."""

Chord: TypeAlias = tuple[FourVector, float, float]
"""Q, T and the slack: the gain is at most n·Q − T, and at least that minus the slack."""


def particle_table(job: Job) -> Floats:
    return job.loader.workspace((ROWS, job.events.largest + LANES))


@inlined
def padded(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@kernel
def load(event: MomentumColumns, slope: float, table: Floats) -> tuple[int, float]:
    """Copy the particles that can join a cone. Gives their number, and their gain each alone."""
    count, ceiling = 0, 0.0
    for row in range(len(event[0])):
        one = particle(event, row)
        length = magnitude(one)
        if length > slope * one[3]:
            table[X, count], table[Y, count], table[Z, count], table[ENERGY, count] = one
            table[LENGTH, count], table[ORIGIN, count] = length, row
            count, ceiling = count + 1, ceiling + (length - slope * one[3])
    for place in range(count, padded(count)):
        for row in range(ROWS):
            table[row, place] = 0.0
    return count, ceiling


@inlined
def stored(table: Floats, place: int) -> FourVector:
    return table[X, place], table[Y, place], table[Z, place], table[ENERGY, place]


@inlined
def swap(table: Floats, place: int, other: int) -> None:
    for row in range(ROWS):
        table[row, place], table[row, other] = table[row, other], table[row, place]


@inlined
def share_of(low: float, high: float, edge: float) -> float:
    """The slope of the chord of max(0, x − edge) from x = low to x = high."""
    share = (high - edge) / (high - low)
    return 0.0 if high <= edge else 1.0 if low >= edge else share


@vector_kernel
def chord(table: Floats, count: int, base: FourVector, slope: float, cap: Cap) -> Chord:
    """The bound for a jet that holds `base`, and may take the first `count` particles."""
    x, y, z, energy = base
    cost, slack = slope * energy, 0.0
    for place in range(padded(count)):
        one = stored(table, place)
        low, high = span(cap, one, table[LENGTH, place])
        edge = slope * one[3]
        share = share_of(low, high, edge)
        share = share if place < count else 0.0
        x, y, z = x + share * one[0], y + share * one[1], z + share * one[2]
        energy += share * one[3]
        cost += share * (low if low < edge else edge)
        slack += share * (1.0 - share) * (high - low)
    return (x, y, z, energy), cost, slack


@vector_kernel
def gather(table: Floats, count: int, base: FourVector, slope: float, axis: Vector) -> FourVector:
    """`base`, plus those of the first `count` particles that are in the cone about an axis."""
    x, y, z, energy = base
    for place in range(padded(count)):
        one = stored(table, place)
        inside = np.float64((dot(axis, one) > slope * one[3]) & (place < count))
        x, y, z = x + inside * one[0], y + inside * one[1], z + inside * one[2]
        energy += inside * one[3]
    return x, y, z, energy
