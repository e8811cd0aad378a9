"""`cubic`: the paper's search over reference planes, in O(N³) time and no working memory.

For each pivot (see `planes`) and each second particle, the signed sum for the plane through both is
computed from scratch.
"""

import numpy as np

from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.thrust.particles import (
    Momenta,
    exact_solution,
    momenta_of,
    momentum_at,
    portions,
)
from jetopt_backends.cpu.thrust.planes import ON_PIVOT, best_with_pivot, pseudo_angle
from jetopt_backends.cpu.vectors import ZERO, Vector, frame_along, plus, put_vector, vector_at
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel


def run(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    sums = np.zeros((len(job.events), 3))
    for first, last in portions(len(events.px), events.largest**2):
        event = int(events.offsets.searchsorted(first, "right")) - 1
        scan_pivots(momenta_of(job), events.offsets, event, first, last, sums)
    return exact_solution(job, sums)


@inlined
def scan(momenta: Momenta, start: int, stop: int, pivot: int, best: Vector) -> Vector:
    """The longest of `best` and the signed sums of all planes that contain this pivot."""
    frame = frame_along(momentum_at(momenta, pivot))
    for second in range(start, stop):
        plane, _ = pseudo_angle(frame, momentum_at(momenta, second))
        other_sum = pivot_sum = ZERO
        for row in range(start, stop):
            p = momentum_at(momenta, row)
            angle, flip = pseudo_angle(frame, p)
            if angle == ON_PIVOT:
                pivot_sum = plus(pivot_sum, flip, p)
            else:
                passed = (angle < plane) | ((angle == plane) & (row <= second))
                other_sum = plus(other_sum, flip * (1 - 2 * passed), p)
        best = best_with_pivot(best, other_sum, pivot_sum)
    return best


@kernel
def scan_pivots(
    momenta: Momenta, offsets: Indices, event: int, first: int, last: int, sums: Floats
) -> None:
    """Improve `sums` with the pivots in rows `first` to `last`, which begin in `event`."""
    for pivot in range(first, last):
        event += pivot == offsets[event + 1]
        put_vector(
            sums,
            event,
            scan(momenta, offsets[event], offsets[event + 1], pivot, vector_at(sums, event)),
        )
