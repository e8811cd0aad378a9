"""Lets Python call single compiled steps, which `proof` and `branching` need for hard events.

The steps themselves are subroutines, which only kernels can call.
"""

from jetopt_backends.cpu.multijet.cones import store_cone
from jetopt_backends.cpu.multijet.geometries import Geometry
from jetopt_backends.cpu.multijet.jets import FULL_CLIMB, climb, complete_greedily, write_gains
from jetopt_backends.cpu.multijet.table import ALL_PARTICLES, PRICE
from jetopt_backends.cpu.multijet.workspace import Workspace
from jetopt_backends.cpu.vectors import Vector, vector_at
from jetopt_core.compiled import kernel


@kernel
def climb_from(geometry: Geometry, space: Workspace, seed: int) -> tuple[float, Vector]:
    return climb(geometry, space, (PRICE, ALL_PARTICLES), vector_at(space.seeds, seed), FULL_CLIMB)


@kernel
def gains_from(geometry: Geometry, space: Workspace, axis: Vector) -> None:
    write_gains(geometry, space, axis)


@kernel
def store(space: Workspace, price_row: int, axis: Vector) -> None:
    store_cone(space, price_row, axis)


@kernel
def complete(geometry: Geometry, space: Workspace, chosen: int) -> None:
    complete_greedily(geometry, space, chosen)
