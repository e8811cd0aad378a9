"""jetopt's circuits as Braket's."""

from typing import Any

from jetopt_backends.braket.gates import AS_THEY_ARE, Recipes
from jetopt_backends.gates import Circuit
from jetopt_core import InputError
from jetopt_core.errors import require


def to_braket(circuit: Circuit) -> Any:
    """A Braket `Circuit` on the same qubits, which measures `measured` in that order.

    Raises:
        InputError: `circuit` is not one of jetopt's.
        MissingDependencyError: The `braket` extra is not installed.

    >>> to_braket(Circuit.from_gates(2, [("rzz", (0, 1), 0.5)], measured=(0, 1))).qubit_count
    2
    """
    if not isinstance(circuit, Circuit):
        raise InputError(f"Expected one of jetopt's own circuits, not {type(circuit)}.")
    exported = unmeasured(circuit, AS_THEY_ARE)
    return exported.measure(circuit.measured) if circuit.measured else exported


def unmeasured(circuit: Circuit, recipes: Recipes) -> Any:
    gates, circuits = circuit.operations(), require("braket.circuits", "braket")
    exported, idle = circuits.Circuit(), set(range(circuit.qubits))

    def add(gate: str, qubits: tuple[int, ...], own_angles: tuple[float, ...] = ()) -> None:
        for name, places, fixed_angles in recipes[gate]:
            angles = own_angles if fixed_angles is None else fixed_angles
            getattr(exported, name)(*(qubits[place] for place in places), *angles)

    for gate, qubits, angles in gates:
        add(gate, qubits, angles)
        idle.difference_update(qubits)
    # Braket drops a qubit that no gate touches, and some devices refuse the gap that it leaves.
    for qubit in sorted(idle):
        add("i", (qubit,))
    return exported
