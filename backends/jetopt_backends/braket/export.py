"""jetopt's circuits as Braket's."""

from typing import Any

from jetopt_backends.braket.gates import DIRECT_RECIPES, Recipes
from jetopt_backends.gates import Circuit
from jetopt_core import InputError
from jetopt_core.errors import require


def to_braket(circuit: Circuit) -> Any:
    """Convert one of jetopt's circuits to Braket's type.

    Args:
        circuit: A circuit from `Circuit.from_gates`, `jetopt.search_circuit` or
            `jetopt.qaoa_circuit`.

    Returns:
        A `braket.circuits.Circuit` with the same qubit numbers, which measures the qubits in
        `circuit.measured` in that order. A qubit that no gate touches gets an identity gate,
        because Braket would otherwise drop it.

    Raises:
        InputError: If `circuit` is not one of jetopt's.
        UnsupportedError: If it has more than 20 million gates.
        MissingDependencyError: If the `braket` extra is not installed.

    Examples:
        >>> from jetopt_backends.gates import Circuit
        >>> bell = Circuit.from_gates(2, [("h", (0,)), ("cx", (0, 1))], measured=(0, 1))
        >>> [gate.operator.name for gate in to_braket(bell).instructions]
        ['H', 'CNot', 'Measure', 'Measure']
    """
    if not isinstance(circuit, Circuit):
        raise InputError(f"Expected one of jetopt's own circuits, not {type(circuit)}.")
    exported = unmeasured(circuit, DIRECT_RECIPES)
    return exported.measure(circuit.measured) if circuit.measured else exported


def unmeasured(circuit: Circuit, recipes: Recipes) -> Any:
    """The Braket circuit without its measurement, with each gate rewritten by its recipe."""
    gates = circuit.operations()
    circuits = require("braket.circuits", "braket")
    exported = circuits.Circuit()
    idle = set(range(circuit.qubits))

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
