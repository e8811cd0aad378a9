"""The base of the arithmetic oracles, in which a pair of particles determines a candidate.

Each particle comes in two versions, which the paper calls doubling. For thrust they are p and −p,
and for cones they put the particle just inside and just outside the edge.
"""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, Self

import numpy as np

from jetopt_backends.gates.arithmetic import phase_if_above
from jetopt_backends.gates.builder import Builder, Register, Subcircuit
from jetopt_backends.gates.routine import Routine
from jetopt_backends.search.grover import Oracle, bits_for
from jetopt_backends.search.loaders import Items, Memory, QuantumLoader
from jetopt_core.arrays import Floats

Triple = tuple[int, ...]


class PairOracle(Oracle):
    """An oracle whose index has two halves, each a particle's address and then its doubling bit.

    `write_score` builds the circuit from the rounded particles alone. `score` does the same
    arithmetic classically for one index, and is used only on indices that a search has drawn or
    measured.
    """

    scale: float  # from the objective's units to the rounded integers; set by `encode`

    def __init__(self, problem: Any, event: Floats, loader: QuantumLoader, bits: int) -> None:
        self.problem = problem
        self.event = event
        self.loader = loader
        self.bits = bits
        self.largest: int = 2 ** (bits - 1) - 1
        self.address_bits = bits_for(len(event))
        self.index_bits = 2 * self.address_bits + 2
        self.total_bits = bits + self.address_bits
        self.items, self.rounding_bound = self.encode()
        self.lookup = Subcircuit(loader.lookup)
        self.sum = Subcircuit(loader.sum)
        self.compute = Subcircuit(self.write_score)

    @classmethod
    def costliest(cls, problem: Any, particles: int, loader: QuantumLoader, bits: int) -> Self:
        """The oracle of the event whose numbers have the most signed digits, and so most gates."""
        # The last column is just below |p|, so that the particle can join a cone at any price.
        oracle = cls(problem, np.tile([1.0, 1.0, 1.0, 1.73], (particles, 1)), loader, bits)
        powers = [4**k for k in range((bits + 1) // 2)]
        dense = powers[-1] - sum(powers[:-1])
        oracle.items = (tuple(dense if value else 0 for value in oracle.items[0]),) * particles
        return oracle

    @abstractmethod
    def encode(self) -> tuple[Items, float]:
        """Each particle as integers of `bits` bits, and the most that this rounding can cost."""

    @abstractmethod
    def write_score(self, b: Builder, index: Register, memory: Memory) -> Register:
        """Gates that leave the candidate's score in a new register."""

    @cached_property
    def _loaded(self) -> tuple[Routine, Memory]:
        b = Builder()
        b.allocate(self.index_bits)
        memory = self.loader.preload(b, self.items, self.bits)
        return b.finish("preload"), memory

    @property
    def preload(self) -> Routine:
        return self._loaded[0]

    def start(self) -> tuple[Builder, Register, Memory]:
        """A builder that holds the index, and whatever the loader has put in qubits."""
        b = Builder()
        return b, b.allocate(self.preload.width)[: self.index_bits], self._loaded[1]

    def marker(self, threshold: float) -> Routine:
        b, index, memory = self.start()
        with self.compute.computed(b, index, memory) as score:
            phase_if_above(b, score, math.floor(threshold))
        return b.finish("oracle")

    def threshold_for(self, value: float) -> float:
        return value * self.scale

    def halves(self, index: Register) -> list[tuple[Register, Register]]:
        """The address and the doubling bit of each of the pair."""
        return [(half[:-1], half[-1:]) for half in np.split(index, 2)]

    def pair(self, index: int) -> list[tuple[int, int]]:
        """The address and the doubling bit of each of the pair, from a measured index."""
        halves = reversed(divmod(index, 2 ** (self.address_bits + 1)))
        return [(half % 2**self.address_bits, half >> self.address_bits) for half in halves]

    def item(self, address: int) -> tuple[int, ...]:
        return self.items[address] if address < len(self.items) else (0,) * len(self.items[0])


def as_items(*columns: Floats) -> Items:
    return tuple(map(tuple, np.column_stack(columns).astype(np.int64).tolist()))


def dot(a: Triple, b: Triple) -> int:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
