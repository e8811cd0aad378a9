"""Circuits as nested routines of gates. Simulation, export and counting all read this one form."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

ARITY = {"h": 1, "x": 1, "z": 1, "cx": 2, "cz": 2, "ccx": 3, "swap": 2, "cswap": 3}
REVERSIBLE_GATES = frozenset(ARITY)
"""The names of the eight gates that Grover search uses, and that a `GateDevice` takes by default.

They are h (Hadamard), x (NOT), z (a sign on |1⟩), cx and cz (x and z under one control), ccx
(Toffoli: x under two controls), swap, and cswap (swap under one control). Each is its own inverse,
so a sequence of them is undone by running it backwards.
"""

ARITY |= {"rx": 1, "ry": 1, "rz": 1, "rzz": 2}
ROTATION_GATES = frozenset(ARITY) - REVERSIBLE_GATES
"""The names of the four gates with an angle, which QAOA uses: rx, ry, rz and rzz.

Each is exp(−iθP/2), where θ is in radians and P is the Pauli operator X, Y, Z or Z⊗Z. A
`GateDevice` is sent them only if they are in its `accepted_gates`.
"""

# A gate's code is its place here. Journal keys hash the codes, so a new gate goes at the end.
NAMES = tuple(ARITY)
H, X, Z, CX, CZ, CCX, SWAP, CSWAP = range(len(REVERSIBLE_GATES))

MAX_ARITY = 3
ROW_LENGTH = 1 + MAX_ARITY

Wires: TypeAlias = NDArray[np.int32]
Gates: TypeAlias = NDArray[np.int32]
"""A row for each gate: its code, then its qubits with controls first, padded with the last."""


@dataclass(frozen=True, eq=False)
class Call:
    """A routine, with its qubit i on `wires[i]` of the routine that holds the call."""

    routine: "Routine"
    wires: Wires
    inverse: bool = False
    times: int = 1


@dataclass(frozen=True, eq=False)
class Routine:
    """A sequence of steps on `width` qubits. A step is a run of gates, or a call of a routine."""

    name: str
    width: int
    steps: tuple[Gates | Call, ...]

    @cached_property
    def counts(self) -> tuple[int, ...]:
        """The number of gates with each code."""
        totals = [0] * len(NAMES)
        for step in self.steps:
            if isinstance(step, Call):
                counts = step.routine.counts
                times = step.times
            else:
                counts = tuple(np.bincount(step[:, 0], minlength=len(NAMES)).tolist())
                times = 1
            totals = [total + times * count for total, count in zip(totals, counts, strict=True)]
        return tuple(totals)

    @cached_property
    def depth(self) -> int:
        """An upper bound on the depth: a call is taken to occupy all its qubits until it ends."""
        busy_until = np.zeros(self.width, np.int64)
        for step in self.steps:
            if isinstance(step, Call):
                start = busy_until[step.wires].max(initial=0)
                busy_until[step.wires] = start + step.times * step.routine.depth
            else:
                _schedule(step, busy_until)
        return int(busy_until.max(initial=0))

    @cached_property
    def digest(self) -> bytes:
        """Part of the journal's keys, so no byte that goes into it may change."""
        digest = hashlib.sha256(b"block %d" % self.width)
        for step in self.steps:
            if isinstance(step, Call):
                digest.update(b"call %d %d " % (step.inverse, step.times) + step.routine.digest)
                digest.update(step.wires.astype("<i4").tobytes())
            else:
                digest.update(b"gates %d " % len(step) + step.astype("<i4").tobytes())
        return digest.digest()

    def runs(self, wires: Wires, inverse: bool = False) -> Iterator[tuple[Gates, Wires, bool]]:
        """Every run of gates in order, with its wires, and whether it is read backwards."""
        for step in reversed(self.steps) if inverse else self.steps:
            if isinstance(step, Call):
                inner = wires[step.wires]
                for _ in range(step.times):
                    yield from step.routine.runs(inner, inverse != step.inverse)
            else:
                yield step, wires, inverse


def _schedule(gates: Gates, busy_until: NDArray[np.int64]) -> None:
    """Put each gate in the first layer where its qubits are free."""
    touched, local = np.unique(gates[:, 1:], return_inverse=True)
    layer = busy_until[touched].tolist()
    for a, b, c in local.reshape(-1, MAX_ARITY).tolist():
        layer[a] = layer[b] = layer[c] = max(layer[a], layer[b], layer[c]) + 1
    busy_until[touched] = layer
