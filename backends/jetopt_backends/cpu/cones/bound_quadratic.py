"""`bound` for the quadratic jet function: branch on the axis, and on particles.

For any slope κ < √c, P² − cE² ≤ (|P| − κE)² / (1 − κ²/c), with equality for a jet of speed c/κ.
So SingleCone's bound serves, at the best κ. It may want part of a slow particle, one with
p² < cE², and no smaller patch cures that: such a particle is tried both in and out.
"""

from typing import NamedTuple

import numpy as np

from jetopt_backends.cpu.cones import limits
from jetopt_backends.cpu.cones.chords import (
    LENGTH,
    ORIGIN,
    ROUNDING,
    chord,
    gather,
    load,
    particle_table,
    stored,
    swap,
)
from jetopt_backends.cpu.cones.descent import descend
from jetopt_backends.cpu.cones.gains import coupling, top_speed
from jetopt_backends.cpu.cones.limits import PARTICLES_PER_NODE, SORTING_PASSES, Budget
from jetopt_backends.cpu.cones.members import cosine_of
from jetopt_backends.cpu.cones.patches import (
    FINEST,
    FIRST_PATCHES,
    MOST_OPEN,
    Cap,
    Patch,
    cap_around,
    first_patch,
    furthest,
    highest_ceiling,
    part_of,
    span,
)
from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.vectors import (
    ZERO4,
    FourVector,
    MomentumColumns,
    dot,
    event_of,
    four_vector_at,
    plus4,
)
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices, Labels, Mask
from jetopt_core.compiled import inlined, kernel

# A node on the stack: its patch, then these. The first COUNT particles are free. The node itself
# fixed those from COUNT to FIXED, and took the first TAKEN of them. BASE is all that is taken.
BASE, COUNT, FIXED, TAKEN, SLOPE, CEILING, NODE = 4, 8, 9, 10, 11, 12, 13

SLOPE_STEPS = 48
SWEEPS = 8
DESCENT_PASSES = 32  # a sweep of the descent costs as much as this many passes of the bound
SMALL_CAP = 0.02
FEW = 2
"""With no more undecided particles than this, trying them beats splitting the patch."""


class Scratch(NamedTuple):
    table: Floats  # the particles that can join
    stack: Floats  # the open nodes
    taken: Mask  # for each particle that a node has fixed, whether it is in the jet
    sums: Floats  # the jet of the descent


class Node(NamedTuple):
    """The jets that hold `base`, may take the first `free` particles, and point into `cap`."""

    free: int
    base: FourVector
    cap: Cap


def run(job: Job, options: CpuOptions) -> Solution:
    events, cosine, loader = job.events, cosine_of(job.problem), job.loader
    labels, gaps = np.empty(len(events.px), np.int32), np.empty(len(events))
    stack = loader.workspace((MOST_OPEN + events.largest, NODE))
    taken = loader.workspace(events.largest, np.bool_)
    scratch = Scratch(particle_table(job), stack, taken, np.empty((1, 4)))
    budget = limits.budget(options.max_nodes)
    _search_batch(events.columns, events.offsets, cosine, budget, scratch, labels, gaps)
    return Solution(labels, gaps == 0, {"gap": gaps / (1 - cosine)})


@kernel
def _search_batch(
    batch: MomentumColumns,
    offsets: Indices,
    cosine: float,
    budget: Budget,
    scratch: Scratch,
    labels: Labels,
    gaps: Floats,
) -> None:
    for index in range(len(offsets) - 1):
        event, own = event_of(batch, offsets, index), labels[offsets[index] : offsets[index + 1]]
        gaps[index] = _search(event, cosine, budget, scratch, own)


@kernel
def _search(
    event: MomentumColumns,
    cosine: float,
    budget: Budget,
    scratch: Scratch,
    labels: Labels,
) -> float:
    """Writes the best labels, and gives the gap."""
    allowance, particle_cost = budget
    table, stack, taken, sums = scratch
    least = cosine / top_speed(event)
    loaded, alone = load(event, least, table)
    total = _seed(table, loaded, cosine, labels)
    best, _ = descend(event, labels, sums, cosine, SWEEPS)
    if best <= 0.0:  # Every particle is slow, and then no pair gains either.
        return 0.0
    for top in range(FIRST_PATCHES):
        _push(
            stack, top, first_patch(top), ZERO4, loaded, least, alone**2 / (1 - least**2 / cosine)
        )
    top = FIRST_PATCHES
    while top and allowance > 0.0:
        top -= 1
        patch, count, slope = four_vector_at(stack, top), int(stack[top, COUNT]), stack[top, SLOPE]
        base = stack[top, BASE], stack[top, BASE + 1], stack[top, BASE + 2], stack[top, BASE + 3]
        for place in range(count, int(stack[top, FIXED])):
            taken[place] = place - count < stack[top, TAKEN]
        # Even with all the event's energy, a jet needs a certain speed to beat the best.
        cap, slopes = cap_around(patch), (least, cosine / np.sqrt(cosine + best / total**2))
        ceiling, slack, slopes, passes = _dual(
            table, Node(count, base, cap), cosine, slope, slopes, best
        )
        allowance -= 1.0 + passes * particle_cost * (count + PARTICLES_PER_NODE)
        if ceiling <= 0.0:
            continue
        allowance -= SORTING_PASSES * particle_cost * count
        ceiling, slope = min(ceiling, stack[top, CEILING]), 0.5 * (slopes[0] + slopes[1])
        jet, edge = _rounded(table, count, base, cosine, cap, slopes)
        if coupling(jet, jet, cosine) > best + ROUNDING * jet[3] ** 2:
            labels[:] = -1
            for place in range(loaded):
                one = stored(table, place)
                if dot(cap[0], one) > edge * one[3] if place < count else taken[place]:
                    labels[int(table[ORIGIN, place])] = 0
            best, used = descend(event, labels, sums, cosine, SWEEPS)
            allowance -= DESCENT_PASSES * (used + 1) * particle_cost * len(labels)
        undecided, slowest, loss = _undecided(table, count, cosine, cap, slopes)
        if undecided and (undecided <= FEW or loss > slack or patch[3] <= FINEST):
            one, free = stored(table, slowest), _set_twins_aside(table, count, slowest)
            for twins in range(count - free + 1):
                _push(stack, top, patch, plus4(base, float(twins), one), free, slope, ceiling)
                stack[top, FIXED], stack[top, TAKEN] = count, twins
                top += 1
        elif undecided:
            for part in range(4):
                _push(stack, top, part_of(patch, part), base, count, slope, ceiling)
                top += 1
    return highest_ceiling(stack[:, CEILING], top, best) - best


