"""Thrust with a reversible sort: the index names a particle, and the oracle tries its planes.

That particle is the pivot p. Call a vector positive if its first non-zero component is. That is the
sign of v·e, for a direction e just off the x axis, and every rounded particle has been made
positive. The oracle turns an axis n about p, through the half-turn where n·e > 0. Particles on the
pivot's line stay on the negative side.

Over all pivots, that misses only one partition. To see why, take the axis of any other partition
and move it towards e: the first particle that would change sides is a pivot that gives it. The one
left over is e's own, with every particle on one side, so each index tries that as well.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from jetopt_backends.gates.arithmetic import (
    add,
    cross_product,
    dot_product,
    negate_if,
    squared_length,
)
from jetopt_backends.gates.builder import Builder, Register, Subcircuit, Vector, joined
from jetopt_backends.gates.logic import fan_out, flip_if_all, flip_if_equal
from jetopt_backends.gates.routine import CSWAP, CX
from jetopt_backends.search.loaders import Memory, QuantumLoader
from jetopt_backends.search.oracles.networks import (
    Layers,
    prefix_network,
    sorting_network,
    tournament,
)
from jetopt_backends.search.oracles.paired import Triple, cross, dot
from jetopt_backends.search.oracles.thrust import ThrustOracle
from jetopt_core.arrays import Floats

ORIGIN = (0, 0, 0)


class _Oriented(NamedTuple):
    """Whichever of ±pₖ has a positive p × pₖ, as classical integers."""

    row: int
    sign: int
    momentum: Triple
    normal: Triple


class SortOracle(ThrustOracle):
    """The score is the largest |Σ sₖpₖ|² over the planes through the indexed particle."""

    def __init__(self, problem: Any, event: Floats, loader: QuantumLoader, bits: int) -> None:
        super().__init__(problem, event, loader, bits)
        self.index_bits = self.address_bits

    def write_score(self, b: Builder, index: Register, memory: Memory) -> Register:
        particles = cast(tuple[Vector, ...], memory)
        with _running_sums.computed(b, particles, self.total_bits) as sums:
            one_sided = squared_length(b, sums[-1])
        pivots = _copies(b, self.lookup(b, memory, index, self.bits), len(particles))
        with b.side_by_side():
            oriented = [_orient(b, *pair) for pair in zip(pivots, particles, strict=True)]
        _apply(b, sorting_network(len(oriented)), _put_in_order, oriented)
        sums = _running_sums(b, tuple(momentum for momentum, *_ in oriented), self.total_bits)
        totals = _copies(b, sums[-1], len(sums) + 1)[1:]
        with b.side_by_side():
            scores = [_score_after(b, *pair) for pair in zip(totals, sums, strict=True)]
        scores.append(one_sided)
        _apply(b, tournament(len(scores)), _larger_first, scores)
        return scores[0]

    def _signs(self, index: int) -> list[int]:
        """Runs the circuit's own sorting network, since its order of ties can decide the score."""
        pivot = self.item(index)
        oriented = []
        for row, particle in enumerate(self.items):
            sign = -1 if cross(pivot, particle) < ORIGIN else 1
            momentum = tuple(sign * value for value in particle)
            oriented.append(_Oriented(row, sign, momentum, cross(pivot, momentum)))
        for layer in sorting_network(len(oriented)):
            for i, j in layer:
                if dot(oriented[i].normal, oriented[j].momentum) < (oriented[j].normal == ORIGIN):
                    oriented[i], oriented[j] = oriented[j], oriented[i]

        sums = np.cumsum(np.array([entry.momentum for entry in oriented], object), axis=0)
        scores = np.square(sums[-1] - 2 * sums).sum(axis=1)
        signs = [1] * len(oriented)
        if scores.max() > sum(sum(column) ** 2 for column in zip(*self.items, strict=True)):
            last_passed = scores.argmax()
            for place, entry in enumerate(oriented):
                signs[entry.row] = -entry.sign if place <= last_passed else entry.sign
        return signs


def _apply(b: Builder, layers: Layers, step: Callable[..., None], places: Sequence[Any]) -> None:
    for layer in layers:
        with b.side_by_side():
            for i, j in layer:
                step(b, places[i], places[j])


def _copies(b: Builder, vector: Vector, count: int) -> list[Vector]:
    """The vector itself, and copies that let other gates read it at the same time."""
    return [tuple(np.split(copy, 3)) for copy in fan_out(b, joined(vector), count)]


@Subcircuit
def _orient(b: Builder, pivot: Vector, particle: Vector) -> tuple[Vector, Vector, Register]:
    """Negate the particle if p × pₖ is negative. Returns it, that product, and whether it is 0."""
    normal = cross_product(b, pivot, particle)
    is_zero = b.allocate(3)
    negative = b.allocate(1)
    for a, component in enumerate(normal):
        flip_if_all(b, joined([is_zero[:a], component[-1:]]), negative)
        flip_if_equal(b, component, 0, is_zero[a : a + 1])
    on_pivot = b.allocate(1)
    flip_if_all(b, is_zero, on_pivot)
    negate_if(b, (*particle, *normal), negative)
    return particle, normal, on_pivot


@Subcircuit
def _put_in_order(b: Builder, *oriented: tuple[Vector, Vector, Register]) -> None:
    """The comparator: swap two particles if their triple product with the pivot is negative.

    One qubit stays allocated to record the swap, which keeps it reversible. A particle on the
    pivot's line would tie with all others, and so spoil the ordering. The product is therefore
    lowered by 1 for it, which sends it to the front.
    """
    (_, normal, _), (momentum, _, on_pivot) = oriented
    swapped = b.allocate(1)
    with dot_product.computed(b, normal, momentum, on_pivot, 3 * len(momentum[0])) as product:
        b.gate(CX, product[-1:], swapped)
    b.gate(CSWAP, swapped, *(joined([*p, *n, flag]) for p, n, flag in oriented))


@Subcircuit
def _running_sums(b: Builder, vectors: tuple[Vector, ...], width: int) -> tuple[Vector, ...]:
    sums = tuple(b.vector(3, width) for _ in vectors)
    sign_extended = np.minimum(np.arange(width), len(vectors[0][0]) - 1)
    for total, vector in zip(sums, vectors, strict=True):
        b.gate(CX, joined([value[sign_extended] for value in vector]), joined(total))
    _apply(b, prefix_network(len(sums)), _add_vector, sums)
    return sums


@Subcircuit
def _add_vector(b: Builder, addend: Vector, total: Vector) -> None:
    with b.side_by_side():
        for value, component in zip(addend, total, strict=True):
            add(b, component, value)


@Subcircuit
def _score_after(b: Builder, total: Vector, passed: Vector) -> Register:
    """|total − 2 × passed|²: the particles that the plane has passed have changed sides."""
    _add_vector.undo(b, tuple(value[:-1] for value in passed), tuple(value[1:] for value in total))
    return squared_length(b, total)


@Subcircuit
def _larger_first(b: Builder, first: Register, second: Register) -> None:
    swapped = b.allocate(1)
    add.undo(b, first, second)
    b.gate(CX, first[-1:], swapped)
    add(b, first, second)
    b.gate(CSWAP, swapped, first, second)
