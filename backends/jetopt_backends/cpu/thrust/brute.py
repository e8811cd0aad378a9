"""`brute`: try every partition, in O(2^N) time and no working memory."""

import numpy as np

from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.thrust.particles import (
    Momenta,
    exact_solution,
    momenta_of,
    momentum_at,
    portions,
)
from jetopt_backends.cpu.vectors import Vector, longer, plus, put_vector
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel


def run(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    sums = np.zeros((len(job.events), 3))
    for first, last in portions(len(events), 2**events.largest):
        enumerate_events(momenta_of(job), events.offsets, first, last, sums)
    return exact_solution(job, sums)


@inlined
def enumerate_signs(momenta: Momenta, start: int, stop: int) -> Vector:
    """The longest signed sum, by a Gray code, which changes one sign in each step.

    The last particle keeps its + sign, because reversing all signs gives the same partition.
    """
    current = (0.0, 0.0, 0.0)
    for row in range(start, stop):
        current = plus(current, 1.0, momentum_at(momenta, row))
    best = current
    negative = 0  # a set bit for each particle whose sign is −
    for step in range(1, 1 << (stop - start - 1)):
        bit = 0
        while not step >> bit & 1:
            bit += 1
        negative ^= 1 << bit
        current = plus(current, 2.0 - 4 * (negative >> bit & 1), momentum_at(momenta, start + bit))
        best = longer(best, current)
    return best


@kernel
def enumerate_events(
    momenta: Momenta, offsets: Indices, first: int, last: int, sums: Floats
) -> None:
    for event in range(first, last):
        put_vector(sums, event, enumerate_signs(momenta, offsets[event], offsets[event + 1]))
