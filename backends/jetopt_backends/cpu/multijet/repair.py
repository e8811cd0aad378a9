"""Prices that could prove the best jets so far, and their repair.

The bound is tight if every jet keeps the same surplus, and no other cone has more. That needs a
price of 0 for a particle in no jet, and between its two best gains for any other. A cone with too
much surplus is a violated linear inequality. A step across it keeps the jets' surpluses equal.

Every price also carries half of its particle's margin, which keeps rounding from spoiling a proof.
"""

import math

from jetopt_backends.cpu.multijet.cones import store_cone, surplus_of
from jetopt_backends.cpu.multijet.geometries import Geometry
from jetopt_backends.cpu.multijet.jets import (
    ROUGHLY,
    SEEDS,
    TO_THE_TOP,
    climb,
    complete_greedily,
    next_seed,
    rank_seeds,
    swap_while_better,
    try_swap,
    within_budget,
    write_gains,
)
from jetopt_backends.cpu.multijet.table import (
    BEST,
    EVERYONE,
    JETS,
    MARGIN,
    OWNER,
    PRICE,
    SECOND,
)
from jetopt_backends.cpu.multijet.workspace import MOST_SEEDS, Workspace
from jetopt_backends.cpu.vectors import put_vector, vector_at
from jetopt_core.compiled import inlined, kernel, subroutine

OVERSHOOT = 1.8
"""A step goes this many times as far as the inequality's boundary, to land well inside."""

PATIENCE = 200
"""After so many steps with the same jets, the linear programme takes over."""

LONGEST_STEP = 1e6  # in ranges of a price

# Rows of `per_jet`. A jet's room is the sum of its particles' ranges of price.
SCRATCH, ROOM, INSIDE, KEPT = range(4)


@kernel
def repair(geometry: Geometry, space: Workspace, fresh: bool) -> bool:
    """Whether prices were found at which climbing finds no cone above the jets' surplus.

    Unless `fresh`, it goes on from the present prices, and from the exact search's seeds.
    """
    state = space.state[0]
    state.steps += 1  # A cone that passes by rounding alone must not be sought for ever.
    if state.value == -math.inf:
        complete_greedily(geometry, space, 0)
    while True:
        if fresh:
            _choose_prices(space, swap_while_better(geometry, space))
        fresh = True
        clean = improved = False
        while not (clean or improved):
            if state.steps > PATIENCE or not within_budget(space):
                return False
            if _cross_known_cones(space):
                continue
            clean, improved = _cross_new_cones(geometry, space)
        if not improved:
            return True


@inlined
def _choose_prices(space: Workspace, next_jet: float) -> None:
    """The surplus lies between what one more jet would add and the least room of any jet."""
    table, state, room = space.table, space.state[0], space.per_jet[ROOM]
    for jet in range(state.jets):
        room[jet] = 0.0
    for particle in range(state.count):
        table[PRICE, particle] = table[JETS + SECOND, particle] + 0.5 * table[MARGIN, particle]
        if table[JETS + OWNER, particle] >= 0.0:
            room[int(table[JETS + OWNER, particle])] += _range_of(space, particle)
    least = _least_room(space)
    state.surplus = min(least, (next_jet + least) / 2)
    state.steps = state.seeds = 0
    for jet in range(state.jets):
        space.per_jet[KEPT, jet] = room[jet]
    _equalise(space)


@inlined
def _range_of(space: Workspace, particle: int) -> float:
    return float(space.table[JETS + BEST, particle] - space.table[JETS + SECOND, particle])


@inlined
def _highest_price(space: Workspace, particle: int) -> float:
    return float(space.table[JETS + BEST, particle] + 0.5 * space.table[MARGIN, particle])


@inlined
def _least_room(space: Workspace) -> float:
    least = math.inf
    for jet in range(space.state[0].jets):
        least = min(least, space.per_jet[ROOM, jet])
    return least


