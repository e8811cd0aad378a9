"""Finds good jets by local search. Nothing here needs to be exact.

Axes are added greedily, refined by Lloyd's iteration (as in k-means), and then swapped one at a
time for other good axes. The axes being tried are `space.trial`, and the best so far are
`space.axes`.
"""

import math

from jetopt_backends.cpu import lanes
from jetopt_backends.cpu.lanes import WIDTH, larger, load, smaller, spread, store, total, where
from jetopt_backends.cpu.multijet.geometries import Geometry, ascend, gain
from jetopt_backends.cpu.multijet.table import (
    ALL_PARTICLES,
    BEST,
    GAIN,
    JETS,
    LABEL,
    MAX_GAIN,
    SECOND,
    SEED_SCORE,
    TRIAL,
    Prices,
    own_axis,
)
from jetopt_backends.cpu.multijet.workspace import PASS_OVERHEAD, Workspace
from jetopt_backends.cpu.vectors import Vector, put_vector, vector_at
from jetopt_core.compiled import inlined, subroutine

SEEDS = 8
MAX_STEPS = 60

# A climb's effort: the most steps, and the fraction of the surplus that a step must add to go on.
ONE_STEP = (1, 0.0)
ROUGH_CLIMB = (MAX_STEPS, 1e-3)  # enough to rank seeds
FULL_CLIMB = (MAX_STEPS, 0.0)

SAME_CONE = 1e-4
"""Two rough climbs whose surpluses agree to this fraction are taken to have found one cone."""

NEGLIGIBLE = 1e-3
"""An iteration ends when it improves by less than this fraction of the tolerance."""

EXTRAPOLATED_SWEEPS = 4.0
"""Trial jets are dropped if this many more sweeps like their last would not beat the best."""


@inlined
def within_budget(space: Workspace) -> bool:
    return bool(space.state[0].work < space.state[0].max_work)


@subroutine
def climb(
    geometry: Geometry, space: Workspace, prices: Prices, axis: Vector, effort: tuple[int, float]
) -> tuple[float, Vector]:
    """Hill climbing on the surplus from `axis`. Returns the surplus and the axis where it ends.

    Each step tries the geometry's fast step, and falls back to its safe step if that does not
    improve. With ONE_STEP, the result is the starting surplus and the axis after one safe step.
    """
    state = space.state[0]
    steps, precision = effort
    surplus = -math.inf
    trial = axis
    safe = axis
    for _ in range(steps):
        state.work += state.count + PASS_OVERHEAD
        ascent = ascend(geometry, space.table, state.count, prices, trial)
        if not ascent.surplus > surplus and trial != safe:
            trial = safe
            continue
        if not ascent.surplus >= surplus:
            break
        gained = ascent.surplus - surplus
        surplus = ascent.surplus
        axis = trial
        trial = ascent.fast
        safe = ascent.safe
        if safe == axis or gained <= NEGLIGIBLE * state.tolerance + precision * surplus:
            break
    return surplus, safe if steps == 1 else axis


@subroutine
def write_gains(geometry: Geometry, space: Workspace, axis: Vector) -> None:
    """Fill the row GAIN with each particle's gain from this axis."""
    state = space.state[0]
    state.work += state.count + PASS_OVERHEAD
    for first in range(0, state.count, WIDTH):
        store(space.table[GAIN], first, gain(geometry, space.table, first, state.count, axis))


@subroutine
def assign(geometry: Geometry, space: Workspace, jets: int) -> float:
    """Give each particle to the best of the first `jets` trial axes. Returns the total gain."""
    table = space.table
    state = space.state[0]
    state.work += jets * state.count + PASS_OVERHEAD
    value = spread(0.0)
    for first in range(0, state.count, WIDTH):
        best = second = spread(0.0)
        label = spread(-1.0)
        for jet in range(jets):
            gains = gain(geometry, table, first, state.count, vector_at(space.trial, jet))
            label = where(best < gains, float(jet), label)
            second = larger(second, smaller(best, gains))
            best = larger(best, gains)
        store(table[TRIAL + BEST], first, best)
        store(table[TRIAL + SECOND], first, second)
        store(table[TRIAL + LABEL], first, label)
        value += best
    return float(total(value))


