"""Sherpa's heuristic for thrust, as a backend: iterate from the four hardest particles' signs.

It runs through `jetopt.thrust`, so it pays for the same checks and outputs as `bound`, and it uses
the same vector instructions: the eight seeds climb side by side, one in each lane.
"""

import numba
import numpy as np

from jetopt_backends.cpu import lanes
from jetopt_backends.cpu.thrust.particles import momenta_of, momentum_at, split
from jetopt_backends.cpu.thrust.squares import SIGNS
from jetopt_core import Capabilities, Solution, Solver
from jetopt_core.compiled import inlined
from jetopt_plugins import Backend

MAX_STEPS = 32
CAPABILITIES = Capabilities(problems=("thrust",), threaded=True)


@inlined
def take_hardest(sizes, count):
    best, places = lanes.spread(-1.0), lanes.spread(0.0)
    for row in range(0, count, lanes.WIDTH):
        size = lanes.load(sizes, row, count)
        places, best = (
            lanes.where(best < size, float(row), places),
            lanes.where(best < size, size, best),
        )
    winner = lanes.largest_lane(best)
    row = int(lanes.lane(places, winner)) + winner
    sizes[row] = 0.0
    return row


@inlined
def seeds(momenta, start, stop, sizes):
    for row in range(np.uint64(stop - start)):
        x, y, z = momentum_at(momenta, np.uint64(start) + row)
        sizes[row] = x * x + y * y + z * z
    x = y = z = lanes.spread(0.0)
    for rank in range(min(4, stop - start)):
        px, py, pz = momentum_at(momenta, start + take_hardest(sizes, stop - start))
        side = (
            lanes.load(SIGNS, lanes.WIDTH * (rank - 1), len(SIGNS)) if rank else lanes.spread(1.0)
        )
        x, y, z = x + side * px, y + side * py, z + side * pz
    return x, y, z


@numba.njit(nogil=True, error_model="numpy")
def iterate(momenta, offsets, sizes, labels):
    px, py, pz, _ = momenta
    for event in range(len(offsets) - 1):
        start, stop = offsets[event], offsets[event + 1]
        x, y, z = seeds(momenta, start, stop, sizes)
        length2 = lanes.spread(0.0)
        for _ in range(MAX_STEPS):
            sx = sy = sz = lanes.spread(0.0)
            for row in range(np.uint64(start), np.uint64(stop)):
                side = lanes.sign(x * px[row] + y * py[row] + z * pz[row])
                sx, sy, sz = sx + side * px[row], sy + side * py[row], sz + side * pz[row]
            x, y, z, before = sx, sy, sz, length2
            length2 = x * x + y * y + z * z
            if lanes.count(before < length2) == 0:
                break
        best = lanes.largest_lane(length2)
        axis = lanes.lane(x, best), lanes.lane(y, best), lanes.lane(z, best)
        split(momenta, start, stop, axis, labels)


class EightSeeds(Solver):
    capabilities = CAPABILITIES

    def solve(self, job):
        events = job.events
        labels = np.empty(len(events.px), np.int32)
        iterate(momenta_of(job), events.offsets, np.empty(events.largest), labels)
        return Solution(labels, np.zeros(len(events), bool))


BACKEND = Backend(
    name="eight-seeds",
    summary="iteration from eight seeds",
    create=lambda options: EightSeeds(),
    capabilities=CAPABILITIES,
)
