"""Aer's state-vector simulator."""

from typing import Any

import numpy as np
from qiskit_aer import AerSimulator

from jetopt_backends.gates import REVERSIBLE_GATES, ROTATION_GATES, Circuit, GateDevice
from jetopt_backends.qiskit.export import to_qiskit
from jetopt_core import Samples, TaskError

WIDEST_ON_ONE_THREAD = 16


class AerDevice(GateDevice):
    name = "aer"
    max_qubits = 26  # 1 GB of state
    accepted_gates = REVERSIBLE_GATES | ROTATION_GATES
    max_depth = 100_000

    def sample(self, program: Circuit, shots: int, seed: int) -> Samples:
        return simulate(to_qiskit(program), program.qubits, shots, seed)


def simulate(circuit: Any, busy_qubits: int, shots: int, seed: int, noise: Any = None) -> Samples:
    threads = 1 if busy_qubits <= WIDEST_ON_ONE_THREAD else 0
    simulator = AerSimulator(noise_model=noise, max_parallel_threads=threads)
    # Aer seeds shot k with seed + k, so neighbouring seeds would share nearly all their shots.
    scrambled = int(np.random.SeedSequence(seed).generate_state(1)[0])
    result = simulator.run(circuit, shots=shots, seed_simulator=scrambled, memory=True).result()
    if not result.success:
        raise TaskError(f"Aer failed: {result.status}")
    digits = np.frombuffer("".join(result.get_memory()).encode(), np.int8).reshape(shots, -1)
    return Samples(digits[:, ::-1] - ord("0"))  # Qiskit writes bit 0 last.
