"""What an IBM device and its simulated fake share: a Qiskit target of gates and couplings."""

from typing import Any

from qiskit.transpiler import TranspilerError, generate_preset_pass_manager

from jetopt_backends.gates import REVERSIBLE_GATES, ROTATION_GATES, Circuit, GateDevice
from jetopt_backends.qiskit.export import to_qiskit
from jetopt_core import TaskError


class TargetDevice(GateDevice):
    noisy = True
    accepted_gates = REVERSIBLE_GATES | ROTATION_GATES
    max_depth = 1_000  # The service accepts far deeper circuits, but they return only noise.

    def __init__(self, backend: Any) -> None:
        self.name = backend.name
        self.max_qubits = backend.num_qubits
        self.target = backend.target
        self._passes = generate_preset_pass_manager(2, target=self.target, seed_transpiler=0)

    def transpiled(self, program: Circuit) -> Any:
        """The circuit in the device's gates and couplings. IBM's sampler does not check this."""
        try:
            return self._passes.run(to_qiskit(program))
        except TranspilerError as error:
            raise TaskError(f"the circuit cannot be laid out on {self.name}: {error}") from error
