"""The linear programme over the stored cones, by a primal simplex that keeps its basis warm.

It maximises Σ value × level, with each particle covered once and at most M cones in all. Its duals
are the prices, and the surplus. Row 0 counts the cones, and a particle gets a row when it first
appears in one. Two unit columns for each particle hold its price in a box around CENTRE: one leaves
it uncovered and earns the lowest price, and the other covers it again and pays the highest.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.cpu.lanes import WIDTH, load, spread, store, total
from jetopt_backends.cpu.multijet.cones import surplus_of
from jetopt_backends.cpu.multijet.table import CENTRE, DUAL, MARGIN
from jetopt_backends.cpu.multijet.workspace import MOST_CONES, Workspace
from jetopt_core import DataLoader
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, subroutine

MOST_ROWS = 2048
SMALLEST_PIVOT = 1e-9
PERTURBATION = 1e-8
"""Each right-hand side is raised by up to this much, so that no two ratios tie."""

COARSE = 1e-11
"""Duals that were updated pivot by pivot are trusted to this share of the value."""

MOST_FINE_PIVOTS = 64
"""Below COARSE a gain may be rounding, and pivoting on it could go round in circles."""

ROUNDED_ZERO = 1e-13  # in the inverse of the basis, whose true entries are simple fractions
GOLDEN_RATIO = 1.6180339887  # Its multiples spread evenly between whole numbers.
ENOUGH_CONES = 32
"""Once a cone that gains is found, no more than this many are compared."""

STATE = np.dtype(
    [
        ("rows", np.int64),
        ("cones", np.int64),  # how many of the stored cones have their rows
        ("surplus", float),  # the dual of row 0
        ("box", float),  # a price stays within this many margins of its centre
    ]
)

# Rows of `vectors`. The first three are indexed by place in the basis.
LEVEL, COST, DIRECTION, RESIDUAL = range(4)


class Programme(NamedTuple):
    inverse: Floats  # of the basis, transposed: [row, place]
    vectors: Floats
    basis: (
        Indices  # a cone's index; or, for a row, −1 − 2·row to leave it and −2 − 2·row to repeat it
    )
    particle_of: Indices  # by row
    row_of: Indices  # by particle; 0 for none
    allowed: NDArray[np.bool_]  # by cone, under the present branch
    state: NDArray[Any]


def programme_for(loader: DataLoader, particles: int) -> Programme:
    rows = min(particles // WIDTH * WIDTH + WIDTH, MOST_ROWS)
    return Programme(
        loader.workspace((rows, rows)),
        loader.workspace((4, rows)),
        loader.workspace(rows, np.int64),
        loader.workspace(rows, np.int64),
        loader.workspace(particles, np.int64),
        np.empty(MOST_CONES, bool),
        np.zeros(1, STATE),
    )


@inlined
def lowest_price(space: Workspace, programme: Programme, particle: int) -> float:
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
                programme.row_of[particle], programme.particle_of[state.rows] = state.rows, particle
                _add_row(programme, 1.0)
        programme.allowed[state.cones] = True
        state.cones += 1
    return True


@inlined
def _add_row(programme: Programme, limit: float) -> None:
    row, inverse = programme.state[0].rows, programme.inverse
    if row % WIDTH == 0:  # Passes run over whole registers, so the next places must hold zeros.
        for other in range(row):
            for place in range(row, row + WIDTH):
                inverse[other, place] = 0.0
    for place in range(row // WIDTH * WIDTH + WIDTH):
        inverse[row, place] = place == row
    programme.basis[row] = -1 - 2 * row
    programme.vectors[LEVEL, row] = limit + PERTURBATION * (1.0 + (row * GOLDEN_RATIO) % 1.0) / 2
    programme.state[0].rows += 1


@subroutine
def optimise(space: Workspace, programme: Programme) -> None:
    """Pivot until no column gains, to the precision that a proof needs."""
    state, vectors = space.state[0], programme.vectors
    for place in range(programme.state[0].rows):
        vectors[COST, place] = _cost(space, programme, programme.basis[place])
    for particle in range(state.count):
        space.table[DUAL, particle] = lowest_price(space, programme, particle)
    programme.state[0].surplus = 0.0
    _refine_duals(space, programme)
    fine_pivots = MOST_FINE_PIVOTS
    while state.nodes < state.most_nodes and state.work < state.most_work:
        column, gain = _entering(space, programme, COARSE * state.value)
        if gain == 0.0 and fine_pivots:
            fine_pivots -= 1
            _refine_duals(space, programme)
            column, gain = _entering(space, programme, state.tolerance / (16 * state.jets))
        if gain == 0.0 or not _pivot(space, programme, column, gain):
            return


@inlined
def _cost(space: Workspace, programme: Programme, column: int) -> float:
    if column >= 0:  # A cone that the branch forbids only loses, and so leaves the basis.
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
    """Correct the duals, so that every column of the basis is worth just its price."""
    rows, surplus, vectors = programme.state[0].rows, programme.state[0].surplus, programme.vectors
    for place in range(rows):
        column, cost = programme.basis[place], vectors[COST, place]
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
            change += load(programme.inverse[row], first, rows) * load(
                vectors[RESIDUAL], first, rows
            )
        _add_to_dual(space, programme, row, total(change))
    space.state[0].work += rows * rows / 4


@subroutine
def _entering(space: Workspace, programme: Programme, least: float) -> tuple[int, float]:
    """A column that gains, and its gain; or a gain of 0 if none passes `least`."""
    state = programme.state[0]
    column, gain, best = -1, 0.0, 0.0
    if -state.surplus > least:
        gain = best = -state.surplus
    for row in range(1, state.rows):
        particle = programme.particle_of[row]
        below = lowest_price(space, programme, particle) - space.table[DUAL, particle]
        above = space.table[DUAL, particle] - _highest_price(space, programme, particle)
        if max(below, above) > max(best, least / state.rows):
            column = -1 - 2 * row if below > above else -2 - 2 * row
            gain = best = max(below, above)
    if gain > least:
        return column, gain
    for index in range(state.cones - 1, -1, -1):  # The newest are the likeliest to gain.
        if best > least and state.cones - index > ENOUGH_CONES:
            break
        if programme.allowed[index]:
            space.state[0].work += space.cones[index].stop - space.cones[index].start
            excess = surplus_of(space, index, DUAL) - state.surplus
            if excess > least and excess > best:
                column, gain, best = index, excess, excess
    return column, gain if best > least or least < COARSE * space.state[0].value else 0.0


@subroutine
def _pivot(space: Workspace, programme: Programme, column: int, gain: float) -> bool:
    """Bring a column into the basis. False if rounding has hidden the one that should leave."""
    inverse, vectors, rows = programme.inverse, programme.vectors, programme.state[0].rows
    direction, levels = vectors[DIRECTION], vectors[LEVEL]
    row, entry = row_of_unit(column) if column < 0 else (0, 1.0)
    for first in range(0, rows, WIDTH):
        store(direction, first, entry * load(inverse[row], first, rows))
    if column >= 0:
        for place in range(space.cones[column].start, space.cones[column].stop):
            _add_multiple(direction, 1.0, inverse[programme.row_of[space.members[place]]], rows)

    leaving, level = -1, math.inf
    for place in range(rows):
        if direction[place] > SMALLEST_PIVOT and levels[place] < level * direction[place]:
            leaving, level = place, levels[place] / direction[place]
    if leaving < 0:
        return False
    for place in range(rows):
        levels[place] = max(levels[place] - level * direction[place], 0.0)
    touched, scale = 0, 1.0 / direction[leaving]
    for row in range(rows):
        factor = inverse[row, leaving] * scale
        if abs(factor) > ROUNDED_ZERO:
            touched += 1
            _add_multiple(inverse[row], -factor, direction, rows)
            _add_to_dual(space, programme, row, gain * factor)
        else:
            factor = 0.0
        inverse[row, leaving] = factor
    programme.basis[leaving], levels[leaving] = column, level
    vectors[COST, leaving] = _cost(space, programme, column)
    space.state[0].nodes += 1
    space.state[0].work += rows * (8 + touched / 4)
    return True


@inlined
def _add_multiple(target: Floats, factor: float, source: Floats, count: int) -> None:
    for first in range(0, count, WIDTH):
        store(target, first, load(target, first, count) + factor * load(source, first, count))
