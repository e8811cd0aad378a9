"""`cubic`: sum the cone from scratch at each crossing, in O(N³) time and no working memory.

Each of the 2N paths (see `circles`) crosses the other particles' circles up to 2N times.
"""

import numpy as np

from jetopt_backends.cpu.cones.circles import CROSSES, OFFSET, arc, axis_on, has_circle, path_beside
from jetopt_backends.cpu.cones.members import (
    evaluate_cone,
    label_cones,
    rule_of,
    sum_cone,
    threshold,
)
from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.vectors import MomentumColumns, Vector, event_of, magnitude, particle
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel


def run(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    rule = rule_of(job.problem)
    axes = np.empty((len(events), 3))
    _search_batch(events.columns, events.offsets, *rule, axes)
    return Solution(label_cones(events, axes, *rule), np.ones(len(events), bool))


@kernel
def _search_batch(
    batch: MomentumColumns, offsets: Indices, kappa: float, stable: bool, axes: Floats
) -> None:
    for index in range(len(offsets) - 1):
        event = event_of(batch, offsets, index)
        best = 0.0, (0.0, 0.0, 0.0)
        for path_index in range(2 * len(event[0])):
            if has_circle(particle(event, path_index // 2), kappa, stable):
                best = _scan_path(event, path_index, kappa, stable, best)
        axes[index, 0], axes[index, 1], axes[index, 2] = best[1]


@inlined
def _scan_path(
    event: MomentumColumns, path_index: int, kappa: float, stable: bool, best: tuple[float, Vector]
) -> tuple[float, Vector]:
    """Try the axes on one path just before each particle enters, and just before it leaves.

    Paths 2i and 2i + 1 run outside and inside the circle of particle i. `best` is a value and its
    axis.
    """
    own = path_index // 2
    path = path_beside(particle(event, own), kappa, stable, path_index % 2 == 1)
    for crossing in range(2 * len(event[0])):
        p = particle(event, crossing // 2)
        leaving = crossing % 2 == 1
        early = (OFFSET if leaving else -OFFSET) / 8 * magnitude(p)
        kind, enters, leaves = arc(path, p, threshold(p, kappa, stable) + early)
        # A path may cross no circle. So its own particle, which it never crosses, tries φ = 0.
        if kind == CROSSES or crossing == 2 * own:
            jet = sum_cone(event, axis_on(path, leaves if leaving else enters), kappa, stable)
            if not stable or jet[3] > best[0]:
                found = evaluate_cone(event, jet, kappa, stable)
                if found[0] > best[0]:
                    best = found
    return best
