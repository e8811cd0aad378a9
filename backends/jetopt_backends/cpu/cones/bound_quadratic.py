"""`bound` for the quadratic jet function: branch and bound over the axis, and over particles.

For any κ < √c,

    P² − cE² ≤ (|P| − κE)² / (1 − κ²/c)

with equality for a jet of speed |P|/E = c/κ. So SingleCone's bound on |P| − κE (see `chords`) also
bounds this objective, and each patch of axes takes the κ that makes it lowest.

At that κ, the bound may count only a fraction of a particle. This matters for a slow particle, one
with p² < cE²: the objective is concave in its fraction, so part of it can be worth more than all or
none, and splitting the patch would never close the gap. The search then branches on that particle
being in or out.
"""

from typing import NamedTuple

import numpy as np

from jetopt_backends.cpu.cones import limits
from jetopt_backends.cpu.cones.ascent import ascend
from jetopt_backends.cpu.cones.chords import (
    LENGTH,
    ORIGIN,
    ROUNDING,
    chord,
    load,
    particle_at,
    particle_table,
    sum_inside,
    swap,
)
from jetopt_backends.cpu.cones.gains import coupling, top_speed
from jetopt_backends.cpu.cones.limits import PARTICLES_PER_NODE, REORDERING_PASSES, Budget
from jetopt_backends.cpu.cones.members import cosine_of
from jetopt_backends.cpu.cones.patches import (
    FINEST,
    FIRST_PATCHES,
    MOST_OPEN,
    Cap,
    Patch,
    cap_around,
    first_patch,
    highest_open_bound,
    max_projection,
    projection_range,
    quarter_of,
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

# The columns of the stack, which has a row of length NODE for each open node. The patch and the
# fixed sum take four each. The first COUNT particles of the table are free. This node's own branch
# fixed those from COUNT to FIXED_STOP, and put the first TAKEN of them into the jet. KAPPA and
# UPPER_BOUND come from the parent.
FIXED_SUM = 4
COUNT = 8
FIXED_STOP = 9
TAKEN = 10
KAPPA = 11
UPPER_BOUND = 12
NODE = 13

KAPPA_STEPS = 48
SWEEPS = 8
ASCENT_PASSES = 32  # a sweep of `ascend` costs as much as this many passes of the bound
SMALL_CAP = 0.02
"""In a cap below this radius, `_round_to_jet` also tries a wider and a narrower cone."""

FEW_UNDECIDED = 2
"""With at most this many undecided particles, branching on them beats splitting the patch."""


class Scratch(NamedTuple):
    table: Floats  # the particles that can join
    stack: Floats  # the open nodes
    taken: Mask  # for each particle that a node has fixed, whether it is in the jet
    sums: Floats  # working memory for `ascend`


class Node(NamedTuple):
    """The jets that hold `fixed_sum`, may take the first `free` particles, and point into `cap`."""

    free: int
    fixed_sum: FourVector
    cap: Cap


def run(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    cosine = cosine_of(job.problem)
    loader = job.loader
    labels = np.empty(len(events.px), np.int32)
    gaps = np.empty(len(events))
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
        event = event_of(batch, offsets, index)
        own = labels[offsets[index] : offsets[index + 1]]
        gaps[index] = _search(event, cosine, budget, scratch, own)


@kernel
def _search(
    event: MomentumColumns,
    cosine: float,
    budget: Budget,
    scratch: Scratch,
    labels: Labels,
) -> float:
    """Write the labels of one event's best jet, and return the gap."""
    nodes_left, particle_cost = budget
    table, stack, taken, sums = scratch
    least_kappa = cosine / top_speed(event)
    loaded, gain_bound = load(event, least_kappa, table)
    total_energy = _seed(table, loaded, cosine, labels)
    best, _ = ascend(event, labels, sums, cosine, SWEEPS)
    if best <= 0.0:  # Every particle is slow, so no jet has a positive value.
        return 0.0
    root_bound = gain_bound**2 / (1 - least_kappa**2 / cosine)
    for top in range(FIRST_PATCHES):
        _push(stack, top, first_patch(top), ZERO4, loaded, least_kappa, root_bound)
    top = FIRST_PATCHES
    while top and nodes_left > 0.0:
        top -= 1
        patch = four_vector_at(stack, top)
        count = int(stack[top, COUNT])
        kappa = stack[top, KAPPA]
        fixed_sum = (
            stack[top, FIXED_SUM],
            stack[top, FIXED_SUM + 1],
            stack[top, FIXED_SUM + 2],
            stack[top, FIXED_SUM + 3],
        )
        for place in range(count, int(stack[top, FIXED_STOP])):
            taken[place] = place - count < stack[top, TAKEN]
        cap = cap_around(patch)
        # Even with all the energy, a jet needs a certain speed to beat the best. That limits κ.
        kappas = least_kappa, cosine / np.sqrt(cosine + best / total_energy**2)
        upper_bound, slack, kappas, passes = _minimise_over_kappa(
            table, Node(count, fixed_sum, cap), cosine, kappa, kappas, best
        )
        nodes_left -= 1.0 + passes * particle_cost * (count + PARTICLES_PER_NODE)
        if upper_bound <= 0.0:
            continue
        nodes_left -= REORDERING_PASSES * particle_cost * count
        upper_bound = min(upper_bound, stack[top, UPPER_BOUND])
        kappa = 0.5 * (kappas[0] + kappas[1])
        jet, cut = _round_to_jet(table, count, fixed_sum, cosine, cap, kappas)
        if coupling(jet, jet, cosine) > best + ROUNDING * jet[3] ** 2:
            labels[:] = -1
            for place in range(loaded):
                p = particle_at(table, place)
                if dot(cap[0], p) > cut * p[3] if place < count else taken[place]:
                    labels[int(table[ORIGIN, place])] = 0
            best, used = ascend(event, labels, sums, cosine, SWEEPS)
            nodes_left -= ASCENT_PASSES * (used + 1) * particle_cost * len(labels)
        undecided, slowest, excess = _undecided(table, count, cosine, cap, kappas)
        if undecided and (undecided <= FEW_UNDECIDED or excess > slack or patch[3] <= FINEST):
            p = particle_at(table, slowest)
            free = _move_copies_to_end(table, count, slowest)
            for copies in range(count - free + 1):
                with_copies = plus4(fixed_sum, float(copies), p)
                _push(stack, top, patch, with_copies, free, kappa, upper_bound)
                stack[top, FIXED_STOP] = count
                stack[top, TAKEN] = copies
                top += 1
        elif undecided:
            for quarter in range(4):
                _push(stack, top, quarter_of(patch, quarter), fixed_sum, count, kappa, upper_bound)
                top += 1
    return highest_open_bound(stack[:, UPPER_BOUND], top, best) - best


@inlined
def _push(
    stack: Floats,
    top: int,
    patch: Patch,
    fixed_sum: FourVector,
    count: int,
    kappa: float,
    upper_bound: float,
) -> None:
    for place in range(4):
        stack[top, place] = patch[place]
        stack[top, FIXED_SUM + place] = fixed_sum[place]
    stack[top, COUNT] = count
    stack[top, FIXED_STOP] = count
    stack[top, KAPPA] = kappa
    stack[top, UPPER_BOUND] = upper_bound


@inlined
def _seed(table: Floats, count: int, cosine: float, labels: Labels) -> float:
    """Label the best single particle as the jet. Returns the energy of all `count` particles."""
    labels[:] = -1
    total_energy = 0.0
    seed = -1
    most = 0.0
    for place in range(count):
        p = particle_at(table, place)
        total_energy += p[3]
        if coupling(p, p, cosine) > most:
            seed = int(table[ORIGIN, place])
            most = coupling(p, p, cosine)
    if seed >= 0:
        labels[seed] = 0
    return total_energy


@inlined
def _minimise_over_kappa(
    table: Floats,
    node: Node,
    cosine: float,
    kappa: float,
    kappas: tuple[float, float],
    best: float,
) -> tuple[float, float, tuple[float, float], int]:
    """Bisect the range `kappas`, from `kappa`, for the lowest upper bound on a node.

    Returns the bound (0 if the node holds nothing better than `best`), how much of it may be the
    chords' slack, the narrowed range of κ, and the number of passes over the particles.
    """
    count, fixed_sum, cap = node
    lower, upper = kappas
    precision = 0.1 * cap[2] * np.sqrt(1.0 - cosine * cosine)
    kappa = min(max(kappa, lower), upper)
    upper_bound = np.inf
    slack = 0.0
    step = 0
    for step in range(1, KAPPA_STEPS):
        weighted_sum, offset, slack = chord(table, count, fixed_sum, kappa, cap)
        projection = max_projection(cap, weighted_sum)
        gain = max(0.0, projection - offset)
        scale = 1.0 / max(1e-300, 1.0 - kappa * kappa / cosine)
        upper_bound = min(upper_bound, gain * gain * scale)
        slack = 2.0 * gain * slack * scale
        if upper_bound <= best + ROUNDING * projection * projection:
            return 0.0, 0.0, kappas, step
        # The bound is tight at κ = c / speed. Raising κ makes Q faster and so lowers that value,
        # which means that the best κ lies between the two.
        wanted = min(max(cosine * weighted_sum[3] / projection, lower), upper)
        lower, upper = min(kappa, wanted), max(kappa, wanted)
        if upper - lower <= precision:
            break
        kappa = wanted if step == 1 else 0.5 * (lower + upper)
    return upper_bound, slack, (lower, upper), step


@inlined
def _round_to_jet(
    table: Floats,
    count: int,
    fixed_sum: FourVector,
    cosine: float,
    cap: Cap,
    kappas: tuple[float, float],
) -> tuple[FourVector, float]:
    """A real jet near the bound's fractional one, and the κ of its cone about the cap's centre.

    If the bound counts part of a fast particle, then either all or none of it is at least as good.
    Trying κ on either side of the range finds both.
    """
    centre, _, sin = cap
    kappa = 0.5 * (kappas[0] + kappas[1])
    best = sum_inside(table, count, fixed_sum, kappa, centre)
    if sin < SMALL_CAP:
        for other in (kappas[0] - 1.1 * sin, kappas[1] + 1.1 * sin):
            jet = sum_inside(table, count, fixed_sum, other, centre)
            if coupling(jet, jet, cosine) > coupling(best, best, cosine):
                best = jet
                kappa = other
    return best, kappa


@inlined
def _undecided(
    table: Floats, count: int, cosine: float, cap: Cap, kappas: tuple[float, float]
) -> tuple[int, int, float]:
    """The number of undecided particles, the one with the lowest p² − cE², and its excess.

    The excess, (cE² − p²) / 4, is how much the bound can gain by counting half of that particle.
    """
    undecided = 0
    slowest = -1
    excess = -np.inf
    for place in range(count):
        p = particle_at(table, place)
        low, high = projection_range(cap, p, table[LENGTH, place])
        if high >= kappas[0] * p[3] and low <= kappas[1] * p[3]:
            undecided += 1
            if -0.25 * coupling(p, p, cosine) > excess:
                slowest = place
                excess = -0.25 * coupling(p, p, cosine)
    return undecided, slowest, excess


@inlined
def _move_copies_to_end(table: Floats, count: int, chosen: int) -> int:
    """Move a particle and its exact copies behind the free ones, and return how many stay free.

    Only the number of copies taken matters, so m copies need m + 1 branches instead of 2^m.
    """
    p = particle_at(table, chosen)
    for place in range(count - 1, -1, -1):
        if particle_at(table, place) == p:
            count -= 1
            swap(table, place, count)
    return count
