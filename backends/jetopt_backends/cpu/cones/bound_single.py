"""`bound` for SingleCone: branch and bound on the axis."""

import numpy as np

from jetopt_backends.cpu.cones import limits
from jetopt_backends.cpu.cones.chords import (
    ENERGY,
    LENGTH,
    ROUNDING,
    chord,
    gather,
    load,
    particle_table,
    stored,
    swap,
)
from jetopt_backends.cpu.cones.gains import cone_gain
from jetopt_backends.cpu.cones.limits import SORTING_PASSES, Budget
from jetopt_backends.cpu.cones.members import cosine_of, label_cones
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
    direction,
    dot,
    event_of,
    four_vector_at,
    magnitude,
    plus4,
)
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel

# A node on the stack: its patch, then these. BASE is the sum of the particles surely inside.
BASE, COUNT, CEILING, NODE = 4, 8, 9, 10

CLIMBING_STEPS = 4
ZOOM = 0.8
"""A cap is replaced by a smaller one while its radius falls below this share each time."""

WORTH_SORTING = 64
"""With fewer particles, a vector pass over all of them beats setting the decided ones aside."""


def run(job: Job, options: CpuOptions) -> Solution:
    events, cosine = job.events, cosine_of(job.problem)
    axes, gaps = np.empty((len(events), 3)), np.empty(len(events))
    budget, table = limits.budget(options.max_nodes), particle_table(job)
    _search_batch(events.columns, events.offsets, cosine, budget, table, axes, gaps)
    labels = label_cones(events, axes, cosine, stable=False)
    return Solution(labels, gaps == 0, {"gap": gaps / (1 - cosine)})


@kernel
def _search_batch(
    batch: MomentumColumns,
    offsets: Indices,
    cosine: float,
    budget: Budget,
    table: Floats,
    axes: Floats,
    gaps: Floats,
) -> None:
    stack = np.empty((MOST_OPEN, NODE))
    for index in range(len(offsets) - 1):
        count, ceiling = load(event_of(batch, offsets, index), cosine, table)
        jet, gaps[index], _ = best_cone(table, count, ceiling, cosine, stack, budget)
        axes[index, 0], axes[index, 1], axes[index, 2] = direction(jet)


@kernel
def best_cone(
    table: Floats,
    count: int,
    ceiling: float,
    slope: float,
    stack: Floats,
    budget: Budget,
) -> tuple[FourVector, float, float]:
    """The jet with the most |P| − slope·E, its gap to the bound, and the allowance left."""
    allowance, particle_cost = budget
    best = _first_answer(table, count, slope)
    allowance -= 2 * CLIMBING_STEPS * particle_cost * count
    top = 0
    if ceiling > cone_gain(best, slope) + ROUNDING * magnitude(best):
        for top in range(1, FIRST_PATCHES + 1):
            _push(stack, top - 1, first_patch(top - 1), ZERO4, count, ceiling)
    while top and allowance > 0.0:
        top -= 1
        patch, count = four_vector_at(stack, top), int(stack[top, COUNT])
        base = stack[top, BASE], stack[top, BASE + 1], stack[top, BASE + 2], stack[top, BASE + 3]
        cap = cap_around(patch)
        best, ceiling, passes = _examine(table, count, base, slope, cap, best)
        allowance -= 1.0 + passes * particle_cost * count
        if ceiling > 0.0 and patch[3] > FINEST:
            ceiling = min(ceiling, stack[top, CEILING])
            if count >= WORTH_SORTING:
                allowance -= SORTING_PASSES * particle_cost * count
                count, base = _set_aside(table, count, base, slope, cap)
            for part in range(4):
                _push(stack, top, part_of(patch, part), base, count, ceiling)
                top += 1
    gain = cone_gain(best, slope)
    return best, highest_ceiling(stack[:, CEILING], top, gain) - gain, allowance


@inlined
def _push(
    stack: Floats, top: int, patch: Patch, base: FourVector, count: int, ceiling: float
) -> None:
    for place in range(4):
        stack[top, place], stack[top, BASE + place] = patch[place], base[place]
    stack[top, COUNT], stack[top, CEILING] = count, ceiling


@inlined
def _first_answer(table: Floats, count: int, slope: float) -> FourVector:
    """Climb from the best single particle, then from the best one outside that jet."""
    best = ZERO4
    for _ in range(2):
        axis, jet, most = direction(best), ZERO4, 0.0
        for place in range(count):
            edge = slope * table[ENERGY, place]
            if table[LENGTH, place] - edge > most:
                one = stored(table, place)
                if best[3] == 0.0 or dot(axis, one) <= edge:
                    jet, most = one, table[LENGTH, place] - edge
        for _ in range(CLIMBING_STEPS):
            before, jet = jet, gather(table, count, ZERO4, slope, direction(jet))
            if jet[3] == before[3]:
                break
        if cone_gain(jet, slope) > cone_gain(best, slope):
            best = jet
    return best


@inlined
def _examine(
    table: Floats, count: int, base: FourVector, slope: float, cap: Cap, best: FourVector
) -> tuple[FourVector, float, int]:
    """The best jet so far, the cap's ceiling (0 if it holds nothing better), and the passes."""
    gain, ceiling, passes = cone_gain(best, slope), np.inf, 0
    while True:
        pull, cost, slack = chord(table, count, base, slope, cap)
        ceiling, length = min(ceiling, furthest(cap, pull) - cost), magnitude(pull)
        passes += 1
        if ceiling <= gain + ROUNDING * length:
            return best, 0.0, passes
        axis = direction(pull)
        jet = gather(table, count, base, slope, axis) if slack > 0.0 else pull
        passes += 1
        if cone_gain(jet, slope) > gain:
            best, gain = jet, cone_gain(jet, slope)
        if slack == 0.0:
            return best, 0.0, passes
        # A better axis has n·Q − T above the best gain, so it lies in this cap about Q.
        cos = (gain + cost) / length - ROUNDING
        if cos >= 1.0 - ROUNDING:
            return best, 0.0, passes
        sin = np.sqrt((1.0 - cos) * (1.0 + cos))
        if not (cos > 0.0 and sin < ZOOM * cap[2]):
            return best, ceiling, passes
        cap = axis, cos, sin


@inlined
def _set_aside(
    table: Floats, count: int, base: FourVector, slope: float, cap: Cap
) -> tuple[int, FourVector]:
    """Move the undecided particles to the front, and add those surely inside to the base."""
    undecided = 0
    for place in range(count):
        one = stored(table, place)
        low, high = span(cap, one, table[LENGTH, place])
        if low > slope * one[3]:
            base = plus4(base, 1.0, one)
        elif high > slope * one[3]:
            swap(table, place, undecided)
            undecided += 1
    return undecided, base