@inlined
def _push(
    stack: Floats,
    top: int,
    patch: Patch,
    base: FourVector,
    count: int,
    slope: float,
    ceiling: float,
) -> None:
    for place in range(4):
        stack[top, place], stack[top, BASE + place] = patch[place], base[place]
    stack[top, COUNT], stack[top, FIXED] = count, count
    stack[top, SLOPE], stack[top, CEILING] = slope, ceiling


@inlined
def _seed(table: Floats, count: int, cosine: float, labels: Labels) -> float:
    """Label the best single particle. Gives the energy of them all."""
    labels[:] = -1
    total, seed, most = 0.0, -1, 0.0
    for place in range(count):
        one = stored(table, place)
        total += one[3]
        if coupling(one, one, cosine) > most:
            seed, most = int(table[ORIGIN, place]), coupling(one, one, cosine)
    if seed >= 0:
        labels[seed] = 0
    return total


@inlined
def _dual(
    table: Floats,
    node: Node,
    cosine: float,
    slope: float,
    slopes: tuple[float, float],
    best: float,
) -> tuple[float, float, tuple[float, float], int]:
    """Seek the slope that gives a cap its lowest ceiling (0 if it holds nothing better).

    Also gives the chords' slack, the range that the slope was narrowed to, and the passes.
    """
    count, base, cap = node
    lower, upper = slopes
    precision = 0.1 * cap[2] * np.sqrt(1.0 - cosine * cosine)
    slope, ceiling, slack, step = min(max(slope, lower), upper), np.inf, 0.0, 0
    for step in range(1, SLOPE_STEPS):
        pull, cost, slack = chord(table, count, base, slope, cap)
        reach = furthest(cap, pull)
        gain, scale = max(0.0, reach - cost), 1.0 / max(1e-300, 1.0 - slope * slope / cosine)
        ceiling, slack = min(ceiling, gain * gain * scale), 2.0 * gain * slack * scale
        if ceiling <= best + ROUNDING * reach * reach:
            return 0.0, 0.0, slopes, step
        # A steeper slope makes a faster jet, which asks for a gentler one. The best is between.
        wanted = min(max(cosine * pull[3] / reach, lower), upper)
        lower, upper = min(slope, wanted), max(slope, wanted)
        if upper - lower <= precision:
            break
        slope = wanted if step == 1 else 0.5 * (lower + upper)
    return ceiling, slack, (lower, upper), step


@inlined
def _rounded(
    table: Floats,
    count: int,
    base: FourVector,
    cosine: float,
    cap: Cap,
    slopes: tuple[float, float],
) -> tuple[FourVector, float]:
    """A real jet near the bound's, and the slope that cuts it out about the cap's centre.

    The bound may count part of a fast particle. Then all of it or none of it is at least as good.
    """
    centre, _, sin = cap
    slope = 0.5 * (slopes[0] + slopes[1])
    best = gather(table, count, base, slope, centre)
    if sin < SMALL_CAP:
        for other in (slopes[0] - 1.1 * sin, slopes[1] + 1.1 * sin):
            jet = gather(table, count, base, other, centre)
            if coupling(jet, jet, cosine) > coupling(best, best, cosine):
                best, slope = jet, other
    return best, slope


@inlined
def _undecided(
    table: Floats, count: int, cosine: float, cap: Cap, slopes: tuple[float, float]
) -> tuple[int, int, float]:
    """How many particles are undecided, the slowest of them, and what taking half of it adds."""
    undecided, slowest, loss = 0, -1, -np.inf
    for place in range(count):
        one = stored(table, place)
        low, high = span(cap, one, table[LENGTH, place])
        if high >= slopes[0] * one[3] and low <= slopes[1] * one[3]:
            undecided += 1
            if -0.25 * coupling(one, one, cosine) > loss:
                slowest, loss = place, -0.25 * coupling(one, one, cosine)
    return undecided, slowest, loss


@inlined
def _set_twins_aside(table: Floats, count: int, chosen: int) -> int:
    """Move a particle and its copies to the end: only how many of them are taken matters."""
    one = stored(table, chosen)
    for place in range(count - 1, -1, -1):
        if stored(table, place) == one:
            count -= 1
            swap(table, place, count)
    return count
