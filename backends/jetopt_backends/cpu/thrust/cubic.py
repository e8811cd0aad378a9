"""`cubic`: a fresh sum for each reference plane through two particles. O(N³), no memory."""

import numpy as np

from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.thrust.particles import (
    Momenta,
    exact_solution,
    momenta_of,
    momentum_at,
    portions,
)
from jetopt_backends.cpu.thrust.planes import ON_PIVOT, bearing, best_with_pivot
from jetopt_backends.cpu.vectors import (
    ZERO,
    Vector,
    frame_along,
    plus,
    put_vector,
    vector_at,
)
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel


def run(job: Job, options: CpuOptions) -> Solution:
    events, sums = job.events, np.zeros((len(job.events), 3))
    for first, last in portions(len(events.px), events.largest**2):
        event = int(events.offsets.searchsorted(first, "right")) - 1
        scan_pivots(momenta_of(job), events.offsets, event, first, last, sums)
    return exact_solution(job, sums)


@inlined
def scan(momenta: Momenta, start: int, stop: int, pivot: int, best: Vector) -> Vector:
    frame = frame_along(momentum_at(momenta, pivot))
    for second in range(start, stop):
        plane, _ = bearing(frame, momentum_at(momenta, second))
        others = pivots = ZERO
        for row in range(start, stop):
            p = momentum_at(momenta, row)
            angle, twin = bearing(frame, p)
            if angle == ON_PIVOT:
                pivots = plus(pivots, twin, p)
            else:
                passed = (angle < plane) | ((angle == plane) & (row <= second))
                others = plus(others, twin * (1 - 2 * passed), p)
        best = best_with_pivot(best, others, pivots)
    return best


@kernel
def scan_pivots(
    momenta: Momenta, offsets: Indices, event: int, first: int, last: int, sums: Floats
) -> None:
    for pivot in range(first, last):
        event += pivot == offsets[event + 1]
        put_vector(
            sums,
            event,
            scan(momenta, offsets[event], offsets[event + 1], pivot, vector_at(sums, event)),
        )
