"""The interface of a gate-based quantum computer, or of a simulator of one."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.gates.circuit import Circuit
from jetopt_backends.gates.routine import REVERSIBLE_GATES
from jetopt_core import Device, OptionError, Samples, SolverError, UnsupportedError


class GateDevice(Device[Circuit]):
    """A quantum computer that runs circuits of gates, or a simulator of one.

    A subclass sets `name` and `max_qubits`, and writes one method:

        def sample(self, program: Circuit, shots: int, seed: int) -> Samples

    It runs the circuit `shots` times, and returns an int8 array of 0s and 1s with the shape
    `(shots, len(program.measured))`. Column k is the outcome of the qubit `program.measured[k]`.
    Set `noisy = True` unless the device is ideal, and pass the class to `gate_backend`.

    If tasks wait in a remote queue, also inherit from `RemoteDevice[Circuit]`, and write its
    `submit` and `poll` instead of `sample`.

    Attributes:
        max_qubits: The most qubits that a circuit may have.
        max_depth: The greatest `Circuit.depth` that it runs, or None for no limit. Depth is counted
            in jetopt's gates, before the device decomposes them into its own.
        accepted_gates: The names of the gates that it may be sent. The default is
            `REVERSIBLE_GATES`, which is all that Grover search uses. Add `ROTATION_GATES` to run
            QAOA.

    Examples:
        A device with only NOT and controlled NOT gates can be simulated with plain bits.

        >>> import numpy as np
        >>> from jetopt_core import Samples
        >>> class Bits(GateDevice):
        ...     name = "bits"
        ...     max_qubits = 8
        ...     accepted_gates = {"x", "cx", "ccx"}
        ...     def sample(self, program, shots, seed):
        ...         bits = np.zeros((shots, program.qubits), np.int8)
        ...         for name, (*controls, target), angles in program.operations():
        ...             bits[:, target] ^= bits[:, controls].all(axis=1)
        ...         return Samples(bits[:, program.measured])
        >>> circuit = Circuit.from_gates(3, [("x", (0,)), ("cx", (0, 2))], measured=(0, 1, 2))
        >>> Bits().sample(circuit, shots=2, seed=0).values.tolist()
        [[1, 0, 1], [1, 0, 1]]
    """

    max_qubits: int
    max_depth: int | None = None
    accepted_gates: Collection[str] = REVERSIBLE_GATES

    def require_runnable(self, program: Circuit) -> None:
        """Check, before each task, that the device has declared every gate of the circuit.

        Args:
            program: The circuit that is about to be sent.

        Raises:
            UnsupportedError: If one of its gates is not in `accepted_gates`.
        """
        if isinstance(program, Circuit) and (why := _undeclared_gates(self, program)):
            raise UnsupportedError(f"The circuit {why}.")

    def refusal(self, circuit: Circuit) -> str | None:
        """Say why a circuit cannot run on this device.

        Solvers ask this before they submit anything, and use it to find the largest event that
        fits. It checks `accepted_gates`, `max_qubits` and `max_depth`. Override it to add a limit
        of your own.

        Args:
            circuit: The circuit in question.

        Returns:
            None if it can run. Otherwise a phrase that starts with "needs", which jetopt builds
            into its error message.

        Examples:
            >>> from jetopt_backends.qiskit import qiskit_device
            >>> qiskit_device("aer").refusal(Circuit.from_gates(40, [], measured=(0,)))
            'needs 40 qubits, and aer has 26'
        """
        if why := _undeclared_gates(self, circuit):
            return why
        if circuit.qubits > self.max_qubits:
            return f"needs {circuit.qubits:,} qubits, and {self.name} has {self.max_qubits:,}"
        if self.max_depth is not None and circuit.depth > self.max_depth:
            return (
                f"needs a depth of up to {circuit.depth:,}, "
                f"and {self.name} allows {self.max_depth:,}"
            )
        return None


def _undeclared_gates(device: GateDevice, circuit: Circuit) -> str | None:
    if missing := ", ".join(name for name in circuit.counts if name not in device.accepted_gates):
        return f"needs {missing}, which {device.name} does not list in its accepted_gates"
    return None


def require_shots_in_range(device: GateDevice, shots: int) -> None:
    if shots > device.max_shots:
        limit = f"at most {device.max_shots:,}"
    elif shots < device.min_shots:
        limit = f"at least {device.min_shots:,}"
    else:
        return
    raise OptionError(f"shots is {shots:,}, and {device.name} takes {limit}.")


def checked_bits(
    samples: Samples, shots: int, width: int, may_lose_shots: bool
) -> NDArray[np.int8]:
    """A task's values. Raises SolverError unless they are `width` bits for each shot."""
    bits = np.asarray(samples.values)
    if not samples.has_shape(shots, width, may_lose_shots):
        raise SolverError(
            f"The device returned samples of shape {bits.shape}, not {(shots, width)}."
        )
    if ((bits != 0) & (bits != 1)).any():
        raise SolverError("The device returned samples that are not bits, 0 or 1.")
    return bits.astype(np.int8)
