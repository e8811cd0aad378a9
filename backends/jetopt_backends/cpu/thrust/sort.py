"""`sort`: turn a plane about each particle, updating the sum as it passes others. O(N² log N)."""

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
from jetopt_backends.cpu.thrust.planes import ON_PIVOT, bearing, best_with_pivot
from jetopt_backends.cpu.vectors import (
    ZERO,
    Vector,
    frame_along,
    plus,
    put_vector,
    vector_at,
)
from jetopt_core import DataLoader, Job, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel

Scratch = tuple[Floats, Indices, Floats]
"""Bearings and rows, with a second line of each to merge into, and the sign of each twin."""


def run(job: Job, options: CpuOptions) -> Solution:
    events, sums = job.events, np.zeros((len(job.events), 3))
    scratch = scratch_for(events.largest, job.loader)
    for first, last in pivot_ranges(len(events.px), events.largest):
        event = int(events.offsets.searchsorted(first, "right")) - 1
        sweep_pivots(momenta_of(job), events.offsets, event, first, last, sums, scratch)
    return exact_solution(job, sums)


def pivot_ranges(pivots: int, particles: int) -> Iterator[tuple[int, int]]:
    return portions(pivots, particles * particles.bit_length())


def scratch_for(particles: int, loader: DataLoader) -> Scratch:
    lines = (2, particles)
    return loader.workspace(lines), loader.workspace(lines, np.int64), loader.workspace(particles)


@inlined
def merge_sort(keys: Floats, rows: Indices, count: int) -> int:
    """Which line ends up sorted. Numba's own sort would allocate, behind the loader's back."""
    source, width = 0, 1
    while width < count:
        target = 1 - source
        for start in range(0, count, 2 * width):
            middle, stop = min(start + width, count), min(start + 2 * width, count)
            left, right = start, middle
            for place in range(start, stop):
                from_right = left == middle or (
                    right < stop and keys[source, right] < keys[source, left]
                )
                taken = right if from_right else left
                keys[target, place], rows[target, place] = keys[source, taken], rows[source, taken]
                left, right = left + 1 - from_right, right + from_right
        source, width = target, 2 * width
    return source


@inlined
def sweep(
    momenta: Momenta, start: int, stop: int, pivot: int, best: Vector, scratch: Scratch
) -> Vector:
    angles, rows, twins = scratch
    frame = frame_along(momentum_at(momenta, pivot))
    others = pivots = ZERO
    count = 0
    for row in range(start, stop):
        p = momentum_at(momenta, row)
        angle, twin = bearing(frame, p)
        if angle == ON_PIVOT:
            pivots = plus(pivots, twin, p)
        else:
            others = plus(others, twin, p)
            angles[0, count], rows[0, count], twins[row - start] = angle, row, twin
            count += 1
    best = best_with_pivot(best, others, pivots)
    for row in rows[merge_sort(angles, rows, count), :count]:
        others = plus(others, -2 * twins[row - start], momentum_at(momenta, row))
        best = best_with_pivot(best, others, pivots)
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
    for pivot in range(first, last):
        event += pivot == offsets[event + 1]
        start, stop = offsets[event], offsets[event + 1]
        put_vector(sums, event, sweep(momenta, start, stop, pivot, vector_at(sums, event), scratch))
