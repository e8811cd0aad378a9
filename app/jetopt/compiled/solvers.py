"""The algorithm `bound` for one event, from the check of its input to its value, in one kernel."""

import math

import numpy as np

from jetopt_backends.cpu.cones import bound_single, chords, limits, members
from jetopt_backends.cpu.cones.gains import cone_gain
from jetopt_backends.cpu.cones.patches import MOST_OPEN
from jetopt_backends.cpu.lanes import WIDTH, spread, square_root, total
from jetopt_backends.cpu.thrust import bound, proof, search, sort
from jetopt_backends.cpu.thrust.particles import Momenta, eight_momenta
from jetopt_backends.cpu.thrust.squares import SQUARE
from jetopt_backends.cpu.vectors import ZERO4, Vector, direction, magnitude, put_vector, vector_at
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined, kernel
from jetopt_core.events import MAX_PARTICLES
from jetopt_core.problems.cones import MIN_RADIUS
from jetopt_plugins.dispatch.screening import LARGEST, SMALLEST, SMALLEST_RESCALED
from jetopt_plugins.dispatch.screening_kernel import size_up

NO_THRUST = (math.nan, math.nan, math.nan, math.nan)
NO_CONE = (math.nan, math.nan, math.nan, math.nan, math.nan)

THRUST_LIMITS = search.Limits(bound.UNLIMITED, bound.PATIENCE, pause=bound.UNLIMITED)
CONE_BUDGET = limits.budget(None)


@kernel
def thrust_of_table(table: Floats) -> tuple[float, float, float, float]:
    count = table.shape[1]
    momenta = table[0], table[1], table[2], 1.0
    size, scalar_sum = _sizes(momenta, count)
    if not (SMALLEST_RESCALED < size < math.inf and count <= MAX_PARTICLES):
        return NO_THRUST
    if not SMALLEST <= size <= LARGEST:
        scale = math.ldexp(1.0, -math.frexp(size)[1])
        for component, row in np.ndindex(table.shape):
            table[component, row] *= scale
        size, scalar_sum = _sizes(momenta, count)
    best = proof.climb(momenta, 0, count)
    if not proof.is_global(momenta, 0, count, best):
        best = _longest_sum(momenta, count, best)
    x, y, z = proof.signed_sum(momenta, 0, count, best)
    length = magnitude((x, y, z))
    flip = z < 0 or (z == 0 and (y < 0 or (y == 0 and x < 0)))
    signed = -length if flip else length
    return min(length / scalar_sum, 1.0), x / signed, y / signed, abs(z) / length


@inlined
def _sizes(momenta: Momenta, count: int) -> tuple[float, float]:
    """Σ(|px| + |py| + |pz|), which has no squares to overflow or underflow, and Σ|p|."""
    size = scalar_sum = spread(0.0)
    for row in range(0, count, WIDTH):
        x, y, z = eight_momenta(momenta, row, count)
        size += abs(x) + abs(y) + abs(z)
        scalar_sum += square_root(x * x + y * y + z * z)
    return total(size), total(scalar_sum)


@kernel
def _longest_sum(momenta: Momenta, count: int, guess: Vector) -> Vector:
    """Branch and bound, and then `sort` if that takes too long, on a batch of one event."""
    offsets = np.array((0, count))
    sums = np.empty((1, 3))
    put_vector(sums, 0, guess)
    proven = np.zeros(1, np.bool_)
    lists = np.empty((3, search.LIST_ROOM * count + 2 * WIDTH))
    scratch = lists, np.empty(search.MAX_OPEN, SQUARE), np.zeros(1, search.PROGRESS)
    labels = np.empty(count, np.int32)
    search.search_events(momenta, offsets, sums, labels, proven, scratch, THRUST_LIMITS)
    if not proven[0]:
        lines = np.empty((2, count)), np.empty((2, count), np.int64), np.empty(count)
        sort.sweep_pivots(momenta, offsets, 0, 0, count, sums, lines)
    return vector_at(sums, 0)


@kernel
def cone_of_table(table: Floats, radius: float) -> tuple[float, float, float, float, float]:
    count = table.shape[1]
    if not (MIN_RADIUS <= radius <= math.pi / 2 and count <= MAX_PARTICLES):
        return NO_CONE
    event = table[0], table[1], table[2], table[3]
    size, low_energies = size_up(
        table[0], table[1], table[2], table[3], np.array((0, count)), len(event)
    )
    if low_energies[0] or not SMALLEST <= size[0] <= LARGEST:
        return NO_CONE
    cosine = math.cos(radius)
    particles = np.empty((chords.ROWS, count + chords.LANES))
    stack = np.empty((MOST_OPEN, bound_single.NODE))
    fast, ceiling = chords.load(event, cosine, particles)
    jet, gap, _ = bound_single.best_cone(particles, fast, ceiling, cosine, stack, CONE_BUDGET)
    if gap != 0:
        return NO_CONE
    before = ZERO4
    for _ in range(members.SETTLING_STEPS):  # This places particles too soft to change the value.
        jet = members.sum_cone(event, direction(jet), cosine, False)
        if jet == before:
            break
        before = jet
    return cone_gain(jet, cosine) / (1 - cosine), jet[0], jet[1], jet[2], jet[3]
