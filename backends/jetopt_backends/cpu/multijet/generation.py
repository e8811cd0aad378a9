"""Column generation: the linear programme gives prices, and climbing gives it better cones.

A branch is a table of rules, each a row of two particles and whether they go together or apart.
"""

from jetopt_backends.cpu.multijet.cones import axis_of, has_room, store_cone, surplus_of
from jetopt_backends.cpu.multijet.geometries import Geometry
from jetopt_backends.cpu.multijet.jets import (
    SEEDS,
    TO_THE_TOP,
    climb,
    complete_greedily,
    next_seed,
    rank_seeds,
    write_gains,
)
from jetopt_backends.cpu.multijet.simplex import (
    DIRECTION,
    LEVEL,
    Programme,
    add_rows,
    lowest_price,
    optimise,
    row_of_unit,
)
from jetopt_backends.cpu.multijet.table import (
    CENTRE,
    DUAL,
    EVERYONE,
    EXCLUDED,
    FORCED,
    GAIN,
    MARGIN,
    PRICE,
    PROMISE,
    RULED,
)
from jetopt_backends.cpu.multijet.workspace import Workspace
from jetopt_backends.cpu.vectors import Vector, put_vector, vector_at
from jetopt_core.arrays import Indices
from jetopt_core.compiled import inlined, kernel, subroutine

# How a call ends.
BOUNDED = 0  # As far as climbing can tell, the prices show that this branch holds nothing better.
FRACTIONAL = 1  # The programme's optimum is worth more than the best jets.
IMPROVED = 2  # Better jets were found.
EXHAUSTED = 3  # of budget or of memory

STEADINESS = 0.8
"""The prices under test are this share of the best so far, and the rest the programme's duals."""

SMALLEST_BOX = 4.0  # margins
IN_USE = 1e-4  # A lower level comes from the perturbation alone.


@kernel
def generate(
    geometry: Geometry, space: Workspace, programme: Programme, rules: Indices, steady: bool
) -> int:
    """Go on from the seeds, until the prices decide this branch one way or another.

    Unless `steady`, only the programme's own duals are tried.
    """
    table, state, own = space.table, space.state[0], programme.state[0]
    for seed in range(state.seeds):
        _store_best_near(geometry, space, rules, vector_at(space.seeds, seed))
    state.seeds = 0
    checked = 0
    while state.nodes < state.most_nodes and state.work < state.most_work and has_room(space):
        if not add_rows(space, programme):
            break
        for index in range(checked, state.cones):
            programme.allowed[index] = _obeys(space, index, rules)
        checked = state.cones
        optimise(space, programme)
        boxed_in = _box_binds(space, programme)  # Asked before the box moves.
        promising = _bound_at(space, programme, DUAL) > state.value + state.jets * state.tolerance
        if promising and _round(geometry, space, programme):
            return IMPROVED
        if not promising:  # Good enough prices lie in the box, so look for them nearer its centre.
            own.box = max(SMALLEST_BOX, own.box / 2)

        centre_bound = _bound_at(space, programme, CENTRE)
        found = False
        for steadiness in (STEADINESS if steady else 0.0, 0.0):
            for particle in range(state.count):
                dual = max(table[DUAL, particle], 0.0) + 0.5 * table[MARGIN, particle]
                table[PRICE, particle] = dual + steadiness * (table[CENTRE, particle] - dual)
            most, found = _climb_for_cones(geometry, space, programme, rules)
            bound = max(_bound_at(space, programme, PRICE), _sum(space, PRICE) + state.jets * most)
            if bound < centre_bound or not found:
                centre_bound = bound
                for particle in range(state.count):
                    table[CENTRE, particle] = table[PRICE, particle]
            if bound <= state.value + 0.75 * state.tolerance and (steady or not found):
                return BOUNDED
            if found:
                break
        if not found:
            if not boxed_in:
                return IMPROVED if _round(geometry, space, programme) else FRACTIONAL
            own.box *= 2
    return EXHAUSTED


@inlined
def _sum(space: Workspace, row: int) -> float:
    summed = 0.0
    for particle in range(space.state[0].count):
        summed += space.table[row, particle]
    return summed


@subroutine
def _bound_at(space: Workspace, programme: Programme, prices: int) -> float:
    """The bound that these prices would give if the programme had every cone.

    Part of each cone's margin stays in hand, so that the exact search is not left with a tie.
    """
    most = 0.0
    for index in range(programme.state[0].cones):
        if programme.allowed[index]:
            most = max(most, surplus_of(space, index, prices) + 0.125 * space.cones[index].margin)
    space.state[0].work += space.cones[programme.state[0].cones - 1].stop
    return float(_sum(space, prices) + space.state[0].jets * most)


