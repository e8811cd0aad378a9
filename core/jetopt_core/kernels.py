"""The compiled loops that sum up jets for `Problem.evaluate`."""

import numpy as np

from jetopt_core.arrays import Floats, Indices, Labels
from jetopt_core.compiled import kernel, vector_kernel


@kernel
def sum_jets(
    columns: tuple[Floats, Floats, Floats, Floats], offsets: Indices, labels: Labels, by_pt: bool
) -> tuple[Floats, Floats, Indices, Labels]:
    """The axes, jets, jet offsets and renumbered labels of an `Evaluation`.

    Empty jets are dropped. The others are ordered by falling energy, or by falling pT if `by_pt`.
    """
    px, py, pz, energy = columns
    events = len(offsets) - 1
    slots = 0
    for label in labels:
        slots = max(slots, label + 1)
    axis = np.full((events, 3), np.nan)
    jets = np.empty((min(len(labels), events * slots), 4))
    jet_offsets = np.zeros(events + 1, np.int64)
    renumbered = np.full(len(labels), -1, np.int32)
    sums = np.empty((slots, 4))  # for each label, within the current event
    used = np.empty(slots, np.bool_)
    hardness = np.empty(slots)
    rank = np.empty(slots, np.int32)
    order = np.empty(slots, np.int32)  # the labels, hardest first
    for event in range(events):
        sums[:] = 0.0
        used[:] = False
        for row in range(offsets[event], offsets[event + 1]):
            label = labels[row]
            if label >= 0:
                used[label] = True
                sums[label, 0] += px[row]
                sums[label, 1] += py[row]
                sums[label, 2] += pz[row]
                sums[label, 3] += energy[row]
        count = 0
        for label in range(slots):  # An insertion sort: events have few jets.
            if used[label]:
                pt2 = sums[label, 0] ** 2 + sums[label, 1] ** 2
                hardness[label] = pt2 if by_pt else sums[label, 3]
                place = count
                while place and hardness[order[place - 1]] < hardness[label]:
                    order[place] = order[place - 1]
                    place -= 1
                order[place] = label
                count += 1
        first = jet_offsets[event]
        jet_offsets[event + 1] = first + count
        for place in range(count):
            rank[order[place]] = place
            for component in range(4):
                jets[first + place, component] = sums[order[place], component]
        for row in range(offsets[event], offsets[event + 1]):
            if labels[row] >= 0:
                renumbered[row] = rank[labels[row]]
        if count:
            length = np.sqrt(jets[first, 0] ** 2 + jets[first, 1] ** 2 + jets[first, 2] ** 2)
            for component in range(3):
                axis[event, component] = jets[first, component] / length
    return axis, jets[: jet_offsets[-1]], jet_offsets, renumbered


def sum_hemispheres(
    px: Floats,
    py: Floats,
    pz: Floats,
    energy: Floats,
    offsets: Indices,
    labels: Labels,
    z_weight: float,
) -> tuple[Floats, Floats, Floats, Labels]:
    """Each event's thrust, axis and two hemispheres, and the renumbered labels.

    `z_weight` multiplies pz: it is 1 for thrust, and 0 for transverse thrust.
    """
    # Allocate here, because NumPy asks for huge pages. In memory that Numba allocates, the page
    # faults take longer than the sums.
    events = len(offsets) - 1
    out = np.empty(events), np.empty((events, 3)), np.empty((2 * events, 4)), np.empty_like(labels)
    _fill_hemispheres((px, py, pz, energy), offsets, labels, z_weight, out)
    return out


@vector_kernel
def _fill_hemispheres(
    columns: tuple[Floats, Floats, Floats, Floats],
    offsets: Indices,
    labels: Labels,
    z_weight: float,
    out: tuple[Floats, Floats, Floats, Labels],
) -> None:
    px, py, pz, energy = columns
    value, axis, jets, renumbered = out
    for event in range(len(value)):
        # Numba checks a signed index for being negative, which prevents vector instructions.
        start, stop = np.uint64(offsets[event]), np.uint64(offsets[event + 1])
        # a and b are the four-momenta of the hemispheres with the labels 0 and 1.
        ax = ay = az = ae = bx = by = bz = be = total = 0.0
        for row in range(start, stop):
            x, y, z, e = px[row], py[row], pz[row], energy[row]
            second = 1.0 if labels[row] else 0.0
            first = 1.0 - second
            ax, ay, az, ae = ax + first * x, ay + first * y, az + first * z, ae + first * e
            bx, by, bz, be = bx + second * x, by + second * y, bz + second * z, be + second * e
            total += np.sqrt(x * x + y * y + (z_weight * z) ** 2)
        x, y, z = ax - bx, ay - by, z_weight * (az - bz)
        length = np.sqrt(x * x + y * y + z * z)
        # Fix the axis's sign: the first of z, y, x that is not zero is positive.
        flip = int(z < 0 or (z == 0 and (y < 0 or (y == 0 and x < 0))))
        signed = -length if flip else length
        value[event] = min(length / total, 1.0)  # Rounding can exceed 1 for collinear momenta.
        axis[event, 0], axis[event, 1], axis[event, 2] = x / signed, y / signed, abs(z) / length
        a, b = 2 * event + flip, 2 * event + 1 - flip
        jets[a, 0], jets[a, 1], jets[a, 2], jets[a, 3] = ax, ay, az, ae
        jets[b, 0], jets[b, 1], jets[b, 2], jets[b, 3] = bx, by, bz, be
        for row in range(start, stop):
            renumbered[row] = labels[row] ^ flip
