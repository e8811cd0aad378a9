"""The second stage of `bound`: branch and bound over the direction of the axis.

Since n and −n give the same partition, three faces of a cube cover all directions. On each face n =
(u, v, 1) with |u|, |v| ≤ 1, after a cyclic permutation of x, y and z. A face is a quadtree of
squares, searched depth first. A square is pruned when its upper bound (see `squares`) does not
exceed the best sum so far, and solved by enumeration when at most three particles are undecided in
it.
"""

from typing import Any, NamedTuple

import numpy as np

from jetopt_backends.cpu.lanes import WIDTH, lane, largest_lane, store
from jetopt_backends.cpu.thrust.particles import Momenta, eight_momenta, split
from jetopt_backends.cpu.thrust.proof import TOLERANCE
from jetopt_backends.cpu.thrust.squares import (
    SQUARE,
    bound_quarters,
    enumerate_last_three,
    fix_signs,
    values_around_centre,
)
from jetopt_backends.cpu.vectors import Vector, dot, put_vector, vector_at
from jetopt_core import DataLoader
from jetopt_core.arrays import Floats, Indices, Labels, Mask
from jetopt_core.compiled import inlined, kernel

PROGRESS = np.dtype([(name, np.int64) for name in ("event", "open", "nodes", "work")])
"""Where a paused search resumes: the event, its open squares, and what it has spent."""

SMALLEST_HALF = 2e-7
"""Smaller squares are not split. An axis error δ changes the objective by O(δ²), so the centre of
such a square is within the tolerance of any maximum inside it.
"""

MAX_OPEN = 128  # three squares wait on each of 24 levels
LIST_ROOM = 4  # the most entries in all lists of undecided particles, for each particle
WORK_PER_NODE = 64  # a node's fixed cost, in visits to a particle


class Limits(NamedTuple):
    """When the search stops. An event that reaches `nodes` or `patience` stays unproven.

    Work is counted in visits to a particle.
    """

    nodes: int  # the most squares for one event
    patience: float  # the most work for one event, in units of N² log N
    pause: int  # the work after which a call returns to Python


def scratch_for(particles: int, loader: DataLoader) -> tuple[Floats, Any, Any]:
    """The lists of undecided particles, the stack of open squares, and the search's progress."""
    lists = loader.workspace((3, LIST_ROOM * particles + 2 * WIDTH))
    return lists, np.empty(MAX_OPEN, SQUARE), np.zeros(1, PROGRESS)


@inlined
def write_square(square: Any, place: Vector, bound2: float, fixed_sum: Vector, rows: Any) -> None:
    square.u, square.v, square.half = place
    square.bound2 = bound2
    square.x, square.y, square.z = fixed_sum
    square.face, square.start, square.stop = rows


@inlined
def pruning_threshold(best: Vector) -> float:
    """The squared length that an upper bound must exceed for its square to be searched."""
    return (1 + 2 * TOLERANCE) * dot(best, best)


@inlined
def push_faces(momenta: Momenta, start: int, stop: int, lists: Floats, stack: Any) -> int:
    """Put the three faces on the stack, with every particle undecided. Returns its new size."""
    for row in range(start, stop, WIDTH):
        x, y, z = eight_momenta(momenta, row, stop)
        store(lists[0], row - start, x)
        store(lists[1], row - start, y)
        store(lists[2], row - start, z)
    for face in range(3):
        write_square(stack[face], (0.0, 0.0, 1.0), np.inf, (0.0, 0.0, 0.0), (face, 0, stop - start))
    return 3


@inlined
def visit(lists: Floats, stack: Any, top: int, best: Vector) -> tuple[int, Vector]:
    """Replace the square at `top` by those of its quarters that may hold a longer sum.

    Returns the new size of the stack, and the best sum so far.
    """
    square = stack[top]
    face = square.face
    start, stop = square.start, square.stop
    columns = lists[face], lists[(face + 1) % 3], lists[(face + 2) % 3]
    fixed_sum, found, end = fix_signs(columns, square)
    is_leaf = end - stop <= 3
    if is_leaf:
        found = enumerate_last_three(columns, stop, end, fixed_sum)
    if dot(found, found) > dot(best, best):
        x, y, z = found  # Undo the face's permutation of the coordinates.
        best = found if face == 0 else (z, x, y) if face == 1 else (y, z, x)
    if is_leaf or square.half < SMALLEST_HALF:
        return top, best

    rim = values_around_centre(columns, stop, end, fixed_sum, square)
    u, v, bounds = bound_quarters(square, rim, dot(found, (square.u, square.v, 1.0)))
    rows = face, stop, end
    half = square.half / 2
    threshold = pruning_threshold(best)
    # A new list is kept only if it is at most 3/4 as long, so all lists together fit in 4N rows.
    if 4 * (end - stop) > 3 * (stop - start):
        rows = face, start, stop
        fixed_sum = square.x, square.y, square.z
    first_pushed = largest_lane(bounds) ^ 3  # so that the highest bound is pushed last
    for turn in range(4):
        index = turn ^ first_pushed
        place = lane(u, index), lane(v, index), half
        write_square(stack[top], place, lane(bounds, index), fixed_sum, rows)
        top += lane(bounds, index) > threshold  # A pruned quarter is overwritten by the next.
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
    """Search the events that are not yet `proven`, starting from their `sums`.

    Returns False if it paused so that Python can notice Ctrl-C. Call it again to resume.
    """
    lists, stack, progress = scratch
    max_nodes, patience, pause = limits
    state = progress[0]
    for event in range(state.event, len(sums)):
        if proven[event]:
            continue
        start, stop = offsets[event], offsets[event + 1]
        top = state.open
        nodes = state.nodes
        work = state.work
        best = vector_at(sums, event)
        if top == 0:
            top = push_faces(momenta, start, stop, lists, stack)
            nodes = 0
            work = 0
        size = stop - start + 32.0  # The extra 32 gives small events enough nodes.
        max_work = patience * size * size * np.log2(size)
        while top:
            square = stack[top - 1]
            if square.bound2 <= pruning_threshold(best):
                top -= 1
                continue
            if nodes >= max_nodes or work > max_work or pause < 0:
                break
            cost = square.stop - square.start + WORK_PER_NODE
            nodes += 1
            work += cost
            pause -= cost
            top, best = visit(lists, stack, top - 1, best)
        put_vector(sums, event, best)
        if top and pause < 0:
            state.event = event
            state.open = top
            state.nodes = nodes
            state.work = work
            return False
        state.open = 0
        proven[event] = top == 0
        split(momenta, start, stop, best, labels)
    return True
