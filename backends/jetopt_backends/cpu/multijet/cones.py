"""The store of cones: sets of particles with their value, each a constraint on the prices."""

import numpy as np

from jetopt_backends.cpu.multijet.table import GAIN, MARGIN
from jetopt_backends.cpu.multijet.workspace import MOST_CONES, MOST_MEMBERS, Workspace
from jetopt_backends.cpu.vectors import Vector
from jetopt_core.compiled import inlined, subroutine

SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)
"""An odd number with well-mixed bits, from which a set of particles gets its signature."""


@inlined
def has_room(space: Workspace) -> bool:
    stored = space.state[0].cones
    return bool(
        stored == 0 or (stored < MOST_CONES and space.cones[stored - 1].stop < MOST_MEMBERS)
    )


@subroutine
def store_cone(space: Workspace, prices: int, axis: Vector) -> int:
    """Store the particles whose GAIN passes their price, unless that set is known.

    Returns the cone's index, or −1 if it is empty or the store is full.
    """
    table, state = space.table, space.state[0]
    if not has_room(space):
        return -1
    start = stop = space.cones[state.cones - 1].stop if state.cones else 0
    value = margin = 0.0
    signature = np.uint64(0)
    for particle in range(state.count):
        if table[GAIN, particle] > table[prices, particle]:
            space.members[stop] = particle
            stop += 1
            value += table[GAIN, particle]
            margin += table[MARGIN, particle]
            signature = (signature ^ np.uint64(particle + 1)) * SCRAMBLE
            signature ^= signature >> np.uint64(29)
    if stop == start:
        return -1
    index = 0
    while index < state.cones and space.cones[index].signature != signature:
        index += 1
    cone = space.cones[index]
    if index == state.cones:
        cone.start, cone.stop, cone.signature = start, stop, signature
        cone.margin, cone.value = margin, -np.inf
        state.cones += 1
    if value > cone.value:
        state.lessons += 1
        cone.value = value
        cone.x, cone.y, cone.z = axis
    state.work += state.count + index
    return index


@inlined
def axis_of(space: Workspace, index: int) -> Vector:
    cone = space.cones[index]
    return cone.x, cone.y, cone.z


@inlined
def surplus_of(space: Workspace, index: int, prices: int) -> float:
    cone, row = space.cones[index], space.table[prices]
    surplus: float = cone.value
    for place in range(np.uint64(cone.start), np.uint64(cone.stop)):
        surplus -= row[np.uint32(space.members[place])]
    return surplus
