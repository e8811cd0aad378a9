"""Looks for prices that prove the best jets so far, without solving a linear programme.

By complementary slackness, the bound equals the jets' value if:

- a particle in no jet has price 0;
- any other particle's price lies in its range, between its second best and its best gain;
- all jets have the same surplus;
- no other cone has more.

The first prices meet every condition but the last. A cone with too much surplus is then a violated
linear inequality on the prices, which is repaired by the relaxation method: step across the
inequality's boundary while keeping the other conditions. Such cones are found by hill climbing, so
`search` has to confirm the final prices.

Every price also includes half of its particle's margin, so that rounding cannot spoil a proof.
"""

import math

from jetopt_backends.cpu.multijet.cones import store_cone, surplus_of
from jetopt_backends.cpu.multijet.geometries import Geometry
from jetopt_backends.cpu.multijet.jets import (
    FULL_CLIMB,
    ROUGH_CLIMB,
    SEEDS,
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
    ALL_PARTICLES,
    BEST,
    JETS,
    LABEL,
    MARGIN,
    PRICE,
    SECOND,
)
from jetopt_backends.cpu.multijet.workspace import MAX_SEEDS, Workspace
from jetopt_backends.cpu.vectors import put_vector, vector_at
from jetopt_core.compiled import inlined, kernel, subroutine

OVER_RELAXATION = 1.8
"""A step goes this many times the distance to the boundary, so that it lands well inside."""

MAX_REPAIR_STEPS = 200
"""After this many steps with the same jets, the linear programme takes over."""

LONGEST_STEP = 1e6  # in units of each price's range

# The rows of `per_jet`.
DISCOUNT = 0  # how far a step lowers the jet's prices, in units of their ranges
TOTAL_RANGE = 1  # the sum of its particles' ranges, which is the most surplus that it can have
RANGE_INSIDE = 2  # the part of that sum from particles in the violating cone
SURPLUS = 3
# `_equalise` overwrites the last two with its coefficients.
RANGE_FACTOR = RANGE_INSIDE
SURPLUS_FACTOR = SURPLUS


@kernel
def repair(geometry: Geometry, space: Workspace, fresh: bool) -> bool:
    """Whether prices were found at which climbing finds no cone above the jets' surplus.

    With `fresh`, the prices are chosen anew. Otherwise the repair goes on from the present prices
    and the seeds that `search` left. Whenever it comes across better jets, it starts again with
    those.
    """
    state = space.state[0]
    state.steps += 1  # Or a violation that is only rounding could be chased for ever.
    if state.value == -math.inf:
        complete_greedily(geometry, space, 0)
    while True:
        if fresh:
            _choose_prices(space, swap_while_better(geometry, space))
        fresh = True
        feasible = improved = False
        while not (feasible or improved):
            if state.steps > MAX_REPAIR_STEPS or not within_budget(space):
                return False
            if _relax_known_cones(space):
                continue
            feasible, improved = _relax_new_cones(geometry, space)
        if not improved:
            return True


@inlined
def _choose_prices(space: Workspace, next_jet: float) -> None:
    """Choose first prices that give all jets the same surplus.

    That surplus must be at least `next_jet`, which is what one more jet would add, and at most the
    smallest total range of any jet. The middle of that interval is taken.
    """
    table = space.table
    state = space.state[0]
    total_range = space.per_jet[TOTAL_RANGE]
    for jet in range(state.jets):
        total_range[jet] = 0.0
    for particle in range(state.count):
        table[PRICE, particle] = table[JETS + SECOND, particle] + 0.5 * table[MARGIN, particle]
        if table[JETS + LABEL, particle] >= 0.0:
            total_range[int(table[JETS + LABEL, particle])] += _range_of(space, particle)
    least = _least_total_range(space)
    state.surplus = min(least, (next_jet + least) / 2)
    state.steps = state.seeds = 0
    for jet in range(state.jets):
        space.per_jet[SURPLUS, jet] = total_range[jet]
    _equalise(space)


@inlined
def _range_of(space: Workspace, particle: int) -> float:
    return float(space.table[JETS + BEST, particle] - space.table[JETS + SECOND, particle])


@inlined
def _highest_price(space: Workspace, particle: int) -> float:
    return float(space.table[JETS + BEST, particle] + 0.5 * space.table[MARGIN, particle])


@inlined
def _least_total_range(space: Workspace) -> float:
    least = math.inf
    for jet in range(space.state[0].jets):
        least = min(least, space.per_jet[TOTAL_RANGE, jet])
    return least


