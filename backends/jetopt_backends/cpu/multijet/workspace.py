"""The memory that the price method works in, made once for a batch."""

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
        ("surplus", float),  # what each jet keeps at the present prices
        ("cones", np.int64),  # how many are stored
        ("lessons", np.int64),  # how often the store has gained a cone, or a better axis for one
        ("seeds", np.int64),
        ("steps", np.int64),  # of repair, since the jets last changed
        ("work", float),  # visits to a particle
        ("nodes", float),  # patches searched and simplex pivots
        ("most_work", float),
        ("most_nodes", float),
    ]
)

CONE = np.dtype(
    [
        ("start", np.int64),  # its particles are members[start:stop]
        ("stop", np.int64),
        ("value", float),
        ("margin", float),
        ("signature", np.uint64),
        *((name, float) for name in "xyz"),  # its axis
    ]
)

MOST_CONES = 8192
MOST_MEMBERS = 1 << 20
MOST_SEEDS = 96
PASS_OVERHEAD = 48
"""The fixed cost of a pass, in visits to a particle."""


class Workspace(NamedTuple):
    table: Floats
    axes: Floats  # of the best jets so far
    trial: Floats  # the axes being tried
    per_jet: Floats  # four rows of scratch
    seeds: Floats  # axes to climb from
    cones: NDArray[Any]  # every cone that has mattered to the prices
    members: Labels
    state: NDArray[Any]  # one record


def workspace_for(loader: DataLoader, particles: int, jets: int) -> Workspace:
    return Workspace(
        loader.workspace((ROWS, particles // WIDTH * WIDTH + WIDTH)),
        loader.workspace((jets, 3)),
        loader.workspace((jets, 3)),
        loader.workspace((4, jets)),
        np.empty((MOST_SEEDS, 3)),
        np.empty(MOST_CONES, CONE),
        loader.workspace(MOST_MEMBERS + particles, np.int32),
        np.zeros(1, STATE),
    )
