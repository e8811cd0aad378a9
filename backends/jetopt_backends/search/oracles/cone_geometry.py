"""The candidate cone that a pair of particles determines, in gates and in classical integers.

A particle with momentum p is in the cone about the unit axis n when n·p > t. We call t its reach;
for SingleCone it is E cos R. The axes with n·p = t form a circle on the sphere.

Doubling gives each particle two circles, at t and t + 2η with η = 2^−guard, and membership is
tested midway between them. The axes that hold a given jet with that margin form a region whose
corners are crossings of doubled circles. At such a corner no particle is within η of the test, so
ties cannot occur, and the square root needs only finite precision. Two doubling bits and the order
of the pair give the eight cones that each pair determines.

For the pair i, j, the crossing is (w × r + √D r) / |r|², where r = pᵢ × pⱼ, w = tᵢpⱼ − tⱼpᵢ and D =
|r|² − |w|².
"""

import math

from jetopt_backends.gates.arithmetic import (
    add_cross,
    add_if,
    add_squares,
    cross_product,
    multiply_add,
    square_root,
    squared_length,
)
from jetopt_backends.gates.builder import Builder, Register, Subcircuit, Vector, joined
from jetopt_backends.gates.logic import flip_if_equal, flip_if_same
from jetopt_backends.gates.routine import CCX, CX
from jetopt_backends.search.loaders import Item, Items
from jetopt_backends.search.oracles.paired import Triple, cross, dot


@Subcircuit
def replace_self_partner(b: Builder, addresses: Vector, first: Vector, second: Vector) -> None:
    """If both addresses are the same, replace the second particle by one at right angles to it.

    Its reach is 0, so its circle is a great circle through the first one's centre. That gives an
    axis on a circle that crosses no other particle's, and so the cones that no pair determines.
    """
    same = b.allocate(1)
    along_z = b.allocate(1)
    flip_if_same(b, addresses[0], addresses[1], same)
    flip_if_equal(b, joined(first[:2]), 0, along_z)
    b.gate(CCX, same, joined(first), joined(second))
    b.gate(CCX, same, first[0], second[1])
    b.gate(CCX, same, along_z, second[1][:1])
    add_if.undo(b, second[0], first[1], same)


def classical_partner(particle: Triple) -> Triple:
    x, y = particle[:2]
    return -y, x if x or y else 1, 0, 0


@Subcircuit
def chord(b: Builder, first: Vector, second: Vector, doubling: Vector, guard: int) -> Vector:
    """w = tᵢpⱼ − tⱼpᵢ, with the doubled t in units of η."""
    totals = b.vector(3, 2 * len(first[0]) + guard + 1)
    for total, p, q in zip(totals, first[:3], second[:3], strict=True):
        multiply_add(b, total[guard:], q, first[3])
        multiply_add.undo(b, total[guard:], p, second[3])
        add_if(b, total[1:], q, doubling[0])
        add_if.undo(b, total[1:], p, doubling[1])
    return totals


@Subcircuit
def discriminant(b: Builder, norm: Register, w: Vector, guard: int) -> Register:
    """|r|² − |w|², which is negative if the circles do not cross."""
    total = b.allocate(2 * len(w[0]) - 2)
    b.gate(CX, norm[: len(total) - 2 * guard], total[2 * guard :][: len(norm)])
    add_squares.undo(b, total, w)
    return total


@Subcircuit
def crossing(b: Builder, r: Vector, w: Vector, root: Register, fraction_bits: int) -> Vector:
    """w × r + √D r: the axis on both circles, times |r|²."""
    axis = b.vector(3, len(w[0]) + len(r[0]) + fraction_bits - 2)
    add_cross(b, tuple(total[fraction_bits:] for total in axis), w, r)
    for total, component in zip(axis, r, strict=True):
        multiply_add(b, total, root, component)
    return axis


def write_axis(
    b: Builder, first: Vector, second: Vector, doubling: Vector, guard: int
) -> tuple[Vector, tuple[int, ...]]:
    """The controls and the constants of `is_inside`, for the cone that a pair determines."""
    fraction_bits = len(first[0]) - 1  # so that the root's error moves no n·p by η
    r = cross_product(b, first[:3], second[:3])
    w = chord(b, first, second, doubling, guard)
    norm = squared_length(b, r)
    root = square_root(b, discriminant(b, norm, w, guard), fraction_bits)
    axis = crossing(b, r, w, root, fraction_bits)
    return (*axis, norm), (guard, 0, fraction_bits, len(axis[0]) + len(first[0]))


def classical_axis(
    first: Triple, second: Triple, doubling: tuple[int, int], guard: int, bits: int
) -> tuple[Triple, int]:
    """The `axis` and its length `unit` for `classical_members`, as `write_axis` computes them."""
    reach_i = (first[3] << guard) + 2 * doubling[0]
    reach_j = (second[3] << guard) + 2 * doubling[1]
    r = cross(first, second)
    w = tuple(reach_i * second[a] - reach_j * first[a] for a in range(3))
    root = math.isqrt(max((dot(r, r) << 2 * guard) - dot(w, w), 0) << 2 * (bits - 1))
    axis = tuple((value << bits - 1) + root * r[a] for a, value in enumerate(cross(w, r)))
    return axis, dot(r, r) << bits - 1


@Subcircuit
def is_inside(
    b: Builder,
    particle: Item,
    controls: Vector,
    guard: int,
    axis_shift: int,
    unit_shift: int,
    width: int,
) -> Register:
    """A flag for axis·p > (t + η) × unit, where `unit` is the length of the unnormalised axis.

    The controls are the axis and the unit. They are shifted left by `axis_shift` and `unit_shift`
    bits, and t is taken in units of η.
    """
    axis = controls[:3]
    unit = controls[3]
    margin = b.allocate(width)
    b.gate(CX, unit, margin[unit_shift:][: len(unit)])
    multiply_add(b, margin[unit_shift + guard :], unit, particle[3])
    for component, factor in zip(axis, particle[:3], strict=True):
        multiply_add.undo(b, margin[axis_shift:], component, factor)
    return margin[-1:]


def classical_members(items: Items, axis: Triple, unit: int, guard: int) -> list[bool]:
    return [dot(axis, item) > ((item[3] << guard) + 1) * unit for item in items]
