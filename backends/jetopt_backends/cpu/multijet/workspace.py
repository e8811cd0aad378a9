"""The working memory of the price method, allocated once for a batch of events."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.cpu.lanes import WIDTH
from jetopt_backends.cpu.multijet.table import ROWS
from jetopt_core import DataLoader
from jetopt_core.arrays import Floats, Labels

STATE = np.dtype(
    [
        ("count", np.int64),  # particles
        ("jets", np.int64),
        ("value", float),  # of the best jets so far
        ("tolerance", float),
        ("surplus", float),  # of each of the best jets, at the present prices
        ("cones", np.int64),  # how many are stored
        ("revision", np.int64),  # rises when a cone is stored, or gets a better axis
        ("seeds", np.int64),  # how many rows of `seeds` are in use
        ("steps", np.int64),  # of repair, since the jets last changed
        ("work", float),  # visits to a particle
        ("nodes", float),  # patches searched and simplex pivots
        ("max_work", float),  # the budget
        ("max_nodes", float),
    ]
)

CONE = np.dtype(
    [
        ("start", np.int64),  # its particles are members[start:stop]
        ("stop", np.int64),
        ("value", float),
        ("margin", float),  # the sum over its particles
        ("checksum", np.uint64),  # of its set of particles
        *((name, float) for name in "xyz"),  # its axis
    ]
)

MAX_CONES = 8192
MAX_MEMBERS = 1 << 20
MAX_SEEDS = 96
PASS_OVERHEAD = 48
"""The fixed cost of one pass over the particles. Work is counted in visits to a particle."""


class Workspace(NamedTuple):
    table: Floats  # see `table`
    axes: Floats  # of the best jets so far
    trial: Floats  # the axes being tried
    per_jet: Floats  # four rows of scratch, with a column for each jet
    seeds: Floats  # axes to climb from
    cones: NDArray[Any]  # the stored cones, as CONE records
    members: Labels  # the particles of all stored cones, one cone after another
    state: NDArray[Any]  # one STATE record


def workspace_for(loader: DataLoader, particles: int, jets: int) -> Workspace:
    return Workspace(
        loader.workspace((ROWS, particles // WIDTH * WIDTH + WIDTH)),
        loader.workspace((jets, 3)),
        loader.workspace((jets, 3)),
        loader.workspace((4, jets)),
        np.empty((MAX_SEEDS, 3)),
        np.empty(MAX_CONES, CONE),
        loader.workspace(MAX_MEMBERS + particles, np.int32),
        np.zeros(1, STATE),
    )