@inlined
def _box_binds(space: Workspace, programme: Programme) -> bool:
    """Whether the programme's optimum relies on a unit column that no real jets could imitate."""
    for place in range(programme.state[0].rows):
        column = programme.basis[place]
        if column < -1 and programme.vectors[LEVEL, place] > IN_USE and row_of_unit(column)[1] < 0:
            return True
    for particle in range(space.state[0].count):
        if lowest_price(space, programme, particle) > 0.0 and _is_left(programme, particle):
            return True
    return False


@inlined
def _is_left(programme: Programme, particle: int) -> bool:
    row = programme.row_of[particle]
    for place in range(programme.state[0].rows if row else 0):
        if programme.basis[place] == -1 - 2 * row:
            return bool(programme.vectors[LEVEL, place] > IN_USE)
    return bool(row == 0)


@subroutine
def _holds(space: Workspace, index: int, particle: int) -> bool:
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
    """Climb to a cone that obeys the rules, by forcing particles in or out, and store it."""
    table, count = space.table, space.state[0].count
    prices = PRICE
    for _ in range(2 * len(rules) + 1):
        _, axis = climb(geometry, space, (prices, EVERYONE), axis, TO_THE_TOP)
        write_gains(geometry, space, axis)
        obeys = True
        for rule in range(len(rules)):
            one, other, together = rules[rule, 0], rules[rule, 1], rules[rule, 2]
            worth = table[GAIN, one] - table[prices, one], table[GAIN, other] - table[prices, other]
            if _is_broken(together, worth[0] > 0.0, worth[1] > 0.0):
                for particle in range(count if prices == PRICE else 0):
                    table[RULED, particle] = table[PRICE, particle]
                prices, obeys = RULED, False
                if not together:
                    table[RULED, one if worth[0] < worth[1] else other] = EXCLUDED
                else:
                    price = FORCED if worth[0] + worth[1] > 0.0 else EXCLUDED
                    table[RULED, one] = table[RULED, other] = price
        if obeys:
            return store_cone(space, prices, axis)
    return -1


@inlined
def _climb_for_cones(
    geometry: Geometry, space: Workspace, programme: Programme, rules: Indices
) -> tuple[float, bool]:
    """Climb from the basis and from hard particles. Gives the most surplus, and whether the
    programme has a new cone to gain from."""
    state, rows = space.state[0], programme.state[0].rows
    rank_seeds(space, PRICE)
    most, found = 0.0, False
    for turn in range(rows + SEEDS):
        if turn >= rows:
            axis = next_seed(space)
        elif programme.basis[turn] >= 0:
            axis = axis_of(space, programme.basis[turn])
        else:
            continue
        stored, lessons = state.cones, state.lessons
        index = _store_best_near(geometry, space, rules, axis)
        if index >= 0:
            most = max(most, surplus_of(space, index, PRICE))
            excess = surplus_of(space, index, DUAL) - programme.state[0].surplus
            if excess > 0.25 * space.cones[index].margin + state.tolerance / (8 * state.jets):
                found |= state.lessons > lessons
            elif index == stored:
                state.cones, state.lessons = stored, lessons
    return most, found


@inlined
def _round(geometry: Geometry, space: Workspace, programme: Programme) -> bool:
    """Try jets along the cones most in use, passing over those that mostly repeat one taken."""
    table, state, rows = space.table, space.state[0], programme.state[0].rows
    levels = programme.vectors[DIRECTION]
    for place in range(rows):
        levels[place] = programme.vectors[LEVEL, place] if programme.basis[place] >= 0 else 0.0
    for particle in range(state.count):
        table[PROMISE, particle] = table[MARGIN, particle]
    chosen = 0
    while chosen < state.jets:
        heaviest = 0
        for place in range(rows):
            heaviest = place if levels[place] > levels[heaviest] else heaviest
        if levels[heaviest] <= IN_USE:
            break
        levels[heaviest] = 0.0
        cone, free = space.cones[programme.basis[heaviest]], 0.0
        for place in range(cone.start, cone.stop):
            free += table[PROMISE, space.members[place]]
        if free > 0.5 * cone.margin:
            for place in range(cone.start, cone.stop):
                table[PROMISE, space.members[place]] = 0.0
            put_vector(space.trial, chosen, axis_of(space, programme.basis[heaviest]))
            chosen += 1
    return complete_greedily(geometry, space, chosen)