@subroutine
def polish(geometry: Geometry, space: Workspace) -> bool:
    """Lloyd's iteration: move each trial axis to its jet, reassign the particles, and repeat.

    Neither step can lower the value. Returns whether the trial jets ended up better than the best
    so far, in which case they replace them.
    """
    table = space.table
    state = space.state[0]
    value = assign(geometry, space, state.jets)
    for _ in range(MAX_STEPS):
        effort = FULL_CLIMB if value > state.value else ONE_STEP  # Only a winner needs precision.
        for jet in range(state.jets):
            members = TRIAL + LABEL, float(jet)
            _, axis = climb(geometry, space, members, vector_at(space.trial, jet), effort)
            put_vector(space.trial, jet, axis)
        before = value
        value = assign(geometry, space, state.jets)
        settled = value - before <= NEGLIGIBLE * state.tolerance or not within_budget(space)
        if settled or value + EXTRAPOLATED_SWEEPS * (value - before) < state.value:
            break
    if not value > state.value + state.tolerance / 16:
        return False
    state.value = value
    for jet in range(state.jets):
        put_vector(space.axes, jet, vector_at(space.trial, jet))
    for row in range(3):
        for first in range(0, state.count, WIDTH):
            store(table[JETS + row], first, load(table[TRIAL + row], first, state.count))
    return True


@subroutine
def try_swap(geometry: Geometry, space: Workspace, axis: Vector) -> bool:
    """Put this axis in place of the most dispensable jet, and polish. True if that is better."""
    table = space.table
    state = space.state[0]
    losses = space.per_jet[0]
    write_gains(geometry, space, axis)
    for jet in range(state.jets):
        losses[jet] = 0.0
        put_vector(space.trial, jet, vector_at(space.axes, jet))
    for particle in range(state.count):
        if table[JETS + LABEL, particle] >= 0.0:
            fallback = max(table[JETS + SECOND, particle], table[GAIN, particle])
            loss = max(0.0, table[JETS + BEST, particle] - fallback)
            losses[int(table[JETS + LABEL, particle])] += loss
    least = 0
    for jet in range(state.jets):
        least = jet if losses[jet] < losses[least] else least
    put_vector(space.trial, least, axis)
    return polish(geometry, space)


@subroutine
def rank_seeds(space: Workspace, price_row: int) -> None:
    """Prepare `next_seed`: rank the particles by how much they could gain beyond their price."""
    table = space.table
    count = space.state[0].count
    for first in range(0, count, WIDTH):
        score = load(table[MAX_GAIN], first, count) - load(table[price_row], first, count)
        store(table[SEED_SCORE], first, score)


@subroutine
def next_seed(space: Workspace) -> Vector:
    """The own axis of the best-ranked particle that has not been a seed yet."""
    table = space.table
    count = space.state[0].count
    most = spread(-math.inf)
    places = spread(0.0)
    for first in range(0, count, WIDTH):
        score = load(table[SEED_SCORE], first, count)
        places = where(most < score, float(first), places)
        most = larger(most, score)
    winner = lanes.largest_lane(most)
    particle = min(int(lanes.lane(places, winner)) + winner, count - 1)
    table[SEED_SCORE, particle] = -math.inf
    return own_axis(table, particle)


@subroutine
def complete_greedily(geometry: Geometry, space: Workspace, chosen: int) -> bool:
    """Keep the first `chosen` trial axes, add the rest greedily, and polish.

    With each particle's best gain so far as its price, an axis's surplus is exactly what it would
    add. Returns whether the result is the best so far.
    """
    table = space.table
    state = space.state[0]
    assign(geometry, space, chosen)
    for jet in range(chosen, state.jets):
        rank_seeds(space, TRIAL + BEST)
        most = -math.inf
        for _ in range(geometry.greedy_seeds if within_budget(space) else 1):
            prices = TRIAL + BEST, ALL_PARTICLES
            surplus, axis = climb(geometry, space, prices, next_seed(space), ROUGH_CLIMB)
            if surplus > most:
                most = surplus
                put_vector(space.trial, jet, axis)
        write_gains(geometry, space, vector_at(space.trial, jet))
        for particle in range(state.count):
            table[TRIAL + BEST, particle] = max(
                table[TRIAL + BEST, particle], table[GAIN, particle]
            )
    return polish(geometry, space)


@subroutine
def swap_while_better(geometry: Geometry, space: Workspace) -> float:
    """Swap good extra axes for present ones, until no swap helps.

    Returns the most that one extra jet was found to add.
    """
    most = 0.0
    improved = True
    while improved and within_budget(space):
        improved = False
        most = 0.0
        rank_seeds(space, JETS + BEST)
        for tried in range(SEEDS):
            prices = JETS + BEST, ALL_PARTICLES
            surplus, axis = climb(geometry, space, prices, next_seed(space), ROUGH_CLIMB)
            most = max(most, surplus)
            seen = False
            for earlier in range(tried):
                seen |= abs(space.seeds[earlier, 0] - surplus) <= SAME_CONE * surplus
            space.seeds[tried, 0] = surplus  # The seeds are free to serve as scratch here.
            if not seen and try_swap(geometry, space, axis):
                improved = True
                break
    return most
