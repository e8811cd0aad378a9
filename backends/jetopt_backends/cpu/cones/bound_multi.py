"""`bound` for MultiCone: start from progressive removal, then prove or improve it."""

import numpy as np

from jetopt_backends.cpu.cones import limits, multi_axes
from jetopt_backends.cpu.cones.assignment import polish
from jetopt_backends.cpu.cones.bound_single import NODE, best_cone
from jetopt_backends.cpu.cones.chords import (
    LENGTH,
    ORIGIN,
    ROUNDING,
    load,
    particle_table,
    stored,
    swap,
    total_momentum,
)
from jetopt_backends.cpu.cones.gains import cone_gain
from jetopt_backends.cpu.cones.members import cosine_of
from jetopt_backends.cpu.cones.multi_axes import MOST_JETS, Scratch, search_axes
from jetopt_backends.cpu.cones.multi_particles import MOST_PARTICLES, search_particles
from jetopt_backends.cpu.cones.patches import MOST_OPEN
from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.vectors import (
    MomentumColumns,
    direction,
    dot,
    event_of,
    put_four_vector,
)
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices, Labels
from jetopt_core.compiled import kernel

# The first answer has a budget of its own, so that no `max_nodes` leaves it below Progressive's.
FIRST_ALLOWANCE, FIRST_TOLL = limits.budget(None)

NODES_PER_JET = 40
"""Branching on axes takes about this to the power M, so particles get as long to finish first."""


def run(job: Job, options: CpuOptions) -> Solution:
    events, cosine, loader = job.events, cosine_of(job.problem), job.loader
    labels, gaps = np.full(len(events.px), -1, np.int32), np.empty(len(events))
    table, jets = particle_table(job), min(job.problem.max_jets, events.largest)
    sums, owners = loader.workspace((jets, 4)), loader.workspace(events.largest, np.int32)
    scratch = table, sums, owners, multi_axes.scratch(loader, jets, table.shape[1])
    allowance, toll = limits.budget(options.max_nodes)
    early = allowance if jets > MOST_JETS else min(allowance // 2, float(NODES_PER_JET**jets))
    budget = allowance, early, toll
    _search_batch(events.columns, events.offsets, cosine, budget, *scratch, labels, gaps)
    return Solution(labels, gaps == 0, {"gap": gaps / (1 - cosine)})


@kernel
def _search_batch(
    batch: MomentumColumns,
    offsets: Indices,
    cosine: float,
    budget: tuple[float, float, float],
    table: Floats,
    sums: Floats,
    owners: Labels,
    memory: Scratch,
    labels: Labels,
    gaps: Floats,
) -> None:
    stack = np.empty((MOST_OPEN, NODE))
    for index in range(len(offsets) - 1):
        count, alone = load(event_of(batch, offsets, index), cosine, table)
        gaps[index] = 0.0
        for place in range(count):  # Merging never gains, so this is best if there are enough jets.
            owners[place] = place
        if count > len(sums):
            allowance, early, toll = budget
            tolerance = ROUNDING * total_momentum(table, 0, count)
            ceiling = _progressive(table, count, alone, cosine, stack, sums)
            best, _ = polish(table, count, cosine, sums, owners)
            if ceiling > best + tolerance and count <= MOST_PARTICLES:
                best, ceiling = search_particles(
                    table, count, cosine, sums, best, ceiling, tolerance, early, toll
                )
                allowance -= early
            if ceiling > best + tolerance and len(sums) <= MOST_JETS:
                best, ceiling = search_axes(
                    table, count, cosine, sums, best, ceiling, tolerance, owners, memory,
                    allowance, toll
                )  # fmt: skip
            best = max(best, polish(table, count, cosine, sums, owners)[0])
            gaps[index] = ceiling - best if ceiling > best + tolerance else 0.0
        for place in range(count):
            labels[offsets[index] + int(table[ORIGIN, place])] = owners[place]


@kernel
def _progressive(
    table: Floats, count: int, alone: float, cosine: float, stack: Floats, sums: Floats
) -> float:
    """Fill `sums` with the best cone, the best of the rest, and so on.

    Gives a ceiling: no jet gains more than the first.
    """
    sums[:] = 0.0
    allowance, ceiling = FIRST_ALLOWANCE, alone
    for label in range(len(sums)):
        jet, gap, allowance = best_cone(
            table, count, alone, cosine, stack, limits.Budget(allowance, FIRST_TOLL)
        )
        put_four_vector(sums, label, jet)
        if label == 0:
            ceiling = min(alone, len(sums) * (cone_gain(jet, cosine) + gap))
        axis, alone = direction(jet), 0.0
        for place in range(count - 1, -1, -1):
            one = stored(table, place)
            if dot(axis, one) > cosine * one[3]:
                count -= 1
                swap(table, place, count)
            else:
                alone += table[LENGTH, place] - cosine * one[3]
        if count == 0:
            break
    return ceiling
