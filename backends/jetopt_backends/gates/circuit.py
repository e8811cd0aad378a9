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
    """A quantum circuit: gates on qubits that all start in |0⟩, followed by a measurement.

    This is the program that a `GateDevice` receives. Make one with `Circuit.from_gates`, or get an
    event's circuit from `jetopt.search_circuit` or `jetopt.qaoa_circuit`. A circuit cannot be
    changed. Its repeated parts are stored once, so even billions of gates can be counted.

    Attributes:
        routine: The gates, in a private nested form. Read them with `operations`.
        measured: The qubits that are measured. Bit k of a shot is the outcome of `measured[k]`.
        angles: The angles of the rotation gates in radians, in the order of those gates.

    Examples:
        A Hadamard and a controlled NOT entangle two qubits, so that their bits always agree.

        >>> bell = Circuit.from_gates(2, [("h", (0,)), ("cx", (0, 1))], measured=(0, 1))
        >>> bell
        <Circuit of 2 gates on 2 qubits>
        >>> bell.measured, bell.counts, bell.depth
        ((0, 1), {'h': 1, 'cx': 1}, 2)
    """

    routine: Routine
    measured: tuple[int, ...]
    angles: tuple[float, ...] = field(default=(), kw_only=True)

    @classmethod
    def from_gates(
        cls, qubits: int, gates: Iterable[Sequence[Any]], measured: Iterable[int]
    ) -> "Circuit":
        """Make a circuit from a list of gates.

        Args:
            qubits: The number of qubits. They are numbered from 0.
            gates: The gates in order. Write `(name, qubits)` for h, x, z, cx, cz, ccx, swap and
                cswap, with the control qubits first. Write `(name, qubits, angle)` for the
                rotations rx, ry, rz and rzz, which are exp(−iθP/2) for the Pauli operator P and the
                angle θ in radians. The items that `operations` yields are accepted too.
            measured: The qubits to measure, in the order of a shot's bits.

        Returns:
            The circuit.

        Raises:
            InputError: If a gate is unknown or has the wrong number of qubits or angles, or if a
                qubit is repeated or out of range.

        Examples:
            >>> Circuit.from_gates(3, [("x", (0,)), ("rzz", (0, 2), 0.5)], measured=(2, 0))
            <Circuit of 2 gates on 3 qubits>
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
        """The number of qubits, including those that are not measured.

        Examples:
            >>> Circuit.from_gates(3, [("h", (0,))], measured=(0,)).qubits
            3
        """
        return self.routine.width

    @property
    def counts(self) -> dict[str, int]:
        """The number of gates of each kind, by name. Kinds that do not occur are left out.

        Examples:
            >>> Circuit.from_gates(2, [("h", (0,)), ("h", (1,)), ("cz", (0, 1))], (0, 1)).counts
            {'h': 2, 'cz': 1}
        """
        return {
            name: count for name, count in zip(NAMES, self.routine.counts, strict=True) if count
        }

    @property
    def size(self) -> int:
        """The total number of gates, not counting the measurement.

        Examples:
            >>> Circuit.from_gates(2, [("h", (0,)), ("h", (1,)), ("cz", (0, 1))], (0, 1)).size
            3
        """
        return sum(self.routine.counts)

    @property
    def toffolis(self) -> int:
        """The number of ccx and cswap gates, each of which costs one Toffoli gate.

        This is the usual measure of a circuit's cost on an error-corrected computer.

        Examples:
            >>> gates = [("x", (0,)), ("ccx", (0, 1, 2)), ("cswap", (2, 0, 1))]
            >>> Circuit.from_gates(3, gates, measured=(2,)).toffolis
            2
        """
        return self.counts.get("ccx", 0) + self.counts.get("cswap", 0)

    @property
    def depth(self) -> int:
        """The number of layers of gates, when gates on different qubits run at the same time.

        It is exact for a circuit made by `from_gates`. For a search circuit it is an upper bound,
        because each subroutine is taken to occupy all of its qubits until it ends.

        Examples:
            >>> Circuit.from_gates(2, [("h", (0,)), ("h", (1,)), ("cz", (0, 1))], (0, 1)).depth
            2
        """
        return self.routine.depth

    def gates(self) -> Iterator[tuple[str, tuple[int, ...]]]:
        """Iterate over the gates of a circuit that has no rotations.

        Returns:
            An iterator of `(name, qubits)` in the order of execution, with control qubits first.

        Raises:
            UnsupportedError: If the circuit has rotations (use `operations` then), or more than 20
                million gates.

        Examples:
            >>> list(Circuit.from_gates(2, [("h", (0,)), ("cx", (0, 1))], (0, 1)).gates())
            [('h', (0,)), ('cx', (0, 1))]
        """
        if self.angles:
            raise UnsupportedError(
                "This circuit has rotations, and gates() gives no angles. "
                "Write `for name, qubits, angles in circuit.operations()`."
            )
        return ((name, qubits) for name, qubits, _ in self.operations())

    def operations(self) -> Iterator[Operation]:
        """Iterate over the gates of any circuit, with their angles.

        Returns:
            An iterator of `(name, qubits, angles)` in the order of execution, with control qubits
            first. `angles` holds one angle in radians for a rotation, and is otherwise empty.

        Raises:
            UnsupportedError: If the circuit has more than 20 million gates.

        Examples:
            >>> list(Circuit.from_gates(2, [("h", (0,)), ("rzz", (0, 1), 0.5)], (0,)).operations())
            [('h', (0,), ()), ('rzz', (0, 1), (0.5,))]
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
        """A hash of the circuit, by which the journal recognises a task that it already holds.

        Returns:
            A SHA-256 digest in hexadecimal, the same in every process and every release.

        Examples:
            >>> first, second = (Circuit.from_gates(1, [("h", (0,))], (0,)) for _ in range(2))
            >>> first.fingerprint() == second.fingerprint()
            True
        """
        # Angles are rounded to single precision. Their last digits vary between BLAS libraries,
        # and a changed fingerprint would have the task paid for again.
        angles = (np.array(self.angles) + 0.0).astype("<f4").tobytes()
        content = self.routine.digest + repr(self.measured).encode() + angles
        return hashlib.sha256(content).hexdigest()

    def to_qasm(self) -> str:
        """Write the circuit in OpenQASM 3, with the gates of `stdgates.inc`.

        Returns:
            The program's text. Its bit `c[k]` is the outcome of the qubit `measured[k]`.

        Raises:
            UnsupportedError: If the circuit has more than 20 million gates.

        Examples:
            >>> print(Circuit.from_gates(2, [("h", (0,)), ("cx", (0, 1))], (1,)).to_qasm(), end="")
            OPENQASM 3.0;
            include "stdgates.inc";
            qubit[2] q;
            bit[1] c;
            h q[0];
            cx q[0], q[1];
            c[0] = measure q[1];
        """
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
