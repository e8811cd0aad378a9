"""jetopt's circuits as Qiskit's."""

from typing import Any

from jetopt_backends.gates import Circuit
from jetopt_core import InputError
from jetopt_core.errors import require

REGISTER = "c"


def to_qiskit(circuit: Circuit) -> Any:
    """A `QuantumCircuit` on the same qubits. Its bit `c[k]` is the outcome of `measured[k]`.

    Qiskit prints bit 0 last.

    Raises:
        InputError: `circuit` is not one of jetopt's.
        MissingDependencyError: The `qiskit` extra is not installed.

    >>> dict(to_qiskit(Circuit.from_gates(2, [("rzz", (0, 1), 0.5)], measured=())).count_ops())
    {'rzz': 1}
    """
    if not isinstance(circuit, Circuit):
        raise InputError(f"Expected one of jetopt's own circuits, not {type(circuit)}.")
    gates, qiskit = circuit.operations(), require("qiskit", "qiskit")
    exported = qiskit.QuantumCircuit(circuit.qubits)
    for name, qubits, angles in gates:
        getattr(exported, name)(*angles, *qubits)
    if circuit.measured:
        bits = qiskit.ClassicalRegister(len(circuit.measured), REGISTER)
        exported.add_register(bits)
        exported.measure(circuit.measured, bits)
    return exported
