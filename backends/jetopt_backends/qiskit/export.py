"""jetopt's circuits as Qiskit's."""

from typing import Any

from jetopt_backends.gates import Circuit
from jetopt_core import InputError
from jetopt_core.errors import require

REGISTER = "c"


def to_qiskit(circuit: Circuit) -> Any:
    """Convert one of jetopt's circuits to Qiskit's type.

    Args:
        circuit: A circuit from `Circuit.from_gates`, `jetopt.search_circuit` or
            `jetopt.qaoa_circuit`.

    Returns:
        A `qiskit.QuantumCircuit` with the same qubit numbers. Its classical bit `c[k]` is the
        outcome of the qubit `circuit.measured[k]`. Qiskit prints bit 0 last, so reverse its strings
        to get jetopt's order.

    Raises:
        InputError: If `circuit` is not one of jetopt's.
        UnsupportedError: If it has more than 20 million gates.
        MissingDependencyError: If the `qiskit` extra is not installed.

    Examples:
        >>> from jetopt_backends.gates import Circuit
        >>> bell = Circuit.from_gates(2, [("h", (0,)), ("cx", (0, 1))], measured=(0, 1))
        >>> [gate.name for gate in to_qiskit(bell).data]
        ['h', 'cx', 'measure', 'measure']
    """
    if not isinstance(circuit, Circuit):
        raise InputError(f"Expected one of jetopt's own circuits, not {type(circuit)}.")
    gates = circuit.operations()
    qiskit = require("qiskit", "qiskit")
    exported = qiskit.QuantumCircuit(circuit.qubits)
    for name, qubits, angles in gates:
        getattr(exported, name)(*angles, *qubits)
    if circuit.measured:
        bits = qiskit.ClassicalRegister(len(circuit.measured), REGISTER)
        exported.add_register(bits)
        exported.measure(circuit.measured, bits)
    return exported
