"""Gates on bit vectors, and Hadamards on amplitudes."""

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.gates.routine import CX, CZ, SWAP, Gates, Wires, X, Z
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import kernel

Words = NDArray[np.uint64]


@kernel
def apply_gates(gates: Gates, wires: Wires, backwards: bool, bits: Words, signs: Words) -> None:
    """Apply gates, none of them a Hadamard, to all branches of the state at once.

    `bits` has a row for each qubit, which holds that qubit's value in every branch, 64 to a word.
    `signs` has a bit for each branch, which is flipped whenever its amplitude changes sign.
    """
    words = np.uint64(bits.shape[1])
    for position in range(len(gates)):
        row = len(gates) - 1 - position if backwards else position
        code = gates[row, 0]
        a = np.uint64(wires[gates[row, 1]])
        b = np.uint64(wires[gates[row, 2]])
        c = np.uint64(wires[gates[row, 3]])
        # A row is padded with its last qubit, so c is always the target. A gate with one
        # control is applied as one with that control twice.
        if code == X:
            for word in range(words):
                bits[c, word] = ~bits[c, word]
        elif code == Z or code == CZ:  # noqa: SIM109 (a tuple takes longer to compile)
            for word in range(words):
                signs[word] ^= bits[a, word] & bits[c, word]
        elif code < SWAP:
            second = a if code == CX else b
            for word in range(words):
                bits[c, word] ^= bits[a, word] & bits[second, word]
        else:
            other, always = (a, ~np.uint64(0)) if code == SWAP else (b, np.uint64(0))
            for word in range(words):
                differ = (bits[a, word] | always) & (bits[other, word] ^ bits[c, word])
                bits[other, word] ^= differ
                bits[c, word] ^= differ


@kernel
def apply_hadamards(amplitudes: Floats, places: Indices) -> None:
    """One Hadamard on each of these bits of the branch number."""
    for place in places:
        stride = np.uint64(1 << place)
        for start in range(0, len(amplitudes), 2 << place):
            for low in range(np.uint64(start), np.uint64(start) + stride):
                zero = amplitudes[low]
                one = amplitudes[low + stride]
                amplitudes[low] = (zero + one) * 0.5**0.5
                amplitudes[low + stride] = (zero - one) * 0.5**0.5
