"""Finds the empty and invalid events of a batch, so that no solver is given them."""

from dataclasses import dataclass

import numpy as np

from jetopt_core import Events, Problem
from jetopt_core.arrays import Floats, Mask
from jetopt_core.late_import import imported

SMALLEST = 1e-30
LARGEST = 1e30
"""Solvers multiply up to eight momenta together, and must stay within float64."""

SMALLEST_RESCALED = 1e-300
"""The factor that would bring a smaller event into range is too near overflow."""

NOT_FINITE = "a momentum or energy is NaN or infinite"
TOO_LITTLE_ENERGY = "a particle has E < |p|, and this problem uses energies"
OUT_OF_RANGE = f"its momenta sum to less than {SMALLEST:g} or more than {LARGEST:g} GeV"


@dataclass(eq=False, slots=True)
class Screening:
    usable: Mask
    invalid: dict[int, str]  # events that are neither usable nor invalid are empty
    scales: Floats | None = None  # powers of two that bring each event into range


def screen(problem: Problem, events: Events) -> Screening:
    kernels = imported("jetopt_plugins.dispatch.screening_kernel")
    size, low_energies = kernels.size_up(*events.columns, events.offsets, problem.components)
    usable = np.empty(len(size), bool)
    if kernels.mark_usable(size, low_energies, SMALLEST, LARGEST, usable):
        return Screening(usable, {})
    invalid: dict[int, str] = {}
    scales = None
    for index in map(int, np.flatnonzero(~usable & (size != 0))):
        if not np.isfinite(size[index]):
            invalid[index] = NOT_FINITE
        elif SMALLEST <= size[index] <= LARGEST:
            invalid[index] = TOO_LITTLE_ENERGY
        elif problem.scale_free and size[index] > SMALLEST_RESCALED:
            scales = np.ones(len(events)) if scales is None else scales
            scales[index] = np.ldexp(1.0, -np.frexp(size[index])[1])
            usable[index] = True
        else:
            invalid[index] = OUT_OF_RANGE
    return Screening(usable, invalid, scales)


def rescaled(events: Events, scales: Floats) -> Events:
    px, py, pz, energy = (column * scales[events.owners] for column in events.columns)
    return Events(px, py, pz, energy, events.offsets)
