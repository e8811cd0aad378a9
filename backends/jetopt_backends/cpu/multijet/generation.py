"""Column generation: the linear programme gives prices, and climbing at them gives new cones.

The programme's dual prices jump about from one round to the next, which makes plain column
generation slow. Two standard remedies steady them about the stability centre, the best prices so
far: a box that limits each dual (see `simplex`), and smoothing, which climbs at a mixture of the
centre and the duals.

A branch is given by its `rules`. Each is a row of two particles, and 1 if they must be in a cone
together or 0 if they must be apart.
"""

from jetopt_backends.cpu.multijet.cones import axis_of, has_room, store_cone, surplus_of
from jetopt_backends.cpu.multijet.geometries import Geometry
from jetopt_backends.cpu.multijet.jets import (
    FULL_CLIMB,
    SEEDS,
    climb,
    complete_greedily,
    next_seed,
    rank_seeds,
    write_gains,
)
from jetopt_backends.cpu.multijet.simplex import (
    AMOUNT,
    DIRECTION,
    Programme,
    add_rows,
    lowest_price,
    optimise,
    row_of_unit,
)
from jetopt_backends.cpu.multijet.table import (
    ALL_PARTICLES,
    BRANCH_PRICE,
    CENTRE,
    DUAL,
    EXCLUDED,
    FORCED,
    GAIN,
    MARGIN,
    PRICE,
    SEED_SCORE,
)
from jetopt_backends.cpu.multijet.workspace import Workspace
from jetopt_backends.cpu.vectors import Vector, put_vector, vector_at
from jetopt_core.arrays import Indices
from jetopt_core.compiled import inlined, kernel, subroutine

# The outcomes of `generate`.
BOUNDED = 0  # As far as climbing can tell, the prices show that this branch holds nothing better.
FRACTIONAL = 1  # The programme's optimum is worth more than the best jets.
IMPROVED = 2  # Better jets were found.
EXHAUSTED = 3  # The budget or the memory has run out.

SMOOTHING = 0.8
"""The weight of the stability centre in the prices being tested. The duals have the rest."""

SMALLEST_BOX = 4.0  # in units of each particle's margin
IN_USE = 1e-4  # A cone's amount below this is due to the simplex's perturbation alone.


@kernel
def generate(
    geometry: Geometry, space: Workspace, programme: Programme, rules: Indices, smooth: bool
) -> int:
    """Generate cones, starting with the seeds, until this branch has one of the four outcomes.

    Without `smooth`, only the programme's own duals are tried.
    """
    table = space.table
    state = space.state[0]
    lp_state = programme.state[0]
    for seed in range(state.seeds):
        _store_best_near(geometry, space, rules, vector_at(space.seeds, seed))
    state.seeds = 0
    checked = 0
    while state.nodes < state.max_nodes and state.work < state.max_work and has_room(space):
        if not add_rows(space, programme):
            break
        for index in range(checked, state.cones):
            programme.allowed[index] = _obeys(space, index, rules)
        checked = state.cones
        optimise(space, programme)
        boxed_in = _box_binds(space, programme)  # Ask now, before the box moves.
        promising = _bound_at(space, programme, DUAL) > state.value + state.jets * state.tolerance
        if promising and _round_to_jets(geometry, space, programme):
            return IMPROVED
        if not promising:  # Good enough prices lie in the box, so look for them nearer its centre.
            lp_state.box = max(SMALLEST_BOX, lp_state.box / 2)

        centre_bound = _bound_at(space, programme, CENTRE)
        found = False
        for smoothing in (SMOOTHING if smooth else 0.0, 0.0):
            for particle in range(state.count):
                dual = max(table[DUAL, particle], 0.0) + 0.5 * table[MARGIN, particle]
                table[PRICE, particle] = dual + smoothing * (table[CENTRE, particle] - dual)
            most, found = _climb_for_cones(geometry, space, programme, rules)
            bound = max(_bound_at(space, programme, PRICE), _sum(space, PRICE) + state.jets * most)
            if bound < centre_bound or not found:
                centre_bound = bound
                for particle in range(state.count):
                    table[CENTRE, particle] = table[PRICE, particle]
            if bound <= state.value + 0.75 * state.tolerance and (smooth or not found):
                return BOUNDED
            if found:
                break
        if not found:
            if not boxed_in:
                return IMPROVED if _round_to_jets(geometry, space, programme) else FRACTIONAL
            lp_state.box *= 2
    return EXHAUSTED


@inlined
def _sum(space: Workspace, row: int) -> float:
    summed = 0.0
    for particle in range(space.state[0].count):
        summed += space.table[row, particle]
    return summed


@subroutine
def _bound_at(space: Workspace, programme: Programme, price_row: int) -> float:
    """The upper bound that these prices would give if the stored cones were the only ones.

    Part of each cone's margin is added to its surplus, so that the exact search does not face a
    tie.
    """
    most = 0.0
    for index in range(programme.state[0].cones):
        if programme.allowed[index]:
            most = max(
                most, surplus_of(space, index, price_row) + 0.125 * space.cones[index].margin
            )
    space.state[0].work += space.cones[programme.state[0].cones - 1].stop
    return float(_sum(space, price_row) + space.state[0].jets * most)


@inlined
def _box_binds(space: Workspace, programme: Programme) -> bool:
    """Whether the optimum relies on the box, to cover a particle twice or be paid to omit one."""
    for place in range(programme.state[0].rows):
        column = programme.basis[place]
        if column < -1 and programme.vectors[AMOUNT, place] > IN_USE and row_of_unit(column)[1] < 0:
            return True
    for particle in range(space.state[0].count):
        if lowest_price(space, programme, particle) > 0.0 and _is_uncovered(programme, particle):
            return True
    return False


