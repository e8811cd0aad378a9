"""The compiled pass over all particles that decides which events can be solved."""

import numpy as np

from jetopt_core.arrays import Floats, Indices, Mask
from jetopt_core.compiled import kernel, vector_kernel
from jetopt_core.events import ENERGY_SLACK


@vector_kernel
def size_up(
    px: Floats, py: Floats, pz: Floats, energy: Floats, offsets: Indices, components: int
) -> tuple[Floats, Floats]:
    """Each event's size, and its number of particles with too little energy for their momentum.

    The size is the sum of the absolute values of the first `components` of px, py, pz and E. It is
    not finite if any number in the event is not.
    """
    events = len(offsets) - 1
    size = np.empty(events)
    low_energies = np.empty(events)
    z_weight = 1.0 * (components > 2)
    e_weight = 1.0 * (components > 3)
    for event in range(events):
        total = count = 0.0
        for row in range(np.uint64(offsets[event]), np.uint64(offsets[event + 1])):
            x, y, z, e = px[row], py[row], pz[row], energy[row]
            total += abs(x) + abs(y) + z_weight * abs(z) + e_weight * abs(e)
            count += 1.0 if e * abs(e) < ENERGY_SLACK**2 * (x * x + y * y + z * z) else 0.0
        size[event] = total
        low_energies[event] = e_weight * count
    return size, low_energies


@kernel
def mark_usable(
    size: Floats, low_energies: Floats, smallest: float, largest: float, usable: Mask
) -> bool:
    """Fill `usable`, and say whether all are. NumPy would take far longer for a single event."""
    all_usable = True
    for event in range(len(size)):
        usable[event] = (
            (size[event] >= smallest) & (size[event] <= largest) & (low_energies[event] == 0)
        )
        all_usable &= usable[event]
    return all_usable
