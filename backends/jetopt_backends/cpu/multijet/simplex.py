"""The linear programme over the stored cones, solved by a revised primal simplex.

Each cone is a column, taken in some amount x ≥ 0. The programme maximises Σ value × x, with at most
M cones in all (row 0), and each particle covered once (one row each, added when the particle first
appears in a cone). The dual of a particle's row is its price, and the dual of row 0 is the jets'
common surplus. So a cone's reduced cost is its own surplus less the common one.

Each particle also has two unit columns, which confine its price to a box around the row CENTRE. One
leaves the particle uncovered and earns the box's lowest price. The other lets it be covered again,
and pays the highest. Row 0 has an ordinary slack column.

A column is named by an integer: a cone by its index, the slack or uncovering column of a row by −1
− 2·row, and the other unit column by −2 − 2·row. The basis is kept from one call to the next.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.cpu.lanes import WIDTH, load, spread, store, total
from jetopt_backends.cpu.multijet.cones import surplus_of
from jetopt_backends.cpu.multijet.table import CENTRE, DUAL, MARGIN
from jetopt_backends.cpu.multijet.workspace import MAX_CONES, Workspace
from jetopt_core import DataLoader
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, subroutine

MAX_ROWS = 2048
SMALLEST_PIVOT = 1e-9
PERTURBATION = 1e-8
"""Each right-hand side is raised by up to this much, so that the ratio test has no ties."""

COARSE = 1e-11
"""Duals that were updated pivot by pivot are trusted to this fraction of the jets' value."""

MAX_FINE_PIVOTS = 64
"""A reduced cost below COARSE may be rounding, so pivots on such costs could cycle for ever."""

ROUNDED_ZERO = 1e-13  # in the inverse of the basis, whose true entries are simple fractions
GOLDEN_RATIO = 1.6180339887  # Its multiples spread evenly between whole numbers.
ENOUGH_CONES = 32
"""Partial pricing: once a positive reduced cost is known, at most this many cones are compared."""

STATE = np.dtype(
    [
        ("rows", np.int64),
        ("cones", np.int64),  # how many of the stored cones have their rows
        ("surplus", float),  # the dual of row 0
        ("box", float),  # a price stays within this many margins of its centre
    ]
)

# The rows of `vectors`, all indexed by place in the basis: x, the objective's coefficients, the
# entering column in terms of the basis, and the reduced costs that rounding has left.
AMOUNT, COST, DIRECTION, RESIDUAL = range(4)


class Programme(NamedTuple):
    inverse: Floats  # of the basis, transposed: [row, place]
    vectors: Floats
    basis: Indices  # the column at each place
    particle_of: Indices  # by row
    row_of: Indices  # by particle; 0 for none
    allowed: NDArray[np.bool_]  # by cone, under the present branch
    state: NDArray[Any]


