"""The arithmetic oracles of SingleCone, of StableCone, and of one priced cone of MultiCone."""

import math
from abc import abstractmethod

import numpy as np

from jetopt_backends.gates.arithmetic import multiply_add, square_root, squared_length
from jetopt_backends.gates.builder import Builder, Register, Subcircuit, Vector, joined
from jetopt_backends.gates.logic import flip_if_same
from jetopt_backends.gates.routine import CCX, CX
from jetopt_backends.search.grover import Answer
from jetopt_backends.search.loaders import Items, Memory, Term
from jetopt_backends.search.oracles import cone_geometry as geometry
from jetopt_backends.search.oracles.paired import PairOracle, Triple, as_items, dot
from jetopt_core import MultiCone
from jetopt_core.arrays import Floats, Labels, Mask
from jetopt_core.problems.cones import EDGE_MARGIN

MAX_ITERATIONS = 1000


class ConeOracle(PairOracle):
    """An item is px, py, pz and the reach t: the particle is in the cone about n if n·p > t."""

    @property
    @abstractmethod
    def guard(self) -> int:
        """A doubled particle's two circles are 2^(1 − guard) apart."""

    def write_cone(
        self, b: Builder, index: Register, memory: Memory, columns: tuple[int, ...]
    ) -> Vector:
        """The sum of these columns over the cone that the index names."""
        addresses, doubling = zip(*self.halves(index), strict=True)
        circles = tuple(item[:4] for item in memory)
        first, second = (self.lookup(b, circles, address, self.bits) for address in addresses)
        geometry.replace_self_partner(b, addresses, first, second)
        controls, constants = geometry.write_axis(b, first, second, doubling, self.guard)
        term = Term(geometry.is_inside, columns, self.total_bits, constants=constants)
        return self.sum(b, memory, term, controls)

    def cone(self, index: int) -> list[bool]:
        (i, i_doubled), (j, j_doubled) = self.pair(index)
        first = self.item(i)
        second = geometry.classical_partner(first) if i == j else self.item(j)
        axis = geometry.classical_axis(first, second, (i_doubled, j_doubled), self.guard, self.bits)
        return geometry.classical_members(self.items, *axis, self.guard)

    def total(self, members: list[bool]) -> Triple:
        inside = [item for item, member in zip(self.items, members, strict=True) if member]
        return tuple(sum(item[column] for item in inside) for column in range(len(self.items[0])))

    def scale_for(self, sizes: Floats) -> float:
        return self.largest / float(sizes.max() or 1.0)


class SingleConeOracle(ConeOracle):
    """With c = cos R, the reach is cE. The score is ⌊|P|⌋ − Σt, where P is the jet's momentum."""

    guard = 2

    @property
    def reach_per_energy(self) -> float:
        return float(self.problem.cosine)

    def encode(self) -> tuple[Items, float]:
        lengths = np.linalg.norm(self.event[:, :3], axis=1)
        can_join = lengths > self.reach_per_energy * self.event[:, 3]
        scale = self.scale_for(lengths * can_join)
        scaled = (
            self.event * can_join[:, None] * [scale, scale, scale, scale * self.reach_per_energy]
        )
        rounded = np.rint(scaled)
        error = scaled - rounded
        units = 2 * np.linalg.norm(error[:, :3], axis=1).sum() + np.abs(error[:, 3]).sum()
        # A particle between its two circles may go either way, and the root is rounded down.
        units += can_join.sum() * 2.0 ** (1 - self.guard) + can_join.any()
        self.scale = scale * (1 - self.problem.cosine)
        return as_items(rounded), float(units / self.scale)

    def write_score(self, b: Builder, index: Register, memory: Memory) -> Register:
        jet = self.write_cone(b, index, memory, (0, 1, 2, 3))
        return _length_minus_reach(b, square_root(b, squared_length(b, jet[:3])), jet[3])

    def score(self, index: int) -> int:
        jet = self.total(self.cone(index))
        return math.isqrt(dot(jet, jet)) - jet[3]

    def answer(self, index: int) -> Answer:
        return Answer(_labels(np.array(self.cone(index))))


