"""The exact search for the cone with the largest surplus: branch and bound over its axis.

The question is whether any axis has a surplus above a goal. The geometry gives each patch of axes
an upper bound, and the part of the patch where the goal could still be exceeded. Patches whose
bound is at most the goal are pruned, and the others are cut down to that part and split. A patch
passes on only the particles that can exceed their price somewhere in it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.cpu.lanes import WIDTH, load, store
from jetopt_backends.cpu.multijet.geometries import Geometry, bound
from jetopt_backends.cpu.multijet.geometries.chords import Patch, middle_and_half
from jetopt_backends.cpu.multijet.table import SEARCHED_ROWS
from jetopt_backends.cpu.multijet.workspace import MAX_SEEDS, PASS_OVERHEAD, Workspace
from jetopt_backends.cpu.vectors import put_vector
from jetopt_core import DataLoader
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined, kernel

NODE = np.dtype(
    [(name, float) for name in ("face", "u_low", "u_high", "v_low", "v_high", "upper_bound")]
    + [(name, np.int64) for name in ("start", "stop")]  # its particles, as columns of `lists`
)

MAX_OPEN = 512
"""The size of the stack: three patches wait on each level, and 128 levels are always enough."""

COARSENING = 1.1
"""Once a patch's centre exceeds the goal, no patch below this times its size is split."""

SHRUNK = 0.7
"""A side that the bound has already cut to this fraction of the longest side is not halved."""

BOUND_PASSES = 4
"""Bounding a patch costs as much as this many passes of climbing."""


class SearchSpace(NamedTuple):
    lists: Floats  # the particles of the open patches, with the table's first rows
    stack: NDArray[Any]  # the open patches


def search_space_for(loader: DataLoader, particles: int) -> SearchSpace:
    lists = loader.workspace((SEARCHED_ROWS, 4 * particles + 2 * WIDTH))
    return SearchSpace(lists, np.empty(MAX_OPEN, NODE))


@kernel
def search(
    geometry: Geometry,
    space: Workspace,
    memory: SearchSpace,
    patches: Floats,
    goal: float,
) -> float:
    """An upper bound on every cone's surplus at the present prices, or `goal` if that is larger.

    Axes found to exceed the goal are written to `space.seeds`. After the first of them the prices
    have failed anyway, so the remaining patches are searched only coarsely, for more seeds.
    """
    state = space.state[0]
    lists, stack = memory
    for row in range(SEARCHED_ROWS):
        for first in range(0, state.count, WIDTH):
            store(lists[row], first, load(space.table[row], first, state.count))
    for top in range(len(patches)):
        face, u_low, u_high, v_low, v_high = patches[top]
        _write_node(
            stack[top], Patch(face, (u_low, u_high), (v_low, v_high)), math.inf, (0, state.count)
        )
    top = len(patches)
    highest = goal
    finest = geometry.finest
    state.seeds = 0
    while top and state.nodes < state.max_nodes and state.work < state.max_work:
        top -= 1
        node = stack[top]
        patch = Patch(node.face, (node.u_low, node.u_high), (node.v_low, node.v_high))
        start, stop = node.start, node.stop
        result = bound(geometry, lists, start, stop, patch, goal)
        state.nodes += 1
        state.work += BOUND_PASSES * (stop - start + PASS_OVERHEAD)
        # Written so that a NaN bound falls back to the parent's.
        is_tighter = result.upper_bound < node.upper_bound
        upper_bound = result.upper_bound if is_tighter else node.upper_bound
        if result.surplus > goal:
            # Otherwise the search would trace the whole boundary of the region above the goal.
            finest = max(finest, COARSENING * _longest_side(patch))
            put_vector(space.seeds, min(state.seeds, MAX_SEEDS - 1), result.centre)
            state.seeds = min(state.seeds + 1, MAX_SEEDS)
        if upper_bound <= goal:
            continue
        if result.surplus > goal or _longest_side(patch) < finest or top + 4 > MAX_OPEN:
            highest = max(highest, upper_bound)
            continue
        # A new list is kept only if it is at most 3/4 as long, so all lists fit in 4N columns.
        if 4 * (result.end - stop) <= 3 * (stop - start):
            start, stop = stop, result.end
        top = _push_parts(stack, top, (patch, result.promising), upper_bound, (start, stop))
    for place in range(top):
        highest = max(highest, stack[place].upper_bound)
    return max(highest, goal)


@inlined
def _write_node(node: Any, patch: Patch, upper_bound: float, particles: tuple[int, int]) -> None:
    node.face = patch.face
    node.u_low, node.u_high = patch.u
    node.v_low, node.v_high = patch.v
    node.upper_bound = upper_bound
    node.start, node.stop = particles


@inlined
def _longest_side(patch: Patch) -> float:
    return max(patch.u[1] - patch.u[0], patch.v[1] - patch.v[0])


@inlined
def _push_parts(
    stack: Any,
    top: int,
    patches: tuple[Patch, Patch],
    upper_bound: float,
    particles: tuple[int, int],
) -> int:
    """Push the promising part of a patch, halved along each side that has not shrunk.

    `patches` is the patch that was bounded, and its promising part. Returns the new size of the
    stack.
    """
    searched, patch = patches
    if patch.u[0] > patch.u[1] or patch.v[0] > patch.v[1]:
        return top
    u, half_u = middle_and_half(patch.u)
    v, half_v = middle_and_half(patch.v)
    long = 0.5 * SHRUNK * _longest_side(searched)
    for across in range(1 + (half_u > long)):
        for up in range(1 + (half_v > long)):
            us = patch.u if half_u <= long else (u, patch.u[1]) if across else (patch.u[0], u)
            vs = patch.v if half_v <= long else (v, patch.v[1]) if up else (patch.v[0], v)
            _write_node(stack[top], Patch(patch.face, us, vs), upper_bound, particles)
            top += 1
    return top