@subroutine
def _equalise(space: Workspace) -> None:
    """Bring each jet's SURPLUS to the common value, by moving its prices within their ranges."""
    table = space.table
    state = space.state[0]
    per_jet = space.per_jet
    for jet in range(state.jets):
        surplus = per_jet[SURPLUS, jet]
        total_range = per_jet[TOTAL_RANGE, jet]
        # A particle's new surplus is SURPLUS_FACTOR × its old one + RANGE_FACTOR × its range.
        per_jet[SURPLUS_FACTOR, jet] = 1.0
        per_jet[RANGE_FACTOR, jet] = 0.0
        if surplus > state.surplus:
            per_jet[SURPLUS_FACTOR, jet] = state.surplus / surplus
        elif surplus < total_range:
            per_jet[RANGE_FACTOR, jet] = (state.surplus - surplus) / (total_range - surplus)
            per_jet[SURPLUS_FACTOR, jet] -= per_jet[RANGE_FACTOR, jet]
    for particle in range(state.count):
        if table[JETS + LABEL, particle] >= 0.0:
            jet = int(table[JETS + LABEL, particle])
            highest = _highest_price(space, particle)
            surplus = per_jet[SURPLUS_FACTOR, jet] * (highest - table[PRICE, particle])
            table[PRICE, particle] = (
                highest - surplus - per_jet[RANGE_FACTOR, jet] * _range_of(space, particle)
            )


@subroutine
def _relax(space: Workspace, index: int, excess: float) -> None:
    """One step of the relaxation method, for a cone with `excess` more surplus than the jets.

    The prices of the cone's particles rise. Then all prices in each jet get a discount, so that the
    jets' surpluses stay equal. Every price moves in proportion to its range, and is clipped to that
    range.
    """
    table = space.table
    state = space.state[0]
    per_jet = space.per_jet
    cone = space.cones[index]
    state.steps += 1
    state.work += 3 * state.count
    for jet in range(state.jets):
        per_jet[RANGE_INSIDE, jet] = per_jet[SURPLUS, jet] = 0.0
    for place in range(cone.start, cone.stop):
        particle = space.members[place]
        if table[JETS + LABEL, particle] >= 0.0:
            per_jet[RANGE_INSIDE, int(table[JETS + LABEL, particle])] += _range_of(space, particle)

    # Per unit of step length, the common surplus rises by `surplus_rate`, and the excess falls by
    # rate + surplus_rate × outside.
    least = _least_total_range(space)
    outside = 1.0
    normalisation = 1.0 / least
    rate = 0.0
    for jet in range(state.jets):
        fraction = per_jet[RANGE_INSIDE, jet] / per_jet[TOTAL_RANGE, jet]
        outside -= fraction
        normalisation += 1.0 / per_jet[TOTAL_RANGE, jet]
        rate += per_jet[RANGE_INSIDE, jet] * (1.0 - fraction)
    surplus_rate = outside / normalisation
    length = OVER_RELAXATION * excess / (rate + surplus_rate * outside)
    if not 0.0 < length < LONGEST_STEP:  # No prices of this form can prove these jets.
        state.steps += MAX_REPAIR_STEPS
        return

    for jet in range(state.jets):
        per_jet[DISCOUNT, jet] = (
            length * (per_jet[RANGE_INSIDE, jet] + surplus_rate) / per_jet[TOTAL_RANGE, jet]
        )
    for place in range(cone.start, cone.stop):
        particle = space.members[place]
        table[PRICE, particle] += length * _range_of(space, particle)
    for particle in range(state.count):
        if table[JETS + LABEL, particle] >= 0.0:
            jet = int(table[JETS + LABEL, particle])
            highest = _highest_price(space, particle)
            price_range = _range_of(space, particle)
            surplus = highest - table[PRICE, particle] + per_jet[DISCOUNT, jet] * price_range
            surplus = min(max(surplus, 0.0), price_range)
            table[PRICE, particle] = highest - surplus
            per_jet[SURPLUS, jet] += surplus
    state.surplus = min(max(state.surplus + length * surplus_rate, 0.0), least)
    _equalise(space)


@inlined
def _relax_known_cones(space: Workspace) -> bool:
    """Take a step for each stored cone that has too much surplus. True if there was any."""
    state = space.state[0]
    before = state.steps
    for index in range(state.cones):
        excess = surplus_of(space, index, PRICE) - state.surplus
        if excess > 0.0 and state.steps <= MAX_REPAIR_STEPS:
            _relax(space, index, excess)
    if state.cones:
        state.work += space.cones[state.cones - 1].stop
    return bool(state.steps > before)


@inlined
def _relax_new_cones(geometry: Geometry, space: Workspace) -> tuple[bool, bool]:
    """Climb from the seeds and from hard particles, and take a step for each violating cone found.

    Returns whether none was found, and whether one of them led to better jets.
    """
    state = space.state[0]
    rank_seeds(space, PRICE)
    known = state.seeds
    feasible = True
    state.seeds = 0
    for turn in range(known + SEEDS):
        axis = vector_at(space.seeds, turn) if turn < known else next_seed(space)
        effort = FULL_CLIMB if turn < known else ROUGH_CLIMB
        surplus, axis = climb(geometry, space, (PRICE, ALL_PARTICLES), axis, effort)
        if surplus <= state.surplus:
            continue
        feasible = False
        stored = state.cones
        write_gains(geometry, space, axis)
        index = store_cone(space, PRICE, axis)
        if index < 0:
            state.steps += MAX_REPAIR_STEPS + 1
            break
        if index == stored and try_swap(geometry, space, axis):
            return False, True
        _relax(space, index, surplus - state.surplus)
        if state.seeds < MAX_SEEDS // 2:
            put_vector(space.seeds, state.seeds, axis)
            state.seeds += 1
    return feasible, False
