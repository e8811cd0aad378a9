"""The QAOA circuit of an Ising model. Qubit i is spin i, and the bit 0 is the spin +1."""

import math
from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.annealing.models import Spins
from jetopt_backends.gates import Circuit
from jetopt_backends.gates.circuit import Operation
from jetopt_backends.qaoa.options import Angles
from jetopt_core import IsingModel

PREFERRED_GATES = frozenset({"h", "rx", "rz", "rzz"})
MAX_GATES = 100_000


def ansatz(model: IsingModel, angles: Angles, gates: Collection[str] = PREFERRED_GATES) -> Circuit:
    """From |+…+⟩, each layer applies exp(−iγH) and then exp(+iβ ΣX).

    |+…+⟩ is the ground state of −ΣX, so with positive angles the circuit leads to low energies.
    Where `gates` lacks h or rzz and has a substitute, the circuit uses that.
    """
    qubits = range(len(model))
    without_h = "h" not in gates and "ry" in gates
    operations: list[Operation] = [
        ("ry", (qubit,), (math.pi / 2,)) if without_h else ("h", (qubit,), ()) for qubit in qubits
    ]
    pairs = [pair for pair in _pairs_in_rounds(len(model)) if model.couplings[pair]]
    for gamma, beta in zip(*angles, strict=True):
        operations += (("rz", (q,), (2 * gamma * h,)) for q, h in enumerate(model.fields) if h)
        for pair in pairs:
            operations += _coupling(pair, 2 * gamma * model.couplings[pair], gates)
        operations += (("rx", (qubit,), (-2 * beta,)) for qubit in qubits)
    return Circuit.from_gates(len(model), operations, qubits)


def most_spins(layers: int) -> int:
    """The largest fully connected model whose circuit stays near `MAX_GATES`."""
    return math.isqrt(2 * MAX_GATES // layers)


def spins_of(bits: NDArray[np.int8]) -> Spins:
    return (1 - 2 * bits).astype(np.int8)


def _pairs_in_rounds(spins: int) -> Iterator[tuple[int, int]]:
    """Every pair of spins once, in N rounds of pairs that share no spin.

    The gates commute, so any order gives the same state, but this one keeps the circuit shallow. It
    is the order in which neighbours meet when a line of qubits is reversed by swaps. The journal's
    keys depend on it, so it must not change.
    """
    line = list(range(spins))
    for turn in range(spins):
        for left in range(turn % 2, spins - 1, 2):
            first, second = line[left : left + 2]
            yield first, second  # Two spins meet only once, so the lower is still on the left.
            line[left : left + 2] = second, first


def _coupling(pair: tuple[int, int], angle: float, gates: Collection[str]) -> list[Operation]:
    """An rzz gate, or its equivalent in cx or cz gates if the device lacks it."""
    target = pair[1:]
    if "rzz" not in gates and "cx" in gates:
        return [("cx", pair, ()), ("rz", target, (angle,)), ("cx", pair, ())]
    if "rzz" not in gates and "cz" in gates:
        controlled: list[Operation] = [("h", target, ()), ("cz", pair, ())]
        return [*controlled, ("rx", target, (angle,)), *controlled[::-1]]
    return [("rzz", pair, (angle,))]
