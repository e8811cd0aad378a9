"""Aer with the couplings and the recorded noise of one of IBM's devices."""

import difflib
from collections import defaultdict
from typing import Any

from qiskit.transpiler import Target
from qiskit_aer.noise import NoiseModel
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.fake_provider.fake_backend import FakeBackendV2

from jetopt_backends.gates import Circuit
from jetopt_backends.qiskit.aer import simulate
from jetopt_backends.qiskit.target import TargetDevice
from jetopt_core import OptionError, Samples

MAX_NOISY_QUBITS = 12
"""With noise every shot is a simulation of its own, and routing brings in further qubits."""


class FakeDevice(TargetDevice):
    def __init__(self, name: str) -> None:
        super().__init__(_fake_named(name)())
        self.max_qubits = min(self.max_qubits, MAX_NOISY_QUBITS)

    def sample(self, program: Circuit, shots: int, seed: int) -> Samples:
        circuit = self.transpiled(program)
        return simulate(circuit, program.qubits, shots, seed, self._noise_in(circuit))

    def _noise_in(self, circuit: Any) -> Any:
        """The noise model of this circuit's gates. A whole large device's takes many seconds."""
        used: defaultdict[str, dict[tuple[int, ...], Any]] = defaultdict(dict)
        for gate in circuit.data:
            qubits = tuple(circuit.find_bit(qubit).index for qubit in gate.qubits)
            used[gate.name][qubits] = self.target[gate.name][qubits]
        part = Target(qubit_properties=self.target.qubit_properties)
        for name, properties in used.items():
            part.add_instruction(self.target.operation_from_name(name), properties)
        noise = NoiseModel(basis_gates=list(used))
        for name, qubits, error in basic_device_gate_errors(target=part):
            noise.add_quantum_error(error, name, qubits)
        for qubits, error in basic_device_readout_errors(target=part):
            noise.add_readout_error(error, qubits)
        return noise


def _fake_named(name: str) -> Any:
    """The fake backend's class, by its device name (fake_manila) or class name (FakeManilaV2)."""
    fakes = {
        spelling: fake
        for fake in vars(fake_provider).values()
        if FakeBackendV2 in getattr(fake, "__mro__", ())[1:]
        for spelling in (fake.backend_name, fake.__name__)
    }
    if name not in fakes:
        nearest = difflib.get_close_matches(name.lower(), ["aer", *fakes], n=1)
        hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
        raise OptionError(
            f"qiskit has no device {name!r}. {hint}Choose aer, a fake backend such as "
            "fake_manila, or an IBM device such as ibm_fez."
        )
    return fakes[name]
