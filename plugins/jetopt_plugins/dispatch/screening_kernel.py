"""One compiled pass that sizes up every event."""

import numpy as np

from jetopt_core.arrays import Floats, Indices, Mask
from jetopt_core.compiled import kernel, vector_kernel
from jetopt_core.events import ENERGY_SLACK


@vector_kernel
def size_up(
    px: Floats, py: Floats, pz: Floats, energy: Floats, offsets: Indices, components: int
) -> tuple[Floats, Floats]:
    """For each event: the sum of the |components| that matter, NaN if any number is not finite,
    and how many particles have too little energy for their momentum."""
    events = len(offsets) - 1
    size, short = np.empty(events), np.empty(events)
    z_weight, e_weight = 1.0 * (components > 2), 1.0 * (components > 3)
    for event in range(events):
        total = count = 0.0
        for row in range(np.uint64(offsets[event]), np.uint64(offsets[event + 1])):
            x, y, z, e = px[row], py[row], pz[row], energy[row]
            total += abs(x) + abs(y) + z_weight * abs(z) + e_weight * abs(e)
            count += 1.0 if e * abs(e) < ENERGY_SLACK**2 * (x * x + y * y + z * z) else 0.0
        size[event], short[event] = total, e_weight * count
    return size, short


@kernel
def mark_usable(size: Floats, short: Floats, smallest: float, largest: float, usable: Mask) -> bool:
    """Whether all events are usable. NumPy would need six calls, which a single event feels."""
    all_usable = True
    for event in range(len(size)):
        usable[event] = (size[event] >= smallest) & (size[event] <= largest) & (short[event] == 0)
        all_usable &= usable[event]
    return all_usable
