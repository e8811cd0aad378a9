"""The exact search for the one cone with the most surplus: branch and bound over its axis."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.cpu.lanes import WIDTH, load, store
from jetopt_backends.cpu.multijet.geometries import Geometry, bound
from jetopt_backends.cpu.multijet.geometries.chords import Patch, middle_and_half
from jetopt_backends.cpu.multijet.table import SEARCHED_ROWS
from jetopt_backends.cpu.multijet.workspace import MOST_SEEDS, PASS_OVERHEAD, Workspace
from jetopt_backends.cpu.vectors import put_vector
from jetopt_core import DataLoader
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined, kernel

NODE = np.dtype(
    [(name, float) for name in ("face", "u_low", "u_high", "v_low", "v_high", "ceiling")]
    + [(name, np.int64) for name in ("start", "stop")]  # its list of the particles in reach
)

MOST_OPEN = 512
"""Three patches wait on each level, and 128 halvings take any patch below the finest."""

GLANCE = 1.1
"""After a patch's centre has passed the goal, patches below this times its size are not split."""

SHRUNK = 0.7
"""A side that the bound has cut to this share of the patch's longest is not halved as well."""

BOUND_PASSES = 4
"""Bounding a patch costs as much as this many passes of climbing."""


class SearchSpace(NamedTuple):
    lists: Floats
    stack: NDArray[Any]


def search_space_for(loader: DataLoader, particles: int) -> SearchSpace:
    lists = loader.workspace((SEARCHED_ROWS, 4 * particles + 2 * WIDTH))
    return SearchSpace(lists, np.empty(MOST_OPEN, NODE))


@kernel
def search(
    geometry: Geometry,
    space: Workspace,
    memory: SearchSpace,
    patches: Floats,
    goal: float,
) -> float:
    """A ceiling on every cone's surplus at the present prices: `goal`, if none passes that.

    Axes that pass the goal become the seeds. Once there is one, the rest is searched coarsely.
    """
    state, (lists, stack) = space.state[0], memory
    for row in range(SEARCHED_ROWS):
        for first in range(0, state.count, WIDTH):
            store(lists[row], first, load(space.table[row], first, state.count))
    for top in range(len(patches)):
        face, u_low, u_high, v_low, v_high = patches[top]
        _put(stack[top], Patch(face, (u_low, u_high), (v_low, v_high)), math.inf, (0, state.count))
    top, highest = len(patches), goal
    finest = geometry.finest
    state.seeds = 0
    while top and state.nodes < state.most_nodes and state.work < state.most_work:
        top -= 1
        node = stack[top]
        patch = Patch(node.face, (node.u_low, node.u_high), (node.v_low, node.v_high))
        start, stop = node.start, node.stop
        verdict = bound(geometry, lists, start, stop, patch, goal)
        state.nodes += 1
        state.work += BOUND_PASSES * (stop - start + PASS_OVERHEAD)
        ceiling = verdict.ceiling if verdict.ceiling < node.ceiling else node.ceiling  # never NaN
        if verdict.surplus > goal:
            # Or the search would trace the whole rim of the region that passes the goal.
            finest = max(finest, GLANCE * _longest_side(patch))
            put_vector(space.seeds, min(state.seeds, MOST_SEEDS - 1), verdict.centre)
            state.seeds = min(state.seeds + 1, MOST_SEEDS)
        if ceiling <= goal:
            continue
        if verdict.surplus > goal or _longest_side(patch) < finest or top + 4 > MOST_OPEN:
            highest = max(highest, ceiling)
            continue
        if 4 * (verdict.end - stop) <= 3 * (stop - start):  # Only much shorter lists are kept,
            start, stop = stop, verdict.end  # which caps their memory at four times the event.
        top = _open(stack, top, (patch, verdict.promising), ceiling, (start, stop))
    for place in range(top):
        highest = max(highest, stack[place].ceiling)
    return max(highest, goal)


@inlined
def _put(node: Any, patch: Patch, ceiling: float, particles: tuple[int, int]) -> None:
    node.face = patch.face
    node.u_low, node.u_high = patch.u
    node.v_low, node.v_high = patch.v
    node.ceiling = ceiling
    node.start, node.stop = particles


@inlined
def _longest_side(patch: Patch) -> float:
    return max(patch.u[1] - patch.u[0], patch.v[1] - patch.v[0])


@inlined
def _open(
    stack: Any, top: int, patches: tuple[Patch, Patch], ceiling: float, particles: tuple[int, int]
) -> int:
    """Stack the promising part of a patch, with every side halved that has not shrunk."""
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
            _put(stack[top], Patch(patch.face, us, vs), ceiling, particles)
            top += 1
    return top