@inlined
def _is_uncovered(programme: Programme, particle: int) -> bool:
    """Whether the programme's optimum leaves some of this particle in no cone."""
    row = programme.row_of[particle]
    for place in range(programme.state[0].rows if row else 0):
        if programme.basis[place] == -1 - 2 * row:
            return bool(programme.vectors[AMOUNT, place] > IN_USE)
    return bool(row == 0)


@subroutine
def _holds(space: Workspace, index: int, particle: int) -> bool:
    """Whether a stored cone holds a particle. Its members are in ascending order."""
    for place in range(space.cones[index].start, space.cones[index].stop):
        if space.members[place] >= particle:
            return bool(space.members[place] == particle)
    return False


@inlined
def _is_broken(together: int, has_one: bool, has_other: bool) -> bool:
    return has_one != has_other if together else has_one and has_other


@inlined
def _obeys(space: Workspace, index: int, rules: Indices) -> bool:
    for rule in range(len(rules)):
        one, other = _holds(space, index, rules[rule, 0]), _holds(space, index, rules[rule, 1])
        if _is_broken(rules[rule, 2], one, other):
            return False
    return True


@subroutine
def _store_best_near(geometry: Geometry, space: Workspace, rules: Indices, axis: Vector) -> int:
    """Climb to a cone that obeys the rules, by forcing particles in or out, and store it.

    Returns its index, or −1 if none was stored.
    """
    table = space.table
    count = space.state[0].count
    price_row = PRICE
    for _ in range(2 * len(rules) + 1):
        _, axis = climb(geometry, space, (price_row, ALL_PARTICLES), axis, FULL_CLIMB)
        write_gains(geometry, space, axis)
        obeys = True
        for rule in range(len(rules)):
            one = rules[rule, 0]
            other = rules[rule, 1]
            together = rules[rule, 2]
            surpluses = (
                table[GAIN, one] - table[price_row, one],
                table[GAIN, other] - table[price_row, other],
            )
            if _is_broken(together, surpluses[0] > 0.0, surpluses[1] > 0.0):
                for particle in range(count if price_row == PRICE else 0):
                    table[BRANCH_PRICE, particle] = table[PRICE, particle]
                price_row = BRANCH_PRICE
                obeys = False
                if not together:
                    table[BRANCH_PRICE, one if surpluses[0] < surpluses[1] else other] = EXCLUDED
                else:
                    price = FORCED if surpluses[0] + surpluses[1] > 0.0 else EXCLUDED
                    table[BRANCH_PRICE, one] = table[BRANCH_PRICE, other] = price
        if obeys:
            return store_cone(space, price_row, axis)
    return -1


@inlined
def _climb_for_cones(
    geometry: Geometry, space: Workspace, programme: Programme, rules: Indices
) -> tuple[float, bool]:
    """Climb from the cones of the basis and from hard particles.

    Returns the largest surplus found, and whether a new or improved cone has a positive reduced
    cost.
    """
    state = space.state[0]
    rows = programme.state[0].rows
    rank_seeds(space, PRICE)
    most = 0.0
    found = False
    for turn in range(rows + SEEDS):
        if turn >= rows:
            axis = next_seed(space)
        elif programme.basis[turn] >= 0:
            axis = axis_of(space, programme.basis[turn])
        else:
            continue
        stored = state.cones
        revision = state.revision
        index = _store_best_near(geometry, space, rules, axis)
        if index >= 0:
            most = max(most, surplus_of(space, index, PRICE))
            reduced_cost = surplus_of(space, index, DUAL) - programme.state[0].surplus
            if reduced_cost > 0.25 * space.cones[index].margin + state.tolerance / (8 * state.jets):
                found |= state.revision > revision
            elif index == stored:  # The new cone is of no use, so take it out again.
                state.cones = stored
                state.revision = revision
    return most, found


@inlined
def _round_to_jets(geometry: Geometry, space: Workspace, programme: Programme) -> bool:
    """Round the programme's solution to jets. True if they are the best so far.

    Cones are taken by falling amount, skipping any that mostly overlaps those already taken.
    """
    table = space.table
    state = space.state[0]
    rows = programme.state[0].rows
    amounts = programme.vectors[DIRECTION]  # This row is free between pivots.
    for place in range(rows):
        amounts[place] = programme.vectors[AMOUNT, place] if programme.basis[place] >= 0 else 0.0
    # SEED_SCORE is borrowed, for the margin of each particle that no chosen cone holds yet.
    for particle in range(state.count):
        table[SEED_SCORE, particle] = table[MARGIN, particle]
    chosen = 0
    while chosen < state.jets:
        largest = 0
        for place in range(rows):
            largest = place if amounts[place] > amounts[largest] else largest
        if amounts[largest] <= IN_USE:
            break
        amounts[largest] = 0.0
        cone = space.cones[programme.basis[largest]]
        free = 0.0
        for place in range(cone.start, cone.stop):
            free += table[SEED_SCORE, space.members[place]]
        if free > 0.5 * cone.margin:
            for place in range(cone.start, cone.stop):
                table[SEED_SCORE, space.members[place]] = 0.0
            put_vector(space.trial, chosen, axis_of(space, programme.basis[largest]))
            chosen += 1
    return complete_greedily(geometry, space, chosen)