@subroutine
def _equalise(space: Workspace) -> None:
    """Bring each jet's KEPT surplus to the common one, by moving its prices towards one end."""
    table, state, per_jet = space.table, space.state[0], space.per_jet
    for jet in range(state.jets):
        kept, room = per_jet[KEPT, jet], per_jet[ROOM, jet]
        # A particle's new surplus is KEPT times its old one, plus INSIDE times its range.
        per_jet[KEPT, jet], per_jet[INSIDE, jet] = 1.0, 0.0
        if kept > state.surplus:
            per_jet[KEPT, jet] = state.surplus / kept
        elif kept < room:
            per_jet[INSIDE, jet] = (state.surplus - kept) / (room - kept)
            per_jet[KEPT, jet] -= per_jet[INSIDE, jet]
    for particle in range(state.count):
        if table[JETS + OWNER, particle] >= 0.0:
            jet, highest = int(table[JETS + OWNER, particle]), _highest_price(space, particle)
            kept = per_jet[KEPT, jet] * (highest - table[PRICE, particle])
            table[PRICE, particle] = (
                highest - kept - per_jet[INSIDE, jet] * _range_of(space, particle)
            )


@subroutine
def _cross(space: Workspace, index: int, excess: float) -> None:
    """Step across a cone's inequality. Each price moves in proportion to its range."""
    table, state, per_jet, cone = space.table, space.state[0], space.per_jet, space.cones[index]
    state.steps += 1
    state.work += 3 * state.count
    for jet in range(state.jets):
        per_jet[INSIDE, jet] = per_jet[KEPT, jet] = 0.0
    for place in range(cone.start, cone.stop):
        particle = space.members[place]
        if table[JETS + OWNER, particle] >= 0.0:
            per_jet[INSIDE, int(table[JETS + OWNER, particle])] += _range_of(space, particle)

    least = _least_room(space)
    outside, stiffness, rate = 1.0, 1.0 / least, 0.0
    for jet in range(state.jets):
        share = per_jet[INSIDE, jet] / per_jet[ROOM, jet]
        outside -= share
        stiffness += 1.0 / per_jet[ROOM, jet]
        rate += per_jet[INSIDE, jet] * (1.0 - share)
    lift = outside / stiffness  # of the common surplus
    length = OVERSHOOT * excess / (rate + lift * outside)
    if not 0.0 < length < LONGEST_STEP:  # No such prices exist, so these jets are not the answer.
        state.steps += PATIENCE
        return

    for jet in range(state.jets):
        per_jet[SCRATCH, jet] = length * (per_jet[INSIDE, jet] + lift) / per_jet[ROOM, jet]
    for place in range(cone.start, cone.stop):
        particle = space.members[place]
        table[PRICE, particle] += length * _range_of(space, particle)
    for particle in range(state.count):
        if table[JETS + OWNER, particle] >= 0.0:
            jet, highest = int(table[JETS + OWNER, particle]), _highest_price(space, particle)
            span = _range_of(space, particle)
            kept = highest - table[PRICE, particle] + per_jet[SCRATCH, jet] * span
            kept = min(max(kept, 0.0), span)
            table[PRICE, particle] = highest - kept
            per_jet[KEPT, jet] += kept
    state.surplus = min(max(state.surplus + length * lift, 0.0), least)
    _equalise(space)


@inlined
def _cross_known_cones(space: Workspace) -> bool:
    state = space.state[0]
    before = state.steps
    for index in range(state.cones):
        excess = surplus_of(space, index, PRICE) - state.surplus
        if excess > 0.0 and state.steps <= PATIENCE:
            _cross(space, index, excess)
    if state.cones:
        state.work += space.cones[state.cones - 1].stop
    return bool(state.steps > before)


@inlined
def _cross_new_cones(geometry: Geometry, space: Workspace) -> tuple[bool, bool]:
    """Climb from the seeds, and from hard particles. Says if all was well, and if jets improved."""
    state = space.state[0]
    rank_seeds(space, PRICE)
    known, clean = state.seeds, True
    state.seeds = 0
    for turn in range(known + SEEDS):
        axis = vector_at(space.seeds, turn) if turn < known else next_seed(space)
        effort = TO_THE_TOP if turn < known else ROUGHLY
        surplus, axis = climb(geometry, space, (PRICE, EVERYONE), axis, effort)
        if surplus <= state.surplus:
            continue
        clean, stored = False, state.cones
        write_gains(geometry, space, axis)
        index = store_cone(space, PRICE, axis)
        if index < 0:
            state.steps += PATIENCE + 1
            break
        if index == stored and try_swap(geometry, space, axis):
            return False, True
        _cross(space, index, surplus - state.surplus)
        if state.seeds < MOST_SEEDS // 2:
            put_vector(space.seeds, state.seeds, axis)
            state.seeds += 1
    return clean, False
