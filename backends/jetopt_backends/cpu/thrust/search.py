"""The second stage of `bound`: branch and bound over the directions of the axis.

The directions are three faces of a cube, n = (u, v, 1) with the coordinates taken in turn. Each
face is a quadtree of squares, which is searched depth first.
"""

from typing import Any, NamedTuple

import numpy as np

from jetopt_backends.cpu.lanes import WIDTH, lane, largest_lane, store
from jetopt_backends.cpu.thrust.particles import Momenta, eight_momenta, split
from jetopt_backends.cpu.thrust.proof import TOLERANCE
from jetopt_backends.cpu.thrust.squares import SQUARE, best_of_three, fold, on_rim, quarters
from jetopt_backends.cpu.vectors import (
    Vector,
    dot,
    put_vector,
    vector_at,
)
from jetopt_core import DataLoader
from jetopt_core.arrays import Floats, Indices, Labels, Mask
from jetopt_core.compiled import inlined, kernel

PROGRESS = np.dtype([(name, np.int64) for name in ("event", "open", "nodes", "work")])

SMALLEST_HALF = 2e-7
"""The centre of so small a square is within the tolerance of any maximum inside it."""

MAX_OPEN = 128  # three squares wait on each of 24 levels
LIST_ROOM = 4  # the most entries in all lists of undecided particles, for each particle
WORK_PER_NODE = 64  # a node's fixed cost, in visits to a particle


class Limits(NamedTuple):
    """An event that reaches one of the first two stays unproven."""

    nodes: int
    patience: float  # the most work for one event, over N² log N
    pause: int  # the work after which a call returns to Python


def scratch_for(particles: int, loader: DataLoader) -> tuple[Floats, Any, Any]:
    """The lists of undecided particles, the stack of open squares, and the search's progress."""
    lists = loader.workspace((3, LIST_ROOM * particles + 2 * WIDTH))
    return lists, np.empty(MAX_OPEN, SQUARE), np.zeros(1, PROGRESS)


@inlined
def fill(square: Any, place: Vector, bound2: float, folded: Vector, rows: Any) -> None:
    square.u, square.v, square.half = place
    square.bound2 = bound2
    square.x, square.y, square.z = folded
    square.face, square.start, square.stop = rows


@inlined
def to_beat(best: Vector) -> float:
    return (1 + 2 * TOLERANCE) * dot(best, best)


@inlined
def begin(momenta: Momenta, start: int, stop: int, lists: Floats, stack: Any) -> int:
    """Open the three faces, with every particle undecided."""
    for row in range(start, stop, WIDTH):
        x, y, z = eight_momenta(momenta, row, stop)
        store(lists[0], row - start, x)
        store(lists[1], row - start, y)
        store(lists[2], row - start, z)
    for face in range(3):
        fill(stack[face], (0.0, 0.0, 1.0), np.inf, (0.0, 0.0, 0.0), (face, 0, stop - start))
    return 3


@inlined
def visit(lists: Floats, stack: Any, top: int, best: Vector) -> tuple[int, Vector]:
    """Replace the square at `top` by those of its quarters that may beat the best sum."""
    square = stack[top]
    face, start, stop = square.face, square.start, square.stop
    columns = lists[face], lists[(face + 1) % 3], lists[(face + 2) % 3]
    folded, found, end = fold(columns, square)
    is_leaf = end - stop <= 3
    if is_leaf:
        found = best_of_three(columns, stop, end, folded)
    if dot(found, found) > dot(best, best):
        x, y, z = found
        best = found if face == 0 else (z, x, y) if face == 1 else (y, z, x)
    if is_leaf or square.half < SMALLEST_HALF:
        return top, best

    rim = on_rim(columns, stop, end, folded, square)
    u, v, bounds = quarters(square, rim, dot(found, (square.u, square.v, 1.0)))
    rows, half, goal = (face, stop, end), square.half / 2, to_beat(best)
    if 4 * (end - stop) > 3 * (stop - start):  # Keeping only shorter lists caps memory at 4N.
        rows, folded = (face, start, stop), (square.x, square.y, square.z)
    farthest = largest_lane(bounds) ^ 3  # The most promising quarter goes on top.
    for turn in range(4):
        index = turn ^ farthest
        fill(stack[top], (lane(u, index), lane(v, index), half), lane(bounds, index), folded, rows)
        top += lane(bounds, index) > goal
    return top, best


@kernel
def search_events(
    momenta: Momenta,
    offsets: Indices,
    sums: Floats,
    labels: Labels,
    proven: Mask,
    scratch: tuple[Floats, Any, Any],
    limits: Limits,
) -> bool:
    """Search the events that are not proven. False asks to be called again, to go on."""
    (lists, stack, progress), (max_nodes, patience, pause) = scratch, limits
    state = progress[0]
    for event in range(state.event, len(sums)):
        if proven[event]:
            continue
        start, stop = offsets[event], offsets[event + 1]
        top, nodes, work, best = state.open, state.nodes, state.work, vector_at(sums, event)
        if top == 0:
            top, nodes, work = begin(momenta, start, stop, lists, stack), 0, 0
        size = stop - start + 32.0
        max_work = patience * size * size * np.log2(size)
        while top:
            square = stack[top - 1]
            if square.bound2 <= to_beat(best):
                top -= 1
                continue
            if nodes >= max_nodes or work > max_work or pause < 0:
                break
            cost = square.stop - square.start + WORK_PER_NODE
            nodes, work, pause = nodes + 1, work + cost, pause - cost
            top, best = visit(lists, stack, top - 1, best)
        put_vector(sums, event, best)
        if top and pause < 0:
            state.event, state.open, state.nodes, state.work = event, top, nodes, work
            return False
        state.open, proven[event] = 0, top == 0
        split(momenta, start, stop, best, labels)
    return True
