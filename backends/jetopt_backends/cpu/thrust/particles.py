"""What the thrust algorithms share: access to the momenta, and the step from a sum to labels.

Every algorithm looks for the longest signed sum S = Σ ±pᵢ. Giving each particle the sign of S·pᵢ
yields a sum that is at least as long as S. So an algorithm keeps only its best S, and the labels
are recovered from it at the end.
"""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from jetopt_backends.cpu.lanes import WIDTH, Lanes, load, store_flags
from jetopt_backends.cpu.vectors import Vector, vector_at
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices, Labels
from jetopt_core.compiled import inlined, kernel

Momenta: TypeAlias = tuple[Floats, Floats, Floats, float]
"""px, py, pz, and the weight of pz: 1, or 0 for transverse thrust."""

STEPS_PER_CALL = 30_000_000
"""The work in one compiled call. It is a fraction of a second's worth, because Python notices
Ctrl-C only between calls.
"""


def momenta_of(job: Job) -> Momenta:
    return job.events.px, job.events.py, job.events.pz, float(job.problem.components == 3)


def portions(items: int, steps_each: float) -> Iterator[tuple[int, int]]:
    """Split range(items) into (first, stop) ranges of about STEPS_PER_CALL steps each."""
    size = max(1, int(STEPS_PER_CALL / max(steps_each, 1)))
    return ((first, min(first + size, items)) for first in range(0, items, size))


def exact_solution(job: Job, sums: Floats) -> Solution:
    """The proven solution, given the longest signed sum of each event."""
    labels = np.empty(len(job.events.px), np.int32)
    split_events(momenta_of(job), job.events.offsets, sums, labels)
    return Solution(labels, np.ones(len(sums), bool))


@inlined
def momentum_at(momenta: Momenta, row: int) -> Vector:
    px, py, pz, z_weight = momenta
    return px[row], py[row], z_weight * pz[row]


@inlined
def eight_momenta(momenta: Momenta, row: int, stop: int) -> tuple[Lanes, Lanes, Lanes]:
    """px, py and pz of eight particles. Those past `stop` are zero, which changes no sum."""
    px, py, pz, z_weight = momenta
    return load(px, row, stop), load(py, row, stop), z_weight * load(pz, row, stop)


@inlined
def split(momenta: Momenta, start: int, stop: int, axis: Vector, labels: Labels) -> None:
    """Label each particle 0 if it lies in the hemisphere along `axis`, and 1 if not."""
    for row in range(start, stop, WIDTH):
        x, y, z = eight_momenta(momenta, row, stop)
        store_flags(labels, row, stop, x * axis[0] + y * axis[1] + z * axis[2] < 0.0)


@kernel
def split_events(momenta: Momenta, offsets: Indices, sums: Floats, labels: Labels) -> None:
    for event in range(len(sums)):
        split(momenta, offsets[event], offsets[event + 1], vector_at(sums, event), labels)
