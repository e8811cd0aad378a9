"""What a gate computer, or a simulator of one, must offer."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.gates.circuit import Circuit
from jetopt_backends.gates.routine import REVERSIBLE_GATES
from jetopt_core import Device, OptionError, Samples, SolverError, UnsupportedError


class GateDevice(Device[Circuit]):
    """Samples are a (shots, len(circuit.measured)) array of bits, in the order of `measured`.

    A device whose tasks outlive the process also inherits `RemoteDevice[Circuit]`.

    Attributes:
        max_qubits: The widest circuit that it runs.
        max_depth: The deepest, in jetopt's gates before any decomposition; or None.
        accepted_gates: The names of the gates that it may be sent. By default these are the eight
            `REVERSIBLE_GATES`, which Grover search uses. Add `ROTATION_GATES` to run QAOA.

    >>> class BitFlipper(GateDevice):
    ...     name = "flipper"
    ...     max_qubits = 8
    ...     accepted_gates = {"x"}
    ...     def sample(self, program, shots, seed):
    ...         bits = np.zeros((shots, program.qubits), np.int8)
    ...         for name, qubits, angles in program.operations():
    ...             bits[:, qubits] ^= 1
    ...         return Samples(bits[:, program.measured])
    >>> BitFlipper().sample(Circuit.from_gates(2, [("x", (1,))], (0, 1)), 1, 0).values.tolist()
    [[0, 1]]
    >>> BitFlipper().refusal(Circuit.from_gates(1, [("rx", (0,), 0.1)], (0,)))
    'needs rx, which flipper does not list in its accepted_gates'
    """

    max_qubits: int
    max_depth: int | None = None
    accepted_gates: Collection[str] = REVERSIBLE_GATES

    def require_runnable(self, program: Circuit) -> None:
        """Whichever solver asks, a device never gets a gate that it did not declare."""
        if isinstance(program, Circuit) and (why := _undeclared_gates(self, program)):
            raise UnsupportedError(f"The circuit {why}.")

    def refusal(self, circuit: Circuit) -> str | None:
        """Why this circuit cannot run here, as a phrase that starts with "needs"; or None."""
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
    """A task's values, if they are `width` bits for each shot."""
    bits = np.asarray(samples.values)
    if not samples.has_shape(shots, width, may_lose_shots):
        raise SolverError(
            f"The device returned samples of shape {bits.shape}, not {(shots, width)}."
        )
    if ((bits != 0) & (bits != 1)).any():
        raise SolverError("The device returned samples that are not bits, 0 or 1.")
    return bits.astype(np.int8)
