"""What an IBM device and its fake share: a target that circuits are transpiled to."""

from typing import Any

from qiskit.transpiler import TranspilerError, generate_preset_pass_manager

from jetopt_backends.gates import REVERSIBLE_GATES, ROTATION_GATES, Circuit, GateDevice
from jetopt_backends.qiskit.export import to_qiskit
from jetopt_core import TaskError


class TargetDevice(GateDevice):
    noisy = True
    accepted_gates = REVERSIBLE_GATES | ROTATION_GATES
    max_depth = 1_000  # The service takes far more, and would bill for pure noise.

    def __init__(self, backend: Any) -> None:
        self.name, self.max_qubits, self.target = backend.name, backend.num_qubits, backend.target
        self._passes = generate_preset_pass_manager(2, target=self.target, seed_transpiler=0)

    def transpiled(self, program: Circuit) -> Any:
        """In the device's own gates and couplings, which the sampler does not check."""
        try:
            return self._passes.run(to_qiskit(program))
        except TranspilerError as error:
            raise TaskError(f"the circuit cannot be laid out on {self.name}: {error}") from error
