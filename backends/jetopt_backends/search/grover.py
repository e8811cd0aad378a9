"""The interface of an oracle, and the Grover circuit that is built around one.

The index register holds the number of a candidate partition, in superposition. A Grover step calls
the oracle, which negates the amplitudes of the good candidates, and then reflects the register
about the uniform superposition. Each step moves amplitude towards the good candidates.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.gates.builder import Builder, Register, Subcircuit, gate_rows
from jetopt_backends.gates.circuit import Circuit
from jetopt_backends.gates.logic import phase_if_all, phase_scratch_size
from jetopt_backends.gates.routine import H, Routine, X
from jetopt_core.arrays import Labels


@dataclass(frozen=True, eq=False)
class Answer:
    """The labels that a candidate gives the unrounded event, and any result columns about them."""

    labels: Labels
    columns: Mapping[str, bool] = field(default_factory=dict)


class Oracle(ABC):
    """Marks the candidates of one event that score above a threshold.

    The first qubits of its routines are the index, lowest bit first. They are followed by any
    qubits that `preload` fills.
    """

    index_bits: int
    rounding_bound: float = 0.0  # the most that rounding can cost, in the objective's units

    @property
    def preload(self) -> Routine:
        """What runs once, before the Grover steps."""
        return Routine("preload", self.index_bits, ())

    @abstractmethod
    def marker(self, threshold: float) -> Routine:
        """Negates the amplitude of each index whose score is above the threshold."""

    @abstractmethod
    def score(self, index: int) -> float:
        """One candidate's score, computed classically: how a measured index is checked."""

    @abstractmethod
    def answer(self, index: int) -> Answer:
        """The partition that this index stands for."""

    def threshold_for(self, value: float) -> float:
        """The score that stands for this value of the objective."""
        return value


class Grover:
    """The circuits that amplify the candidates above one threshold."""

    def __init__(self, oracle: Oracle, threshold: float) -> None:
        self.oracle = oracle
        self.marker = oracle.marker(threshold)
        b = Builder()
        self._held = b.allocate(oracle.preload.width)
        b.call(self.marker, self._held)
        reflect_about_uniform(b, self._held[: oracle.index_bits])
        self.step = b.finish("step")

    def circuit(self, steps: int) -> Circuit:
        b = Builder()
        index = b.allocate(len(self._held))[: self.oracle.index_bits]
        if self.oracle.preload.steps:
            b.call(self.oracle.preload, self._held)
        b.gate(H, index)
        b.call(self.step, self._held, times=steps)
        return Circuit(b.finish("search"), tuple(index.tolist()))


@Subcircuit
def reflect_about_uniform(b: Builder, index: Register) -> None:
    with b.around(gate_rows(H, index)):
        _reflect_about_zero(b, index)


@Subcircuit
def _reflect_about_zero(b: Builder, index: Register) -> None:
    with b.scratch(phase_scratch_size(len(index))) as scratch, b.around(gate_rows(X, index)):
        b.extend(phase_if_all(index, scratch))


def bits_for(count: int) -> int:
    """The width of a register that can address this many things."""
    return max(1, (count - 1).bit_length())


def indices_of(bits: NDArray[np.int8]) -> list[int]:
    """The index in each row of measured bits, the lowest bit first."""
    indices: list[int] = (bits.astype(np.int64) @ (1 << np.arange(bits.shape[1]))).tolist()
    return indices
