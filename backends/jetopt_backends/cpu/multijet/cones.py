"""The store of the cones found so far.

A stored cone is a set of particles and its value. To `repair` it is a constraint on the prices, and
to `simplex` a column of the linear programme.
"""

import numpy as np

from jetopt_backends.cpu.multijet.table import GAIN, MARGIN
from jetopt_backends.cpu.multijet.workspace import MAX_CONES, MAX_MEMBERS, Workspace
from jetopt_backends.cpu.vectors import Vector
from jetopt_core.compiled import inlined, subroutine

HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
"""An odd number with well-mixed bits, for the checksum by which a known cone is recognised."""


@inlined
def has_room(space: Workspace) -> bool:
    stored = space.state[0].cones
    return bool(stored == 0 or (stored < MAX_CONES and space.cones[stored - 1].stop < MAX_MEMBERS))


@subroutine
def store_cone(space: Workspace, price_row: int, axis: Vector) -> int:
    """Store the cone of the particles whose GAIN exceeds their price.

    If that set of particles is already stored, the higher value and its axis are kept. Returns the
    cone's index, or −1 if it is empty or the store is full.
    """
    table = space.table
    state = space.state[0]
    if not has_room(space):
        return -1
    start = stop = space.cones[state.cones - 1].stop if state.cones else 0
    value = margin = 0.0
    checksum = np.uint64(0)
    for particle in range(state.count):
        if table[GAIN, particle] > table[price_row, particle]:
            space.members[stop] = particle
            stop += 1
            value += table[GAIN, particle]
            margin += table[MARGIN, particle]
            checksum = (checksum ^ np.uint64(particle + 1)) * HASH_MULTIPLIER
            checksum ^= checksum >> np.uint64(29)
    if stop == start:
        return -1
    index = 0
    while index < state.cones and space.cones[index].checksum != checksum:
        index += 1
    cone = space.cones[index]
    if index == state.cones:
        cone.start, cone.stop, cone.checksum = start, stop, checksum
        cone.margin = margin
        cone.value = -np.inf
        state.cones += 1
    if value > cone.value:
        state.revision += 1
        cone.value = value
        cone.x, cone.y, cone.z = axis
    state.work += state.count + index
    return index


@inlined
def axis_of(space: Workspace, index: int) -> Vector:
    cone = space.cones[index]
    return cone.x, cone.y, cone.z


@inlined
def surplus_of(space: Workspace, index: int, price_row: int) -> float:
    """A stored cone's value, less the prices of its particles."""
    cone = space.cones[index]
    row = space.table[price_row]
    surplus: float = cone.value
    for place in range(np.uint64(cone.start), np.uint64(cone.stop)):
        surplus -= row[np.uint32(space.members[place])]
    return surplus
