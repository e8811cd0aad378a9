"""Good jets, by local search: added greedily, iterated to a fixed point, and swapped one by one."""

import math

from jetopt_backends.cpu import lanes
from jetopt_backends.cpu.lanes import WIDTH, larger, load, smaller, spread, store, total, where
from jetopt_backends.cpu.multijet.geometries import Geometry, ascend, gain
from jetopt_backends.cpu.multijet.table import (
    ALONE,
    BEST,
    EVERYONE,
    GAIN,
    JETS,
    OWNER,
    PROMISE,
    SECOND,
    TRIAL,
    Prices,
    own_axis,
)
from jetopt_backends.cpu.multijet.workspace import PASS_OVERHEAD, Workspace
from jetopt_backends.cpu.vectors import Vector, put_vector, vector_at
from jetopt_core.compiled import inlined, subroutine

SEEDS = 8
MOST_STEPS = 60

# How far a climb goes: its most steps, and the share of the surplus that one more step must add.
ONE_STEP = (1, 0.0)
ROUGHLY = (MOST_STEPS, 1e-3)  # enough to rank seeds
TO_THE_TOP = (MOST_STEPS, 0.0)

SAME_CONE = 1e-4
"""Rough climbs whose surpluses agree to this share have found the same cone."""

NEGLIGIBLE = 1e-3
"""An iteration ends when it gains less than this share of a proof's tolerance."""

HOPE = 4.0
"""Trial jets are dropped once this many more sweeps like their last would not beat the best."""


@inlined
def within_budget(space: Workspace) -> bool:
    return bool(space.state[0].work < space.state[0].most_work)


@subroutine
def climb(
    geometry: Geometry, space: Workspace, prices: Prices, axis: Vector, effort: tuple[int, float]
) -> tuple[float, Vector]:
    """The surplus and the axis at the nearest local maximum. One step gives just a safe axis."""
    state = space.state[0]
    steps, precision = effort
    surplus, trial, safe = -math.inf, axis, axis
    for _ in range(steps):
        state.work += state.count + PASS_OVERHEAD
        ascent = ascend(geometry, space.table, state.count, prices, trial)
        if not ascent.surplus > surplus and trial != safe:
            trial = safe
            continue
        if not ascent.surplus >= surplus:
            break
        gained, surplus, axis = ascent.surplus - surplus, ascent.surplus, trial
        trial, safe = ascent.bold, ascent.safe
        if safe == axis or gained <= NEGLIGIBLE * state.tolerance + precision * surplus:
            break
    return surplus, safe if steps == 1 else axis


@subroutine
def write_gains(geometry: Geometry, space: Workspace, axis: Vector) -> None:
    state = space.state[0]
    state.work += state.count + PASS_OVERHEAD
    for first in range(0, state.count, WIDTH):
        store(space.table[GAIN], first, gain(geometry, space.table, first, state.count, axis))


@subroutine
def assign(geometry: Geometry, space: Workspace, jets: int) -> float:
    """Give each particle to the trial axis that gains most from it. Returns the total gain."""
    table, state = space.table, space.state[0]
    state.work += jets * state.count + PASS_OVERHEAD
    value = spread(0.0)
    for first in range(0, state.count, WIDTH):
        best = second = spread(0.0)
        owner = spread(-1.0)
        for jet in range(jets):
            gains = gain(geometry, table, first, state.count, vector_at(space.trial, jet))
            owner = where(best < gains, float(jet), owner)
            second = larger(second, smaller(best, gains))
            best = larger(best, gains)
        store(table[TRIAL + BEST], first, best)
        store(table[TRIAL + SECOND], first, second)
        store(table[TRIAL + OWNER], first, owner)
        value += best
    return float(total(value))


@subroutine
def polish(geometry: Geometry, space: Workspace) -> bool:
    """Move each trial axis to its jet and assign the particles, in turns. Neither step ever loses.

    If the trial ends up better than the best jets so far, it replaces them.
    """
    table, state = space.table, space.state[0]
    value = assign(geometry, space, state.jets)
    for _ in range(MOST_STEPS):
        effort = TO_THE_TOP if value > state.value else ONE_STEP  # Only a winner needs precision.
        for jet in range(state.jets):
            members = TRIAL + OWNER, float(jet)
            _, axis = climb(geometry, space, members, vector_at(space.trial, jet), effort)
            put_vector(space.trial, jet, axis)
        before, value = value, assign(geometry, space, state.jets)
        settled = value - before <= NEGLIGIBLE * state.tolerance or not within_budget(space)
        if settled or value + HOPE * (value - before) < state.value:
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
    """Put this axis in place of the jet that would be missed least, and polish."""
    table, state, losses = space.table, space.state[0], space.per_jet[0]
    write_gains(geometry, space, axis)
    for jet in range(state.jets):
        losses[jet] = 0.0
        put_vector(space.trial, jet, vector_at(space.axes, jet))
    for particle in range(state.count):
        if table[JETS + OWNER, particle] >= 0.0:
            fallback = max(table[JETS + SECOND, particle], table[GAIN, particle])
            loss = max(0.0, table[JETS + BEST, particle] - fallback)
            losses[int(table[JETS + OWNER, particle])] += loss
    least = 0
    for jet in range(state.jets):
        least = jet if losses[jet] < losses[least] else least
    put_vector(space.trial, least, axis)
    return polish(geometry, space)


@subroutine
def rank_seeds(space: Workspace, prices: int) -> None:
    """Prepare `next_seed`, which goes through the particles by falling unclaimed gain."""
    table, count = space.table, space.state[0].count
    for first in range(0, count, WIDTH):
        promise = load(table[ALONE], first, count) - load(table[prices], first, count)
        store(table[PROMISE], first, promise)


@subroutine
def next_seed(space: Workspace) -> Vector:
    table, count = space.table, space.state[0].count
    most, places = spread(-math.inf), spread(0.0)
    for first in range(0, count, WIDTH):
        promise = load(table[PROMISE], first, count)
        places = where(most < promise, float(first), places)
        most = larger(most, promise)
    winner = lanes.largest_lane(most)
    particle = min(int(lanes.lane(places, winner)) + winner, count - 1)
    table[PROMISE, particle] = -math.inf
    return own_axis(table, particle)


@subroutine
def complete_greedily(geometry: Geometry, space: Workspace, chosen: int) -> bool:
    """Keep the first trial axes, add the others one by one for the most gain, and polish."""
    table, state = space.table, space.state[0]
    assign(geometry, space, chosen)
    for jet in range(chosen, state.jets):
        rank_seeds(space, TRIAL + BEST)
        most = -math.inf
        for _ in range(geometry.greedy_seeds if within_budget(space) else 1):
            prices = TRIAL + BEST, EVERYONE
            surplus, axis = climb(geometry, space, prices, next_seed(space), ROUGHLY)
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
    """Try the best further jets in place of a present one. Returns what the best of them adds."""
    most = 0.0
    improved = True
    while improved and within_budget(space):
        improved, most = False, 0.0
        rank_seeds(space, JETS + BEST)
        for tried in range(SEEDS):
            prices = JETS + BEST, EVERYONE
            surplus, axis = climb(geometry, space, prices, next_seed(space), ROUGHLY)
            most = max(most, surplus)
            seen = False
            for earlier in range(tried):
                seen |= abs(space.seeds[earlier, 0] - surplus) <= SAME_CONE * surplus
            space.seeds[tried, 0] = surplus
            if not seen and try_swap(geometry, space, axis):
                improved = True
                break
    return most