class PricedConeOracle(SingleConeOracle):
    """One of MultiCone's searches. A price λ raises a particle's reach to cE + (1 − c)λ.

    The event's last column holds that reach instead of an energy, because at c = 0 no energy would
    give it.
    """

    reach_per_energy = 1.0

    @staticmethod
    def with_prices(problem: MultiCone, event: Floats, prices: Floats) -> Floats:
        reach = problem.cosine * event[:, 3] + (1 - problem.cosine) * prices
        return np.column_stack([event[:, :3], reach])


@Subcircuit
def _length_minus_reach(b: Builder, length: Register, reach: Register) -> Register:
    score = b.allocate(len(length) + 1)
    b.gate(CX, length, score[:-1])
    multiply_add.undo(b, score, reach, 1)
    return score


class StableConeOracle(ConeOracle):
    """The reach is c|p|, and a fifth column holds the energy.

    A cone is stable if it is the cone about its own momentum. So a second SUM gathers the cone
    about the first one's momentum. The score is its energy if the two momenta agree, and otherwise
    0.
    """

    @property
    def guard(self) -> int:
        # P·p and t²|P|² are integers, so a member clears its edge by at least 1 / (2|p||P|²).
        # Circles that close together lose no stable cone of the rounded event.
        return 3 * (self.bits - 1) + 2 * self.address_bits + 2

    @property
    def _fraction_bits(self) -> int:
        """The fraction bits of |P|: enough that its rounding moves no cone's edge by η."""
        return self.bits + self.guard

    def encode(self) -> tuple[Items, float]:
        momenta = self.event[:, :3]
        rounded = np.rint(momenta * self.scale_for(np.linalg.norm(momenta, axis=1)))
        lengths = np.linalg.norm(rounded, axis=1)
        # However soft it is, a particle stays inside the cone about itself.
        reach = np.clip(np.rint(self.problem.cosine * lengths), 0, np.ceil(lengths) - (lengths > 0))
        energy = self.event[:, 3] * (lengths > 0)
        self.scale = self.scale_for(energy)
        # Rounding can make a cone stable or unstable, so its effect on the value has no bound.
        return as_items(rounded, reach, np.rint(energy * self.scale)), math.inf

    def write_score(self, b: Builder, index: Register, memory: Memory) -> Register:
        momentum = self.write_cone(b, index, memory, (0, 1, 2))
        length = square_root(b, squared_length(b, momentum), self._fraction_bits)
        shift = self.guard + self._fraction_bits
        constants = (self.guard, shift, 0, shift + self.total_bits + self.bits + 1)
        term = Term(geometry.is_inside, (0, 1, 2, 4), self.total_bits, constants=constants)
        return _energy_if_stable(b, momentum, self.sum(b, memory, term, (*momentum, length)))

    def _recentred(self, momentum: Triple) -> list[bool]:
        length = math.isqrt(dot(momentum, momentum) << 2 * self._fraction_bits)
        axis = tuple(value << self.guard + self._fraction_bits for value in momentum[:3])
        return geometry.classical_members(self.items, axis, length, self.guard)

    def score(self, index: int) -> int:
        first = self.total(self.cone(index))
        second = self.total(self._recentred(first))
        return second[4] if first[:3] == second[:3] else 0

    def answer(self, index: int) -> Answer:
        """Test the cone at full precision, and recentre it until it is stable there too."""
        found = members = np.array(self._recentred(self.total(self.cone(index))))
        momenta = self.event[:, :3]
        lengths = np.linalg.norm(momenta, axis=1)
        edges = (self.problem.cosine + EDGE_MARGIN) * lengths
        for _ in range(MAX_ITERATIONS):
            jet = members @ momenta if members.any() else momenta[lengths.argmax()]
            members, before = momenta @ jet > edges * np.linalg.norm(jet), members
            if (members == before).all():
                break
        return Answer(_labels(members), {"stable_as_found": bool((members == found).all())})


@Subcircuit
def _energy_if_stable(b: Builder, momentum: Vector, jet: Vector) -> Register:
    stable = b.allocate(1)
    score = b.allocate(len(jet[3]))
    flip_if_same(b, joined(momentum), joined(jet[:3]), stable)
    b.gate(CCX, stable, jet[3], score)
    return score


def _labels(members: Mask) -> Labels:
    return members.astype(np.int32) - 1
