"""The thrust oracle, which the paper calls COMP_T.

It looks up a pair of particles, takes the normal of their plane as a reference axis, adds up the
momenta with a sign for each side of the plane, and squares the sum.
"""

import numpy as np

from jetopt_backends.gates.arithmetic import (
    add_cross,
    cross_product,
    dot_product,
    negate_if,
    squared_length,
)
from jetopt_backends.gates.builder import Builder, Register, Subcircuit, Vector
from jetopt_backends.gates.logic import flip_if_equal
from jetopt_backends.gates.routine import CCX, CX
from jetopt_backends.search.grover import Answer
from jetopt_backends.search.loaders import Item, Items, Memory, Term
from jetopt_backends.search.oracles.paired import PairOracle, as_items, cross, dot
from jetopt_core.arrays import Floats


class ThrustOracle(PairOracle):
    """The score is |Σ sₖpₖ|² with signs sₖ = ±1, and the doubling bit negates a particle.

    With r = pᵢ × pⱼ, sₖ is the first non-zero sign of r·pₖ, (r × pᵢ)·pₖ and pᵢ·pₖ. The second
    matters only for particles in the pair's plane, and the third only for those along pᵢ, so both
    are computed in cheaper forms.
    """

    def encode(self) -> tuple[Items, float]:
        scaled = self._momenta / np.abs(self._momenta).max() * self.largest
        rounded = np.rint(scaled)
        # Thrust ignores each particle's sign. Making the first non-zero component positive makes
        # collinear particles parallel, and then the sign of pᵢ·pₖ is just i's doubling bit.
        leading = rounded[np.arange(len(rounded)), (rounded != 0).argmax(axis=1)]
        self._flips = np.where(leading < 0, -1, 1)
        error, total = (np.linalg.norm(rows, axis=1).sum() for rows in (scaled - rounded, scaled))
        self.scale = float(total)
        return as_items(rounded * self._flips[:, None]), float(2 * error / total)

    def threshold_for(self, value: float) -> float:
        return value * abs(value) * self.scale**2

    @property
    def _momenta(self) -> Floats:
        return np.where(np.arange(3) < self.problem.components, self.event[:, :3], 0.0)

    def write_score(self, b: Builder, index: Register, memory: Memory) -> Register:
        (i, i_negative), (j, j_negative) = self.halves(index)
        # The pair is unloaded as soon as it has been used, which frees its qubits for SUM.
        with (
            self.lookup.computed(b, memory, i, self.bits) as first,
            negate_if.computed(b, first, i_negative),
        ):
            with (
                self.lookup.computed(b, memory, j, self.bits) as second,
                negate_if.computed(b, second, j_negative),
            ):
                axis = cross_product(b, first, second)
            across = tie_breaker(b, axis, first)
        term = Term(is_behind, (0, 1, 2), self.total_bits, signed=True)
        return squared_length(b, self.sum(b, memory, term, (*axis, *across, i_negative)))

    def score(self, index: int) -> int:
        signs = self._signs(index)
        columns = zip(*self.items, strict=True)
        return sum(sum(map(int.__mul__, signs, column)) ** 2 for column in columns)

    def answer(self, index: int) -> Answer:
        signs = self._flips * self._signs(index)
        lost = ~np.array(self.items).any(axis=1)  # Rounded to zero: the circuit never saw them.
        signs[lost] = np.where(self._momenta[lost] @ (signs @ self._momenta) < 0, -1, 1)
        return Answer((signs < 0).astype(np.int32))

    def _signs(self, index: int) -> list[int]:
        (i, i_negative), (j, j_negative) = self.pair(index)
        first = tuple(-value if i_negative else value for value in self.item(i))
        second = tuple(-value if j_negative else value for value in self.item(j))
        axis = cross(first, second)
        across = cross(axis, first)
        keys = (dot(axis, p) or dot(across, p) or 1 - 2 * i_negative for p in self.items)
        return [1 if key > 0 else -1 for key in keys]


@Subcircuit
def tie_breaker(b: Builder, axis: Vector, first: Vector) -> Vector:
    """e × pᵢ, where e is ±1 at r's first non-zero component and 0 elsewhere.

    For a particle in the pair's plane, pᵢ × pₖ lies along r. So (e × pᵢ)·pₖ has the same sign as (r
    × pᵢ)·pₖ, and this vector needs only a third of the bits.
    """
    across = b.vector(3, len(first[0]))
    with _leading_direction.computed(b, axis) as direction:
        add_cross(b, across, first, direction)
    return across


@Subcircuit
def _leading_direction(b: Builder, axis: Vector) -> Vector:
    """The vector −e of `tie_breaker`, with two bits for each component."""
    is_zero = b.allocate(3)
    direction = b.vector(3, 2)
    for a, (component, unit) in enumerate(zip(axis, direction, strict=True)):
        flip_if_equal(b, component, 0, is_zero[a : a + 1])
        flip_if_equal(b, is_zero[: a + 1], 2**a - 1, unit[:1])
        b.gate(CX, unit[:1], unit[1:])
        b.gate(CCX, unit[:1], component[-1:], unit[1:])
    return direction


@Subcircuit
def is_behind(b: Builder, particle: Item, controls: Vector) -> Register:
    """A flag that is 1 if the particle's sign sₖ is −1.

    The tie-breaking rules are applied from the last to the first. Each subtracts the flag so far
    from its integer product, which changes the product's sign only if it was zero.
    """
    axis = controls[:3]
    across = controls[3:6]
    behind = controls[6]
    for vector in (across, axis):
        behind = dot_product(b, vector, particle, behind, len(vector[0]) + len(across[0]))[-1:]
    return behind
