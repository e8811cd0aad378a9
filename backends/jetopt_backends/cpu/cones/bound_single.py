"""`bound` for SingleCone: branch and bound over the direction of the axis.

Hill climbing gives a first jet. Then each patch of axes (see `patches`) gets the linear upper bound
n·Q − T on its gain (see `chords`), with one of three outcomes:

- The bound does not exceed the best gain so far, and the patch is pruned.
- It exceeds that gain only in a smaller cap about Q. The search zooms in on that cap, where the
  chords are tighter.
- Otherwise the patch is split into quarters.

If the budget runs out, the highest bound among the open patches gives the gap.
"""

import numpy as np

from jetopt_backends.cpu.cones import limits
from jetopt_backends.cpu.cones.chords import (
    ENERGY,
    LENGTH,
    ROUNDING,
    chord,
    load,
    particle_at,
    particle_table,
    sum_inside,
    swap,
)
from jetopt_backends.cpu.cones.gains import cone_gain
from jetopt_backends.cpu.cones.limits import REORDERING_PASSES, Budget
from jetopt_backends.cpu.cones.members import cosine_of, label_cones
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

# The columns of the stack, which has a row of length NODE for each open node: the patch (four
# columns), the fixed sum (four), the number of undecided particles, and the parent's upper bound.
FIXED_SUM = 4
COUNT = 8
UPPER_BOUND = 9
NODE = 10

CLIMBING_STEPS = 4
ZOOM = 0.8
"""Zooming goes on while each new cap's radius is below this fraction of the last one's."""

WORTH_FIXING = 64
"""With fewer particles, a vectorised pass over all of them is faster than removing the decided."""


def run(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    cosine = cosine_of(job.problem)
    axes = np.empty((len(events), 3))
    gaps = np.empty(len(events))
    budget = limits.budget(options.max_nodes)
    table = particle_table(job)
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
        count, upper_bound = load(event_of(batch, offsets, index), cosine, table)
        jet, gaps[index], _ = best_cone(table, count, upper_bound, cosine, stack, budget)
        axes[index, 0], axes[index, 1], axes[index, 2] = direction(jet)


@kernel
def best_cone(
    table: Floats,
    count: int,
    upper_bound: float,
    kappa: float,
    stack: Floats,
    budget: Budget,
) -> tuple[FourVector, float, float]:
    """The jet with the largest |P| − κE, its gap, and the nodes left in the budget.

    `count` and `upper_bound` are what `chords.load` returned. The gap is how much more the optimum
    can gain, which is 0 if the search finished.
    """
    nodes_left, particle_cost = budget
    best = _initial_jet(table, count, kappa)
    nodes_left -= 2 * CLIMBING_STEPS * particle_cost * count
    top = 0
    if upper_bound > cone_gain(best, kappa) + ROUNDING * magnitude(best):
        for top in range(1, FIRST_PATCHES + 1):
            _push(stack, top - 1, first_patch(top - 1), ZERO4, count, upper_bound)
    while top and nodes_left > 0.0:
        top -= 1
        patch = four_vector_at(stack, top)
        count = int(stack[top, COUNT])
        fixed_sum = (
            stack[top, FIXED_SUM],
            stack[top, FIXED_SUM + 1],
            stack[top, FIXED_SUM + 2],
            stack[top, FIXED_SUM + 3],
        )
        cap = cap_around(patch)
        best, upper_bound, passes = _bound_and_zoom(table, count, fixed_sum, kappa, cap, best)
        nodes_left -= 1.0 + passes * particle_cost * count
        if upper_bound > 0.0 and patch[3] > FINEST:
            upper_bound = min(upper_bound, stack[top, UPPER_BOUND])
            if count >= WORTH_FIXING:
                nodes_left -= REORDERING_PASSES * particle_cost * count
                count, fixed_sum = _fix_decided(table, count, fixed_sum, kappa, cap)
            for quarter in range(4):
                _push(stack, top, quarter_of(patch, quarter), fixed_sum, count, upper_bound)
                top += 1
    gain = cone_gain(best, kappa)
    return best, highest_open_bound(stack[:, UPPER_BOUND], top, gain) - gain, nodes_left


@inlined
def _push(
    stack: Floats, top: int, patch: Patch, fixed_sum: FourVector, count: int, upper_bound: float
) -> None:
    for place in range(4):
        stack[top, place] = patch[place]
        stack[top, FIXED_SUM + place] = fixed_sum[place]
    stack[top, COUNT] = count
    stack[top, UPPER_BOUND] = upper_bound


@inlined
def _initial_jet(table: Floats, count: int, kappa: float) -> FourVector:
    """The better of two climbs: from the best particle, and from the best one outside that jet."""
    best = ZERO4
    for _ in range(2):
        axis = direction(best)
        jet = ZERO4
        most = 0.0
        for place in range(count):
            threshold = kappa * table[ENERGY, place]
            if table[LENGTH, place] - threshold > most:
                p = particle_at(table, place)
                if best[3] == 0.0 or dot(axis, p) <= threshold:
                    jet = p
                    most = table[LENGTH, place] - threshold
        for _ in range(CLIMBING_STEPS):
            before = jet
            jet = sum_inside(table, count, ZERO4, kappa, direction(jet))
            if jet[3] == before[3]:
                break
        if cone_gain(jet, kappa) > cone_gain(best, kappa):
            best = jet
    return best


@inlined
def _bound_and_zoom(
    table: Floats, count: int, fixed_sum: FourVector, kappa: float, cap: Cap, best: FourVector
) -> tuple[FourVector, float, int]:
    """Bound the gain in a cap, and try the jet along Q on the way.

    Returns the best jet so far, the upper bound (0 if the cap holds no better jet), and the number
    of passes over the particles.
    """
    gain = cone_gain(best, kappa)
    upper_bound = np.inf
    passes = 0
    while True:
        weighted_sum, offset, slack = chord(table, count, fixed_sum, kappa, cap)
        upper_bound = min(upper_bound, max_projection(cap, weighted_sum) - offset)
        length = magnitude(weighted_sum)
        passes += 1
        if upper_bound <= gain + ROUNDING * length:
            return best, 0.0, passes
        axis = direction(weighted_sum)
        jet = sum_inside(table, count, fixed_sum, kappa, axis) if slack > 0.0 else weighted_sum
        passes += 1
        if cone_gain(jet, kappa) > gain:
            best = jet
            gain = cone_gain(jet, kappa)
        if slack == 0.0:  # No particle is undecided, so Q is the cap's only jet.
            return best, 0.0, passes
        # A better axis has n·Q − T above the best gain, so it lies in this cap about Q.
        cos = (gain + offset) / length - ROUNDING
        if cos >= 1.0 - ROUNDING:
            return best, 0.0, passes
        sin = np.sqrt((1.0 - cos) * (1.0 + cos))
        if not (cos > 0.0 and sin < ZOOM * cap[2]):
            return best, upper_bound, passes
        cap = axis, cos, sin


@inlined
def _fix_decided(
    table: Floats, count: int, fixed_sum: FourVector, kappa: float, cap: Cap
) -> tuple[int, FourVector]:
    """Move the undecided particles to the front, and add those always inside to `fixed_sum`.

    Returns the number of undecided particles, and the new sum.
    """
    undecided = 0
    for place in range(count):
        p = particle_at(table, place)
        low, high = projection_range(cap, p, table[LENGTH, place])
        if low > kappa * p[3]:
            fixed_sum = plus4(fixed_sum, 1.0, p)
        elif high > kappa * p[3]:
            swap(table, place, undecided)
            undecided += 1
    return undecided, fixed_sum
