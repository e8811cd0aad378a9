"""The program that a gate device runs."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from jetopt_backends.gates.routine import ARITY, MAX_ARITY, NAMES, ROTATION_GATES, Routine
from jetopt_core import InputError, UnsupportedError
from jetopt_core.errors import suggest

MAX_EXPORTED_GATES = 20_000_000
QASM_RZZ = "gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }"  # stdgates.inc lacks it.

Operation: TypeAlias = tuple[str, tuple[int, ...], tuple[float, ...]]
"""A gate's name, its qubits, and its angles in radians: one for a rotation, otherwise none."""


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    """Gates on qubits that start at 0, then a measurement. Make one with `from_gates`.

    Attributes:
        measured: The qubits that are measured, in the order of a shot's bits.

    >>> bell = Circuit.from_gates(2, [("h", (0,)), ("cx", (0, 1))], measured=(0, 1))
    >>> bell.counts, bell.depth
    ({'h': 1, 'cx': 1}, 2)
    """

    routine: Routine
    measured: tuple[int, ...]
    angles: tuple[float, ...] = field(default=(), kw_only=True)  # of the rotations, in order

    @classmethod
    def from_gates(
        cls, qubits: int, gates: Iterable[Sequence[Any]], measured: Iterable[int]
    ) -> "Circuit":
        """A circuit from a list of gates.

        Args:
            qubits: The number of qubits.
            gates: `(name, qubits)` for h, x, z, cx, cz, ccx, swap and cswap, controls first, and
                `(name, qubits, angle)` for rx, ry, rz and rzz. A rotation about the Pauli operator
                P is exp(−iθP/2), with θ in radians. What `operations` yields is taken too.
            measured: The qubits to measure.

        Raises:
            InputError: A gate is unknown, or has the wrong qubits or angles.

        >>> list(Circuit.from_gates(2, [("rzz", (0, 1), 0.5)], measured=(0, 1)).operations())
        [('rzz', (0, 1), (0.5,))]
        """
        if not isinstance(qubits, Integral) or qubits < 1:
            raise InputError(f"A circuit needs a whole number of qubits, not {qubits!r}.")
        rows = []
        angles: list[float] = []
        for name, targets, *given in gates:
            if name not in ARITY:
                raise InputError(f"No gate {name!r}. {suggest(str(name), ARITY)}")
            wires = _distinct(targets, qubits, f"The gate {name}")
            if len(wires) != ARITY[name]:
                raise InputError(f"The gate {name} takes {ARITY[name]} qubit(s), not {wires}.")
            rows.append((NAMES.index(name), *wires, *wires[-1:] * (MAX_ARITY - len(wires))))
            angles += _angles_of(name, given)
        steps = (np.array(rows, np.int32),) if rows else ()
        routine = Routine("circuit", int(qubits), steps)
        return cls(routine, _distinct(measured, qubits, "The measurement"), angles=tuple(angles))

    @property
    def qubits(self) -> int:
        """The number of qubits."""
        return self.routine.width

    @property
    def counts(self) -> dict[str, int]:
        """The number of gates of each kind that occurs."""
        return {
            name: count for name, count in zip(NAMES, self.routine.counts, strict=True) if count
        }

    @property
    def size(self) -> int:
        """The number of gates."""
        return sum(self.routine.counts)

    @property
    def toffolis(self) -> int:
        """ccx and cswap gates: each costs one Toffoli."""
        return self.counts.get("ccx", 0) + self.counts.get("cswap", 0)

    @property
    def depth(self) -> int:
        """Exact for `from_gates`, and an upper bound for a circuit of nested routines."""
        return self.routine.depth

    def gates(self) -> Iterator[tuple[str, tuple[int, ...]]]:
        """Each gate's name and qubits, controls first.

        Raises:
            UnsupportedError: The circuit has rotations, or over 20 million gates.
        """
        if self.angles:
            raise UnsupportedError(
                "This circuit has rotations, and gates() gives no angles. "
                "Write `for name, qubits, angles in circuit.operations()`."
            )
        return ((name, qubits) for name, qubits, _ in self.operations())

    def operations(self) -> Iterator[Operation]:
        """Each gate's name, qubits and angles: one in radians for a rotation, otherwise none.

        Raises:
            UnsupportedError: The circuit has over 20 million gates.
        """
        if self.size > MAX_EXPORTED_GATES:
            raise UnsupportedError(
                f"This circuit has {self.size:,} gates, and at most {MAX_EXPORTED_GATES:,} are "
                "listed one by one. Use fewer steps, particles or bits."
            )
        return self._flattened()

    def _flattened(self) -> Iterator[Operation]:
        remaining = iter(self.angles)
        for gates, wires, backwards in self.routine.runs(np.arange(self.qubits, dtype=np.int32)):
            rows = gates[::-1] if backwards else gates
            for code, qubits in zip(rows[:, 0].tolist(), wires[rows[:, 1:]].tolist(), strict=True):
                name = NAMES[code]
                angles = (next(remaining),) if name in ROTATION_GATES else ()
                yield name, tuple(qubits[: ARITY[name]]), angles

    def fingerprint(self) -> str:
        """A digest that is the same in every process and release: part of the journal's key."""
        # Single precision, so that the last digit of another BLAS does not cost a second task.
        angles = (np.array(self.angles) + 0.0).astype("<f4").tobytes()
        content = self.routine.digest + repr(self.measured).encode() + angles
        return hashlib.sha256(content).hexdigest()

    def to_qasm(self) -> str:
        """OpenQASM 3 with the standard gates. Bit `c[k]` is the outcome of `measured[k]`."""
        lines = ["OPENQASM 3.0;", 'include "stdgates.inc";']
        if "rzz" in self.counts:
            lines.append(QASM_RZZ)
        lines.append(f"qubit[{self.qubits}] q;")
        if self.measured:
            lines.append(f"bit[{len(self.measured)}] c;")
        for name, qubits, angles in self.operations():
            gate = f"{name}({angles[0]!r})" if angles else name
            lines.append(f"{gate} {', '.join(f'q[{qubit}]' for qubit in qubits)};")
        lines += (f"c[{bit}] = measure q[{qubit}];" for bit, qubit in enumerate(self.measured))
        return "\n".join(lines) + "\n"

    def __repr__(self) -> str:
        return f"<Circuit of {self.size:,} gates on {self.qubits:,} qubits>"


def _distinct(chosen: Iterable[int], qubits: int, user: str) -> tuple[int, ...]:
    wires = tuple(chosen) if isinstance(chosen, Iterable) else (chosen,)
    valid = all(isinstance(wire, Integral) and 0 <= wire < qubits for wire in wires)
    if not valid or len(set(wires)) < len(wires):
        raise InputError(f"{user} needs distinct qubits from 0 to {qubits - 1}, not {wires}.")
    return tuple(map(int, wires))


def _angles_of(name: str, given: Sequence[Any]) -> list[float]:
    angles = given[0] if len(given) == 1 and isinstance(given[0], tuple | list) else given
    count = int(name in ROTATION_GATES)
    if len(angles) != count or not all(isinstance(a, Real) and math.isfinite(a) for a in angles):
        wanted = "one finite angle" if count else "no angle"
        raise InputError(f"The gate {name} takes {wanted}, not {tuple(angles)}.")
    return [float(angle) for angle in angles]