def programme_for(loader: DataLoader, particles: int) -> Programme:
    rows = min(particles // WIDTH * WIDTH + WIDTH, MAX_ROWS)
    return Programme(
        loader.workspace((rows, rows)),
        loader.workspace((4, rows)),
        loader.workspace(rows, np.int64),
        loader.workspace(rows, np.int64),
        loader.workspace(particles, np.int64),
        np.empty(MAX_CONES, bool),
        np.zeros(1, STATE),
    )


@inlined
def lowest_price(space: Workspace, programme: Programme, particle: int) -> float:
    """The lower side of the box on a particle's price."""
    width = programme.state[0].box * space.table[MARGIN, particle]
    return float(max(0.0, space.table[CENTRE, particle] - width))


@inlined
def _highest_price(space: Workspace, programme: Programme, particle: int) -> float:
    width = programme.state[0].box * space.table[MARGIN, particle]
    return float(space.table[CENTRE, particle] + width)


@inlined
def row_of_unit(column: int) -> tuple[int, float]:
    """A unit column's row, and its entry there."""
    return (-1 - column) // 2, 1.0 if column % 2 else -1.0


@subroutine
def add_rows(space: Workspace, programme: Programme) -> bool:
    """Give a row to each particle of the newest cones. False if there are too many."""
    state = programme.state[0]
    if state.rows == 0:
        for particle in range(space.state[0].count):
            programme.row_of[particle] = 0
        _add_row(programme, float(space.state[0].jets))
    while state.cones < space.state[0].cones:
        cone = space.cones[state.cones]
        for place in range(cone.start, cone.stop):
            particle = space.members[place]
            if programme.row_of[particle] == 0:
                if state.rows == len(programme.basis):
                    return False
                programme.row_of[particle] = state.rows
                programme.particle_of[state.rows] = particle
                _add_row(programme, 1.0)
        programme.allowed[state.cones] = True
        state.cones += 1
    return True


@inlined
def _add_row(programme: Programme, limit: float) -> None:
    row = programme.state[0].rows
    inverse = programme.inverse
    if row % WIDTH == 0:  # Passes run over whole registers, so the next places must hold zeros.
        for other in range(row):
            for place in range(row, row + WIDTH):
                inverse[other, place] = 0.0
    for place in range(row // WIDTH * WIDTH + WIDTH):
        inverse[row, place] = place == row
    programme.basis[row] = -1 - 2 * row
    programme.vectors[AMOUNT, row] = limit + PERTURBATION * (1.0 + (row * GOLDEN_RATIO) % 1.0) / 2
    programme.state[0].rows += 1


@subroutine
def optimise(space: Workspace, programme: Programme) -> None:
    """Pivot until no reduced cost is positive, to the precision that a proof needs."""
    state = space.state[0]
    vectors = programme.vectors
    for place in range(programme.state[0].rows):
        vectors[COST, place] = _cost(space, programme, programme.basis[place])
    for particle in range(state.count):
        space.table[DUAL, particle] = lowest_price(space, programme, particle)
    programme.state[0].surplus = 0.0
    _refine_duals(space, programme)
    fine_pivots = MAX_FINE_PIVOTS
    while state.nodes < state.max_nodes and state.work < state.max_work:
        column, reduced_cost = _entering(space, programme, COARSE * state.value)
        if reduced_cost == 0.0 and fine_pivots:
            fine_pivots -= 1
            _refine_duals(space, programme)
            column, reduced_cost = _entering(space, programme, state.tolerance / (16 * state.jets))
        if reduced_cost == 0.0 or not _pivot(space, programme, column, reduced_cost):
            return


@inlined
def _cost(space: Workspace, programme: Programme, column: int) -> float:
    """A column's coefficient in the objective."""
    if column >= 0:  # A cone that the branch forbids gets a penalty, to drive it from the basis.
        return float(
            space.cones[column].value if programme.allowed[column] else -space.state[0].value
        )
    row, entry = row_of_unit(column)
    if row == 0:
        return 0.0
    if entry > 0.0:
        return lowest_price(space, programme, programme.particle_of[row])
    return -_highest_price(space, programme, programme.particle_of[row])


@inlined
def _add_to_dual(space: Workspace, programme: Programme, row: int, change: float) -> None:
    if row:
        space.table[DUAL, programme.particle_of[row]] += change
    else:
        programme.state[0].surplus += change


@subroutine
def _refine_duals(space: Workspace, programme: Programme) -> None:
    """One step of iterative refinement, which brings the basis's reduced costs back to zero."""
    rows = programme.state[0].rows
    surplus = programme.state[0].surplus
    vectors = programme.vectors
    for place in range(rows):
        column = programme.basis[place]
        cost = vectors[COST, place]
        if column >= 0:
            residual = (
                surplus_of(space, column, DUAL) - surplus + (cost - space.cones[column].value)
            )
        else:
            row, entry = row_of_unit(column)
            dual = space.table[DUAL, programme.particle_of[row]] if row else surplus
            residual = cost - entry * dual
        vectors[RESIDUAL, place] = residual
    for row in range(rows):
        change = spread(0.0)
        for first in range(0, rows, WIDTH):
            entries = load(programme.inverse[row], first, rows)
            change += entries * load(vectors[RESIDUAL], first, rows)
        _add_to_dual(space, programme, row, total(change))
    space.state[0].work += rows * rows / 4


@subroutine
def _entering(space: Workspace, programme: Programme, least: float) -> tuple[int, float]:
    """A column to enter the basis, and its reduced cost. That is 0 if none exceeds `least`."""
    state = programme.state[0]
    column = -1
    reduced_cost = 0.0
    best = 0.0
    if -state.surplus > least:
        reduced_cost = best = -state.surplus
    for row in range(1, state.rows):
        particle = programme.particle_of[row]
        below = lowest_price(space, programme, particle) - space.table[DUAL, particle]
        above = space.table[DUAL, particle] - _highest_price(space, programme, particle)
        if max(below, above) > max(best, least / state.rows):
            column = -1 - 2 * row if below > above else -2 - 2 * row
            reduced_cost = best = max(below, above)
    if reduced_cost > least:
        return column, reduced_cost
    for index in range(state.cones - 1, -1, -1):  # The newest are the likeliest to enter.
        if best > least and state.cones - index > ENOUGH_CONES:
            break
        if programme.allowed[index]:
            space.state[0].work += space.cones[index].stop - space.cones[index].start
            excess = surplus_of(space, index, DUAL) - state.surplus
            if excess > least and excess > best:
                column = index
                reduced_cost = excess
                best = excess
    return column, reduced_cost if best > least or least < COARSE * space.state[0].value else 0.0


@subroutine
def _pivot(space: Workspace, programme: Programme, column: int, reduced_cost: float) -> bool:
    """Bring a column into the basis. False if, through rounding, no column can leave."""
    inverse = programme.inverse
    vectors = programme.vectors
    rows = programme.state[0].rows
    direction = vectors[DIRECTION]
    amounts = vectors[AMOUNT]
    row, entry = row_of_unit(column) if column < 0 else (0, 1.0)
    for first in range(0, rows, WIDTH):
        store(direction, first, entry * load(inverse[row], first, rows))
    if column >= 0:
        for place in range(space.cones[column].start, space.cones[column].stop):
            _add_multiple(direction, 1.0, inverse[programme.row_of[space.members[place]]], rows)

    leaving = -1
    amount = math.inf
    for place in range(rows):
        if direction[place] > SMALLEST_PIVOT and amounts[place] < amount * direction[place]:
            leaving = place
            amount = amounts[place] / direction[place]
    if leaving < 0:
        return False
    for place in range(rows):
        amounts[place] = max(amounts[place] - amount * direction[place], 0.0)
    touched = 0
    scale = 1.0 / direction[leaving]
    for row in range(rows):
        factor = inverse[row, leaving] * scale
        if abs(factor) > ROUNDED_ZERO:
            touched += 1
            _add_multiple(inverse[row], -factor, direction, rows)
            _add_to_dual(space, programme, row, reduced_cost * factor)
        else:
            factor = 0.0
        inverse[row, leaving] = factor
    programme.basis[leaving] = column
    amounts[leaving] = amount
    vectors[COST, leaving] = _cost(space, programme, column)
    space.state[0].nodes += 1
    space.state[0].work += rows * (8 + touched / 4)
    return True


@inlined
def _add_multiple(target: Floats, factor: float, source: Floats, count: int) -> None:
    for first in range(0, count, WIDTH):
        store(target, first, load(target, first, count) + factor * load(source, first, count))
