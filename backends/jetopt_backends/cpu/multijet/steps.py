"""Entries from Python to single compiled steps, for events that prices alone do not prove."""

from jetopt_backends.cpu.multijet.cones import store_cone
from jetopt_backends.cpu.multijet.geometries import Geometry
from jetopt_backends.cpu.multijet.jets import TO_THE_TOP, climb, complete_greedily, write_gains
from jetopt_backends.cpu.multijet.table import EVERYONE, PRICE
from jetopt_backends.cpu.multijet.workspace import Workspace
from jetopt_backends.cpu.vectors import Vector, vector_at
from jetopt_core.compiled import kernel


@kernel
def climb_from(geometry: Geometry, space: Workspace, seed: int) -> tuple[float, Vector]:
    return climb(geometry, space, (PRICE, EVERYONE), vector_at(space.seeds, seed), TO_THE_TOP)


@kernel
def gains_from(geometry: Geometry, space: Workspace, axis: Vector) -> None:
    write_gains(geometry, space, axis)


@kernel
def store(space: Workspace, prices: int, axis: Vector) -> None:
    store_cone(space, prices, axis)


@kernel
def complete(geometry: Geometry, space: Workspace, chosen: int) -> None:
    complete_greedily(geometry, space, chosen)
