"""A quantum state with one branch for each value of the index register."""

import functools
import hashlib
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.gates.routine import Gates, Wires
from jetopt_backends.sparse.kernels import Words, apply_gates, apply_hadamards
from jetopt_core import UnsupportedError
from jetopt_core.arrays import Floats, Mask

ALL = ~np.uint64(0)
NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class Effect:
    """The cached result of a routine: each branch's sign, and the state's bits afterwards.

    `bits` is None if the routine only changed signs and `background`.
    """

    signs: Floats
    background: Mask
    bits: Words | None

    @property
    def nbytes(self) -> int:
        return self.signs.nbytes + (0 if self.bits is None else self.bits.nbytes)


class State:
    """A superposition of basis states, called branches: one for each value of the index register.

    Gates other than Hadamards only permute basis states and flip signs, so branches never merge.
    The state is called settled while branch k holds k in the index register, and every other qubit
    has the same value in all branches. Those values are `background`, and `bits` is None. In any
    other state, `bits` holds each qubit's value in each branch.
    """

    def __init__(self, qubits: int, index: Wires) -> None:
        self.index = index
        self.amplitudes = np.zeros(2 ** len(index))
        self.amplitudes[0] = 1.0
        self.background: Mask = np.zeros(qubits, bool)
        self.bits: Words | None = None
        self._places = np.full(qubits, -1)
        self._places[index] = np.arange(len(index))
        self._counting = _counting(len(index))

    def run(self, runs: Iterable[tuple[Gates, Wires, bool]]) -> Floats:
        """Execute gates, none a Hadamard, on every branch. Returns the sign that each received."""
        if self.bits is None:
            self.bits = self._rows(np.arange(len(self.background)))
        flipped = np.zeros(self.bits.shape[1], np.uint64)
        for gates, wires, backwards in runs:
            apply_gates(gates, wires, backwards, self.bits, flipped)
        signs: Floats = 1.0 - 2.0 * self._unpacked(flipped)
        self.amplitudes *= signs
        return signs

    def key(self) -> Hashable:
        """Equal for states whose branches hold the same bits, whatever their amplitudes."""
        if self.bits is None:
            return self.index.tobytes(), self.background.tobytes()
        return self.index.tobytes(), len(self.bits), hashlib.sha256(self.bits.data).digest()

    def effect(self, signs: Floats) -> Effect:
        return Effect(signs, self.background, None if self.bits is None else self.bits.copy())

    def repeat(self, effect: Effect) -> None:
        self.amplitudes *= effect.signs
        self.background = effect.background
        self.bits = None if effect.bits is None else effect.bits.copy()

    def settle_if_clean(self) -> bool:
        """Drop `bits` and return True if the state is settled, even in its empty branches."""
        if self.bits is None:
            return True
        first = self.bits[:, 0]
        same = (self.bits == first[:, None]).all(axis=1) & ((first == 0) | (first == ALL))
        same[self.index] = (self.bits[self.index] == self._counting).all(axis=1)
        if same.all():
            self.background = (first == ALL) & (self._places < 0)
            self.bits = None
        return self.bits is None

    def hadamards(self, qubits: Wires) -> None:
        if self.bits is not None:
            self._settle()
        apply_hadamards(self.amplitudes, self._places[qubits])

    def values(self, qubits: Sequence[int] | Wires) -> NDArray[np.uint8]:
        """A row for each of these qubits: its value in each branch."""
        return self._unpacked(self._rows(np.array(qubits, np.int32)))

    def _settle(self) -> None:
        """Renumber the branches that have amplitude by what their index register now holds."""
        assert self.bits is not None
        present = np.abs(self.amplitudes) > NEGLIGIBLE
        mask = _packed(np.resize(present, 64 * self.bits.shape[1]))
        ones = self.bits & mask
        others = self._places < 0
        background = ones.any(axis=1) & others
        if (entangled := background & (ones != mask).any(axis=1)).any():
            raise UnsupportedError(
                f"sparse cannot apply a Hadamard while qubit {entangled.argmax()}, which never "
                "gets one, differs between branches. Uncompute it first."
            )
        numbers = (1 << np.arange(len(self.index))) @ self.values(self.index)
        moved = np.zeros_like(self.amplitudes)
        moved[numbers[present]] = self.amplitudes[present]
        self.amplitudes = moved
        self.background = background
        self.bits = None

    def _rows(self, qubits: NDArray[np.integer]) -> Words:
        if self.bits is not None:
            return self.bits.take(qubits, axis=0)
        rows = np.zeros((len(qubits), self._counting.shape[1]), np.uint64)
        rows[self.background[qubits]] = ALL
        places = self._places[qubits]
        rows[places >= 0] = self._counting[places[places >= 0]]
        return rows

    def _unpacked(self, words: Words) -> NDArray[np.uint8]:
        count = len(self.amplitudes)
        return np.unpackbits(words.view(np.uint8), axis=-1, count=count, bitorder="little")


@functools.cache
def _counting(bits: int) -> Words:
    """Row b is bit b of each branch's number. Fewer than 64 branches repeat to fill a word."""
    return _packed(np.arange(max(2**bits, 64)) >> np.arange(bits)[:, None] & 1 == 1)


def _packed(values: Mask) -> Words:
    return np.packbits(values, axis=-1, bitorder="little").view(np.uint64)
