"""`sort`: the paper's sweep, in O(N² log N).

For each pivot (see `planes`), the other particles are sorted by their angle about it. As a plane
turns about the pivot, it passes them in that order. Each step changes one sign, so the signed sum
is updated in O(1) where `cubic` computes it afresh.
"""

from collections.abc import Iterator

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
from jetopt_core import DataLoader, Job, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel

Scratch = tuple[Floats, Indices, Floats]
"""Pseudo-angles and particle rows, both of shape (2, N) for `merge_sort`, and each flip."""


def run(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    sums = np.zeros((len(job.events), 3))
    scratch = scratch_for(events.largest, job.loader)
    for first, last in pivot_ranges(len(events.px), events.largest):
        event = int(events.offsets.searchsorted(first, "right")) - 1
        sweep_pivots(momenta_of(job), events.offsets, event, first, last, sums, scratch)
    return exact_solution(job, sums)


def pivot_ranges(pivots: int, particles: int) -> Iterator[tuple[int, int]]:
    return portions(pivots, particles * particles.bit_length())


def scratch_for(particles: int, loader: DataLoader) -> Scratch:
    shape = (2, particles)
    return loader.workspace(shape), loader.workspace(shape, np.int64), loader.workspace(particles)


@inlined
def merge_sort(keys: Floats, rows: Indices, count: int) -> int:
    """Sort keys[0, :count] stably, with rows[0] alongside. Returns which half holds the result.

    Both arrays have shape (2, N), and the passes merge from one half into the other. Numba's own
    sort would allocate memory that the loader has not granted.
    """
    source = 0
    width = 1
    while width < count:
        target = 1 - source
        for start in range(0, count, 2 * width):
            middle = min(start + width, count)
            stop = min(start + 2 * width, count)
            left, right = start, middle
            for place in range(start, stop):
                from_right = left == middle or (
                    right < stop and keys[source, right] < keys[source, left]
                )
                taken = right if from_right else left
                keys[target, place] = keys[source, taken]
                rows[target, place] = rows[source, taken]
                left, right = left + 1 - from_right, right + from_right
        source = target
        width = 2 * width
    return source


@inlined
def sweep(
    momenta: Momenta, start: int, stop: int, pivot: int, best: Vector, scratch: Scratch
) -> Vector:
    """The longest of `best` and the signed sums of all planes that contain this pivot."""
    angles, rows, flips = scratch
    frame = frame_along(momentum_at(momenta, pivot))
    other_sum = pivot_sum = ZERO
    count = 0
    for row in range(start, stop):
        p = momentum_at(momenta, row)
        angle, flip = pseudo_angle(frame, p)
        if angle == ON_PIVOT:
            pivot_sum = plus(pivot_sum, flip, p)
        else:
            other_sum = plus(other_sum, flip, p)
            angles[0, count] = angle
            rows[0, count] = row
            flips[row - start] = flip
            count += 1
    best = best_with_pivot(best, other_sum, pivot_sum)
    for row in rows[merge_sort(angles, rows, count), :count]:
        other_sum = plus(other_sum, -2 * flips[row - start], momentum_at(momenta, row))
        best = best_with_pivot(best, other_sum, pivot_sum)
    return best


@kernel
def sweep_pivots(
    momenta: Momenta,
    offsets: Indices,
    event: int,
    first: int,
    last: int,
    sums: Floats,
    scratch: Scratch,
) -> None:
    """Improve `sums` with the pivots in rows `first` to `last`, which begin in `event`."""
    for pivot in range(first, last):
        event += pivot == offsets[event + 1]
        start, stop = offsets[event], offsets[event + 1]
        put_vector(sums, event, sweep(momenta, start, stop, pivot, vector_at(sums, event), scratch))
