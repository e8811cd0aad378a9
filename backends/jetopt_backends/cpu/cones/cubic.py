"""`cubic`: a fresh sum of the cone at each of 4N² corners, with no working memory."""

import numpy as np

from jetopt_backends.cpu.cones.circles import CROSSES, OFFSET, arc, axis_on, has_circle, path_beside
from jetopt_backends.cpu.cones.members import edge, judge, label_cones, rule_of, sum_cone
from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.vectors import (
    MomentumColumns,
    Vector,
    event_of,
    magnitude,
    particle,
)
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel


def run(job: Job, options: CpuOptions) -> Solution:
    events, rule = job.events, rule_of(job.problem)
    axes = np.empty((len(events), 3))
    _search_batch(events.columns, events.offsets, *rule, axes)
    return Solution(label_cones(events, axes, *rule), np.ones(len(events), bool))


@kernel
def _search_batch(
    batch: MomentumColumns, offsets: Indices, slope: float, stable: bool, axes: Floats
) -> None:
    for index in range(len(offsets) - 1):
        event = event_of(batch, offsets, index)
        best = 0.0, (0.0, 0.0, 0.0)
        for side in range(2 * len(event[0])):
            if has_circle(particle(event, side // 2), slope, stable):
                best = _walk(event, side, slope, stable, best)
        axes[index, 0], axes[index, 1], axes[index, 2] = best[1]


@inlined
def _walk(
    event: MomentumColumns, side: int, slope: float, stable: bool, best: tuple[float, Vector]
) -> tuple[float, Vector]:
    """Try one path just before each particle enters, and just before it leaves."""
    own = side // 2
    path = path_beside(particle(event, own), slope, stable, side % 2 == 1)
    for corner in range(2 * len(event[0])):
        one, leaving = particle(event, corner // 2), corner % 2 == 1
        early = (OFFSET if leaving else -OFFSET) / 8 * magnitude(one)
        kind, enters, leaves = arc(path, one, edge(one, slope, stable) + early)
        # A path never meets its own circle. That turn tries any point, for a path that meets none.
        if kind == CROSSES or corner == 2 * own:
            jet = sum_cone(event, axis_on(path, leaves if leaving else enters), slope, stable)
            if not stable or jet[3] > best[0]:
                found = judge(event, jet, slope, stable)
                if found[0] > best[0]:
                    best = found
    return best
