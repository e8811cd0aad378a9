"""The Lorentz boost of each event into the rest frame of a four-vector."""

import math

import numpy as np

from jetopt_backends.cpu.vectors import (
    ZERO,
    FourVector,
    MomentumColumns,
    Vector,
    dot,
    particle,
    plus,
    vector_at,
)
from jetopt_core import Events
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel

ROUNDING = 4 * np.finfo(float).eps


def boosted(events: Events, velocities: Floats) -> Events:
    """The events as seen from moving frames. `velocities` has a row for each, in units of c.

    An event whose velocity is NaN gets NaN momenta.
    """
    px, py, pz, energy = np.empty((4, len(events.px)))
    _boost(events.columns, events.offsets, velocities, (px, py, pz, energy))
    return Events(px, py, pz, energy, events.offsets)


@inlined
def largest_component(a: Vector) -> float:
    return max(abs(a[0]), abs(a[1]), abs(a[2]))


@inlined
def seen_from(velocity: Vector, gamma: float, p: FourVector) -> FourVector:
    energy = gamma * (p[3] - dot(velocity, p))
    momentum = plus(p[:3], -gamma / (gamma + 1) * (p[3] + energy), velocity)
    # A particle at rest must get exactly zero, or rounding noise would give it a direction.
    if largest_component(momentum) < ROUNDING * gamma * largest_component(p[:3]):
        momentum = ZERO
    return momentum[0], momentum[1], momentum[2], energy


@kernel
def _boost(
    columns: MomentumColumns, offsets: Indices, velocities: Floats, out: MomentumColumns
) -> None:
    px, py, pz, energy = out
    for event in range(len(velocities)):
        velocity = vector_at(velocities, event)
        gamma = 1 / math.sqrt(1 - dot(velocity, velocity))
        for row in range(offsets[event], offsets[event + 1]):
            p = particle(columns, row)
            px[row], py[row], pz[row], energy[row] = seen_from(velocity, gamma, p)
